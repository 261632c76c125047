//! A sparse tensor's products with matrices.

use biotensor_base::parallel;
use biotensor_base::vectors::on_vectors;
use faer::{Mat, MatRef};

use super::SparseTensor;
use crate::error::same_size;
use crate::kronecker::expand;
use crate::mttkrp::check_factors;
use crate::shape::filled_matrix;
use crate::{Error, Scalar, Tensor};

/// A task has at least this many entries: some tenths of a millisecond.
const TASK_ENTRIES: usize = 1 << 17;
/// Each task sums into a result of its own, so it has at least this many entries for each row.
const ENTRIES_PER_ROW: usize = 16;

impl<T: Scalar> SparseTensor<T> {
    /// The [MTTKRP](crate::TensorView::mttkrp), in `O(entries · order · rank)`: each entry adds its
    /// value, times the product of its rows in the other factors, to its row of the result.
    ///
    /// # Errors
    /// If there is no such mode, or the factors do not match the tensor or one another.
    pub fn mttkrp(&self, mode: usize, factors: &[MatRef<'_, T>]) -> Result<Mat<T>, Error> {
        let rows = self.size(mode)?;
        let rank = check_factors(factors, &self.shape)?;
        let (mut result, mut first) = (filled_matrix(rows, rank, T::ZERO)?, 0);
        while first < rank {
            first += match rank - first {
                ..=4 => self.some_columns::<4>(mode, factors, first, &mut result),
                9..=12 => self.some_columns::<12>(mode, factors, first, &mut result),
                _ => self.some_columns::<8>(mode, factors, first, &mut result),
            };
        }
        Ok(result)
    }

    /// Fills up to `WIDTH` columns from `first` on, and gives their number. Rows of a fixed length
    /// stay in vector registers.
    fn some_columns<const WIDTH: usize>(
        &self,
        mode: usize,
        factors: &[MatRef<'_, T>],
        first: usize,
        result: &mut Mat<T>,
    ) -> usize {
        let (order, rows, width) =
            (self.shape.len(), result.nrows(), WIDTH.min(result.ncols() - first));
        let by_row = |other: usize| {
            let mut rows = vec![[T::ZERO; WIDTH]; self.shape[other]];
            for (r, column) in factors[other].subcols(first, width).col_iter().enumerate() {
                rows.iter_mut().zip(column.iter()).for_each(|(row, &x)| row[r] = x);
            }
            (other, rows)
        };
        let others: Vec<_> = (0..order).filter(|&other| other != mode).map(by_row).collect();
        let task = |(indices, values): (&[u32], &[T])| {
            let mut sums = vec![[T::ZERO; WIDTH]; rows];
            on_vectors(
                #[inline(always)]
                || {
                    for (index, &value) in indices.chunks_exact(order).zip(values) {
                        let mut terms = [value; WIDTH];
                        for (other, rows) in &others {
                            let row = &rows[index[*other] as usize];
                            (0..WIDTH).for_each(|r| terms[r] *= row[r]);
                        }
                        let sum = &mut sums[index[mode] as usize];
                        (0..WIDTH).for_each(|r| sum[r] += terms[r]);
                    }
                },
            );
            sums
        };
        let length = TASK_ENTRIES.max(ENTRIES_PER_ROW * rows);
        let tasks = self.indices.chunks(length * order).zip(self.values.chunks(length));
        for sums in parallel::map(tasks, task) {
            for r in 0..width {
                let column = result.col_as_slice_mut(first + r);
                column.iter_mut().zip(&sums).for_each(|(out, sum)| *out += sum[r]);
            }
        }
        width
    }

    /// The [Gram matrix of an unfolding](crate::TensorView::mode_gram), which is dense.
    ///
    /// # Errors
    /// If there is no such mode, or the matrix is too large to allocate.
    pub fn mode_gram(&self, mode: usize) -> Result<Mat<T>, Error> {
        let size = self.size(mode)?;
        let (mut gram, mut entries) =
            (filled_matrix(size, size, T::ZERO)?, Vec::from_iter(self.entries()));
        let fibres =
            |a: &[u32], b: &[u32]| (&a[..mode], &a[mode + 1..]).cmp(&(&b[..mode], &b[mode + 1..]));
        entries.sort_by(|a, b| fibres(a.0, b.0));
        for fibre in entries.chunk_by(|a, b| fibres(a.0, b.0).is_eq()) {
            for ((i, x), (j, y)) in fibre.iter().flat_map(|a| fibre.iter().map(move |b| (a, b))) {
                gram[(i[mode] as usize, j[mode] as usize)] += *x * y.conjugated();
            }
        }
        Ok(gram)
    }

    /// The dense [product with a matrix in every mode](crate::TensorView::mode_products). Each entry
    /// costs as much as the result is large.
    ///
    /// # Errors
    /// If the matrices do not match the modes, or the result is empty or too large.
    pub fn mode_products(&self, matrices: &[MatRef<'_, T>]) -> Result<Tensor<T>, Error> {
        same_size("the number of matrices", matrices.len(), self.shape.len())?;
        for (matrix, &size) in matrices.iter().zip(&self.shape) {
            same_size("the matrix's number of columns", matrix.ncols(), size)?;
        }
        let shape: Vec<usize> = matrices.iter().map(MatRef::nrows).collect();
        let (mut sum, mut term) = (Tensor::zeros(&shape)?, Tensor::zeros(&shape)?.entries);
        for (index, value) in self.entries() {
            term[0] = value;
            expand(
                &mut term,
                matrices.iter().zip(index).map(|(matrix, &i)| matrix.col(i as usize)),
            );
            sum.entries.iter_mut().zip(&term).for_each(|(sum, &x)| *sum += x);
        }
        Ok(sum)
    }

    fn size(&self, mode: usize) -> Result<usize, Error> {
        self.shape.get(mode).copied().ok_or(Error::NoSuchMode { mode, order: self.shape.len() })
    }
}
