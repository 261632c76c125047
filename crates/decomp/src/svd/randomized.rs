use biotensor_base::compiled;
use biotensor_base::linalg::{
    HermitianEigen, ThinSvd, hermitian_eigen, product, scale_columns, thin_svd,
};
use biotensor_base::random::Random;
use biotensor_base::range::count_within;
use faer::{Mat, MatRef};
use tensor_core::Scalar;

use super::limits::{FACTORISATION_COPIES, checked_rank};
use super::{ExactSvd, LeftSingular, TruncatedSvd};
use crate::Error;
use crate::data::Columns;
use crate::data::passes::{self, cut};
use crate::error::checked_squared_norm;

const MAX_POWER_ITERATIONS: usize = 1000;

/// Subspace iteration from a Gaussian sketch.
///
/// From a Gaussian `Q` of `k` columns, the rank and some to spare, each step makes
/// `Q ← orth(X Xᴴ Q)`. A singular vector beyond the `k`th fades from it by the squared ratio of the
/// singular values. Unlike the paper, we draw the sketch on the short side, and make `Xᴴ Q`
/// orthonormal through its Gram matrix, so that nothing as long as the matrix is kept.
///
/// Each power iteration is one read of the matrix, as both of its products are done on a block
/// while it is in cache. The sketch is one more. With `k` vectors a read costs `O(m n k)`, and the memory
/// is `O(m k)`. Singular values under the root of the precision, relative to the largest, are not
/// resolved by [`left`](TruncatedSvd::left) alone.
///
/// # Reference
/// Halko, Martinsson, Tropp, "Finding Structure with Randomness", SIAM Review 2011,
/// <https://doi.org/10.1137/090771806>, Algorithm 4.4.
///
/// # Example
/// ```
/// use tensor_decomp::{RandomizedSvd, TruncatedSvd, faer::Mat};
///
/// // Of rank 2, since sin(a + b) = sin a cos b + cos a sin b.
/// let matrix = Mat::from_fn(30, 2000, |i, j| ((i + j) as f64).sin());
/// let found = RandomizedSvd::new().seed(7).left(matrix.as_ref(), 2)?;
/// let kept = found.vectors().transpose() * &matrix;
/// assert!((found.vectors() * kept - &matrix).norm_l2() < 1e-9);
/// # Ok::<(), tensor_decomp::Error>(())
/// ```
#[doc(alias("rsvd", "randomized_svd", "subspace_iteration"))]
#[derive(Debug, Clone, PartialEq, Eq)]
#[must_use]
pub struct RandomizedSvd {
    oversampling: usize,
    power_iterations: usize,
    seed: u64,
}

impl Default for RandomizedSvd {
    fn default() -> Self {
        Self { oversampling: 5, power_iterations: 1, seed: 0 }
    }
}

impl RandomizedSvd {
    /// The default settings.
    pub fn new() -> Self {
        Self::default()
    }

    /// Sets the vectors that are carried beyond the rank (default 5).
    pub fn oversampling(mut self, vectors: usize) -> Self {
        self.oversampling = vectors;
        self
    }

    /// Sets the power iterations (default 1). Singular values that fall slowly need more.
    pub fn power_iterations(mut self, iterations: usize) -> Self {
        self.power_iterations = iterations;
        self
    }

    /// Sets the seed (default 0).
    pub fn seed(mut self, seed: u64) -> Self {
        self.seed = seed;
        self
    }

    /// As `left`, but ends the power iterations early once the singular values so far are `enough`.
    pub(crate) fn left_until<T: Scalar>(
        &self,
        matrix: Columns<'_, T>,
        rank: usize,
        mut enough: impl FnMut(&[f64]) -> bool,
    ) -> Result<LeftSingular<T>, Error> {
        let (rank, (rows, columns)) = (checked_rank(matrix.shape(), rank)?, matrix.shape());
        count_within(
            "the number of power iterations",
            self.power_iterations,
            0..=MAX_POWER_ITERATIONS,
        )?;
        let width = rank.saturating_add(self.oversampling);
        if width >= rows.min(columns) {
            return ExactSvd.left_by_blocks(matrix, rank);
        }
        let _reserved = matrix.context().reserve::<T>(FACTORISATION_COPIES * rows * width)?;
        let sketch: Mat<T> = Random::new(self.seed, 0).matrix(rows, width);
        let mut found = match step(matrix, &thin_svd(sketch.as_ref())?.left) {
            Ok(found) if is_sound(&found, matrix) => found,
            // The squares overflowed or vanished, and the exact method forms none.
            Ok(_) | Err(Error::NotFinite) => return ExactSvd.left_by_blocks(matrix, rank),
            Err(error) => return Err(error),
        };
        for _ in 0..self.power_iterations {
            if enough(&found.values) {
                break;
            }
            found = step(matrix, &found.vectors)?;
        }
        Ok(found.truncated(rank))
    }
}

impl<T: Scalar> TruncatedSvd<T> for RandomizedSvd {
    fn left(&self, matrix: MatRef<'_, T>, rank: usize) -> Result<LeftSingular<T>, Error> {
        self.left_by_blocks(Columns::of(matrix), rank)
    }

    fn left_by_blocks(
        &self,
        matrix: Columns<'_, T>,
        rank: usize,
    ) -> Result<LeftSingular<T>, Error> {
        compiled!(at_rank: fn(&RandomizedSvd, Columns<'_, T>, usize) -> Result<LeftSingular<T>, Error>)(
            self, matrix, rank,
        )
    }
}

fn at_rank<T: Scalar>(
    svd: &RandomizedSvd,
    matrix: Columns<'_, T>,
    rank: usize,
) -> Result<LeftSingular<T>, Error> {
    svd.left_until(matrix, rank, |_| false)
}

fn is_sound<T: Scalar>(found: &LeftSingular<T>, matrix: Columns<'_, T>) -> bool {
    let is_zero = |matrix: MatRef<'_, T>| T::from_real_impl(&matrix.norm_max()) == T::ZERO;
    checked_squared_norm::<T>(found.values[0]).is_ok() || matrix.as_dense().is_some_and(is_zero)
}

/// The SVD of `X W`, where `W` is `Xᴴ basis` made orthonormal. That long matrix is never kept:
/// its Gram matrix is `basisᴴ X Xᴴ basis`.
fn step<T: Scalar>(matrix: Columns<'_, T>, basis: &Mat<T>) -> Result<LeftSingular<T>, Error> {
    let blocks = cut(matrix.own(), matrix.task_width().max(4 * basis.ncols()));
    let image = matrix
        .sum_of_blocks(blocks, basis.shape(), &|block| passes::power(block, basis.as_ref()))?;
    let HermitianEigen { values: eigenvalues, vectors: mut rotation } =
        hermitian_eigen(product(basis.adjoint(), image.as_ref()).as_ref())?;
    let floor = (T::EPSILON * eigenvalues.len() as f64 * eigenvalues[0]).max(f64::MIN_POSITIVE);
    scale_columns(&mut rotation, |k| {
        if eigenvalues[0] > 0.0 { eigenvalues[k].max(floor).sqrt().recip() } else { 0.0 }
    });
    let ThinSvd { left, values, .. } =
        thin_svd(product(image.as_ref(), rotation.as_ref()).as_ref())?;
    Ok(LeftSingular { vectors: left, values }.with_settled_phases())
}
