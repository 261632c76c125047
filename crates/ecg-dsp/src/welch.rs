use std::f64::consts::TAU;
use std::fmt;
use std::ops::RangeInclusive;
use std::sync::Arc;

use biotensor_base::fft::{self, RealToComplex};
use biotensor_base::range::within;

use crate::Error;
use crate::error::{SQUARABLE, checked_rate};
use crate::statistics::largest_magnitude;

const MAX_WINDOW_SAMPLES: f64 = (1 << 22) as f64;

/// Welch's estimate of the power spectral density.
///
/// Windows are periodic Hamming, overlap by half and lose their mean. Each is padded with zeros
/// to the next power of two at or above twice its length. A signal shorter than the window is
/// one window of its own length, on the same grid of frequencies.
///
/// For `K` windows `xₖ` and the taper `w`, with every bin but the two ends doubled:
///
/// ```text
/// P(f) = Σₖ |Σₙ w(n) xₖ(n) exp(−2πi f n / rate)|²  /  (K rate Σₙ w(n)²)
/// ```
///
/// Longer windows resolve closer peaks, and more of them steady the estimate.
///
/// ```
/// let tone: Vec<f64> = (0..5000).map(|n| 2.0 * (std::f64::consts::TAU * 6.0 * f64::from(n) / 250.0).sin()).collect();
///
/// let spectrum = ecg_dsp::Welch::new(250.0, 4.0)?.spectrum(&tone)?;
/// assert!(spectrum.peak_hz(3.0..=12.0).is_some_and(|hz| (hz - 6.0).abs() < 0.1));
/// assert!((spectrum.power(5.0..=7.0) - 2.0).abs() < 0.01); // half the amplitude squared
/// # Ok::<(), ecg_dsp::Error>(())
/// ```
///
/// # Reference
/// Welch, "The use of fast Fourier transform for the estimation of power spectra", IEEE Trans. Audio
/// Electroacoust. 15(2), 1967, <https://doi.org/10.1109/TAU.1967.1161901>. The padding is added, so that a
/// peak can be placed between the bins. So is leaving out windows with a gap.
#[derive(Clone)]
#[doc(alias("psd", "pwelch", "periodogram"))]
pub struct Welch {
    rate_hz: f64,
    window_samples: usize,
    fft: Arc<dyn RealToComplex<f64>>,
}

impl Welch {
    /// An estimator with windows of this duration.
    ///
    /// # Errors
    /// If the rate is not positive, or the window is under 2 samples or over 2²².
    pub fn new(rate_hz: f64, window_seconds: f64) -> Result<Self, Error> {
        let samples = (window_seconds * checked_rate(rate_hz)?).round();
        let window_samples =
            within("the window's length in samples", samples, 2.0..=MAX_WINDOW_SAMPLES)? as usize;
        let fft = fft::real_forward((2 * window_samples).next_power_of_two());
        Ok(Self { rate_hz, window_samples, fft })
    }

    /// The one-sided spectrum of `signal`. Windows that hold NaN or infinity are left out.
    ///
    /// # Errors
    /// If the signal is empty, or no window is free of such samples. Also if it peaks above 10¹³⁰,
    /// or below 10⁻¹³⁰ without being zero, as the density is in its unit squared.
    pub fn spectrum(&self, signal: &[f64]) -> Result<Spectrum, Error> {
        let length = self.window_samples.min(signal.len());
        if length == 0 {
            return Err(Error::Empty);
        }
        let largest = largest_magnitude(signal);
        if largest > 0.0 && !SQUARABLE.contains(&largest) {
            return Err(Error::Scale(largest));
        }
        let taper: Vec<f64> =
            (0..length).map(|n| 0.54 - 0.46 * (TAU * n as f64 / length as f64).cos()).collect();
        let (mut input, mut output) = (self.fft.make_input_vec(), self.fft.make_output_vec());
        let mut scratch = self.fft.make_scratch_vec();
        let mut density = vec![0.0; output.len()];
        let mut windows = 0.0;
        for window in signal.windows(length).step_by(length.div_ceil(2)) {
            if window.iter().any(|x| !x.is_finite()) {
                continue;
            }
            let mean = window.iter().sum::<f64>() / length as f64;
            for ((slot, x), weight) in input.iter_mut().zip(window).zip(&taper) {
                *slot = (x - mean) * weight;
            }
            input[length..].fill(0.0);
            let done = self.fft.process_with_scratch(&mut input, &mut output, &mut scratch);
            done.expect("the plan made these buffers");
            density.iter_mut().zip(&output).for_each(|(sum, bin)| *sum += bin.norm_sqr());
            windows += 1.0;
        }
        if windows == 0.0 {
            return Err(Error::NotFinite(signal.iter().take_while(|x| x.is_finite()).count()));
        }

        let scale = 2.0 / (windows * self.rate_hz * taper.iter().map(|w| w * w).sum::<f64>());
        density.iter_mut().for_each(|value| *value *= scale);
        // Zero and half the rate have no mirror image to fold in.
        density[0] /= 2.0;
        density[output.len() - 1] /= 2.0;
        Ok(Spectrum { step_hz: self.rate_hz / input.len() as f64, density })
    }
}

impl fmt::Debug for Welch {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let mut fields = f.debug_struct("Welch");
        fields.field("rate_hz", &self.rate_hz).field("window_samples", &self.window_samples);
        fields.finish_non_exhaustive()
    }
}

/// A one-sided power spectral density, in the signal's unit squared per hertz.
#[derive(Debug, Clone, PartialEq)]
pub struct Spectrum {
    step_hz: f64,
    density: Vec<f64>,
}

#[cfg(feature = "serde")]
biotensor_base::stored! {
    Spectrum, version 1 last {
        "step_hz" => step_hz as Floats,
        "density" => density as Floats,
    }
    checked by Self::checked
}

#[cfg(feature = "serde")]
impl Spectrum {
    fn checked(self) -> Result<Self, &'static str> {
        use biotensor_base::stored::ensure;
        ensure(
            self.step_hz > 0.0 && self.step_hz.is_finite(),
            "its step is not a positive number",
        )?;
        ensure(!self.density.is_empty(), "it has no bins")?;
        Ok(self)
    }
}

impl Spectrum {
    /// The distance between bins. Bin `k` is at `k` times this.
    pub fn step_hz(&self) -> f64 {
        self.step_hz
    }

    /// The density in each bin, from zero to half the rate.
    pub fn density(&self) -> &[f64] {
        &self.density
    }

    /// The frequency and density of each bin in `band_hz`.
    pub fn bins(&self, band_hz: RangeInclusive<f64>) -> impl Iterator<Item = (f64, f64)> {
        let bins =
            self.density.iter().enumerate().map(|(k, &density)| (k as f64 * self.step_hz, density));
        let (low, high) = band_hz.into_inner();
        bins.take_while(move |&(hz, _)| hz <= high).filter(move |&(hz, _)| hz >= low)
    }

    /// The power in `band_hz`, in the signal's unit squared.
    pub fn power(&self, band_hz: RangeInclusive<f64>) -> f64 {
        self.bins(band_hz).map(|(_, density)| density).sum::<f64>() * self.step_hz
    }

    /// The weighted mean of two spectra, in which `other` has this share. So the spectrum of a long
    /// signal can be built piece by piece. `None` if their bins differ.
    pub fn pooled(&self, other: &Self, share: f64) -> Option<Self> {
        let mixed = self.density.iter().zip(&other.density).map(|(a, b)| a + share * (b - a));
        (self.step_hz == other.step_hz && self.density.len() == other.density.len())
            .then(|| Self { step_hz: self.step_hz, density: mixed.collect() })
    }

    /// The frequency of the highest bin in `band_hz`, unless the band holds no power.
    pub fn peak_hz(&self, band_hz: RangeInclusive<f64>) -> Option<f64> {
        let powered = self.bins(band_hz).filter(|&(_, density)| density > 0.0);
        powered.max_by(|a, b| a.1.total_cmp(&b.1)).map(|(hz, _)| hz)
    }
}
