//! Measures a segment's sources, and chooses among them.

use std::ops::Range;

use af_metrics::{ATRIAL_BAND_HZ, Meter};
use ecg_dsp::{Band, Filter};
use faer::Mat;

use super::sources::{Split, split};
use super::{Segment, SelectionRule, Source, best_by};
use crate::Error;
use crate::atrial::prepare::leads::{Lead, Leads};

/// Further than this from any beat, ventricular activity may have gone unrecognised.
pub(crate) const MAX_SECONDS_FROM_BEAT: f64 = 3.0;

/// Makes segments of sources. It counts samples from the start of its leads, but beats from that of
/// the recording.
pub(crate) struct SegmentMeter<'a> {
    pub(crate) leads: &'a Leads<'a>,
    pub(crate) beats: &'a [usize],
    max_from_beat: usize,
    atrial_band: Filter,
    source_meter: Meter,
    pub(crate) rule: &'a dyn SelectionRule,
}

impl<'a> SegmentMeter<'a> {
    pub(crate) fn new(
        leads: &'a Leads,
        beats: &'a [usize],
        rule: &'a dyn SelectionRule,
    ) -> Result<Self, Error> {
        let rate_hz = leads.set.input.rate_hz;
        let max_from_beat = (MAX_SECONDS_FROM_BEAT * rate_hz) as usize;
        let band = Band::Pass(*ATRIAL_BAND_HZ.start(), *ATRIAL_BAND_HZ.end());
        let atrial_band = Filter::butterworth(2, band, rate_hz)?;
        Ok(Self {
            leads,
            beats,
            max_from_beat,
            atrial_band,
            source_meter: Meter::new(rate_hz)?,
            rule,
        })
    }

    /// The leads that have no gap here. `None` if the reference lead has one.
    pub(crate) fn whole_leads(&self, samples: &Range<usize>) -> Option<Vec<&'a Lead<'a>>> {
        let is_whole = |lead: &&Lead| lead.samples[samples.clone()].iter().all(|x| x.is_finite());
        let whole: Vec<&Lead> = self.leads.used.iter().filter(is_whole).collect();
        self.reference_among(&whole).map(|_| whole)
    }

    /// Where these samples of the leads lie in the recording.
    pub(crate) fn in_recording(&self, samples: &Range<usize>) -> Range<usize> {
        self.leads.start + samples.start..self.leads.start + samples.end
    }

    pub(crate) fn reference_among(&self, leads: &[&Lead]) -> Option<usize> {
        leads.iter().position(|lead| lead.channel == self.leads.set.reference)
    }

    /// A segment of leads that hold an atrial signal, in mV. Far from any beat it has no sources.
    pub(crate) fn segment_of(&self, samples: Range<usize>) -> Result<Segment, Error> {
        let Range { start, end } = self.in_recording(&samples);
        let next_beat = self.beats.partition_point(|&beat| beat + self.max_from_beat < start);
        let is_near_beat =
            self.beats.get(next_beat).is_some_and(|&beat| beat < end + self.max_from_beat);
        let leads = self.whole_leads(&samples).filter(|_| is_near_beat).unwrap_or_default();
        let signals =
            Mat::from_fn(samples.len(), leads.len(), |n, k| leads[k].samples[samples.start + n]);
        let splits = self
            .reference_among(&leads)
            .map(|reference| split(signals, reference, &self.atrial_band));
        self.segment(samples, &leads, splits.transpose()?.unwrap_or_default())
    }

    /// Measures sources whose patterns are over these leads, and selects among them.
    pub(crate) fn segment(
        &self,
        samples: Range<usize>,
        leads: &[&Lead],
        splits: Vec<Split>,
    ) -> Result<Segment, Error> {
        let mut sources = Vec::with_capacity(splits.len());
        for Split { mut waveform, pattern } in splits {
            let mut pattern_mv: Vec<f64> =
                self.leads.set.statuses.iter().map(|status| status.blank()).collect();
            leads.iter().zip(pattern).for_each(|(lead, weight)| pattern_mv[lead.channel] = weight);
            let mean_square = waveform.iter().map(|x| x * x).sum::<f64>() / waveform.len() as f64;
            let size = mean_square.sqrt().copysign(pattern_mv[self.leads.set.reference]);
            if size.is_normal() {
                waveform.iter_mut().for_each(|x| *x /= size);
                pattern_mv.iter_mut().for_each(|weight| *weight *= size);
                let measures =
                    self.source_meter.measure(&waveform, pattern_mv[self.leads.set.reference])?;
                sources.push(Source { waveform, pattern_mv, measures });
            }
        }
        let selected = best_by(self.rule, &sources);
        Ok(Segment { samples: self.in_recording(&samples), sources, selected })
    }
}
