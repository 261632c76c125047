use std::sync::Arc;

use biotensor_base::compiled;
use biotensor_base::range::{count_within, within};
use tensor_core::{Scalar, Tensor, TtModel};

use crate::data::{Stream, in_stored_order, with_stream};
use crate::error::{checked_squared_norm, same_size};
use crate::{Error, GramSvd, Observer, TensorSource, TruncatedSvd};

#[derive(Debug, Clone, PartialEq)]
enum Limit {
    None,
    Every(usize),
    Each(Vec<usize>),
}

/// A tensor train, by one truncated SVD for each mode but the last.
///
/// From `C = X` and `r_0 = 1`, step `n` reshapes `C` to `r_n I_n` rows, takes its `r_{n+1}` leading left
/// singular vectors `U` as core `n`, and goes on with `C ← Uᴴ C`. What is left is the last core. The
/// squared error is the sum of the squared singular values that were dropped, so under a tolerance `ε`
/// each of the `N − 1` steps may drop `ε² ‖C‖² / (N − 1)`.
///
/// The tensor is never copied. Nearly all the time goes into the first SVD, and one more read.
/// With exact SVDs, the error is within `√(order − 1)` times the least that those ranks allow.
///
/// # Reference
/// Oseledets, "Tensor-Train Decomposition", SIAM J. Sci. Comput. 2011,
/// <https://doi.org/10.1137/090752286>, Algorithm 1.
///
/// # Example
/// ```
/// use tensor_decomp::{RandomizedSvd, TtSvd, tensor_core::Tensor};
///
/// let wave = Tensor::from_fn(&[20; 4], |at| (at.iter().sum::<usize>() as f64).sin())?;
/// let fit = TtSvd::new().tolerance(1e-6).fit_with(wave.view(), &RandomizedSvd::new(), &())?;
/// assert_eq!(fit.model().ranks(), [1, 2, 2, 2, 1]);
/// # Ok::<(), tensor_decomp::Error>(())
/// ```
#[doc(alias("tensor_train", "mps"))]
#[derive(Debug, Clone, PartialEq)]
#[must_use]
pub struct TtSvd {
    limit: Limit,
    tolerance: f64,
}

impl Default for TtSvd {
    fn default() -> Self {
        Self { limit: Limit::None, tolerance: 0.0 }
    }
}

impl TtSvd {
    /// A decomposition that keeps everything.
    pub fn new() -> Self {
        Self::default()
    }

    /// Limits every rank.
    pub fn max_rank(mut self, rank: usize) -> Self {
        self.limit = Limit::Every(rank);
        self
    }

    /// Limits the rank between each mode and the next.
    pub fn max_ranks(mut self, ranks: impl Into<Vec<usize>>) -> Self {
        self.limit = Limit::Each(ranks.into());
        self
    }

    /// Lowers the ranks for as long as that leaves a relative error under this.
    pub fn tolerance(mut self, relative_error: f64) -> Self {
        self.tolerance = relative_error;
        self
    }

    /// Decomposes a tensor by [`GramSvd`].
    ///
    /// # Errors
    /// If an option is out of range; if the tensor is of order 1, zero or not finite; or if it cannot
    /// be read, or its working memory is too small.
    pub fn fit<T: Scalar>(&self, tensor: impl TensorSource<T>) -> Result<TtFit<T>, Error> {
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
    ) -> Result<TtFit<T>, Error> {
        self.fit_with(tensor, &GramSvd::new(), observer)
    }

    /// As [`fit_observed`](Self::fit_observed), by any SVD.
    ///
    /// # Errors
    /// As [`fit_observed`](Self::fit_observed).
    pub fn fit_with<T: Scalar>(
        &self,
        tensor: impl TensorSource<T>,
        svd: &dyn TruncatedSvd<T>,
        observer: &dyn Observer,
    ) -> Result<TtFit<T>, Error> {
        compiled!(TtSvd::fit_dyn: fn(&TtSvd, &dyn TensorSource<T>, &dyn TruncatedSvd<T>, &dyn Observer) -> Result<TtFit<T>, Error>)(
            self, &tensor, svd, observer,
        )
    }

    fn fit_dyn<T: Scalar>(
        &self,
        tensor: &dyn TensorSource<T>,
        svd: &dyn TruncatedSvd<T>,
        observer: &dyn Observer,
    ) -> Result<TtFit<T>, Error> {
        let limit = match &self.limit {
            Limit::Each(ranks) => Limit::Each(in_stored_order(tensor, ranks.clone())),
            other => other.clone(),
        };
        with_stream(tensor, observer, |stream, _| {
            let Train { cores, squared_norm, .. } =
                Self { limit, ..*self }.train(stream, svd, false)?;
            let kept = cores[cores.len() - 1].view().norm().powi(2);
            let model = TtModel::new(cores)?;
            Ok(TtFit {
                model: if tensor.is_row_major() {
                    model.reversed().left_orthogonal()?
                } else {
                    model
                },
                relative_error: (1.0 - kept / squared_norm).max(0.0).sqrt(),
            })
        })
    }

    pub(crate) fn train<'a, T: Scalar>(
        &self,
        tensor: &Arc<Stream<'a, T>>,
        svd: &dyn TruncatedSvd<T>,
        keep_first: bool,
    ) -> Result<Train<'a, T>, Error> {
        let shape = &tensor.shape;
        let links = count_within("the tensor's order", shape.len(), 2..=usize::MAX)? - 1;
        let lost_share = within("the tolerance", self.tolerance, 0.0..=1.0)?.powi(2) / links as f64;
        let max_ranks = match &self.limit {
            Limit::None => vec![usize::MAX; links],
            Limit::Every(rank) => vec![*rank; links],
            Limit::Each(ranks) => {
                same_size("the number of ranks", ranks.len(), links).map(|()| ranks.clone())?
            }
        };

        let (mut cores, mut reserved, mut first_projection) = (Vec::new(), Vec::new(), None);
        let (mut rest, mut rank) = (Arc::clone(tensor), 1);
        for (mode, max_rank) in max_ranks.into_iter().enumerate() {
            let basis =
                svd.left_within(rest.unfolding(rank * shape[mode]), max_rank, lost_share)?.vectors;
            reserved.push(tensor.context.reserve::<T>(2 * basis.nrows() * basis.ncols())?);
            let entry = |at: &[usize]| basis[(at[0] + rank * at[1], at[2])];
            cores.push(Tensor::from_fn(&[rank, shape[mode], basis.ncols()], entry)?);
            rank = basis.ncols();
            rest = rest.projected(basis, None, [&[rank], &shape[mode + 1..]].concat())?;
            if keep_first && mode == 0 {
                first_projection = Some(Arc::clone(&rest));
            }
        }
        let rest = rest.whole()?;
        reserved.push(tensor.context.reserve::<T>(rest.len())?);
        cores.push(Tensor::from_vec(&[rank, shape[links], 1], rest.view()?.as_slice().to_vec())?);
        Ok(Train {
            cores,
            squared_norm: checked_squared_norm::<T>(tensor.squared_norm()?.sqrt())?,
            first_projection,
        })
    }
}

pub(crate) struct Train<'a, T> {
    pub(crate) cores: Vec<Tensor<T>>,
    /// The tensor's squared norm.
    pub(crate) squared_norm: f64,
    /// The tensor with its first mode in the first core's basis, if asked for.
    pub(crate) first_projection: Option<Arc<Stream<'a, T>>>,
}

/// What [`TtSvd`] found.
#[derive(Debug, Clone, PartialEq)]
pub struct TtFit<T> {
    model: TtModel<T>,
    relative_error: f64,
}

#[cfg(feature = "serde")]
biotensor_base::stored! {
    TtFit<T>, version 1 first {
        "model" => model,
        "relative_error" => relative_error as Floats,
    }
}

impl<T> TtFit<T> {
    /// The train. Every core but the last is orthonormal in its last mode.
    pub fn model(&self) -> &TtModel<T> {
        &self.model
    }

    /// Gives up the model.
    pub fn into_model(self) -> TtModel<T> {
        self.model
    }

    /// The relative error, to within the root of the precision.
    pub fn relative_error(&self) -> f64 {
        self.relative_error
    }
}
