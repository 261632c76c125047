//! The f-waves as two harmonics of a frequency that changes from one half second to the next.

use std::f64::consts::TAU;
use std::ops::Range;

use biotensor_base::fft;
use biotensor_base::vectors::on_vectors;
use ecg_dsp::{Complex64, Spectrum, Welch, analytic_signal};

use crate::spectral::F_WAVE_BAND_HZ;

/// The paper's rate, which holds two harmonics of 12 Hz.
pub(crate) const MODEL_HZ: f64 = 50.0;
/// Its half second, in which the frequency is taken as steady.
const SUBSEGMENT: usize = 25;
/// The paper moves it by one sample. Five cost a fifth, and every sample still lies in five fits.
const HOP: usize = 5;
/// The local frequency is the segment's, give or take this many steps of this size: the paper's 1.5 Hz.
const STEPS: i8 = 6;
const STEP_HZ: f64 = 0.25;
/// Drift reaches into this band, so the model sees none of its low end and all of its high end.
const DRIFT_HZ: Range<f64> = 3.0..4.0;
/// Slow flutter lies there too, but has this share of its power in two lines, where drift has a third.
const LINE_SHARE: f64 = 0.6;
/// A line lies within this of its frequency: the main lobe of a segment of 5 s.
const LINE_HZ: f64 = 0.3;
/// Two harmonics of each, rounded up to whole vectors.
const TONES: usize = (2 * (2 * STEPS as usize + 1)).next_multiple_of(4);

/// `1 − σₑ / σₓ` for one segment at `MODEL_HZ`. `periodogram` takes it as one window.
pub(crate) fn quality(segment: &[f64], periodogram: &Welch) -> Option<f64> {
    let spectrum = periodogram.spectrum(segment).ok()?;
    let line_hz = fundamental_hz(&spectrum, |_| 1.0)?;
    let power_near = |hz: f64| spectrum.power(hz - LINE_HZ..=hz + LINE_HZ);
    let lines = power_near(line_hz) + power_near(2.0 * line_hz);
    let is_line = lines > LINE_SHARE * spectrum.power(0.0..=MODEL_HZ);
    let gain = |hz: f64| match is_line {
        true => 1.0,
        false => ((hz - DRIFT_HZ.start) / (DRIFT_HZ.end - DRIFT_HZ.start)).clamp(0.0, 1.0),
    };
    let global_hz = fundamental_hz(&spectrum, gain)?;
    let mean = segment.iter().sum::<f64>() / segment.len() as f64;
    let mut signal: Vec<Complex64> =
        analytic_signal(segment).ok()?.iter().map(|x| x - mean).collect();
    let (power, length) = (inner(&signal, &signal).re, signal.len() as f64);
    fft::forward(signal.len()).process(&mut signal);
    for (k, bin) in signal.iter_mut().enumerate() {
        *bin *= gain(k as f64 * MODEL_HZ / length) / length;
    }
    fft::inverse(signal.len()).process(&mut signal);

    let tone = |hz: f64| -> [Complex64; SUBSEGMENT] {
        let (turn, mut phasor) = (Complex64::cis(TAU * hz / MODEL_HZ), Complex64::ONE);
        std::array::from_fn(|_| {
            let next = phasor * turn;
            std::mem::replace(&mut phasor, next)
        })
    };
    let tones = (-STEPS..=STEPS).map(|step| global_hz + STEP_HZ * f64::from(step));
    let tones: Vec<_> = tones.map(|hz| [tone(hz), tone(2.0 * hz)]).collect();
    let bank = Bank::new(tones.as_flattened());
    let last = signal.len().checked_sub(SUBSEGMENT)?;
    let mut carriers = [0, 1].map(|_| vec![Complex64::ZERO; signal.len()]);
    let mut overlaps = vec![0.0; signal.len()];
    for start in (0..last).step_by(HOP).chain([last]) {
        let fits = on_vectors(
            #[inline(always)]
            || bank.inner_products(&signal[start..]),
        );
        let power = |step: usize| fits[2 * step].norm_sqr() + fits[2 * step + 1].norm_sqr();
        let best = (0..tones.len()).max_by(|&a, &b| power(a).total_cmp(&power(b)))?;
        let (pair, amplitudes) = (&tones[best], [fits[2 * best], fits[2 * best + 1]]);
        for ((carrier, tone), amplitude) in carriers.iter_mut().zip(pair).zip(amplitudes) {
            let phase = amplitude / amplitude.norm().max(f64::MIN_POSITIVE);
            carrier[start..].iter_mut().zip(tone).for_each(|(sum, x)| *sum += phase * x);
        }
        overlaps[start..][..SUBSEGMENT].iter_mut().for_each(|count| *count += 1.0);
    }

    let mut error = signal.clone();
    for mut carrier in carriers {
        carrier.iter_mut().zip(&overlaps).for_each(|(x, count)| *x /= count);
        let amplitude = inner(&carrier, &error) / inner(&carrier, &carrier);
        error.iter_mut().zip(&carrier).for_each(|(error, x)| *error -= amplitude * x);
    }
    let explained = inner(&signal, &signal).re - inner(&error, &error).re;
    Some(1.0 - (1.0 - explained / power).abs().sqrt()).filter(|s| s.is_finite())
}

/// The frequency that has most power with its harmonic, behind a filter of this gain.
fn fundamental_hz(spectrum: &Spectrum, gain: impl Fn(f64) -> f64) -> Option<f64> {
    let with_harmonic = |(hz, density): (f64, f64)| {
        let density = density * gain(hz).powi(2);
        let double = spectrum.density().get((2.0 * hz / spectrum.step_hz()).round() as usize);
        // A harmonic is never the stronger, or half of a pure tone's frequency would do as well.
        (hz, density + double.map_or(0.0, |double| double.min(density)))
    };
    let best =
        spectrum.bins(F_WAVE_BAND_HZ).map(with_harmonic).max_by(|(_, a), (_, b)| a.total_cmp(b));
    best.map(|(hz, _)| hz)
}

/// For each sample of a subsegment, the real and the imaginary parts of all the tones.
struct Bank([[[f64; TONES]; 2]; SUBSEGMENT]);

impl Bank {
    fn new(tones: &[[Complex64; SUBSEGMENT]]) -> Self {
        let parts = |n: usize, of: fn(Complex64) -> f64| {
            std::array::from_fn(|k| tones.get(k).map_or(0.0, |tone| of(tone[n])))
        };
        Self(std::array::from_fn(|n| [parts(n, |x| x.re), parts(n, |x| x.im)]))
    }

    #[inline(always)]
    fn inner_products(&self, signal: &[Complex64]) -> [Complex64; TONES] {
        let (mut re, mut im) = ([0.0; TONES], [0.0; TONES]);
        for ([cos, sin], x) in self.0.iter().zip(signal) {
            for k in 0..TONES {
                re[k] += cos[k] * x.re + sin[k] * x.im;
                im[k] += cos[k] * x.im - sin[k] * x.re;
            }
        }
        std::array::from_fn(|k| Complex64::new(re[k], im[k]))
    }
}

fn inner(a: &[Complex64], b: &[Complex64]) -> Complex64 {
    a.iter().zip(b).map(|(a, b)| a.conj() * b).sum()
}
