//! The baseline, drawn through the stretches between beats.

use faer::Mat;
use std::ops::Range;

use crate::atrial::prepare::alignment::{Cluster, stray_t_wave_end};
use crate::beats::waves::WORK_HZ;

/// Lets the baseline follow up to about 0.7 Hz.
const STIFFNESS: f64 = 300000.0;
/// The last of the time allowed for a T wave is usually free of it.
const T_TAIL_SECONDS: f64 = 0.06;
/// How much a sample counts under a T wave and under a QRS complex; between beats, 1. Each is about the
/// inverse of that wave's power over the f-waves'.
const T_WEIGHT: f64 = 0.02;
const STRAY_T_WEIGHT: f64 = 0.1;
const QRS_WEIGHT: f64 = 2e-4;

/// Whittaker's smoother: minimises the weighted residual plus the squared second differences.
pub(super) fn between_beats(signals: &Mat<f64>, clusters: &[Cluster]) -> Mat<f64> {
    let weights = weights(signals.nrows(), clusters);
    let factor = factorise(&weights);
    let mut baseline =
        Mat::from_fn(signals.nrows(), signals.ncols(), |n, k| weights[n] * signals[(n, k)]);
    (0..baseline.ncols()).for_each(|k| solve(&factor, baseline.col_as_slice_mut(k)));
    baseline
}

fn weights(samples: usize, clusters: &[Cluster]) -> Vec<f64> {
    let mut weights = vec![1.0; samples];
    let mut lower = |from: f64, to: f64, weight: f64| {
        let within = weights.iter_mut().take(to as usize).skip(from as usize);
        within.for_each(|w| *w = weight.min(*w));
    };
    for Cluster { anchors, qrs_seconds: Range { start: onset, end: offset }, end_seconds } in
        clusters
    {
        for anchor in anchors {
            let at = |seconds: f64| anchor + seconds * WORK_HZ;
            lower(at(onset - 0.01), at(offset + 0.01), QRS_WEIGHT);
            lower(at(*offset), at(end_seconds - T_TAIL_SECONDS), T_WEIGHT);
        }
    }
    lower(0.0, stray_t_wave_end(clusters), STRAY_T_WEIGHT);
    weights
}

/// Row `n` of the banded Cholesky factor: its entries in columns `n`, `n − 1` and `n − 2`.
fn factorise(weights: &[f64]) -> Vec<[f64; 3]> {
    let mut rows: Vec<[f64; 3]> = weights.iter().map(|&weight| [weight, 0.0, 0.0]).collect();
    for n in 2..rows.len() {
        for (row, terms) in
            rows[n - 2..].iter_mut().zip([[1.0, 0.0, 0.0], [4.0, -2.0, 0.0], [1.0, -2.0, 1.0]])
        {
            *row = std::array::from_fn(|k| row[k] + STIFFNESS * terms[k]);
        }
    }
    let (mut previous, mut earlier) = ([1.0, 0.0, 0.0], [1.0, 0.0, 0.0]);
    for row in &mut rows {
        let far = row[2] / earlier[0];
        let near = (row[1] - far * previous[1]) / previous[0];
        *row = [(row[0] - near * near - far * far).sqrt(), near, far];
        (earlier, previous) = (previous, *row);
    }
    rows
}

fn solve(factor: &[[f64; 3]], signal: &mut [f64]) {
    let (mut previous, mut earlier) = (0.0, 0.0);
    for (x, [diagonal, near, far]) in signal.iter_mut().zip(factor) {
        *x = (*x - near * previous - far * earlier) / diagonal;
        (earlier, previous) = (previous, *x);
    }
    let mut owed = (0.0, 0.0);
    for (x, [diagonal, near, far]) in signal.iter_mut().zip(factor).rev() {
        *x = (*x - owed.0) / diagonal;
        owed = (owed.1 + near * *x, far * *x);
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_sloping_baseline_is_found_under_tall_beats() {
        let cluster = Cluster {
            anchors: vec![50.0, 150.0, 250.0],
            qrs_seconds: -0.06..0.08,
            end_seconds: 0.5,
        };
        let line = Mat::from_fn(330, 1, |n, _| 0.01 * n as f64 - 1.0);
        let beats =
            Mat::from_fn(330, 1, |n, _| if (48..53).contains(&(n % 100)) { 10.0 } else { 0.0 });
        assert!((between_beats(&(&line + beats), &[cluster]) - line).norm_max() < 2e-3);
    }
}
