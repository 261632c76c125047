//! Higher-order orthogonal iteration.

use std::sync::atomic::AtomicBool;

use biotensor_base::compiled;
use biotensor_base::range::count_within;
use faer::{Mat, MatRef};
use tensor_core::{Scalar, Tensor, TensorView, TuckerModel};

use super::mlsvd::Mlsvd;
use super::st_hosvd::squared_error;
use crate::data::{Columns, with_stream};
use crate::solver::{Monitor, Settings, Trace, setters};
use crate::{
    Error, GramSvd, LeftSingular, Observer, RandomizedSvd, Stop, Stopping, TensorSource,
    TruncatedSvd,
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
    settings: Settings,
}

fn settings() -> Settings {
    Settings { stopping: Stopping::new().tolerance(TOLERANCE), ..Settings::default() }
}

impl Tucker {
    /// A decomposition with a core of this shape. A rank is lowered to its mode's size, and to the
    /// product of the other ranks, since no core can use more.
    pub fn new(ranks: impl Into<Vec<usize>>) -> Self {
        Self { start: Mlsvd::new().max_ranks(ranks), settings: settings() }
    }

    /// A decomposition with ranks that leave a relative error under this.
    pub fn within_error(relative_error: f64) -> Self {
        Self { start: Mlsvd::new().tolerance(relative_error), settings: settings() }
    }

    setters!(stopping);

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
            Ok(TuckerFit { model, relative_error: squared_error.sqrt(), errors, stop })
        })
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
}

#[cfg(feature = "serde")]
biotensor_base::stored! {
    TuckerFit<T>, version 1 first {
        "model" => model,
        "relative_error" => relative_error as Floats,
        "errors" => errors as Floats,
        "stop" => stop,
    }
}

impl<T> TuckerFit<T> {
    /// The core and the orthonormal factors.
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
}
