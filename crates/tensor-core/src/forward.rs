//! A view's operations, on a tensor that owns its entries.

use std::ops::Range;

use faer::{Mat, MatRef};

use crate::{Error, Scalar, Tensor, TensorView, Unfolding};

macro_rules! through_view {
    ($($(#[$doc:meta])* fn $name:ident$([$($generic:tt)*])?($($argument:ident: $type:ty),*) -> $result:ty;)*) => {
        impl<T: Scalar> Tensor<T> {$(
            $(#[$doc])*
            #[doc = concat!("See [`TensorView::", stringify!($name), "`].")]
            pub fn $name$(<$($generic)*>)?(&self, $($argument: $type),*) -> $result {
                self.view().$name($($argument),*)
            }
        )*}
    };
}

through_view! {
    /// The number of modes.
    fn order() -> usize;
    /// The Frobenius norm.
    fn norm() -> f64;
    /// The inner product.
    fn dot['b](other: impl Into<TensorView<'b, T>>) -> Result<T, Error>;
    /// The entrywise product.
    fn hadamard['b](other: impl Into<TensorView<'b, T>>) -> Result<Self, Error>;
    /// A function of each entry.
    fn map[U: Scalar](entry: impl FnMut(T) -> U) -> Tensor<U>;
    /// The slice at one index of a mode.
    fn slice(mode: usize, index: usize) -> Result<Self, Error>;
    /// The slices at a run of indices.
    fn slices(mode: usize, indices: Range<usize>) -> Result<Self, Error>;
    /// A copy with the modes in another order.
    fn permuted(modes: &[usize]) -> Result<Self, Error>;
    /// The mode-n unfolding.
    fn unfold(mode: usize) -> Result<Unfolding<'_, T>, Error>;
    /// The matrix with the first modes along its rows.
    fn matricize(row_modes: usize) -> Result<MatRef<'_, T>, Error>;
    /// The Gram matrix of an unfolding.
    fn mode_gram(mode: usize) -> Result<Mat<T>, Error>;
    /// The n-mode product.
    fn mode_product(mode: usize, matrix: MatRef<'_, T>) -> Result<Self, Error>;
    /// The product with a matrix in every mode.
    fn mode_products(matrices: &[MatRef<'_, T>]) -> Result<Self, Error>;
    /// The matricised tensor times Khatri-Rao product.
    fn mttkrp(mode: usize, factors: &[MatRef<'_, T>]) -> Result<Mat<T>, Error>;
}
