//! The singular value decomposition of a small matrix, and its pseudo-inverse.

use faer::diag::Diag;
use faer::dyn_stack::{MemBuffer, MemStack};
use faer::linalg::svd::{ComputeSvdVectors, svd, svd_scratch};
use faer::{Mat, MatRef, Par};

use super::columns::scale_columns;
use super::error::Error;
use super::product::product;
use super::scalar::Scalar;
use super::widened::{converted, in_double_precision, widened};

/// A matrix as `left * diag(values) * rightᴴ`.
#[derive(Debug, Clone)]
pub struct ThinSvd<T> {
    /// The left singular vectors, as columns.
    pub left: Mat<T>,
    /// The singular values, from the largest down: as many as the shorter side is long.
    pub values: Vec<f64>,
    /// The right singular vectors, as columns.
    pub right: Mat<T>,
}

/// The thin SVD.
pub fn thin_svd<T: Scalar>(matrix: MatRef<'_, T>) -> Result<ThinSvd<T>, Error> {
    in_double_precision!(through(matrix, factorise) -> ThinSvd)
}

/// The Moore-Penrose pseudo-inverse, with singular values at the level of rounding taken as zero.
pub fn pseudo_inverse<T: Scalar>(matrix: MatRef<'_, T>) -> Result<Mat<T>, Error> {
    let ThinSvd { left, values, mut right } = thin_svd(matrix)?;
    let floor = T::EPSILON * values.len() as f64 * values.first().unwrap_or(&0.0);
    scale_columns(&mut right, |k| if values[k] > floor { values[k].recip() } else { 0.0 });
    Ok(product(right.as_ref(), left.adjoint()))
}

/// The fewest leading squared singular values, one at least, that leave less than `allowance` out.
pub fn rank_within(squared_values: &[f64], allowance: f64) -> usize {
    let mut lost = 0.0;
    let spare = squared_values.iter().skip(1).rev().take_while(|square| {
        lost += square.abs();
        lost < allowance
    });
    squared_values.len() - spare.count()
}

fn through<T: Scalar, Wide: Scalar>(
    matrix: MatRef<'_, T>,
    routine: fn(Mat<Wide>) -> Result<ThinSvd<Wide>, Error>,
) -> Result<ThinSvd<T>, Error> {
    let (copy, scale) = widened(matrix)?;
    let ThinSvd { left, values, right } = routine(copy)?;
    Ok(ThinSvd {
        left: converted(left.as_ref()),
        values: values.iter().map(|value| value / scale).collect(),
        right: converted(right.as_ref()),
    })
}

fn factorise<T: Scalar>(matrix: Mat<T>) -> Result<ThinSvd<T>, Error> {
    let ((rows, columns), thin) = (matrix.shape(), ComputeSvdVectors::Thin);
    let size = rows.min(columns);
    let (mut left, mut right) = (Mat::zeros(rows, size), Mat::zeros(columns, size));
    let mut values = Diag::<T>::zeros(size);
    if size > 0 {
        let scratch = svd_scratch::<T>(rows, columns, thin, thin, Par::Seq, Default::default());
        svd(
            matrix.as_ref(),
            values.as_mut(),
            Some(left.as_mut()),
            Some(right.as_mut()),
            Par::Seq,
            MemStack::new(&mut MemBuffer::new(scratch)),
            Default::default(),
        )
        .map_err(|_| Error::Breakdown("singular value decomposition"))?;
    }
    let values = values.column_vector().iter().map(|value| value.to_c64().re).collect();
    Ok(ThinSvd { left, values, right })
}
