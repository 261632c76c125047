use std::fmt;
use std::ops::RangeInclusive;
use std::sync::Arc;

use biotensor_base::fft::{self, RealToComplex};
use ecg_dsp::{Spectrum, Welch};

use crate::kurtosis::spectral_kurtosis;
use crate::{Error, Measures};

/// The customary 4096 samples at 1 kHz.
const WELCH_WINDOW_SECONDS: f64 = 4.096;
/// The papers' transform.
const KURTOSIS_POINTS: usize = 4096;
const EVERY_FREQUENCY: RangeInclusive<f64> = 0.0..=f64::INFINITY;

/// Measures sources that share a sampling rate.
///
/// Spectra are [`Welch`]'s, with windows of 4.096 s. Kurtosis is from a 4096-point transform,
/// or from the next power of two that holds a longer source. For a source `s` with the density `P`, whose
/// highest peak is at `fₚ`, the Fourier transform `S`, and the weight `m` in V1:
///
/// ```text
/// concentration = Σ P(f) from 0.82 fₚ to 1.17 fₚ  /  Σ P(f)
/// kurtosis      = (E|S|⁴ − 2 (E|S|²)² − |E S²|²) / (E|S|²)²
/// power         = E (m s)²
/// ```
///
/// The papers' window is 4096 samples at about 1 kHz. Here it is that time at any rate, so that
/// concentrations compare between recorders.
///
/// ```
/// let tone: Vec<f64> = (0..5000).map(|n| (std::f64::consts::TAU * 6.0 * f64::from(n) / 500.0).sin()).collect();
///
/// let found = af_metrics::Meter::new(500.0)?.measure(&tone, 0.1)?;
/// assert!(found.dominant_frequency_hz().is_some_and(|hz| (hz - 6.0).abs() < 0.1));
/// assert!(found.spectral_concentration_percent() > Some(99.0) && found.is_satisfactory());
/// assert!((found.power_mv2() - 0.005).abs() < 1e-9);
/// # Ok::<(), af_metrics::Error>(())
/// ```
#[derive(Clone)]
pub struct Meter {
    welch: Welch,
    kurtosis_fft: Arc<dyn RealToComplex<f64>>,
}

impl Meter {
    /// A meter for one sampling rate.
    ///
    /// # Errors
    /// If the rate is not from about 0.4 Hz to 1 MHz.
    pub fn new(rate_hz: f64) -> Result<Self, Error> {
        let welch = Welch::new(rate_hz, WELCH_WINDOW_SECONDS)?;
        Ok(Self { welch, kurtosis_fft: fft::real_forward(KURTOSIS_POINTS) })
    }

    /// The spectrum from which the measures are taken.
    ///
    /// # Errors
    /// As [`Welch::spectrum`].
    pub fn spectrum(&self, signal: &[f64]) -> Result<Spectrum, Error> {
        Ok(self.welch.spectrum(signal)?)
    }

    /// Measures a source that appears in lead V1 as `v1_weight_mv` times its samples.
    ///
    /// # Errors
    /// If the source is empty, or a sample, the weight or the power is not finite.
    pub fn measure(&self, source: &[f64], v1_weight_mv: f64) -> Result<Measures, Error> {
        if let Some(at) = source.iter().position(|x| !x.is_finite()) {
            return Err(ecg_dsp::Error::NotFinite(at).into());
        }
        // The shape is measured at unit height, where fourth powers neither overflow nor vanish.
        let height = source.iter().fold(f64::MIN_POSITIVE, |height, x| x.abs().max(height));
        let shape: Vec<f64> = source.iter().map(|x| x / height).collect();
        let spectrum = self.spectrum(&shape)?;

        let mean_square = shape.iter().map(|x| x * x).sum::<f64>() / shape.len() as f64;
        let power_mv2 = (v1_weight_mv * height).powi(2) * mean_square;
        if !power_mv2.is_finite() {
            return Err(Error::Power(power_mv2));
        }
        let peak_hz = spectrum.peak_hz(EVERY_FREQUENCY);
        Ok(Measures {
            dominant_frequency_hz: peak_hz,
            spectral_concentration_percent: peak_hz
                .and_then(|hz| spectral_concentration_percent(&spectrum, hz)),
            kurtosis: peak_hz.and_then(|_| self.kurtosis(&shape)),
            power_mv2,
        })
    }

    fn kurtosis(&self, signal: &[f64]) -> Option<f64> {
        if signal.len() <= KURTOSIS_POINTS {
            return spectral_kurtosis(signal, &*self.kurtosis_fft);
        }
        spectral_kurtosis(signal, &*fft::real_forward(signal.len().next_power_of_two()))
    }
}

impl fmt::Debug for Meter {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Meter").field("welch", &self.welch).finish_non_exhaustive()
    }
}

/// The band that counts as concentrated around a peak: 0.82 to 1.17 times its frequency.
pub fn concentration_band_hz(peak_hz: f64) -> RangeInclusive<f64> {
    0.82 * peak_hz..=1.17 * peak_hz
}

/// The share of a spectrum's power in the [`concentration_band_hz`] of a peak, if it has any power.
pub fn spectral_concentration_percent(spectrum: &Spectrum, peak_hz: f64) -> Option<f64> {
    let share = spectrum.power(concentration_band_hz(peak_hz)) / spectrum.power(EVERY_FREQUENCY);
    share.is_finite().then_some(100.0 * share)
}
