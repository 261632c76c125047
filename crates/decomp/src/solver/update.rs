//! The update of one factor with the others held, beneath ALS with and without missing entries.

use biotensor_base::linalg::product_into;
use faer::{Accum, Mat, MatRef, RowRef};
use tensor_core::Scalar;

use super::loss::with_ridge;
use super::normal_equations::{NormalEquations, diagonal};
use crate::Error;

/// Passes over the columns in a non-negative update. They cost little beside the MTTKRP.
pub(super) const HALS_PASSES: usize = 5;

/// Moves `factor` to the solution of `factor * normal = mttkrp` under this ridge, or to the nearest
/// that is not negative.
pub(crate) fn update<T: Scalar>(
    factor: &mut Mat<T>,
    normal: &Mat<T>,
    mttkrp: &Mat<T>,
    ridge: f64,
    non_negative: bool,
) -> Result<(), Error> {
    let with_ridge = (ridge > 0.0).then(|| with_ridge(normal.clone(), ridge));
    let normal = with_ridge.as_ref().unwrap_or(normal);
    if non_negative {
        hals(factor, normal, mttkrp.as_ref());
        return Ok(());
    }
    // Solving for the change keeps the old factor along directions that the data leave free.
    let (mut damping, mut residual) = (diagonal(normal), mttkrp.clone());
    damping.iter_mut().for_each(|own| *own *= T::EPSILON.powf(0.75));
    product_into(residual.as_mut(), Accum::Add, factor.as_ref(), normal.as_ref(), -T::ONE);
    NormalEquations::new(normal, &damping)?.add_solution(factor, &residual);
    Ok(())
}

/// Hierarchical ALS: each column in turn, clipped at zero. Cichocki, Phan, "Fast Local Algorithms for
/// Large Scale Nonnegative Matrix and Tensor Factorizations", IEICE Trans. Fundamentals 2009,
/// <https://doi.org/10.1587/transfun.E92.A.708>.
fn hals<T: Scalar>(factor: &mut Mat<T>, normal: &Mat<T>, mttkrp: MatRef<'_, T>) {
    let (own, mut fitted) = (diagonal(normal), Mat::zeros(factor.nrows(), 1));
    for r in (0..HALS_PASSES).flat_map(|_| 0..own.len()) {
        product_into(
            fitted.as_mut(),
            Accum::Replace,
            factor.as_ref(),
            normal.subcols(r, 1),
            T::ONE,
        );
        let step = T::from_re(if own[r] > 0.0 { own[r].recip() } else { 0.0 });
        faer::zip!(factor.col_mut(r), mttkrp.col(r), fitted.col(0)).for_each(
            |faer::unzip!(x, wanted, fitted)| {
                *x = T::from_re((*x + (*wanted - *fitted) * step).to_c64().re.max(0.0));
            },
        );
    }
}

/// The same for one row, whose matrix is column-major.
pub(super) fn hals_row<T: Scalar>(row: &mut [T], normal: &[T], mttkrp: RowRef<'_, T>) {
    for (r, column) in
        (0..HALS_PASSES).flat_map(|_| normal.chunks_exact(mttkrp.ncols()).enumerate())
    {
        let fitted = row.iter().zip(column).fold(T::ZERO, |sum, (&x, &weight)| sum + x * weight);
        row[r] = T::from_re((row[r] + (mttkrp[r] - fitted) / column[r]).to_c64().re.max(0.0));
    }
}
