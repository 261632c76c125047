//! What the weights of both parts are made from. Signals are sources × samples.

use biotensor_base::linalg::Cholesky;
use faer::Mat;

use crate::Error;

/// Column `n` stacks the samples from `n` on: the transposed Hankel tensor, unfolded along time.
pub(super) fn lagged(signals: &Mat<f64>, lags: usize) -> Mat<f64> {
    let (sources, samples) = signals.shape();
    Mat::from_fn(sources * lags, samples + 1 - lags, |k, n| signals[(k % sources, n + k / sources)])
}

pub(super) fn scaled_inverse(mut positive: Mat<f64>, scale: f64) -> Result<Mat<f64>, Error> {
    let size = positive.nrows();
    let mut inverse = Mat::from_fn(size, size, |i, j| scale * f64::from(i == j));
    Cholesky::new::<f64>(size).factor(positive.as_mut())?;
    Cholesky::solve(positive.as_ref(), inverse.as_mut());
    Ok(inverse)
}
