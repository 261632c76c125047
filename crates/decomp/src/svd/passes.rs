//! Passes over a large matrix that do all their work on each block while it is in cache.

use faer::{Accum, Mat, MatMut, MatRef};
use tensor_core::Scalar;
use tensor_core::kernel::{self, product_into};

/// The entries that one task takes, and that it works on at a time.
const TASK_ENTRIES: usize = 1 << 19;
const BLOCK_ENTRIES: usize = 1 << 13;
/// Blocks have at least this many columns; or, where rows are what is contiguous, this many.
const MIN_COLUMNS: usize = 12;
const MIN_ROW_RUN: usize = 480;

/// Where to halve the columns between two tasks, if there are enough.
fn halfway<T>(matrix: MatRef<'_, T>) -> Option<usize> {
    let width = block_width(matrix);
    (matrix.nrows() * matrix.ncols() > TASK_ENTRIES && matrix.ncols() >= 4 * width)
        .then(|| (matrix.ncols() / 2).next_multiple_of(width))
}

fn block_width<T>(matrix: MatRef<'_, T>) -> usize {
    let least = if matrix.row_stride() == 1 { MIN_COLUMNS } else { MIN_ROW_RUN };
    (BLOCK_ENTRIES / matrix.nrows().max(1)).max(1).next_multiple_of(least)
}

/// Each block of columns, with its first column's index.
fn blocks<T>(matrix: MatRef<'_, T>) -> impl Iterator<Item = (usize, MatRef<'_, T>)> {
    let width = block_width(matrix);
    (0..matrix.ncols())
        .step_by(width)
        .map(move |first| (first, matrix.subcols(first, width.min(matrix.ncols() - first))))
}

/// The squared Frobenius norm.
pub(crate) fn energy<T: Scalar>(matrix: MatRef<'_, T>) -> f64 {
    let Some(half) = halfway(matrix) else { return kernel::energy(matrix) };
    let (early, late) = matrix.split_at_col(half);
    let (early, late) = rayon::join(|| energy(early), || energy(late));
    early + late
}

/// Whether one block in `stride` is still enough blocks to stand for the matrix.
pub(crate) fn can_be_sampled<T>(matrix: MatRef<'_, T>, stride: usize) -> bool {
    matrix.ncols() >= 4 * stride * block_width(matrix)
}

/// `matrix * matrixᴴ * basis`: both products of a power iteration, in one read. Only one block of
/// columns in `stride` counts.
pub(crate) fn power<T: Scalar>(
    matrix: MatRef<'_, T>,
    basis: MatRef<'_, T>,
    stride: usize,
) -> Mat<T> {
    if let Some(half) = halfway(matrix).filter(|_| stride == 1 || can_be_sampled(matrix, stride)) {
        let (early, late) = matrix.split_at_col(half);
        let (early, late) =
            rayon::join(|| power(early, basis, stride), || power(late, basis, stride));
        return early + late;
    }
    let width = block_width(matrix).min(matrix.ncols());
    let (mut sum, mut weights) =
        (Mat::zeros(basis.nrows(), basis.ncols()), Mat::zeros(width, basis.ncols()));
    for (_, block) in blocks(matrix).step_by(stride) {
        let mut weights = weights.subrows_mut(0, block.ncols());
        product_into(weights.as_mut(), Accum::Replace, block.adjoint(), basis, T::ONE);
        product_into(sum.as_mut(), Accum::Add, block, weights.as_ref(), T::ONE);
    }
    sum
}

/// Writes `basisᴴ * matrix` to `out`, and gives the matrix's squared norm from the same read.
pub(crate) fn project<T: Scalar>(
    matrix: MatRef<'_, T>,
    basis: MatRef<'_, T>,
    mut out: MatMut<'_, T>,
) -> f64 {
    if let Some(half) = halfway(matrix) {
        let ((early, late), (first, second)) =
            (matrix.split_at_col(half), out.split_at_col_mut(half));
        let (early, late) =
            rayon::join(|| project(early, basis, first), || project(late, basis, second));
        return early + late;
    }
    let block_energy = |(first, block): (usize, MatRef<'_, T>)| {
        product_into(
            out.as_mut().subcols_mut(first, block.ncols()),
            Accum::Replace,
            basis.adjoint(),
            block,
            T::ONE,
        );
        kernel::energy(block)
    };
    blocks(matrix).map(block_energy).sum()
}
