//! One CPD of two arrays.

use std::sync::atomic::AtomicBool;

use biotensor_base::compiled;
use biotensor_base::range::count_within;
use tensor_core::{CpModel, Scalar, Tensor, TensorView};

use super::terms::{normalised, search, sorted};
use crate::error::checked_squared_norm;
use crate::solver::coupled::{Coupling, Part};
use crate::solver::{Gaps, Monitor, Problem, Settings, is_missing, setters};
use crate::{Error, Observer, Stop, TensorSource, Warning};

/// One CPD of two arrays that share mode 0, such as two instruments' readings of the same samples.
///
/// For a tensor `X` and a matrix `Y` it minimises `‖X − Σ a_r ∘ b_r ∘ c_r‖² + ‖Y − A Vᵀ‖²`. Either
/// may have any order from 2. The tensor's uniqueness then also fixes the matrix's terms, which alone
/// could be rotated at will. Every entry counts alike, so scale each array by its noise first.
///
/// A sweep solves for each sample's row of `A` from the sum of both arrays' normal equations, and then for each
/// array's other factors as ALS does. It costs about what a sweep of both CPDs would. The arrays
/// are held in memory.
///
/// # Reference
/// Acar, Kolda, Dunlavy, "All-at-once Optimization for Coupled Matrix and Tensor Factorizations",
/// 2011, <https://arxiv.org/abs/1105.3422>. Theirs is the model. It is fitted here by extrapolated ALS, which
/// solves gaps row by row, from up to [`starts`](Self::starts) random starts.
///
/// # Example
/// ```
/// use tensor_decomp::{CoupledCpd, tensor_core::Tensor};
///
/// let term = |at: &[usize], r: f64| at.iter().map(|&i| (r * i as f64 + 1.0).cos()).product::<f64>();
/// let entry = |at: &[usize]| term(at, 0.4) + term(at, 1.3);
/// // The first instrument missed sample 0.
/// let tensor = Tensor::from_fn(&[8, 6, 5], |at| if at[0] == 0 { f64::NAN } else { entry(at) })?;
/// let matrix = Tensor::from_fn(&[8, 7], entry)?;
///
/// let fit = CoupledCpd::new(2).nan_is_missing(true).fit(&tensor, &matrix)?;
/// let predicted = fit.models()[0].to_tensor()?;
/// assert!((predicted[[0, 2, 3]] - entry(&[0, 2, 3])).abs() < 1e-4);
/// # Ok::<(), tensor_decomp::Error>(())
/// ```
#[doc(alias("cmtf", "coupled_matrix_tensor_3d_factorization", "data fusion"))]
#[derive(Debug, Clone, PartialEq)]
#[must_use]
pub struct CoupledCpd {
    rank: usize,
    nan_is_missing: bool,
    starts: usize,
    settings: Settings,
}

impl CoupledCpd {
    /// A model of this many terms.
    pub fn new(rank: usize) -> Self {
        Self { rank, nan_is_missing: false, starts: 10, settings: Settings::default() }
    }

    /// Sets whether NaN is a missing entry (default no). A sample may be missing from one array
    /// altogether, and then gets its scores from the other.
    pub fn nan_is_missing(mut self, missing: bool) -> Self {
        self.nan_is_missing = missing;
        self
    }

    /// Sets the most random starts (default 10). Three that agree are enough.
    pub fn starts(mut self, most: usize) -> Self {
        self.starts = most;
        self
    }

    setters!(stopping, seed);

    /// Fits both arrays.
    ///
    /// # Errors
    /// If an option is out of range; if an array has one mode, or is zero or not finite; if their
    /// first modes differ in size; or if too few samples are in both to link the terms.
    pub fn fit<T: Scalar>(
        &self,
        first: impl TensorSource<T>,
        second: impl TensorSource<T>,
    ) -> Result<CoupledFit<T>, Error> {
        self.fit_observed(first, second, &())
    }

    /// As [`fit`](Self::fit), telling `observer` of each sweep.
    ///
    /// # Errors
    /// The same.
    pub fn fit_observed<T: Scalar>(
        &self,
        first: impl TensorSource<T>,
        second: impl TensorSource<T>,
        observer: &dyn Observer,
    ) -> Result<CoupledFit<T>, Error> {
        compiled!(CoupledCpd::fit_dyn: fn(&CoupledCpd, [&dyn TensorSource<T>; 2], &dyn Observer) -> Result<CoupledFit<T>, Error>)(
            self,
            [&first, &second],
            observer,
        )
    }

    fn fit_dyn<T: Scalar>(
        &self,
        sources: [&dyn TensorSource<T>; 2],
        observer: &dyn Observer,
    ) -> Result<CoupledFit<T>, Error> {
        let sample_count = self.check(sources.map(|source| source.shape()))?;
        let arrays = [self.observed(sources[0])?, self.observed(sources[1])?];
        let mut warnings = self.coverage(&arrays, sample_count)?;
        let is_matrix =
            |own: &Observed<T>| own.tensor.shape().iter().filter(|&&size| size > 1).count() <= 2;
        if self.rank > 1 && arrays.iter().all(is_matrix) {
            warnings.push(Warning::OnlyAMatrix);
        }
        let (views, mut parts) = (arrays.each_ref().map(Observed::view), Vec::<Part<T>>::new());
        for (array, view) in arrays.iter().zip(&views) {
            let plain = Problem::new(view, checked_squared_norm::<T>(view.norm())?);
            let problem = Problem { fixed: &[0], gaps: array.gaps.as_ref(), ..plain };
            let first = parts.last().map_or(1, |part| part.modes.end);
            parts.push(Part {
                problem,
                samples: &array.samples,
                modes: first..first + view.order() - 1,
            });
        }

        let cancelled = AtomicBool::new(false);
        let monitor = Monitor::new(self.settings.stopping, observer, &cancelled)?;
        let coupling = Coupling { parts: &parts, sample_count };
        let (run, [starts, agreeing_starts]) = search(
            (self.starts, self.settings.seed),
            &monitor,
            &|random| coupling.random_start(self.rank, random),
            &|run, monitor, fading| coupling.resume(run, monitor, fading),
        )?;

        let (mut models, mut errors, mut residual) = (Vec::new(), Vec::new(), 0.0);
        for part @ Part { problem, .. } in &parts {
            let mut own = part.factors(&run.factors);
            let error = problem.precise_error(&own, problem.squared_error_of(&own)?)?;
            residual += error * error * problem.squared_norm;
            errors.push(error);
            let cancel = |warning: &Warning| matches!(warning, Warning::TermsCancel { .. });
            if !warnings.iter().any(cancel) {
                warnings.extend(Warning::of(&own));
            }
            for (mode, gaps) in (1..own.mats.len()).filter_map(|mode| Some((mode, problem.gaps?))) {
                let slices = &gaps.unobserved[mode];
                slices.iter().for_each(|&slice| own.mats[mode].row_mut(slice).fill(T::ZERO));
                warnings.extend(Warning::of_unobserved(part.modes.start + mode - 1, slices));
            }
            own.mats[0] = run.factors.mats[0].clone();
            let last = own.last();
            models.push(normalised(own.mats, last)?);
        }
        let size = |r: usize| models[0].weights()[r].hypot(models[1].weights()[r]);
        let sizes: Vec<f64> = (0..self.rank).map(size).collect();
        Ok(CoupledFit {
            models: models.iter().map(|model| sorted(model, &sizes)).collect::<Result<_, _>>()?,
            array_errors: errors,
            relative_error: (residual / coupling.squared_norm()).sqrt(),
            errors: run.errors,
            stop: run.stop,
            warnings,
            starts,
            agreeing_starts,
        })
    }

    /// Gives the number of samples.
    fn check(&self, shapes: [&[usize]; 2]) -> Result<usize, Error> {
        count_within("the rank", self.rank, 1..=1024)?;
        count_within("the number of starts", self.starts, 1..=usize::MAX)?;
        for shape in shapes {
            count_within("an array's number of axes", shape.len(), 2..=64)?;
        }
        match shapes.map(|shape| shape[0]) {
            [first, second] if first == second => Ok(first),
            [first, second] => Err(Error::NotApplicable(format!(
                "the arrays must share axis 0, but have {first} and {second} entries along it: put the samples first in both, in one order"
            ))),
        }
    }

    fn observed<T: Scalar>(&self, source: &dyn TensorSource<T>) -> Result<Observed<T>, Error> {
        let whole = source.load()?;
        let (mut shape, size) = (whole.shape().to_vec(), whole.shape()[0]);
        if !self.nan_is_missing {
            let counts = vec![whole.as_slice().len() / size; size];
            return Ok(Observed {
                samples: (0..size).collect(),
                counts,
                tensor: whole,
                gaps: None,
            });
        }
        let (mut counts, fibres) = (vec![0; size], whole.as_slice().chunks_exact(size));
        for fibre in fibres.clone() {
            counts
                .iter_mut()
                .zip(fibre)
                .for_each(|(count, &x)| *count += usize::from(!is_missing(x)));
        }
        let samples: Vec<usize> = (0..size).filter(|&sample| counts[sample] > 0).collect();
        shape[0] =
            count_within("the number of samples that are not all NaN", samples.len(), 1..=size)?;
        let kept = fibres.flat_map(|fibre| samples.iter().map(|&sample| fibre[sample]));
        let tensor = Tensor::from_vec(&shape, kept.collect())?;
        Ok(Observed { gaps: Gaps::of(tensor.view())?, samples, counts, tensor })
    }

    /// Refuses arrays that too few samples link, and warns of samples with too few entries.
    fn coverage<T>(&self, arrays: &[Observed<T>; 2], size: usize) -> Result<Vec<Warning>, Error> {
        let (rank, counts) =
            (self.rank, |sample: usize| arrays.each_ref().map(|own| own.counts[sample]));
        let shared = (0..size).filter(|&sample| !counts(sample).contains(&0)).count();
        if shared < rank.min(size) {
            return Err(Error::NotApplicable(format!(
                "only {shared} samples are in both arrays, too few to link {rank} terms: lower the rank, or fit each array alone"
            )));
        }
        let with = |entries: std::ops::Range<usize>| {
            let mut all =
                (0..size).filter(move |&sample| entries.contains(&counts(sample).iter().sum()));
            all.next().map(|first| (first, 1 + all.count()))
        };
        let unobserved =
            with(0..1).map(|(first, count)| Warning::UnobservedSlices { mode: 0, first, count });
        let undetermined =
            with(1..rank).map(|(first, count)| Warning::TooFewEntries { first, count });
        Ok(unobserved.into_iter().chain(undetermined).collect())
    }
}

/// An array without the samples that it lacks.
struct Observed<T> {
    samples: Vec<usize>,
    /// Of every sample, the entries that are there.
    counts: Vec<usize>,
    tensor: Tensor<T>,
    gaps: Option<Gaps<T>>,
}

impl<T: Scalar> Observed<T> {
    fn view(&self) -> TensorView<'_, T> {
        self.gaps.as_ref().map_or(&self.tensor, |gaps| &gaps.zero_filled).view()
    }
}

/// What [`CoupledCpd`] found. In its warnings, the second array's own modes count on from the first's.
#[derive(Debug, Clone, PartialEq)]
pub struct CoupledFit<T> {
    models: Vec<CpModel<T>>,
    array_errors: Vec<f64>,
    relative_error: f64,
    errors: Vec<f64>,
    stop: Stop,
    warnings: Vec<Warning>,
    starts: usize,
    agreeing_starts: usize,
}

#[cfg(feature = "serde")]
biotensor_base::stored! {
    CoupledFit<T>, version 1 first {
        "models" => models,
        "array_errors" => array_errors as Floats,
        "relative_error" => relative_error as Floats,
        "errors" => errors as Floats,
        "stop" => stop,
        "warnings" => warnings,
        "starts" => starts,
        "agreeing_starts" => agreeing_starts,
    }
    checked by |fit: Self| {
        ensure(fit.models.len() == 2 && fit.array_errors.len() == 2, "it is not of two arrays")?;
        ensure(fit.models[0].factor(0) == fit.models[1].factor(0), "its models share no factor")?;
        Ok::<_, &str>(fit)
    }
}

impl<T: Scalar> CoupledFit<T> {
    /// Each array's model, with columns of unit norm and the same factor 0. The terms that are heaviest
    /// in both together come first, and a weight near zero marks one that an array lacks.
    pub fn models(&self) -> &[CpModel<T>] {
        &self.models
    }

    /// Each array's own relative error.
    pub fn array_errors(&self) -> &[f64] {
        &self.array_errors
    }

    super::terms::accessors!();
}
