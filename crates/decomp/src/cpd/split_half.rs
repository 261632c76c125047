//! Split-half analysis.

use biotensor_base::range::count_within;
use tensor_core::{CpModel, Scalar, Tensor};

use super::matching::Matching;
use super::options::Cpd;
use crate::{Error, TensorSource};

impl Cpd {
    /// Split-half analysis: fits the even and the odd slices along `mode`, which should be the
    /// samples, and matches the two models in the other modes.
    ///
    /// Terms that belong to the data are found in both halves, with a congruence above about 0.95.
    /// Terms that fit noise or a few samples are not. The tensor is copied.
    ///
    /// # Errors
    /// As [`fit`](Self::fit), or if there is no such mode or it has only one slice.
    #[doc(alias("splithalf", "cross_validation"))]
    pub fn split_half<T: Scalar>(
        &self,
        tensor: impl TensorSource<T>,
        mode: usize,
    ) -> Result<Matching, Error> {
        let tensor = tensor.load()?;
        let shape = tensor.shape();
        count_within("the mode to split", mode, 0..=shape.len() - 1)?;
        count_within("the size of the mode to split", shape[mode], 2..=usize::MAX)?;
        let half = |parity: usize| {
            let fit = self.fit(slices(&tensor, mode, &|k| k % 2 == parity)?)?;
            let mut factors: Vec<_> =
                fit.model().factors().iter().map(|factor| factor.to_owned()).collect();
            factors.remove(mode);
            Ok::<_, Error>(CpModel::new(factors)?)
        };
        let (even, odd) = biotensor_base::parallel::join(|| half(0), || half(1));
        Matching::new(&even?, &odd?)
    }
}

/// A copy of the slices along `mode` that are to be kept.
pub(super) fn slices<T: Scalar>(
    tensor: &Tensor<T>,
    mode: usize,
    keeps: &dyn Fn(usize) -> bool,
) -> Result<Tensor<T>, Error> {
    let mut shape = tensor.shape().to_vec();
    let is_kept: Vec<bool> = (0..shape[mode]).map(keeps).collect();
    shape[mode] = is_kept.iter().filter(|&&is_kept| is_kept).count();
    let runs = tensor.as_slice().chunks_exact(shape[..mode].iter().product());
    let kept = runs.zip(is_kept.iter().cycle()).filter(|(_, is_kept)| **is_kept);
    Ok(Tensor::from_vec(&shape, kept.flat_map(|(run, _)| run).copied().collect())?)
}
