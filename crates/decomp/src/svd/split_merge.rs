use faer::{Mat, MatRef};
use rayon::prelude::*;
use tensor_core::Scalar;
use tensor_core::kernel::product;

use super::{ExactSvd, LeftSingular, TruncatedSvd, checked_rank};
use crate::Error;
use crate::error::same_size;
use crate::linalg::scale_columns;

/// Cuts a matrix along its long side, decomposes the blocks in parallel, and merges them by
/// decomposing their scaled singular vectors side by side.
///
/// A block fits in cache, so however often the inner method reads it, memory is read once. The
/// result is exact if the inner method is and no block exceeds the rank. Otherwise each block
/// loses what lies beyond the rank in that block.
#[derive(Debug, Clone, PartialEq, Eq)]
#[must_use]
pub struct SplitMergeSvd<S> {
    inner: S,
    block_entries: usize,
}

impl<S> SplitMergeSvd<S> {
    /// Splits and merges over this method.
    pub fn new(inner: S) -> Self {
        Self { inner, block_entries: 1 << 19 }
    }

    /// Sets about how many entries a block has (default 2¹⁹). No block is made narrower than square.
    pub fn block_entries(mut self, entries: usize) -> Self {
        self.block_entries = entries;
        self
    }
}

impl<T: Scalar, S: TruncatedSvd<T>> TruncatedSvd<T> for SplitMergeSvd<S> {
    fn left(&self, matrix: MatRef<'_, T>, rank: usize) -> Result<LeftSingular<T>, Error> {
        let (rank, (rows, columns)) = (checked_rank(matrix, rank)?, matrix.shape());
        let short = rows.min(columns);
        let count = rows.max(columns) / (self.block_entries / short).max(short);
        if count < 2 {
            return self.inner.left(matrix, rank);
        }
        if rows > columns {
            let right = self.left(matrix.transpose(), rank)?.vectors;
            return ExactSvd.left(product(matrix, right.conjugate()).as_ref(), rank);
        }
        let block = |k: usize| {
            let LeftSingular { mut vectors, values } = self
                .inner
                .left(matrix.get(.., k * columns / count..(k + 1) * columns / count), rank)?;
            same_size("a singular vector's length", vectors.nrows(), rows)?;
            scale_columns(&mut vectors, |r| values[r]);
            Ok(vectors)
        };
        let blocks: Vec<Mat<T>> =
            (0..count).into_par_iter().map(block).collect::<Result<_, Error>>()?;
        let vectors: Vec<_> = blocks.iter().flat_map(|block| block.col_iter()).collect();
        self.inner.left(Mat::from_fn(rows, vectors.len(), |i, j| vectors[j][i]).as_ref(), rank)
    }
}
