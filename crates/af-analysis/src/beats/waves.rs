//! A block's filtered leads, and pieces of them around each beat.

use std::ops::Range;

use biotensor_base::statistics::dot;
use ecg_dsp::{Band, Beat, Filter, clip_artefacts};

use crate::Error;
use crate::numeric::nearby::near;

/// The rate at which waves are compared and modelled. It holds the f-waves' band, up to 40 Hz.
pub(crate) const WORK_HZ: f64 = 100.0;
/// Keeps the shape of a QRS complex, and little that would alias at the working rate.
const TOP_HZ: f64 = 30.0;
/// Where the slopes of P waves and f-waves lie.
const ATRIAL_BAND: Band = Band::Pass(1.0, 12.0);
/// How far from its peak a complex of normal width starts and ends, where that was not found.
const USUAL_ONSET_SECONDS: f64 = 0.06;
const USUAL_OFFSET_SECONDS: f64 = 0.07;
/// The onset is the typical lead's, and the earliest lead's is about this much sooner.
const ONSET_MARGIN_SECONDS: f64 = 0.01;
/// A QRS complex's centre is sought within this time of the last guess: half the broadest complex.
const CENTRE_REACH_SECONDS: f64 = 0.1;
/// No ECG reaches this, and no sum of such squares overflows in single precision.
const MAX_MV: f64 = 1e15;

/// Leads that are not empty.
pub(crate) struct Waves {
    pub(crate) leads: Vec<Vec<f64>>,
    pub(crate) rate_hz: f64,
    /// What 1 stands for in the leads; zero if that is too large to be an ECG.
    pub(crate) unit_mv: f64,
}

impl Waves {
    /// Without gaps or huge artefacts, and scaled together so that no square overflows or vanishes.
    pub(crate) fn new(leads_mv: &[Vec<f64>], rate_hz: f64) -> Self {
        let mut leads: Vec<Vec<f64>> = leads_mv.iter().map(|lead| clip_artefacts(lead)).collect();
        let largest = |lead: &Vec<f64>| {
            lead.iter().fold(0.0, |most, x| if x.abs() > most { x.abs() } else { most })
        };
        let unit_mv = leads.iter().map(largest).fold(f64::MIN_POSITIVE, f64::max);
        for lead in &mut leads {
            // From its first value, so that a flat lead stays exactly zero.
            let level = lead[0] / unit_mv;
            lead.iter_mut().for_each(|x| *x = *x / unit_mv - level);
        }
        Self { leads, rate_hz, unit_mv: if unit_mv < MAX_MV { unit_mv } else { 0.0 } }
    }

    /// From `low_hz` to 30 Hz.
    pub(crate) fn filtered(&self, low_hz: f64) -> Result<Self, Error> {
        let band = Band::Pass(low_hz, TOP_HZ.min(0.45 * self.rate_hz));
        let filter = Filter::butterworth(2, band, self.rate_hz)?;
        Ok(Self { leads: self.leads.iter().map(|lead| filter.zero_phase(lead)).collect(), ..*self })
    }

    /// The slopes outside the QRS complexes. Those are cut out before filtering, as their ringing
    /// would repeat as a P wave does.
    pub(crate) fn into_slopes(mut self, beats: &[Beat]) -> Result<Self, Error> {
        let filter = Filter::butterworth(2, ATRIAL_BAND, self.rate_hz)?;
        let complexes: Vec<Range<usize>> = beats.iter().map(|beat| self.complex(beat)).collect();
        for lead in &mut self.leads {
            let mut last = lead[0];
            lead.iter_mut().for_each(|x| (*x, last) = (*x - last, *x));
            complexes.iter().for_each(|complex| lead[complex.clone()].fill(0.0));
            *lead = filter.zero_phase(lead);
        }
        Ok(self)
    }

    /// The samples of a QRS complex.
    pub(crate) fn complex(&self, beat: &Beat) -> Range<usize> {
        let [before, after, margin] =
            [USUAL_ONSET_SECONDS, USUAL_OFFSET_SECONDS, ONSET_MARGIN_SECONDS]
                .map(|seconds| (seconds * self.rate_hz) as usize);
        let onset = beat.qrs_onset.unwrap_or(beat.r_peak.saturating_sub(before));
        let offset = beat.qrs_offset.unwrap_or(beat.r_peak + after);
        onset.saturating_sub(margin)..offset.min(self.leads[0].len())
    }

    /// The centre of the squared slope around an R peak, in seconds and in the leads that count.
    /// Unlike the peak, it does not jump between the R and the S wave.
    pub(crate) fn centre_seconds(&self, r_peak: usize, counts: impl Fn(usize) -> bool) -> f64 {
        let reach = CENTRE_REACH_SECONDS * self.rate_hz;
        let samples = near(r_peak, 2 * reach as usize, self.leads[0].len() - 1);
        let mut slopes = vec![0.0; samples.len()];
        for lead in (0..self.leads.len()).filter(|&k| counts(k)).map(|k| &self.leads[k]) {
            let pairs = lead[samples.start..].iter().zip(&lead[samples.start + 1..]);
            slopes.iter_mut().zip(pairs).for_each(|(sum, (a, b))| *sum += (b - a).powi(2));
        }
        let refine = |centre: f64, _| {
            let (moment, mass) =
                samples.clone().zip(&slopes).fold((0.0, 0.0), |(moment, mass), (n, slope)| {
                    let at = n as f64 + 0.5;
                    let weight = slope * (1.0 - ((at - centre) / reach).powi(2)).max(0.0).powi(2);
                    (moment + weight * at, mass + weight)
                });
            if mass > 0.0 { moment / mass } else { centre }
        };
        (0..3).fold(r_peak as f64, refine) / self.rate_hz
    }

    /// Fills a piece with one lead from a time on, held at its ends.
    pub(crate) fn fill(&self, lead: usize, start_seconds: f64, piece: &mut [f64]) {
        let (lead, step) = (&self.leads[lead], self.rate_hz / WORK_HZ);
        let (mut place, last) = (start_seconds * self.rate_hz, lead.len() - 1);
        for x in piece {
            let before = (place as i64).clamp(0, last as i64);
            let (part, before) = ((place - before as f64).max(0.0), before as usize);
            *x = lead[before] + part * (lead[last.min(before + 1)] - lead[before]);
            place += step;
        }
    }

    /// Every lead, whole.
    pub(crate) fn at_work_rate(&self) -> Vec<Vec<f64>> {
        let length = (self.leads[0].len() as f64 / self.rate_hz * WORK_HZ) as usize;
        let mut leads = vec![vec![0.0; length]; self.leads.len()];
        leads.iter_mut().enumerate().for_each(|(lead, samples)| self.fill(lead, 0.0, samples));
        leads
    }

    /// A piece of every lead from each of these times. They are zero where there is no time.
    pub(crate) fn pieces(
        &self,
        starts_seconds: impl Iterator<Item = Option<f64>>,
        samples: usize,
    ) -> Pieces {
        let (leads, mut values) = (self.leads.len(), Vec::new());
        for start in starts_seconds {
            let filled = values.len();
            values.resize(filled + leads * samples, 0.0);
            if let Some(start) = start {
                let pieces = values[filled..].chunks_exact_mut(samples);
                pieces.enumerate().for_each(|(lead, piece)| self.fill(lead, start, piece));
            }
        }
        Pieces { values, samples, leads }
    }
}

/// Equally long pieces: beat after beat, and within a beat lead after lead.
pub(crate) struct Pieces {
    pub(crate) values: Vec<f64>,
    pub(crate) samples: usize,
    pub(crate) leads: usize,
}

impl Pieces {
    pub(crate) fn beat(&self, beat: usize) -> &[f64] {
        &self.values[beat * self.samples * self.leads..][..self.samples * self.leads]
    }

    /// Takes out each piece's mean, and if asked its slope.
    pub(crate) fn detrended(mut self, with_slope: bool) -> Self {
        let ramp: Vec<f64> =
            (0..self.samples).map(|k| k as f64 - (self.samples - 1) as f64 / 2.0).collect();
        let per_slope = f64::from(with_slope) / dot(&ramp, &ramp);
        for piece in self.values.chunks_exact_mut(self.samples) {
            let (mean, slope) =
                (piece.iter().sum::<f64>() / self.samples as f64, per_slope * dot(piece, &ramp));
            piece.iter_mut().zip(&ramp).for_each(|(x, place)| *x -= mean + slope * place);
        }
        self
    }
}
