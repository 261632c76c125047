use biotensor_base::linalg::product;
use faer::MatRef;
use tensor_core::Scalar;

use super::merge::{BLOCK_ENTRIES, merged};
use super::{ExactSvd, LeftSingular, TruncatedSvd};
use crate::Error;
use crate::data::Columns;
use crate::error::same_size;

/// Cuts a matrix along its long side, decomposes the blocks in parallel, and merges them by
/// decomposing their scaled singular vectors side by side.
///
/// If `X = [X_1 … X_p]` and `X_k = U_k Σ_k V_kᴴ`, then `[U_1 Σ_1 … U_p Σ_p]` has the same `X Xᴴ`, and so
/// the same left singular vectors and values. The paper cuts one block for each processor; we cut by
/// size, so that the result does not depend on their number.
///
/// A block fits in cache, so however often the inner method reads it, memory or the file is read
/// once. The result is exact if the inner method is and no block exceeds the rank. Otherwise each
/// block loses what lies beyond the rank in that block.
///
/// # Reference
/// Hall, Marshall, Martin, "Merging and Splitting Eigenspace Models", IEEE Trans. Pattern Anal.
/// Mach. Intell. 2000, <https://doi.org/10.1109/34.877525>. It is Algorithm 1 of the paper on
/// [R-P-JIRAFE](crate::Jirafe).
///
/// # Example
/// ```
/// use tensor_decomp::{RandomizedSvd, SplitMergeSvd, TruncatedSvd, faer::Mat};
///
/// // Of rank 2, since sin(a + b) = sin a cos b + cos a sin b.
/// let matrix = Mat::from_fn(30, 2000, |i, j| ((i + j) as f64).sin());
/// let found = SplitMergeSvd::new(RandomizedSvd::new()).left(matrix.as_ref(), 2)?;
/// let kept = found.vectors().transpose() * &matrix;
/// assert!((found.vectors() * kept - &matrix).norm_l2() < 1e-9);
/// # Ok::<(), tensor_decomp::Error>(())
/// ```
#[derive(Debug, Clone, PartialEq, Eq)]
#[must_use]
pub struct SplitMergeSvd<S> {
    inner: S,
    block_entries: usize,
}

impl<S> SplitMergeSvd<S> {
    /// Splits and merges over this method.
    pub fn new(inner: S) -> Self {
        Self { inner, block_entries: BLOCK_ENTRIES }
    }

    /// Sets about how many entries a block has (default 2¹⁹). It keeps eight columns for each vector.
    pub fn block_entries(mut self, entries: usize) -> Self {
        self.block_entries = entries;
        self
    }
}

impl<T: Scalar, S: TruncatedSvd<T>> TruncatedSvd<T> for SplitMergeSvd<S> {
    fn left(&self, matrix: MatRef<'_, T>, rank: usize) -> Result<LeftSingular<T>, Error> {
        if matrix.nrows() <= matrix.ncols() {
            return self.left_by_blocks(Columns::of(matrix), rank);
        }
        let right = self.left_by_blocks(Columns::of(matrix.transpose()), rank)?.vectors;
        same_size("a singular vector's length", right.nrows(), matrix.ncols())?;
        ExactSvd.left(product(matrix, right.conjugate()).as_ref(), rank)
    }

    fn left_by_blocks(
        &self,
        matrix: Columns<'_, T>,
        rank: usize,
    ) -> Result<LeftSingular<T>, Error> {
        let left = |block: MatRef<'_, T>, rank| self.inner.left(block, rank);
        merged(matrix, rank, self.block_entries, &left)?
            .map_or_else(|| self.inner.left_by_blocks(matrix, rank), Ok)
    }
}
