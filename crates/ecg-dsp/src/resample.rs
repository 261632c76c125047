use std::f64::consts::PI;
use std::sync::LazyLock;

use biotensor_base::range::within;
use biotensor_base::statistics::dot;
use biotensor_base::vectors::on_vectors;

use crate::error::checked_rate;
use crate::{Edge, Error};

/// Half the kernel's length, in samples at the lower rate.
const HALF_LENGTH: usize = 26;
/// The kernel's 6 dB point as a share of the lower rate: midway from 0.4 to 0.5.
const CUTOFF: f64 = 0.45;
/// The Kaiser window's shape for 80 dB.
const BETA: f64 = 8.0;
/// Table entries to a sample. Linear interpolation between them errs by less than 1e-5.
const RESOLUTION: usize = 256;
const MAX_RATIO: f64 = 1e4;

/// One side of the windowed sinc, ending in zeros.
static KERNEL: LazyLock<Vec<f64>> = LazyLock::new(|| {
    let length = HALF_LENGTH * RESOLUTION;
    let tap = |k: usize| {
        let phase = 2.0 * PI * CUTOFF * k as f64 / RESOLUTION as f64;
        let sinc = if k == 0 { 1.0 } else { phase.sin() / phase };
        sinc * bessel_i0(BETA * (1.0 - (k as f64 / length as f64).powi(2)).sqrt())
    };
    (0..length).map(tap).chain([0.0; 2]).collect()
});

fn bessel_i0(x: f64) -> f64 {
    (1..25).rev().fold(1.0, |sum, k| 1.0 + sum * (x * x * f64::from(4 * k * k).recip()))
}

/// Changes the sampling rate by any ratio, without delay or aliasing.
///
/// Frequencies up to 0.4 of the lower rate pass within 0.02%, and those above half of it are
/// 78 dB down or more. The first samples of input and output are at the same instant.
///
/// It is band-limited interpolation, as in Smith and Gossett, "A flexible sampling-rate conversion
/// method", ICASSP 1984. With `r` the lower rate, and a Kaiser window `w` over 52 of its samples:
///
/// ```text
/// y(t) = Σₙ x(n) h(t − n / from)        h(τ) = sinc(0.9 r τ) w(τ)
/// ```
///
/// Each output's taps are scaled to sum to 1, so that a baseline passes exactly, and the ends are
/// continued [oddly](Edge::Odd), so that they do not droop.
///
/// ```
/// let resampler = ecg_dsp::Resampler::new(977.0, 250.0)?;
/// assert_eq!(resampler.resample(&[1.0; 977]).len(), 250);
/// # Ok::<(), ecg_dsp::Error>(())
/// ```
#[derive(Debug, Clone, PartialEq)]
#[doc(alias("resample_poly", "decimate", "downsample"))]
pub struct Resampler {
    from_hz: f64,
    to_hz: f64,
}

impl Resampler {
    /// A resampler between two rates.
    ///
    /// # Errors
    /// If a rate is not positive, or one is over 10,000 times the other.
    pub fn new(from_hz: f64, to_hz: f64) -> Result<Self, Error> {
        let ratio = checked_rate(to_hz)? / checked_rate(from_hz)?;
        within("the ratio of the rates", ratio, 1.0 / MAX_RATIO..=MAX_RATIO)?;
        Ok(Self { from_hz, to_hz })
    }

    /// The signal at the new rate, lasting as long as the input or less than a sample longer.
    pub fn resample(&self, signal: &[f64]) -> Vec<f64> {
        self.resample_leads(&[signal]).swap_remove(0)
    }

    /// [`resample`](Self::resample) for several signals, which share the cost of the kernel.
    pub fn resample_leads(&self, leads: &[impl AsRef<[f64]>]) -> Vec<Vec<f64>> {
        if self.from_hz == self.to_hz {
            return leads.iter().map(|lead| lead.as_ref().to_vec()).collect();
        }
        let step = self.from_hz / self.to_hz;
        let stretch = step.max(1.0);
        let margin = (HALF_LENGTH as f64 * stretch).ceil() as usize + 1;
        let (extended, mut outputs): (Vec<_>, Vec<_>) = (leads.iter().map(AsRef::as_ref))
            .map(|lead| {
                let length = (lead.len() as f64 * self.to_hz / self.from_hz).ceil() as usize;
                let extended =
                    if lead.is_empty() { Vec::new() } else { Edge::Odd.extend(lead, margin + 1) };
                (extended, vec![0.0; length])
            })
            .unzip();

        let longest = outputs.iter().map(Vec::len).max().unwrap_or(0);
        let (period, advance) = self.period().unwrap_or((longest.max(1), 0));
        let mut taps = vec![0.0; 2 * margin];
        for phase in 0..period.min(longest) {
            let position = phase as f64 * step;
            let whole = position as usize;
            fill_taps(&mut taps, (margin - 1) as f64 + position - whole as f64, stretch);
            for (output, input) in outputs.iter_mut().zip(&extended) {
                on_vectors(
                    #[inline(always)]
                    || {
                        for (k, n) in (phase..output.len()).step_by(period).enumerate() {
                            output[n] = dot(&taps, &input[whole + k * advance + 2..][..taps.len()]);
                        }
                    },
                );
            }
        }
        outputs
    }

    /// Between whole rates, the output and input samples after which the taps repeat.
    fn period(&self) -> Option<(usize, usize)> {
        if self.from_hz.fract() != 0.0 || self.to_hz.fract() != 0.0 {
            return None;
        }
        let (from, to) = (self.from_hz as usize, self.to_hz as usize);
        let (mut divisor, mut rest) = (from, to);
        while rest > 0 {
            (divisor, rest) = (rest, divisor % rest);
        }
        Some((to / divisor, from / divisor))
    }
}

/// The kernel centred on `centre`, scaled so that a constant passes exactly.
fn fill_taps(taps: &mut [f64], centre: f64, stretch: f64) {
    let (kernel, scale) = (&**KERNEL, RESOLUTION as f64 / stretch);
    let end = (kernel.len() - 2) as f64;
    let mut sum = 0.0;
    for (tap, k) in taps.iter_mut().zip(0i32..) {
        let at = ((f64::from(k) - centre).abs() * scale).min(end);
        let below = at as i32;
        let (near, far) = (kernel[below as usize], kernel[below as usize + 1]);
        *tap = near + (at - f64::from(below)) * (far - near);
        sum += *tap;
    }
    let gain = sum.recip();
    taps.iter_mut().for_each(|tap| *tap *= gain);
}
