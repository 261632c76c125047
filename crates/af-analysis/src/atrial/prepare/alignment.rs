//! Aligns the beats of each cluster finely, and finds how far their waves reach.

use std::ops::Range;

use ecg_dsp::{Band, Filter};
use faer::{Mat, MatRef};

use super::excerpt::Excerpt;
use crate::Error;
use crate::beats::waves::WORK_HZ;
use crate::numeric::columns;

/// T waves have next to nothing above this frequency.
const FAST_HZ: f64 = 12.0;
/// The QRS complex is given at least the time of a normal one before its anchor and after it, and at
/// most that of a paced one.
const USUAL_ONSET_SECONDS: f64 = 0.06;
const USUAL_OFFSET_SECONDS: f64 = 0.08;
const WIDEST_ONSET_SECONDS: f64 = 0.14;
const WIDEST_OFFSET_SECONDS: f64 = 0.16;
/// Fast energy is part of the QRS complex above this share of its peak, and this many times the median.
const QRS_SHARE_OF_PEAK: f64 = 0.003;
const QRS_TIMES_FLOOR: f64 = 8.0;
/// Shapes are compared at this many times the working rate, at which a parabola finds the best shift.
pub(crate) const OVERSAMPLING: usize = 4;
pub(crate) const FINE_HZ: f64 = WORK_HZ * OVERSAMPLING as f64;
/// The QRS complex is close to a dipole, so a few components tell its shape.
const SHAPE_COMPONENTS: usize = 4;
/// Without the baseline and most of the T wave.
const SHAPE_BAND: Band = Band::Pass(3.0, 30.0);
/// Half the stretch that is compared, 80 ms, and the most that a beat is moved, 40 ms, in fine samples.
const HALF_SHAPE: usize = 32;
const MAX_SHIFT: usize = 16;
const MARGIN: usize = HALF_SHAPE + MAX_SHIFT + 1;

/// How long after its QRS complex a T wave is still large.
const T_WAVE_SECONDS: f64 = 0.35;
/// A T wave that is longer than the rate suggests gets room to this long after its marked end.
const T_MARGIN_SECONDS: f64 = 0.04;

/// Beats of one shape.
pub(crate) struct Cluster {
    /// The same point of each beat, in fractional samples at the working rate.
    pub(crate) anchors: Vec<f64>,
    /// Where the fast part of the beat begins and ends, in seconds from the anchor.
    pub(crate) qrs_seconds: Range<f64>,
    /// Where the T wave is surely over, in seconds from the anchor.
    pub(crate) end_seconds: f64,
}

/// The clusters of an excerpt that has beats, the largest first.
pub(crate) fn clusters(excerpt: &Excerpt) -> Result<Vec<Cluster>, Error> {
    let Excerpt { components, beats, .. } = excerpt;
    let leading = components.subcols(0, components.ncols().min(SHAPE_COMPONENTS)).to_owned();
    let shapes = columns::filtered(&leading, &Filter::butterworth(2, SHAPE_BAND, WORK_HZ)?);
    let shapes = columns::resampled(&shapes, WORK_HZ, FINE_HZ)?;
    let mut padded = Mat::zeros(shapes.nrows() + 2 * MARGIN, shapes.ncols());
    padded.subrows_mut(MARGIN, shapes.nrows()).copy_from(&shapes);

    // Beats that an edge cuts come last, so that they do not stand for a cluster.
    let mut order: Vec<_> =
        beats.iter().map(|beat| beat * OVERSAMPLING).zip(&excerpt.clusters).collect();
    order.sort_by_key(|&(at, cluster)| (cluster, at < MARGIN || at + MARGIN > shapes.nrows()));
    let aligned = |members: &[(usize, &usize)]| {
        let (model, _) = members[0];
        let others = members[1..].iter().map(|&(at, _)| best_match(padded.as_ref(), model, at));
        Vec::from_iter([model as f64].into_iter().chain(others))
    };
    let mut groups: Vec<Vec<f64>> = order.chunk_by(|(_, a), (_, b)| a == b).map(aligned).collect();
    groups.sort_by_key(|group| std::cmp::Reverse(group.len()));

    let fast = fast_energy(&leading)?;
    let end_seconds = f64::max(
        t_wave_end_seconds(beats),
        excerpt.t_end_seconds.unwrap_or(0.0) + T_MARGIN_SECONDS,
    );
    let cluster = |group: Vec<f64>| {
        let mut anchors: Vec<f64> = group.iter().map(|at| at / OVERSAMPLING as f64).collect();
        anchors.sort_by(f64::total_cmp);
        let qrs_seconds = qrs_extent(&fast, &anchors);
        let end_seconds = end_seconds + (qrs_seconds.end - USUAL_OFFSET_SECONDS) / 2.0;
        Cluster { anchors, qrs_seconds, end_seconds }
    };
    Ok(groups.into_iter().map(cluster).collect())
}

/// The sample up to which a beat just before the start may well have left its T wave.
pub(crate) fn stray_t_wave_end(clusters: &[Cluster]) -> f64 {
    let first = clusters.iter().map(|cluster| cluster.anchors[0]).fold(f64::INFINITY, f64::min);
    f64::min(first - T_WAVE_SECONDS * WORK_HZ, T_WAVE_SECONDS * WORK_HZ)
}

/// The position near `at` where a beat is most like the one at `model`.
fn best_match(padded: MatRef<'_, f64>, model: usize, at: usize) -> f64 {
    let shape = |centre: usize| padded.subrows(centre - HALF_SHAPE, 2 * HALF_SHAPE);
    let model = shape(MARGIN + model);
    let model_energy = model.squared_norm_l2();
    let similarity: [f64; 2 * MAX_SHIFT + 3] = std::array::from_fn(|k| {
        let moved = shape(HALF_SHAPE + at + k);
        let inner: f64 =
            model.col_iter().zip(moved.col_iter()).map(|(a, b)| a.transpose() * b).sum();
        2.0 * inner / (model_energy + moved.squared_norm_l2() + f64::MIN_POSITIVE)
    });
    let best = (1..similarity.len() - 1)
        .max_by(|&a, &b| similarity[a].total_cmp(&similarity[b]))
        .unwrap_or(1);
    let (before, peak, after) = (similarity[best - 1], similarity[best], similarity[best + 1]);
    let bend = 2.0 * peak - before - after;
    let vertex = if bend > 0.0 { (0.5 * (after - before) / bend).clamp(-1.0, 1.0) } else { 0.0 };
    (at + best) as f64 - (MAX_SHIFT + 1) as f64 + vertex
}

/// The energy at each sample that is too fast for a T wave.
fn fast_energy(components: &Mat<f64>) -> Result<Vec<f64>, Error> {
    let fast =
        columns::filtered(components, &Filter::butterworth(1, Band::High(FAST_HZ), WORK_HZ)?);
    Ok(fast.row_iter().map(|sample| sample.squared_norm_l2()).collect())
}

/// A usual QRS complex, widened for as long as the cluster's fast energy stays high.
fn qrs_extent(fast: &[f64], anchors: &[f64]) -> Range<f64> {
    let mean_at = |offset: isize| {
        let at = |anchor: &f64| fast.get((anchor.round() as usize).checked_add_signed(offset)?);
        anchors.iter().filter_map(at).sum::<f64>() / anchors.len() as f64
    };
    let mut sorted = fast.to_vec();
    let floor = *sorted.select_nth_unstable_by(fast.len() / 2, f64::total_cmp).1;
    let peak = (-5..=5).map(mean_at).fold(0.0, f64::max);
    let threshold = f64::max(QRS_SHARE_OF_PEAK * peak, QRS_TIMES_FLOOR * floor);
    let reach = |direction: isize, least: f64, most: f64| {
        let last =
            (1..=(most * WORK_HZ) as isize).rev().find(|&k| mean_at(direction * k) > threshold);
        least.max(last.map_or(0.0, |k| (k + 1) as f64 / WORK_HZ))
    };
    -reach(-1, USUAL_ONSET_SECONDS, WIDEST_ONSET_SECONDS)
        ..reach(1, USUAL_OFFSET_SECONDS, WIDEST_OFFSET_SECONDS)
}

/// Grows with the root of the median interval, as the QT interval does: 0.46 s at 60 beats a minute.
fn t_wave_end_seconds(beats: &[usize]) -> f64 {
    let mut intervals: Vec<usize> = beats.windows(2).map(|pair| pair[1] - pair[0]).collect();
    intervals.sort_unstable();
    let seconds =
        intervals.get(intervals.len() / 2).map_or(1.0, |&samples| samples as f64 / WORK_HZ);
    (0.16 + 0.3 * seconds.sqrt()).min(0.6)
}
