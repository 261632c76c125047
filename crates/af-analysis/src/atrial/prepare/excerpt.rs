//! One window of ECG on its way to the working rate and back.

use std::ops::Range;

use biotensor_base::linalg::product;
use biotensor_base::statistics::median;
use ecg_dsp::{Band, Beat, Filter, Resampler};
use faer::Mat;

use super::emg::EmgNoise;
use super::repair::fill_gaps;
use crate::Error;
use crate::analysis::Analysis;
use crate::beats::waves::WORK_HZ;
use crate::numeric::columns::{self, Components};

/// Gentle, because a higher edge would smear the ventricular waves into the stretches between them.
const INPUT_HIGH_PASS_HZ: f64 = 0.5;
/// An octave under the slowest f-waves.
const OUTPUT_HIGH_PASS_HZ: f64 = 1.5;
/// As in the papers' pipeline.
pub(crate) const LOW_PASS_HZ: f64 = 40.0;

pub(crate) struct Excerpt {
    /// Samples × principal components, at the working rate; the first has unit mean square.
    pub(crate) components: Mat<f64>,
    /// The QRS complexes, in samples at the working rate.
    pub(crate) beats: Vec<usize>,
    /// The cluster of each.
    pub(crate) clusters: Vec<usize>,
    /// The usual time from a beat to the end of its T wave, if there is one.
    pub(crate) t_end_seconds: Option<f64>,
    pub(crate) emg: Option<EmgNoise>,
    /// Leads × components, in mV.
    patterns: Mat<f64>,
    rate_hz: f64,
}

impl Excerpt {
    /// From these samples of the leads, in mV. `None` if they are all flat.
    pub(crate) fn load(
        mut leads: Vec<Vec<f64>>,
        samples: &Range<usize>,
        analysis: &Analysis,
        rate_hz: f64,
    ) -> Result<Option<Self>, Error> {
        let before =
            |end: usize| analysis.complexes.partition_point(|complex| complex.middle < end);
        let inside = before(samples.start)..before(samples.end);
        fill_gaps(&mut leads);
        for lead in &mut leads {
            let first = lead[0];
            lead.iter_mut().for_each(|x| *x -= first);
        }
        // Slower recordings hold nothing above the edge, so there the filter is refused and not needed.
        let low_pass = Filter::butterworth(4, Band::Low(LOW_PASS_HZ), rate_hz).ok();
        let narrowed = |lead: &Vec<f64>| {
            low_pass.as_ref().map_or_else(|| lead.clone(), |filter| filter.zero_phase(lead))
        };
        let signals = Resampler::new(rate_hz, WORK_HZ)?
            .resample_leads(&Vec::from_iter(leads.iter().map(narrowed)));
        let high_pass = Filter::butterworth(2, Band::High(INPUT_HIGH_PASS_HZ), WORK_HZ)?;
        let signals = columns::filtered(&columns::stacked(&signals), &high_pass);
        let Some(Components { signals: components, axes, scale }) =
            columns::principal_components(&signals)?
        else {
            return Ok(None);
        };

        let complexes = &analysis.complexes[inside.clone()];
        let lowered = |at: usize| {
            (((at - samples.start) as f64 * WORK_HZ / rate_hz).round() as usize)
                .min(components.nrows() - 1)
        };
        let beats = Vec::from_iter(complexes.iter().map(|complex| lowered(complex.middle)));
        let t_end = |beat: &Beat| {
            let middle =
                beat.qrs_onset.zip(beat.qrs_offset).map_or(beat.r_peak, |(a, b)| a.midpoint(b));
            Some((beat.t_offset? as f64 - middle as f64) / rate_hz)
        };
        Ok(Some(Self {
            emg: beats
                .first()
                .and_then(|_| EmgNoise::measure(&leads, (&axes / scale).as_ref(), rate_hz, &beats)),
            clusters: complexes.iter().map(|complex| complex.cluster).collect(),
            t_end_seconds: median(analysis.beats[inside].iter().filter_map(t_end)),
            patterns: axes * scale,
            components,
            beats,
            rate_hz,
        }))
    }

    /// Samples × leads in mV, from components that have no ventricular waves left, less their baseline.
    pub(crate) fn at_work_rate(&self, components: &Mat<f64>) -> Result<Mat<f64>, Error> {
        Ok(product(without_baseline(components)?.as_ref(), self.patterns.transpose()))
    }

    /// As [`at_work_rate`](Self::at_work_rate), but at the recording's rate.
    pub(crate) fn to_leads(&self, components: &Mat<f64>) -> Result<Mat<f64>, Error> {
        let restored = columns::resampled(&without_baseline(components)?, WORK_HZ, self.rate_hz)?;
        Ok(product(restored.as_ref(), self.patterns.transpose()))
    }
}

fn without_baseline(components: &Mat<f64>) -> Result<Mat<f64>, Error> {
    let high_pass = Filter::butterworth(3, Band::High(OUTPUT_HIGH_PASS_HZ), WORK_HZ)?;
    Ok(columns::filtered(components, &high_pass))
}
