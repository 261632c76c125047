//! The normal equations for a wave's coefficients, under the background's model.

use biotensor_base::linalg::{Cholesky, product};
use biotensor_base::statistics::dot;
use faer::dyn_stack::{MemBuffer, MemStack};
use faer::linalg::cholesky::llt::inverse::{inverse, inverse_scratch};
use faer::{Mat, MatRef, Par};

use super::prior::Prior;
use super::series::LAGS;
use crate::Error;
use crate::numeric::square::Square;

/// The background is stationary, so one system serves all the beats that no edge cuts.
pub(super) struct System {
    /// The pairs of splines that are near enough to matter to each other, the later one first.
    pairs: Vec<(usize, usize)>,
    /// A column for each pair: `Σ first[t] second[t + offset]`, for offsets from `-LAGS` to `LAGS`.
    correlations: Mat<f64>,
    splines: usize,
    /// The beats whose posterior covariance it gives to the learning; with none, that is not formed.
    pub(super) witnesses: usize,
    factor: Mat<f64>,
    covariance: Mat<f64>,
}

impl System {
    /// For splines with these values, samples × splines.
    pub(super) fn new(values: &Mat<f64>, witnesses: usize) -> Self {
        let splines = values.ncols();
        let support = |k: usize| {
            let is_set = |x: &f64| x.abs() > 1e-9;
            let spline = values.col_as_slice(k);
            let start = spline.iter().position(is_set).unwrap_or(0);
            start..spline.iter().rposition(is_set).map_or(0, |last| last + 1)
        };
        let supports: Vec<_> = (0..splines).map(support).collect();
        let is_near = |&(i, j): &(usize, usize)| {
            supports[i].start < supports[j].end + LAGS && supports[j].start < supports[i].end + LAGS
        };
        let pairs: Vec<_> =
            (0..splines).flat_map(|j| (j..splines).map(move |i| (i, j))).filter(is_near).collect();
        let correlations = Mat::from_fn(2 * LAGS + 1, pairs.len(), |shift, pair| {
            let (i, j) = pairs[pair];
            let start = supports[i].start.max((supports[j].start + LAGS).saturating_sub(shift));
            let end = supports[i].end.min((supports[j].end + LAGS).saturating_sub(shift));
            match start < end {
                true => dot(
                    &values.col_as_slice(i)[start..end],
                    &values.col_as_slice(j)[start + shift - LAGS..end + shift - LAGS],
                ),
                false => 0.0,
            }
        });
        Self { pairs, correlations, splines, witnesses, factor: Mat::new(), covariance: Mat::new() }
    }

    /// Sets up and factorises the equations, given the background's Toeplitz blocks.
    pub(super) fn factorise(
        &mut self,
        blocks: MatRef<'_, f64>,
        prior: &Prior,
    ) -> Result<(), Error> {
        let size = blocks.nrows().isqrt();
        let unknowns = size * self.splines;
        self.factor.resize_with(unknowns, unknowns, |_, _| 0.0);
        (0..unknowns).for_each(|k| self.factor.col_as_slice_mut(k).fill(0.0));
        let couplings: Mat<f64> = product(blocks, self.correlations.as_ref());
        for (pair, &(i, j)) in self.pairs.iter().enumerate() {
            for (k, column) in couplings.col_as_slice(pair).chunks_exact(size).enumerate() {
                self.factor.col_as_slice_mut(j * size + k)[i * size..][..size]
                    .copy_from_slice(column);
            }
        }
        prior.add_precision_to(self.factor.as_mut());
        Cholesky::new::<f64>(unknowns).factor(self.factor.as_mut())?;
        if self.witnesses > 0 {
            self.covariance.resize_with(unknowns, unknowns, |_, _| 0.0);
            let mut scratch = MemBuffer::new(inverse_scratch::<f64>(unknowns, Par::Seq));
            inverse(
                self.covariance.as_mut(),
                self.factor.as_ref(),
                Par::Seq,
                MemStack::new(&mut scratch),
            );
            for j in 1..unknowns {
                let (left, right) = self.covariance.as_mut().split_at_col_mut(j);
                right.col_mut(0).subrows_mut(0, j).copy_from(left.as_ref().row(j).transpose());
            }
        }
        Ok(())
    }

    pub(super) fn solve(&self, mut column: Mat<f64>) -> Mat<f64> {
        if self.witnesses > 0 {
            return product(self.covariance.as_ref(), column.as_ref());
        }
        Cholesky::solve(self.factor.as_ref(), column.as_mut());
        column
    }

    /// The posterior covariance of a witness's coefficients.
    pub(super) fn covariance(&self) -> MatRef<'_, f64> {
        self.covariance.as_ref()
    }

    /// Adds what this many such waves leave unknown of the background to its sums at each lag.
    /// Without that, each round would find the background smaller and more regular than the last.
    pub(super) fn add_uncertainty(&self, lag_sums: &mut [Square], waves: f64) {
        let size = lag_sums[0].size();
        let mut blocks = Mat::zeros(size * size, self.pairs.len());
        for (pair, &(i, j)) in self.pairs.iter().enumerate() {
            // A pair stands for its mirror image too.
            let share = if i == j { 0.5 } else { 1.0 };
            for (k, column) in blocks.col_as_slice_mut(pair).chunks_exact_mut(size).enumerate() {
                let block = &self.covariance.col_as_slice(j * size + k)[i * size..];
                column.iter_mut().zip(block).for_each(|(out, x)| *out = share * x);
            }
        }
        let sums: Mat<f64> = product(blocks.as_ref(), self.correlations.transpose());
        for (lag, sum) in lag_sums.iter_mut().enumerate() {
            let entry = |i, j| sums[(j * size + i, LAGS - lag)] + sums[(i * size + j, LAGS + lag)];
            sum.add_scaled(&Square::from_fn(size, entry), waves);
        }
    }
}
