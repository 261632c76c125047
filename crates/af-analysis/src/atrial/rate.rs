//! The rate of f-waves, from the spectra of all leads.
//!
//! A few seconds of fibrillation give a ragged spectrum, whose highest point is a matter of chance.
//! So each lead's is smoothed, and the leads with the sharpest peaks have the most say. Drift
//! leaves a hump near 3 Hz and muscle one near 12 Hz, so a peak at an unusual rate must be the higher.

use std::ops::RangeInclusive;

use af_metrics::F_WAVE_BAND_HZ;
use biotensor_base::linalg::{
    HermitianEigen, column_norms, gram, hermitian_eigen, product, scale_columns,
};
use biotensor_base::statistics::dot;
use biotensor_base::vectors::add_scaled;
use ecg_dsp::{Band, Filter, Welch};
use faer::Mat;

use crate::Error;
use crate::beats::waves::WORK_HZ;
use crate::numeric::columns;
use crate::numeric::square::bell;

/// As in the papers on source selection.
const WELCH_SECONDS: f64 = 4.096;
/// The f-waves and their harmonics. Each lead has unit power here.
const BAND_HZ: RangeInclusive<f64> = 2.5..=25.0;
/// The standard deviation of the smoothing, which is about as far as the rate wanders in ten seconds;
/// and how many of those it reaches.
const SMOOTHING_HZ: f64 = 0.5;
const SMOOTHING_REACH: f64 = 3.5;
/// A lead's weight is this power of its highest density.
const SHARPNESS_POWER: i32 = 2;
/// What is added to the eigenvalues of the leads' correlations, so that faint noise stays faint.
const WHITENING_LOAD: f64 = 1.0;
/// How much a second harmonic speaks for its fundamental.
const HARMONIC_WEIGHT: f64 = 0.5;
/// Two standard deviations of the smoothing away, a line has fallen under this share of its height.
const LINE_FLANK: f64 = 0.3;
/// The usual rate of fibrillation, and a generous standard deviation of its logarithm.
const USUAL_HZ: f64 = 6.2;
const USUAL_LOG_SPREAD: f64 = 0.4;

/// From samples × leads of atrial signal at the working rate. `None` if their spectrum has no peak.
pub(super) fn of_leads(leads: &Mat<f64>) -> Result<Option<f64>, Error> {
    let (welch, mut pooled, mut step_hz) = (Welch::new(WORK_HZ, WELCH_SECONDS)?, Vec::new(), 0.0);
    for lead in columns::slices(&decorrelated(leads)?) {
        let spectrum = welch.spectrum(lead)?;
        let power = spectrum.power(BAND_HZ);
        if power.is_normal() {
            step_hz = spectrum.step_hz();
            let shape = levelled(spectrum.density(), step_hz);
            let heights =
                in_band(step_hz).map(|k| shape[k] / power * plausibility(k as f64 * step_hz));
            let height = heights.fold(0.0, f64::max);
            pooled.resize(shape.len(), 0.0);
            add_scaled(&mut pooled, height.powi(SHARPNESS_POWER), &shape);
        }
    }
    Ok(if pooled.is_empty() { None } else { peak_hz(&pooled, step_hz) })
}

/// At one power and partly whitened, so that what six limb leads share does not get six votes.
fn decorrelated(leads: &Mat<f64>) -> Result<Mat<f64>, Error> {
    let band = Filter::butterworth(2, Band::Pass(*BAND_HZ.start(), *BAND_HZ.end()), WORK_HZ)?;
    let mut in_band = columns::filtered(leads, &band);
    let gain = |norm: f64| if norm.is_normal() { norm.recip() } else { 0.0 };
    let gains: Vec<f64> = column_norms(in_band.as_ref()).into_iter().map(gain).collect();
    scale_columns(&mut in_band, |lead| gains[lead]);
    let HermitianEigen { values, vectors } = hermitian_eigen(gram(in_band.as_ref()).as_ref())?;
    let scaled = Mat::from_fn(gains.len(), gains.len(), |lead, k| {
        gains[lead] * vectors[(lead, k)] / (values[k] + WHITENING_LOAD).sqrt()
    });
    Ok(product(leads.as_ref(), product(scaled.as_ref(), vectors.transpose()).as_ref()))
}

/// It chooses among peaks, and moves none.
fn plausibility(hz: f64) -> f64 {
    bell((hz / USUAL_HZ).ln() / USUAL_LOG_SPREAD)
}

fn in_band(step_hz: f64) -> impl Iterator<Item = usize> {
    (F_WAVE_BAND_HZ.start() / step_hz).ceil() as usize..=(F_WAVE_BAND_HZ.end() / step_hz) as usize
}

/// Smoothed, and times the frequency: drift and what is left of T waves fall off about so.
fn levelled(density: &[f64], step_hz: f64) -> Vec<f64> {
    let reach = (SMOOTHING_REACH * SMOOTHING_HZ / step_hz) as usize;
    let weight = |k: usize| bell((k as f64 - reach as f64) * step_hz / SMOOTHING_HZ);
    let kernel: Vec<f64> = (0..=2 * reach).map(weight).collect();
    let padded = [&vec![0.0; reach], density].concat();
    let bins = padded.windows(kernel.len()).take((BAND_HZ.end() / step_hz) as usize);
    bins.enumerate().map(|(k, near)| k as f64 * step_hz * dot(near, &kernel)).collect()
}

fn peak_hz(pooled: &[f64], step_hz: f64) -> Option<f64> {
    let support = |k: usize| {
        let (height, hz) = (pooled[k], k as f64 * step_hz);
        (height + HARMONIC_WEIGHT * pooled[2 * k].min(height)) * plausibility(hz)
    };
    let peaks =
        || in_band(step_hz).filter(|&k| pooled[k] > pooled[k - 1] && pooled[k] >= pooled[k + 1]);
    let best = peaks().max_by(|&a, &b| support(a).total_cmp(&support(b)))?;
    // The harmonic of slow waves has a more usual rate than they have. Unlike drift, they make a line.
    let reach = (2.0 * SMOOTHING_HZ / step_hz) as usize;
    let is_fundamental = |&k: &usize| {
        (2 * k).abs_diff(best) < reach / 2
            && pooled[k] > HARMONIC_WEIGHT * pooled[best]
            && pooled[k - reach].max(pooled[k + reach]) < LINE_FLANK * pooled[k]
    };
    let best = peaks().find(is_fundamental).unwrap_or(best);
    let [before, after] = [best - 1, best + 1].map(|k| pooled[best] - pooled[k]);
    let hz = (best as f64 + 0.5 * (before - after) / (before + after)) * step_hz;
    // Levelling has moved a smoothed line up by this much.
    Some(hz - SMOOTHING_HZ.powi(2) / hz)
}

#[cfg(test)]
mod tests {
    use std::f64::consts::TAU;

    use super::*;

    #[test]
    fn the_fundamental_is_found_beside_a_strong_harmonic_and_drift() {
        for hz in [3.6, 4.87, 7.3, 10.1] {
            let wave = |t: f64| {
                (TAU * hz * t).sin() + 0.7 * (2.0 * TAU * hz * t).sin() + 3.0 * (6.0 * t).sin()
            };
            let lead: Vec<f64> = (0..1000).map(|n| wave(f64::from(n) / WORK_HZ)).collect();
            let found = of_leads(&columns::stacked(&[lead, vec![0.0; 1000]])).unwrap().unwrap();
            assert!((found - hz).abs() < 0.02, "{found} for {hz}");
        }
    }
}
