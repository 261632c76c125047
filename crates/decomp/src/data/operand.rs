//! What a solver needs of a tensor.

use faer::{Mat, MatRef};
use tensor_core::{Error, Scalar, Tensor, TensorView};

/// A tensor as the solvers see it: through products, which a structured tensor can make without
/// ever being formed. Each method means what its namesake on [`TensorView`] does.
///
/// The [front page](crate#two-ways-to-give-a-tensor) sets it beside [`TensorSource`](crate::TensorSource).
pub trait Operand<T: Scalar>: Sync {
    /// The size of each mode.
    fn shape(&self) -> &[usize];

    /// The Frobenius norm.
    fn norm(&self) -> f64;

    /// See [`TensorView::mttkrp`].
    ///
    /// # Errors
    /// If the sizes do not match.
    fn mttkrp(&self, mode: usize, factors: &[MatRef<'_, T>]) -> Result<Mat<T>, Error>;

    /// See [`TensorView::mode_gram`].
    ///
    /// # Errors
    /// If there is no such mode.
    fn mode_gram(&self, mode: usize) -> Result<Mat<T>, Error>;

    /// See [`TensorView::mode_products`].
    ///
    /// # Errors
    /// If the sizes do not match.
    fn mode_products(&self, matrices: &[MatRef<'_, T>]) -> Result<Tensor<T>, Error>;

    /// The entries, if they are in memory. That opens faster ways to the same results.
    fn as_dense(&self) -> Option<TensorView<'_, T>> {
        None
    }

    /// Whether its products cost less than those of a dense tensor would.
    #[doc(hidden)]
    fn is_structured(&self) -> bool {
        self.as_dense().is_none()
    }
}

macro_rules! impl_dense {
    ($dense:ty, $own:ident => $view:expr) => {
        impl<T: Scalar> Operand<T> for $dense {
            fn shape(&$own) -> &[usize] {
                $view.shape()
            }

            fn norm(&$own) -> f64 {
                $view.norm()
            }

            fn mttkrp(&$own, mode: usize, factors: &[MatRef<'_, T>]) -> Result<Mat<T>, Error> {
                $view.mttkrp(mode, factors)
            }

            fn mode_gram(&$own, mode: usize) -> Result<Mat<T>, Error> {
                $view.mode_gram(mode)
            }

            fn mode_products(&$own, matrices: &[MatRef<'_, T>]) -> Result<Tensor<T>, Error> {
                $view.mode_products(matrices)
            }

            fn as_dense(&$own) -> Option<TensorView<'_, T>> {
                Some($view)
            }
        }
    };
}

impl_dense!(TensorView<'_, T>, self => *self);
impl_dense!(Tensor<T>, self => self.view());

impl<T: Scalar, O: Operand<T> + ?Sized> Operand<T> for &O {
    fn shape(&self) -> &[usize] {
        O::shape(self)
    }

    fn norm(&self) -> f64 {
        O::norm(self)
    }

    fn mttkrp(&self, mode: usize, factors: &[MatRef<'_, T>]) -> Result<Mat<T>, Error> {
        O::mttkrp(self, mode, factors)
    }

    fn mode_gram(&self, mode: usize) -> Result<Mat<T>, Error> {
        O::mode_gram(self, mode)
    }

    fn mode_products(&self, matrices: &[MatRef<'_, T>]) -> Result<Tensor<T>, Error> {
        O::mode_products(self, matrices)
    }

    fn as_dense(&self) -> Option<TensorView<'_, T>> {
        O::as_dense(self)
    }

    fn is_structured(&self) -> bool {
        O::is_structured(self)
    }
}
