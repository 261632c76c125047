//! The ways to ask for a CPD.

use std::sync::atomic::AtomicBool;

use biotensor_base::compiled;
use biotensor_base::linalg::scale_columns;
use biotensor_base::range::count_within;
use faer::Mat;
use tensor_core::{CpModel, Scalar};

use super::options::{Cpd, MAX_RANK};
use super::workspace::Workspace;
use super::{CpdFit, rank, search};
use crate::data::{in_stored_order, with_stream};
use crate::error::same_size;
use crate::solver::{Factors, Monitor};
use crate::{Error, Observer, TensorSource};

/// A partly compressed tensor is kept if it is this many times smaller, or has few entries anyway.
const MIN_SHRINKAGE: usize = 5;
const SMALL_ENTRIES: usize = 1 << 22;

impl Cpd {
    /// Fits the terms.
    ///
    /// # Errors
    /// If the tensor is of order under 3, zero or not finite; if the rank is not from 1 to 4096; if
    /// the options do not go together; or if the tensor cannot be read, or its working memory is too
    /// small. Without compression, and with constraints, all of it must fit there.
    pub fn fit<T: Scalar>(&self, tensor: impl TensorSource<T>) -> Result<CpdFit<T>, Error> {
        self.fit_observed(tensor, &())
    }

    /// As [`fit`](Self::fit), telling `observer` of each iteration of each start, and of each pass
    /// over a tensor that is not in memory.
    ///
    /// # Errors
    /// Also [`Error::Cancelled`], if the observer cancels such a pass.
    pub fn fit_observed<T: Scalar>(
        &self,
        tensor: impl TensorSource<T>,
        observer: &dyn Observer,
    ) -> Result<CpdFit<T>, Error> {
        self.fit_dyn(&tensor, None, observer)
    }

    /// As [`fit`](Self::fit), from the caller's start and with its rank. Columns of zeros are drawn
    /// at random.
    ///
    /// # Errors
    /// Also if the start is not finite, or not of the tensor's shape.
    #[doc(alias("warm_start", "init"))]
    pub fn refine<T: Scalar>(
        &self,
        tensor: impl TensorSource<T>,
        start: &CpModel<T>,
    ) -> Result<CpdFit<T>, Error> {
        self.fit_from(tensor, start, &())
    }

    /// As [`refine`](Self::refine), with an observer as in [`fit_observed`](Self::fit_observed).
    ///
    /// # Errors
    /// As both.
    pub fn fit_from<T: Scalar>(
        &self,
        tensor: impl TensorSource<T>,
        start: &CpModel<T>,
        observer: &dyn Observer,
    ) -> Result<CpdFit<T>, Error> {
        let order = start.shape().len();
        same_size("the start's order", order, tensor.shape().len())?;
        let mut mats: Vec<_> = start.factors().iter().map(|factor| factor.to_owned()).collect();
        let free = (0..order).rfind(|mode| !self.fixed_modes.contains(mode)).unwrap_or(0);
        scale_columns(&mut mats[free], |r| start.weights()[r]);
        let factors = Factors::untied(mats).checked(tensor.shape())?;
        Self { rank: Some(start.rank()), ..self.clone() }.fit_dyn(&tensor, Some(factors), observer)
    }

    /// The scores of new samples on a fitted model. `samples` is a tensor like the model's, but for
    /// its size along `mode`. The result is `model` with that mode's factor replaced, by least
    /// squares and under these options' constraints.
    ///
    /// # Errors
    /// As [`refine`](Self::refine), or if there is no such mode.
    #[doc(alias("transform", "predict", "scores"))]
    pub fn project<T: Scalar>(
        &self,
        samples: impl TensorSource<T>,
        model: &CpModel<T>,
        mode: usize,
    ) -> Result<CpdFit<T>, Error> {
        let order = model.shape().len();
        same_size("the samples' order", samples.shape().len(), order)?;
        count_within("the samples' mode", mode, 0..=order - 1)?;
        let mut factors: Vec<_> = model.factors().iter().map(|factor| factor.to_owned()).collect();
        factors[mode] = Mat::zeros(samples.shape()[mode], model.rank());
        // The weights stay out of the scores, so that a constraint holds them as it held the model's.
        let mut start = factors.clone();
        scale_columns(&mut start[(mode + 1) % order], |r| model.weights()[r]);
        let others =
            self.clone().fixed_modes(Vec::from_iter((0..order).filter(|&other| other != mode)));
        let fit = others.refine(samples, &CpModel::new(start)?)?;
        factors[mode] = fit.model().factors()[mode].to_owned();
        let size =
            |r: usize| if model.weights()[r] == 0.0 { 0.0 } else { fit.model().weights()[r] };
        scale_columns(&mut factors[mode], size);
        Ok(fit.with_model(CpModel::weighted(model.weights().to_vec(), factors)?))
    }

    /// The relative error at each rank from 1 to `max_rank`.
    ///
    /// # Errors
    /// As [`fit`](Self::fit).
    pub fn error_curve<T: Scalar>(
        &self,
        tensor: impl TensorSource<T>,
        max_rank: usize,
    ) -> Result<Vec<f64>, Error> {
        let error = |rank| {
            Ok(Self { rank: Some(rank), ..self.clone() }
                .fit_dyn(&tensor, None, &())?
                .relative_error())
        };
        (1..=count_within("the highest rank", max_rank, 1..=MAX_RANK)?).map(error).collect()
    }

    fn fit_dyn<T: Scalar>(
        &self,
        source: &dyn TensorSource<T>,
        start: Option<Factors<T>>,
        observer: &dyn Observer,
    ) -> Result<CpdFit<T>, Error> {
        compiled!(Cpd::run: fn(&Cpd, &dyn TensorSource<T>, Option<Factors<T>>, &dyn Observer) -> Result<CpdFit<T>, Error>)(
            self, source, start, observer,
        )
    }

    fn run<T: Scalar>(
        &self,
        source: &dyn TensorSource<T>,
        start: Option<Factors<T>>,
        observer: &dyn Observer,
    ) -> Result<CpdFit<T>, Error> {
        self.check::<T>(source.shape(), start.is_some())?;
        let options = self.as_stored(source.shape().len(), source.is_row_major());
        let start = start.map(|start| Factors::untied(in_stored_order(source, start.mats)));
        with_stream(source, observer, |tensor, observer| {
            let cancelled = AtomicBool::new(false);
            let monitor = Monitor::new(self.settings.stopping, observer, &cancelled)?;
            tensor.context.report_passes(source.stored_entries().is_none());
            tensor.context.keep_at_most((tensor.len() / MIN_SHRINKAGE).max(SMALL_ENTRIES));
            let mut workspace = Workspace::new(&options, tensor)?;
            match (start, self.rank) {
                (Some(start), _) => search::fit_from(&workspace, start, &monitor),
                (None, Some(rank)) => search::fit(&mut workspace, rank, &monitor),
                (None, None) => rank::estimate(&mut workspace, &monitor),
            }
        })
    }
}
