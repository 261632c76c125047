//! Where a tensor's entries are missing.

use biotensor_base::range::count_within;
use tensor_core::{Scalar, Tensor, TensorView};

use crate::Error;

/// A tensor with missing entries: zeros in their place, and a list of them. Where most are missing,
/// the observed ones are listed, so the work on the list is never that of more than half.
pub(crate) struct Gaps<T> {
    pub(crate) zero_filled: Tensor<T>,
    pub(crate) missing: usize,
    /// For each mode, the slices in which nothing was observed.
    pub(crate) unobserved: Vec<Vec<usize>>,
    pub(super) lists_observed: bool,
    /// Each listed entry's indices, one after another.
    indices: Vec<u32>,
    /// For each mode and each of its indices, the numbers of the listed entries there.
    by_slice: Vec<Vec<Vec<u32>>>,
}

pub(crate) fn is_missing<T: Scalar>(entry: T) -> bool {
    entry.to_c64().is_nan()
}

/// The slices of a mode in which nothing was observed.
pub(crate) fn unobserved_slices<T: Scalar>(tensor: TensorView<'_, T>, mode: usize) -> Vec<usize> {
    let (run, size) = (tensor.shape()[..mode].iter().product(), tensor.shape()[mode]);
    let is_unobserved = |&slice: &usize| {
        let runs = tensor.as_slice().chunks_exact(run).skip(slice).step_by(size);
        runs.flatten().all(|&entry| is_missing(entry))
    };
    (0..size).filter(is_unobserved).collect()
}

impl<T: Scalar> Gaps<T> {
    /// `None` if no entry is NaN.
    pub(crate) fn of(tensor: TensorView<'_, T>) -> Result<Option<Self>, Error> {
        let (shape, entries) = (tensor.shape(), tensor.as_slice());
        let missing = entries.iter().filter(|&&entry| is_missing(entry)).count();
        if missing == 0 {
            return Ok(None);
        }
        count_within(
            "the number of entries, when some are missing",
            entries.len(),
            1..=u32::MAX as usize,
        )?;
        let (lists_observed, mut indices) = (2 * missing > entries.len(), Vec::new());
        let mut by_slice: Vec<_> = shape.iter().map(|&size| vec![Vec::new(); size]).collect();
        let listed = (0..entries.len()).filter(|&at| is_missing(entries[at]) != lists_observed);
        for (number, mut rest) in (0..).zip(listed) {
            for (slices, size) in by_slice.iter_mut().zip(shape) {
                slices[rest % size].push(number);
                indices.push((rest % size) as u32);
                rest /= size;
            }
        }
        let filled = entries.iter().map(|&entry| if is_missing(entry) { T::ZERO } else { entry });
        let zero_filled = Tensor::from_vec(shape, filled.collect())?;
        let unobserved = (0..shape.len()).map(|mode| unobserved_slices(tensor, mode)).collect();
        Ok(Some(Self { zero_filled, missing, unobserved, lists_observed, indices, by_slice }))
    }

    pub(crate) fn missing_share(&self) -> f64 {
        self.missing as f64 / self.zero_filled.as_slice().len() as f64
    }

    /// The length of the list.
    pub(crate) fn listed_count(&self) -> usize {
        self.indices.len() / self.by_slice.len()
    }

    /// The numbers of the listed entries in one slice.
    pub(super) fn listed(&self, mode: usize, slice: usize) -> &[u32] {
        &self.by_slice[mode][slice]
    }

    pub(super) fn index(&self, number: u32) -> &[u32] {
        let order = self.by_slice.len();
        &self.indices[number as usize * order..][..order]
    }
}
