//! PARAFAC2 and the coupled CPD.

use numpy::{Element, PyReadonlyArrayDyn};
use pyo3::prelude::*;
use pyo3::types::PyDict;
use tensor_decomp::faer::Mat;
use tensor_decomp::tensor_core::Scalar;
use tensor_decomp::{CoupledCpd, Error, Parafac2};

use crate::convert::{Given, fields, matrices, refusal};
use crate::tensors::{Array, notes, option, stopping};
use crate::work::interruptible;

/// As `decompose`, for the coupled CPD or else PARAFAC2.
#[pyfunction]
pub(crate) fn decompose_linked<'py>(
    is_coupled: bool,
    array: Array<'py>,
    options: &Bound<'py, PyDict>,
) -> PyResult<Bound<'py, PyDict>> {
    fn fit<'py, T: Scalar + Element>(
        is_coupled: bool,
        array: &PyReadonlyArrayDyn<'py, T>,
        options: &Bound<'py, PyDict>,
    ) -> PyResult<Bound<'py, PyDict>> {
        if is_coupled { coupled(array, options) } else { parafac2(array, options) }
    }
    match &array {
        Array::Double(array) => fit(is_coupled, array, options),
        Array::Single(array) => fit(is_coupled, array, options),
        Array::ComplexDouble(array) => fit(is_coupled, array, options),
        Array::ComplexSingle(array) => fit(is_coupled, array, options),
    }
}

fn parafac2<'py, T: Scalar + Element>(
    array: &PyReadonlyArrayDyn<'py, T>,
    options: &Bound<'py, PyDict>,
) -> PyResult<Bound<'py, PyDict>> {
    let parafac2 = Parafac2::new(option(options, "rank")?)
        .non_negative_modes(option::<Vec<usize>>(options, "non_negative")?)
        .given(option(options, "starts")?, Parafac2::starts)
        .stopping(stopping(options)?)
        .seed(option(options, "seed")?);
    let (py, tensor) = (options.py(), &array.as_array());
    let fit =
        interruptible(py, |observer| parafac2.fit_observed(tensor, observer).map_err(refusal))?;
    let projections: Vec<_> = fit.projections().iter().map(Mat::as_ref).collect();
    Ok(fields!(py,
        "weights": fit.model().weights(),
        "factors": matrices(py, &fit.model().factors())?,
        "projections": matrices(py, &projections)?,
        "relative_error": fit.relative_error(),
        "error_history": fit.error_history(),
        "iterations": fit.iterations(),
        "stop": fit.stop().name(),
        "starts": fit.starts(),
        "agreeing_starts": fit.agreeing_starts(),
        "notes": notes(fit.warnings()),
    ))
}

/// The option `other` is an array of the same type.
fn coupled<'py, T: Scalar + Element>(
    array: &PyReadonlyArrayDyn<'py, T>,
    options: &Bound<'py, PyDict>,
) -> PyResult<Bound<'py, PyDict>> {
    let coupled = CoupledCpd::new(option(options, "rank")?)
        .nan_is_missing(option(options, "missing")?)
        .given(option(options, "starts")?, CoupledCpd::starts)
        .stopping(stopping(options)?)
        .seed(option(options, "seed")?);
    let other: PyReadonlyArrayDyn<T> = option(options, "other")?;
    let (py, first, second) = (options.py(), &array.as_array(), &other.as_array());
    let failure = |cause| match cause {
        Error::NotFinite => {
            refusal(format!("{cause}. If NaN marks a missing entry, give missing=True"))
        }
        cause => refusal(cause),
    };
    let fit = interruptible(py, |observer| {
        coupled.fit_observed(first, second, observer).map_err(failure)
    })?;
    let models =
        fit.models().iter().map(|model| Ok((model.weights(), matrices(py, &model.factors())?)));
    Ok(fields!(py,
        "models": models.collect::<PyResult<Vec<_>>>()?,
        "relative_error": fit.relative_error(),
        "array_errors": fit.array_errors(),
        "error_history": fit.error_history(),
        "iterations": fit.iterations(),
        "stop": fit.stop().name(),
        "starts": fit.starts(),
        "agreeing_starts": fit.agreeing_starts(),
        "notes": notes(fit.warnings()),
    ))
}
