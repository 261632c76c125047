use faer::linalg::matmul::matmul;
use faer::{Accum, ColMut, Mat, MatRef, Par};

use crate::error::same_size;
use crate::kernel::product;
use crate::{Error, Scalar, TensorView, khatri_rao};

impl<T: Scalar> TensorView<'_, T> {
    /// The unfolding of `mode` times the Khatri-Rao product of the other modes' factors, last
    /// mode first. `factors` has a matrix for every mode; the values of `mode`'s own are unused.
    ///
    /// Neither the unfolding nor the full product is formed: one matrix product contracts about
    /// half of the modes, and the others are contracted column by column.
    ///
    /// # Errors
    /// If there is no such mode, or the factors do not match the tensor or one another.
    pub fn mttkrp(self, mode: usize, factors: &[MatRef<'_, T>]) -> Result<Mat<T>, Error> {
        let (_, size, _) = self.around(mode)?;
        same_size("the number of factors", factors.len(), self.order())?;
        let rank = factors[0].ncols();
        for (factor, &size) in factors.iter().zip(self.shape) {
            same_size("a factor's number of rows", factor.nrows(), size)?;
            same_size("a factor's number of columns", factor.ncols(), rank)?;
        }
        if self.order() == 1 {
            return Ok(Mat::from_fn(size, rank, |i, _| self.entries[i]));
        }

        let split = balanced_split(self.shape);
        let (matrix, (leading, trailing)) = (self.matricize(split)?, factors.split_at(split));
        if mode < split {
            let partial = product(matrix, last_first(trailing, rank)?.as_ref());
            contract_others(&partial, leading, mode)
        } else {
            let partial = product(matrix.transpose(), last_first(leading, rank)?.as_ref());
            contract_others(&partial, trailing, mode - split)
        }
    }
}

/// The number of leading modes that makes the squarest matrix.
fn balanced_split(shape: &[usize]) -> usize {
    let size = |modes: &[usize]| modes.iter().product::<usize>();
    (1..shape.len()).min_by_key(|&at| size(&shape[..at]).max(size(&shape[at..]))).unwrap_or(1)
}

/// The Khatri-Rao product whose rows are in column-major order; a row of ones for no factors.
fn last_first<T: Scalar>(factors: &[MatRef<'_, T>], rank: usize) -> Result<Mat<T>, Error> {
    if factors.is_empty() {
        return Ok(Mat::full(1, rank, T::ONE));
    }
    khatri_rao(&factors.iter().rev().copied().collect::<Vec<_>>())
}

/// Each column of `partial` is a tensor over the modes of `factors`: contracts all but `mode`.
fn contract_others<T: Scalar>(
    partial: &Mat<T>,
    factors: &[MatRef<'_, T>],
    mode: usize,
) -> Result<Mat<T>, Error> {
    let (size, rank) = factors[mode].shape();
    let before = last_first(&factors[..mode], rank)?;
    let after = last_first(&factors[mode + 1..], rank)?;
    let mut result = Mat::zeros(size, rank);
    let mut slab = vec![T::ZERO; before.nrows() * size];
    for r in 0..rank {
        let whole =
            MatRef::from_column_major_slice(partial.col_as_slice(r), slab.len(), after.nrows());
        let out = ColMut::from_slice_mut(&mut slab);
        matmul(out, Accum::Replace, whole, after.col(r), T::ONE, Par::Seq);
        let slab = MatRef::from_row_major_slice(&slab, size, before.nrows());
        matmul(result.col_mut(r), Accum::Replace, slab, before.col(r), T::ONE, Par::Seq);
    }
    Ok(result)
}
