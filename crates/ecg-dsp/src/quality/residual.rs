//! One lead's beats, against what is left once they are subtracted.

use std::f32::consts::LOG10_E;
use std::ops::Range;

use biotensor_base::vectors::on_vectors;

use super::grades::MAX_DB;
use crate::ensemble::{Ensemble, Thinned};
use crate::kernels::{dot, mean_of, quantile, sum_of};
use crate::leads::Clock;

/// A beat's template is the mean of so many of its ten neighbours, so that bigeminy has its own.
const TEMPLATE_BEATS: usize = 6;
/// It starts this long before the complex, to hold the P wave,
const BEFORE_SECONDS: f64 = 0.3;
/// and ends this long after it, with the T wave.
const AFTER_SECONDS: f64 = 0.5;
/// A beat's own time starts no sooner than this share of the way from the one before, whose T wave
/// is then over.
const HANDOVER: f64 = 0.65;
/// Complexes vary of their own accord, so what is left within them counts only this much.
const QRS_WEIGHT: f32 = 0.15;
/// A second's signal is the median of so many beats, which two ectopic ones do not move,
const SIGNAL_BEATS: usize = 5;
/// if the nearest is within this time. A longer pause is asystole.
const MAX_DISTANCE_SECONDS: f64 = 3.0;

#[derive(Clone, Copy, Default)]
struct MeanSquare {
    sum: f32,
    count: usize,
}

impl MeanSquare {
    fn add(&mut self, sum: f32, count: usize) {
        (self.sum, self.count) = (self.sum + sum, self.count + count);
    }

    fn get(self) -> f32 {
        self.sum / self.count.max(1) as f32
    }
}

#[derive(Clone, Copy, Default)]
struct Noise {
    within_qrs: MeanSquare,
    between: MeanSquare,
    /// Less than `between` where the template is of another kind of beat.
    unsubtracted: MeanSquare,
}

impl Noise {
    fn power(self) -> f32 {
        self.between.get().min(self.unsubtracted.get()) + QRS_WEIGHT * self.within_qrs.get()
    }
}

/// Steps from one beat's centre that lie in one second, and in one part of its template.
struct Piece {
    steps: Range<isize>,
    second: usize,
}

/// How the time is shared out among beats and seconds, which is the same for every lead.
pub(super) struct Layout<'a> {
    ensemble: &'a Ensemble,
    template: Range<isize>,
    /// Beat after beat.
    pieces: Vec<Piece>,
    /// Each beat's, among the pieces.
    ends: Vec<usize>,
    /// For each second, the beats that give its signal; none if they are too far.
    nearest: Vec<Range<usize>>,
}

impl<'a> Layout<'a> {
    pub(super) fn new(ensemble: &'a Ensemble, length: usize, clock: Clock) -> Self {
        let (centres, step, seconds) =
            (&ensemble.centres, ensemble.step, clock.second_count(length));
        let [before, after] = [BEFORE_SECONDS, AFTER_SECONDS].map(|s| ensemble.clock.samples(s));
        let (template, qrs) = (-(before as isize)..after as isize, ensemble.qrs());
        let (mut pieces, mut ends, mut start) = (Vec::new(), Vec::new(), 0);
        let steps_per_sample = 1.0 / step as f64;
        for (beat, &centre) in centres.iter().enumerate() {
            let end = centres.get(beat + 1).map_or(length, |&next| {
                let handover = centre + (HANDOVER * (next - centre) as f64) as usize;
                handover.max(next.saturating_sub(before * step))
            });
            let steps_to =
                |at: f64| ((at - centre as f64) * steps_per_sample - 1e-6).ceil() as isize;
            let (mut from, last) = (steps_to(start as f64), steps_to(end as f64));
            while from < last {
                let second = clock.second_of(centre.saturating_add_signed(from * step as isize));
                let next_second = steps_to((second + 1) as f64 * clock.rate_hz);
                let borders = [template.start, qrs.start, qrs.end, template.end, next_second];
                let to = borders.into_iter().filter(|&at| at > from).fold(last, isize::min);
                pieces.push(Piece { steps: from..to, second: second.min(seconds - 1) });
                from = to;
            }
            ends.push(pieces.len());
            start = end;
        }
        let mut first = 0;
        let nearest = |second: usize| {
            let middle = clock.samples(second as f64 + 0.5);
            let distance = |beat: usize| centres[beat].abs_diff(middle);
            while first + SIGNAL_BEATS < centres.len()
                && distance(first + SIGNAL_BEATS) < distance(first)
            {
                first += 1;
            }
            let near = first..centres.len().min(first + SIGNAL_BEATS);
            let reach = clock.samples(MAX_DISTANCE_SECONDS);
            if near.clone().any(|beat| distance(beat) < reach) { near } else { 0..0 }
        };
        Self { ensemble, template, pieces, ends, nearest: (0..seconds).map(nearest).collect() }
    }

    /// The ratio in each second, of a lead within the band.
    pub(super) fn snr_db(&self, lead: &Thinned) -> Vec<Option<f32>> {
        let mut noise = vec![Noise::default(); self.nearest.len()];
        let mut powers = vec![0.0; self.ends.len()];
        let mut template = vec![0.0; self.template.len()];
        on_vectors(
            #[inline(always)]
            || {
                for (beat, power) in powers.iter_mut().enumerate() {
                    *power = self.subtract(lead, beat, &mut template, &mut noise);
                }
            },
        );
        let ratio_db = |(near, noise): (&Range<usize>, Noise)| {
            let signal = (!near.is_empty()).then(|| quantile(&powers[near.clone()], 0.5))?;
            let ratio = signal.max(0.0) / (noise.power() + f32::MIN_POSITIVE);
            Some((10.0 * LOG10_E * ratio.ln()).clamp(-MAX_DB as f32, MAX_DB as f32))
        };
        self.nearest.iter().zip(noise).map(ratio_db).collect()
    }

    /// Adds what a beat's template leaves to the noise, and gives the power of its complex.
    #[inline(always)]
    fn subtract(
        &self,
        lead: &Thinned,
        beat: usize,
        template: &mut [f32],
        noise: &mut [Noise],
    ) -> f32 {
        let (ensemble, qrs) = (self.ensemble, self.ensemble.qrs());
        let alike = ensemble.neighbours(beat);
        let alike = &alike[..TEMPLATE_BEATS.min(alike.len())];
        let others = alike.iter().map(|other| other.beat).chain(alike.is_empty().then_some(beat));
        let mut windows = [&[][..]; TEMPLATE_BEATS];
        for (window, other) in windows.iter_mut().zip(others) {
            *window = ensemble.window(lead, other, self.template.clone());
        }
        mean_of(template, windows[..alike.len().max(1)].iter().copied());
        let expected = |from: isize| &template[(from - self.template.start) as usize..];
        let first = beat.checked_sub(1).map_or(0, |before| self.ends[before]);
        for Piece { steps, second } in &self.pieces[first..self.ends[beat]] {
            let (samples, noise) =
                (ensemble.window(lead, beat, steps.clone()), &mut noise[*second]);
            let left = match self.template.contains(&steps.start) {
                true => sum_of(samples, expected(steps.start), |x, mean| (x - mean) * (x - mean)),
                false => dot(samples, samples),
            };
            if qrs.contains(&steps.start) {
                noise.within_qrs.add(left, samples.len());
            } else {
                noise.between.add(left, samples.len());
                noise.unsubtracted.add(dot(samples, samples), samples.len());
            }
        }
        // Only what the beat shares with its neighbours is signal, so artefacts add none.
        dot(ensemble.window(lead, beat, qrs.clone()), expected(qrs.start)) / qrs.len() as f32
    }
}
