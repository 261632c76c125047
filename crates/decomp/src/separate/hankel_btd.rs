use faer::{Mat, MatRef};
use tensor_core::{Scalar, TensorView, dehankelize};

use super::{Separation, Separator};
use crate::{Btd, Error, HankelTensor};

/// Separates sums of exponentials by a [`Btd`] of the signals' Hankel tensor, which is as square
/// as can be. A source with `L` poles is a block of rank `L`; a real tone has two.
///
/// There may be more sources than channels. Each is the mean of its block's anti-diagonals.
///
/// ```
/// use tensor_decomp::{Btd, HankelBtd, Separator, faer::Mat};
///
/// let signals = Mat::from_fn(60, 2, |n, k| (0.3 * n as f64).sin() + [1.0, -2.0][k] * (1.1 * n as f64).sin());
/// let found = HankelBtd::new(Btd::new([2, 2])).separate(signals.as_ref())?;
/// assert!((found.sources() * found.patterns().transpose() - signals).norm_max() < 1e-6);
/// # Ok::<(), tensor_decomp::Error>(())
/// ```
#[derive(Debug, Clone, PartialEq)]
#[must_use]
pub struct HankelBtd(Btd);

impl HankelBtd {
    /// A separator that uses this decomposition.
    pub fn new(decomposition: Btd) -> Self {
        Self(decomposition)
    }
}

impl<T: Scalar> Separator<T> for HankelBtd {
    fn separate(&self, signals: MatRef<'_, T>) -> Result<Separation<T>, Error> {
        let model =
            self.0.fit(HankelTensor::new(signals, signals.nrows().div_ceil(2))?)?.into_model();
        let mut sources = Mat::zeros(signals.nrows(), model.ranks().len());
        for (r, matrix) in model.block_matrices().enumerate() {
            let entries: Vec<T> =
                (0..matrix.ncols()).flat_map(|j| matrix.col_as_slice(j)).copied().collect();
            let source =
                dehankelize(TensorView::new(&[matrix.nrows(), matrix.ncols(), 1], &entries)?)?;
            sources.col_mut(r).copy_from(source.col(0));
        }
        Separation::new(sources, model.factors()[2].to_owned())
    }
}
