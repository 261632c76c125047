use std::sync::Arc;

use biotensor_base::compiled;
use biotensor_base::linalg::{HermitianEigen, hermitian_eigen, rank_within};
use biotensor_base::progress::ProgressCounter;
use biotensor_base::range::{count_within, within};
use faer::{Mat, MatRef};
use rayon::prelude::*;
use tensor_core::{Scalar, TuckerModel};

use super::st_hosvd::{in_direction, squared_error};
use crate::data::passes::cut;
use crate::data::{Columns, Direction, Stream, with_stream};
use crate::error::{checked_squared_norm, same_size};
use crate::svd::by_gram;
use crate::{Error, Observer, Operand, TensorSource, TruncatedSvd};

/// An MTTKRP's intermediate results grow with its columns, and its speed stops growing about here.
const FIBRES_AT_ONCE: usize = 16;

/// The multilinear singular value decomposition, or HOSVD: orthonormal factors, and a core whose
/// slices fall in norm along every mode.
///
/// Factor `U_n` holds the leading left singular vectors of the unfolding `X(n)`, and the core is
/// `X ×₀ U_0ᴴ ×₁ U_1ᴴ ⋯`. The squared error is at most the sum, over the `N` modes, of the squared singular
/// values that were dropped. So the error is within `√N` times the least, and under a tolerance `ε`
/// each mode may drop `ε² ‖X‖² / N`.
///
/// [`fit`](Self::fit) costs `O(entries · Σ sizes)`, and [`fit_with`](Self::fit_with) little more than
/// its first SVD.
///
/// # Reference
/// De Lathauwer, De Moor, Vandewalle, "A Multilinear Singular Value Decomposition", SIAM J. Matrix
/// Anal. Appl. 2000, <https://doi.org/10.1137/S0895479896305696>, Theorem 2; Kolda and Bader's figure
/// 4.3. [`fit_with`](Self::fit_with) is the ST-HOSVD of Vannieuwenhoven, Vandebril and Meerbergen,
/// <https://doi.org/10.1137/110836067>.
///
/// # Example
/// ```
/// use tensor_decomp::{Mlsvd, tensor_core::Tensor};
///
/// let wave = Tensor::from_fn(&[9, 8, 7], |at| (at.iter().sum::<usize>() as f64).sin())?;
/// let fit = Mlsvd::new().tolerance(1e-6).fit(wave.view())?;
/// assert_eq!(fit.model().core().shape(), [2, 2, 2]);
/// # Ok::<(), tensor_decomp::Error>(())
/// ```
#[doc(alias("hosvd"))]
#[derive(Debug, Clone, PartialEq, Default)]
#[must_use]
pub struct Mlsvd {
    max_ranks: Option<Vec<usize>>,
    tolerance: f64,
}

impl Mlsvd {
    /// A decomposition that keeps everything.
    pub fn new() -> Self {
        Self::default()
    }

    /// Keeps at most this many singular vectors in each mode.
    pub fn max_ranks(mut self, ranks: impl Into<Vec<usize>>) -> Self {
        self.max_ranks = Some(ranks.into());
        self
    }

    /// Drops singular vectors for as long as that leaves a relative error under this.
    pub fn tolerance(mut self, relative_error: f64) -> Self {
        self.tolerance = relative_error;
        self
    }

    /// Decomposes a tensor by each mode's Gram matrix, so it need not be formed. Singular values under
    /// the root of the precision (10⁻⁸ of the largest, in `f64`) are lost in rounding. A mode
    /// that is longer than the others' product goes by the Gram matrix of that shorter side.
    ///
    /// # Errors
    /// If an option is out of range, or the tensor is zero or not finite.
    pub fn fit<T: Scalar>(&self, tensor: impl Operand<T>) -> Result<MlsvdFit<T>, Error> {
        self.fit_observed(tensor, &())
    }

    /// As [`fit`](Self::fit), telling `observer` of each mode that is done.
    ///
    /// # Errors
    /// Also [`Error::Cancelled`], if the observer asks for that.
    pub fn fit_observed<T: Scalar>(
        &self,
        tensor: impl Operand<T>,
        observer: &dyn Observer,
    ) -> Result<MlsvdFit<T>, Error> {
        compiled!(Mlsvd::by_grams: fn(&Mlsvd, &dyn Operand<T>, &dyn Observer) -> Result<MlsvdFit<T>, Error>)(
            self, &tensor, observer,
        )
    }

    fn by_grams<T: Scalar>(
        &self,
        tensor: &dyn Operand<T>,
        observer: &dyn Observer,
    ) -> Result<MlsvdFit<T>, Error> {
        let squared_norm = checked_squared_norm::<T>(tensor.norm())?;
        let bases = self.bases(tensor, squared_norm, observer)?;
        let mut fit = project(tensor, bases, squared_norm)?;
        if let Some(dense) = tensor.as_dense() {
            let precise =
                with_stream(&dense, &(), |stream, _| squared_error(stream, false, &fit.model));
            fit.relative_error = precise?.sqrt();
        }
        Ok(fit)
    }

    /// Decomposes a dense tensor by any SVD, each mode on what the ones before have left (ST-HOSVD). That is
    /// quicker when the ranks are low, and an exact SVD then loses nothing in rounding. The observer
    /// sees how far each pass has come.
    ///
    /// # Errors
    /// Also if the tensor cannot be read, its working memory is too small, or the observer cancels.
    #[doc(alias("st_hosvd", "sthosvd", "mlsvd_rsi"))]
    pub fn fit_with<T: Scalar>(
        &self,
        tensor: impl TensorSource<T>,
        svd: &dyn TruncatedSvd<T>,
        observer: &dyn Observer,
    ) -> Result<MlsvdFit<T>, Error> {
        compiled!(Mlsvd::sequentially: fn(&Mlsvd, &dyn TensorSource<T>, &dyn TruncatedSvd<T>, &dyn Observer) -> Result<MlsvdFit<T>, Error>)(
            self, &tensor, svd, observer,
        )
    }

    fn sequentially<T: Scalar>(
        &self,
        tensor: &dyn TensorSource<T>,
        svd: &dyn TruncatedSvd<T>,
        observer: &dyn Observer,
    ) -> Result<MlsvdFit<T>, Error> {
        with_stream(tensor, observer, |stream, _| {
            let model = self.of_stream(stream, tensor.is_row_major(), svd)?;
            let relative_error = squared_error(stream, tensor.is_row_major(), &model)?.sqrt();
            Ok(MlsvdFit { model, relative_error })
        })
    }

    /// The ST-HOSVD, with its modes in the caller's order.
    pub(super) fn of_stream<T: Scalar>(
        &self,
        stream: &Arc<Stream<T>>,
        is_row_major: bool,
        svd: &dyn TruncatedSvd<T>,
    ) -> Result<TuckerModel<T>, Error> {
        let unlimited = vec![usize::MAX; stream.shape.len()];
        let (max_ranks, lost_share) = self.limits(&unlimited)?;
        let direction = Direction::of(stream, is_row_major, max_ranks[0]);
        in_direction(stream, direction, &|mode, matrix| {
            Ok(svd.left_within(matrix, max_ranks[mode], lost_share)?.vectors)
        })
    }

    pub(super) fn has_ranks(&self) -> bool {
        self.max_ranks.is_some()
    }

    /// The most vectors of each mode, and the share of the squared norm that each may lose.
    fn limits<'a>(&'a self, shape: &'a [usize]) -> Result<(&'a [usize], f64), Error> {
        let max_ranks = self.max_ranks.as_deref().unwrap_or(shape);
        same_size("the number of ranks", max_ranks.len(), shape.len())?;
        Ok((
            max_ranks,
            within("the tolerance", self.tolerance, 0.0..=1.0)?.powi(2) / shape.len() as f64,
        ))
    }

    pub(crate) fn bases<T: Scalar>(
        &self,
        tensor: &dyn Operand<T>,
        squared_norm: f64,
        observer: &dyn Observer,
    ) -> Result<Vec<Mat<T>>, Error> {
        let progress = ProgressCounter::start(observer, tensor.shape().len())?;
        let (max_ranks, lost_share) = self.limits(tensor.shape())?;
        let allowance = lost_share * squared_norm;
        let basis = |(mode, &max_rank): (usize, &usize)| {
            count_within("a rank", max_rank, 1..=usize::MAX)?;
            let basis = match tall_unfolding(tensor, mode)? {
                Some(matrix) => {
                    by_gram(Columns::of(matrix.as_ref()), max_rank, lost_share)?.vectors
                }
                None => {
                    let HermitianEigen { values, vectors } =
                        hermitian_eigen(tensor.mode_gram(mode)?.as_ref())?;
                    vectors.subcols(0, rank_within(&values, allowance).min(max_rank)).to_owned()
                }
            };
            progress.add(1)?;
            Ok(basis)
        };
        max_ranks.par_iter().enumerate().map(basis).collect()
    }
}

/// The unfolding, if it is taller than wide: it is then smaller than the mode's Gram matrix.
fn tall_unfolding<T: Scalar>(
    tensor: &dyn Operand<T>,
    mode: usize,
) -> Result<Option<Mat<T>>, Error> {
    let (shape, rows) = (tensor.shape(), tensor.shape()[mode]);
    let others = |modes: usize| (0..modes).filter(|&other| other != mode).map(|other| shape[other]);
    let columns = others(shape.len()).fold(1, usize::saturating_mul);
    if rows <= columns {
        return Ok(None);
    }
    if let Some(dense) = tensor.as_dense() {
        return Ok(Some(dense.unfold(mode)?.into_mat()));
    }
    // An MTTKRP with columns of the identity picks fibres out.
    let mut unfolding = Mat::new();
    unfolding
        .try_reserve(rows, columns)
        .map_err(|_| tensor_core::Error::TooLarge(shape.to_vec()))?;
    unfolding.resize_with(rows, columns, |_, _| T::ZERO);
    for fibres in cut(0..columns, FIBRES_AT_ONCE) {
        let picker =
            |other: usize| {
                let stride: usize = others(other).product();
                let is_picked = |i, k| (fibres.start + k) / stride % shape[other] == i;
                Mat::from_fn(shape[other], fibres.len(), |i, k| {
                    if is_picked(i, k) { T::ONE } else { T::ZERO }
                })
            };
        let pickers: Vec<Mat<T>> = (0..shape.len()).map(picker).collect();
        let picked = tensor.mttkrp(mode, &Vec::from_iter(pickers.iter().map(Mat::as_ref)))?;
        same_size("an MTTKRP's number of rows", picked.nrows(), rows)?;
        same_size("an MTTKRP's number of columns", picked.ncols(), fibres.len())?;
        unfolding.get_mut(.., fibres).copy_from(picked);
    }
    Ok(Some(unfolding))
}

/// The tensor in these orthonormal bases.
pub(crate) fn project<T: Scalar>(
    tensor: &dyn Operand<T>,
    bases: Vec<Mat<T>>,
    squared_norm: f64,
) -> Result<MlsvdFit<T>, Error> {
    let adjoints: Vec<Mat<T>> = bases.iter().map(|basis| basis.adjoint().to_owned()).collect();
    let core =
        tensor.mode_products(&adjoints.iter().map(Mat::as_ref).collect::<Vec<MatRef<T>>>())?;
    Ok(MlsvdFit::new(TuckerModel::new(core, bases)?, squared_norm))
}

/// What [`Mlsvd`] found.
#[derive(Debug, Clone, PartialEq)]
pub struct MlsvdFit<T> {
    model: TuckerModel<T>,
    relative_error: f64,
}

#[cfg(feature = "serde")]
biotensor_base::stored! {
    MlsvdFit<T>, version 1 first {
        "model" => model,
        "relative_error" => relative_error as Floats,
    }
}

impl<T: Scalar> MlsvdFit<T> {
    fn new(model: TuckerModel<T>, squared_norm: f64) -> Self {
        Self {
            relative_error: (1.0 - model.core().norm().powi(2) / squared_norm).max(0.0).sqrt(),
            model,
        }
    }

    /// The core and the factors.
    pub fn model(&self) -> &TuckerModel<T> {
        &self.model
    }

    /// Gives up the model.
    pub fn into_model(self) -> TuckerModel<T> {
        self.model
    }

    /// The relative error. It is only good to the root of the precision if [`Mlsvd::fit`] had no
    /// column-major entries to read, or if a tensor in double precision was read by blocks.
    pub fn relative_error(&self) -> f64 {
        self.relative_error
    }
}
