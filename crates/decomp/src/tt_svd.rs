use faer::{MatMut, MatRef};
use tensor_core::{Scalar, Tensor, TensorView, TtModel};

use crate::error::{checked_energy, count_within, same_size, within};
use crate::svd::{left_limited, passes};
use crate::{Error, ExactSvd, TruncatedSvd};

#[derive(Debug, Clone, PartialEq)]
enum Limit {
    None,
    Every(usize),
    Each(Vec<usize>),
}

/// A tensor train, by one truncated SVD for each mode but the last.
///
/// The tensor is never copied. Nearly all the time goes into the first SVD, and one more read.
/// With exact SVDs, the error is within `√(order − 1)` times the least that those ranks allow.
///
/// # Reference
/// Oseledets, "Tensor-Train Decomposition", SIAM J. Sci. Comput. 2011.
///
/// # Example
/// ```
/// use tensor_decomp::{RandomizedSvd, TtSvd, tensor_core::Tensor};
///
/// let wave = Tensor::from_fn(&[20; 4], |at| (at.iter().sum::<usize>() as f64).sin())?;
/// let fit = TtSvd::new().tolerance(1e-6).fit_with(wave.view(), &RandomizedSvd::new())?;
/// assert_eq!(fit.model().ranks(), [1, 2, 2, 2, 1]);
/// # Ok::<(), tensor_decomp::Error>(())
/// ```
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

    /// Decomposes a tensor by [`ExactSvd`].
    ///
    /// # Errors
    /// If an option is out of range, or the tensor is of order 1, zero or not finite.
    pub fn fit<T: Scalar>(&self, tensor: TensorView<'_, T>) -> Result<TtFit<T>, Error> {
        self.fit_with(tensor, &ExactSvd::new())
    }

    /// Decomposes a tensor by any SVD.
    ///
    /// # Errors
    /// As [`fit`](Self::fit).
    pub fn fit_with<T: Scalar>(
        &self,
        tensor: TensorView<'_, T>,
        svd: &dyn TruncatedSvd<T>,
    ) -> Result<TtFit<T>, Error> {
        let Train { cores, energy, .. } = self.train(tensor, svd, false)?;
        let kept = cores[cores.len() - 1].view().norm().powi(2);
        Ok(TtFit {
            model: TtModel::new(cores)?,
            relative_error: (1.0 - kept / energy).max(0.0).sqrt(),
        })
    }

    pub(crate) fn train<T: Scalar>(
        &self,
        tensor: TensorView<'_, T>,
        svd: &dyn TruncatedSvd<T>,
        keep_first: bool,
    ) -> Result<Train<T>, Error> {
        let shape = tensor.shape();
        let links = count_within("the tensor's order", shape.len(), 2..=usize::MAX)? - 1;
        let lost_share = within("the tolerance", self.tolerance, 0.0..=1.0)?.powi(2) / links as f64;
        let max_ranks = match &self.limit {
            Limit::None => vec![usize::MAX; links],
            Limit::Every(rank) => vec![*rank; links],
            Limit::Each(ranks) => {
                same_size("the number of ranks", ranks.len(), links).map(|()| ranks.clone())?
            }
        };

        let mut train = Train { cores: Vec::new(), energy: 0.0, first_projection: None };
        let (mut rest, mut rank): (Option<Tensor<T>>, usize) = (None, 1);
        for (mode, max_rank) in max_ranks.into_iter().enumerate() {
            let (entries, rows) =
                (rest.as_ref().map_or(tensor.as_slice(), Tensor::as_slice), rank * shape[mode]);
            let matrix = MatRef::from_column_major_slice(entries, rows, entries.len() / rows);
            let basis = left_limited(svd, matrix, max_rank, lost_share)?.vectors;
            same_size("a singular vector's length", basis.nrows(), rows)?;
            let mut next = Tensor::zeros(&[&[basis.ncols()], &shape[mode + 1..]].concat())?;
            let out = MatMut::from_column_major_slice_mut(
                next.as_mut_slice(),
                basis.ncols(),
                matrix.ncols(),
            );
            let energy = passes::project(matrix, basis.as_ref(), out);
            if mode == 0 {
                train.energy = checked_energy::<T>(energy.sqrt())?;
            }
            train.cores.push(Tensor::from_fn(&[rank, shape[mode], basis.ncols()], |at| {
                basis[(at[0] + rank * at[1], at[2])]
            })?);
            rank = basis.ncols();
            let done = rest.replace(next);
            if keep_first && mode == 1 {
                train.first_projection = done;
            }
        }
        train.cores.push(Tensor::from_vec(
            &[rank, shape[links], 1],
            rest.map_or_else(Vec::new, Tensor::into_vec),
        )?);
        Ok(train)
    }
}

pub(crate) struct Train<T> {
    pub(crate) cores: Vec<Tensor<T>>,
    /// The tensor's squared norm.
    pub(crate) energy: f64,
    /// The tensor with its first mode in the first core's basis, if asked for and of order 3 or more.
    pub(crate) first_projection: Option<Tensor<T>>,
}

/// What [`TtSvd`] found.
#[derive(Debug, Clone, PartialEq)]
pub struct TtFit<T> {
    model: TtModel<T>,
    relative_error: f64,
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
