//! JIRAFE and R-P-JIRAFE.

use std::sync::Arc;

use biotensor_base::compiled;
use biotensor_base::linalg::{product, pseudo_inverse};
use biotensor_base::range::count_within;
use faer::{Mat, MatRef};
use tensor_core::{CpModel, Scalar, Tensor};

use super::tt_svd::Train;
use crate::cpd::reserve_factors;
use crate::data::{Stream, with_stream};
use crate::solver::normal_equations::{NormalEquations, normal_matrix};
use crate::solver::{Factors, Problem, Run, Settings, Target, gevd, setters};
use crate::{
    Cpd, CpdFit, Error, ExactSvd, Observer, RandomizedSvd, Solver, SplitMergeSvd, TensorSource,
    TruncatedSvd, TtSvd, Warning,
};

/// A sub-core has at least this many slices for each term, so that it can tell them apart.
const SLICES_PER_TERM: usize = 4;
/// An error this many times the train's is more than noise explains.
const FAR_FROM_TRAIN: f64 = 1.05;

/// A CPD from a tensor train: Joint dImensionality Reduction And Factors rEtrieval.
///
/// A tensor of rank `R` is a train whose inner cores have rank `R` too, and share its factors up to
/// transfer matrices. The first inner core is decomposed by ALS (Tri-ALS). That fixes one factor of
/// the next, which is decomposed with it (Bi-ALS), and so on.
///
/// That is close to the least-squares fit where the tensor is of this rank but for noise. Real
/// tensors often are not, and the error can then be several times the least. The fit warns of that
/// with [`Warning::FarFromTrain`]; use [`Cpd`] there.
///
/// Nearly all the time is the [`TtSvd`]'s. The rank cannot exceed the size of the first mode or of the last.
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
    settings: Settings,
}

impl Jirafe {
    /// JIRAFE: an exact TT-SVD, and whole cores.
    pub fn new(rank: usize) -> Self {
        Self { rank, randomized: false, sub_cores: 1, settings: Settings::default() }
    }

    /// R-P-JIRAFE: a randomized split-and-merge TT-SVD, which reads the tensor twice. Each core's
    /// transfer matrices come from its sub-core of largest norm, and its factor in closed form.
    pub fn randomized_parallel(rank: usize) -> Self {
        Self { randomized: true, sub_cores: 4, ..Self::new(rank) }
    }

    /// Sets the most sub-cores that a core is cut into. Each keeps four slices for each term.
    pub fn sub_cores(mut self, count: usize) -> Self {
        self.sub_cores = count;
        self
    }

    setters!(stopping, seed);

    /// Fits the terms. The result's history of errors is that of Tri-ALS, on its own core.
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
        // One spare vector is enough, as the merge averages over the blocks' errors.
        let randomized =
            SplitMergeSvd::new(RandomizedSvd::new().oversampling(1).seed(!self.settings.seed));
        self.fit_dyn(&tensor, if self.randomized { &randomized } else { &ExactSvd }, observer)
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
        with_stream(source, observer, |tensor, _| self.by_train(tensor, svd, source.is_row_major()))
    }

    fn by_train<T: Scalar>(
        &self,
        tensor: &Arc<Stream<T>>,
        svd: &dyn TruncatedSvd<T>,
        is_reversed: bool,
    ) -> Result<CpdFit<T>, Error> {
        let (rank, last) = (self.rank, tensor.shape.len() - 1);
        let _reserved = reserve_factors(tensor, rank)?;
        let Train { cores, squared_norm, first_projection } =
            TtSvd::new().max_rank(rank).train(tensor, svd, true)?;
        let als = Cpd::new(rank)
            .solver(Solver::Als)
            .stopping(self.settings.stopping)
            .seed(self.settings.seed);

        let tri_als = als.fit(self.strongest_part(&cores[1])?.view())?;
        let (errors, stop) = (tri_als.error_history().to_vec(), tri_als.stop());
        let mut factors = completed(&cores[1], tri_als.into_model())?;
        let mut mats = vec![factors[0].clone(), factors[1].clone()];
        for core in &cores[2..last] {
            let part = self.strongest_part(core)?;
            let start = coupled_start(&part, factors[2].as_ref())?;
            factors = completed(
                core,
                als.clone().fixed_modes([0]).fit_from(part.view(), &start, &())?.into_model(),
            )?;
            mats.push(factors[1].clone());
        }
        mats.push(product(cores[last].view().matricize(1)?.transpose(), factors[2].as_ref()));

        // The first factor lies in the first core's span, so the projection gives the error.
        let (mut factors, projection) =
            (Factors::untied(mats), first_projection.ok_or(Error::Breakdown("tensor train"))?);
        let squared_error =
            Problem::of(Target::Stream(&projection), squared_norm).squared_error_of(&factors)?;
        factors.mats[0] = product(cores[0].view().matricize(2)?, factors.mats[0].as_ref());
        let problem = Problem::of(Target::Stream(tensor), squared_norm);
        let mut fit =
            CpdFit::new(&problem, Run { factors, squared_error, errors, stop }, is_reversed)?;
        let train_error = (1.0 - cores[last].view().norm().powi(2) / squared_norm).max(0.0).sqrt();
        if fit.relative_error() > FAR_FROM_TRAIN * train_error + T::EPSILON.powf(0.25) {
            fit.warn(Warning::FarFromTrain { train_error });
        }
        Ok(fit)
    }

    /// The run of slices along the middle mode that has the largest norm.
    fn strongest_part<T: Scalar>(&self, core: &Tensor<T>) -> Result<Tensor<T>, Error> {
        let (before, size, after) = (core.shape()[0], core.shape()[1], core.shape()[2]);
        let count = (size / (SLICES_PER_TERM * self.rank)).clamp(1, self.sub_cores);
        let part = |k: usize| {
            let first = k * size / count;
            let entry =
                |at: &[usize]| core.as_slice()[at[0] + before * (first + at[1] + size * at[2])];
            Tensor::from_fn(&[before, (k + 1) * size / count - first, after], entry)
        };
        let parts: Vec<Tensor<T>> = (0..count).map(part).collect::<Result<_, _>>()?;
        parts
            .into_iter()
            .max_by(|a, b| a.view().norm().total_cmp(&b.view().norm()))
            .ok_or(Error::AllZero)
    }
}

/// The transfer matrices of a sub-core's model, with the whole core's middle factor by least squares.
fn completed<T: Scalar>(core: &Tensor<T>, part: CpModel<T>) -> Result<Vec<Mat<T>>, Error> {
    let (rank, mut mats): (_, Vec<Mat<T>>) =
        (part.rank(), part.factors().iter().map(|factor| factor.to_owned()).collect());
    mats[1] = Mat::zeros(core.shape()[1], rank);
    let mut factors = Factors::untied(mats);
    let mttkrp = Problem::new(&core.view(), 1.0).mttkrp(&factors, 1, &mut None)?;
    factors.mats[1] =
        NormalEquations::new(&normal_matrix(&factors, &factors.grams(), 1), &vec![0.0; rank])?
            .solve(&mttkrp);
    Ok(factors.mats)
}

/// The core before ends in `transfer`, so this one's first factor is its inverse transpose, and
/// each column of `transfer` picks one rank-one matrix out of this one.
fn coupled_start<T: Scalar>(
    core: &Tensor<T>,
    transfer: MatRef<'_, T>,
) -> Result<CpModel<T>, Error> {
    let picked = product(core.view().matricize(1)?.transpose(), transfer);
    let (middle, next) = gevd::rank_one_columns(&picked, core.shape()[1])?;
    Ok(CpModel::new(vec![pseudo_inverse(transfer)?.transpose().to_owned(), middle, next])?)
}
