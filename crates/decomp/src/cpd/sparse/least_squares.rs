//! The least-squares CPD of a sparse tensor.

use std::sync::atomic::AtomicBool;

use biotensor_base::compiled;
use biotensor_base::linalg::{add_scaled, column_norms, scale_columns};
use biotensor_base::random::Random;
use tensor_core::{Scalar, SparseTensor};

use super::in_all_slices;
use super::starts::{best_starts, from_slices};
use crate::cpd::fit::CpdFit;
use crate::cpd::matching::agreeing;
use crate::cpd::options::{Cpd, CpdStart};
use crate::error::checked_squared_norm;
use crate::solver::{Factors, Monitor, Problem, Run, open};
use crate::{Error, Observer, Solver};

/// Terms from like slices are alike, and have zeros that ALS would keep where the terms share no
/// slice. So each gets this share of a random column.
const FILL: f64 = 0.01;

impl Cpd {
    /// Fits the terms to a sparse tensor, which is never made dense. Entries that are not listed are
    /// zeros, and count in the error. For counts, see also [`PoissonCpd`](crate::PoissonCpd).
    ///
    /// The equations are those of [ALS](Solver::Als). The tensor enters them only by its
    /// [MTTKRP](SparseTensor::mttkrp), and the error by `‖X‖² − 2 ⟨X, model⟩ + ‖model‖²`. So a sweep costs
    /// `O(entries · order² · rank)`, and empty slices, whose rows are zero, cost nothing.
    ///
    /// The automatic starts are 4 to 24: all that are cheap, and then until the best minimum has been
    /// found twice. About half are random. The rest take each term from a heavy slice that the terms
    /// before it leave, since random terms crowd on the strongest group of entries and miss the weak ones.
    ///
    /// # Reference
    /// Bader, Kolda, "Efficient MATLAB Computations with Sparse and Factored Tensors", SIAM J. Sci.
    /// Comput. 2007, <https://doi.org/10.1137/060676489>.
    ///
    /// # Example
    /// ```
    /// use tensor_decomp::{Cpd, tensor_core::SparseTensor};
    ///
    /// // Two groups of events, among 10¹⁵ entries.
    /// let group = |first: usize| (0..8).map(move |n| ([n % 2, n / 2 % 2, n / 4].map(|i| first + i), 1.0));
    /// let x = SparseTensor::from_entries(&[100_000; 3], group(10).chain(group(90_000)))?;
    /// let fit = Cpd::new(2).fit_sparse(&x)?;
    /// assert!(fit.relative_error() < 1e-6 && fit.model().shape() == x.shape());
    /// # Ok::<(), tensor_decomp::Error>(())
    /// ```
    ///
    /// # Errors
    /// As [`fit`](Self::fit). The rank must be given, no entry can be missing, and the starts must be
    /// automatic or random.
    #[doc(alias("sparse_parafac", "sptensor"))]
    pub fn fit_sparse<T: Scalar>(&self, tensor: &SparseTensor<T>) -> Result<CpdFit<T>, Error> {
        self.fit_sparse_observed(tensor, &())
    }

    /// As [`fit_sparse`](Self::fit_sparse), telling `observer` of each iteration of each start.
    ///
    /// # Errors
    /// As [`fit_sparse`](Self::fit_sparse).
    pub fn fit_sparse_observed<T: Scalar>(
        &self,
        tensor: &SparseTensor<T>,
        observer: &dyn Observer,
    ) -> Result<CpdFit<T>, Error> {
        compiled!(Cpd::of_sparse: fn(&Cpd, &SparseTensor<T>, &dyn Observer) -> Result<CpdFit<T>, Error>)(
            self, tensor, observer,
        )
    }

    fn of_sparse<T: Scalar>(
        &self,
        tensor: &SparseTensor<T>,
        observer: &dyn Observer,
    ) -> Result<CpdFit<T>, Error> {
        self.check::<T>(tensor.shape(), false)?;
        let refusal = |reason: &str| Err(Error::NotApplicable(reason.into()));
        let (rank, count) = match (self.rank, self.start) {
            _ if self.nan_is_missing => {
                return refusal(
                    "a sparse tensor has no missing entries, as those not listed are zero: give a dense one with NaN",
                );
            }
            (None, _) => return refusal("the rank of a sparse tensor is not estimated: give it"),
            (Some(rank), CpdStart::Auto) => (rank, None),
            (Some(rank), CpdStart::Random(count)) => (rank, Some(count)),
            _ => {
                return refusal(
                    "a sparse tensor needs random starts: choose those, or the automatic ones",
                );
            }
        };
        let (options, cancelled) =
            (self.as_stored(tensor.shape().len(), false), AtomicBool::new(false));
        let monitor = Monitor::new(self.settings.stopping, observer, &cancelled)?;
        let whole = Problem {
            non_negative: &options.non_negative_modes,
            constraints: &options.constraints,
            ridge: self.ridge.unwrap_or(0.0),
            ..Problem::new(tensor, checked_squared_norm::<T>(tensor.norm())?)
        };
        // A constraint such as smoothness reaches into the empty slices.
        let compact = options.constraints.is_empty().then(|| tensor.without_empty_slices());
        let small = compact.as_ref().map_or(tensor, |(small, _)| small);
        let problem = Problem { tensor: Problem::new(small, 1.0).tensor, ..whole };

        let solver =
            if self.settings.solver == Solver::Auto { Solver::Als } else { self.settings.solver };
        let starts =
            best_starts(count, small.values().len() * rank, &monitor, &|number, trial| {
                let mut random = Random::new(self.settings.seed, number);
                let start = problem.random_start(&vec![1; rank], &mut random);
                match count.map_or_else(|| from_slices(small, rank, number, &mut random), |_| None)
                {
                    Some(seeds) => solver.run(&problem, filled(seeds, start), trial),
                    // As for a dense tensor, some random starts open under a fading ridge.
                    None if solver == Solver::Als && number.is_multiple_of(4) => {
                        open(&problem, start, trial, usize::MAX, 1.0)
                    }
                    None => solver.run(&problem, start, trial),
                }
            })?;
        let mut run: Run<T> = solver.finish(&problem, starts.leaders[0].clone(), &monitor)?;
        if let Some((_, kept)) = &compact {
            run.factors = in_all_slices(&run.factors, kept, tensor.shape())?;
        }
        let fit = CpdFit::new(&whole, run, false)?;
        Ok(fit.with_starts(starts.squared_errors.len(), agreeing(&starts.leaders)?))
    }
}

/// The seeds with a little of the random terms, or all of one in place of a seed that is zero.
fn filled<T: Scalar>(mut seeds: Factors<T>, mut random: Factors<T>) -> Factors<T> {
    for (seeds, random) in seeds.mats.iter_mut().zip(&mut random.mats) {
        let [own, other] = [&*seeds, &*random].map(|factor| column_norms(factor.as_ref()));
        scale_columns(random, |r| {
            if own[r] > 0.0 && other[r] > 0.0 { FILL * own[r] / other[r] } else { 1.0 }
        });
        add_scaled(seeds, 1.0, random);
    }
    seeds
}
