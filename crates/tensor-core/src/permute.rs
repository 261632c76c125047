//! A tensor with its modes in another order.

use crate::shape::{advance, room_for};
use crate::{Error, Scalar, Tensor, TensorView};

/// Entries move in bands of this many rows, so that both reading and writing use whole cache lines.
const TILE: usize = 16;

impl<T: Scalar> TensorView<'_, T> {
    /// A copy whose mode `n` is this tensor's mode `modes[n]`.
    ///
    /// ```
    /// let x = tensor_core::Tensor::from_fn(&[2, 3, 4], |at| (at[0] + 10 * at[1] + 100 * at[2]) as f64)?;
    /// let y = x.view().permuted(&[2, 0, 1])?;
    /// assert_eq!((y.shape(), y[[3, 1, 2]]), (&[4, 2, 3][..], x[[1, 2, 3]]));
    /// # Ok::<(), tensor_core::Error>(())
    /// ```
    ///
    /// # Errors
    /// Unless `modes` holds each mode once.
    #[doc(alias("permute", "transpose", "moveaxis"))]
    pub fn permuted(self, modes: &[usize]) -> Result<Tensor<T>, Error> {
        let order = self.order();
        match modes.len() == order && (0..order).all(|mode| modes.contains(&mode)) {
            true => room_for::<T>(self.shape).map(|_| self.in_order(modes)),
            false => Err(Error::NotAPermutation { modes: modes.to_vec(), order }),
        }
    }

    /// A copy with the modes in reverse.
    pub fn reversed(self) -> Tensor<T> {
        self.in_order(&(0..self.order()).rev().collect::<Vec<_>>())
    }

    fn in_order(self, modes: &[usize]) -> Tensor<T> {
        let stride = |shape: &[usize], mode: usize| shape[..mode].iter().product::<usize>();
        let shape: Vec<usize> = modes.iter().map(|&mode| self.shape[mode]).collect();
        let from: Vec<usize> = modes.iter().map(|&mode| stride(self.shape, mode)).collect();
        let to: Vec<usize> = (0..shape.len()).map(|mode| stride(&shape, mode)).collect();
        // A plane spans the mode that is contiguous in the copy, and the one that is so here.
        let across = modes.iter().position(|&mode| mode == 0).unwrap_or(0);
        let (rows, columns) = (shape[0], if across == 0 { 1 } else { shape[across] });
        let mut planes = shape.clone();
        (planes[0], planes[across]) = (1, 1);

        let (mut entries, mut index) = (vec![T::ZERO; self.entries.len()], vec![0; shape.len()]);
        for _ in 0..entries.len() / (rows * columns) {
            let start = |strides: &[usize]| index.iter().zip(strides).map(|(i, s)| i * s).sum();
            let (read, write): (usize, usize) = (start(&from), start(&to));
            for top in (0..rows).step_by(TILE) {
                for column in 0..columns {
                    let run =
                        &mut entries[write + column * to[across]..][top..rows.min(top + TILE)];
                    let own = self.entries[read + column + top * from[0]..].iter().step_by(from[0]);
                    run.iter_mut().zip(own).for_each(|(out, &entry)| *out = entry);
                }
            }
            advance(&mut index, &planes);
        }
        Tensor { shape, entries }
    }
}

impl<T: Scalar> Tensor<T> {
    /// Copies `entries` that are row-major, as NumPy, ndarray and C keep them: the last index
    /// varies fastest.
    ///
    /// ```
    /// let x = tensor_core::Tensor::from_row_major(&[2, 3], &[1.0, 2.0, 3.0, 4.0, 5.0, 6.0])?;
    /// assert_eq!([x[[0, 2]], x[[1, 0]]], [3.0, 4.0]);
    /// # Ok::<(), tensor_core::Error>(())
    /// ```
    ///
    /// # Errors
    /// If the shape is empty or does not hold that many entries.
    #[doc(alias("c_order", "from_numpy"))]
    pub fn from_row_major(shape: &[usize], entries: &[T]) -> Result<Self, Error> {
        TensorView::new(shape, entries)?;
        room_for::<T>(shape)?;
        let reversed: Vec<usize> = shape.iter().rev().copied().collect();
        Ok(TensorView { shape: &reversed, entries }.reversed())
    }
}
