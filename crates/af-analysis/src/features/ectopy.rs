//! How one beat differs from those around it, in timing, shape and P wave.

use biotensor_base::statistics::median;

use super::p_waves::Coherence;
use super::{BEATS_EACH_SIDE, FEW_EACH_SIDE};
use crate::beats::series::BeatSeries;
use crate::numeric::nearby::near;

/// The usual interval is that of this many each side: about a breath.
const INTERVALS_EACH_SIDE: usize = 5;

pub(super) const COUNT: usize = 18;

/// Each is bounded where more of it says no more. `irregularity` is that of the intervals nearby.
pub(super) fn features(
    series: &BeatSeries,
    p_waves: &[Coherence],
    irregularity: f64,
    snr_db: f64,
    beat: usize,
) -> [f64; COUNT] {
    let (intervals, shape, count) = (&series.intervals, series.shapes[beat], series.len());
    let others = || near(beat, INTERVALS_EACH_SIDE, count).filter(|&k| k != beat);
    let logs = others().filter_map(|k| intervals.conducted_logs[k]);
    let mean = logs.clone().sum::<f64>() / logs.clone().count() as f64;
    // Where most beats are premature, so is the median one.
    let usual = median(logs).map_or(intervals.periods[beat].ln(), |median| median.max(mean));
    let log = |k: usize| intervals.seconds.get(k).copied().flatten().map_or(usual, f64::ln);
    let (earliness, before) = (usual - log(beat), beat.saturating_sub(1));

    let cosines = near(beat, BEATS_EACH_SIDE, count).filter_map(|k| p_waves[k].of_beat);
    let cosines = p_waves[beat].of_beat.zip(median(cosines));
    let conducted = near(beat, 2 * FEW_EACH_SIDE, count).filter(|&k| series.is_conducted(k));
    let usual_width = median(conducted.map(|k| series.widths[k])).unwrap_or(series.widths[beat]);
    [
        earliness.clamp(0.0, 0.3),
        earliness.clamp(-0.3, 0.6),
        (log(before) - log(beat)).clamp(0.0, 0.2),
        (log(beat + 1) - log(beat)).clamp(0.0, 0.3),
        // A ventricular beat leaves the sinus node running, so its pause makes up for it.
        (log(beat + 1) - usual).clamp(-0.3, 0.5),
        // Slow rhythms vary more of their own accord.
        log(beat).exp().clamp(0.5, 0.9),
        irregularity,
        cosines
            .map_or(0.0, |(cosine, usual)| ((1.02 - cosine) / (1.02 - usual)).ln().clamp(0.0, 2.0)),
        p_waves[beat].of_beat.unwrap_or(0.0),
        f64::from(series.is_conducted(before)),
        (1.01 - shape.correlation).ln().min(0.0),
        (1.02 - shape.long_correlation).ln().min(0.0),
        shape.cluster_share,
        shape.relative_size.clamp(0.4, 2.5).ln(),
        shape.relative_sharpness.clamp(0.5, 1.3).ln(),
        (series.widths[beat] - usual_width).clamp(-0.03, 0.06),
        series.widths[beat].clamp(0.08, 0.16),
        snr_db,
    ]
}
