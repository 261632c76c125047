use faer::{Mat, MatRef};
use ndarray::{Array2, ArrayD, ArrayView, ArrayView2, ArrayViewD, Dimension, IxDyn, ShapeBuilder};

use crate::{Error, Scalar, Tensor, TensorView};

/// A copy of a matrix, for ndarray. It needs the feature `ndarray`.
///
/// ```
/// use tensor_core::Tensor;
/// use tensor_core::convert::to_ndarray;
///
/// let array = ndarray::Array3::from_shape_fn((2, 3, 4), |(i, j, k)| (i + 10 * j + 100 * k) as f64);
/// let tensor = Tensor::try_from(array.view())?;
/// assert_eq!(tensor.get(&[1, 2, 3]), Some(&321.0));
/// assert_eq!(to_ndarray(tensor.view().unfold(2)?.as_mat()).dim(), (4, 6));
/// assert_eq!(ndarray::ArrayD::from(tensor), array.into_dyn());
/// # Ok::<(), tensor_core::Error>(())
/// ```
pub fn to_ndarray<T: Scalar>(matrix: MatRef<'_, T>) -> Array2<T> {
    Array2::from_shape_fn(matrix.shape(), |at| matrix[at])
}

/// A copy of one of ndarray's matrices. It needs the feature `ndarray`.
pub fn from_ndarray<T: Scalar>(matrix: ArrayView2<'_, T>) -> Mat<T> {
    Mat::from_fn(matrix.nrows(), matrix.ncols(), |i, j| matrix[(i, j)])
}

/// A copy with the same indices, from any layout. It fails if the array is empty or has no axis.
///
/// It needs the feature `ndarray`.
impl<T: Scalar, D: Dimension> TryFrom<ArrayView<'_, T, D>> for Tensor<T> {
    type Error = Error;

    fn try_from(array: ArrayView<'_, T, D>) -> Result<Self, Error> {
        let mut tensor = Self::zeros(array.shape())?;
        tensor.as_mut_slice().iter_mut().zip(array.t()).for_each(|(entry, &value)| *entry = value);
        Ok(tensor)
    }
}

/// The same entries in Fortran's layout, without a copy.
///
/// It needs the feature `ndarray`.
impl<T: Scalar> From<Tensor<T>> for ArrayD<T> {
    fn from(tensor: Tensor<T>) -> Self {
        Self::from_shape_vec(IxDyn(&tensor.shape).f(), tensor.entries)
            .expect("a tensor fills its shape")
    }
}

/// The same entries in Fortran's layout, without a copy.
///
/// It needs the feature `ndarray`.
impl<'a, T: Scalar> From<TensorView<'a, T>> for ArrayViewD<'a, T> {
    fn from(tensor: TensorView<'a, T>) -> Self {
        Self::from_shape(IxDyn(tensor.shape).f(), tensor.entries).expect("a tensor fills its shape")
    }
}
