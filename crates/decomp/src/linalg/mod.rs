//! Small dense linear algebra.

mod factorise;

use faer::dyn_stack::{MemBuffer, MemStack};
use faer::linalg::cholesky::llt;
use faer::linalg::triangular_solve::{
    solve_lower_triangular_in_place, solve_upper_triangular_in_place,
};
use faer::{Mat, MatMut, MatRef, Par};
use tensor_core::Scalar;
use tensor_core::kernel::product;

use crate::Error;
pub use factorise::hermitian_eigen;
pub(crate) use factorise::{ThinSvd, converted, eigen, thin_svd, triangular_factor};

/// The pseudo-inverse, with singular values at the level of rounding taken as zero.
pub fn pseudo_inverse<T: Scalar>(matrix: MatRef<'_, T>) -> Result<Mat<T>, Error> {
    let ThinSvd { left, values, mut right } = thin_svd(matrix)?;
    let floor = T::EPSILON * values.len() as f64 * values.first().unwrap_or(&0.0);
    scale_columns(&mut right, |k| if values[k] > floor { values[k].recip() } else { 0.0 });
    Ok(product(right.as_ref(), left.adjoint()))
}

pub(crate) fn scale_columns<T: Scalar>(matrix: &mut Mat<T>, scale: impl Fn(usize) -> f64) {
    for k in 0..matrix.ncols() {
        let scale = T::from_re(scale(k));
        matrix.col_as_slice_mut(k).iter_mut().for_each(|x| *x *= scale);
    }
}

pub(crate) fn column_norms<T: Scalar>(matrix: MatRef<'_, T>) -> Vec<f64> {
    matrix
        .col_iter()
        .map(|column| column.iter().map(|x| x.abs_squared()).sum::<f64>().sqrt())
        .collect()
}

/// Scales each column that is not zero to unit norm, and gives the norms that they had.
pub(crate) fn normalise_columns<T: Scalar>(matrix: &mut Mat<T>) -> Vec<f64> {
    let norms = column_norms(matrix.as_ref());
    scale_columns(matrix, |k| if norms[k].is_normal() { norms[k].recip() } else { 1.0 });
    norms
}

/// The real part of `Σ conj(a) b` over all entries.
pub(crate) fn real_inner<T: Scalar>(a: &Mat<T>, b: &Mat<T>) -> f64 {
    let column = |k| (a.col(k).adjoint() * b.col(k)).to_c64().re;
    (0..a.ncols()).map(column).sum()
}

/// Cholesky factorisation in place, with scratch space that is kept between calls.
pub struct Cholesky(MemBuffer);

impl Cholesky {
    /// For matrices of `T` with up to `size` rows.
    pub fn new<T: Scalar>(size: usize) -> Self {
        Self(MemBuffer::new(llt::factor::cholesky_in_place_scratch::<T>(
            size,
            Par::Seq,
            Default::default(),
        )))
    }

    /// Overwrites the lower triangle of a positive definite matrix with its factor.
    pub fn factor<T: Scalar>(&mut self, matrix: MatMut<'_, T>) -> Result<(), Error> {
        let stack = MemStack::new(&mut self.0);
        let done = llt::factor::cholesky_in_place(
            matrix,
            Default::default(),
            Par::Seq,
            stack,
            Default::default(),
        );
        done.map(drop).map_err(|_| Error::Breakdown("Cholesky factorisation"))
    }

    /// Overwrites `rhs` with the solution, given the matrix's factor.
    pub fn solve<T: Scalar>(factor: MatRef<'_, T>, mut rhs: MatMut<'_, T>) {
        solve_lower_triangular_in_place(factor, rhs.as_mut(), Par::Seq);
        solve_upper_triangular_in_place(factor.adjoint(), rhs, Par::Seq);
    }
}
