//! The tensor in a file.

use std::path::{Path, PathBuf};

use biosignal_io::npy::{self, Array, Layout};
use tensor_decomp::Error;
use tensor_decomp::tensor_core::{Tensor, TensorView};

use crate::failure::Failure;

pub(super) struct Input {
    pub(super) path: PathBuf,
    array: Array,
    /// The shape under which the values are column-major.
    stored_shape: Vec<usize>,
}

impl Input {
    pub(super) fn read(path: &Path) -> Result<Self, Failure> {
        let array = npy::read(path)?;
        let mut input = Self { path: path.to_owned(), stored_shape: Vec::new(), array };
        input.stored_shape = input.reordered(input.shape().to_vec());
        Ok(input)
    }

    pub(super) fn shape(&self) -> &[usize] {
        self.array.shape()
    }

    pub(super) fn is_reversed(&self) -> bool {
        self.array.layout() == Layout::RowMajor
    }

    /// The values where they lie. Those of a row-major file make a tensor with its modes reversed.
    pub(super) fn as_stored(&self) -> Result<TensorView<'_, f64>, Error> {
        Ok(TensorView::new(&self.stored_shape, self.array.values())?)
    }

    /// Takes one item for each mode from the stored order to the file's, or back.
    pub(super) fn reordered<T>(&self, mut by_mode: Vec<T>) -> Vec<T> {
        if self.is_reversed() {
            by_mode.reverse();
        }
        by_mode
    }

    /// A copy with the modes in the file's order.
    pub(super) fn to_tensor(&self) -> Result<Tensor<f64>, Error> {
        let stored = self.as_stored()?;
        if !self.is_reversed() {
            return Ok(stored.into());
        }
        let offset = |at: &[usize]| {
            at.iter().zip(self.shape()).fold(0, |offset, (i, size)| offset * size + i)
        };
        Ok(Tensor::from_fn(self.shape(), |at| stored.as_slice()[offset(at)])?)
    }

    pub(super) fn failure(&self, cause: Error) -> Failure {
        Failure::Decomposition { input: self.path.clone(), cause }
    }
}
