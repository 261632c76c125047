//! The decompositions that go by the entries that are not zero.

use std::fs::File;
use std::io::BufReader;
use std::path::PathBuf;

use numpy::{PyArray1, PyArrayMethods, PyReadonlyArray1};
use pyo3::prelude::*;
use pyo3::types::PyDict;
use tensor_decomp::tensor_core::SparseTensor;
use tensor_decomp::{Observer, PoissonCpd, TnsReader};

use crate::convert::{Given, fields, matrices, refusal, unreadable};
use crate::tensors::{cpd_of, option, stopping};
use crate::work::interruptible;

/// A shape, each entry's indices in turn, and the values.
#[derive(FromPyObject)]
pub(crate) struct Coordinates<'py>(
    Vec<usize>,
    PyReadonlyArray1<'py, u32>,
    PyReadonlyArray1<'py, f64>,
);

impl Coordinates<'_> {
    fn tensor(&self) -> PyResult<SparseTensor<f64>> {
        let (shape, indices, values) = (&self.0, self.1.to_vec()?, self.2.to_vec()?);
        self.1.py().detach(|| SparseTensor::new(shape, indices, values)).map_err(refusal)
    }
}

#[derive(FromPyObject)]
pub(crate) enum Counts<'py> {
    Dense(numpy::PyReadonlyArrayDyn<'py, f64>),
    Sparse(Coordinates<'py>),
}

#[pyfunction]
pub(crate) fn read_tns(py: Python<'_>, path: PathBuf, counts: bool) -> PyResult<Bound<'_, PyDict>> {
    let file =
        File::open(&path).map_err(|cause| unreadable(biosignal_io::Error::new(&path, cause)))?;
    let tensor = py.detach(|| TnsReader::new().counts(counts).read(BufReader::new(file)));
    let tensor = tensor.map_err(|cause| refusal(format!("{}: {cause}", path.display())))?;
    Ok(fields!(py,
        "shape": tensor.shape(),
        "indices": PyArray1::from_slice(py, tensor.indices()),
        "values": PyArray1::from_slice(py, tensor.values()),
    ))
}

#[pyfunction]
pub(crate) fn sparse_cpd<'py>(
    coordinates: Coordinates<'py>,
    options: &Bound<'py, PyDict>,
) -> PyResult<Bound<'py, PyDict>> {
    let (tensor, cpd) = (coordinates.tensor()?, cpd_of(options, option(options, "rank")?)?);
    let fit = interruptible(options.py(), |observer| {
        cpd.fit_sparse_observed(&tensor, observer).map_err(refusal)
    })?;
    Ok(fields!(options.py(),
        "weights": fit.model().weights(),
        "factors": matrices(options.py(), &fit.model().factors())?,
        "relative_error": fit.relative_error(),
        "error_history": fit.error_history(),
        "iterations": fit.iterations(),
        "stop": fit.stop().name(),
        "ridge": fit.ridge(),
        "starts": fit.starts(),
        "agreeing_starts": fit.agreeing_starts(),
        "error_curve": fit.error_curve(),
        "core_consistency_percent": None::<f64>,
        "split_half_congruence": None::<f64>,
        "notes": Vec::from_iter(fit.warnings().iter().map(ToString::to_string)),
    ))
}

#[pyfunction]
pub(crate) fn poisson_cpd<'py>(
    counts: Counts<'py>,
    options: &Bound<'py, PyDict>,
) -> PyResult<Bound<'py, PyDict>> {
    let (py, cpd) = (options.py(), PoissonCpd::new(option(options, "rank")?));
    let cpd = cpd
        .stopping(stopping(options)?)
        .seed(option(options, "seed")?)
        .given(option(options, "random_starts")?, PoissonCpd::random_starts);
    let fit = match &counts {
        Counts::Dense(array) => {
            let array = array.as_array();
            interruptible(py, |observer: &dyn Observer| {
                cpd.fit_observed(&array, observer).map_err(refusal)
            })
        }
        Counts::Sparse(coordinates) => {
            let tensor = coordinates.tensor()?;
            interruptible(py, |observer| {
                cpd.fit_sparse_observed(&tensor, observer).map_err(refusal)
            })
        }
    }?;
    Ok(fields!(py,
        "weights": PyArray1::from_slice(py, fit.model().weights()),
        "factors": matrices(py, &fit.model().factors())?,
        "relative_deviance": fit.relative_deviance(),
        "relative_error": fit.relative_error(),
        "deviance_history": fit.deviance_history(),
        "iterations": fit.iterations(),
        "stop": fit.stop().name(),
        "starts": fit.starts(),
        "agreeing_starts": fit.agreeing_starts(),
    ))
}
