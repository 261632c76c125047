//! Operations on a matrix column by column.

use faer::{Mat, MatRef, c64};

use super::scalar::Scalar;

/// Multiplies column `k` by `scale(k)`.
pub fn scale_columns<T: Scalar>(matrix: &mut Mat<T>, scale: impl Fn(usize) -> f64) {
    for k in 0..matrix.ncols() {
        let scale = T::from_re(scale(k));
        matrix.col_as_slice_mut(k).iter_mut().for_each(|x| *x *= scale);
    }
}

/// Each column's Euclidean norm, at any scale.
pub fn column_norms<T: Scalar>(matrix: MatRef<'_, T>) -> Vec<f64> {
    let norm = |column: faer::ColRef<'_, T>| {
        let squares: f64 = column.iter().map(|x| x.abs_squared()).sum();
        match (1e-280..1e280).contains(&squares) || squares.is_nan() {
            true => squares.sqrt(),
            false => column.iter().map(|x| x.to_c64().norm()).fold(0.0, f64::hypot),
        }
    };
    matrix.col_iter().map(norm).collect()
}

/// Scales each column that is not zero to unit norm, and gives the norms that they had.
pub fn normalise_columns<T: Scalar>(matrix: &mut Mat<T>) -> Vec<f64> {
    let norms = column_norms(matrix.as_ref());
    scale_columns(matrix, |k| if norms[k].is_normal() { norms[k].recip() } else { 1.0 });
    norms
}

/// Makes each column's largest entry real and positive. A factorisation's own phases hang on
/// rounding, and so on how the work was cut.
pub fn settle_phases<T: Scalar>(vectors: &mut Mat<T>) {
    for vector in vectors.col_iter_mut() {
        let entries = vector.as_ref().iter().map(|x| x.to_c64());
        let peak = entries.fold(c64::ZERO, |peak, x| {
            if x.norm_sqr() > 1.000_001 * peak.norm_sqr() { x } else { peak }
        });
        let phase = peak.conj() / peak.norm();
        vector.iter_mut().for_each(|x| *x *= T::from_parts(phase.re, phase.im));
    }
}

/// The real part of `Σ conj(a) b` over all entries.
pub fn real_inner<T: Scalar>(a: &Mat<T>, b: &Mat<T>) -> f64 {
    let column = |k| (a.col(k).adjoint() * b.col(k)).to_c64().re;
    (0..a.ncols()).map(column).sum()
}

/// `target += scale * addend`.
pub fn add_scaled<T: Scalar>(target: &mut Mat<T>, scale: f64, addend: &Mat<T>) {
    let scale = T::from_re(scale);
    for k in 0..target.ncols() {
        let pairs = target.col_as_slice_mut(k).iter_mut().zip(addend.col_as_slice(k));
        pairs.for_each(|(x, &y)| *x += scale * y);
    }
}
