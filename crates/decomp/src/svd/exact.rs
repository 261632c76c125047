use biotensor_base::compiled;
use biotensor_base::linalg::{ThinSvd, qr, thin_svd};
use faer::{Mat, MatRef};
use tensor_core::Scalar;

use super::limits::{FACTORISATION_COPIES, checked_rank, on_all_of};
use super::{LeftSingular, TruncatedSvd};
use crate::Error;
use crate::data::Columns;
use crate::data::passes::cut;

/// The entries of the blocks that a wide matrix is reduced by.
const BLOCK_ENTRIES: usize = 1 << 15;

/// The singular value decomposition to full precision.
///
/// A wide `m × n` matrix is first reduced to a triangle by tall-skinny QR (TSQR), in parallel, so
/// it is never copied: if `Xᵀ = Q R`, then `Rᵀ` has the left singular vectors and the values of `X`.
/// Each block of columns gives its own `R`, and two of those, stacked, give the `R` of both. The cost is `O(m n min(m, n))` whatever the rank. Each vector's largest
/// entry is real and positive.
///
/// # Reference
/// Demmel, Grigori, Hoemmen, Langou, "Communication-optimal Parallel and Sequential QR and LU
/// Factorizations", SIAM J. Sci. Comput. 2012, <https://doi.org/10.1137/080731992>, for TSQR.
///
/// # Example
/// ```
/// use tensor_decomp::{ExactSvd, TruncatedSvd, faer::Mat};
///
/// // Of rank 2, since sin(a + b) = sin a cos b + cos a sin b.
/// let matrix = Mat::from_fn(30, 2000, |i, j| ((i + j) as f64).sin());
/// let found = ExactSvd::new().left(matrix.as_ref(), 2)?;
/// let kept = found.vectors().transpose() * &matrix;
/// assert!((found.vectors() * kept - &matrix).norm_l2() < 1e-9);
/// # Ok::<(), tensor_decomp::Error>(())
/// ```
#[doc(alias("tsqr"))]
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
        self.left_by_blocks(Columns::of(matrix), rank)
    }

    fn left_by_blocks(
        &self,
        matrix: Columns<'_, T>,
        rank: usize,
    ) -> Result<LeftSingular<T>, Error> {
        compiled!(exact: fn(Columns<'_, T>, usize) -> Result<LeftSingular<T>, Error>)(matrix, rank)
    }

    fn first_guess(&self) -> usize {
        usize::MAX
    }
}

fn exact<T: Scalar>(matrix: Columns<'_, T>, rank: usize) -> Result<LeftSingular<T>, Error> {
    let (rank, (rows, columns)) = (checked_rank(matrix.shape(), rank)?, matrix.shape());
    let ThinSvd { left, values, .. } = match columns > 2 * rows {
        true => thin_svd(tsqr_by_blocks(matrix)?.transpose())?,
        false => on_all_of(matrix, |whole| Ok(thin_svd(whole)?))?,
    };
    Ok(LeftSingular { vectors: left, values }.truncated(rank).with_settled_phases())
}

/// As [`tsqr`], wherever the columns are.
fn tsqr_by_blocks<T: Scalar>(matrix: Columns<'_, T>) -> Result<Mat<T>, Error> {
    let (rows, context) = (matrix.shape().0, matrix.context());
    let _reserved = context.reserve::<T>(FACTORISATION_COPIES * rows * rows)?;
    if let Some(whole) = matrix.as_dense() {
        return tsqr(whole);
    }
    let stacked = |upper: &Mat<T>, lower: Mat<T>| {
        Ok::<_, Error>(qr(faer::concat![[upper], [lower]].as_ref())?.r)
    };
    let (width, mut own) = (matrix.task_width().max(4 * rows), Mat::zeros(rows, rows));
    let tasks = cut(matrix.own(), width).map(|columns| (columns, ()));
    let mut take = |part| stacked(&own, part).map(|both| own = both);
    matrix.fold(tasks, (rows * width, rows * rows), &|(), block| tsqr(block), &mut take)?;
    (0..context.team().size()).try_fold(Mat::zeros(0, rows), |all, member| {
        let share =
            if member == context.team().member() { own.clone() } else { Mat::zeros(rows, rows) };
        stacked(&all, matrix.summed(share)?)
    })
}

/// Tall-skinny QR: `R` in `matrixᵀ = Q R`. Its transpose has the matrix's left singular vectors and values.
fn tsqr<T: Scalar>(matrix: MatRef<'_, T>) -> Result<Mat<T>, Error> {
    let rows = matrix.nrows();
    if matrix.ncols() <= (8 * rows).max(BLOCK_ENTRIES / rows) {
        return Ok::<_, Error>(qr(matrix.transpose())?.r);
    }
    let (early, late) = matrix.split_at_col(matrix.ncols() / 2);
    let (early, late) = biotensor_base::parallel::join(|| tsqr(early), || tsqr(late));
    Ok::<_, Error>(qr(faer::concat![[early?], [late?]].as_ref())?.r)
}
