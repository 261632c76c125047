//! The Cholesky factorisation of a positive definite matrix.

use faer::dyn_stack::{MemBuffer, MemStack};
use faer::linalg::cholesky::llt;
use faer::linalg::triangular_solve::{
    solve_lower_triangular_in_place, solve_upper_triangular_in_place,
};
use faer::{MatMut, MatRef, Par};

use super::error::Error;
use super::scalar::Scalar;
use crate::compiled_for_all;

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
        compiled_for_all!(factorise: fn(&mut MemBuffer, MatMut<'_, T>) -> Result<(), Error>)(
            &mut self.0,
            matrix,
        )
    }

    /// Overwrites `rhs` with the solution, given the matrix's factor.
    pub fn solve<T: Scalar>(factor: MatRef<'_, T>, rhs: MatMut<'_, T>) {
        compiled_for_all!(substitute: fn(MatRef<'_, T>, MatMut<'_, T>))(factor, rhs);
    }
}

fn factorise<T: Scalar>(scratch: &mut MemBuffer, matrix: MatMut<'_, T>) -> Result<(), Error> {
    let done = llt::factor::cholesky_in_place(
        matrix,
        Default::default(),
        Par::Seq,
        MemStack::new(scratch),
        Default::default(),
    );
    done.map(drop).map_err(|_| Error::Breakdown("Cholesky factorisation"))
}

fn substitute<T: Scalar>(factor: MatRef<'_, T>, mut rhs: MatMut<'_, T>) {
    solve_lower_triangular_in_place(factor, rhs.as_mut(), Par::Seq);
    solve_upper_triangular_in_place(factor.adjoint(), rhs, Par::Seq);
}
