//! Matrix products on the caller's rayon pool.
//!
//! Work is halved by size alone, so sums are taken in the same order on any number of threads.

use faer::linalg::matmul::matmul_with_conj;
use faer::linalg::matmul::triangular::{self, BlockStructure};
use faer::traits::Conjugate;
use faer::{Accum, Conj, Mat, MatMut, MatRef, Par};

use super::kernel::skinny;
use super::scalar::Scalar;
use crate::compiled_for_all;
use crate::parallel::join;

/// Multiply-adds below which a task is not worth handing to another thread.
pub const TASK_WORK: usize = 1 << 22;
/// Blocks thinner than this spend more time packing than multiplying.
const THINNEST_BLOCK: usize = 48;
/// The longest run of entries that a skinny product reads in one piece, so that its few columns
/// stay in cache.
const SKINNY_RUN: usize = 4096;

/// `left * right`.
pub fn product<T: Scalar>(
    left: MatRef<'_, impl Conjugate<Canonical = T>>,
    right: MatRef<'_, impl Conjugate<Canonical = T>>,
) -> Mat<T> {
    let mut out = Mat::zeros(left.nrows(), right.ncols());
    product_into(out.as_mut(), Accum::Add, left, right, T::ONE);
    out
}

/// `matrixᴴ * matrix`. Of a large one, half is computed and half is mirrored.
pub fn gram<T: Scalar, C: Conjugate<Canonical = T>>(matrix: MatRef<'_, C>) -> Mat<T> {
    if matrix.ncols() < THINNEST_BLOCK {
        return product(matrix.adjoint(), matrix);
    }
    let conjugations = [Conj::get::<C::Conj>(), Conj::get::<C>()];
    compiled_for_all!(mirrored_gram: fn(MatRef<'_, T>, [Conj; 2]) -> Mat<T>)(
        matrix.canonical(),
        conjugations,
    )
}

fn mirrored_gram<T: Scalar>(matrix: MatRef<'_, T>, [of_left, of_right]: [Conj; 2]) -> Mat<T> {
    let mut out = Mat::<T>::zeros(matrix.ncols(), matrix.ncols());
    let (lower, full) = (BlockStructure::TriangularLower, BlockStructure::Rectangular);
    triangular::matmul_with_conj(
        &mut out,
        lower,
        Accum::Replace,
        matrix.transpose(),
        full,
        of_left,
        matrix,
        full,
        of_right,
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

/// Writes or adds `scale * left * right` to `out`.
pub fn product_into<T: Scalar, L: Conjugate<Canonical = T>, R: Conjugate<Canonical = T>>(
    out: MatMut<'_, T>,
    accum: Accum,
    left: MatRef<'_, L>,
    right: MatRef<'_, R>,
    scale: T,
) {
    let multiply = compiled_for_all!(multiply: fn(MatMut<'_, T>, Accum, MatRef<'_, T>, MatRef<'_, T>, [Conj; 2], T));
    let conjugations = [Conj::get::<L>(), Conj::get::<R>()];
    multiply(out, accum, left.canonical(), right.canonical(), conjugations, scale);
}

fn multiply<T: Scalar>(
    mut out: MatMut<'_, T>,
    accum: Accum,
    left: MatRef<'_, T>,
    right: MatRef<'_, T>,
    conjugations: [Conj; 2],
    scale: T,
) {
    let ((rows, columns), depth) = (out.shape(), left.ncols());
    let half = |size: usize| (size / 2).next_multiple_of(12);
    let part = |out: MatMut<'_, T>, accum, left, right| {
        multiply(out, accum, left, right, conjugations, scale)
    };
    match cut(out.shape(), depth, left.row_stride() == 1, right.row_stride() == 1) {
        None if T::skinny_product(out.as_mut(), accum, left, right, scale) => {}
        None => {
            let [of_left, of_right] = conjugations;
            matmul_with_conj(out, accum, left, of_left, right, of_right, scale, Par::Seq);
        }
        Some(Cut::Rows) => {
            let ((top, bottom), (upper, lower)) =
                (out.split_at_row_mut(half(rows)), left.split_at_row(half(rows)));
            join(|| part(top, accum, upper, right), || part(bottom, accum, lower, right));
        }
        Some(Cut::Columns) => {
            let ((first, second), (early, late)) =
                (out.split_at_col_mut(half(columns)), right.split_at_col(half(columns)));
            join(|| part(first, accum, left, early), || part(second, accum, left, late));
        }
        Some(Cut::Depth) => {
            let ((early, late), (upper, lower)) =
                (left.split_at_col(half(depth)), right.split_at_row(half(depth)));
            let mut rest = Mat::zeros(rows, columns);
            join(
                || part(out.as_mut(), accum, early, upper),
                || part(rest.as_mut(), Accum::Add, late, lower),
            );
            out += rest;
        }
    }
}

enum Cut {
    Rows,
    Columns,
    Depth,
}

/// Where to halve a product, if it is large enough to pay for copying its small operand again.
/// A skinny one is cut across the contiguous
/// runs of its large operand rather than through them.
fn cut(
    (rows, columns): (usize, usize),
    depth: usize,
    left_by_columns: bool,
    right_by_columns: bool,
) -> Option<Cut> {
    let (long, short) = (rows.max(columns), rows.min(columns));
    let along = if rows >= columns { Cut::Rows } else { Cut::Columns };
    let is_skinny = short <= skinny::MAX_SIDE;
    if long.saturating_mul(depth).saturating_mul(if is_skinny { short.min(16) } else { short })
        < TASK_WORK
    {
        return None;
    }
    let runs_along_depth = if rows >= columns { !left_by_columns } else { right_by_columns };
    let prefers_depth = match (is_skinny, runs_along_depth) {
        (true, true) => depth > SKINNY_RUN,
        (true, false) => long <= SKINNY_RUN,
        (false, _) => depth > 8 * long,
    };
    match (long >= 2 * THINNEST_BLOCK, depth >= 2 * THINNEST_BLOCK) {
        (can_cut_along, true) if prefers_depth || !can_cut_along => Some(Cut::Depth),
        (can_cut_along, _) => can_cut_along.then_some(along),
    }
}

/// The sum of the squared moduli, without guarding against overflow.
pub fn squared_norm<T: Scalar>(matrix: MatRef<'_, T>) -> f64 {
    T::short_squares(matrix)
        .unwrap_or_else(|| T::from_real_impl(&matrix.squared_norm_l2()).to_c64().re)
}

/// `matrix * matrixᴴ * basis` in one read, if there is a kernel for this type and these shapes.
pub fn fused_power<T: Scalar>(matrix: MatRef<'_, T>, basis: MatRef<'_, T>) -> Option<Mat<T>> {
    T::fused_power(matrix, basis)
}

/// Writes `basisᴴ * matrix` to `out` and gives the matrix's squared norm, on the same condition.
pub fn fused_projection<T: Scalar>(
    out: MatMut<'_, T>,
    matrix: MatRef<'_, T>,
    basis: MatRef<'_, T>,
) -> Option<f64> {
    T::fused_projection(out, matrix, basis)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_squared_norm_is_the_sum_of_squares_at_every_shape() {
        for (rows, columns) in (0..38).chain([600]).flat_map(|m| [0, 1, 33, 100].map(|n| (m, n))) {
            let matrix = Mat::from_fn(rows, columns, |i, j| ((5 * i + j) % 13) as f64 - 6.0);
            let plain: f64 =
                matrix.col_iter().flat_map(|column| column.iter()).map(|x| x * x).sum();
            assert_eq!(
                [squared_norm(matrix.as_ref()), squared_norm(matrix.transpose())],
                [plain; 2]
            );
        }
    }

    #[test]
    fn every_cut_and_kernel_agrees_with_faer() {
        let filled = |rows, columns, by_rows: bool| {
            let (a, b) = if by_rows { (columns, rows) } else { (rows, columns) };
            Mat::from_fn(a, b, |i, j| ((31 * i + 17 * j) % 23) as f64 - 11.0)
        };
        fn seen(matrix: &Mat<f64>, by_rows: bool) -> MatRef<'_, f64> {
            if by_rows { matrix.transpose() } else { matrix.as_ref() }
        }
        let skinny = (1..=9).map(|width| (47 + width, 61 + width, width));
        for (rows, depth, columns) in skinny.chain([
            (3, 70, 50),
            (50, 30_000, 5),
            (9000, 130, 4),
            (7, 9000, 100),
            (200, 210, 190),
        ]) {
            for layout in 0..16 {
                let [flip_left, flip_right, flip_out, add] =
                    [1, 2, 4, 8].map(|bit| layout & bit != 0);
                let (left, right) =
                    (filled(rows, depth, flip_left), filled(depth, columns, flip_right));
                let (left, right) = (seen(&left, flip_left), seen(&right, flip_right));
                let mut out = filled(rows, columns, flip_out);
                let expected = left * right * 2.0 + seen(&out, flip_out) * f64::from(add);
                let target = if flip_out { out.as_mut().transpose_mut() } else { out.as_mut() };
                product_into(
                    target,
                    if add { Accum::Add } else { Accum::Replace },
                    left,
                    right,
                    2.0,
                );
                assert!(
                    seen(&out, flip_out) == expected,
                    "{rows} x {depth} x {columns}, layout {layout}"
                );
            }
        }
    }
}
