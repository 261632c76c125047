//! PARAFAC2's sweep: the slices' projections, and then ALS on what they project. The factors are
//! `A`, `H` and `C`, and slice `k` is `P_k H diag(A[k]) Cᵀ`.

use std::ops::Range;

use biotensor_base::linalg::{
    HermitianEigen, gram, hermitian_eigen, product, product_into, qr, scale_columns, thin_svd,
};
use biotensor_base::parallel;
use biotensor_base::random::Random;
use faer::{Accum, Mat, MatRef};
use tensor_core::Scalar;

use super::loss::{Loss, Penalty};
use super::normal_equations::normal_matrix;
use super::update::update;
use super::{Factors, Monitor, Run, als};
use crate::Error;

/// The slices whose projections are worth a task of their own.
const SLICES_PER_TASK: usize = 128;

pub(crate) struct Slices<'a, T> {
    /// One below the other.
    stacked: Mat<T>,
    rows: Vec<Range<usize>>,
    squared_norm: f64,
    non_negative: &'a [usize],
}

impl<'a, T: Scalar> Slices<'a, T> {
    /// The fit sees a slice through its Gram matrix alone, so a tall one gives way to its triangular factor.
    pub(crate) fn new(
        slices: &[MatRef<'_, T>],
        rank: usize,
        squared_norm: f64,
        non_negative: &'a [usize],
    ) -> Result<Self, Error> {
        let (columns, mut rows) = (slices[0].ncols(), Vec::<Range<usize>>::new());
        let is_tall = |slice: &MatRef<T>| slice.nrows() >= 2 * columns && columns >= rank;
        for slice in slices {
            let first = rows.last().map_or(0, |above| above.end);
            rows.push(first..first + if is_tall(slice) { columns } else { slice.nrows() });
        }
        let mut stacked = Mat::zeros(rows[rows.len() - 1].end, columns);
        for (slice, own) in slices.iter().zip(&rows) {
            let triangle = is_tall(slice).then(|| qr(*slice)).transpose()?;
            stacked
                .get_mut(own.clone(), ..)
                .copy_from(triangle.as_ref().map_or(*slice, |qr| qr.r.as_ref()));
        }
        Ok(Self { stacked, rows, squared_norm, non_negative })
    }

    /// Equal amounts, since one whose sign is wrong is a local minimum; orthogonal profiles; and random loadings.
    pub(crate) fn random_start(&self, rank: usize, random: &mut Random) -> Run<T> {
        let (slices, columns) = (self.rows.len(), self.stacked.ncols());
        let mut loadings: Mat<T> = random.matrix(columns, rank);
        if self.non_negative.contains(&2) {
            loadings =
                Mat::from_fn(columns, rank, |j, r| T::from_re(loadings[(j, r)].abs_squared()));
        }
        let size = (self.squared_norm / (slices * columns * rank) as f64).sqrt();
        scale_columns(&mut loadings, |_| size);
        let amounts = Mat::full(slices, rank, T::ONE);
        Run::new(Factors::untied(vec![amounts, Mat::identity(rank, rank), loadings]))
    }

    pub(crate) fn resume(
        &self,
        run: Run<T>,
        monitor: &Monitor,
        fading: f64,
    ) -> Result<Run<T>, Error> {
        let sweep = |factors: &mut Factors<T>, penalty| self.sweep(factors, penalty);
        let penalty = |_| Penalty { ridge: 0.0, imputed: 0.0 };
        als::extrapolated(&penalty, &sweep, run, monitor, usize::MAX, fading)
    }

    fn sweep(&self, factors: &mut Factors<T>, penalty: Penalty) -> Result<Loss, Error> {
        let rank = factors.term_of.len();
        let scores: Mat<T> = product(self.stacked.as_ref(), factors.mats[2].conjugate());
        // Each slice's projection, and its scores in that basis.
        let project = |k: usize| {
            let own = scores.get(self.rows[k].clone(), ..);
            let projection = polar_factor(product(own, small_slice(factors, k).adjoint()))?;
            Ok((product::<T>(projection.adjoint(), own), projection))
        };
        let tasks = (0..self.rows.len()).step_by(SLICES_PER_TASK);
        let tasks = parallel::map(tasks, |first| {
            (first..self.rows.len()).take(SLICES_PER_TASK).map(project).collect::<Vec<_>>()
        });
        let projected: Vec<_> = tasks.into_iter().flatten().collect::<Result<_, Error>>()?;

        let mut grams = factors.grams();
        let mut solve = |factors: &mut Factors<T>, mode: usize, mttkrp: &Mat<T>| {
            let normal = normal_matrix(factors, &grams, mode);
            let non_negative = self.non_negative.contains(&mode);
            update(&mut factors.mats[mode], &normal, mttkrp, penalty.ridge, non_negative)?;
            grams[mode] = factors.gram(mode);
            Ok::<_, Error>(normal)
        };
        for mode in [1, 0] {
            let other = &factors.mats[1 - mode];
            let mut mttkrp = Mat::zeros(factors.mats[mode].nrows(), rank);
            for (k, (small, _)) in projected.iter().enumerate() {
                for (i, r) in (0..rank).flat_map(|r| (0..rank).map(move |i| (i, r))) {
                    let (row, other_row) = if mode == 0 { (k, i) } else { (i, k) };
                    mttkrp[(row, r)] += small[(i, r)] * other[(other_row, r)].conjugated();
                }
            }
            solve(factors, mode, &mttkrp)?;
        }

        let mut profiles = scores;
        for (k, (_, projection)) in projected.iter().enumerate() {
            let (out, small) =
                (profiles.get_mut(self.rows[k].clone(), ..), small_slice(factors, k));
            product_into(out, Accum::Replace, projection.as_ref(), small.as_ref(), T::ONE);
        }
        let mttkrp = product(self.stacked.transpose(), profiles.conjugate());
        let normal = solve(factors, 2, &mttkrp)?;
        Ok(Loss::new(&factors.mats[2], &normal, &mttkrp, 0.0, self.squared_norm))
    }
}

/// `H diag(A[k])`.
fn small_slice<T: Scalar>(Factors { mats, .. }: &Factors<T>, k: usize) -> Mat<T> {
    Mat::from_fn(mats[1].nrows(), mats[1].ncols(), |i, r| mats[1][(i, r)] * mats[0][(k, r)])
}

/// The best projection of slice `k`, and the squared norm of what the model then leaves of it.
pub(crate) fn projection<T: Scalar>(
    slice: MatRef<'_, T>,
    factors: &Factors<T>,
    k: usize,
) -> Result<(Mat<T>, f64), Error> {
    let small: Mat<T> = product(small_slice(factors, k).as_ref(), factors.mats[2].transpose());
    let projection = by_svd(&product(slice, small.adjoint()))?;
    let mut residual = slice.to_owned();
    product_into(residual.as_mut(), Accum::Add, projection.as_ref(), small.as_ref(), -T::ONE);
    Ok((projection, biotensor_base::linalg::squared_norm(residual.as_ref())))
}

/// The nearest matrix with orthonormal columns: `M (Mᴴ M)^(−1/2)`, unless squaring loses half the digits.
fn polar_factor<T: Scalar>(matrix: Mat<T>) -> Result<Mat<T>, Error> {
    let HermitianEigen { values, mut vectors } = hermitian_eigen(gram(matrix.as_ref()).as_ref())?;
    if values[values.len() - 1] <= T::EPSILON.sqrt() * values[0] {
        return by_svd(&matrix);
    }
    scale_columns(&mut vectors, |r| values[r].sqrt().sqrt().recip());
    Ok(product(matrix.as_ref(), product::<T>(vectors.as_ref(), vectors.adjoint()).as_ref()))
}

fn by_svd<T: Scalar>(matrix: &Mat<T>) -> Result<Mat<T>, Error> {
    let svd = thin_svd(matrix.as_ref())?;
    Ok(product(svd.left.as_ref(), svd.right.adjoint()))
}
