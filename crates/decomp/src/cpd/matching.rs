//! Whether two models have the same terms.

use biotensor_base::hungarian::best_assignment;
use biotensor_base::linalg::{normalise_columns, product};
use faer::Mat;
use tensor_core::{CpModel, Scalar};

use crate::Error;
use crate::error::same_size;
use crate::solver::Run;

/// Lorenzo-Seva and ten Berge, Methodology 2006: from this congruence, readers call two factors equal.
const SAME_TERM: f64 = 0.95;
/// Runs that have not quite settled may differ by this share of their squared error.
const SAME_ERROR: f64 = 2e-3;

/// The pairing of two models' terms with the greatest total congruence.
///
/// The congruence of two terms is the product over the modes of the absolute cosine between their
/// columns: 1 if they are equal up to scale.
///
/// ```
/// use tensor_decomp::{Matching, faer::mat, tensor_core::CpModel};
///
/// let first = CpModel::new(vec![mat![[1.0, 0.0], [0.0, 1.0]]; 3])?;
/// let second = CpModel::new(vec![mat![[0.0, -2.0], [3.0, 0.0]]; 3])?;
/// let matching = Matching::new(&first, &second)?;
/// assert_eq!((matching.partners(), matching.worst_congruence()), (&[Some(1), Some(0)][..], 1.0));
/// # Ok::<(), tensor_decomp::Error>(())
/// ```
#[doc(alias("factor_match_score", "fms", "congruence_coefficient", "cpderr"))]
#[derive(Debug, Clone, PartialEq)]
pub struct Matching {
    partners: Vec<Option<usize>>,
    congruences: Vec<f64>,
}

impl Matching {
    /// Matches the terms of `first` to those of `second`. Their ranks may differ.
    ///
    /// # Errors
    /// If their shapes differ, or a factor is not finite.
    pub fn new<T: Scalar>(first: &CpModel<T>, second: &CpModel<T>) -> Result<Self, Error> {
        same_size("the second model's order", second.shape().len(), first.shape().len())?;
        let mut table = Mat::<f64>::ones(first.rank(), second.rank());
        for (a, b) in first.factors().into_iter().zip(second.factors()) {
            same_size("a factor's number of rows", b.nrows(), a.nrows())?;
            let (mut a, mut b) = (a.to_owned(), b.to_owned());
            normalise_columns(&mut a);
            normalise_columns(&mut b);
            let cosines: Mat<T> = product(a.adjoint(), b.as_ref());
            table = Mat::from_fn(table.nrows(), table.ncols(), |i, j| {
                table[(i, j)] * cosines[(i, j)].abs_squared().sqrt()
            });
        }
        if !table.is_all_finite() {
            return Err(Error::NotFinite);
        }
        let congruence = |i: usize, j: usize| {
            if i < table.nrows() && j < table.ncols() { table[(i, j)] } else { 0.0 }
        };
        let chosen = &best_assignment(first.rank().max(second.rank()), congruence)[..first.rank()];
        Ok(Self {
            partners: chosen.iter().map(|&j| (j < second.rank()).then_some(j)).collect(),
            congruences: chosen.iter().enumerate().map(|(i, &j)| congruence(i, j)).collect(),
        })
    }

    /// For each term of the first model, its term in the second, if one is left for it.
    pub fn partners(&self) -> &[Option<usize>] {
        &self.partners
    }

    /// Each pair's congruence; 0 for a term without a partner.
    pub fn congruences(&self) -> &[f64] {
        &self.congruences
    }

    /// The least of them.
    pub fn worst_congruence(&self) -> f64 {
        self.congruences.iter().copied().fold(f64::INFINITY, f64::min)
    }

    /// Whether every term has a partner with a congruence of 0.95 or more, from which two count as one.
    pub fn is_close(&self) -> bool {
        self.worst_congruence() >= SAME_TERM
    }
}

/// How many of the runs have the first one's error and terms, with itself.
pub(super) fn agreeing<T: Scalar>(runs: &[Run<T>]) -> Result<usize, Error> {
    let model = |run: &Run<T>| CpModel::new(run.factors.mats.clone());
    let (first, mut count) = (model(&runs[0])?, 1);
    let near = (1.0 + SAME_ERROR) * runs[0].squared_error + 256.0 * T::EPSILON;
    for other in runs[1..].iter().filter(|other| other.squared_error <= near) {
        count += usize::from(Matching::new(&first, &model(other)?)?.is_close());
    }
    Ok(count)
}
