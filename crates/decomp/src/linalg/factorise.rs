//! faer's dense factorisations, on one thread whatever its global setting, with failures as errors.
//!
//! They run in double precision for every scalar type. The matrices are small, and so the large
//! routines are compiled once, here, and not again in every program for every type.

use faer::diag::Diag;
use faer::dyn_stack::{MemBuffer, MemStack};
use faer::linalg::evd::{self, ComputeEigenvectors};
use faer::linalg::qr::no_pivoting::factor as qr;
use faer::linalg::svd::{self, ComputeSvdVectors};
use faer::{Mat, MatRef, Par, c64};
use tensor_core::Scalar;

use crate::Error;

/// A matrix as `left * diag(values) * rightᴴ`, the largest value first.
pub(crate) struct ThinSvd<T> {
    pub(crate) left: Mat<T>,
    pub(crate) values: Vec<f64>,
    pub(crate) right: Mat<T>,
}

/// What a routine gives: some real values, and some matrices.
type Parts<T> = Result<(Vec<f64>, Vec<Mat<T>>), Error>;

pub(crate) fn converted<From: Scalar, To: Scalar>(matrix: MatRef<'_, From>) -> Mat<To> {
    Mat::from_fn(matrix.nrows(), matrix.ncols(), |i, j| {
        To::from_parts(matrix[(i, j)].to_c64().re, matrix[(i, j)].to_c64().im)
    })
}

#[derive(Clone, Copy)]
enum Routine {
    HermitianEigen,
    Svd,
    Qr,
}

impl Routine {
    fn run<T: Scalar>(self, matrix: MatRef<'_, T>) -> Parts<T> {
        fn back<Wide: Scalar, T: Scalar>(parts: Parts<Wide>) -> Parts<T> {
            parts.map(|(values, matrices)| {
                (values, matrices.iter().map(|matrix| converted(matrix.as_ref())).collect())
            })
        }
        if T::IS_REAL {
            back(self.on_real(converted(matrix)))
        } else {
            back(self.on_complex(converted(matrix)))
        }
    }

    #[inline(never)]
    fn on_real(self, matrix: Mat<f64>) -> Parts<f64> {
        self.on(matrix)
    }

    #[inline(never)]
    fn on_complex(self, matrix: Mat<c64>) -> Parts<c64> {
        self.on(matrix)
    }

    fn on<T: Scalar>(self, mut matrix: Mat<T>) -> Parts<T> {
        if !matrix.is_all_finite() {
            return Err(Error::NotFinite);
        }
        let (rows, columns) = matrix.shape();
        let (size, par) = (rows.min(columns), Par::Seq);
        let mut values = Diag::<T>::zeros(size);
        let real = |values: &Diag<T>| {
            values.column_vector().iter().map(|value| value.to_c64().re).collect::<Vec<f64>>()
        };
        match self {
            Self::HermitianEigen => {
                let mut vectors = Mat::zeros(size, size);
                let mut buffer = MemBuffer::new(evd::self_adjoint_evd_scratch::<T>(
                    size,
                    ComputeEigenvectors::Yes,
                    par,
                    Default::default(),
                ));
                evd::self_adjoint_evd(
                    matrix.as_ref(),
                    values.as_mut(),
                    Some(vectors.as_mut()),
                    par,
                    MemStack::new(&mut buffer),
                    Default::default(),
                )
                .map_err(|_| Error::Breakdown("eigendecomposition"))?;
                Ok((
                    real(&values).into_iter().rev().collect(),
                    vec![vectors.reverse_cols().to_owned()],
                ))
            }
            Self::Svd => {
                let (mut left, mut right, thin) =
                    (Mat::zeros(rows, size), Mat::zeros(columns, size), ComputeSvdVectors::Thin);
                let mut buffer = MemBuffer::new(svd::svd_scratch::<T>(
                    rows,
                    columns,
                    thin,
                    thin,
                    par,
                    Default::default(),
                ));
                let stack = MemStack::new(&mut buffer);
                svd::svd(
                    matrix.as_ref(),
                    values.as_mut(),
                    Some(left.as_mut()),
                    Some(right.as_mut()),
                    par,
                    stack,
                    Default::default(),
                )
                .map_err(|_| Error::Breakdown("singular value decomposition"))?;
                Ok((real(&values), vec![left, right]))
            }
            Self::Qr => {
                let block = qr::recommended_block_size::<T>(rows, columns);
                let mut buffer = MemBuffer::new(qr::qr_in_place_scratch::<T>(
                    rows,
                    columns,
                    block,
                    par,
                    Default::default(),
                ));
                qr::qr_in_place(
                    matrix.as_mut(),
                    Mat::zeros(block, size).as_mut(),
                    par,
                    MemStack::new(&mut buffer),
                    Default::default(),
                );
                Ok((
                    Vec::new(),
                    vec![Mat::from_fn(size, columns, |i, j| {
                        if i <= j { matrix[(i, j)] } else { T::ZERO }
                    })],
                ))
            }
        }
    }
}

/// The eigenvalues of a Hermitian matrix from the largest down, and their eigenvectors.
/// Only the lower triangle is read.
pub fn hermitian_eigen<T: Scalar>(matrix: MatRef<'_, T>) -> Result<(Vec<f64>, Mat<T>), Error> {
    Routine::HermitianEigen.run(matrix).map(|(values, mut vectors)| (values, vectors.remove(0)))
}

pub(crate) fn thin_svd<T: Scalar>(matrix: MatRef<'_, T>) -> Result<ThinSvd<T>, Error> {
    Routine::Svd.run(matrix).map(|(values, mut sides)| ThinSvd {
        left: sides.remove(0),
        values,
        right: sides.remove(0),
    })
}

/// `R` in `matrix = Q R`.
pub(crate) fn triangular_factor<T: Scalar>(matrix: MatRef<'_, T>) -> Result<Mat<T>, Error> {
    Routine::Qr.run(matrix).map(|(_, mut factor)| factor.remove(0))
}

/// The eigenvalues and right eigenvectors of any square matrix, in no order.
pub(crate) fn eigen(matrix: MatRef<'_, c64>) -> Result<(Vec<c64>, Mat<c64>), Error> {
    if !matrix.is_all_finite() {
        return Err(Error::NotFinite);
    }
    let n = matrix.nrows();
    let (mut values, mut vectors) = (Diag::<c64>::zeros(n), Mat::zeros(n, n));
    let scratch = evd::evd_scratch::<c64>(
        n,
        ComputeEigenvectors::No,
        ComputeEigenvectors::Yes,
        Par::Seq,
        Default::default(),
    );
    let mut buffer = MemBuffer::new(scratch);
    let stack = MemStack::new(&mut buffer);
    evd::evd_cplx(
        matrix,
        values.as_mut(),
        None,
        Some(vectors.as_mut()),
        Par::Seq,
        stack,
        Default::default(),
    )
    .map_err(|_| Error::Breakdown("eigendecomposition"))?;
    Ok((values.column_vector().iter().copied().collect(), vectors))
}
