use biotensor_base::linalg::product;
use faer::{Mat, MatRef};

use crate::error::{same_shape, same_size};
use crate::shape::is_within;
use crate::{Error, Scalar, Tensor, TensorView};

/// A tensor as a small core multiplied by a factor in each mode: `G ×₀ A ×₁ B ×₂ C …` (Kolda and
/// Bader, equation 4.1).
///
/// ```
/// use tensor_core::{Tensor, TuckerModel, faer::mat};
///
/// let core = Tensor::from_vec(&[1, 2], vec![3.0, 4.0])?;
/// let model = TuckerModel::new(core, vec![mat![[0.0], [2.0]], mat![[1.0, 0.0], [0.0, 1.0]]])?;
/// assert_eq!((model.get(&[1, 1]), model.norm()), (Some(8.0), 10.0));
/// assert_eq!(model.to_tensor()?.shape(), model.shape());
/// # Ok::<(), tensor_core::Error>(())
/// ```
#[doc(alias("ttensor"))]
#[derive(Debug, Clone, PartialEq)]
pub struct TuckerModel<T> {
    core: Tensor<T>,
    factors: Vec<Mat<T>>,
}

#[cfg(feature = "serde")]
biotensor_base::stored! {
    TuckerModel<T>, version 1 first {
        "core" => core,
        "factors" => factors as Matrices,
    }
    checked by |model: Self| Self::new(model.core, model.factors)
}

impl<T: Scalar> TuckerModel<T> {
    /// A model with this core and these factors.
    ///
    /// # Errors
    /// If there is not one factor for each mode, with one column for each of its indices.
    pub fn new(core: Tensor<T>, factors: Vec<Mat<T>>) -> Result<Self, Error> {
        same_size("the number of factors", factors.len(), core.shape().len())?;
        for (factor, &size) in factors.iter().zip(core.shape()) {
            same_size("a factor's number of columns", factor.ncols(), size)?;
        }
        Ok(Self { core, factors })
    }

    /// The core. Its shape is the model's multilinear rank.
    pub fn core(&self) -> TensorView<'_, T> {
        self.core.view()
    }

    /// The factor of each mode.
    pub fn factors(&self) -> Vec<MatRef<'_, T>> {
        self.factors.iter().map(Mat::as_ref).collect()
    }

    /// The shape of the tensor.
    pub fn shape(&self) -> Vec<usize> {
        self.factors.iter().map(Mat::nrows).collect()
    }

    /// The entry at `index`, if there is one.
    pub fn get(&self, index: &[usize]) -> Option<T> {
        let rows = self.factors.iter().zip(index).map(|(factor, &i)| factor.subrows(i, 1));
        let rows: Vec<_> = is_within(&self.shape(), index).then(|| rows.collect())?;
        self.core.mode_products(&rows).ok().map(|entry| entry.entries[0])
    }

    /// The inner product `Σ conj(x) y`, from the cores: `⟨G, G′ ×₀ AᴴA′ ×₁ BᴴB′ …⟩`.
    ///
    /// # Errors
    /// If the shapes differ.
    #[doc(alias("inner", "innerprod"))]
    pub fn dot(&self, other: &Self) -> Result<T, Error> {
        same_shape(&self.shape(), &other.shape())?;
        let pairs = self.factors.iter().zip(&other.factors);
        let overlaps: Vec<Mat<T>> = pairs.map(|(a, b)| product(a.adjoint(), b.as_ref())).collect();
        self.core.dot(&other.core.mode_products(&Vec::from_iter(overlaps.iter().map(Mat::as_ref)))?)
    }

    /// The Frobenius norm, as the root of [`dot`](Self::dot). With orthonormal factors it is the core's.
    pub fn norm(&self) -> f64 {
        self.dot(self).map_or(f64::NAN, |square| square.to_c64().re.abs().sqrt())
    }

    /// The same model with its modes in reverse: that of row-major data that was viewed so.
    #[must_use]
    pub fn reversed(mut self) -> Self {
        self.factors.reverse();
        Self { core: self.core().reversed(), factors: self.factors }
    }

    /// The tensor in full.
    ///
    /// # Errors
    /// If it is empty or too large to allocate.
    pub fn to_tensor(&self) -> Result<Tensor<T>, Error> {
        self.core().mode_products(&self.factors())
    }
}
