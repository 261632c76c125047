//! Recordings from files and from arrays.

use std::ops::Range;
use std::path::PathBuf;

use biosignal_io::{Channel, Fault, Reader, Recording, SampleSource, Unit, Warning};
use numpy::ndarray::ArrayView2;
use numpy::{PyReadonlyArray1, PyReadonlyArray2};
use pyo3::prelude::*;
use pyo3::types::PyDict;

use crate::convert::{Given, fields, stacked, unreadable};
use crate::work::interruptible;

/// An open file, read by window.
#[pyclass(frozen, module = "biotensor._native")]
pub(crate) struct Source(pub(crate) biosignal_io::RecordFile);

#[pymethods]
impl Source {
    #[new]
    fn open(
        py: Python<'_>,
        path: PathBuf,
        rate_hz: Option<f64>,
        names: Option<Vec<String>>,
        channels: Option<Vec<String>>,
        unit: Option<&str>,
        variable: Option<&str>,
    ) -> PyResult<Self> {
        let reader = match unit {
            Some("adc") => Reader::new().stored_integers_as(Unit::Microvolt),
            unit => Reader::new().given(unit.map(Unit::from_label), Reader::unit),
        };
        let reader = reader
            .given(rate_hz, Reader::rate_hz)
            .given(names, Reader::lead_names)
            .given(channels, Reader::channels)
            .given(variable, Reader::variable);
        interruptible(py, |_| reader.open(path).map(Self).map_err(unreadable))
    }

    /// From a data frame's columns, each with its heading.
    #[staticmethod]
    fn of_columns(
        columns: Vec<(String, PyReadonlyArray1<'_, f64>)>,
        rate_hz: Option<f64>,
        names: Option<Vec<String>>,
        unit: Option<&str>,
    ) -> PyResult<Self> {
        let copy = |(heading, values): &(String, PyReadonlyArray1<'_, f64>)| {
            Ok((heading.clone(), collected(values.as_array().iter().copied())?))
        };
        let columns = columns.iter().map(copy).collect::<Result<Vec<_>, biosignal_io::Error>>();
        let reader = Reader::new().given(rate_hz, Reader::rate_hz).given(names, Reader::lead_names);
        let reader = reader.given(unit.map(Unit::from_label), Reader::unit);
        columns.and_then(|columns| reader.open_columns(columns)).map(Self).map_err(unreadable)
    }

    fn header<'py>(&self, py: Python<'py>) -> PyResult<Bound<'py, PyDict>> {
        let first = self.0.window(0..1).map_err(unreadable)?;
        let channels = || first.channels().iter();
        let markers = self.0.markers().iter();
        let markers = markers.map(|own| (own.onset_seconds(), own.duration_seconds(), own.text()));
        Ok(fields!(py,
            "rate_hz": self.0.rate_hz(),
            "sample_count": self.0.sample_count(),
            "names": Vec::from_iter(channels().map(Channel::name)),
            "units": Vec::from_iter(channels().map(|own| own.unit().to_string())),
            "markers": Vec::from_iter(markers),
            "start_time": self.0.start_time().map(|start| start.to_string()),
            "notes": Vec::from_iter(self.0.warnings().iter().map(Warning::to_string)),
        ))
    }

    fn window<'py>(
        &self,
        py: Python<'py>,
        start: usize,
        end: usize,
    ) -> PyResult<Bound<'py, PyAny>> {
        let window = interruptible(py, |_| self.0.window(start..end).map_err(unreadable))?;
        stacked(py, &Vec::from_iter(window.channels().iter().map(Channel::samples)))
    }
}

/// What an ECG call is given: a file, or leads × samples with their rate, names and unit.
#[derive(FromPyObject)]
pub(crate) enum Ecg<'py> {
    File(PyRef<'py, Source>),
    Double(PyReadonlyArray2<'py, f64>, f64, Vec<String>, String),
    Single(PyReadonlyArray2<'py, f32>, f64, Vec<String>, String),
}

impl Ecg<'_> {
    pub(crate) fn with<R>(
        &self,
        work: impl FnOnce(&dyn SampleSource) -> PyResult<R>,
    ) -> PyResult<R> {
        match self {
            Self::File(file) => work(&file.0),
            Self::Double(array, rate_hz, names, unit) => {
                work(&Leads { samples: array.as_array(), rate_hz: *rate_hz, names, unit })
            }
            Self::Single(array, rate_hz, names, unit) => {
                work(&Leads { samples: array.as_array(), rate_hz: *rate_hz, names, unit })
            }
        }
    }
}

/// An array of any strides, of which only the window in use is copied.
struct Leads<'a, T> {
    samples: ArrayView2<'a, T>,
    rate_hz: f64,
    names: &'a [String],
    unit: &'a str,
}

impl<T: Copy + Into<f64> + Sync> SampleSource for Leads<'_, T> {
    fn rate_hz(&self) -> f64 {
        self.rate_hz
    }

    fn sample_count(&self) -> usize {
        self.samples.ncols()
    }

    fn window(&self, samples: Range<usize>) -> Result<Recording, biosignal_io::Error> {
        if self.samples.is_empty() {
            return Err(Fault::NoSignals.into());
        }
        let samples = samples.start..samples.end.min(self.sample_count());
        let channel = |(lead, name): (usize, &String)| {
            let values = collected(samples.clone().map(|at| self.samples[[lead, at]].into()))?;
            Ok(Channel::new(name, Unit::from_label(self.unit), values))
        };
        let channels = (0..self.samples.nrows()).zip(self.names).map(channel);
        Ok(Recording::new(self.rate_hz, channels.collect::<Result<_, Fault>>()?)?)
    }
}

/// Too many values are an error, and do not end the interpreter.
fn collected(values: impl ExactSizeIterator<Item = f64>) -> Result<Vec<f64>, Fault> {
    let mut all = Vec::new();
    all.try_reserve_exact(values.len()).map_err(|_| Fault::OutOfMemory(values.len() as u128))?;
    all.extend(values);
    Ok(all)
}
