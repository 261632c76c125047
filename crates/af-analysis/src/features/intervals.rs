//! How irregular the RR intervals are. All changes are of their logarithms, so 0.1 is about 10%.

use biotensor_base::statistics::median;

use super::{BEATS_EACH_SIDE, FEW_EACH_SIDE};
use crate::beats::series::Intervals;
use crate::numeric::nearby::{WeightedSum, near, pooled};

/// Bigeminy, trigeminy and quadrigeminy repeat within this many beats.
const MAX_LAG: usize = 4;
/// A smaller change is the scatter of the marks, and a larger one is a premature beat's or AF's alike.
const LEAST_CHANGE: f64 = 0.005;
const MOST_CHANGE: f64 = 0.1;
/// Sinus intervals mostly change by less than this from beat to beat, and those of AF seldom.
const STEADY_CHANGE: f64 = 0.025;
/// A pair of intervals is compared with the pairs this many beats each side: a margin's worth.
const PAIRS_EACH_SIDE: usize = 24;
/// Like the 30 ms within which Lake and Moorman (2011) match intervals.
const TOLERANCE: f64 = 0.035;

pub(super) const COUNT: usize = 13;

/// Around each beat.
pub(super) fn features(intervals: &Intervals) -> Vec<[f64; COUNT]> {
    let (conducted, count) = (&intervals.conducted_logs[..], intervals.seconds.len());
    let all: Vec<Option<f64>> =
        intervals.seconds.iter().map(|seconds| seconds.map(f64::ln)).collect();
    let change = |logs: &[Option<f64>], k: usize, lag: usize| {
        Some((logs[k.checked_sub(lag)?]? - (*logs.get(k)?)?).abs())
    };
    let pool = |value: &dyn Fn(usize) -> Option<f64>, reach| {
        pooled((0..count).map(|k| WeightedSum::of(value(k))), reach)
    };
    let steps_of =
        |logs, reach| pool(&|k| Some(change(logs, k, 1)?.clamp(LEAST_CHANGE, MOST_CHANGE)), reach);
    let [steps, close_steps, far_steps] =
        [BEATS_EACH_SIDE, FEW_EACH_SIDE, PAIRS_EACH_SIDE].map(|reach| steps_of(conducted, reach));
    let all_steps = steps_of(&all, BEATS_EACH_SIDE);
    let [over_one, over_two] = [1, 2].map(|lag| {
        pool(&|k| Some(change(conducted, k, lag)?.min(2.0 * MOST_CHANGE)), BEATS_EACH_SIDE)
    });
    let steady =
        pool(&|k| Some(f64::from(change(conducted, k, 1)? < STEADY_CHANGE)), BEATS_EACH_SIDE);
    let [recurrences, all_recurrences] =
        [conducted, &all].map(|logs| pooled(recurrences(logs).into_iter(), BEATS_EACH_SIDE));
    let means = pool(&|k| intervals.seconds[k], BEATS_EACH_SIDE);

    // Each mean starts from a value between AF's and sinus rhythm's, so that a few beats say little.
    let log_step = |sum: WeightedSum| sum.mean(MOST_CHANGE / 2.0, 1.0).ln();
    let log_recurrence = |sum: WeightedSum| (sum.mean(0.1, 6.0) + LEAST_CHANGE).ln();
    let around = |k: usize| {
        let median_change = |lag: usize| {
            let changes = near(k, BEATS_EACH_SIDE + 1, count)
                .filter_map(|j| change(conducted, j + lag / 2, lag));
            changes.clone().nth(2).and_then(|_| median(changes))
        };
        let least_change = (1..=MAX_LAG).filter_map(median_change).reduce(f64::min);
        let [one, two] =
            [&over_one, &over_two].map(|sums| sums[k].mean(MOST_CHANGE, 1.0) + LEAST_CHANGE);
        [
            log_step(steps[k]),
            log_step(close_steps[k]),
            log_step(far_steps[k]),
            log_step(all_steps[k]),
            // At the lag that makes it least, which is that of any pattern of ectopy.
            least_change.unwrap_or(STEADY_CHANGE).clamp(LEAST_CHANGE, 1.5 * MOST_CHANGE).ln(),
            steady[k].mean(0.3, 1.0),
            // Ectopy and block repeat their patterns, and AF does not.
            log_recurrence(recurrences[k]),
            log_recurrence(all_recurrences[k]),
            // Above 0 where the rate drifts, as with the breath, and below where intervals alternate.
            (two / one).ln().clamp(-0.7, 0.7),
            means[k].mean(0.8, 0.1).clamp(0.25, 1.6).ln(),
            // From 90 to 150 a minute, the diastole in which the atria can be seen vanishes.
            ((0.65 - intervals.periods[k]) / 0.25).clamp(0.0, 1.0),
            // How much there is to go by.
            (1.0 + means[k].weight).ln(),
            (1.0 + steps[k].weight).ln(),
        ]
    };
    (0..count).map(around).collect()
}

/// For the pair that ends in each beat, its matches among the pairs nearby. Their share is the
/// probability of which sample entropy takes the logarithm.
fn recurrences(logs: &[Option<f64>]) -> Vec<WeightedSum> {
    let (pair, count) = (|k: usize| logs[k.checked_sub(1)?].zip(logs[k]), logs.len());
    let mut sums = vec![WeightedSum::default(); count];
    for (k, (first, second)) in (0..count).filter_map(|k| Some((k, pair(k)?))) {
        let later = (k + 1..count.min(k + PAIRS_EACH_SIDE + 1)).filter_map(|j| Some((j, pair(j)?)));
        for (j, (other_first, other_second)) in later {
            let squared = ((first - other_first).powi(2) + (second - other_second).powi(2))
                / TOLERANCE.powi(2);
            // Close to a Gaussian, at a fraction of its cost.
            let likeness = (1.0 - squared / 8.0).max(0.0).powi(4);
            for at in [k, j] {
                sums[at] =
                    WeightedSum { sum: sums[at].sum + likeness, weight: sums[at].weight + 1.0 };
            }
        }
    }
    sums
}
