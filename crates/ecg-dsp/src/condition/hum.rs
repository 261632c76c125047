//! Hum: whether a supply's tone is there, and its course through time.

use std::f32::consts::{PI, TAU};
use std::ops::Range;

use num_complex::Complex32;

use super::Hum;
use super::frames::{Demodulator, alias_hz};
use crate::kernels::{FEW, add_correlation, argmax, quantile, sampled_quantile, vertex};
use crate::leads::Clock;

/// The mains, and last the railways of central Europe and Scandinavia, whose frames the mains would disturb.
const SUPPLIES_HZ: [f64; 3] = [50.0, 60.0, 16.7];
/// A supply keeps within 1% of its frequency (EN 50160), and a tape's speed adds a little.
const TOLERANCE: f64 = 0.015;
/// Loads add harmonics up to about this one.
const HARMONICS: u8 = 7;
/// Aliasing may put two of them side by side, and the weaker shows only once the other is gone.
const HARMONIC_ROUNDS: usize = 2;
/// A tone that is aliased below this lies among the heart's own waves.
const LOWEST_HZ: f64 = 12.0;
/// Hum under this share of a lead's range, or some 5 µV, changes no measure.
const LEAST_AMPLITUDE: f32 = 0.005;

/// Hum is sought in segments of so many frames, or 4 s, over which a supply keeps its phase,
const SEGMENT_FRAMES: usize = 64;
/// and not in a signal of fewer than so many, in which noise might.
const LEAST_FRAMES: usize = 28;
/// It is there if this share of the frames agree, as those between beats do up to 150 a minute,
const AGREEING_SHARE: f32 = 0.4;
/// to within this share of its size, which the next harmonics of a flutter wave do not allow,
const AGREEMENT: f32 = 0.35;
/// with the median of so many of them, or 1 s, in which it drifts and swells little.
const STEADY_FRAMES: usize = 16;
/// Frequencies are tried this far apart: half of what a segment resolves.
const GRID_HZ: f32 = 0.125;

/// The bell that smooths the phasors reaches so many frames, or 1.2 s, and so over any QRS complex.
const SMOOTHING_FRAMES: usize = 20;
/// It is run so many times, each on what is left, which follows changes up to 0.3 Hz within 1%.
const PASSES: usize = 3;
/// The weights are found again so many times, after which they hardly change.
const ROUNDS: usize = 3;
/// This quantile of the frames' errors is that of one between beats.
const QUIET_QUANTILE: f32 = 0.3;
/// A frame with this many times that squared error has a quarter of the weight.
const OUTLYING: f32 = 8.0;

/// `ranges` has each lead's usual range.
pub(super) fn remove(leads: &mut [&mut [f64]], ranges: &[f64], clock: Clock) -> Vec<Hum> {
    let mut leads = Leads { samples: leads, ranges, clock };
    SUPPLIES_HZ.into_iter().filter_map(|nominal_hz| leads.remove_supply(nominal_hz)).collect()
}

struct Leads<'a, 'b> {
    samples: &'a mut [&'b mut [f64]],
    ranges: &'a [f64],
    clock: Clock,
}

impl Leads<'_, '_> {
    fn remove_supply(&mut self, nominal_hz: f64) -> Option<Hum> {
        let nominal = self.frames(nominal_hz)?;
        let radians_per_hz = TAU * self.clock.seconds(nominal.hop) as f32;
        let steps = if nominal.is_mirrored {
            0
        } else {
            ((TOLERANCE * nominal_hz) as f32 / GRID_HZ).ceil() as usize
        };
        let turns = turns(&self.phasors(&nominal, &[]), steps, GRID_HZ * radians_per_hz)?;
        let mean = turns.iter().sum::<f32>() / turns.len() as f32;
        let frequency_hz = nominal_hz + f64::from(mean / radians_per_hz);

        // At the tone's own frequency the frames have the right gain, and only its drift is left.
        let frames = self.frames(frequency_hz).unwrap_or(nominal);
        let mut drift = accumulated(turns.iter().map(|turn| Complex32::cis(turn - mean)));
        if !frames.is_mirrored {
            drift = common_phase(&fit(&self.phasors(&frames, &drift)), &drift);
        }
        let amplitude = self.subtract(&frames, &self.phasors(&frames, &drift), &drift);

        // A harmonic drifts as the fundamental does, but so many times as far.
        for _ in 0..HARMONIC_ROUNDS {
            let (mut multiple, mut has_found) = (drift.clone(), false);
            for harmonic in 2..=HARMONICS {
                multiple.iter_mut().zip(&drift).for_each(|(phase, drift)| *phase *= drift);
                let Some(frames) = self.frames(f64::from(harmonic) * frequency_hz) else {
                    continue;
                };
                let phasors = self.phasors(&frames, &multiple);
                if phasors.iter().any(|lead| is_locked(lead)) {
                    self.subtract(&frames, &phasors, &multiple);
                    has_found = true;
                }
            }
            if !has_found {
                break;
            }
        }
        Some(Hum { frequency_hz, amplitude })
    }

    fn frames(&self, hz: f64) -> Option<Demodulator> {
        (alias_hz(hz, self.clock) >= LOWEST_HZ).then(|| Demodulator::new(hz, self.clock))
    }

    /// Each lead's, as shares of its range, and turned back by the drift.
    fn phasors(&self, frames: &Demodulator, drift: &[Complex32]) -> Vec<Vec<Complex32>> {
        let phasors = |(lead, &range): (&&mut [f64], &f64)| {
            let mut phasors = frames.phasors(lead, range);
            phasors.iter_mut().zip(drift).for_each(|(phasor, drift)| *phasor *= drift.conj());
            phasors
        };
        self.samples.iter().zip(self.ranges).map(phasors).collect()
    }

    /// Subtracts the tone that fits these phasors, and gives its greatest amplitude.
    fn subtract(
        &mut self,
        frames: &Demodulator,
        phasors: &[Vec<Complex32>],
        drift: &[Complex32],
    ) -> f64 {
        let mut amplitude = 0.0f64;
        for ((lead, &range), mut fit) in self.samples.iter_mut().zip(self.ranges).zip(fit(phasors))
        {
            fit.iter_mut().zip(drift).for_each(|(phasor, drift)| *phasor *= drift);
            frames.subtract(lead, &fit, range);
            let greatest = fit.iter().map(Complex32::norm_sqr).fold(0.0, f32::max).sqrt();
            amplitude = amplitude.max(range * f64::from(greatest));
        }
        amplitude
    }
}

/// Whether the phasors keep their phase, and are large enough to matter.
fn is_locked(phasors: &[Complex32]) -> bool {
    let coherence = |segment: Range<usize>| {
        let large =
            phasors[segment].iter().filter(|z| z.norm_sqr() > LEAST_AMPLITUDE * LEAST_AMPLITUDE);
        large.filter_map(|&z| direction(z)).sum::<Complex32>().norm()
    };
    segments(phasors.len()).map(coherence).sum::<f32>() > AGREEING_SHARE * phasors.len() as f32
}

/// Of unit size; `None` if it has no size, or is not finite.
fn direction(z: Complex32) -> Option<Complex32> {
    Some(z / z.norm_sqr().sqrt()).filter(|z| z.is_finite())
}

/// The phase after each of these turns.
fn accumulated(turns: impl Iterator<Item = Complex32>) -> Vec<Complex32> {
    let mut phase = Complex32::ONE;
    let turned = |turn: Complex32| {
        phase = direction(phase * turn).unwrap_or(phase);
        phase
    };
    turns.map(turned).collect()
}

/// A drift, with what the leads' fits show to be left of it. Where the hum fades, that is nothing.
fn common_phase(fits: &[Vec<Complex32>], drift: &[Complex32]) -> Vec<Complex32> {
    let turn = |frame: usize| {
        let turns = fits.iter().map(|fit| fit[frame] * fit[frame.saturating_sub(1)].conj());
        turns.sum::<Complex32>() + LEAST_AMPLITUDE * LEAST_AMPLITUDE
    };
    let left = accumulated((0..drift.len()).map(turn));
    left.iter().zip(drift).map(|(left, drift)| left * drift).collect()
}

/// For each frame, the radians by which the tone's phase gains on the frame before. `None` if no lead
/// shows a tone within so many steps of this size in two segments in a row, or in its only one.
fn turns(leads: &[Vec<Complex32>], steps: usize, step: f32) -> Option<Vec<f32>> {
    let frames = leads.first().map(Vec::len).filter(|&frames| frames >= LEAST_FRAMES)?;
    let sighted = |segment: Range<usize>| {
        let all = leads.iter().filter_map(|lead| sighting(&lead[segment.clone()], steps, step));
        all.max_by(|a, b| a.agreeing.total_cmp(&b.agreeing)).map(|best| best.turn)
    };
    let found: Vec<Option<f32>> = segments(frames).map(sighted).collect();
    let count = found.len();
    // A strip of 10 s has two segments, and an artefact may spoil one.
    let needed = if count > 2 { 2 } else { 1 };
    found.windows(needed).find(|run| run.iter().all(Option::is_some))?;
    let mut last = found.iter().flatten().next().copied()?;
    let held = found.iter().map(|turn| {
        last = turn.unwrap_or(last);
        last
    });
    let held: Vec<f32> = held.collect();
    let between = |frame: usize| {
        let place = ((frame * count) as f32 / frames as f32 - 0.5).clamp(0.0, (count - 1) as f32);
        let before = place as usize;
        held[before] + (place - before as f32) * (held[(before + 1).min(count - 1)] - held[before])
    };
    Some((0..frames).map(between).collect())
}

/// A steady tone in one segment of one lead.
struct Sighting {
    /// In radians a frame.
    turn: f32,
    /// The share of the frames that show it.
    agreeing: f32,
}

fn sighting(phasors: &[Complex32], steps: usize, step: f32) -> Option<Sighting> {
    let (count, least) = (phasors.len() as f32, LEAST_AMPLITUDE * LEAST_AMPLITUDE);
    // Most signals have no hum, and show it at once: too few frames are like the next but one.
    let is_like =
        |[a, _, b]: &&[Complex32; 3]| (a.norm_sqr() > least) & ((a - b).norm_sqr() < a.norm_sqr());
    if (phasors.array_windows().filter(is_like).count() as f32) < 0.5 * AGREEING_SHARE * count {
        return None;
    }
    // By their phases alone, so that a QRS complex counts no more than a quiet frame.
    let directions: Vec<Complex32> =
        phasors.iter().map(|&z| direction(z).unwrap_or_default()).collect();
    let turn_at = |place: f32| (place - steps as f32) * step;
    let backs: Vec<Complex32> =
        (0..=2 * steps).map(|k| Complex32::cis(turn_at(k as f32))).collect();
    let mut sums = vec![Complex32::ZERO; backs.len()];
    for direction in &directions {
        sums.iter_mut().zip(&backs).for_each(|(sum, back)| *sum = *sum * back + direction);
    }
    let coherences: Vec<f32> = sums.iter().map(|sum| sum.norm_sqr().sqrt()).collect();
    let best = argmax(&coherences);
    if coherences[best] < AGREEING_SHARE * count {
        return None;
    }
    let turn = turn_at(vertex(&coherences, best) as f32);

    let back = Complex32::cis(-turn);
    let phases = std::iter::successors(Some(Complex32::ONE), |phase| Some(phase * back));
    let steady: Vec<Complex32> =
        phasors.iter().zip(phases).map(|(z, phase)| z * phase).filter(|z| z.is_finite()).collect();
    let agreeing = |second: &[Complex32; STEADY_FRAMES]| {
        let [re, im] =
            [second.map(|z| z.re), second.map(|z| z.im)].map(|part| quantile(&part, 0.5));
        let tone = Complex32::new(re, im);
        let agrees = |z: &&Complex32| (*z - tone).norm_sqr() < AGREEMENT.powi(2) * tone.norm_sqr();
        if tone.norm_sqr() > least { second.iter().filter(agrees).count() } else { 0 }
    };
    let seconds = steady.as_chunks().0;
    let agreeing =
        seconds.iter().map(agreeing).sum::<usize>() as f32 / (STEADY_FRAMES * seconds.len()) as f32;
    (agreeing >= AGREEING_SHARE).then_some(Sighting { turn, agreeing })
}

/// Each lead's phasors, smoothed with weights that leave out the frames of its QRS complexes.
fn fit(leads: &[Vec<Complex32>]) -> Vec<Vec<Complex32>> {
    let frames = leads[0].len();
    let (mut weights, mut fits) = (vec![1.0; frames], Vec::new());
    for round in 0..=ROUNDS {
        fits = leads.iter().map(|lead| smoothed(lead, &weights)).collect();
        if round == ROUNDS {
            break;
        }
        // The greatest of the leads' squared errors, each over that of its quiet frames nearby.
        let mut worst = vec![0.0f32; frames];
        for (lead, fit) in leads.iter().zip(&fits) {
            let errors: Vec<f32> = lead.iter().zip(fit).map(|(z, a)| (z - a).norm_sqr()).collect();
            for span in segments(frames) {
                let valid: Vec<f32> =
                    errors[span.clone()].iter().copied().filter(|x| x.is_finite()).collect();
                if !valid.is_empty() {
                    let quiet = sampled_quantile(&valid, FEW, QUIET_QUANTILE)
                        + (0.1 * LEAST_AMPLITUDE).powi(2);
                    span.for_each(|frame| worst[frame] = worst[frame].max(errors[frame] / quiet));
                }
            }
        }
        weights = worst.iter().map(|error| (1.0 + error.min(1e6) / OUTLYING).powi(-2)).collect();
    }
    fits
}

fn segments(frames: usize) -> impl Iterator<Item = Range<usize>> {
    let count = (frames / SEGMENT_FRAMES).max(1);
    (0..count).map(move |k| k * frames / count..(k + 1) * frames / count)
}

fn smoothed(phasors: &[Complex32], weights: &[f32]) -> Vec<Complex32> {
    let bell: [f32; 2 * SMOOTHING_FRAMES - 1] = std::array::from_fn(|k| {
        (PI * (k + 1) as f32 / (2 * SMOOTHING_FRAMES) as f32).sin().powi(2)
    });
    let smooth = |values: &[f32]| {
        let margin = [0.0; SMOOTHING_FRAMES - 1];
        let padded = [&margin, values, &margin].concat();
        let mut sums = vec![0.0; phasors.len()];
        add_correlation(&mut sums, &padded, &bell);
        sums
    };
    // A phasor that is far beyond the lead's range is an artefact's, and would overflow.
    let is_valid = |z: &Complex32| z.norm_sqr() < 1e6;
    let weights: Vec<f32> =
        phasors.iter().zip(weights).map(|(z, &w)| if is_valid(z) { w } else { 0.0 }).collect();
    let totals = smooth(&weights);
    let [re, im] =
        [|z: &Complex32| z.re, |z: &Complex32| z.im].map(|part: fn(&Complex32) -> f32| {
            let values: Vec<f32> =
                phasors.iter().map(|z| if is_valid(z) { part(z) } else { 0.0 }).collect();
            let mut fit = vec![0.0; values.len()];
            for _ in 0..PASSES {
                let left = values.iter().zip(&fit).zip(&weights).map(|((x, a), w)| w * (x - a));
                let sums = smooth(&left.collect::<Vec<_>>());
                for ((fit, sum), total) in fit.iter_mut().zip(sums).zip(&totals) {
                    *fit += sum / (total + f32::MIN_POSITIVE);
                }
            }
            fit
        });
    re.into_iter().zip(im).map(|(re, im)| Complex32::new(re, im)).collect()
}
