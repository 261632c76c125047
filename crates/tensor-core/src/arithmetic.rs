//! Arithmetic on dense tensors, entry by entry.

use std::ops::{Add, Div, Mul, MulAssign, Neg, Sub};

use faer::ColRef;

use crate::error::same_shape;
use crate::{Error, Scalar, Tensor, TensorView};

impl<T: Scalar> TensorView<'_, T> {
    /// The inner product `⟨X, Y⟩ = Σ conj(x) y`, so that `⟨X, X⟩ = ‖X‖²` (Kolda and Bader, section 2).
    ///
    /// # Errors
    /// If the shapes differ.
    #[doc(alias("inner", "innerprod", "vdot"))]
    pub fn dot<'b>(self, other: impl Into<TensorView<'b, T>>) -> Result<T, Error> {
        let other = other.into();
        same_shape(self.shape, other.shape)?;
        Ok(ColRef::from_slice(self.entries).adjoint() * ColRef::from_slice(other.entries))
    }

    /// The entrywise product.
    ///
    /// # Errors
    /// If the shapes differ.
    pub fn hadamard<'b>(self, other: impl Into<TensorView<'b, T>>) -> Result<Tensor<T>, Error> {
        Tensor::from(self).combined(other.into(), |x, y| x * y)
    }

    /// The tensor of what `entry` makes of each entry, which may be of another scalar type.
    #[doc(alias("mapv", "apply", "cast"))]
    pub fn map<U: Scalar>(self, entry: impl FnMut(T) -> U) -> Tensor<U> {
        let entries = self.entries.iter().copied().map(entry).collect();
        Tensor { shape: self.shape.to_vec(), entries }
    }
}

impl<T: Scalar> Tensor<T> {
    fn combined(
        mut self,
        other: TensorView<'_, T>,
        entry: impl Fn(T, T) -> T,
    ) -> Result<Self, Error> {
        same_shape(&self.shape, other.shape)?;
        self.entries.iter_mut().zip(other.entries).for_each(|(x, &y)| *x = entry(*x, y));
        Ok(self)
    }

    fn changed(mut self, entry: impl Fn(T) -> T) -> Self {
        self.entries.iter_mut().for_each(|x| *x = entry(*x));
        self
    }

    fn owned(self) -> Self {
        self
    }
}

impl<T: Scalar> MulAssign<T> for Tensor<T> {
    fn mul_assign(&mut self, scale: T) {
        self.entries.iter_mut().for_each(|x| *x *= scale);
    }
}

/// Every operator for each kind of left side, which `$owned` turns into the result's memory.
macro_rules! operators {
    ($($left:ty => $owned:path),*) => {$(
        operators!(@sums $left, $owned, Tensor<T>, right => right.view());
        operators!(@sums $left, $owned, &Tensor<T>, right => right.view());
        operators!(@sums $left, $owned, TensorView<'_, T>, right => right);

        impl<T: Scalar> Mul<T> for $left {
            type Output = Tensor<T>;

            fn mul(self, scale: T) -> Tensor<T> {
                $owned(self).changed(|x| x * scale)
            }
        }

        impl<T: Scalar> Div<T> for $left {
            type Output = Tensor<T>;

            fn div(self, divisor: T) -> Tensor<T> {
                $owned(self).changed(|x| x / divisor)
            }
        }

        impl<T: Scalar> Neg for $left {
            type Output = Tensor<T>;

            fn neg(self) -> Tensor<T> {
                $owned(self).changed(|x| -x)
            }
        }
    )*};
    (@sums $left:ty, $owned:path, $right:ty, $name:ident => $view:expr) => {
        /// It fails if the shapes differ.
        impl<T: Scalar> Add<$right> for $left {
            type Output = Result<Tensor<T>, Error>;

            fn add(self, $name: $right) -> Self::Output {
                $owned(self).combined($view, |x, y| x + y)
            }
        }

        /// It fails if the shapes differ.
        impl<T: Scalar> Sub<$right> for $left {
            type Output = Result<Tensor<T>, Error>;

            fn sub(self, $name: $right) -> Self::Output {
                $owned(self).combined($view, |x, y| x - y)
            }
        }
    };
}

operators!(Tensor<T> => Tensor::owned, &Tensor<T> => Tensor::clone, TensorView<'_, T> => Tensor::from);
