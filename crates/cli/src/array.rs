//! Arrays in NPY and MAT files.

use std::path::Path;

use biosignal_io::npy::{self, Array, Layout};
use biosignal_io::{Error, mat};

pub(crate) fn is_mat(path: &Path) -> bool {
    path.extension().is_some_and(|extension| extension.eq_ignore_ascii_case("mat"))
}

pub(crate) fn read(path: &Path) -> Result<Array, Error> {
    if is_mat(path) { mat::read(path, None) } else { npy::read(path) }
}

/// The value at an index within the shape.
pub(crate) fn value(array: &Array, index: &[usize]) -> f64 {
    let (axes, step) =
        (index.iter().zip(array.shape()), |at, (i, size): (&usize, &usize)| at * size + i);
    array.values()[if array.layout() == Layout::RowMajor {
        axes.fold(0, step)
    } else {
        axes.rev().fold(0, step)
    }]
}
