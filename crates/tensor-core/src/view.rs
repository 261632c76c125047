use faer::ColRef;
use faer::traits::ComplexField;
use rayon::prelude::*;

use crate::error::same_size;
use crate::shape::{entry_count, offset};
use crate::{Error, Scalar};

const NORM_CHUNK: usize = 1 << 18;

/// A dense tensor over borrowed, column-major entries.
///
/// **Row-major data, as NumPy, ndarray and C keep it, is another tensor when it is viewed so.** Copy
/// it with [`Tensor::from_row_major`](crate::Tensor::from_row_major). Or view it with the reversed
/// shape, which gives the same tensor with its modes reversed and copies nothing.
///
/// ```
/// use tensor_core::TensorView;
///
/// let entries = [1.0, 2.0, 2.0, 4.0];
/// let x = TensorView::new(&[2, 2], &entries)?;
/// assert_eq!((x[[1, 0]], x.norm()), (2.0, 5.0));
/// assert_eq!((x + x)?, x * 2.0);
/// assert_eq!(x.reshape(&[4])?.slices(0, 1..3)?.as_slice(), [2.0, 2.0]);
/// # Ok::<(), tensor_core::Error>(())
/// ```
#[derive(Debug, Clone, Copy, PartialEq)]
pub struct TensorView<'a, T> {
    pub(crate) shape: &'a [usize],
    pub(crate) entries: &'a [T],
}

impl<'a, T: Scalar> TensorView<'a, T> {
    /// Views `entries` as a tensor of this shape. They are column-major: the first index varies fastest.
    ///
    /// # Errors
    /// If the shape is empty or does not hold that many entries.
    pub fn new(shape: &'a [usize], entries: &'a [T]) -> Result<Self, Error> {
        same_size("the number of entries", entries.len(), entry_count(shape)?)?;
        Ok(Self { shape, entries })
    }

    /// The same entries, in column-major order, in another shape. Nothing is copied.
    ///
    /// # Errors
    /// If the shape is empty or holds another number of entries.
    pub fn reshape(self, shape: &'a [usize]) -> Result<Self, Error> {
        Self::new(shape, self.entries)
    }

    /// The size of each mode.
    pub fn shape(self) -> &'a [usize] {
        self.shape
    }

    /// The number of modes.
    pub fn order(self) -> usize {
        self.shape.len()
    }

    /// The entries in column-major order.
    pub fn as_slice(self) -> &'a [T] {
        self.entries
    }

    /// The entry at `index`, if there is one.
    pub fn get(self, index: &[usize]) -> Option<&'a T> {
        self.entries.get(offset(self.shape, index)?)
    }

    /// The Frobenius norm, `‖X‖ = √Σ |x|²` (Kolda and Bader, section 2).
    pub fn norm(self) -> f64 {
        let norm = |part: &[T]| {
            <T as ComplexField>::from_real_impl(&ColRef::from_slice(part).norm_l2()).to_c64().re
        };
        if self.entries.len() <= NORM_CHUNK {
            return norm(self.entries);
        }
        self.entries
            .par_chunks(NORM_CHUNK)
            .map(norm)
            .collect::<Vec<f64>>()
            .into_iter()
            .fold(0.0, f64::hypot)
    }

    /// The sizes of everything before `mode`, of `mode`, and of everything after it.
    pub(crate) fn around(self, mode: usize) -> Result<(usize, usize, usize), Error> {
        let size = *self.shape.get(mode).ok_or(Error::NoSuchMode { mode, order: self.order() })?;
        let before: usize = self.shape[..mode].iter().product();
        Ok((before, size, self.entries.len() / (before * size)))
    }
}
