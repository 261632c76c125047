use std::ops::Range;

use biotensor_base::linalg::product_into;
use faer::{Accum, ColMut, Mat, MatMut, MatRef};

use crate::error::same_size;
use crate::{Error, Scalar, Tensor, TensorView, khatri_rao};

const CACHED_ENTRIES: usize = 1 << 17;

impl<T: Scalar> TensorView<'_, T> {
    /// The matricised tensor times Khatri-Rao product, `X(n) (A(N) ⊙ … ⊙ A(1))` without `A(n)`, as
    /// in Kolda and Bader's figure 3.3. `factors` has a matrix for every mode; the values of `mode`'s own are unused.
    ///
    /// Neither the unfolding nor the full product is formed: one matrix product contracts about
    /// half of the modes, and the others are contracted column by column.
    ///
    /// # Errors
    /// If there is no such mode, or the factors do not match the tensor or one another.
    #[doc(alias("mtkrprod", "unfolding_dot_khatri_rao"))]
    pub fn mttkrp(self, mode: usize, factors: &[MatRef<'_, T>]) -> Result<Mat<T>, Error> {
        self.partial_mttkrp(mode, factors)?.finish(mode, factors)
    }

    /// The half of [`mttkrp`](Self::mttkrp) that reads the tensor. It serves `mode` and its
    /// neighbours, so two reads serve all modes.
    ///
    /// # Errors
    /// As [`mttkrp`](Self::mttkrp).
    pub fn partial_mttkrp(
        self,
        mode: usize,
        factors: &[MatRef<'_, T>],
    ) -> Result<PartialMttkrp<T>, Error> {
        self.around(mode)?;
        let rank = check_factors(factors, self.shape)?;
        let split = balanced_split(self.shape);
        let (matrix, (leading, trailing)) = (self.matricize(split)?, factors.split_at(split));
        let (modes, matrix, others) = match mode < split {
            true => (0..split, matrix, trailing),
            false => (split..self.order(), matrix.transpose(), leading),
        };
        let mut entries = Tensor::zeros(&[matrix.nrows(), rank])?.into_vec();
        contract(
            MatMut::from_column_major_slice_mut(&mut entries, matrix.nrows(), rank),
            matrix,
            others,
        )?;
        Ok(PartialMttkrp { shape: self.shape.to_vec(), modes, rank, entries })
    }
}

/// Writes `matrix` times the Khatri-Rao product of `factors` to `out`. A large one is formed in
/// parts that stay in cache, by halving its last factor.
fn contract<T: Scalar>(
    mut out: MatMut<'_, T>,
    matrix: MatRef<'_, T>,
    factors: &[MatRef<'_, T>],
) -> Result<(), Error> {
    let (rows, rank) = out.shape();
    match factors {
        [only] => product_into(out, Accum::Replace, matrix, *only, T::ONE),
        [inner @ .., last]
            if matrix.ncols() * rank > CACHED_ENTRIES
                && matrix.ncols() > 8 * rows
                && last.nrows() > 1 =>
        {
            let (upper, lower) = last.split_at_row(last.nrows() / 2);
            let (early, late) = matrix.split_at_col(matrix.ncols() / last.nrows() * upper.nrows());
            let mut rest = Mat::zeros(rows, rank);
            let (first, second) = rayon::join(
                || contract(out.as_mut(), early, &[inner, &[upper]].concat()),
                || contract(rest.as_mut(), late, &[inner, &[lower]].concat()),
            );
            out += rest;
            first.and(second)?;
        }
        _ => product_into(out, Accum::Replace, matrix, last_first(factors, rank)?.as_ref(), T::ONE),
    }
    Ok(())
}

/// A tensor contracted with the factors of all modes but some consecutive ones.
///
/// ```
/// use tensor_core::{Tensor, faer::Mat};
///
/// let x = Tensor::from_fn(&[2, 3, 6], |at| (at[0] + at[1] * at[2]) as f64)?;
/// let factors = [2, 3, 6].map(|size| Mat::from_fn(size, 2, |i, r| (i + r) as f64));
/// let factors = factors.each_ref().map(Mat::as_ref);
/// let partial = x.view().partial_mttkrp(0, &factors)?;
/// assert_eq!(partial.modes(), 0..2);
/// assert_eq!(partial.finish(1, &factors)?, x.mttkrp(1, &factors)?);
/// # Ok::<(), tensor_core::Error>(())
/// ```
#[doc(alias("dimension_tree"))]
#[derive(Debug, Clone)]
pub struct PartialMttkrp<T> {
    shape: Vec<usize>,
    modes: Range<usize>,
    rank: usize,
    /// For each term, a tensor over `modes`.
    entries: Vec<T>,
}

impl<T: Scalar> PartialMttkrp<T> {
    /// The modes that it serves. Their factors may change between calls of [`finish`](Self::finish).
    pub fn modes(&self) -> Range<usize> {
        self.modes.clone()
    }

    /// The MTTKRP of one of its modes.
    ///
    /// # Errors
    /// If it does not serve that mode, or the factors' sizes have changed.
    pub fn finish(&self, mode: usize, factors: &[MatRef<'_, T>]) -> Result<Mat<T>, Error> {
        let rank = self.rank;
        same_size("a factor's number of columns", check_factors(factors, &self.shape)?, rank)?;
        same_size("the mode to finish", mode, mode.clamp(self.modes.start, self.modes.end - 1))?;
        let (size, length) = (self.shape[mode], self.entries.len() / rank);
        if self.modes.len() == 1 {
            return Ok(MatRef::from_column_major_slice(&self.entries, size, rank).to_owned());
        }
        let sides = [&factors[self.modes.start..mode], &factors[mode + 1..self.modes.end]];
        let formed =
            |side: &[MatRef<'_, T>]| (side.len() > 1).then(|| last_first(side, rank)).transpose();
        let formed = [formed(sides[0])?, formed(sides[1])?];
        let [before, after] =
            [0, 1].map(|k| formed[k].as_ref().map(Mat::as_ref).or(sides[k].first().copied()));

        let (mut result, mut slab) = (Mat::zeros(size, rank), Vec::new());
        for (r, mut term) in self.entries.chunks_exact(length).enumerate() {
            if let Some(after) = after {
                let whole =
                    MatRef::from_column_major_slice(term, length / after.nrows(), after.nrows());
                if before.is_none() {
                    product_into(
                        result.subcols_mut(r, 1),
                        Accum::Replace,
                        whole,
                        after.subcols(r, 1),
                        T::ONE,
                    );
                    continue;
                }
                slab.resize(whole.nrows(), T::ZERO);
                let out = ColMut::from_slice_mut(&mut slab).as_mat_mut();
                product_into(out, Accum::Replace, whole, after.subcols(r, 1), T::ONE);
                term = &slab;
            }
            if let Some(before) = before {
                let slab = MatRef::from_row_major_slice(term, size, before.nrows());
                product_into(
                    result.subcols_mut(r, 1),
                    Accum::Replace,
                    slab,
                    before.subcols(r, 1),
                    T::ONE,
                );
            }
        }
        Ok(result)
    }
}

/// Gives their number of columns.
pub(crate) fn check_factors<T>(factors: &[MatRef<'_, T>], shape: &[usize]) -> Result<usize, Error> {
    let rank = factors.first().map_or(0, |factor| factor.ncols());
    same_size("the number of factors", factors.len(), shape.len())?;
    for (factor, &size) in factors.iter().zip(shape) {
        same_size("a factor's number of rows", factor.nrows(), size)?;
        same_size("a factor's number of columns", factor.ncols(), rank)?;
    }
    Ok(rank)
}

/// The number of leading modes that makes the squarest matrix.
pub(crate) fn balanced_split(shape: &[usize]) -> usize {
    let size = |modes: &[usize]| modes.iter().product::<usize>();
    (1..shape.len()).min_by_key(|&at| size(&shape[..at]).max(size(&shape[at..]))).unwrap_or(1)
}

/// The Khatri-Rao product whose rows are in column-major order; a row of ones for no factors.
pub(crate) fn last_first<T: Scalar>(
    factors: &[MatRef<'_, T>],
    rank: usize,
) -> Result<Mat<T>, Error> {
    if factors.is_empty() {
        return Ok(Mat::full(1, rank, T::ONE));
    }
    khatri_rao(&factors.iter().rev().copied().collect::<Vec<_>>())
}
