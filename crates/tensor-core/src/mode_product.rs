use biotensor_base::linalg::{TASK_WORK, product_into};
use faer::{Accum, MatMut, MatRef};
use rayon::prelude::*;

use crate::error::same_size;
use crate::{Error, Scalar, Tensor, TensorView};

impl<T: Scalar> TensorView<'_, T> {
    /// The n-mode product `X ×n U` (Kolda and Bader, section 2.5): every fibre of `mode` multiplied
    /// by `matrix`, so that `Y(n) = U X(n)`. The tensor is not unfolded.
    ///
    /// # Errors
    /// If there is no such mode, or the matrix has no rows or not one column for each index of it.
    #[doc(alias("ttm", "mode_dot", "tmprod"))]
    pub fn mode_product(self, mode: usize, matrix: MatRef<'_, T>) -> Result<Tensor<T>, Error> {
        let (before, size, after) = self.around(mode)?;
        same_size("the matrix's number of columns", matrix.ncols(), size)?;
        let rows = matrix.nrows();
        let mut shape = self.shape.to_vec();
        shape[mode] = rows;
        let mut result = Tensor::zeros(&shape)?;

        if before == 1 {
            let out = MatMut::from_column_major_slice_mut(result.as_mut_slice(), rows, after);
            let fibres = MatRef::from_column_major_slice(self.entries, size, after);
            product_into(out, Accum::Replace, matrix, fibres, T::ONE);
        } else {
            let slabs = self.entries.par_chunks_exact(before * size);
            let outs = result.as_mut_slice().par_chunks_exact_mut(before * rows);
            let slabs_per_task = TASK_WORK.div_ceil((before * size).saturating_mul(rows));
            outs.zip(slabs).with_min_len(slabs_per_task).for_each(|(out, slab)| {
                let out = MatMut::from_column_major_slice_mut(out, before, rows);
                let slab = MatRef::from_column_major_slice(slab, before, size);
                product_into(out, Accum::Replace, slab, matrix.transpose(), T::ONE);
            });
        }
        Ok(result)
    }

    /// Multiplies every mode by its own matrix, those that shrink the tensor most first.
    ///
    /// # Errors
    /// If there is not one matrix for each mode; otherwise as [`mode_product`](Self::mode_product).
    #[doc(alias("multi_mode_dot", "ttmc"))]
    pub fn mode_products(self, matrices: &[MatRef<'_, T>]) -> Result<Tensor<T>, Error> {
        same_size("the number of matrices", matrices.len(), self.order())?;
        let growth = |mode: usize| matrices[mode].nrows() as f64 / self.shape[mode] as f64;
        let mut modes: Vec<usize> = (0..self.order()).collect();
        modes.sort_by(|&a, &b| growth(a).total_cmp(&growth(b)));
        let first = self.mode_product(modes[0], matrices[modes[0]])?;
        modes[1..]
            .iter()
            .try_fold(first, |tensor, &mode| tensor.view().mode_product(mode, matrices[mode]))
    }
}
