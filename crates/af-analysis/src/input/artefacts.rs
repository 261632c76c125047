//! What the conditioning of a recording found, summed over its blocks.

use std::ops::Range;

use ecg_dsp::{ArtefactKind, Artefacts, Hum};

use super::coverage::join;
use crate::Warning;

/// Supplies differ by 10 Hz or more, and each keeps well within this of its nominal frequency.
const SAME_SUPPLY_HZ: f64 = 2.0;

/// Hum as large as an f-wave gets a warning. Fainter hum is common, and is subtracted without one.
const NOTED_HUM_MV: f64 = 0.05;
/// Fewer spikes are as likely to be peaks of muscle noise.
const NOTED_SPIKES: usize = 3;

#[derive(Default)]
pub(crate) struct ArtefactLog {
    hum: Vec<Hum>,
    /// In any lead, in order.
    gaps: Vec<Range<usize>>,
    spikes: Vec<Range<usize>>,
}

impl ArtefactLog {
    /// What lies in the core of a block that starts at this sample.
    pub(crate) fn of(found: &Artefacts, start: usize, core: &Range<usize>) -> Self {
        let mut log = Self { hum: found.hum().to_vec(), ..Self::default() };
        for span in found.spans() {
            let inside =
                start + span.samples.start.max(core.start)..start + span.samples.end.min(core.end);
            let is_gap =
                matches!(span.kind, ArtefactKind::Saturation | ArtefactKind::CalibrationPulse);
            if !inside.is_empty() {
                join(if is_gap { &mut log.gaps } else { &mut log.spikes }, inside, 0);
            }
        }
        log
    }

    pub(crate) fn append(&mut self, next: Self) {
        for hum in next.hum {
            match self
                .hum
                .iter_mut()
                .find(|known| (known.frequency_hz - hum.frequency_hz).abs() < SAME_SUPPLY_HZ)
            {
                Some(known) => known.amplitude = known.amplitude.max(hum.amplitude),
                None => self.hum.push(hum),
            }
        }
        next.gaps.into_iter().for_each(|gap| join(&mut self.gaps, gap, 0));
        next.spikes.into_iter().for_each(|spike| join(&mut self.spikes, spike, 0));
    }

    pub(crate) fn warnings(&self, rate_hz: f64) -> impl Iterator<Item = Warning> {
        let (seconds, count) =
            (self.gaps.iter().map(Range::len).sum::<usize>() as f64 / rate_hz, self.spikes.len());
        let hum = self.hum.iter().filter(|hum| hum.amplitude >= NOTED_HUM_MV).map(|hum| {
            Warning::Hum { frequency_hz: hum.frequency_hz, amplitude_mv: hum.amplitude }
        });
        hum.chain((seconds > 0.0).then_some(Warning::Saturation { seconds }))
            .chain((count >= NOTED_SPIKES).then_some(Warning::Spikes { count }))
    }
}
