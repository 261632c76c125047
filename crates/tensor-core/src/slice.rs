//! Parts of a tensor along one mode.

use std::ops::Range;

use crate::{Error, Scalar, Tensor, TensorView};

impl<T: Scalar> TensorView<'_, T> {
    /// A copy of the slice at one index of `mode`, without that mode. That of a vector has shape `[1]`.
    ///
    /// # Errors
    /// If there is no such mode or index.
    #[doc(alias("index_axis", "select"))]
    pub fn slice(self, mode: usize, index: usize) -> Result<Tensor<T>, Error> {
        let mut slice = self.slices(mode, index..index.saturating_add(1))?;
        if self.order() > 1 {
            slice.shape.remove(mode);
        }
        Ok(slice)
    }

    /// A copy of the slices at a run of indices of `mode`.
    ///
    /// # Errors
    /// If there is no such mode, or the run is empty or goes past its end.
    #[doc(alias("slice_axis", "narrow", "subtensor"))]
    pub fn slices(self, mode: usize, indices: Range<usize>) -> Result<Tensor<T>, Error> {
        let (before, size, _) = self.around(mode)?;
        if indices.is_empty() || indices.end > size {
            return Err(Error::NoSuchSlices { indices, size });
        }
        let mut shape = self.shape.to_vec();
        shape[mode] = indices.len();
        let slabs = self.entries.chunks_exact(before * size);
        let runs = slabs.flat_map(|slab| &slab[before * indices.start..before * indices.end]);
        Ok(Tensor { shape, entries: runs.copied().collect() })
    }
}
