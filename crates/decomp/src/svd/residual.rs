//! Errors that are too small to be found as a difference of squared norms.

use biotensor_base::linalg::{product, product_into, squared_norm};
use faer::{Accum, Mat, MatRef};
use tensor_core::Scalar;

use crate::Error;
use crate::data::passes::cut;
use crate::data::{Columns, Stream};

/// A squared norm is good to some ten times the precision, so a relative difference of this many
/// times the precision still has three digits.
const RESOLVED: f64 = 1e4;

/// The squared relative error of a projection that kept this squared norm. Where that difference is
/// mostly rounding, `left_out` sums the residual's own squares. That takes more passes, which a
/// tensor in double precision that is read by blocks is spared: its error is then good to 10⁻⁷.
pub(crate) fn squared_error<T: Scalar>(
    tensor: &Stream<T>,
    kept: f64,
    left_out: impl FnOnce() -> Result<f64, Error>,
) -> Result<f64, Error> {
    let squared_norm = crate::error::checked_squared_norm::<T>(tensor.squared_norm()?.sqrt())?;
    let difference = (1.0 - kept / squared_norm).max(0.0);
    let is_worth_passes = tensor.as_dense().is_some() || T::EPSILON > f64::EPSILON;
    match difference < RESOLVED * T::EPSILON && is_worth_passes {
        true => Ok(left_out()? / squared_norm),
        false => Ok(difference),
    }
}

/// `‖matrix − basis basisᴴ matrix‖²`.
pub(crate) fn left_out<T: Scalar>(
    matrix: Columns<'_, T>,
    basis: MatRef<'_, T>,
) -> Result<f64, Error> {
    let of_block = |block: MatRef<'_, T>| {
        let (mut residual, within) = (block.to_owned(), product(basis.adjoint(), block));
        product_into(residual.as_mut(), Accum::Add, basis, within.as_ref(), -T::ONE);
        Mat::full(1, 1, T::from_re(squared_norm(residual.as_ref())))
    };
    let sum = matrix.sum_of_blocks(cut(matrix.own(), matrix.task_width()), (1, 1), &of_block)?;
    Ok(sum[(0, 0)].to_c64().re)
}
