//! Segments, their sources, and the choice among those.

use std::ops::Range;

use af_metrics::{ATRIAL_BAND_HZ, Measures, Meter, Selection, Spectrum};
use ecg_dsp::{Band, Filter};
use faer::Mat;

use super::leads::Leads;
use super::sources::{Split, split};
use crate::Error;

/// Further than this from any beat, ventricular activity may have gone unrecognised.
const MAX_SECONDS_FROM_BEAT: f64 = 3.0;

/// One waveform, and how strongly each lead shows it.
#[derive(Debug, Clone, PartialEq)]
pub struct Source {
    waveform: Vec<f64>,
    pattern_mv: Vec<f64>,
    measures: Measures,
}

impl Source {
    /// The segment's samples, with a mean square of 1.
    pub fn waveform(&self) -> &[f64] {
        &self.waveform
    }

    /// The waveform's weight in each channel: not negative in the reference lead, and NaN where
    /// the channel's atrial signal is.
    pub fn pattern_mv(&self) -> &[f64] {
        &self.pattern_mv
    }

    /// The source's measures, at the recording's rate.
    pub fn measures(&self) -> &Measures {
        &self.measures
    }
}

/// A stretch of the recording that is measured on its own.
#[derive(Debug, Clone, PartialEq)]
pub struct Segment {
    samples: Range<usize>,
    sources: Vec<Source>,
    selected: Option<usize>,
}

impl Segment {
    /// Where it lies in the recording.
    pub fn samples(&self) -> Range<usize> {
        self.samples.clone()
    }

    /// Up to four uncorrelated sources of the atrial signal here. The first is the mixture of leads
    /// that best follows the reference lead's atrial band; the others are the principal components
    /// of the rest. There are none if the reference lead has a gap, or no beat is near.
    pub fn sources(&self) -> &[Source] {
        &self.sources
    }

    /// The source that the selection rule picked, unless none qualified.
    pub fn atrial_source(&self) -> Option<&Source> {
        self.sources.get(self.selected?)
    }

    /// The measures of the [atrial source](Self::atrial_source).
    pub fn measures(&self) -> Option<&Measures> {
        self.atrial_source().map(Source::measures)
    }

    /// Whether there is an atrial source, and it [is satisfactory](Measures::is_satisfactory).
    pub fn is_satisfactory(&self) -> bool {
        self.measures().is_some_and(Measures::is_satisfactory)
    }
}

/// Measures an atrial signal.
pub(super) struct Surveyor<'a> {
    signal: &'a [Vec<f64>],
    leads: &'a Leads<'a>,
    beats: &'a [usize],
    max_from_beat: usize,
    atrial_band: Filter,
    meter: Meter,
    selection: Selection,
}

impl<'a> Surveyor<'a> {
    pub(super) fn new(
        signal: &'a [Vec<f64>],
        leads: &'a Leads,
        beats: &'a [usize],
        rate_hz: f64,
        selection: Selection,
    ) -> Result<Self, Error> {
        let max_from_beat = (MAX_SECONDS_FROM_BEAT * rate_hz) as usize;
        let band = Band::Pass(*ATRIAL_BAND_HZ.start(), *ATRIAL_BAND_HZ.end());
        let atrial_band = Filter::butterworth(2, band, rate_hz)?;
        Ok(Self {
            signal,
            leads,
            beats,
            max_from_beat,
            atrial_band,
            meter: Meter::new(rate_hz)?,
            selection,
        })
    }

    pub(super) fn whole_spectrum(&self) -> Option<Spectrum> {
        self.meter.spectrum(&self.signal[self.leads.reference]).ok()
    }

    pub(super) fn segment(&self, samples: Range<usize>) -> Result<Segment, Error> {
        let next_beat =
            self.beats.partition_point(|&beat| beat + self.max_from_beat < samples.start);
        let near_a_beat =
            self.beats.get(next_beat).is_some_and(|&beat| beat < samples.end + self.max_from_beat);
        let sources = if near_a_beat { self.sources(&samples)? } else { Vec::new() };
        let selected = self.selection.select(sources.iter().map(Source::measures));
        Ok(Segment { samples, sources, selected })
    }

    fn sources(&self, samples: &Range<usize>) -> Result<Vec<Source>, Error> {
        let is_whole =
            |&channel: &usize| self.signal[channel][samples.clone()].iter().all(|x| x.is_finite());
        let whole: Vec<usize> =
            self.leads.used.iter().map(|lead| lead.channel).filter(is_whole).collect();
        let Ok(reference) = whole.binary_search(&self.leads.reference) else {
            return Ok(Vec::new());
        };
        let signals = Mat::from_fn(samples.len(), whole.len(), |n, k| {
            self.signal[whole[k]][samples.start + n]
        });
        let source = |Split { waveform, pattern }| {
            let mut pattern_mv: Vec<f64> =
                self.leads.statuses.iter().map(|status| status.blank()).collect();
            whole.iter().zip(pattern).for_each(|(&channel, weight)| pattern_mv[channel] = weight);
            let measures = self.meter.measure(&waveform, pattern_mv[self.leads.reference])?;
            Ok(Source { waveform, pattern_mv, measures })
        };
        split(signals, reference, &self.atrial_band)?.into_iter().map(source).collect()
    }
}
