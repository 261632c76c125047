//! faer's factorisations on one thread, whatever its global setting, with failures as errors.
//! Shared with the sibling crates; not part of the public API.

use faer::diag::Diag;
use faer::dyn_stack::{MemBuffer, MemStack};
use faer::linalg::cholesky::llt;
use faer::linalg::evd::{self, ComputeEigenvectors};
use faer::linalg::triangular_solve::{
    solve_lower_triangular_in_place, solve_upper_triangular_in_place,
};
use faer::{Mat, MatMut, MatRef, Par};
use tensor_core::Scalar;

use crate::Error;

/// The eigenvalues of a Hermitian matrix from the largest down, and their eigenvectors.
/// Only the lower triangle is read.
pub fn hermitian_eigen<T: Scalar>(matrix: MatRef<'_, T>) -> Result<(Vec<f64>, Mat<T>), Error> {
    if !matrix.is_all_finite() {
        return Err(Error::NotFinite);
    }
    let n = matrix.nrows();
    let (mut values, mut vectors) = (Diag::<T>::zeros(n), Mat::zeros(n, n));
    let scratch = evd::self_adjoint_evd_scratch::<T>(
        n,
        ComputeEigenvectors::Yes,
        Par::Seq,
        Default::default(),
    );
    let mut buffer = MemBuffer::new(scratch);
    let stack = MemStack::new(&mut buffer);
    evd::self_adjoint_evd(
        matrix,
        values.as_mut(),
        Some(vectors.as_mut()),
        Par::Seq,
        stack,
        Default::default(),
    )
    .map_err(|_| Error::Breakdown("eigendecomposition"))?;
    let values = values.column_vector().iter().rev().map(|value| value.to_c64().re).collect();
    Ok((values, vectors.reverse_cols().to_owned()))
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
