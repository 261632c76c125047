//! ndarray's arrays and views as tensors. One that is contiguous is used where it lies, in either order.

use faer::{Mat, MatRef};
use ndarray::{ArrayBase, ArrayRef, ArrayViewD, Axis, Data, Dimension};
use tensor_core::{Scalar, Tensor, TensorView};

use super::operand::Operand;
use super::source::TensorSource;
use crate::Error;
use crate::error::beyond_the_end;

type Product<R> = Result<R, tensor_core::Error>;

fn is_row_major<T, D: Dimension>(array: &ArrayRef<T, D>) -> bool {
    array.is_standard_layout() && !array.t().is_standard_layout()
}

fn stored_entries<T, D: Dimension>(array: &ArrayRef<T, D>) -> Option<&[T]> {
    array.as_slice().or_else(|| array.t().to_slice())
}

/// Fills `out` with the entries from number `start` on, the last index varying fastest.
fn copy_run<T: Copy>(array: ArrayViewD<'_, T>, start: usize, mut out: &mut [T]) {
    if array.ndim() < 2 {
        return out.iter_mut().zip(array.iter().skip(start)).for_each(|(to, &from)| *to = from);
    }
    let length = array.len() / array.len_of(Axis(0));
    let (mut index, mut skipped) = (start / length, start % length);
    while let Some(run) =
        out.split_off_mut(..out.len().min(length - skipped)).filter(|run| !run.is_empty())
    {
        copy_run(array.index_axis(Axis(0), index), skipped, run);
        (index, skipped) = (index + 1, 0);
    }
}

fn read_into<T: Scalar>(
    array: ArrayViewD<'_, T>,
    start: usize,
    out: &mut [T],
) -> Result<(), Error> {
    let end = start
        .checked_add(out.len())
        .filter(|&end| end <= array.len())
        .ok_or_else(beyond_the_end)?;
    match stored_entries(&array) {
        Some(entries) => out.copy_from_slice(&entries[start..end]),
        None => copy_run(array.t(), start, out),
    }
    Ok(())
}

/// Does `work` on the entries as they lie, and tells it whether that reverses the modes.
fn as_stored<T: Scalar, R>(
    array: ArrayViewD<'_, T>,
    work: impl FnOnce(TensorView<'_, T>, bool) -> Product<R>,
) -> Product<R> {
    let (is_reversed, mut shape) = (is_row_major(&array), array.shape().to_vec());
    if is_reversed {
        shape.reverse();
    }
    match stored_entries(&array) {
        Some(entries) => work(TensorView::new(&shape, entries)?, is_reversed),
        None => work(Tensor::try_from(array.view())?.view(), false),
    }
}

/// A mode that does not exist keeps its number, for the error.
fn stored_mode(mode: usize, order: usize, is_reversed: bool) -> usize {
    if is_reversed && mode < order { order - 1 - mode } else { mode }
}

fn stored_order<Item: Copy>(by_mode: &[Item], is_reversed: bool) -> Vec<Item> {
    if is_reversed { by_mode.iter().rev().copied().collect() } else { by_mode.to_vec() }
}

macro_rules! impl_for {
    ($array:ty $(, $storage:ident)?) => {
        /// With the feature `ndarray`. An array that is not contiguous is copied once.
        impl<T: Scalar, D: Dimension $(, $storage: Data<Elem = T> + Sync)?> TensorSource<T> for $array {
            fn shape(&self) -> &[usize] {
                AsRef::<ndarray::LayoutRef<T, D>>::as_ref(self).shape()
            }

            fn read_into(&self, start: usize, entries: &mut [T]) -> Result<(), Error> {
                read_into(self.view().into_dyn(), start, entries)
            }

            fn stored_entries(&self) -> Option<&[T]> {
                stored_entries(self)
            }

            fn is_row_major(&self) -> bool {
                is_row_major(self)
            }

            fn working_bytes(&self) -> usize {
                usize::MAX
            }
        }

        /// With the feature `ndarray`. An array that is not contiguous is copied for each product.
        impl<T: Scalar, D: Dimension $(, $storage: Data<Elem = T> + Sync)?> Operand<T> for $array {
            fn shape(&self) -> &[usize] {
                TensorSource::shape(self)
            }

            fn norm(&self) -> f64 {
                as_stored(self.view().into_dyn(), |tensor, _| Ok(tensor.norm())).unwrap_or(0.0)
            }

            fn mttkrp(&self, mode: usize, factors: &[MatRef<'_, T>]) -> Product<Mat<T>> {
                as_stored(self.view().into_dyn(), |tensor, is_reversed| {
                    let mode = stored_mode(mode, tensor.order(), is_reversed);
                    tensor.mttkrp(mode, &stored_order(factors, is_reversed))
                })
            }

            fn mode_gram(&self, mode: usize) -> Product<Mat<T>> {
                as_stored(self.view().into_dyn(), |tensor, is_reversed| {
                    tensor.mode_gram(stored_mode(mode, tensor.order(), is_reversed))
                })
            }

            fn mode_products(&self, matrices: &[MatRef<'_, T>]) -> Product<Tensor<T>> {
                as_stored(self.view().into_dyn(), |tensor, is_reversed| {
                    let product = tensor.mode_products(&stored_order(matrices, is_reversed))?;
                    Ok(if is_reversed { product.view().reversed() } else { product })
                })
            }

            fn as_dense(&self) -> Option<TensorView<'_, T>> {
                TensorView::new(TensorSource::shape(self), self.t().to_slice()?).ok()
            }

            fn is_structured(&self) -> bool {
                false
            }
        }
    };
}

impl_for!(ArrayBase<S, D>, S);
impl_for!(ArrayRef<T, D>);
