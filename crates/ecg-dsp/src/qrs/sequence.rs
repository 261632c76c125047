//! The likeliest sequence of beats, by dynamic programming.

use std::ops::Range;

use super::candidates::REFRACTORY_SECONDS;
use super::evidence::Detection;
use crate::kernels::quantile;
use crate::leads::Clock;
use crate::statistics::around;

/// The usual interval is that between detections with log odds over this, or 3 to 1,
const CONVINCING: f32 = 1.0;
/// and the median of so many on each side, which a run of ectopic beats does not move.
const INTERVALS_EACH_SIDE: usize = 8;
/// An interval costs nothing between these multiples of the usual one, as in sinus arrhythmia.
const FREE: Range<f32> = 0.75..1.2;
/// A shorter one costs this much for each factor of e: too little to drop a clear early beat.
const SHORT_COST: f32 = 1.5;
/// A longer one costs this much for each usual interval: too little to make AF regular.
const LONG_COST: f32 = 2.0;
/// A path passes over fewer detections than this at a time, which bounds the work.
const REACH: usize = 16;

/// The samples of the detections that hold. A doubtful one holds only where the rhythm lacks a beat.
pub(super) fn likeliest(detections: &[Detection], clock: Clock) -> Vec<usize> {
    let refractory = clock.samples(REFRACTORY_SECONDS);
    let plain = best_path(detections, refractory, CONVINCING, |_, _| 0.0);
    let intervals: Vec<f32> = plain.windows(2).map(|pair| (pair[1] - pair[0]) as f32).collect();
    let (mut next, mut usual) = (0, None);
    let usual_at = |detection: &Detection| {
        while next + 1 < intervals.len() && plain[next] < detection.at {
            (next, usual) = (next + 1, None);
        }
        *usual.get_or_insert_with(|| match around(&intervals, next, INTERVALS_EACH_SIDE) {
            [] => clock.rate_hz as f32,
            near => quantile(near, 0.5),
        })
    };
    let usual: Vec<f32> = detections.iter().map(usual_at).collect();
    best_path(detections, refractory, 0.0, |k, interval| match interval as f32 / usual[k] {
        short if short < FREE.start => SHORT_COST * (FREE.start / short).ln(),
        long => (LONG_COST * (long - FREE.end)).clamp(0.0, long),
    })
}

/// The best path that ends in one detection.
struct Path {
    total: f64,
    before: Option<usize>,
    /// The best total of this path and of all that end earlier.
    record: f64,
}

/// Each step costs `toll`, and the `cost` of reaching a detection after an interval, which is not
/// negative.
fn best_path(
    detections: &[Detection],
    refractory: usize,
    toll: f32,
    cost: impl Fn(usize, usize) -> f32,
) -> Vec<usize> {
    let mut paths: Vec<Path> = Vec::with_capacity(detections.len());
    for (k, detection) in detections.iter().enumerate() {
        let interval = |j: usize| detection.at - detections[j].at;
        let (mut best, mut before) = (if k < REACH { 0.0 } else { f64::NEG_INFINITY }, None);
        for j in (0..k).rev().filter(|&j| interval(j) >= refractory).take(REACH) {
            if paths[j].record - f64::from(toll) < best {
                break;
            }
            let total = paths[j].total - f64::from(toll + cost(k, interval(j)));
            if total > best {
                (best, before) = (total, Some(j));
            }
        }
        let total = before.map_or(0.0, |_| best) + f64::from(detection.log_odds);
        let record = paths.last().map_or(total, |last| last.record.max(total));
        paths.push(Path { total, before, record });
    }
    let ends = paths.len().saturating_sub(REACH)..paths.len();
    let end = ends.max_by(|&a, &b| paths[a].total.total_cmp(&paths[b].total));
    let mut path: Vec<usize> =
        std::iter::successors(end, |&k| paths[k].before).map(|k| detections[k].at).collect();
    path.reverse();
    path
}
