//! The one way by which samples come in.

use std::ops::Range;

use biosignal_io::{Channel, Fault, SampleSource, Unit};

use ecg_dsp::{ArtefactKind, Artefacts, Conditioner};

use super::coverage::Coverage;
use crate::error::checked_rate;
use crate::{Error, Warning};

/// A block holds about this many samples in all: 8 MB, of which each thread has a few copies.
const BLOCK_VALUES: f64 = 1e6;
/// A shorter block would be mostly margins, and a longer one would save no more of them.
const BLOCK_SECONDS: Range<f64> = 20.0..400.0;
/// What each side of a block adds, so that its filters settle and its beats have their neighbours.
const MARGIN_SECONDS: f64 = 20.0;
/// Whether the unit is plausible is judged on this many samples from the middle: half a minute.
const AMPLITUDE_SAMPLES: usize = 1 << 14;
/// At lower rates a QRS complex rises within one sample, and the time between two passes for a
/// calibration pulse.
const LEAST_CONDITIONED_HZ: f64 = 80.0;
const CHEST_LEADS: [&str; 6] = ["V1", "V2", "V3", "V4", "V5", "V6"];
/// The leads in which a sinus P wave is upright.
const UPRIGHT_P_LEADS: [&str; 2] = ["I", "II"];

/// A recording, and which of its channels are read.
pub(crate) struct Input<'a> {
    source: &'a dyn SampleSource,
    pub(crate) rate_hz: f64,
    pub(crate) sample_count: usize,
    /// Every channel, with one sample.
    pub(crate) channels: Vec<Channel>,
    /// The channels that are ECG. Never empty.
    pub(crate) leads: Vec<usize>,
    block_samples: usize,
}

/// Some leads over a stretch of time, ready to be analysed.
pub(crate) struct Block {
    /// The position of its first sample in the recording.
    pub(crate) start: usize,
    /// Not empty.
    pub(crate) leads_mv: Vec<Vec<f64>>,
    /// The samples that it answers for, from its start. The others are its margins.
    pub(crate) core: Range<usize>,
    pub(crate) coverage: Coverage,
    pub(crate) artefacts: Artefacts,
}

impl Block {
    /// Every sample passes here, whether it was read or pushed, and is cleared of artefacts.
    pub(crate) fn new(
        mut leads_mv: Vec<Vec<f64>>,
        start: usize,
        core: Range<usize>,
        rate_hz: f64,
    ) -> Result<Self, Error> {
        let artefacts = if rate_hz < LEAST_CONDITIONED_HZ {
            Artefacts::default()
        } else {
            Conditioner::new(rate_hz)?.condition(&mut leads_mv)?
        };
        Ok(Self {
            coverage: Coverage::of(&leads_mv, start, rate_hz),
            start,
            leads_mv,
            core,
            artefacts,
        })
    }

    /// Whether a spike starts in these samples of the block.
    pub(crate) fn has_spike_in(&self, samples: Range<usize>) -> bool {
        let spans = self.artefacts.spans();
        let later =
            spans[spans.partition_point(|span| span.samples.start < samples.start)..].iter();
        later
            .take_while(|span| span.samples.start < samples.end)
            .any(|span| span.kind == ArtefactKind::Spike)
    }
}

/// What to beware of in a recording's file and channels. Every result's warnings start with these.
///
/// # Errors
/// If the recording cannot be read, is at an impossible rate, or has no ECG channel.
pub fn input_warnings(recording: &dyn SampleSource) -> Result<Vec<Warning>, Error> {
    Input::new(recording)?.warnings()
}

impl<'a> Input<'a> {
    pub(crate) fn new(source: &'a dyn SampleSource) -> Result<Self, Error> {
        let (rate_hz, sample_count) = (checked_rate(source.rate_hz())?, source.sample_count());
        let channels = source.window(0..1)?.into_channels();
        let leads: Vec<usize> = (0..channels.len()).filter(|&k| channels[k].is_ecg()).collect();
        if leads.is_empty() {
            return Err(Error::NoEcgLeads);
        }
        let seconds = BLOCK_VALUES / rate_hz / channels.len() as f64;
        let block_samples =
            (seconds.clamp(BLOCK_SECONDS.start, BLOCK_SECONDS.end) * rate_hz) as usize;
        Ok(Self { source, rate_hz, sample_count, channels, leads, block_samples })
    }

    /// Keeps only V1 to V6, if all six are there.
    pub(crate) fn keep_chest_leads(&mut self) {
        let find = |name| self.leads.iter().copied().find(|&k| self.channels[k].is_lead(name));
        if let Some(chest) = CHEST_LEADS.into_iter().map(find).collect() {
            self.leads = chest;
        }
    }

    /// Among the leads.
    pub(crate) fn upright_p_leads(&self) -> Vec<usize> {
        let find = |name| self.leads.iter().position(|&k| self.channels[k].is_lead(name));
        UPRIGHT_P_LEADS.into_iter().filter_map(find).collect()
    }

    /// What to beware of in the channels, before any analysis.
    pub(crate) fn warnings(&self) -> Result<Vec<Warning>, Error> {
        let start = self.sample_count.saturating_sub(AMPLITUDE_SAMPLES) / 2;
        let middle = self.source.window(start..start + AMPLITUDE_SAMPLES)?;
        let amplitudes = middle.amplitude_warnings().into_iter();
        let mut warnings = Vec::from_iter(
            self.source.warnings().iter().map(|doubt| Warning::File(doubt.to_string())),
        );
        warnings.extend(amplitudes.map(|doubt| Warning::Amplitude(doubt.to_string())));
        let others = self.channels.iter().filter(|channel| !channel.is_ecg());
        let channels = Vec::from_iter(others.map(|channel| channel.name().to_owned()));
        warnings.extend((!channels.is_empty()).then_some(Warning::NotEcg { channels }));
        let is_assumed = self.leads.iter().any(|&k| self.channels[k].unit() == &Unit::Unstated);
        warnings.extend(is_assumed.then_some(Warning::UnitAssumed));
        Ok(warnings)
    }

    pub(crate) fn block_count(&self) -> usize {
        self.sample_count.div_ceil(self.block_samples)
    }

    /// One of the blocks whose cores cover the recording.
    pub(crate) fn block(&self, number: usize) -> Result<Block, Error> {
        let core =
            number * self.block_samples..self.sample_count.min((number + 1) * self.block_samples);
        self.read(core, MARGIN_SECONDS)
    }

    /// These samples, with margins as far as the recording has them.
    pub(crate) fn read(&self, core: Range<usize>, margin_seconds: f64) -> Result<Block, Error> {
        let margin = (margin_seconds * self.rate_hz) as usize;
        let samples = core.start.saturating_sub(margin)..self.sample_count.min(core.end + margin);
        let window = self.source.window(samples.clone())?;
        let mut channels: Vec<_> = window.into_channels().into_iter().map(Some).collect();
        let in_millivolts = |channel: Channel| {
            let (scale, mut lead) = (channel.unit().in_millivolts()?, channel.into_samples());
            lead.iter_mut().for_each(|x| *x *= scale);
            Some(lead).filter(|lead| lead.len() == samples.len())
        };
        // The source may be the caller's, so the shape of what it gives is checked.
        let leads = self.leads.iter().map(|&k| in_millivolts(channels.get_mut(k)?.take()?));
        let unlike = || Fault::Malformed("the source's windows differ in shape".into()).into();
        let leads_mv = leads.collect::<Option<_>>().ok_or_else(|| Error::Read(unlike()))?;
        let core = core.start - samples.start..core.end - samples.start;
        Block::new(leads_mv, samples.start, core, self.rate_hz)
    }
}
