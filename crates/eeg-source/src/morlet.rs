//! The continuous wavelet transform.

use std::f64::consts::{SQRT_2, TAU};
use std::ops::RangeInclusive;
use std::sync::Arc;

use biotensor_base::fft::{self, Fft};
use biotensor_base::range::{count_within, within};
use faer::mat::AsMatRef;
use faer::{Mat, MatRef, c64};
use rayon::prelude::*;
use tensor_core::{Scalar, Tensor};

use crate::linalg::dot;
use crate::{Epochs, Error};

/// Past this many standard deviations, a wavelet's envelope is below rounding.
const REACH: f64 = 8.5;

/// The Morlet wavelet transform, which adds a mode of scales to [`Epochs`].
///
/// The EEG is convolved with `ψ(t) = c exp(−t² / 2σ²) (exp(i cycles t / σ) − κ)`, where `κ` gives
/// the wavelet a mean of zero and `c` unit energy. A real transform is the real part of the complex
/// one. The EEG is taken as zero outside its epoch, so nothing wraps around.
///
/// At frequency `f`, `σ` is such that the real wavelet responds most to `f`. From three cycles up
/// that is the usual `cycles / 2πf`, and at one cycle it is 1.54 times as much.
///
/// It is done by FFT, in `O(entries · log samples)`, and needs little memory beyond the result.
///
/// # Example
/// ```
/// use eeg_source::{Epochs, Morlet, faer::c32, tensor_core::Tensor};
///
/// let eeg = Tensor::from_fn(&[19, 200, 5], |at| (0.3 * (at[0] + at[1]) as f64).sin())?;
/// let epochs = Epochs::new(eeg, 256.0)?;
/// let morlet = Morlet::new().scales(20).band_hz(4.0..=30.0);
/// assert_eq!(morlet.transform::<f64>(&epochs)?.shape(), [19, 200, 20, 5]);
/// assert_eq!(morlet.transform::<c32>(&epochs)?.shape(), [19, 200, 20, 5]);
/// # Ok::<(), eeg_source::Error>(())
/// ```
#[doc(alias("cwt", "scalogram", "tfr_morlet"))]
#[derive(Debug, Clone, PartialEq)]
#[must_use]
pub struct Morlet {
    scales: usize,
    band_hz: RangeInclusive<f64>,
    cycles: f64,
}

impl Default for Morlet {
    fn default() -> Self {
        Self { scales: 60, band_hz: 3.0..=40.0, cycles: 1.0 }
    }
}

impl Morlet {
    /// A transform with the default settings.
    pub fn new() -> Self {
        Self::default()
    }

    /// Sets the number of scales: from 1 to 4096, 60 by default.
    pub fn scales(mut self, count: usize) -> Self {
        self.scales = count;
        self
    }

    /// Sets the lowest and the highest frequency: 3 to 40 Hz by default, half the rate at most.
    pub fn band_hz(mut self, band: RangeInclusive<f64>) -> Self {
        self.band_hz = band;
        self
    }

    /// Sets the wavelet's length: from 1 to 100, 1 by default.
    ///
    /// At 1 the real wavelet is close to a Mexican hat. The usual 5 to 7 resolve frequency better,
    /// but give a brief spike a high rank in time × scale, so that a CPD spends all its terms on
    /// the strongest source.
    pub fn cycles(mut self, cycles: f64) -> Self {
        self.cycles = cycles;
        self
    }

    /// The frequency of each scale. They rise in equal ratios.
    pub fn frequencies_hz(&self) -> impl ExactSizeIterator<Item = f64> + use<> {
        let ((low, high), last) = (self.band_hz.clone().into_inner(), self.scales.max(2) - 1);
        (0..self.scales).map(move |k| low * (high / low).powf(k as f64 / last as f64))
    }

    /// The tensor of electrodes × samples × scales × spikes, real or complex as `T` is.
    ///
    /// # Errors
    /// If an option is out of range, or the tensor does not fit in memory.
    pub fn transform<T: Scalar>(&self, epochs: &Epochs) -> Result<Tensor<T>, Error> {
        self.tensor(epochs.shape(), epochs.rate_hz(), epochs.iter().map(Ok))
    }

    /// As `transform`, of epochs that are made as they are needed.
    pub(crate) fn tensor<T: Scalar>(
        &self,
        [channels, samples, spikes]: [usize; 3],
        rate_hz: f64,
        epochs: impl Iterator<Item = Result<impl AsMatRef<T = f64, Rows = usize, Cols = usize>, Error>>,
    ) -> Result<Tensor<T>, Error> {
        let wavelets = self.wavelets(rate_hz)?;
        let mut tensor = Tensor::zeros(&[channels, samples, self.scales, spikes])?;
        let banks: Vec<Bank> = wavelets
            .chunk_by(|a, b| a.fft_length(samples) == b.fft_length(samples))
            .map(|wavelets| Bank::new(wavelets, samples, T::IS_REAL))
            .collect();
        let blocks = tensor.as_mut_slice().chunks_exact_mut(channels * samples * self.scales);
        for (block, epoch) in blocks.zip(epochs) {
            let epoch = epoch?;
            let epoch = epoch.as_mat_ref();
            let spectra: Vec<Vec<c64>> = banks.par_iter().map(|bank| bank.spectra(epoch)).collect();
            let scales: Vec<_> = (banks.iter().zip(&spectra))
                .flat_map(|(bank, spectra)| {
                    bank.gains.iter().map(move |gain| (bank, spectra, gain))
                })
                .collect();
            block.par_chunks_exact_mut(channels * samples).zip(scales).for_each(
                |(slab, (bank, spectra, gain))| bank.convolve(spectra, gain, slab, channels),
            );
        }
        Ok(tensor)
    }

    /// `M = Σ Wᵀ W` over the real wavelets' matrices `W`. The transform of an epoch `Z` has the Gram
    /// matrix `Z M Zᵀ` over its channels.
    pub(crate) fn energy_matrix(&self, samples: usize, rate_hz: f64) -> Result<Tensor<f64>, Error> {
        let wavelets = self.wavelets(rate_hz)?;
        let mut energy = Tensor::zeros(&[samples, samples])?;
        // Scales × lags. A real wavelet is even.
        let taps =
            Mat::from_fn(wavelets.len(), samples + 1, |k, lag| wavelets[k].at(lag as isize).re);
        let pair = |a: usize, b: usize| dot(taps.col_as_slice(a), taps.col_as_slice(b));
        let entries = energy.as_mut_slice();
        for gap in 0..samples {
            // Each step down a diagonal gains a product before the epoch's start, and loses one at its end.
            let mut sum: f64 = (0..samples).map(|t| pair(t, t.abs_diff(gap))).sum();
            for (u, v) in (gap..samples).enumerate() {
                (entries[u + samples * v], entries[v + samples * u]) = (sum, sum);
                sum += pair(u + 1, v + 1) - pair(samples - 1 - u, samples - 1 - v);
            }
        }
        Ok(energy)
    }

    fn wavelets(&self, rate_hz: f64) -> Result<Vec<Wavelet>, Error> {
        count_within("the number of scales", self.scales, 1..=4096)?;
        within("the wavelet's number of cycles", self.cycles, 1.0..=100.0)?;
        let high = within(
            "the highest wavelet frequency in Hz",
            *self.band_hz.end(),
            0.01..=rate_hz / 2.0,
        )?;
        within("the lowest wavelet frequency in Hz", *self.band_hz.start(), 0.01..=high)?;
        Ok(self.frequencies_hz().map(|hz| Wavelet::new(hz / rate_hz, self.cycles)).collect())
    }
}

/// One scale, with time in samples.
struct Wavelet {
    sigma: f64,
    cycles: f64,
    /// `κ` and `c`.
    offset: f64,
    height: f64,
}

impl Wavelet {
    fn new(cycles_per_sample: f64, cycles: f64) -> Self {
        // The real part's response to ω = u / σ goes with exp(−u² / 2) (cosh(cycles u) − 1).
        let peak = (0..100).fold(cycles, |u, _| cycles / (cycles * u / 2.0).tanh());
        let sigma = peak / (TAU * cycles_per_sample);
        // Poisson's formula for the sum over samples of exp(−t² / 2s²) cos(ω t).
        let sum = |s: f64, omega: f64| {
            let alias = |k: i32| (-0.5 * (s * (omega + TAU * f64::from(k))).powi(2)).exp();
            TAU.sqrt() * s * (-5..=5).map(alias).sum::<f64>()
        };
        let (carrier, squared) = (cycles / sigma, sigma / SQRT_2);
        let offset = sum(sigma, carrier) / sum(sigma, 0.0);
        let energy =
            (1.0 + offset * offset) * sum(squared, 0.0) - 2.0 * offset * sum(squared, carrier);
        Self { sigma, cycles, offset, height: energy.sqrt().recip() }
    }

    fn at(&self, lag: isize) -> c64 {
        let t = lag as f64 / self.sigma;
        (c64::cis(self.cycles * t) - self.offset) * self.height * (-0.5 * t * t).exp()
    }

    /// The greatest lag that counts within an epoch.
    fn reach(&self, samples: usize) -> usize {
        ((REACH * self.sigma) as usize).min(samples - 1)
    }

    /// One that leaves room for the tails, and has only small factors.
    fn fft_length(&self, samples: usize) -> usize {
        let least = samples + self.reach(samples);
        least.next_multiple_of((least.next_power_of_two() / 8).max(1))
    }
}

/// The wavelets that share a length of FFT.
struct Bank {
    /// Their spectra, which are real, since `ψ(−t)` is the conjugate of `ψ(t)`.
    gains: Vec<Vec<f64>>,
    forward: Arc<dyn Fft<f64>>,
    inverse: Arc<dyn Fft<f64>>,
    /// Under a real wavelet, two channels share one transform as its real and imaginary parts.
    channels_per_signal: usize,
}

impl Bank {
    fn new(wavelets: &[Wavelet], samples: usize, is_real: bool) -> Self {
        let length = wavelets[0].fft_length(samples);
        let forward = fft::forward(length);
        let gain = |wavelet: &Wavelet| {
            let (mut values, reach) = (vec![c64::ZERO; length], wavelet.reach(samples) as isize);
            for lag in -reach..=reach {
                let value = wavelet.at(lag);
                values[lag.rem_euclid(length as isize) as usize] =
                    if is_real { value.re.into() } else { value };
            }
            forward.process(&mut values);
            values.iter().map(|value| value.re / length as f64).collect()
        };
        Self {
            gains: wavelets.iter().map(gain).collect(),
            inverse: fft::inverse(length),
            forward,
            channels_per_signal: if is_real { 2 } else { 1 },
        }
    }

    /// The signals' spectra, one after another.
    fn spectra(&self, epoch: MatRef<'_, f64>) -> Vec<c64> {
        let (length, shared) = (self.forward.len(), self.channels_per_signal);
        let mut spectra = vec![c64::ZERO; epoch.nrows().div_ceil(shared) * length];
        for (channel, samples) in epoch.row_iter().enumerate() {
            let part = if channel % shared == 0 { c64::ONE } else { c64::I };
            let signal = spectra[channel / shared * length..].iter_mut();
            signal.zip(samples.iter()).for_each(|(slot, sample)| *slot += part * sample);
        }
        self.forward.process(&mut spectra);
        spectra
    }

    /// Fills a slab of channels × samples.
    fn convolve<T: Scalar>(&self, spectra: &[c64], gain: &[f64], slab: &mut [T], channels: usize) {
        let mut signal = vec![c64::ZERO; gain.len()];
        let mut scratch = vec![c64::ZERO; self.inverse.get_inplace_scratch_len()];
        for (k, spectrum) in spectra.chunks_exact(gain.len()).enumerate() {
            signal.iter_mut().zip(spectrum).zip(gain).for_each(|((out, x), w)| *out = x * w);
            self.inverse.process_with_scratch(&mut signal, &mut scratch);
            let first = k * self.channels_per_signal;
            for (column, value) in slab.chunks_exact_mut(channels).zip(&signal) {
                column[first] = T::from_parts(value.re, value.im);
                if T::IS_REAL && first + 1 < channels {
                    column[first + 1] = T::from_re(value.im);
                }
            }
        }
    }
}

#[cfg(test)]
mod tests {
    use biotensor_base::random::Random;

    use super::*;
    use crate::linalg::product;

    #[test]
    fn the_energy_matrix_gives_the_transforms_gram_matrix() {
        let (morlet, epoch) = (Morlet::new().scales(7), Random::new(0, 0).matrix::<f64>(3, 50));
        let tensor = morlet.tensor::<f64>([3, 50, 1], 256.0, [Ok(&epoch)].into_iter()).unwrap();
        let (unfolded, energy) =
            (tensor.view().matricize(1).unwrap(), morlet.energy_matrix(50, 256.0).unwrap());
        let half = product(epoch.as_ref(), energy.view().matricize(1).unwrap());
        let difference =
            product(half.as_ref(), epoch.transpose()) - product(unfolded, unfolded.transpose());
        assert!(difference.norm_max() < 1e-10);
    }
}
