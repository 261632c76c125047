//! Order statistics and averages that the detectors share.

/// The value that this share of the others are below. Reorders the non-empty `values`.
pub(crate) fn quantile(values: &mut [f64], share: f64) -> f64 {
    let rank = (share * (values.len() - 1) as f64).round() as usize;
    *values.select_nth_unstable_by(rank, f64::total_cmp).1
}

/// The values within `reach` of index `at`.
pub(crate) fn around<T>(values: &[T], at: usize, reach: usize) -> &[T] {
    &values[at.saturating_sub(reach).min(values.len())..values.len().min(at + reach + 1)]
}

pub(crate) fn local_medians(values: &[f64], reach: usize) -> Vec<f64> {
    (0..values.len()).map(|at| quantile(&mut around(values, at, reach).to_vec(), 0.5)).collect()
}

/// The greatest of values that are not negative; zero if there are none.
pub(crate) fn greatest(values: &[f64]) -> f64 {
    values.iter().fold(0.0, |greatest, &x| if x > greatest { x } else { greatest })
}

/// The largest magnitude among the finite values; zero if there are none.
pub(crate) fn largest_magnitude(values: &[f64]) -> f64 {
    values.iter().fold(0.0, |most, x| if x.abs() > most && x.is_finite() { x.abs() } else { most })
}
