//! Clocks that move once for each packet of samples, as a wireless sensor's do.
//!
//! A packet comes late by a varying time, but never early. So the least lag among neighbouring
//! packets follows the sensor's own clock, and where it rises for good, packets were lost.

use biotensor_base::statistics::median;

/// A clock that has moved less often than this gives no rate.
pub(super) const MIN_TICKS: usize = 16;
/// A link that stalls has caught up within so many packets.
const NEIGHBOURS: usize = 16;
/// The first guess at the rate must be right to this share, or lag builds up to half a packet
/// among the neighbours.
const GUESS_ERROR: f64 = 0.03;
/// A link with slots keeps its usual interval to this share of the longest slot: a millisecond.
const SLOT_PRECISION: f64 = 0.01;
/// Losses do not come so often at even distances by chance.
const REGULAR_LOSSES: usize = 4;
/// The least lag varies by less than this many median latenesses: twice, for even jitter.
const JITTER_PER_LATENESS: f64 = 2.5;
/// The losses and the rate are each found from the other, so often.
const ROUNDS: usize = 3;
const STANDARD_ERRORS: f64 = 4.0;

/// A time, and the samples that came before it.
#[derive(Clone, Copy)]
pub(super) struct Tick {
    pub(super) sample: usize,
    pub(super) time: f64,
}

pub(super) struct Packets {
    /// The time from one sample to the next, and by what part of itself it may be wrong.
    pub(super) step: f64,
    pub(super) doubt: f64,
    /// The sample after each loss, and the samples that were lost.
    pub(super) gaps: Vec<(usize, usize)>,
}

impl Packets {
    /// From each packet's first sample and its time, of `count` samples in all. `None` if they fit
    /// no steady rate. The link may deliver in slots of time, which are no longer than `slot`.
    pub(super) fn of(starts: &[Tick], count: usize, slot: f64) -> Option<Self> {
        if starts.len() <= MIN_TICKS {
            return None;
        }
        // The time is that of the packet's first sample, or of its arrival after the last.
        let ends = starts.iter().skip(1).map(|next| next.sample).chain([count]);
        let ends: Vec<Tick> =
            starts.iter().zip(ends).map(|(&own, sample)| Tick { sample, ..own }).collect();
        let [by_start, by_end] = [starts, &ends].map(|ticks| slopes(ticks, 1));
        let (ticks, near) = if spread(&by_end) < spread(&by_start) {
            (&ends[..], by_end)
        } else {
            (starts, by_start)
        };
        let size = median(starts.windows(2).map(|pair| (pair[1].sample - pair[0].sample) as f64))?;
        let mut step = near[near.len() / 2];
        let on_time = near.iter().filter(|own| (*own - step).abs() * size <= SLOT_PRECISION * slot);
        let has_slots = step * size <= slot && 4 * on_time.count() > near.len();
        // The shorter a span, the fewer hold a loss, but jitter and slots bias the shortest.
        let far = slopes(ticks, NEIGHBOURS);
        let usual =
            (1.0 - GUESS_ERROR) * far[far.len() / 10]..=(1.0 + GUESS_ERROR) * far[far.len() / 2];
        if has_slots && !usual.contains(&step) {
            step = far[far.len() / 2];
        } else if spread(&near) > GUESS_ERROR * step {
            let middling = slopes(ticks, NEIGHBOURS / 2);
            step = middling[middling.len() / 2];
        }
        let (mut losses, mut doubt) = (Vec::new(), 0.0);
        for _ in 0..ROUNDS {
            losses = find_losses(
                ticks,
                Some(step).filter(|step| step.is_normal() && *step > 0.0)?,
                size,
            )?;
            if has_slots && are_regular(&losses) {
                losses.clear();
            }
            (step, doubt) = fit(ticks, &losses)?;
        }
        let gaps: Vec<_> = losses.iter().map(|&(k, lost)| (starts[k].sample, lost)).collect();
        (2 * gaps.len() < starts.len()).then_some(Self { step, doubt, gaps })
    }
}

/// The time for a sample over each span of so many packets, in rising order.
fn slopes(ticks: &[Tick], packets: usize) -> Vec<f64> {
    let each = |(a, b): (&Tick, &Tick)| (b.time - a.time) / (b.sample - a.sample) as f64;
    let mut slopes: Vec<f64> = ticks.iter().zip(&ticks[packets..]).map(each).collect();
    slopes.sort_by(f64::total_cmp);
    slopes
}

/// Half the distance between the quartiles.
fn spread(sorted: &[f64]) -> f64 {
    (sorted[3 * sorted.len() / 4] - sorted[sorted.len() / 4]) / 2.0
}

/// Packets that take a little longer than a slot miss one at even distances.
fn are_regular(losses: &[(usize, usize)]) -> bool {
    let distances = || losses.windows(2).map(|pair| pair[1].0 - pair[0].0);
    let (least, most) = (distances().min().unwrap_or(0), distances().max().unwrap_or(0));
    losses.len() >= REGULAR_LOSSES && most <= least + least / 4 + 1
}

/// The packet after each loss, and the samples lost, where a packet typically has `size`.
fn find_losses(ticks: &[Tick], step: f64, size: f64) -> Option<Vec<(usize, usize)>> {
    let least = |lags: &[f64]| lags.iter().copied().fold(f64::INFINITY, f64::min);
    let lags: Vec<f64> = ticks.iter().map(|tick| tick.time / step - tick.sample as f64).collect();
    let ahead = |k: usize| least(&lags[k..lags.len().min(k + NEIGHBOURS)]);
    let lateness = median((0..lags.len()).map(|k| lags[k] - ahead(k)))?;
    let jitter = (JITTER_PER_LATENESS * lateness).max(1.0);
    // The lags so far, had nothing been lost.
    let (mut mended, mut lost, mut losses) = (vec![lags[0]], 0.0, Vec::new());
    for k in 1..lags.len() {
        let rise = ahead(k) - lost - least(&mended[k.saturating_sub(NEIGHBOURS)..]);
        // None follows the last packet to catch up, so it is judged by how late others were.
        let is_lasting = k + 1 < lags.len() || (0..k).all(|j| lags[j] - ahead(j) < rise / 2.0);
        if rise > jitter.max(size / 2.0) && lags[k] - lags[k - 1] > size / 2.0 && is_lasting {
            let whole = size * (rise / size).round();
            let missing = if (rise - whole).abs() <= jitter { whole } else { rise }.round();
            losses.push((k, missing as usize));
            lost += missing;
        }
        mended.push(lags[k] - lost);
    }
    Some(losses)
}

/// The least-squares step within the runs between losses, and its doubt.
fn fit(ticks: &[Tick], losses: &[(usize, usize)]) -> Option<(f64, f64)> {
    let bounds: Vec<usize> =
        [0].into_iter().chain(losses.iter().map(|&(k, _)| k)).chain([ticks.len()]).collect();
    let centred = || {
        bounds.windows(2).flat_map(|pair| {
            let run = &ticks[pair[0]..pair[1]];
            let mean = |of: fn(&Tick) -> f64| run.iter().map(of).sum::<f64>() / run.len() as f64;
            let (sample, time) = (mean(|tick| tick.sample as f64), mean(|tick| tick.time));
            run.iter().map(move |tick| (tick.sample as f64 - sample, tick.time - time))
        })
    };
    let extent: f64 = centred().map(|(n, _)| n * n).sum();
    let step = centred().map(|(n, t)| n * t).sum::<f64>() / extent;
    let scatter = centred().map(|(n, t)| (t - step * n).powi(2)).sum::<f64>();
    let error = (scatter / (ticks.len() - losses.len()) as f64 / extent).sqrt();
    (step > 0.0 && error.is_finite()).then_some((step, STANDARD_ERRORS * error / step))
}
