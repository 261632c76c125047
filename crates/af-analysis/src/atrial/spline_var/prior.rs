//! What a wave's coefficients are expected to be: Gaussian, with a covariance learnt from the beats.
//!
//! Coefficients stand in one column, all the components of a spline after those of the one before.

use std::ops::Range;

use biotensor_base::linalg::{product, product_into};
use faer::{Accum, Mat, MatMut, MatRef};

use super::splines::Basis;
use crate::numeric::square::Square;

/// How far the variance of a mode may stray from the usual: ten times in size, either way.
const MODE_VARIANCES: Range<f64> = 1e-2..1e2;
/// The floor under each pattern, as a share of the background's power and of the pattern's. A few beats
/// span few directions, and without it the others could never be learnt.
const BACKGROUND_FLOOR: f64 = 1e-3;
const OWN_FLOOR: f64 = 4e-4;

/// For each spline, the patterns over the leads that it favours; and a few modes of the whole wave.
pub(super) struct Prior {
    patterns: Vec<Square>,
    inverses: Vec<Square>,
    /// What is allowed along every pattern.
    floor: f64,
    /// A column for each mode, of its usual size.
    modes: Mat<f64>,
    variances: Vec<f64>,
    /// By Woodbury's identity, the precision is that of the patterns less `discount * discountᵀ`.
    discount: Option<Mat<f64>>,
}

impl Prior {
    /// `background` is the power of the background's strongest component.
    pub(super) fn new(patterns: Vec<Square>, background: f64) -> Self {
        let (modes, discount) = (Mat::new(), None);
        let (floor, variances) = (BACKGROUND_FLOOR * background, Vec::new());
        let mut prior =
            Self { patterns: Vec::new(), inverses: Vec::new(), floor, modes, variances, discount };
        prior.set_patterns(patterns);
        prior
    }

    fn set_patterns(&mut self, patterns: Vec<Square>) {
        let floored = |pattern: Square| {
            let load = OWN_FLOOR * pattern.mean_diagonal() + self.floor;
            pattern.loaded(load)
        };
        self.patterns = patterns.into_iter().map(floored).collect();
        self.inverses = self.patterns.iter().cloned().map(Square::inverse).collect();
        self.discount = None;
    }

    /// Adds modes, until the patterns are next learnt. Their variances are kept from the last time.
    pub(super) fn set_modes(&mut self, modes: Mat<f64>) {
        self.variances.resize(modes.ncols(), 1.0);
        let weighted = by_blocks(&self.inverses, modes.as_ref());
        let inner: Mat<f64> = product(modes.transpose(), weighted.as_ref());
        let capacitance = Square::from_fn(modes.ncols(), |i, j| {
            inner[(i, j)] + f64::from(i == j) / self.variances[i]
        });
        let root = capacitance.cholesky().inverse();
        self.discount = Some(product(weighted.as_ref(), root.view().transpose()));
        self.modes = modes;
    }

    /// The inverse covariance times these columns.
    pub(super) fn weighted(&self, columns: MatRef<'_, f64>) -> Mat<f64> {
        let mut weighted = by_blocks(&self.inverses, columns);
        if let Some(discount) = &self.discount {
            let along: Mat<f64> = product(discount.transpose(), columns);
            product_into(weighted.as_mut(), Accum::Add, discount.as_ref(), along.as_ref(), -1.0);
        }
        weighted
    }

    pub(super) fn add_precision_to(&self, mut matrix: MatMut<'_, f64>) {
        for (k, inverse) in self.inverses.iter().enumerate() {
            let size = inverse.size();
            let mut block = matrix.as_mut().submatrix_mut(k * size, k * size, size, size);
            block += inverse.view();
        }
        if let Some(discount) = &self.discount {
            product_into(matrix, Accum::Add, discount.as_ref(), discount.transpose(), -1.0);
        }
    }

    /// The inverse covariance of a wave as the ECG shows it, background and all, given its
    /// posterior covariance.
    pub(super) fn marginal_precision(&self, posterior: MatRef<'_, f64>) -> Mat<f64> {
        let mut marginal = self.weighted(self.weighted(posterior).transpose());
        marginal *= -1.0;
        self.add_precision_to(marginal.as_mut());
        marginal
    }

    /// Raises the evidence for these posterior means, which are worth `count` independent waves.
    /// Without a marginal precision, they are taken as exact.
    pub(super) fn learn(
        &mut self,
        basis: &Basis,
        (means, count): (MatRef<'_, f64>, f64),
        marginal: Option<MatRef<'_, f64>>,
    ) {
        let (weighted, size) = (self.weighted(means), self.patterns[0].size());
        if let Some(marginal) = marginal.filter(|_| !self.variances.is_empty()) {
            let found: Mat<f64> = product(weighted.transpose(), self.modes.as_ref());
            let expected: Mat<f64> = product(marginal, self.modes.as_ref());
            for (k, variance) in self.variances.iter_mut().enumerate() {
                let expected: f64 = self.modes.col(k).transpose() * expected.col(k);
                let ratio =
                    found.col(k).squared_norm_l2() / count / expected.max(f64::MIN_POSITIVE);
                *variance = (*variance * ratio).clamp(MODE_VARIANCES.start, MODE_VARIANCES.end);
            }
        }
        let coefficients = by_blocks(&self.patterns, weighted.as_ref());
        let found = scatters(coefficients.as_ref(), size, |_| count);
        let expected = |(k, pattern): (usize, &Square)| match marginal {
            Some(all) => pattern.around(&Square::of(all.submatrix(k * size, k * size, size, size))),
            None => pattern.clone(),
        };
        let expected: Vec<Square> = self.patterns.iter().enumerate().map(expected).collect();
        let [old, found, expected] =
            [&self.patterns, &found, &expected].map(|all| basis.smoothed(all));
        self.set_patterns(
            (0..old.len()).map(|k| old[k].mackay_step(&found[k], &expected[k])).collect(),
        );
    }
}

/// For each spline, the sum of its coefficients' outer products over the columns, divided by its count.
pub(super) fn scatters(
    columns: MatRef<'_, f64>,
    size: usize,
    count: impl Fn(usize) -> f64,
) -> Vec<Square> {
    let scatter = |k: usize| {
        let coefficients = columns.subrows(k * size, size);
        Square::of(product(coefficients, coefficients.transpose()).as_ref())
            .scaled(count(k).recip())
    };
    (0..columns.nrows() / size).map(scatter).collect()
}

/// A block diagonal matrix times these columns.
fn by_blocks(blocks: &[Square], columns: MatRef<'_, f64>) -> Mat<f64> {
    let mut out = Mat::zeros(columns.nrows(), columns.ncols());
    for (k, block) in blocks.iter().enumerate() {
        let (at, size) = (k * block.size(), block.size());
        product_into(
            out.subrows_mut(at, size),
            Accum::Add,
            block.view(),
            columns.subrows(at, size),
            1.0,
        );
    }
    out
}
