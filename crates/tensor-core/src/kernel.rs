//! Unchecked building blocks, shared with the sibling crates. Not part of the public API.

use faer::linalg::matmul::matmul;
use faer::linalg::matmul::triangular::{self, BlockStructure};
use faer::traits::Conjugate;
use faer::{Accum, Mat, MatMut, MatRef, Par};

use crate::Scalar;

/// Multiply-adds below which a task is not worth handing to another thread.
pub(crate) const TASK_WORK: usize = 1 << 22;
/// Blocks thinner than this spend more time packing than multiplying.
const THINNEST_BLOCK: usize = 48;

/// `left * right`.
pub fn product<T: Scalar>(
    left: MatRef<'_, impl Conjugate<Canonical = T>>,
    right: MatRef<'_, impl Conjugate<Canonical = T>>,
) -> Mat<T> {
    let mut out = Mat::zeros(left.nrows(), right.ncols());
    product_into(out.as_mut(), Accum::Replace, left, right, T::ONE);
    out
}

/// `matrixᴴ * matrix`. Of a large one, half is computed and half is mirrored.
pub fn gram<T: Scalar, C: Conjugate<Canonical = T>>(matrix: MatRef<'_, C>) -> Mat<T> {
    let size = matrix.ncols();
    if size < THINNEST_BLOCK {
        return product(matrix.adjoint(), matrix);
    }
    let mut out = Mat::<T>::zeros(size, size);
    let (lower, full) = (BlockStructure::TriangularLower, BlockStructure::Rectangular);
    triangular::matmul(
        &mut out,
        lower,
        Accum::Replace,
        matrix.adjoint(),
        full,
        matrix,
        full,
        T::ONE,
        Par::Seq,
    );
    let mut rest = out.as_mut();
    while rest.nrows() > 1 {
        let (_, row, column, inner) = rest.split_at_mut(1, 1);
        row.transpose_mut().copy_from(column.conjugate());
        rest = inner;
    }
    out
}

/// Writes or adds `scale * left * right` to `out`, halving the work by size alone.
pub fn product_into<T: Scalar>(
    out: MatMut<'_, T>,
    accum: Accum,
    left: MatRef<'_, impl Conjugate<Canonical = T>>,
    right: MatRef<'_, impl Conjugate<Canonical = T>>,
    scale: T,
) {
    let (rows, columns) = out.shape();
    let work = rows.saturating_mul(columns).saturating_mul(left.ncols());
    if work < TASK_WORK || rows.max(columns) < 2 * THINNEST_BLOCK {
        matmul(out, accum, left, right, scale, Par::Seq);
    } else if rows >= columns {
        let half = (rows / 2).next_multiple_of(8);
        let ((top, bottom), (upper, lower)) = (out.split_at_row_mut(half), left.split_at_row(half));
        rayon::join(
            || product_into(top, accum, upper, right, scale),
            || product_into(bottom, accum, lower, right, scale),
        );
    } else {
        let half = (columns / 2).next_multiple_of(8);
        let ((first, second), (early, late)) =
            (out.split_at_col_mut(half), right.split_at_col(half));
        rayon::join(
            || product_into(first, accum, left, early, scale),
            || product_into(second, accum, left, late, scale),
        );
    }
}
