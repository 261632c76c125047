//! Errors, names and arrays on their way between the two languages.

use std::fmt::Display;
use std::io;

use biosignal_io::Fault;
use numpy::npyffi::NPY_ORDER::NPY_FORTRANORDER;
use numpy::{Element, PyArray1, PyArrayMethods, PyReadonlyArray2};
use pyo3::exceptions::{PyMemoryError, PyValueError};
use pyo3::prelude::*;
use tensor_decomp::faer::MatRef;

pyo3::create_exception!(biotensor, Error, PyValueError, "The data or an option cannot be used.");

/// A dictionary of these keys and values.
macro_rules! fields {
    ($py:expr, $($key:literal: $value:expr),* $(,)?) => {{
        let fields = pyo3::types::PyDict::new($py);
        $(fields.set_item($key, $value)?;)*
        fields
    }};
}
pub(crate) use fields;

pub(crate) fn refusal(cause: impl Display) -> PyErr {
    Error::new_err(cause.to_string())
}

/// What the system refused is an `OSError`, such as `FileNotFoundError`.
pub(crate) fn unreadable(cause: biosignal_io::Error) -> PyErr {
    match cause.fault() {
        Fault::Io(own) => io::Error::new(own.kind(), cause.to_string()).into(),
        Fault::MissingRate | Fault::UnclearRate(_) => refusal(format!("{cause} (rate_hz)")),
        _ => refusal(cause),
    }
}

/// The choice that has this name.
pub(crate) fn named<T: Copy>(name: &str, all: &[T], name_of: fn(T) -> &'static str) -> PyResult<T> {
    all.iter().copied().find(|&choice| name_of(choice) == name).ok_or_else(|| {
        let names: Vec<_> = all.iter().copied().map(name_of).collect();
        refusal(format!("{name:?} is not known: choose one of {}", names.join(", ")))
    })
}

/// A builder's option that Python may leave as `None`.
pub(crate) trait Given: Sized {
    fn given<T>(self, value: Option<T>, set: impl FnOnce(Self, T) -> Self) -> Self {
        match value {
            Some(value) => set(self, value),
            None => self,
        }
    }
}

impl<Builder> Given for Builder {}

/// Room for a result. Without it there is a `MemoryError`, and the interpreter lives on.
pub(crate) fn reserved<T>(count: usize) -> PyResult<Vec<T>> {
    let mut entries = Vec::new();
    let refusal =
        |_| PyMemoryError::new_err(format!("there is no room for a result of {count} values"));
    entries.try_reserve_exact(count).map_err(refusal)?;
    Ok(entries)
}

pub(crate) fn column_major<'py, T: Element>(
    py: Python<'py>,
    shape: &[usize],
    entries: Vec<T>,
) -> PyResult<Bound<'py, PyAny>> {
    Ok(PyArray1::from_vec(py, entries).reshape_with_order(shape, NPY_FORTRANORDER)?.into_any())
}

pub(crate) fn matrix<'py, T: Element + Copy>(
    py: Python<'py>,
    matrix: MatRef<'_, T>,
) -> PyResult<Bound<'py, PyAny>> {
    let mut entries = reserved(matrix.nrows() * matrix.ncols())?;
    matrix.col_iter().for_each(|column| entries.extend(column.iter().copied()));
    column_major(py, &[matrix.nrows(), matrix.ncols()], entries)
}

pub(crate) fn matrices<'py, T: Element + Copy>(
    py: Python<'py>,
    all: &[MatRef<'_, T>],
) -> PyResult<Vec<Bound<'py, PyAny>>> {
    all.iter().map(|&one| matrix(py, one)).collect()
}

/// Rows of one length, as a C-ordered matrix.
pub(crate) fn stacked<'py>(py: Python<'py>, rows: &[&[f64]]) -> PyResult<Bound<'py, PyAny>> {
    let shape = [rows.len(), rows.first().map_or(0, |row| row.len())];
    let mut entries = reserved(shape[0] * shape[1])?;
    rows.iter().for_each(|row| entries.extend_from_slice(row));
    Ok(PyArray1::from_vec(py, entries).reshape(shape)?.into_any())
}

/// The rows of a C-ordered matrix.
pub(crate) fn rows<'a>(array: &'a PyReadonlyArray2<'_, f64>) -> PyResult<Vec<&'a [f64]>> {
    Ok(array.as_slice()?.chunks(array.as_array().ncols().max(1)).collect())
}
