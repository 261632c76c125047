//! JIRAFE and R-P-JIRAFE.

use std::sync::Arc;
use std::sync::atomic::AtomicBool;

use biotensor_base::compiled;
use biotensor_base::linalg::product;
use biotensor_base::random::Random;
use biotensor_base::range::count_within;
use tensor_core::{Scalar, Tensor, TtModel};

use super::retrieval::retrieved;
use super::tt_svd::train;
use crate::cpd::reserve_factors;
use crate::data::{Columns, Direction, MAX_TURNED_ENTRIES, Stream, TrainOperand, with_stream};
use crate::error::checked_squared_norm;
use crate::solver::{Monitor, Problem, Run, Settings, Target, best_of, open, setters};
use crate::{
    CpdFit, Error, ExactSvd, Observer, RandomizedSvd, Solver, SplitMergeSvd, Stopping,
    TensorSource, TruncatedSvd, Warning,
};

/// Every link but the first has this many times the rank. The terms of a real tensor reach beyond its
/// leading singular vectors; with twice as many, as in the core of a [`Cpd`](crate::Cpd), little is lost.
const ROOM: usize = 2;
/// The published steps' terms, and five random starts. Either kind alone missed weak terms.
const STARTS: usize = 6;
/// The starts are compared after this many sweeps, and no more are run once this many agree.
const TRIAL_SWEEPS: usize = 40;
const AGREEING_STARTS: usize = 2;
/// An error this many times the train's is more than noise explains.
const FAR_FROM_TRAIN: f64 = 1.05;

/// A CPD from a tensor train: Joint dImensionality Reduction And Factors rEtrieval.
///
/// Only a [`TtSvd`](crate::TtSvd) reads the tensor, and takes nearly all the time. The rank cannot
/// exceed the size of the first mode or of the last.
///
/// # The published steps
/// A tensor of rank `R` with factors `F_n` is a train of ranks `R`, whose inner cores have the slices
/// `G_n[i] = M_{n−1} diag(F_n[i, :]) M_n⁻¹` for some transfer matrices `M`. So the first inner core is
/// a tensor of rank `R`, and ALS finds its three factors (Tri-ALS). That fixes one factor of the next
/// core, whose other two follow (Bi-ALS), and so on. At the ends, `F_0 = G_0 M_0` and
/// `F_last = (M⁻¹ G_last)ᵀ`. [`published_steps`](Self::published_steps) stops there.
///
/// # Departures
/// Those steps are exact for a tensor of this rank, but on a real one they can leave several times
/// the least error. By default we go on to the least-squares fit to the train, with no further read.
/// - **The train's norm.** The cores are orthonormal, so in Tri-ALS the weakest direction counts as
///   much as the strongest. We minimise `‖train − model‖` itself, by ALS with the train's own
///   [MTTKRP](TtModel::mttkrp). It starts from the published steps' terms, and from up to five random ones.
/// - **Room in the ranks.** Every link but the first has rank `2 R`. At `R`, a strong source that is
///   not quite of rank one crowds a weak one out.
///
/// # Reference
/// Boudehane, Albera, Tenenhaus, Le Brusquet, Boyer, "Schéma parallélisé-randomisé de la
/// décomposition canonique polyadique pour la localisation de sources de courant intracérébral",
/// Algorithms 1 and 2.
///
/// # Example
/// ```
/// use tensor_decomp::{Jirafe, tensor_core::Tensor};
///
/// let tensor = Tensor::from_fn(&[6; 5], |at| {
///     let sum = at.iter().sum::<usize>() as f64;
///     0.9f64.powf(sum) + (-0.7f64).powf(sum)
/// })?;
/// assert!(Jirafe::randomized_parallel(2).fit(tensor.view())?.relative_error() < 1e-6);
/// # Ok::<(), tensor_decomp::Error>(())
/// ```
#[doc(alias("rp_jirafe", "tt_cpd"))]
#[derive(Debug, Clone, PartialEq)]
#[must_use]
pub struct Jirafe {
    rank: usize,
    randomized: bool,
    sub_cores: usize,
    published_steps: bool,
    settings: Settings,
}

impl Jirafe {
    /// JIRAFE: an exact TT-SVD, and whole cores.
    pub fn new(rank: usize) -> Self {
        Self {
            rank,
            randomized: false,
            sub_cores: 1,
            published_steps: false,
            settings: Settings::default(),
        }
    }

    /// R-P-JIRAFE: a randomized split-and-merge TT-SVD, which reads the tensor twice. Each core's
    /// transfer matrices come from its sub-core of largest norm, and its factor in closed form.
    ///
    /// A tensor of up to 2²³ entries is not split, except in the published steps. It is read three
    /// times, and its terms then do not depend on its storage order.
    pub fn randomized_parallel(rank: usize) -> Self {
        Self { randomized: true, sub_cores: 4, ..Self::new(rank) }
    }

    /// Sets the most sub-cores that a core is cut into. Each keeps four slices for each term.
    pub fn sub_cores(mut self, count: usize) -> Self {
        self.sub_cores = count;
        self
    }

    /// Sets whether to take only the steps as published (default no). The fit then warns with
    /// [`Warning::FarFromTrain`] where its error is over 5% above its train's.
    pub fn published_steps(mut self, only: bool) -> Self {
        self.published_steps = only;
        self
    }

    setters!(stopping, seed);

    /// Fits the terms. The result's history of errors is that of ALS against the train, with what the
    /// train lost; or, of the published steps, that of Tri-ALS on its own core.
    ///
    /// # Errors
    /// If the tensor is of order under 3, zero or not finite; if the rank is past what a train can
    /// carry; or if the tensor cannot be read, or its working memory is too small.
    pub fn fit<T: Scalar>(&self, tensor: impl TensorSource<T>) -> Result<CpdFit<T>, Error> {
        self.fit_observed(tensor, &())
    }

    /// As [`fit`](Self::fit), telling `observer` how far each pass has come.
    ///
    /// # Errors
    /// Also [`Error::Cancelled`], if the observer asks for that.
    pub fn fit_observed<T: Scalar>(
        &self,
        tensor: impl TensorSource<T>,
        observer: &dyn Observer,
    ) -> Result<CpdFit<T>, Error> {
        let whole = RandomizedSvd::new().seed(!self.settings.seed);
        // One spare vector is enough, as the merge averages over the blocks' errors.
        let split = SplitMergeSvd::new(whole.clone().oversampling(1));
        let is_small =
            tensor_core::entry_count(tensor.shape()).is_ok_and(|count| count <= MAX_TURNED_ENTRIES);
        let svd: &dyn TruncatedSvd<T> = match self.randomized {
            false => &ExactSvd,
            true if is_small && !self.published_steps => &whole,
            true => &split,
        };
        self.fit_dyn(&tensor, svd, observer)
    }

    /// As [`fit_observed`](Self::fit_observed), with the train from any SVD.
    ///
    /// # Errors
    /// As [`fit_observed`](Self::fit_observed).
    pub fn fit_with<T: Scalar>(
        &self,
        tensor: impl TensorSource<T>,
        svd: &dyn TruncatedSvd<T>,
        observer: &dyn Observer,
    ) -> Result<CpdFit<T>, Error> {
        self.fit_dyn(&tensor, svd, observer)
    }

    fn fit_dyn<T: Scalar>(
        &self,
        source: &dyn TensorSource<T>,
        svd: &dyn TruncatedSvd<T>,
        observer: &dyn Observer,
    ) -> Result<CpdFit<T>, Error> {
        compiled!(Jirafe::run: fn(&Jirafe, &dyn TensorSource<T>, &dyn TruncatedSvd<T>, &dyn Observer) -> Result<CpdFit<T>, Error>)(
            self, source, svd, observer,
        )
    }

    fn run<T: Scalar>(
        &self,
        source: &dyn TensorSource<T>,
        svd: &dyn TruncatedSvd<T>,
        observer: &dyn Observer,
    ) -> Result<CpdFit<T>, Error> {
        let (shape, rank) = (source.shape(), self.rank);
        let last = count_within("the tensor's order", shape.len(), 3..=64)? - 1;
        count_within("the number of sub-cores", self.sub_cores, 1..=usize::MAX)?;
        let most = shape[0].min(shape[last]);
        if rank > most {
            return Err(Error::NotApplicable(format!(
                "JIRAFE cannot go past rank {most}, the smaller of the first and last modes' sizes, and {rank} \
                 was asked for: put long modes first and last, or use the automatic CPD"
            )));
        }
        count_within("the rank", rank, 1..=usize::MAX)?;
        with_stream(source, observer, |tensor, observer| {
            self.by_train(tensor, Direction::of(tensor, source.is_row_major(), rank), svd, observer)
        })
    }

    fn by_train<T: Scalar>(
        &self,
        tensor: &Arc<Stream<T>>,
        direction: Direction,
        svd: &dyn TruncatedSvd<T>,
        observer: &dyn Observer,
    ) -> Result<CpdFit<T>, Error> {
        let (rank, links) = (self.rank, tensor.shape.len() - 1);
        let _reserved = reserve_factors(tensor, rank)?;
        let left = |link: usize, matrix: Columns<'_, T>| {
            let has_room = !self.published_steps && direction.place(link, links) > 0;
            Ok(svd.left_within(matrix, if has_room { ROOM * rank } else { rank }, 0.0)?.vectors)
        };
        let (train, projection) = train(tensor, direction, &left)?;
        let squared_norm = checked_squared_norm::<T>(tensor.squared_norm()?.sqrt())?;
        let lost = (1.0 - train.cores()[links].norm().powi(2) / squared_norm).max(0.0);

        // The first factor lies in the first core's span, so it is found in that basis, and the
        // projection gives the error.
        let (basis, mut cores) = (train.cores()[0].matricize(2)?, train.cores().to_vec());
        let identity = |at: &[usize]| if at[1] == at[2] { T::ONE } else { T::ZERO };
        cores[0] = Tensor::from_fn(&[1, basis.ncols(), basis.ncols()], identity)?;
        let small = TtModel::new(cores)?;
        let mut run = match self.published_steps {
            true => retrieved(&small, rank, self.sub_cores, self.settings)?,
            false => self.least_squares(&small, squared_norm, lost, observer)?,
        };
        run.squared_error = Problem::of(Target::Stream(&projection), squared_norm)
            .squared_error_of(&run.factors)?;
        run.factors.mats[0] = product(basis, run.factors.mats[0].as_ref());
        if direction == Direction::Turned {
            run.factors.mats.reverse();
        }

        let problem = Problem::of(Target::Stream(tensor), squared_norm);
        let mut fit = CpdFit::new(&problem, run, direction != Direction::Forward)?;
        let is_far = fit.relative_error() > FAR_FROM_TRAIN * lost.sqrt() + T::EPSILON.powf(0.25);
        if self.published_steps && is_far {
            fit.warn(Warning::FarFromTrain { train_error: lost.sqrt() });
        }
        Ok(fit)
    }

    /// The terms nearest to a train that lost this share of the tensor's squared norm.
    fn least_squares<T: Scalar>(
        &self,
        train: &TtModel<T>,
        squared_norm: f64,
        lost: f64,
        observer: &dyn Observer,
    ) -> Result<Run<T>, Error> {
        let (rank, operand, cancelled) =
            (self.rank, TrainOperand::new(train), AtomicBool::new(false));
        let problem = Problem::new(&operand, squared_norm);
        let monitor = Monitor::new(self.settings.stopping, observer, &cancelled)?;
        let trial = monitor.above(lost);
        let best = best_of::<T, _>(STARTS, AGREEING_STARTS, &trial, |number| {
            if number > 0 {
                let mut random = Random::new(self.settings.seed, number);
                let start = problem.random_start(&vec![1; rank], &mut random);
                return open(&problem, start, &trial, TRIAL_SWEEPS, (number % 2) as f64);
            }
            let cut = train.round_to_ranks(&vec![rank; train.cores().len() - 1])?;
            let settings = Settings {
                stopping: Stopping::new().max_iterations(TRIAL_SWEEPS),
                ..self.settings
            };
            let start = retrieved(&cut, rank, self.sub_cores, settings)?.factors;
            open(&problem, start, &trial, TRIAL_SWEEPS, 0.0)
        })?;
        Solver::Als.finish(&problem, best, &monitor)
    }
}
