//! The ways to ask for a Poisson CPD.

use std::sync::atomic::AtomicBool;

use biotensor_base::linalg::scale_columns;
use biotensor_base::random::Random;
use biotensor_base::range::count_within;
use faer::Mat;
use tensor_core::{CpModel, SparseTensor};

use super::em::Likelihood;
use super::fit::PoissonFit;
use crate::cpd::matching::agreeing;
use crate::cpd::options::MAX_RANK;
use crate::cpd::sparse::{best_starts, from_slices, in_all_slices};
use crate::error::checked_squared_norm;
use crate::solver::{Factors, Monitor, Problem, Run, Settings, setters};
use crate::{Error, Observer, Stop, TensorSource};

/// Fits non-negative rank-one terms to counts, by maximum likelihood.
///
/// Each entry `x` is taken as Poisson, with the rate `m = Σ_r w_r a_ir b_jr c_kr ⋯`. The fit minimises
/// the deviance `D = Σ x log(x / m) − x + m`. Least squares would take the noise to be the same
/// everywhere, and so spend its terms on the largest counts. The values need not be whole: `D` is then
/// the generalised Kullback-Leibler divergence.
///
/// A step of expectation-maximisation (EM) shares each count out among the terms, in proportion to
/// their rates at its entry. Then `w_r` becomes all that fell to term `r`, and `a_ir` the part of that
/// in slice `i`, and so for every mode. Only counts above zero are visited, so a step costs
/// `O(counts · rank)`, whether the tensor is given dense or sparse.
///
/// # Reference
/// Chi, Kolda, "On Tensors, Sparsity, and Nonnegative Factorizations", SIAM J. Matrix Anal. Appl.
/// 2012, <https://doi.org/10.1137/110859063>. We depart from their CP-APR in three ways.
/// - One pass updates all modes, where they make several passes for each.
/// - Each step starts ahead of the last, for as long as that lowers the deviance. Plain steps crawl.
/// - An entry of a factor is kept above a faint floor, where they lift it once it is stuck at zero.
///
/// The starts are as for [`Cpd::fit_sparse`](crate::Cpd::fit_sparse).
///
/// # Example
/// ```
/// use tensor_decomp::{PoissonCpd, tensor_core::Tensor};
///
/// // Of six neurons, three fire early in every trial, and three late.
/// let spikes = Tensor::from_fn(&[6, 10, 4], |at| f64::from((at[0] < 3) == (at[1] < 4)))?;
/// let fit = PoissonCpd::new(2).fit(&spikes)?;
/// assert!(fit.relative_deviance() < 1e-6);
/// assert_eq!(fit.model().weights().iter().map(|w| w.round()).collect::<Vec<_>>(), [72.0, 48.0]);
/// # Ok::<(), tensor_decomp::Error>(())
/// ```
#[doc(alias("cp_apr", "gcp", "kl_divergence", "plsa"))]
#[derive(Debug, Clone, PartialEq)]
#[must_use]
pub struct PoissonCpd {
    rank: usize,
    random_starts: Option<usize>,
    settings: Settings,
}

impl PoissonCpd {
    /// A decomposition into this many terms. Its [`Stopping`](crate::Stopping) rules take the relative
    /// deviance for the relative error.
    pub fn new(rank: usize) -> Self {
        Self { rank, random_starts: None, settings: Settings::default() }
    }

    /// Takes the best of this many plain random starts, in place of the automatic ones.
    pub fn random_starts(mut self, count: usize) -> Self {
        self.random_starts = Some(count);
        self
    }

    setters!(stopping, seed);

    /// Fits the terms to a dense tensor, which is loaded.
    ///
    /// # Errors
    /// If the tensor is of order under 3, the same in every entry, or cannot be read; if an entry is
    /// negative or not finite; or if the rank is not from 1 to 4096.
    pub fn fit(&self, counts: impl TensorSource<f64>) -> Result<PoissonFit, Error> {
        self.fit_observed(counts, &())
    }

    /// As [`fit`](Self::fit), telling `observer` of each iteration of each start.
    ///
    /// # Errors
    /// As [`fit`](Self::fit).
    pub fn fit_observed(
        &self,
        counts: impl TensorSource<f64>,
        observer: &dyn Observer,
    ) -> Result<PoissonFit, Error> {
        self.fit_sparse_observed(&listed(&counts)?, observer)
    }

    /// As [`fit`](Self::fit), to a sparse tensor. Entries that are not listed are counts of zero.
    ///
    /// # Errors
    /// As [`fit`](Self::fit).
    pub fn fit_sparse(&self, counts: &SparseTensor<f64>) -> Result<PoissonFit, Error> {
        self.fit_sparse_observed(counts, &())
    }

    /// As [`fit_sparse`](Self::fit_sparse), telling `observer` of each iteration of each start.
    ///
    /// # Errors
    /// As [`fit`](Self::fit).
    pub fn fit_sparse_observed(
        &self,
        counts: &SparseTensor<f64>,
        observer: &dyn Observer,
    ) -> Result<PoissonFit, Error> {
        count_within("the tensor's order", counts.shape().len(), 3..=64)?;
        let rank = count_within("the rank", self.rank, 1..=MAX_RANK)?;
        if let Some((index, count)) =
            counts.entries().find(|(_, count)| !(0.0..=f64::MAX).contains(count))
        {
            return Err(Error::NotApplicable(format!(
                "the entry at {index:?}, counted from 0, is {count}, which is no count: mend it, or fit by least squares"
            )));
        }
        let (squared_norm, cancelled) =
            (checked_squared_norm::<f64>(counts.norm())?, AtomicBool::new(false));
        let monitor = Monitor::new(self.settings.stopping, observer, &cancelled)?;
        let (small, kept) = counts.without_empty_slices();
        let entries = counts.shape().iter().map(|&size| size as f64).product();
        let likelihood = Likelihood::new(&small, entries, rank)?;

        let starts = best_starts(
            self.random_starts,
            small.values().len() * rank,
            &monitor,
            &|number, trial| {
                let mut random = Random::new(self.settings.seed, number);
                let seeds = self
                    .random_starts
                    .map_or_else(|| from_slices(&small, rank, number, &mut random), |_| None);
                let start = likelihood.start(seeds, &mut random);
                Ok(likelihood.resume(Run::new(start), trial))
            },
        )?;
        let mut run = starts.leaders[0].clone();
        if !matches!(run.stop, Stop::TargetReached | Stop::Cancelled) {
            run = likelihood.resume(run, &monitor);
        }
        Ok(PoissonFit {
            relative_deviance: run.squared_error.sqrt(),
            relative_error: Problem::new(&small, squared_norm)
                .squared_error_of(&run.factors)?
                .sqrt(),
            model: by_counts(in_all_slices(&run.factors, &kept, counts.shape())?)?,
            deviances: run.errors,
            stop: run.stop,
            starts: starts.squared_errors.len(),
            agreeing_starts: agreeing(&starts.leaders)?,
        })
    }
}

fn listed(counts: &dyn TensorSource<f64>) -> Result<SparseTensor<f64>, Error> {
    Ok(match counts.as_dense().filter(|_| !counts.is_row_major()) {
        Some(dense) => dense.try_into()?,
        None => counts.load()?.view().try_into()?,
    })
}

/// Columns that sum to 1, and the heaviest term first.
fn by_counts(
    Factors { mut mats, term_of: mut order }: Factors<f64>,
) -> Result<CpModel<f64>, Error> {
    let mut weights = vec![1.0; order.len()];
    for factor in &mut mats {
        let sums: Vec<f64> = factor.col_iter().map(|column| column.sum()).collect();
        weights.iter_mut().zip(&sums).for_each(|(weight, sum)| *weight *= sum);
        scale_columns(factor, |r| sums[r].recip());
    }
    order.sort_by(|&a, &b| weights[b].total_cmp(&weights[a]));
    let sorted =
        |factor: Mat<f64>| Mat::from_fn(factor.nrows(), order.len(), |i, r| factor[(i, order[r])]);
    Ok(CpModel::weighted(
        order.iter().map(|&r| weights[r]).collect(),
        mats.into_iter().map(sorted).collect(),
    )?)
}
