use faer::ColRef;
use faer::traits::ComplexField;
use rayon::prelude::*;

use crate::error::same_size;
use crate::tensor::entry_count;
use crate::{Error, Scalar, Tensor};

const NORM_CHUNK: usize = 1 << 18;

/// A dense tensor over borrowed, column-major entries.
///
/// Row-major data, as NumPy and ndarray keep it by default, is the same tensor with its modes
/// reversed: view it with the reversed shape, and nothing is copied.
#[derive(Debug, Clone, Copy, PartialEq)]
pub struct TensorView<'a, T> {
    pub(crate) shape: &'a [usize],
    pub(crate) entries: &'a [T],
}

impl<'a, T: Scalar> TensorView<'a, T> {
    /// Views `entries`, in column-major order, as a tensor of this shape.
    ///
    /// # Errors
    /// If the shape is empty or does not hold that many entries.
    pub fn new(shape: &'a [usize], entries: &'a [T]) -> Result<Self, Error> {
        same_size("the number of entries", entries.len(), entry_count(shape)?)?;
        Ok(Self { shape, entries })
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
        if index.len() != self.order() {
            return None;
        }
        let mut modes = index.iter().zip(self.shape).rev();
        let offset = modes.try_fold(0, |at, (&i, &size)| (i < size).then(|| at * size + i))?;
        self.entries.get(offset)
    }

    /// The Frobenius norm.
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

    /// A copy with the modes in reverse.
    pub fn reversed(self) -> Tensor<T> {
        let shape: Vec<usize> = self.shape.iter().rev().copied().collect();
        let entry = |position: usize| {
            let (offset, _) = shape.iter().fold((0, position), |(offset, rest), size| {
                (offset * size + rest % size, rest / size)
            });
            self.entries[offset]
        };
        Tensor { entries: (0..self.entries.len()).map(entry).collect(), shape }
    }

    /// The sizes of everything before `mode`, of `mode`, and of everything after it.
    pub(crate) fn around(self, mode: usize) -> Result<(usize, usize, usize), Error> {
        let size = *self.shape.get(mode).ok_or(Error::NoSuchMode { mode, order: self.order() })?;
        let before: usize = self.shape[..mode].iter().product();
        Ok((before, size, self.entries.len() / (before * size)))
    }
}
