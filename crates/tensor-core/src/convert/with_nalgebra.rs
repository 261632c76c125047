use faer::{Mat, MatRef};
use nalgebra::{DMatrix, Dim, Matrix, RawStorage};

use crate::error::same_size;
use crate::{Error, Scalar, Tensor, TensorView};

/// A copy of a matrix, for nalgebra. It needs the feature `nalgebra`.
///
/// ```
/// use tensor_core::convert::{from_nalgebra, to_nalgebra};
///
/// let factor = tensor_core::faer::mat![[1.0, 2.0, 3.0], [4.0, 5.0, 6.0]];
/// let converted = to_nalgebra(factor.as_ref());
/// assert_eq!((converted[(1, 0)], from_nalgebra(&converted)), (4.0, factor));
/// ```
pub fn to_nalgebra<T: Scalar>(matrix: MatRef<'_, T>) -> DMatrix<T> {
    DMatrix::from_fn(matrix.nrows(), matrix.ncols(), |i, j| matrix[(i, j)])
}

/// A copy of any of nalgebra's matrices or views. It needs the feature `nalgebra`.
pub fn from_nalgebra<T: Scalar, R: Dim, C: Dim>(
    matrix: &Matrix<T, R, C, impl RawStorage<T, R, C>>,
) -> Mat<T> {
    Mat::from_fn(matrix.nrows(), matrix.ncols(), |i, j| matrix[(i, j)])
}

/// A tensor of order 2, without a copy. It fails if the matrix is empty.
///
/// It needs the feature `nalgebra`.
impl<T: Scalar> TryFrom<DMatrix<T>> for Tensor<T> {
    type Error = Error;

    fn try_from(matrix: DMatrix<T>) -> Result<Self, Error> {
        Self::from_vec(&[matrix.nrows(), matrix.ncols()], matrix.data.into())
    }
}

/// A copy. It fails unless the tensor is of order 2.
///
/// It needs the feature `nalgebra`.
impl<T: Scalar> TryFrom<TensorView<'_, T>> for DMatrix<T> {
    type Error = Error;

    fn try_from(tensor: TensorView<'_, T>) -> Result<Self, Error> {
        same_size("the tensor's order", tensor.order(), 2)?;
        tensor.matricize(1).map(to_nalgebra)
    }
}
