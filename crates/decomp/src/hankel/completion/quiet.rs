//! Where the signals are quiet, and their trend through those stretches. Signals are samples × channels.

use biotensor_base::linalg::Banded;
use faer::Mat;

use crate::Error;

/// The trend and the quiet stretches are found from each other in turn, and have settled by then.
const TREND_ROUNDS: usize = 5;

/// From 0 to 1 for each sample: high where the signals are small and flat, and 0 in a gap.
pub(super) fn weights(x: &Mat<f64>, is_known: &[bool]) -> Vec<f64> {
    let samples = x.nrows();
    let beside = |n: usize| {
        [n.saturating_sub(1), (n + 1).min(samples - 1)].map(|at| if is_known[at] { at } else { n })
    };
    let (mut energy, mut slope) = (vec![0.0; samples], vec![0.0; samples]);
    for signal in (0..x.ncols()).map(|k| x.col_as_slice(k)) {
        for n in (0..samples).filter(|&n| is_known[n]) {
            let [before, after] = beside(n);
            energy[n] += signal[n].powi(2);
            slope[n] += (signal[after] - signal[before]).powi(2);
        }
    }
    let [energies, slopes] = [&energy, &slope].map(|all| all.iter().sum::<f64>().max(1e-300));
    let loudness = |n: usize| {
        let [before, after] = beside(n);
        [before, n, after].iter().map(|&at| energy[at] / energies + slope[at] / slopes).sum::<f64>()
    };
    let mut known: Vec<f64> = (0..samples).filter(|&n| is_known[n]).map(loudness).collect();
    let quarter = known.len() / 4;
    let quiet = known.select_nth_unstable_by(quarter, f64::total_cmp).1.max(1e-12 / samples as f64);
    let weight = |n| if is_known[n] { (2.0 * quiet / (quiet + loudness(n))).min(1.0) } else { 0.0 };
    (0..samples).map(weight).collect()
}

/// Whittaker's smoother minimises the weighted residual plus the squared second differences.
pub(super) fn without_trend(
    x: &Mat<f64>,
    is_known: &[bool],
    period: f64,
) -> Result<Mat<f64>, Error> {
    let (samples, channels) = x.shape();
    let (stiffness, second) = ((period / std::f64::consts::TAU).powi(4), [1.0, -2.0, 1.0]);
    let curvature = Mat::from_fn(3, 3, |i, j| stiffness * second[i] * second[j]);
    let mut quiet: Vec<f64> = is_known.iter().map(|&known| f64::from(known)).collect();
    let mut rest = Mat::new();
    for _ in 0..TREND_ROUNDS {
        let mean = quiet.iter().map(|weight| weight * weight).sum::<f64>() / samples as f64;
        let weight = |n: usize| quiet[n] * quiet[n] / mean;
        let mut system = Banded::zeros(samples, 3);
        (0..samples - 2).for_each(|n| system.add(n, &curvature));
        (0..samples).for_each(|n| system.add_to_diagonal(n, weight(n)));
        let trend =
            system.solve(Mat::from_fn(samples, channels, |n, k| weight(n) * x[(n, k)]).as_ref())?;
        let left = |n: usize, k: usize| if is_known[n] { x[(n, k)] - trend[(n, k)] } else { 0.0 };
        rest = Mat::from_fn(samples, channels, left);
        quiet = weights(&rest, is_known);
    }
    Ok(rest)
}
