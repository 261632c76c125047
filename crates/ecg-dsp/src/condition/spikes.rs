//! What is too quick for a heart: pacing spikes, and the pops of an electrode.

use std::ops::Range;

use super::{Artefact, ArtefactKind};
use crate::kernels::{FEW, extremes, next_where, quantile};
use crate::leads::Clock;

/// Under this rate an R wave may be a single sample.
const LEAST_RATE_HZ: f64 = 125.0;
/// A spike of 2 ms, behind a filter of 150 Hz, is over within this time of its peak.
const HALF_WIDTH_SECONDS: f64 = 0.006;
/// For this long before it, which an R' wave's own complex would fill,
const BEFORE_SECONDS: f64 = 0.032;
/// and for this long after it, when a paced complex has hardly begun,
const AFTER_SECONDS: f64 = 0.012;
/// the lead moves by under this share of its height. Beside an R wave of 20 ms it moves by half.
const FLANK_SHARE: f64 = 0.25;
/// A spike has this share of its lead's range, under which no detector takes it for a beat,
const LEAST_SPIKE: f64 = 0.1;
/// and this many times the median ripple, which noise does not reach.
const LEAST_CONTRAST: f64 = 12.0;
/// A step is over within this time. The steepest QRS complex takes four times as long.
const STEP_SECONDS: f64 = 0.004;
/// The lead is quiet for this long before it, as it is not at the end of a QRS complex.
const CALM_SECONDS: f64 = 0.08;
/// It has this share of the lead's range.
const LEAST_STEP: f64 = 0.25;
/// For this long after it the lead is smooth, and shows how fast it decays:
const DECAY_SECONDS: f64 = 0.04;
/// none of its changes over a step's time is this share of the step.
const SMOOTH_SHARE: f64 = 0.35;
/// What is taken out decays at least this fast. A step that stays is then as slow as drift.
const SLOWEST_DECAY_SECONDS: f64 = 0.5;

/// `ranges` has each lead's usual range.
pub(super) fn remove(leads: &mut [&mut [f64]], ranges: &[f64], clock: Clock) -> Vec<Artefact> {
    let mut found = Vec::new();
    if clock.rate_hz < LEAST_RATE_HZ {
        return found;
    }
    let [half, before, after] =
        [HALF_WIDTH_SECONDS, BEFORE_SECONDS, AFTER_SECONDS].map(|s| clock.samples(s));
    let shape = Shape { half, before, after };
    let noises: Vec<f64> = leads.iter().map(|lead| LEAST_CONTRAST * ripple(lead, half)).collect();
    for k in 0..leads.len() {
        let (least, mut at) = (noises[k].max(LEAST_SPIKE * ranges[k]), before);
        while let Some(start) = next_where(leads[k], at, half, |a, b| (b - a).abs() > least) {
            let peak = start + half;
            at = start + 1;
            if !shape.is_spike(leads[k], peak, least, FLANK_SHARE) {
                continue;
            }
            // Known in one lead, it needs a third of the evidence in the others.
            for (lead, samples) in leads.iter_mut().enumerate() {
                if shape.is_spike(samples, peak, noises[lead] / 3.0, 3.0 * FLANK_SHARE) {
                    let (from, to) = (samples[start], samples[peak + half]);
                    for (n, x) in samples[start..peak + half].iter_mut().enumerate() {
                        *x = from + (to - from) * n as f64 / (2 * half) as f64;
                    }
                    let samples = start + 1..peak + half;
                    found.push(Artefact { kind: ArtefactKind::Spike, lead, samples });
                }
            }
        }
    }
    for (lead, samples) in leads.iter_mut().enumerate() {
        let least = noises[lead].max(LEAST_STEP * ranges[lead]);
        let steps = remove_steps(samples, least, clock).into_iter();
        found.extend(steps.map(|samples| Artefact { kind: ArtefactKind::Step, lead, samples }));
    }
    found
}

/// The median size of what a sample has over the mean of those so far before and after it.
fn ripple(lead: &[f64], half: usize) -> f64 {
    let windows = lead.windows(2 * half + 1).step_by(lead.len() / FEW + 1);
    let sizes = windows.map(|near| (near[half] - near[0].midpoint(near[2 * half])).abs());
    let sizes: Vec<f64> = sizes.filter(|size| size.is_finite()).collect();
    let unit = sizes.iter().copied().fold(f64::MIN_POSITIVE, f64::max);
    let shares: Vec<f32> = sizes.iter().map(|size| (size / unit) as f32).collect();
    if shares.is_empty() { 0.0 } else { unit * f64::from(quantile(&shares, 0.5)) }
}

/// A spike's extent, in samples.
struct Shape {
    half: usize,
    before: usize,
    after: usize,
}

impl Shape {
    #[inline]
    fn is_spike(&self, lead: &[f64], peak: usize, least: f64, flank_share: f64) -> bool {
        let (start, end) = (peak - self.half, peak + self.half);
        let Some(later) = lead.get(end..=end + self.after) else { return false };
        let (before, after) = (lead[start], lead[end]);
        let height = (lead[peak] - before.midpoint(after)).abs();
        let most = flank_share * height;
        let is_quiet = |flank: &[f64], level: f64| flank.iter().all(|x| (x - level).abs() < most);
        height > least
            && is_quiet(later, after)
            && is_quiet(&lead[start - self.before..start], before)
            && (after - before).abs() < 2.0 * most
    }
}

/// Subtracts each step with its decay, and gives the samples of the first 40 ms of each.
fn remove_steps(lead: &mut [f64], least: f64, clock: Clock) -> Vec<Range<usize>> {
    let (rise, decay) = (clock.samples(STEP_SECONDS), clock.samples(DECAY_SECONDS));
    let calm = clock.samples(CALM_SECONDS);
    let (mut spans, mut at) = (Vec::new(), calm);
    // At a lower rate, one sample lasts as long as a QRS complex's upstroke.
    while clock.rate_hz * STEP_SECONDS >= 0.8
        && let Some(start) = next_where(lead, at, rise, |a, b| (b - a).abs() > least)
    {
        let (top, level) = (start + rise, lead[start]);
        at = start + 1;
        let Some(after) = lead.get(top..=top + decay) else { break };
        let height = after[0] - level;
        let is_smooth = |pair: &[f64]| {
            (-SMOOTH_SHARE..0.3 * SMOOTH_SHARE).contains(&((pair[rise] - pair[0]) / height))
        };
        if !after.windows(rise + 1).all(is_smooth) {
            continue;
        }
        let [low, high] = extremes(&lead[start - calm..=start]);
        if high - low > FLANK_SHARE * height.abs() {
            continue;
        }
        // The sum of an exponential, but for its first or its last sample, gives its ratio.
        let sum: f64 = after.iter().map(|x| (x - level) / height).sum();
        let slowest = (-clock.seconds(1) / SLOWEST_DECAY_SECONDS).exp();
        let ratio = ((sum - 1.0) / (sum - (after[decay] - level) / height)).clamp(0.0, slowest);
        lead[start..top].fill(level);
        let tail = std::iter::successors(Some(1.0), |share| Some(share * ratio));
        for (x, share) in lead[top..].iter_mut().zip(tail.take_while(|&share| share > 1e-4)) {
            *x -= share * height;
        }
        spans.push(start + 1..top + decay);
    }
    spans
}
