use biotensor_base::compiled;
use biotensor_base::linalg::{
    HermitianEigen, ThinSvd, gram, hermitian_eigen, product, rank_within, scale_columns, thin_svd,
};
use biotensor_base::random::Random;
use faer::{Mat, MatRef};
use tensor_core::Scalar;

use super::exact::ExactSvd;
use super::limits::{FACTORISATION_COPIES, checked_rank, on_all_of};
use super::singular::LeftSingular;
use super::truncated::TruncatedSvd;
use crate::Error;
use crate::data::Columns;
use crate::data::passes::cut;
use crate::error::checked_squared_norm;

/// Subspace iteration ends once a step gains less than this share of what is left out.
const SETTLED: f64 = 1e-9;
const MAX_STEPS: usize = 20;

/// The singular value decomposition by the eigenvectors of the smaller Gram matrix.
///
/// For a wide matrix, `X Xᴴ = U Σ² Uᴴ`. For a tall one, `Xᴴ X = V Σ² Vᴴ` and `U = X V Σ⁻¹`. A few
/// eigenvectors of a large Gram matrix are found by subspace iteration.
///
/// It reads the matrix once, in one matrix product, and is several times as fast as [`ExactSvd`].
/// Squaring loses the singular values under the root of the precision, so where the last one asked
/// for is under its fourth root (10⁻⁴ of the largest, in `f64`), that method takes over. The
/// error of the approximation is the least possible to about eight digits.
///
/// # Reference
/// Kolda, Bader, "Tensor Decompositions and Applications", SIAM Review 2009,
/// <https://doi.org/10.1137/07070111X>, section 4.2, for its use in the Tucker model.
///
/// # Example
/// ```
/// use tensor_decomp::{GramSvd, TruncatedSvd, faer::Mat};
///
/// // Of rank 2, since sin(a + b) = sin a cos b + cos a sin b.
/// let matrix = Mat::from_fn(30, 2000, |i, j| ((i + j) as f64).sin());
/// let found = GramSvd::new().left(matrix.as_ref(), 2)?;
/// let kept = found.vectors().transpose() * &matrix;
/// assert!((found.vectors() * kept - &matrix).norm_l2() < 1e-9);
/// # Ok::<(), tensor_decomp::Error>(())
/// ```
#[derive(Debug, Clone, Copy, PartialEq, Eq, Default)]
#[non_exhaustive]
pub struct GramSvd;

impl GramSvd {
    /// It has no options.
    pub fn new() -> Self {
        Self
    }
}

impl<T: Scalar> TruncatedSvd<T> for GramSvd {
    fn left(&self, matrix: MatRef<'_, T>, rank: usize) -> Result<LeftSingular<T>, Error> {
        self.left_by_blocks(Columns::of(matrix), rank)
    }

    fn left_by_blocks(
        &self,
        matrix: Columns<'_, T>,
        rank: usize,
    ) -> Result<LeftSingular<T>, Error> {
        self.left_within(matrix, rank, 0.0)
    }

    fn left_within(
        &self,
        matrix: Columns<'_, T>,
        max_rank: usize,
        lost_share: f64,
    ) -> Result<LeftSingular<T>, Error> {
        let resolves = |found: &LeftSingular<T>| {
            let (first, last) = (found.values[0], found.values[found.values.len() - 1]);
            let floor = T::EPSILON.sqrt();
            checked_squared_norm::<T>(first).is_ok()
                && ((last / first).powi(2) >= floor || lost_share >= floor)
        };
        let by_gram =
            compiled!(by_gram: fn(Columns<'_, T>, usize, f64) -> Result<LeftSingular<T>, Error>);
        match by_gram(matrix, max_rank, lost_share) {
            Ok(found) if resolves(&found) => Ok(found),
            Ok(_) | Err(Error::NotFinite) => ExactSvd.left_within(matrix, max_rank, lost_share),
            Err(error) => Err(error),
        }
    }
}

/// As [`GramSvd`], whatever is lost in rounding. The vectors are orthonormal all the same.
pub(crate) fn by_gram<T: Scalar>(
    matrix: Columns<'_, T>,
    max_rank: usize,
    lost_share: f64,
) -> Result<LeftSingular<T>, Error> {
    let (most, (rows, columns)) = (checked_rank(matrix.shape(), max_rank)?, matrix.shape());
    let leading = |gram: Mat<T>| {
        let trace = gram.diagonal().column_vector().sum().to_c64().re;
        let HermitianEigen { mut values, vectors } = leading_eigen(&gram, most, trace)?;
        values.push((trace - values.iter().sum::<f64>()).max(0.0));
        values.truncate(rank_within(&values, lost_share * trace).min(most));
        let vectors = vectors.subcols(0, values.len()).to_owned();
        Ok::<_, Error>(LeftSingular {
            vectors,
            values: values.iter().map(|value| value.max(0.0).sqrt()).collect(),
        })
    };
    if rows <= columns {
        return Ok(leading(row_gram(matrix)?)?.with_settled_phases());
    }
    on_all_of(matrix, |whole| {
        let LeftSingular { vectors: right, values } = leading(gram(whole))?;
        let mut vectors = product(whole, right.as_ref());
        // Dividing by a small value would magnify the rounding.
        if values[values.len() - 1] <= T::EPSILON.powf(0.25) * values[0] {
            let ThinSvd { left, values, .. } = thin_svd(vectors.as_ref())?;
            return Ok(LeftSingular { vectors: left, values }.with_settled_phases());
        }
        scale_columns(&mut vectors, |k| values[k].recip());
        // One Newton-Schulz step makes them orthonormal to the last digit.
        let correction =
            Mat::<T>::identity(values.len(), values.len()) * 1.5 - gram(vectors.as_ref()) * 0.5;
        let vectors = product(vectors.as_ref(), correction.as_ref());
        Ok(LeftSingular { vectors, values }.with_settled_phases())
    })
}

/// `matrix * matrixᴴ`.
fn row_gram<T: Scalar>(matrix: Columns<'_, T>) -> Result<Mat<T>, Error> {
    let rows = matrix.shape().0;
    let _reserved = matrix.context().reserve::<T>(FACTORISATION_COPIES * rows * rows)?;
    let blocks = cut(matrix.own(), matrix.task_width().max(2 * rows));
    matrix.sum_of_blocks(blocks, (rows, rows), &|block| gram(block.adjoint()))
}

/// The `count` leading eigenpairs of a positive semidefinite matrix, or more. A few of many are
/// found by subspace iteration, unless that is slow to settle.
fn leading_eigen<T: Scalar>(
    matrix: &Mat<T>,
    count: usize,
    trace: f64,
) -> Result<HermitianEigen<T>, Error> {
    let (size, width) = (matrix.nrows(), count + (count / 2).max(6));
    if size >= 4 * width {
        let unit = matrix * faer::Scale(T::from_re(trace.recip()));
        let times = |vectors: &Mat<T>| product(unit.as_ref(), vectors.as_ref());
        let (mut image, mut kept) = (times(&Random::new(0, 0).matrix(size, width)), 0.0);
        for _ in 0..MAX_STEPS {
            let basis = thin_svd(times(&image).as_ref())?.left;
            image = times(&basis);
            let ritz = hermitian_eigen(product(basis.adjoint(), image.as_ref()).as_ref())?;
            let before = std::mem::replace(&mut kept, ritz.values[..count].iter().sum());
            if kept - before <= (SETTLED * (1.0 - kept)).max(4.0 * T::EPSILON) {
                let values = ritz.values.iter().map(|value| value * trace).collect();
                return Ok(HermitianEigen {
                    values,
                    vectors: product(basis.as_ref(), ritz.vectors.as_ref()),
                });
            }
        }
    }
    Ok(hermitian_eigen(matrix.as_ref())?)
}
