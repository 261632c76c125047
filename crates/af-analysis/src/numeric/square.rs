//! Small square matrices: covariances between the components, and their inverses.
//!
//! Thousands are inverted for each window, and at this size faer's set-up costs more than the work.

use std::ops::{Index, Mul};

use biotensor_base::vectors::{add_scaled, on_vectors};
use faer::MatRef;

/// The most rows that a matrix may have.
pub(crate) const MAX_SIZE: usize = 12;
static ALL_BUT_MIDDLE: [f64; 2 * MAX_SIZE] = {
    let mut ones = [1.0; 2 * MAX_SIZE];
    ones[MAX_SIZE] = 0.0;
    ones
};
/// Weights under this share of the largest are left out of a weighted mean.
const NEGLIGIBLE_WEIGHT: f64 = 1e-3;
/// How far [`Square::mackay_step`] holds on to the expected scatter and to the old covariance, so
/// that a direction which the data do not show keeps its size.
const EXPECTED_DAMPING: f64 = 0.1;
const PRIOR_DAMPING: f64 = 0.002;
/// The most that it grows a covariance.
const MAX_GROWTH: f64 = 4.0;

/// The entries are stored by columns.
#[derive(Debug, Clone)]
pub(crate) struct Square {
    size: usize,
    entries: Vec<f64>,
}

/// Runs a kernel on vectors, and so that the compiler knows the size that twelve leads give.
macro_rules! sized {
    ($size:expr, $kernel:ident($($argument:expr),*)) => {
        on_vectors(
            #[inline(always)]
            || if $size == 8 { $kernel(8, $($argument),*) } else { $kernel($size, $($argument),*) },
        )
    };
}

impl Square {
    pub(crate) fn zeros(size: usize) -> Self {
        Self { size, entries: vec![0.0; size * size] }
    }

    pub(crate) fn from_fn(size: usize, entry: impl Fn(usize, usize) -> f64) -> Self {
        let mut matrix = Self::zeros(size);
        for (j, column) in matrix.entries.chunks_exact_mut(size).enumerate() {
            column.iter_mut().enumerate().for_each(|(i, x)| *x = entry(i, j));
        }
        matrix
    }

    pub(crate) fn of(matrix: MatRef<'_, f64>) -> Self {
        Self::from_fn(matrix.nrows(), |i, j| matrix[(i, j)])
    }

    pub(crate) fn outer(vector: &[f64]) -> Self {
        Self::from_fn(vector.len(), |i, j| vector[i] * vector[j])
    }

    /// `Σ weight * matrix / Σ weight`, with a weight for each position. There is at least one matrix.
    pub(crate) fn mean(matrices: &[Self], weight: impl Fn(usize) -> f64) -> Self {
        let weights: Vec<f64> = (0..matrices.len()).map(weight).collect();
        let least = NEGLIGIBLE_WEIGHT * weights.iter().copied().fold(0.0, f64::max);
        let (mut sum, mut total) = (Self::zeros(matrices[0].size), f64::MIN_POSITIVE);
        for (matrix, &weight) in matrices.iter().zip(&weights).filter(|pair| *pair.1 > least) {
            sum.add_scaled(matrix, weight);
            total += weight;
        }
        sum.scaled(total.recip())
    }

    pub(crate) fn size(&self) -> usize {
        self.size
    }

    pub(crate) fn entries(&self) -> &[f64] {
        &self.entries
    }

    pub(crate) fn view(&self) -> MatRef<'_, f64> {
        MatRef::from_column_major_slice(&self.entries, self.size, self.size)
    }

    pub(crate) fn trace(&self) -> f64 {
        self.entries.iter().step_by(self.size + 1).sum()
    }

    pub(crate) fn mean_diagonal(&self) -> f64 {
        self.trace() / self.size as f64
    }

    pub(crate) fn transposed(&self) -> Self {
        Self::from_fn(self.size, |i, j| self[(j, i)])
    }

    pub(crate) fn scaled(mut self, scale: f64) -> Self {
        self.entries.iter_mut().for_each(|x| *x *= scale);
        self
    }

    /// With this added to the diagonal.
    pub(crate) fn loaded(mut self, load: f64) -> Self {
        self.entries.iter_mut().step_by(self.size + 1).for_each(|x| *x += load);
        self
    }

    pub(crate) fn plus(mut self, other: &Self, scale: f64) -> Self {
        self.add_scaled(other, scale);
        self
    }

    pub(crate) fn add_scaled(&mut self, other: &Self, scale: f64) {
        on_vectors(
            #[inline(always)]
            || add_scaled(&mut self.entries, scale, &other.entries),
        );
    }

    pub(crate) fn add_outer(&mut self, vector: &[f64], weight: f64) {
        sized!(self.size, rank_one_update(&mut self.entries, vector, weight));
    }

    pub(crate) fn apply(&self, vector: &[f64]) -> Vec<f64> {
        let mut out = vec![0.0; self.size];
        sized!(self.size, multiply(&mut out, &self.entries, vector));
        out
    }

    /// `self * inner * selfᵀ`.
    pub(crate) fn around(&self, inner: &Self) -> Self {
        &(self * inner) * &self.transposed()
    }

    /// Of a positive definite or a triangular matrix.
    pub(crate) fn inverse(mut self) -> Self {
        sized!(self.size, gauss_jordan(&mut self.entries));
        self
    }

    /// The lower triangular factor. What rounding has made indefinite is taken as barely positive.
    pub(crate) fn cholesky(mut self) -> Self {
        let (size, least) = (self.size, f64::EPSILON * self.trace().abs() + 1e-150);
        for p in 0..size {
            let (pivot, after) = self.entries[p * size..].split_at_mut(size);
            let is_sound = pivot[p] > least;
            let root = pivot[p].max(least).sqrt();
            pivot.iter_mut().for_each(|x| *x *= f64::from(is_sound) / root);
            pivot[..p].fill(0.0);
            pivot[p] = root;
            for (j, column) in (p + 1..).zip(after.chunks_exact_mut(size)) {
                add_scaled(column, -pivot[j], pivot);
            }
        }
        self
    }

    /// Of a positive definite matrix.
    pub(crate) fn log_determinant(self) -> f64 {
        let factor = self.cholesky();
        2.0 * (0..factor.size).map(|k| factor[(k, k)].ln()).sum::<f64>()
    }

    /// One step towards the prior covariance of greatest evidence: MacKay's fixed point, for a
    /// matrix. `found` is the scatter of the posterior means, and `expected` what it would be if this
    /// prior were right. Where the two agree, nothing changes.
    pub(crate) fn mackay_step(&self, found: &Self, expected: &Self) -> Self {
        let damping = expected.clone().scaled(EXPECTED_DAMPING).plus(self, PRIOR_DAMPING);
        let whitener = expected.clone().plus(&damping, 1.0).cholesky().inverse();
        let ratio = whitener.around(&damping.plus(found, 1.0));
        let excess = (ratio.mean_diagonal() / MAX_GROWTH).max(1.0);
        self.clone().cholesky().around(&ratio).scaled(excess.recip())
    }
}

impl Index<(usize, usize)> for Square {
    type Output = f64;

    fn index(&self, (row, column): (usize, usize)) -> &f64 {
        &self.entries[column * self.size + row]
    }
}

impl Mul for &Square {
    type Output = Square;

    fn mul(self, right: Self) -> Square {
        let mut out = Square::zeros(self.size);
        sized!(self.size, multiply(&mut out.entries, &self.entries, &right.entries));
        out
    }
}

#[inline(always)]
fn multiply(size: usize, out: &mut [f64], left: &[f64], right: &[f64]) {
    for (out, weights) in out.chunks_exact_mut(size).zip(right.chunks_exact(size)) {
        let mut sum = [0.0; MAX_SIZE];
        for (column, &weight) in left[..size * size].chunks_exact(size).zip(weights) {
            add_scaled(&mut sum[..size], weight, column);
        }
        out.copy_from_slice(&sum[..size]);
    }
}

#[inline(always)]
fn rank_one_update(size: usize, matrix: &mut [f64], vector: &[f64], weight: f64) {
    for (column, &x) in matrix.chunks_exact_mut(size).zip(vector) {
        add_scaled(column, weight * x, &vector[..size]);
    }
}

#[inline(always)]
fn gauss_jordan(size: usize, matrix: &mut [f64]) {
    for p in 0..size {
        // A store to one entry would stall the load of its column, so whole columns are written.
        let (mut pivot, kept) = ([0.0; MAX_SIZE], &ALL_BUT_MIDDLE[MAX_SIZE - p..][..size]);
        let (pivot, column) = (&mut pivot[..size], &matrix[p * size..][..size]);
        let scale = column[p].recip();
        (0..size).for_each(|i| pivot[i] = scale * (column[i] * kept[i] + (1.0 - kept[i])));
        for other in matrix[..size * size].chunks_exact_mut(size) {
            let share = other[p];
            (0..size).for_each(|i| other[i] = other[i] * kept[i] - share * pivot[i]);
        }
        matrix[p * size..][..size].copy_from_slice(pivot);
    }
}

/// The Gaussian weight of something this many standard deviations away.
pub(crate) fn bell(distance: f64) -> f64 {
    if distance.abs() < 6.0 { (-0.5 * distance * distance).exp() } else { 0.0 }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn positive(size: usize, shift: f64) -> Square {
        let root = Square::from_fn(size, |i, j| ((i * size + j * j) as f64 + shift).sin());
        (&root * &root.transposed()).loaded(0.1)
    }

    fn distance(a: &Square, b: &Square) -> f64 {
        (a.view() - b.view()).norm_max()
    }

    #[test]
    fn inverses_and_factors_multiply_back() {
        for size in [1, 3, 8, 12] {
            let (matrix, identity) = (positive(size, 0.0), Square::zeros(size).loaded(1.0));
            let factor = matrix.clone().cholesky();
            assert!(distance(&(&matrix * &matrix.clone().inverse()), &identity) < 1e-11);
            assert!(distance(&factor.around(&identity), &matrix) < 1e-12);
            assert!(distance(&factor.inverse().around(&matrix), &identity) < 1e-11);
            let determinant = matrix.view().determinant();
            assert!((matrix.log_determinant() - determinant.ln()).abs() < 1e-9);
        }
    }

    #[test]
    fn a_prior_that_explains_the_scatter_stays_and_others_follow_it() {
        let (prior, expected) = (positive(4, 0.0), positive(4, 1.0));
        assert!(distance(&prior.mackay_step(&expected, &expected), &prior) < 1e-12);
        let halved = prior.mackay_step(&expected.clone().scaled(0.5), &expected);
        assert!((0.5..0.6).contains(&(halved.trace() / prior.trace())));
    }
}
