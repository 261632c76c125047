use faer::{Mat, MatRef};
use rayon::prelude::*;
use tensor_core::{Scalar, TuckerModel};

use crate::error::{checked_energy, count_within, same_size, within};
use crate::linalg::hermitian_eigen;
use crate::{Error, Operand};

/// The multilinear singular value decomposition: orthonormal factors, and a core whose slices
/// fall in norm along every mode.
///
/// Each factor comes from its mode's Gram matrix, so singular values under about the root of the
/// precision (10⁻⁸ of the largest, in `f64`) are lost in rounding.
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

    /// Decomposes a tensor.
    ///
    /// # Errors
    /// If an option is out of range, or the tensor is zero or not finite.
    pub fn fit<T: Scalar>(&self, tensor: impl Operand<T>) -> Result<MlsvdFit<T>, Error> {
        let energy = checked_energy::<T>(tensor.norm())?;
        let bases = self.bases(&tensor, energy)?;
        project(&tensor, bases, energy)
    }

    pub(crate) fn bases<T: Scalar>(
        &self,
        tensor: &dyn Operand<T>,
        energy: f64,
    ) -> Result<Vec<Mat<T>>, Error> {
        let shape = tensor.shape();
        let max_ranks = self.max_ranks.as_deref().unwrap_or(shape);
        same_size("the number of ranks", max_ranks.len(), shape.len())?;
        let allowance = within("the tolerance", self.tolerance, 0.0..=1.0)?.powi(2) * energy
            / shape.len() as f64;
        let basis = |(mode, &max_rank): (usize, &usize)| {
            count_within("a rank", max_rank, 1..=usize::MAX)?;
            let (energies, vectors) = hermitian_eigen(tensor.mode_gram(mode)?.as_ref())?;
            Ok(vectors.subcols(0, rank_within(&energies, allowance).min(max_rank)).to_owned())
        };
        max_ranks.par_iter().enumerate().map(basis).collect()
    }
}

/// The fewest leading energies, one at least, that leave less than `allowance` out.
pub(crate) fn rank_within(energies: &[f64], allowance: f64) -> usize {
    let mut lost = 0.0;
    let spare = energies.iter().skip(1).rev().take_while(|energy| {
        lost += energy.abs();
        lost < allowance
    });
    energies.len() - spare.count()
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
    let relative_error = (1.0 - core.view().norm().powi(2) / energy).max(0.0).sqrt();
    Ok(MlsvdFit { model: TuckerModel::new(core, bases)?, relative_error })
}

/// What [`Mlsvd`] found.
#[derive(Debug, Clone, PartialEq)]
pub struct MlsvdFit<T> {
    model: TuckerModel<T>,
    relative_error: f64,
}

impl<T> MlsvdFit<T> {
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
