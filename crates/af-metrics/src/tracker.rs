use std::f64::consts::PI;

use biotensor_base::statistics::dot;
use biotensor_base::vectors::on_vectors;
use ecg_dsp::{Complex64, Resampler};

use crate::Error;
use crate::f_wave_meter::checked_rate;
use crate::scale::unit_height;
use crate::spectral::F_WAVE_BAND_HZ;

/// The paper's rate is half of this, and loses the third harmonic of waves over 7.3 Hz.
const MODEL_HZ: f64 = 100.0;
/// The paper's 2.56 s.
const WINDOW: usize = 256;
const HALF: usize = WINDOW / 2;
/// The grid of frequencies starts here,
const LOWEST_HZ: f64 = 2.5;
/// and has so many steps, of 1.8%, to a decade. The profile is one decade long.
const BINS: usize = 128;
/// A spectrum has so many, and reaches 38 Hz: past three times the fastest rate.
const SPECTRUM_BINS: usize = 152;
/// The profile holds its fundamental in this bin, at 3.6 Hz, which leaves room for harmonics.
const FUNDAMENTAL: usize = 20;
/// The fundamental and two more, as in the paper.
const HARMONICS: u8 = 3;
/// The width of the profile's first peak, in bins, and the decay of its first harmonics.
const START_WIDTH: f64 = 4.0;
const START_DECAY: f64 = 1.0;
/// The share of the profile that each spectrum replaces, once it has seen a few.
const GAIN: f64 = 0.1;
/// A spectrum whose cosine with the first profile is lower holds no f-waves, and teaches nothing.
/// The learnt profile is no judge: once it has seen some noise, all noise fits it.
const MIN_FIT: f64 = 0.7;

/// Tracks the frequency of f-waves from second to second, by the spectral profile method.
///
/// On a logarithmic scale of frequency, a change of rate shifts all harmonics alike. Each short
/// spectrum is fitted by a shifted and scaled copy of one profile, which the spectra then update. So
/// the harmonics help to find the rate, and the profile shows them more clearly than a mean spectrum.
///
/// ```text
/// (aₗ, θₗ) = argmin ‖qₗ − a J(θ) φₗ‖²        φₗ₊₁ = (1 − α) φₗ + α J(−θₗ) qₗ / ‖qₗ‖
/// ```
///
/// Here `qₗ` is the magnitude spectrum of 2.56 s, `J(θ)` shifts by `θ` bins, `φ` is the profile and
/// `α` is 0.1.
///
/// # Reference
/// Stridh, Sörnmo, Meurling and Olsson, "Sequential characterization of atrial tachyarrhythmias
/// based on ECG time-frequency analysis", IEEE Trans. Biomed. Eng. 51, 2004,
/// <https://doi.org/10.1109/TBME.2003.820331>. The departures:
/// - It works at 100 Hz and not at 50, where the third harmonic of waves over 7.3 Hz is lost. For a
///   signal sampled at under 90 Hz, the harmonic decay of such waves is still too high.
/// - Spectra are aligned to a fraction of a bin, or they would move the profile's peak.
/// - A spectrum that is unlike the first profile gives no point, so noise teaches nothing.
///
/// # Example
/// ```
/// let chirp: Vec<f64> = (0..2000).map(|n| f64::from(n) / 100.0).map(|t| (31.4 * t + 0.3 * t * t).sin()).collect();
/// let trend = af_metrics::FrequencyTracker::new(100.0)?.track(&chirp, 0.0);
/// assert!(trend[0].frequency_hz < 5.3 && trend[trend.len() - 1].frequency_hz > 6.6);
/// # Ok::<(), af_metrics::Error>(())
/// ```
#[derive(Debug, Clone)]
#[doc(alias("spectral profile", "frequency trend"))]
pub struct FrequencyTracker {
    rate_hz: f64,
    to_model: Resampler,
    /// For each bin, its windowed cosine and sine from the middle on, scaled so that a tone shows its
    /// amplitude. The one is even and the other odd, so the first half is not needed.
    tones: Vec<[[f64; HALF]; 2]>,
    /// Both of unit norm.
    first_profile: Vec<f64>,
    profile: Vec<f64>,
    updates: f64,
}

/// The f-waves in the 2.56 s around one instant.
#[derive(Debug, Clone, Copy, PartialEq)]
#[non_exhaustive]
pub struct TrendPoint {
    /// The instant.
    pub seconds: f64,
    /// The fundamental frequency.
    pub frequency_hz: f64,
    /// The fundamental's amplitude, in the signal's unit: half its height from trough to peak.
    pub amplitude: f64,
    /// `γ` of the line `b exp(−γ i)` through the profile's fundamental and two harmonics. It is low
    /// for the sharp waves of organised rhythms, and high for waves like a sine.
    pub harmonic_decay: f64,
}

#[cfg(feature = "serde")]
biotensor_base::stored! {
    TrendPoint, version 1 first {
        "seconds" => seconds as Floats,
        "frequency_hz" => frequency_hz as Floats,
        "amplitude" => amplitude as Floats,
        "harmonic_decay" => harmonic_decay as Floats,
    }
}

impl FrequencyTracker {
    /// A tracker for one sampling rate, which has seen nothing yet.
    ///
    /// # Errors
    /// If the rate is not from 50 Hz to 50 kHz.
    pub fn new(rate_hz: f64) -> Result<Self, Error> {
        let to_model = Resampler::new(checked_rate(rate_hz)?, MODEL_HZ)?;
        let taper: [f64; HALF] = std::array::from_fn(|n| {
            (PI * (n as f64 + 0.5) / WINDOW as f64).cos().powi(2) * 4.0 / WINDOW as f64
        });
        let tone = |bin: usize| {
            let mut phasor = Complex64::cis(PI * hz(bin as f64) / MODEL_HZ);
            let turn = phasor * phasor;
            let mut parts = [taper; 2];
            for n in 0..HALF {
                (parts[0][n], parts[1][n]) = (taper[n] * phasor.re, taper[n] * phasor.im);
                phasor *= turn;
            }
            parts
        };
        let peak = |bin: usize, k: u8| {
            let distance = (bin as f64 - harmonic_bin(k)) * f64::from(k) / START_WIDTH;
            (-0.5 * distance * distance - START_DECAY * f64::from(k)).exp()
        };
        let profile =
            normalised((0..BINS).map(|bin| (1..=HARMONICS).map(|k| peak(bin, k)).sum()).collect());
        let (tones, first_profile) = ((0..SPECTRUM_BINS).map(tone).collect(), profile.clone());
        Ok(Self { rate_hz, to_model, tones, first_profile, profile, updates: 0.0 })
    }

    /// A point for each second of a signal that starts at this time, but for those with a gap or
    /// without f-waves. The profile is kept, so a long signal can be given piece by piece.
    pub fn track(&mut self, signal: &[f64], start_seconds: f64) -> Vec<TrendPoint> {
        let length = (WINDOW as f64 / MODEL_HZ * self.rate_hz).ceil() as usize;
        let starts = (0u32..).map(|second| (f64::from(second) * self.rate_hz) as usize);
        let windows: Vec<_> =
            starts.map_while(|start| Some((start, signal.get(start..start + length)?))).collect();
        let point = |(start, window): (usize, &[f64])| {
            self.follow(window, start_seconds + (start as f64 + length as f64 / 2.0) / self.rate_hz)
        };
        windows.into_iter().filter_map(point).collect()
    }

    fn follow(&mut self, window: &[f64], seconds: f64) -> Option<TrendPoint> {
        let (shape, height) = unit_height(window)?;
        let shape = self.to_model.resample(&shape);
        let [even, odd]: [[f64; HALF]; 2] = [1.0, -1.0]
            .map(|sign| std::array::from_fn(|n| shape[HALF + n] + sign * shape[HALF - 1 - n]));
        // Between zeros, so that the profile can lie anywhere.
        let mut spectrum = [0.0; FUNDAMENTAL + 2 * BINS];
        on_vectors(
            #[inline(always)]
            || {
                for (magnitude, [cos, sin]) in spectrum[FUNDAMENTAL..].iter_mut().zip(&self.tones) {
                    *magnitude = (dot(cos, &even).powi(2) + dot(sin, &odd).powi(2)).sqrt();
                }
            },
        );
        // What lies under the profile when its fundamental is at this bin.
        let aligned = |bin: usize| &spectrum[bin..][..BINS];
        let fit = |bin: usize| dot(aligned(bin), &self.profile);
        let bin_of = |hz: f64| (hz / LOWEST_HZ).log10() * BINS as f64;
        let bins = bin_of(*F_WAVE_BAND_HZ.start()).ceil() as usize
            ..=bin_of(*F_WAVE_BAND_HZ.end()) as usize;
        let (bin, best) = bins.map(|bin| (bin, fit(bin))).max_by(|a, b| a.1.total_cmp(&b.1))?;
        let [before, after] = [bin - 1, bin + 1].map(|bin| best - fit(bin));
        if !(before >= 0.0 && after > 0.0) {
            return None;
        }
        // Aligned only to the nearest bin, the spectra would move the profile's peak, and so the rates.
        let offset = 0.5 * (before - after) / (before + after);
        let next = aligned(if offset < 0.0 { bin - 1 } else { bin + 1 });
        let between = aligned(bin).iter().zip(next).map(|(a, b)| a + offset.abs() * (b - a));
        let found = normalised(between.collect());
        if dot(&found, &self.first_profile) < MIN_FIT {
            return None;
        }

        self.updates += 1.0;
        let gain = GAIN.max(1.0 / (self.updates + 0.25));
        self.profile = normalised(
            self.profile.iter().zip(found).map(|(old, new)| old + gain * (new - old)).collect(),
        );
        let peak = |k: u8| {
            let near = &self.profile[harmonic_bin(k).round() as usize - 1..][..3];
            near.iter().copied().fold(f64::MIN_POSITIVE, f64::max)
        };
        Some(TrendPoint {
            seconds,
            frequency_hz: hz(bin as f64 + offset),
            amplitude: height * best * peak(1),
            // The least-squares slope through three logarithms is that between the outer two.
            harmonic_decay: (peak(1) / peak(HARMONICS)).ln() / f64::from(HARMONICS - 1),
        })
    }
}

fn hz(bin: f64) -> f64 {
    LOWEST_HZ * 10f64.powf(bin / BINS as f64)
}

/// Where the profile holds this multiple of the fundamental.
fn harmonic_bin(multiple: u8) -> f64 {
    FUNDAMENTAL as f64 + f64::from(multiple).log10() * BINS as f64
}

fn normalised(mut values: Vec<f64>) -> Vec<f64> {
    let norm = dot(&values, &values).sqrt();
    values.iter_mut().for_each(|x| *x /= norm);
    values
}
