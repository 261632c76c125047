use biotensor_base::linalg::{product, product_into};
use faer::{Accum, Mat, MatMut, MatRef};

use crate::error::same_size;
use crate::shape::entry_count;
use crate::{Error, Scalar, Tensor};

/// A third-order tensor as a sum of rank-(Lr, Lr, 1) blocks: `Σ (A_r B_rᵀ) ∘ c_r`.
///
/// Factors 0 and 1 hold the blocks' `A_r` and `B_r` side by side, and factor 2 a column for each.
///
/// ```
/// use tensor_core::{BlockTermModel, faer::mat};
///
/// // One block of rank 2, which the second slice holds three times.
/// let (a, b) = (mat![[1.0, 0.0], [0.0, 1.0]], mat![[1.0, 2.0], [3.0, 4.0]]);
/// let model = BlockTermModel::new([a, b.clone(), mat![[1.0], [3.0]]], vec![2])?;
/// assert_eq!(model.to_tensor()?.slice(2, 1)?.matricize(1)?, b.transpose() * 3.0);
/// # Ok::<(), tensor_core::Error>(())
/// ```
#[doc(alias("ll1"))]
#[derive(Debug, Clone, PartialEq)]
pub struct BlockTermModel<T> {
    factors: [Mat<T>; 3],
    ranks: Vec<usize>,
}

#[cfg(feature = "serde")]
biotensor_base::stored! {
    BlockTermModel<T>, version 1 first {
        "ranks" => ranks,
        "factors" => factors as Matrices,
    }
    checked by |model: Self| Self::new(model.factors, model.ranks)
}

impl<T: Scalar> BlockTermModel<T> {
    /// A model with these factors, whose blocks have these ranks.
    ///
    /// # Errors
    /// If a factor is empty, a rank is zero, or the factors' columns do not match the ranks.
    pub fn new(factors: [Mat<T>; 3], ranks: Vec<usize>) -> Result<Self, Error> {
        if ranks.is_empty() || ranks.contains(&0) {
            return Err(Error::EmptyShape(ranks));
        }
        entry_count(&factors.each_ref().map(Mat::nrows))?;
        let columns = ranks.iter().fold(0usize, |sum, &rank| sum.saturating_add(rank));
        for (factor, expected) in factors.iter().zip([columns, columns, ranks.len()]) {
            same_size("a factor's number of columns", factor.ncols(), expected)?;
        }
        Ok(Self { factors, ranks })
    }

    /// `A`, `B` and `C`.
    pub fn factors(&self) -> [MatRef<'_, T>; 3] {
        self.factors.each_ref().map(Mat::as_ref)
    }

    /// Each block's rank, `Lr`.
    pub fn ranks(&self) -> &[usize] {
        &self.ranks
    }

    /// The shape of the tensor.
    pub fn shape(&self) -> [usize; 3] {
        self.factors.each_ref().map(Mat::nrows)
    }

    /// Each block's matrix `A_r B_rᵀ`, formed in turn.
    pub fn block_matrices(&self) -> impl Iterator<Item = Mat<T>> {
        let [a, b, _] = self.factors();
        self.ranks.iter().scan(0, move |next, &rank| {
            let first = std::mem::replace(next, *next + rank);
            Some(product(a.subcols(first, rank), b.subcols(first, rank).transpose()))
        })
    }

    /// The tensor in full.
    ///
    /// # Errors
    /// If it is too large to allocate.
    pub fn to_tensor(&self) -> Result<Tensor<T>, Error> {
        let [rows, columns, slices] = self.shape();
        let mut tensor = Tensor::zeros(&self.shape())?;
        for (matrix, pattern) in self.block_matrices().zip(self.factors[2].col_iter()) {
            let flat = Mat::from_fn(rows * columns, 1, |n, _| matrix[(n % rows, n / rows)]);
            let out =
                MatMut::from_column_major_slice_mut(tensor.as_mut_slice(), rows * columns, slices);
            product_into(out, Accum::Add, flat.as_ref(), pattern.transpose().as_mat(), T::ONE);
        }
        Ok(tensor)
    }
}
