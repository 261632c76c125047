use biotensor_base::linalg::{gram, product_into};
use faer::{Accum, Mat, MatMut, MatRef};

use crate::error::same_size;
use crate::shape::room_for;
use crate::{Error, Scalar, Tensor, TensorView};

/// A tensor laid out as a matrix: borrowed where the layout allows, copied otherwise.
///
/// ```
/// use tensor_core::{Tensor, faer::mat};
///
/// let x = Tensor::from_fn(&[2, 2, 2], |at| (at[0] + 2 * at[1] + 4 * at[2]) as f64)?;
/// assert!(x.unfold(0)?.is_borrowed());
/// let matrix = x.unfold(1)?.into_mat();
/// assert_eq!(matrix, mat![[0.0, 1.0, 4.0, 5.0], [2.0, 3.0, 6.0, 7.0]]);
/// assert_eq!(Tensor::fold(matrix.as_ref(), 1, x.shape())?, x);
/// # Ok::<(), tensor_core::Error>(())
/// ```
#[derive(Debug, Clone)]
pub struct Unfolding<'a, T>(Storage<'a, T>);

#[derive(Debug, Clone)]
enum Storage<'a, T> {
    Borrowed(MatRef<'a, T>),
    Copied(Mat<T>),
}

impl<T> Unfolding<'_, T> {
    /// The matrix.
    pub fn as_mat(&self) -> MatRef<'_, T> {
        match &self.0 {
            Storage::Borrowed(matrix) => *matrix,
            Storage::Copied(matrix) => matrix.as_ref(),
        }
    }

    /// Whether the matrix shares the tensor's memory.
    pub fn is_borrowed(&self) -> bool {
        matches!(self.0, Storage::Borrowed(_))
    }
}

impl<T: Scalar> Unfolding<'_, T> {
    /// The matrix as one's own. It is copied only if it was borrowed.
    pub fn into_mat(self) -> Mat<T> {
        match self.0 {
            Storage::Borrowed(matrix) => matrix.to_owned(),
            Storage::Copied(matrix) => matrix,
        }
    }
}

impl<'a, T: Scalar> TensorView<'a, T> {
    /// The mode-n unfolding `X(n)` (Kolda and Bader, section 2.4): the matrix whose columns are the
    /// fibres of `mode`, in the column-major order of the other modes. The first and last modes need no copy.
    ///
    /// # Errors
    /// If there is no such mode.
    #[doc(alias("matricization", "flatten", "tens2mat"))]
    pub fn unfold(self, mode: usize) -> Result<Unfolding<'a, T>, Error> {
        let (before, size, after) = self.around(mode)?;
        Ok(Unfolding(if before == 1 {
            Storage::Borrowed(MatRef::from_column_major_slice(self.entries, size, after))
        } else if after == 1 {
            Storage::Borrowed(MatRef::from_row_major_slice(self.entries, size, before))
        } else {
            let mut matrix = Mat::zeros(size, before * after);
            for (k, slab) in self.entries.chunks_exact(before * size).enumerate() {
                let slab = MatRef::from_row_major_slice(slab, size, before);
                matrix.subcols_mut(k * before, before).copy_from(slab);
            }
            Storage::Copied(matrix)
        }))
    }

    /// The matrix with the first `row_modes` modes along its rows and the others along its
    /// columns. It never needs a copy.
    ///
    /// # Errors
    /// If the tensor has fewer modes than that.
    pub fn matricize(self, row_modes: usize) -> Result<MatRef<'a, T>, Error> {
        let Some(leading) = self.shape.get(..row_modes) else {
            return Err(Error::NoSuchMode { mode: row_modes - 1, order: self.order() });
        };
        let rows: usize = leading.iter().product();
        Ok(MatRef::from_column_major_slice(self.entries, rows, self.entries.len() / rows))
    }

    /// `X Xᴴ`, where `X` is the unfolding of `mode`, which is not formed.
    ///
    /// # Errors
    /// If there is no such mode, or the matrix is too large to allocate.
    pub fn mode_gram(self, mode: usize) -> Result<Mat<T>, Error> {
        let (before, size, after) = self.around(mode)?;
        room_for::<T>(&[size, size])?;
        if before == 1 {
            return Ok(gram(MatRef::from_column_major_slice(self.entries, size, after).adjoint()));
        }
        let mut sum = Mat::zeros(size, size);
        for slab in self.entries.chunks_exact(before * size) {
            let slab = MatRef::from_row_major_slice(slab, size, before);
            product_into(sum.as_mut(), Accum::Add, slab, slab.adjoint(), T::ONE);
        }
        Ok(sum)
    }
}

impl<T: Scalar> Tensor<T> {
    /// The tensor of this shape whose [unfolding](TensorView::unfold) along `mode` is `matrix`.
    ///
    /// # Errors
    /// If the shape is not valid, has no such mode, or does not suit the matrix.
    pub fn fold(matrix: MatRef<'_, T>, mode: usize, shape: &[usize]) -> Result<Self, Error> {
        let mut tensor = Self::zeros(shape)?;
        let (before, size, after) = tensor.view().around(mode)?;
        same_size("the unfolding's number of rows", matrix.nrows(), size)?;
        same_size("the unfolding's number of columns", matrix.ncols(), before * after)?;
        for (k, slab) in tensor.as_mut_slice().chunks_exact_mut(before * size).enumerate() {
            MatMut::from_column_major_slice_mut(slab, before, size)
                .copy_from(matrix.subcols(k * before, before).transpose());
        }
        Ok(tensor)
    }
}
