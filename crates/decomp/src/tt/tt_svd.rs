use std::cell::Cell;
use std::sync::Arc;

use biotensor_base::compiled;
use biotensor_base::range::{count_within, within};
use tensor_core::{Scalar, Tensor, TtModel};

use crate::data::{Columns, Direction, Left, Stream, with_stream};
use crate::error::same_size;
use crate::svd::residual;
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
        source: &dyn TensorSource<T>,
        svd: &dyn TruncatedSvd<T>,
        observer: &dyn Observer,
    ) -> Result<TtFit<T>, Error> {
        with_stream(source, observer, |tensor, _| {
            let (max_ranks, lost_share) = self.limits(tensor.shape.len())?;
            let left = |link: usize, matrix: Columns<'_, T>| {
                Ok(svd.left_within(matrix, max_ranks[link], lost_share)?.vectors)
            };
            let direction = Direction::of(tensor, source.is_row_major(), max_ranks[0]);
            let model = train(tensor, direction, &left)?.0;
            let relative_error = squared_error(tensor, direction, &model)?.sqrt();
            let model = match direction {
                Direction::Backward => model.reversed().round(0.0)?,
                _ => model,
            };
            Ok(TtFit { model, relative_error })
        })
    }

    /// The highest rank of each link, and the share of the squared norm that each may lose.
    fn limits(&self, order: usize) -> Result<(Vec<usize>, f64), Error> {
        let links = count_within("the tensor's order", order, 2..=usize::MAX)? - 1;
        let lost_share = within("the tolerance", self.tolerance, 0.0..=1.0)?.powi(2) / links as f64;
        let max_ranks = match &self.limit {
            Limit::None => vec![usize::MAX; links],
            Limit::Every(rank) => vec![*rank; links],
            Limit::Each(ranks) => ranks.clone(),
        };
        same_size("the number of ranks", max_ranks.len(), links)?;
        Ok((max_ranks, lost_share))
    }
}

/// A train, and the tensor with its first mode in the basis of that train's first core.
type Train<'a, T> = (TtModel<T>, Arc<Stream<'a, T>>);

/// Each core is the orthonormal basis that `left` gives for the unfolding at a link, which is counted
/// in the caller's order. The results have their modes in the order in which they were taken.
pub(super) fn train<'a, T: Scalar>(
    tensor: &Arc<Stream<'a, T>>,
    direction: Direction,
    left: Left<'_, T>,
) -> Result<Train<'a, T>, Error> {
    let (mut shape, links) = (tensor.shape.clone(), tensor.shape.len() - 1);
    if direction == Direction::Turned {
        shape.reverse();
    }
    let (mut cores, mut reserved, mut first) = (Vec::new(), Vec::new(), None);
    let (mut rest, mut rank) = (Arc::clone(tensor), 1);
    for mode in 0..links {
        let left = |matrix: Columns<'_, T>| left(direction.place(mode, links), matrix);
        let basis;
        (basis, rest) = if mode == 0 && direction == Direction::Turned {
            rest.turned(&left)?
        } else {
            let basis = left(rest.unfolding(rank * shape[mode]))?;
            let next = [&[basis.ncols()], &shape[mode + 1..]].concat();
            (basis.clone(), rest.projected(basis, None, next)?)
        };
        reserved.push(tensor.context.reserve::<T>(2 * basis.nrows() * basis.ncols())?);
        cores.push(Tensor::fold(basis.transpose(), 2, &[rank, shape[mode], basis.ncols()])?);
        rank = basis.ncols();
        first.get_or_insert_with(|| Arc::clone(&rest));
    }
    let rest = rest.whole()?;
    reserved.push(tensor.context.reserve::<T>(rest.len())?);
    cores.push(Tensor::from(rest.view()?).reshape(&[rank, shape[links], 1])?);
    Ok((TtModel::new(cores)?, first.unwrap_or(rest)))
}

/// Of the [`train`] that was taken in this direction.
fn squared_error<T: Scalar>(
    tensor: &Arc<Stream<T>>,
    direction: Direction,
    model: &TtModel<T>,
) -> Result<f64, Error> {
    let (cores, links, lost) = (model.cores(), model.cores().len() - 1, Cell::new(0.0));
    let again = |link: usize, matrix: Columns<'_, T>| {
        let basis = cores[direction.place(link, links)].matricize(2)?;
        lost.set(lost.get() + residual::left_out(matrix, basis)?);
        Ok(basis.to_owned())
    };
    let left_out = || train(tensor, direction, &again).map(|_| lost.get());
    residual::squared_error(tensor, cores[links].norm().powi(2), left_out)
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

    /// The relative error. Of a tensor in double precision that was read by blocks, to within 10⁻⁷.
    pub fn relative_error(&self) -> f64 {
        self.relative_error
    }
}
