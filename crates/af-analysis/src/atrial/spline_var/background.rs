//! The model of everything that is not ventricular: a vector autoregression.
//!
//! It is read from the Gram matrix of the components' block Hankel matrix. Unlike a model of each
//! source alone, it knows that f-waves travel, and so reach one lead before another.

use std::ops::Range;

use biotensor_base::linalg::{Cholesky, hermitian_eigen, product, product_into};
use faer::linalg::triangular_inverse::invert_lower_triangular;
use faer::{Accum, Mat, MatRef, Par};

use super::series::{LAGS, Series};
use crate::Error;
use crate::numeric::square::{Square, bell};

/// With this many samples, the terms between components are half believed. That is about the number of
/// coefficients that predict one of eight components.
const HALF_TRUSTED_SAMPLES: f64 = 200.0;
/// The lags over which the covariances are tapered, jointly and for each component alone. F-waves lose
/// their phase within two or three cycles.
const JOINT_TAPER_LAGS: f64 = 25.0;
const OWN_TAPER_LAGS: f64 = 40.0;
/// The white floor, as a share of a component's power and of the strongest one's. It keeps the model
/// from predicting what the filters have removed.
const OWN_FLOOR: f64 = 0.01;
const COMMON_FLOOR: f64 = 0.003;

/// `Σ z[t + lag] z[t]ᵀ` for each lag from 0 to `LAGS`.
pub(super) fn lag_sums(series: &Series) -> Vec<Square> {
    let (all, samples) = (series.part(0..series.len()), 0..series.len());
    let size = all.nrows();
    let later = series.hankel(samples, LAGS).subrows(LAGS * size, (LAGS + 1) * size);
    let sums: Mat<f64> = product(later, all.transpose());
    (0..=LAGS).map(|lag| Square::of(sums.subrows(lag * size, size))).collect()
}

/// The inverse covariance of a window of background: block Toeplitz, but for two corners.
pub(super) struct Background {
    /// The blocks of a row, from `LAGS` before the diagonal to `LAGS` after it.
    row: Mat<f64>,
    /// The prediction-error filter's response to `LAGS` samples: during them, and after them.
    response: Mat<f64>,
    /// What whitens the first `LAGS` samples, each from as many as there are before it.
    opening: Mat<f64>,
}

impl Background {
    /// From the covariances at each lag, over this many samples.
    pub(super) fn fit(covariances: &[Square], samples: usize) -> Result<Self, Error> {
        let (lags, size) = (regularised(covariances, samples)?, covariances[0].size());
        let (order, whole) = (LAGS * size, (LAGS + 1) * size);
        let mut factor = Mat::zeros(whole, whole);
        for (i, j) in (0..=LAGS).flat_map(|i| (0..=i).map(move |j| (i, j))) {
            factor.submatrix_mut(i * size, j * size, size, size).copy_from(lags[i - j].view());
        }
        Cholesky::new::<f64>(whole).factor(factor.as_mut())?;
        // Block row `t` of the inverse factor predicts sample `t` from those before it.
        let mut predictors = Mat::zeros(whole, whole);
        invert_lower_triangular(predictors.as_mut(), factor.as_ref(), Par::Seq);

        let mut taps = Mat::zeros(whole, size);
        for delay in 0..=LAGS {
            let tap = predictors.submatrix(order, order - delay * size, size, size);
            taps.subrows_mut(delay * size, size).copy_from(tap);
        }
        let mut response = Mat::zeros(2 * order, order);
        for at in (0..order).step_by(size) {
            response.submatrix_mut(at, at, whole, size).copy_from(&taps);
        }
        let mut row = Mat::zeros(size, order + whole);
        for lag in 0..=LAGS {
            let shared = whole - lag * size;
            let block: Mat<f64> =
                product(taps.subrows(0, shared).transpose(), taps.subrows(lag * size, shared));
            row.subcols_mut(order - lag * size, size).copy_from(&block);
            row.subcols_mut(order + lag * size, size).copy_from(block.transpose());
        }
        Ok(Self { row, response, opening: predictors.submatrix(0, 0, order, order).to_owned() })
    }

    /// The Toeplitz blocks, flattened: a column for each offset from `-LAGS` to `LAGS`.
    pub(super) fn blocks(&self) -> Mat<f64> {
        let size = self.row.nrows();
        Mat::from_fn(size * size, 2 * LAGS + 1, |at, offset| {
            self.row[(at % size, offset * size + at / size)]
        })
    }

    /// These samples of the inverse covariance times the series: components × samples.
    pub(super) fn gradient(&self, series: &Series, samples: Range<usize>) -> Mat<f64> {
        let mut gradient = product(self.row.as_ref(), series.hankel(samples.clone(), LAGS));
        let (size, order) = (self.row.nrows(), self.opening.nrows());
        let (during, after) = self.response.as_ref().split_at_row(order);
        let mut correct = |start: usize, filter: MatRef<'_, f64>, sign: f64| {
            let shared = start.max(samples.start)..(start + LAGS).min(samples.end);
            if !shared.is_empty() {
                let innovations: Mat<f64> = product(filter, series.run(start));
                let mut change = Mat::<f64>::zeros(order, 1);
                let (out, back) = (change.as_mut(), filter.transpose());
                product_into(out, Accum::Add, back, innovations.as_ref(), sign);
                let change = MatRef::from_column_major_slice(change.col_as_slice(0), size, LAGS);
                let mut part = gradient.subcols_mut(shared.start - samples.start, shared.len());
                part += change.subcols(shared.start - start, shared.len());
            }
        };
        correct(0, during, -1.0);
        correct(0, self.opening.as_ref(), 1.0);
        correct(series.len() - LAGS, after, -1.0);
        gradient
    }
}

/// A few seconds cannot fix every cross term. So the covariances are tapered over the lags, shrunk
/// towards those of uncorrelated principal components, and given a floor of white noise.
fn regularised(covariances: &[Square], samples: usize) -> Result<Vec<Square>, Error> {
    let size = covariances[0].size();
    // Adding the first lag weighs the band of the f-waves above that of the noise.
    let slow =
        covariances[0].clone().plus(&covariances[1], 0.5).plus(&covariances[1].transposed(), 0.5);
    let axes = Square::of(hermitian_eigen(slow.view())?.vectors.as_ref());
    let trust = samples as f64 / (samples as f64 + HALF_TRUSTED_SAMPLES);
    let shrunk = |(lag, covariance): (usize, &Square)| {
        let rotated = axes.transposed().around(covariance);
        let joint = trust * bell(lag as f64 / JOINT_TAPER_LAGS);
        let alone = (1.0 - trust) * bell(lag as f64 / OWN_TAPER_LAGS);
        let strongest = (0..size).map(|k| rotated[(k, k)]).fold(f64::MIN_POSITIVE.sqrt(), f64::max);
        axes.around(&Square::from_fn(size, |i, j| match (i == j, lag) {
            (false, _) => joint * rotated[(i, j)],
            (true, 0) => (1.0 + OWN_FLOOR) * rotated[(i, i)] + COMMON_FLOOR * strongest,
            (true, _) => (joint + alone) * rotated[(i, i)],
        }))
    };
    Ok(covariances.iter().enumerate().map(shrunk).collect())
}

#[cfg(test)]
mod tests {
    use biotensor_base::random::Random;
    use faer::linalg::solvers::DenseSolveCore;

    use super::*;

    #[test]
    fn the_gradient_is_that_of_the_dense_gaussian() {
        // Within `LAGS + 1` samples, the model's covariance is the one that it was given.
        let mut random = Random::new(1, 0);
        let noise: Mat<f64> = random.matrix(301, 2);
        let travelling = Mat::from_fn(300, 2, |n, k| noise[(n + k, 0)] + 0.5 * noise[(n, 1)]);
        let sums = lag_sums(&Series::new(travelling.as_ref()));
        let (model, lags) =
            (Background::fit(&sums, 300).unwrap(), regularised(&sums, 300).unwrap());
        let dense = Mat::from_fn(2 * LAGS + 2, 2 * LAGS + 2, |i, j| {
            let (i, j) = (i.max(j), i.min(j));
            lags[i / 2 - j / 2][(i % 2, j % 2)]
        });
        let series = Series::new(random.matrix(LAGS + 1, 2).as_ref());
        let stacked =
            Mat::from_fn(2 * LAGS + 2, 1, |i, _| series.part(0..LAGS + 1)[(i % 2, i / 2)]);
        let expected = dense.partial_piv_lu().inverse() * stacked;
        let found = model.gradient(&series, 0..LAGS + 1);
        let error = Mat::from_fn(2 * LAGS + 2, 1, |i, _| found[(i % 2, i / 2)]) - &expected;
        assert!(error.norm_max() < 1e-9 * expected.norm_max());
    }
}
