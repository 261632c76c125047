//! The sources of the atrial signal in one segment, and the choice among them.

use std::ops::Range;

use af_metrics::{Measures, Meter, Selection, Spectrum};
use faer::Mat;
use tensor_decomp::linalg::hermitian_eigen;
use tensor_decomp::tensor_core::kernel::product;

use super::leads::Leads;
use crate::Error;

/// Sources are listed until they hold this share of the energy, or are this many.
const LISTED_SHARE: f64 = 0.98;
const MAX_SOURCES: usize = 4;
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

    /// The principal sources of the atrial signal here, strongest first. There are none if the
    /// reference lead has a gap, or no beat is near.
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
        Ok(Self { signal, leads, beats, max_from_beat, meter: Meter::new(rate_hz)?, selection })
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
        let (energies, axes) =
            hermitian_eigen(product(signals.transpose(), signals.as_ref()).as_ref())?;

        let mut unlisted = LISTED_SHARE * energies.iter().sum::<f64>();
        let mut sources = Vec::new();
        for (axis, energy) in axes.col_iter().zip(energies).take(MAX_SOURCES) {
            let size = (energy / samples.len() as f64).sqrt().copysign(axis[reference]);
            if unlisted <= 0.0 || !size.is_normal() {
                break;
            }
            unlisted -= energy;
            let waveform: Vec<f64> =
                product(signals.as_ref(), axis.as_mat()).col(0).iter().map(|x| x / size).collect();
            let mut pattern_mv: Vec<f64> =
                self.leads.statuses.iter().map(|status| status.blank()).collect();
            whole
                .iter()
                .zip(axis.iter())
                .for_each(|(&channel, weight)| pattern_mv[channel] = weight * size);
            let measures = self.meter.measure(&waveform, pattern_mv[self.leads.reference])?;
            sources.push(Source { waveform, pattern_mv, measures });
        }
        Ok(sources)
    }
}
