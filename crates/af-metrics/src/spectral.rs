//! Measures of a lead's spectrum.

use std::ops::RangeInclusive;

use ecg_dsp::Spectrum;

/// Where the fundamental of fibrillation or flutter is looked for: 180 to 720 waves a minute.
pub const F_WAVE_BAND_HZ: RangeInclusive<f64> = 3.0..=12.0;
/// The band that holds the f-waves and their harmonics.
const HARMONIC_BAND_HZ: RangeInclusive<f64> = 2.5..=25.0;
/// The peaks that count as organised, and how near to one a bin lies, as in Everett et al.
const ORGANISED_PEAKS: u8 = 4;
const HALF_PEAK_HZ: f64 = 0.5;

/// The highest peak in [`F_WAVE_BAND_HZ`], refined between the bins by a parabola.
///
/// A slope that rises to the band's edge is no peak, so drift does not pass for a slow rate. Sixty
/// times this is the *atrial fibrillatory rate* per minute, and its inverse is the *cycle length*.
///
/// ```
/// use af_metrics::{Meter, dominant_frequency_hz, organisation_index, spectral_entropy};
///
/// // The sawtooth of a flutter at 300 a minute.
/// let flutter: Vec<f64> = (0..2500).map(|n| f64::from(n % 50) / 50.0).collect();
/// let spectrum = Meter::new(250.0)?.spectrum(&flutter)?;
///
/// let hz = dominant_frequency_hz(&spectrum).unwrap();
/// assert_eq!((60.0 * hz).round(), 300.0);
/// assert!(organisation_index(&spectrum, hz) > Some(0.95) && spectral_entropy(&spectrum) < Some(0.6));
/// # Ok::<(), af_metrics::Error>(())
/// ```
#[doc(alias("DF", "AFR", "fibrillatory rate", "cycle length"))]
pub fn dominant_frequency_hz(spectrum: &Spectrum) -> Option<f64> {
    let (density, step) = (spectrum.density(), spectrum.step_hz());
    let is_peak = |&k: &usize| {
        F_WAVE_BAND_HZ.contains(&(k as f64 * step))
            && density[k] > density[k - 1]
            && density[k] >= density[k + 1]
    };
    let peak = (1..density.len().saturating_sub(1))
        .filter(is_peak)
        .max_by(|&a, &b| density[a].total_cmp(&density[b]))?;
    let [before, after] = [peak - 1, peak + 1].map(|k| 1.0 - density[k] / density[peak]);
    Some((peak as f64 + 0.5 * (before - after) / (before + after)) * step)
        .filter(|hz| hz.is_finite())
}

/// The share of the power from 2.5 to 25 Hz that lies within 0.5 Hz of the dominant frequency and
/// of its next three harmonics. It is 1 for periodic waves, and about 0.18 for white noise.
///
/// Everett, Kok, Vaughn, Moorman and Haines, "Frequency domain algorithm for quantifying atrial
/// fibrillation organization to increase defibrillation efficacy", IEEE Trans. Biomed. Eng. 48,
/// 2001, <https://doi.org/10.1109/10.942586>. Studies differ in the band and in the peaks' width,
/// so compare only values that were measured alike.
#[doc(alias("OI", "organization_index"))]
pub fn organisation_index(spectrum: &Spectrum, dominant_hz: f64) -> Option<f64> {
    let is_organised = |&(hz, _): &(f64, f64)| {
        (1..=ORGANISED_PEAKS).any(|k| (hz - f64::from(k) * dominant_hz).abs() <= HALF_PEAK_HZ)
    };
    let organised: f64 =
        spectrum.bins(HARMONIC_BAND_HZ).filter(is_organised).map(|bin| bin.1).sum();
    let index = organised * spectrum.step_hz() / spectrum.power(HARMONIC_BAND_HZ);
    (index.is_finite() && dominant_hz.is_finite()).then_some(index)
}

/// Shannon's entropy of the power's shares in the `N` bins from 2.5 to 25 Hz, over its greatest
/// value: `−Σ p ln p / ln N`. It is 1 for a flat spectrum, and lower the sharper its peaks are.
///
/// Inouye et al., "Quantification of EEG irregularity by use of the entropy of the power spectrum",
/// Electroencephalogr. Clin. Neurophysiol. 79, 1991.
pub fn spectral_entropy(spectrum: &Spectrum) -> Option<f64> {
    let densities = || spectrum.bins(HARMONIC_BAND_HZ).map(|bin| bin.1);
    let total: f64 = densities().sum();
    let entropy: f64 =
        densities().map(|density| density / total).filter(|&p| p > 0.0).map(|p| -p * p.ln()).sum();
    Some(entropy / (densities().count() as f64).ln())
        .filter(|entropy| total > 0.0 && entropy.is_finite())
}
