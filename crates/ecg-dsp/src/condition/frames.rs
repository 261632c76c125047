//! A tone's size and phase in each short frame of a lead, and the way back to samples.

use std::f64::consts::{PI, TAU};

use biotensor_base::vectors::on_vectors;
use num_complex::{Complex32, Complex64};

use crate::leads::Clock;

/// Frames are twice this long: two cycles of a railway's hum, and short enough to lie between beats.
pub(super) const HOP_SECONDS: f64 = 0.06;
/// Within this of half the rate, a frame cannot tell a tone from its mirror image.
const MIRROR_HZ: f64 = 2.0;
/// Sums are kept so many at a time, for vector instructions.
const LANES: usize = 4;

/// The frames of one frequency.
pub(super) struct Demodulator {
    pub(super) hop: usize,
    /// In radians a sample.
    speed: f64,
    /// What gives the real and the imaginary part of a phasor, whose phase is that at the frame's middle.
    taps: Vec<[[f64; LANES]; 2]>,
    /// Whether the tone lies at half the rate, where it has a sign and no phase.
    pub(super) is_mirrored: bool,
}

/// The frequency at which a tone appears once it is sampled.
pub(super) fn alias_hz(hz: f64, clock: Clock) -> f64 {
    (hz - clock.rate_hz * (hz / clock.rate_hz).round()).abs()
}

impl Demodulator {
    pub(super) fn new(hz: f64, clock: Clock) -> Self {
        let hop = clock.samples(HOP_SECONDS);
        let is_mirrored = clock.rate_hz / 2.0 - alias_hz(hz, clock) < MIRROR_HZ;
        let speed = if is_mirrored { PI } else { TAU * hz / clock.rate_hz };
        let tone = |n: f64| Complex64::cis(speed * (n - hop as f64));
        // Hann's window on the second difference, which leaves out the drift and the slow waves.
        let hann = |n: f64| (PI * (n / (2 * hop) as f64).clamp(0.0, 1.0)).sin().powi(2) * tone(n);
        let places = (0..=2 * hop).map(|n| n as f64);
        let kernel: Vec<Complex64> =
            places.map(|n| hann(n - 1.0) - 2.0 * hann(n) + hann(n + 1.0)).collect();
        // The window is even, so the cosine and the sine do not mix, and each needs only its own gain.
        let tones = kernel.iter().enumerate().map(|(n, tap)| (tap, tone(n as f64)));
        let [cosine, sine] =
            tones.fold([0.0; 2], |[c, s], (tap, x)| [c + tap.re * x.re, s + tap.im * x.im]);
        let gains = [cosine.recip(), if is_mirrored { 0.0 } else { -sine.recip() }];
        let run = |run: &[Complex64]| {
            let tap = |n: usize| run.get(n).copied().unwrap_or_default();
            [
                std::array::from_fn(|n| gains[0] * tap(n).re),
                std::array::from_fn(|n| gains[1] * tap(n).im),
            ]
        };
        Self { hop, speed, taps: kernel.chunks(LANES).map(run).collect(), is_mirrored }
    }

    /// The tone's phase at the middle of each frame.
    fn carrier(&self) -> impl Iterator<Item = Complex64> {
        let turn = Complex64::cis(self.speed * self.hop as f64);
        std::iter::successors(Some(turn), move |phase| Some(phase * turn))
    }

    /// For each frame, `a` of `Re a e^(iωn)` in this unit. It is NaN where the frame has a gap.
    pub(super) fn phasors(&self, lead: &[f64], unit: f64) -> Vec<Complex32> {
        let (frames, gain) =
            (lead.windows(LANES * self.taps.len()).step_by(self.hop), unit.recip());
        let mut phasors = Vec::with_capacity(frames.len());
        on_vectors(
            #[inline(always)]
            || {
                for (frame, carrier) in frames.zip(self.carrier()) {
                    let mut sums = [[0.0; LANES]; 2];
                    for (run, taps) in frame.as_chunks::<LANES>().0.iter().zip(&self.taps) {
                        for n in 0..LANES {
                            sums[0][n] += taps[0][n] * run[n];
                            sums[1][n] += taps[1][n] * run[n];
                        }
                    }
                    let [re, im] = sums.map(|[a, b, c, d]| gain * ((a + c) + (b + d)));
                    let phasor = Complex64::new(re, im) * carrier.conj();
                    phasors.push(Complex32::new(phasor.re as f32, phasor.im as f32));
                }
            },
        );
        phasors
    }

    /// Subtracts the tone whose phasors these are, in this unit. There is at least one.
    pub(super) fn subtract(&self, lead: &mut [f64], phasors: &[Complex32], unit: f64) {
        let at = |frame: usize| {
            let Complex32 { re, im } = phasors[frame.min(phasors.len() - 1)];
            unit * Complex64::new(re.into(), im.into())
        };
        let tone: Vec<Complex64> =
            (0..self.hop).map(|n| Complex64::cis(self.speed * n as f64)).collect();
        let carrier = [Complex64::ONE].into_iter().chain(self.carrier());
        for (k, (samples, carrier)) in lead.chunks_mut(self.hop).zip(carrier).enumerate() {
            let mut phasor = at(k.saturating_sub(1)) * carrier;
            let change = (at(k) * carrier - phasor) / self.hop as f64;
            for (x, tone) in samples.iter_mut().zip(&tone) {
                *x -= (phasor * tone).re;
                phasor += change;
            }
        }
    }
}
