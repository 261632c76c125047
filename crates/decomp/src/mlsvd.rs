use faer::{Mat, MatMut, MatRef};
use rayon::prelude::*;
use tensor_core::{Scalar, Tensor, TensorView, TuckerModel};

use crate::error::{checked_energy, count_within, same_size, within};
use crate::linalg::hermitian_eigen;
use crate::svd::{self, passes, rank_within};
use crate::{Error, LeftSingular, Operand, TruncatedSvd};

/// The multilinear singular value decomposition: orthonormal factors, and a core whose slices
/// fall in norm along every mode.
///
/// # Reference
/// De Lathauwer, De Moor, Vandewalle, "A Multilinear Singular Value Decomposition", SIAM J. Matrix
/// Anal. Appl. 2000.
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
    /// the root of the precision (10⁻⁸ of the largest, in `f64`) are lost in rounding.
    ///
    /// # Errors
    /// If an option is out of range, or the tensor is zero or not finite.
    pub fn fit<T: Scalar>(&self, tensor: impl Operand<T>) -> Result<MlsvdFit<T>, Error> {
        let energy = checked_energy::<T>(tensor.norm())?;
        let bases = self.bases(&tensor, energy)?;
        project(&tensor, bases, energy)
    }

    /// Decomposes a dense tensor by any SVD, each mode on what the ones before have left. That is
    /// quicker when the ranks are low, and an exact SVD then loses nothing in rounding.
    ///
    /// # Errors
    /// As [`fit`](Self::fit).
    pub fn fit_with<T: Scalar>(
        &self,
        tensor: TensorView<'_, T>,
        svd: &dyn TruncatedSvd<T>,
    ) -> Result<MlsvdFit<T>, Error> {
        let (max_ranks, lost_share) = self.limits(tensor.shape())?;
        let (model, energy) = sequentially(tensor, |mode, matrix| {
            svd::left_limited(svd, matrix, max_ranks[mode], lost_share)
        })?;
        Ok(MlsvdFit::new(model, energy))
    }

    /// The most vectors of each mode, and the share of the energy that each may lose.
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
        energy: f64,
    ) -> Result<Vec<Mat<T>>, Error> {
        let (max_ranks, lost_share) = self.limits(tensor.shape())?;
        let allowance = lost_share * energy;
        let basis = |(mode, &max_rank): (usize, &usize)| {
            count_within("a rank", max_rank, 1..=usize::MAX)?;
            let (energies, vectors) = hermitian_eigen(tensor.mode_gram(mode)?.as_ref())?;
            Ok(vectors.subcols(0, rank_within(&energies, allowance).min(max_rank)).to_owned())
        };
        max_ranks.par_iter().enumerate().map(basis).collect()
    }
}

/// Truncates the modes one after another, each by the vectors that `left` finds in its unfolding.
/// Also gives the tensor's squared norm.
///
/// Each step moves its mode to the other end, so every unfolding is contiguous. It starts from the
/// longer end, which makes the first and largest intermediate result the smallest.
pub(crate) fn sequentially<T: Scalar>(
    tensor: TensorView<'_, T>,
    left: impl Fn(usize, MatRef<'_, T>) -> Result<LeftSingular<T>, Error>,
) -> Result<(TuckerModel<T>, f64), Error> {
    let (mut shape, order) = (tensor.shape().to_vec(), tensor.order());
    let from_first = 2 * shape[0] >= shape[order - 1];
    let (mut bases, mut core, mut energy) = (vec![Mat::new(); order], None::<Tensor<T>>, 0.0);
    for step in 0..order {
        let mode = if from_first { step } else { order - 1 - step };
        let (entries, size) =
            (core.as_ref().map_or(tensor.as_slice(), Tensor::as_slice), shape[mode]);
        let others = entries.len() / size;
        let unfolding = match from_first {
            true => MatRef::from_column_major_slice(entries, size, others),
            false => MatRef::from_row_major_slice(entries, size, others),
        };
        bases[mode] = left(mode, unfolding)?.vectors;
        same_size("a singular vector's length", bases[mode].nrows(), size)?;
        shape[mode] = bases[mode].ncols();
        let mut next = Tensor::zeros(&[shape[mode], others])?;
        let out = match from_first {
            true => MatMut::from_row_major_slice_mut(next.as_mut_slice(), shape[mode], others),
            false => MatMut::from_column_major_slice_mut(next.as_mut_slice(), shape[mode], others),
        };
        let before = passes::project(unfolding, bases[mode].as_ref(), out);
        if step == 0 {
            energy = checked_energy::<T>(before.sqrt())?;
        }
        core = Some(next);
    }
    Ok((
        TuckerModel::new(
            Tensor::from_vec(&shape, core.map_or_else(Vec::new, Tensor::into_vec))?,
            bases,
        )?,
        energy,
    ))
}

/// The tensor in these orthonormal bases.
pub(crate) fn project<T: Scalar>(
    tensor: &dyn Operand<T>,
    bases: Vec<Mat<T>>,
    energy: f64,
) -> Result<MlsvdFit<T>, Error> {
    let adjoints: Vec<Mat<T>> = bases.iter().map(|basis| basis.adjoint().to_owned()).collect();
    let core =
        tensor.mode_products(&adjoints.iter().map(Mat::as_ref).collect::<Vec<MatRef<T>>>())?;
    Ok(MlsvdFit::new(TuckerModel::new(core, bases)?, energy))
}

/// What [`Mlsvd`] found.
#[derive(Debug, Clone, PartialEq)]
pub struct MlsvdFit<T> {
    model: TuckerModel<T>,
    relative_error: f64,
}

impl<T: Scalar> MlsvdFit<T> {
    fn new(model: TuckerModel<T>, energy: f64) -> Self {
        Self { relative_error: (1.0 - model.core().norm().powi(2) / energy).max(0.0).sqrt(), model }
    }

    /// The core and the factors.
    pub fn model(&self) -> &TuckerModel<T> {
        &self.model
    }

    /// Gives up the model.
    pub fn into_model(self) -> TuckerModel<T> {
        self.model
    }

    /// The relative error, to within the root of the precision.
    pub fn relative_error(&self) -> f64 {
        self.relative_error
    }
}
