//! One mode's normal equations, `factor * normal = mttkrp`.

use biotensor_base::linalg::{Cholesky, product, product_into};
use faer::{Accum, Mat};
use tensor_core::Scalar;

use super::factors::hadamard_except;
use super::{Factors, elimination};
use crate::Error;

/// Up to this size, a product with the inverse is quicker than two triangular solves.
const INVERT_UP_TO: usize = 64;
/// Up to this size, plain loops invert it sooner than faer does.
const SMALL_SIZE: usize = 12;

pub(crate) fn normal_matrix<T: Scalar>(
    factors: &Factors<T>,
    grams: &[Mat<T>],
    mode: usize,
) -> Mat<T> {
    factors.tie(mode, hadamard_except(grams, &[mode]))
}

pub(crate) fn diagonal<T: Scalar>(normal: &Mat<T>) -> Vec<f64> {
    normal.diagonal().column_vector().iter().map(|x| x.to_c64().re).collect()
}

/// A normal matrix with something added to its diagonal, ready to solve for any right side.
pub(crate) enum NormalEquations<T> {
    Inverse(Mat<T>),
    CholeskyFactor(Mat<T>),
}

impl<T: Scalar> NormalEquations<T> {
    /// Ranks past a mode's size make the matrix singular, so more is added until it factorises.
    pub(crate) fn new(normal: &Mat<T>, added: &[f64]) -> Result<Self, Error> {
        let (size, own) = (normal.nrows(), diagonal(normal));
        let mean = own.iter().sum::<f64>() / size as f64;
        let floor = if mean > 0.0 { T::EPSILON * mean } else { 1.0 };
        let attempt = |safety: f64| {
            let added = |k: usize| {
                T::from_re(added[k] + safety * T::EPSILON * (size as f64 * own[k] + floor))
            };
            if size <= SMALL_SIZE {
                return small_inverse(normal, added).map(Self::Inverse);
            }
            // A row's equations are the conjugates of its column's.
            let mut factor = normal.conjugate().to_owned();
            (0..size).for_each(|k| factor[(k, k)] += added(k));
            Cholesky::new::<T>(size).factor(factor.as_mut()).ok()?;
            let equations = Self::CholeskyFactor(factor);
            Some(if size <= INVERT_UP_TO {
                Self::Inverse(equations.solve(&Mat::identity(size, size)))
            } else {
                equations
            })
        };
        [1.0, 1e2, 1e4, 1e6]
            .into_iter()
            .find_map(attempt)
            .ok_or(Error::Breakdown("Cholesky factorisation"))
    }

    /// Adds the solution to `target`.
    pub(super) fn add_solution(&self, target: &mut Mat<T>, right_side: &Mat<T>) {
        match self {
            Self::Inverse(inverse) => product_into(
                target.as_mut(),
                Accum::Add,
                right_side.as_ref(),
                inverse.as_ref(),
                T::ONE,
            ),
            Self::CholeskyFactor(_) => *target += self.solve(right_side),
        }
    }

    pub(crate) fn solve(&self, right_side: &Mat<T>) -> Mat<T> {
        match self {
            Self::Inverse(inverse) => product(right_side.as_ref(), inverse.as_ref()),
            Self::CholeskyFactor(factor) => {
                let mut solution = right_side.clone();
                Cholesky::solve(factor.as_ref(), solution.as_mut().transpose_mut());
                solution
            }
        }
    }
}

fn small_inverse<T: Scalar>(normal: &Mat<T>, added: impl Fn(usize) -> T) -> Option<Mat<T>> {
    let size = normal.nrows();
    let mut factor = Vec::with_capacity(size * size);
    for k in 0..size {
        factor.extend_from_slice(normal.col_as_slice(k));
        factor[k * size + k] += added(k);
    }
    elimination::factor(&mut factor, size).then(|| {
        let mut inverse = Mat::identity(size, size);
        (0..size).for_each(|k| elimination::solve(&factor, inverse.col_as_slice_mut(k)));
        inverse
    })
}
