//! The nearest cubic splines with evenly spaced knots.

use biotensor_base::linalg::{Cholesky, gram, product};
use faer::{Mat, MatMut};

pub(super) const DEGREE: usize = 3;

/// The cubic B-spline, this many knots from its centre.
fn b_spline(distance: f64) -> f64 {
    let cubed = |reach: f64| (reach - distance.abs()).max(0.0).powi(3);
    (cubed(2.0) - 4.0 * cubed(1.0)) / 6.0
}

pub(super) fn project(mut factor: MatMut<'_, f64>, pieces: usize) {
    let (rows, count) = (factor.nrows(), pieces + DEGREE);
    let step = pieces as f64 / (rows - 1) as f64;
    let basis = Mat::from_fn(rows, count, |i, k| b_spline(i as f64 * step + 1.0 - k as f64));
    let mut normal = gram(basis.as_ref());
    if Cholesky::new::<f64>(count).factor(normal.as_mut()).is_err() {
        return factor.fill(f64::NAN);
    }
    let mut coefficients = product(basis.transpose(), factor.as_ref());
    Cholesky::solve(normal.as_ref(), coefficients.as_mut());
    factor.copy_from(product(basis.as_ref(), coefficients.as_ref()));
}
