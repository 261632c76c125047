//! Higher-order orthogonal iteration.

use std::sync::atomic::AtomicBool;

use biotensor_base::compiled;
use biotensor_base::range::count_within;
use faer::{Mat, MatRef};
use tensor_core::{Scalar, Tensor, TensorView, TuckerModel};

use super::completion::{Observed, Sweep};
use super::mlsvd::Mlsvd;
use super::st_hosvd::squared_error;
use crate::data::{Columns, with_stream};
use crate::solver::{Monitor, Settings, Trace, setters};
use crate::{
    Error, GramSvd, LeftSingular, Observer, RandomizedSvd, Stop, Stopping, TensorSource,
    TruncatedSvd, Warning,
};

const TOLERANCE: f64 = 1e-5;

/// Fits a Tucker model by least squares: a small core, and an orthonormal factor for each mode.
///
/// It minimises `‖X − G ×₀ U_0 ×₁ U_1 ⋯‖`. The best core is `G = X ×₀ U_0ᴴ ×₁ U_1ᴴ ⋯`, which leaves a
/// squared error of `‖X‖² − ‖G‖²`. In higher-order orthogonal iteration (HOOI), each `U_n` in turn
/// becomes the leading left singular vectors of `Y(n)`, where `Y` is `X` times `U_mᴴ` in every other mode.
///
/// It starts from the ST-HOSVD of [`Mlsvd`], which costs less than the paper's HOSVD. An iteration reads the tensor twice, whatever its order. By default it stops once that
/// lowers the squared error by under 10⁻⁵ of itself. The tensor must fit in memory.
///
/// # Reference
/// De Lathauwer, De Moor, Vandewalle, "On the Best Rank-1 and Rank-(R1, R2, …, RN) Approximation of
/// Higher-Order Tensors", SIAM J. Matrix Anal. Appl. 2000,
/// <https://doi.org/10.1137/S0895479898346995>; Kolda and Bader's figure 4.4.
///
/// # Example
/// ```
/// use tensor_decomp::{Tucker, tensor_core::Tensor};
///
/// let x = Tensor::from_fn(&[20, 9, 8], |at| 1.0 / (1 + at[0] + at[1] + at[2]) as f64)?;
/// let fit = Tucker::new([4, 3, 3]).fit(&x)?;
/// assert!(fit.model().core().shape() == [4, 3, 3] && fit.relative_error() < 0.01);
/// assert!(Tucker::within_error(1e-4).fit(&x)?.relative_error() < 1e-4);
/// # Ok::<(), tensor_decomp::Error>(())
/// ```
#[derive(Debug, Clone, PartialEq)]
#[must_use]
#[doc(alias("hooi", "tucker_als", "lmlra", "tucker3"))]
pub struct Tucker {
    start: Mlsvd,
    non_negative: bool,
    nan_is_missing: bool,
    settings: Settings,
}

fn settings() -> Settings {
    Settings { stopping: Stopping::new().tolerance(TOLERANCE), ..Settings::default() }
}

impl Tucker {
    /// A decomposition with a core of this shape. A rank is lowered to its mode's size, and to the
    /// product of the other ranks, since no core can use more.
    pub fn new(ranks: impl Into<Vec<usize>>) -> Self {
        Self::starting_from(Mlsvd::new().max_ranks(ranks))
    }

    /// A decomposition with ranks that leave a relative error under this.
    pub fn within_error(relative_error: f64) -> Self {
        Self::starting_from(Mlsvd::new().tolerance(relative_error))
    }

    fn starting_from(start: Mlsvd) -> Self {
        Self { start, non_negative: false, nan_is_missing: false, settings: settings() }
    }

    setters!(stopping, seed);

    /// Sets whether NaN marks a missing entry, rather than an error (default no). It needs given ranks.
    /// Errors then count the other entries alone.
    ///
    /// It minimises `‖W ⊛ (X − G ×₁ A₁ ×₂ A₂ …)‖²`, where `W` is 0 in the gaps and 1 elsewhere, by HOOI with
    /// the model's values in the gaps: Walczak and Massart, "Dealing with Missing Data", Chemom. Intell. Lab.
    /// Syst. 2001. Unlike there, those values run ahead by Nesterov's momentum, which saves most of the
    /// sweeps. They are also pulled faintly towards zero, as in [`Cpd::nan_is_missing`](crate::Cpd::nan_is_missing),
    /// and up to twelve starts are tried.
    ///
    /// ```
    /// use tensor_decomp::{Tucker, tensor_core::Tensor};
    ///
    /// let mut x = Tensor::from_fn(&[9, 8, 7], |at| (at[0] + at[1] * at[2]) as f64)?;
    /// x[[4, 3, 2]] = f64::NAN;
    /// let completed = Tucker::new([2, 2, 2]).nan_is_missing(true).fit(&x)?.model().to_tensor()?;
    /// assert!((completed[[4, 3, 2]] - 10.0).abs() < 1e-3);
    /// # Ok::<(), tensor_decomp::Error>(())
    /// ```
    #[doc(alias("mask", "completion"))]
    pub fn nan_is_missing(mut self, missing: bool) -> Self {
        self.nan_is_missing = missing;
        self
    }

    /// Sets whether the core and the factors must not be negative (default no). It needs real data and given
    /// ranks. The factors then have unit columns, but are not orthogonal, and need not be unique.
    ///
    /// Each factor solves `Aₙ (G₍ₙ₎ (⊗ₘ AₘᵀAₘ) G₍ₙ₎ᵀ) = X₍ₙ₎ (⊗ₘ Aₘ) G₍ₙ₎ᵀ` column by column, clipped at zero, and
    /// then the core entry by entry: Phan and Cichocki, "Extended HALS Algorithm for Nonnegative Tucker
    /// Decomposition and Its Applications for Multiway Analysis and Classification", Neurocomputing 2011.
    /// Unlike there, each sweep starts ahead of the last, and up to twelve starts are tried. The core's part
    /// costs the square of its number of entries, so it suits cores of up to a few thousand.
    #[doc(alias("non_negative_tucker", "ntd"))]
    pub fn non_negative(mut self, non_negative: bool) -> Self {
        self.non_negative = non_negative;
        self
    }

    /// Fits the model.
    ///
    /// # Errors
    /// If there is not one rank for each mode, or an option is out of range; if the tensor is of order
    /// 1, zero or not finite; or if it cannot be read, or does not fit in its working memory.
    pub fn fit<T: Scalar>(&self, tensor: impl TensorSource<T>) -> Result<TuckerFit<T>, Error> {
        self.fit_observed(tensor, &())
    }

    /// As [`fit`](Self::fit), telling `observer` of each iteration.
    ///
    /// # Errors
    /// Also [`Error::Cancelled`], if the observer cancels the reading of a tensor that is not in memory.
    pub fn fit_observed<T: Scalar>(
        &self,
        tensor: impl TensorSource<T>,
        observer: &dyn Observer,
    ) -> Result<TuckerFit<T>, Error> {
        compiled!(Tucker::fit_dyn: fn(&Tucker, &dyn TensorSource<T>, &dyn Observer) -> Result<TuckerFit<T>, Error>)(
            self, &tensor, observer,
        )
    }

    fn fit_dyn<T: Scalar>(
        &self,
        source: &dyn TensorSource<T>,
        observer: &dyn Observer,
    ) -> Result<TuckerFit<T>, Error> {
        count_within("the tensor's order", source.shape().len(), 2..=64)?;
        with_stream(source, observer, |stream, observer| {
            let cancelled = AtomicBool::new(false);
            let monitor = Monitor::new(self.settings.stopping, observer, &cancelled)?;
            let stream = stream.whole()?;
            stream.context.report_passes(false);
            if self.non_negative || self.nan_is_missing {
                let observed = Observed::new(stream.view()?, self.nan_is_missing)?;
                if self.non_negative || observed.has_gaps() {
                    return self.constrained(&observed, source.is_row_major(), &monitor);
                }
            }
            let is_reversed = source.is_row_major();
            let start = self.start.of_stream(&stream, is_reversed, &StartSvd)?;
            let squared_error = |model: &TuckerModel<T>| squared_error(&stream, is_reversed, model);

            let mut run = Trace { squared_error: squared_error(&start)?, ..Trace::new(start) };
            while monitor.allows(&mut run) {
                run.factors = sweep(stream.view()?, is_reversed, &run.factors)?;
                let next = squared_error(&run.factors)?;
                let gain = run.squared_error - next;
                if monitor.ends::<T, _>(&mut run, next, Some(gain)) {
                    break;
                }
            }
            let Trace { factors: model, squared_error, errors, stop } = run;
            Ok(TuckerFit {
                model,
                relative_error: squared_error.sqrt(),
                errors,
                stop,
                warnings: Vec::new(),
            })
        })
    }

    fn constrained<T: Scalar>(
        &self,
        observed: &Observed<T>,
        is_reversed: bool,
        monitor: &Monitor,
    ) -> Result<TuckerFit<T>, Error> {
        if !self.start.has_ranks() {
            return Err(Error::NotApplicable(
                "gaps and non-negativity need the ranks: give them".into(),
            ));
        }
        if self.non_negative && !T::IS_REAL {
            return Err(Error::NotApplicable(
                "a complex model cannot be non-negative: use real data".into(),
            ));
        }
        let plain = with_stream(&observed.filled(), &(), |filled, _| {
            self.start.of_stream(filled, is_reversed, &StartSvd)
        })?;
        let plain = if is_reversed { plain.reversed() } else { plain };
        let as_stored =
            |tensor: TensorView<'_, T>, model: &TuckerModel<T>| sweep(tensor, false, model);
        let hooi: Option<Sweep<T>> = if self.non_negative { None } else { Some(&as_stored) };
        let Trace { factors: model, squared_error, errors, stop } =
            observed.fit(&plain, hooi, self.settings.seed, monitor)?;
        let callers =
            |mode: usize| if is_reversed { observed.unobserved.len() - 1 - mode } else { mode };
        let unobserved = observed.unobserved.iter().enumerate();
        let mut warnings: Vec<_> = unobserved
            .filter_map(|(mode, slices)| Warning::of_unobserved(callers(mode), slices))
            .collect();
        warnings.extend((model.core().norm() == 0.0).then_some(Warning::ZeroModel));
        let model = if is_reversed { model.reversed() } else { model };
        Ok(TuckerFit { model, relative_error: squared_error.sqrt(), errors, stop, warnings })
    }
}

/// A start need not be exact, so a few vectors of a large matrix are found by sketching.
struct StartSvd;

impl<T: Scalar> TruncatedSvd<T> for StartSvd {
    fn left(&self, matrix: MatRef<'_, T>, rank: usize) -> Result<LeftSingular<T>, Error> {
        self.left_within(Columns::of(matrix), rank, 0.0)
    }

    fn left_within(
        &self,
        matrix: Columns<'_, T>,
        max_rank: usize,
        lost_share: f64,
    ) -> Result<LeftSingular<T>, Error> {
        let (rows, columns) = matrix.shape();
        match lost_share == 0.0 && rows.min(columns) / 8 > max_rank {
            true => RandomizedSvd::new().oversampling(3).left_within(matrix, max_rank, 0.0),
            false => GramSvd.left_within(matrix, max_rank, lost_share),
        }
    }
}

/// Each factor in turn becomes the leading singular vectors of the tensor in the others' bases.
/// The modes that are done stay projected. The model is in the caller's order, and so are the turns,
/// whether or not the tensor has its modes in reverse.
fn sweep<T: Scalar>(
    tensor: TensorView<'_, T>,
    is_reversed: bool,
    model: &TuckerModel<T>,
) -> Result<TuckerModel<T>, Error> {
    let mut factors: Vec<Mat<T>> = model.factors().iter().map(|factor| factor.to_owned()).collect();
    let stored = |mode: usize| if is_reversed { tensor.order() - 1 - mode } else { mode };
    let mut done: Option<Tensor<T>> = None;
    for mode in 0..factors.len() {
        let so_far = done.as_ref().map_or(tensor, Tensor::view);
        let mut later: Vec<usize> = (mode + 1..factors.len()).collect();
        let shrinkage = |&mode: &usize| factors[mode].nrows() as f64 / factors[mode].ncols() as f64;
        later.sort_by(|a, b| shrinkage(b).total_cmp(&shrinkage(a)));
        let mut small: Option<Tensor<T>> = None;
        for other in later {
            small = Some(projected(
                small.as_ref().map_or(so_far, Tensor::view),
                stored(other),
                &factors[other],
            )?);
        }
        let unfolding = small.as_ref().map_or(so_far, Tensor::view).unfold(stored(mode))?;
        factors[mode] = GramSvd.left(unfolding.as_mat(), factors[mode].ncols())?.vectors;
        done = Some(projected(so_far, stored(mode), &factors[mode])?);
    }
    let core = done.ok_or(Error::AllZero)?;
    Ok(TuckerModel::new(if is_reversed { core.view().reversed() } else { core }, factors)?)
}

fn projected<T: Scalar>(
    tensor: TensorView<'_, T>,
    mode: usize,
    basis: &Mat<T>,
) -> Result<Tensor<T>, Error> {
    Ok(tensor.mode_product(mode, basis.adjoint().to_owned().as_ref())?)
}

/// What [`Tucker`] found.
#[derive(Debug, Clone, PartialEq)]
pub struct TuckerFit<T> {
    model: TuckerModel<T>,
    relative_error: f64,
    errors: Vec<f64>,
    stop: Stop,
    warnings: Vec<Warning>,
}

#[cfg(feature = "serde")]
biotensor_base::stored! {
    TuckerFit<T>, version 2 first {
        "model" => model,
        "relative_error" => relative_error as Floats,
        "errors" => errors as Floats,
        "stop" => stop,
        "warnings" => warnings, since 2 or Vec::new(),
    }
}

impl<T> TuckerFit<T> {
    /// The core and the factors, which are orthonormal unless they are non-negative.
    pub fn model(&self) -> &TuckerModel<T> {
        &self.model
    }

    /// Gives up the model.
    pub fn into_model(self) -> TuckerModel<T> {
        self.model
    }

    /// The relative error.
    pub fn relative_error(&self) -> f64 {
        self.relative_error
    }

    /// The relative error after each iteration.
    pub fn error_history(&self) -> &[f64] {
        &self.errors
    }

    /// Why the iteration ended.
    pub fn stop(&self) -> Stop {
        self.stop
    }

    /// Reasons not to take the model at face value.
    pub fn warnings(&self) -> &[Warning] {
        &self.warnings
    }
}
