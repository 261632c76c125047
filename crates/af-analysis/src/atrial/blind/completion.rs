//! `hankel-completion`: the f-waves as what is steady in a window, under whatever is transient.

use faer::Mat;
use tensor_decomp::{Error, HankelCompletion};

use crate::beats::waves::WORK_HZ;

/// The baseline is followed up to this frequency, as in the default method.
const BASELINE_HZ: f64 = 0.7;

/// Takes and gives samples × components at the working rate, for which the completion's defaults are
/// made: 120 ms of lags, and transients of 90 ms. `None` if there is nothing but baseline.
pub(crate) fn remove_ventricles(components: &Mat<f64>) -> Result<Option<Mat<f64>>, Error> {
    let completion = HankelCompletion::new().trend_samples(WORK_HZ / BASELINE_HZ);
    match completion.complete(components.as_ref()) {
        Err(Error::AllZero) => Ok(None),
        outcome => outcome.map(Some),
    }
}
