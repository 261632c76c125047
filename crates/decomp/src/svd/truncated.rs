//! The trait of the truncated SVDs.

use biotensor_base::linalg::{ThinSvd, product, rank_within, thin_svd};
use faer::MatRef;
use tensor_core::Scalar;

use super::limits::{checked_rank, on_all_of};
use super::merge;
use super::singular::{LeftSingular, Svd};
use crate::data::{Columns, with_stream};
use crate::error::same_size;
use crate::{Error, TensorSource};

/// A way to find the leading singular vectors of a matrix.
///
/// ```
/// use tensor_decomp::{RandomizedSvd, SplitMergeSvd, TruncatedSvd, faer::Mat};
///
/// let matrix = Mat::from_fn(30, 5000, |i, j| ((i + j) as f64).sin());
/// let svd = SplitMergeSvd::new(RandomizedSvd::new()).decompose(matrix.as_ref(), 3)?;
/// assert!(svd.values()[1] > 100.0 && svd.values()[2] < 1e-9);
/// # Ok::<(), tensor_decomp::Error>(())
/// ```
pub trait TruncatedSvd<T: Scalar>: Sync {
    /// The leading `rank` left singular vectors, or as many as the matrix has.
    ///
    /// # Errors
    /// If the rank is zero, or the matrix is empty or not finite.
    fn left(&self, matrix: MatRef<'_, T>, rank: usize) -> Result<LeftSingular<T>, Error>;

    /// As [`left`](Self::left), of a source's first unfolding: the source itself, if it is a matrix.
    ///
    /// This crate's methods give what they would in memory. Any other is given blocks of a source
    /// that does not fit, as by [`SplitMergeSvd`](crate::SplitMergeSvd). A row-major source is loaded
    /// whole, as the columns of its first unfolding do not lie together.
    ///
    /// # Errors
    /// Also if the source cannot be read, or its working memory is too small.
    fn left_of_source(
        &self,
        source: &dyn TensorSource<T>,
        rank: usize,
    ) -> Result<LeftSingular<T>, Error> {
        if source.is_row_major() {
            return self.left(source.load()?.view().matricize(1)?, rank);
        }
        with_stream(source, &(), |tensor, _| {
            self.left_by_blocks(tensor.unfolding(tensor.shape[0]), rank)
        })
    }

    /// Outside this crate, the matrix's type has no name, so this cannot be overridden.
    #[doc(hidden)]
    fn left_by_blocks(
        &self,
        matrix: Columns<'_, T>,
        rank: usize,
    ) -> Result<LeftSingular<T>, Error> {
        let left = |block: MatRef<'_, T>, rank| self.left(block, rank);
        if let Some(matrix) = matrix.as_dense() {
            return left(matrix, rank);
        }
        merge::merged(matrix, rank, merge::BLOCK_ENTRIES, &left)?
            .map_or_else(|| on_all_of(matrix, |whole| left(whole, rank)), Ok)
    }

    /// The rank to try first when only an error is given. It doubles until it is enough.
    #[doc(hidden)]
    fn first_guess(&self) -> usize {
        8
    }

    /// The fewest left singular vectors, `max_rank` at most, that leave out less than this share of the
    /// matrix's squared norm.
    #[doc(hidden)]
    fn left_within(
        &self,
        matrix: Columns<'_, T>,
        max_rank: usize,
        lost_share: f64,
    ) -> Result<LeftSingular<T>, Error> {
        let (most, (rows, columns)) = (checked_rank(matrix.shape(), max_rank)?, matrix.shape());
        let mut rank = if lost_share > 0.0 { self.first_guess().clamp(1, most) } else { most };
        loop {
            let found = self.left_by_blocks(matrix, rank)?;
            same_size("a singular vector's length", found.vectors.nrows(), rows)?;
            if lost_share == 0.0 {
                return Ok(found.truncated(most));
            }
            let (squared_norm, mut squared_values) =
                (matrix.squared_norm()?, found.squared_values());
            let last = squared_values.last().copied().unwrap_or(0.0);
            // What lies beyond is known by subtraction, and where that is all rounding, by this bound.
            let bound = last * (rows.min(columns) - rank) as f64;
            let beyond = (squared_norm - squared_values.iter().sum::<f64>()).min(bound).max(0.0);
            if rank == most || beyond < lost_share * squared_norm {
                squared_values.push(beyond);
                return Ok(found.truncated(rank_within(&squared_values, lost_share * squared_norm)));
            }
            rank = most.min(2 * rank);
        }
    }

    /// Both sets of singular vectors. It reads the matrix once more than [`left`](Self::left).
    ///
    /// # Errors
    /// As [`left`](Self::left).
    fn decompose(&self, matrix: MatRef<'_, T>, rank: usize) -> Result<Svd<T>, Error> {
        let basis = self.left(matrix, rank)?.vectors;
        same_size("a singular vector's length", basis.nrows(), matrix.nrows())?;
        let ThinSvd { left: right, values, right: rotation } =
            thin_svd(product(matrix.adjoint(), basis.as_ref()).as_ref())?;
        Ok(Svd { left: product(basis.as_ref(), rotation.as_ref()), values, right })
    }
}
