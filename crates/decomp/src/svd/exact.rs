use faer::{Mat, MatRef};
use tensor_core::Scalar;

use super::{LeftSingular, TruncatedSvd, checked_rank, rank_within};
use crate::Error;
use crate::linalg::{ThinSvd, thin_svd, triangular_factor};

/// The entries of the blocks that a wide matrix is reduced by.
const BLOCK_ENTRIES: usize = 1 << 15;

/// The singular value decomposition to full precision.
///
/// A wide `m × n` matrix is first reduced to a triangle by QR, block by block and in parallel, so
/// it is never copied. The cost is `O(m n min(m, n))` whatever the rank.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Default)]
#[non_exhaustive]
pub struct ExactSvd;

impl ExactSvd {
    /// It has no options.
    pub fn new() -> Self {
        Self
    }
}

impl<T: Scalar> TruncatedSvd<T> for ExactSvd {
    fn left(&self, matrix: MatRef<'_, T>, rank: usize) -> Result<LeftSingular<T>, Error> {
        let rank = checked_rank(matrix, rank)?;
        let ThinSvd { left, values, .. } = match matrix.ncols() > 2 * matrix.nrows() {
            true => thin_svd(triangle(matrix)?.transpose())?,
            false => thin_svd(matrix)?,
        };
        Ok(LeftSingular { vectors: left, values }.truncated(rank))
    }

    fn left_within(
        &self,
        matrix: MatRef<'_, T>,
        max_rank: usize,
        lost_share: f64,
    ) -> Result<LeftSingular<T>, Error> {
        let (most, all) = (checked_rank(matrix, max_rank)?, self.left(matrix, usize::MAX)?);
        let energies = all.energies();
        Ok(all
            .truncated(rank_within(&energies, lost_share * energies.iter().sum::<f64>()).min(most)))
    }
}

/// `R` in `matrixᵀ = Q R`. Its transpose has the matrix's left singular vectors and values.
fn triangle<T: Scalar>(matrix: MatRef<'_, T>) -> Result<Mat<T>, Error> {
    let rows = matrix.nrows();
    if matrix.ncols() <= (8 * rows).max(BLOCK_ENTRIES / rows) {
        return triangular_factor(matrix.transpose());
    }
    let (early, late) = matrix.split_at_col(matrix.ncols() / 2);
    let (early, late) = rayon::join(|| triangle(early), || triangle(late));
    triangular_factor(faer::concat![[early?], [late?]].as_ref())
}
