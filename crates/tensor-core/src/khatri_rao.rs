use faer::{Mat, MatRef};

use crate::error::same_size;
use crate::kronecker::expand;
use crate::shape::{entry_count, filled_matrix};
use crate::{Error, Scalar};

/// The column-wise Kronecker product `A ⊙ B ⊙ …` (Kolda and Bader, section 2.6): the
/// last matrix's row index varies fastest.
///
/// ```
/// use tensor_core::{faer::mat, khatri_rao};
///
/// let (a, b) = (mat![[1.0, 2.0], [10.0, 20.0]], mat![[3.0, 4.0]]);
/// assert_eq!(khatri_rao(&[a.as_ref(), b.as_ref()])?, mat![[3.0, 8.0], [30.0, 80.0]]);
/// # Ok::<(), tensor_core::Error>(())
/// ```
///
/// # Errors
/// If there is no matrix, their numbers of columns differ, or the product is empty or too large.
#[doc(alias("kr"))]
pub fn khatri_rao<T: Scalar>(matrices: &[MatRef<'_, T>]) -> Result<Mat<T>, Error> {
    let heights: Vec<usize> = matrices.iter().map(|matrix| matrix.nrows()).collect();
    let rows = entry_count(&heights)?;
    let columns = matrices[0].ncols();
    for matrix in matrices {
        same_size("a factor's number of columns", matrix.ncols(), columns)?;
    }
    let mut result = filled_matrix(rows, columns, T::ONE)?;
    for j in 0..columns {
        expand(result.col_as_slice_mut(j), matrices.iter().rev().map(|matrix| matrix.col(j)));
    }
    Ok(result)
}
