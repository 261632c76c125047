use faer::{Mat, MatRef};

use crate::shape::{entry_count, filled_matrix};
use crate::{Error, Scalar};

/// The Kronecker product `A ⊗ B ⊗ …` (Kolda and Bader, section 2.6): block `(i, j)` of `A ⊗ B` is
/// `a_ij B`.
///
/// ```
/// use tensor_core::{faer::mat, kronecker};
///
/// let (a, b) = (mat![[1.0, 10.0]], mat![[1.0], [2.0]]);
/// assert_eq!(kronecker(&[a.as_ref(), b.as_ref()])?, mat![[1.0, 10.0], [2.0, 20.0]]);
/// # Ok::<(), tensor_core::Error>(())
/// ```
///
/// # Errors
/// If there is no matrix, or the product is empty or too large.
#[doc(alias("kron"))]
pub fn kronecker<T: Scalar>(matrices: &[MatRef<'_, T>]) -> Result<Mat<T>, Error> {
    let (heights, widths): (Vec<_>, Vec<_>) = matrices.iter().map(MatRef::shape).unzip();
    let mut result = filled_matrix(entry_count(&heights)?, entry_count(&widths)?, T::ONE)?;
    for column in 0..result.ncols() {
        let mut rest = column;
        let columns = matrices.iter().rev().map(|matrix| {
            let j = rest % matrix.ncols();
            rest /= matrix.ncols();
            matrix.col(j)
        });
        expand(result.col_as_slice_mut(column), columns);
    }
    Ok(result)
}

/// Turns a column that starts with 1 into the Kronecker product of `columns`, the fastest first.
pub(crate) fn expand<'a, T: Scalar>(
    out: &mut [T],
    columns: impl Iterator<Item = faer::ColRef<'a, T>>,
) {
    let mut filled = 1;
    for column in columns {
        // The part built so far is scaled into each later block, and last of all into itself.
        let (built, rest) = out.split_at_mut(filled);
        for (block, &scale) in rest.chunks_exact_mut(filled).zip(column.iter().skip(1)) {
            block.iter_mut().zip(&*built).for_each(|(out, &x)| *out = x * scale);
        }
        built.iter_mut().for_each(|x| *x *= column[0]);
        filled *= column.nrows();
    }
}
