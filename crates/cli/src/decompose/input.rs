//! The tensor in a file.

use std::path::{Path, PathBuf};

use biosignal_io::mat;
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
        let array = match path.extension() {
            Some(extension) if extension.eq_ignore_ascii_case("mat") => mat::read(path, None)?,
            _ => npy::read(path)?,
        };
        let mut stored_shape = array.shape().to_vec();
        if array.layout() == Layout::RowMajor {
            stored_shape.reverse();
        }
        Ok(Self { path: path.to_owned(), array, stored_shape })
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

    /// A copy with the modes in the file's order.
    pub(super) fn to_tensor(&self) -> Result<Tensor<f64>, Error> {
        self.as_stored()
            .map(|stored| if self.is_reversed() { stored.reversed() } else { stored.into() })
    }

    pub(super) fn failure(&self, cause: Error) -> Failure {
        Failure::Decomposition { input: self.path.clone(), cause }
    }
}
