//! Products in which some side is short.

use std::ops::Range;

use faer::{Accum, MatMut, MatRef};

use super::blocking::Product;
use super::vector::Instructions;

/// Once both sides of the result are longer than this, packing pays.
pub(crate) const MAX_SIDE: usize = 256;
/// Past this, inner products with a single vector are quicker than tiles with one lane in use.
const MAX_MATRIX_BY_VECTOR: usize = 1 << 11;
const CACHED: Range<usize> = 1 << 11..1 << 17;

/// Writes or adds `scale * left * right` to `out` and says so, if the shapes suit.
pub(in crate::linalg) fn try_product(
    instructions: Instructions,
    mut out: MatMut<'_, f64>,
    accum: Accum,
    left: MatRef<'_, f64>,
    right: MatRef<'_, f64>,
    scale: f64,
) -> bool {
    let ((rows, columns), depth) = (out.shape(), left.ncols());
    let is_inner =
        (columns == 1 && left.row_stride() != 1) || (rows == 1 && right.col_stride() != 1);
    if rows.min(columns) > MAX_SIDE
        || rows * columns * depth == 0
        || (is_inner && rows * columns * depth > MAX_MATRIX_BY_VECTOR)
    {
        return false;
    }
    let replaces = accum == Accum::Replace;
    let straight = Product { out: out.as_mut(), vectors: left, scalars: right, scale, replaces }
        .cost(instructions);
    let transposed = Product {
        out: out.transpose_mut(),
        vectors: right.transpose(),
        scalars: left.transpose(),
        scale,
        replaces,
    };
    let cost = transposed.cost(instructions);
    // In cache, a general product turns an operand round faster than we can turn it or the result.
    if left.row_stride() != 1
        && rows.min(columns) >= 8
        && CACHED.contains(&(rows.max(columns) * depth))
    {
        return false;
    }
    if cost < straight {
        transposed.run(instructions);
    } else {
        Product {
            out: transposed.out.transpose_mut(),
            vectors: left,
            scalars: right,
            scale,
            replaces,
        }
        .run(instructions);
    }
    true
}
