//! The native half of the Python package. Its functions take checked arrays and give dictionaries;
//! the names, defaults and documentation that users see are in `python/biotensor`.

mod convert;
mod ecg;
mod eeg;
mod linked;
mod live_signals;
mod recording;
mod signals;
mod sparse;
mod tensors;
mod work;

use pyo3::prelude::*;

#[pymodule]
mod _native {
    use std::ffi::OsString;

    use pyo3::prelude::*;

    #[pymodule_export]
    use crate::{
        convert::Error,
        ecg::{Monitor, atrial, beats, rhythm, rhythm_of_intervals},
        eeg::localize,
        linked::decompose_linked,
        live_signals::{BeatStream, LiveFilter},
        recording::Source,
        signals::{dtw, dtw_path, f_wave_measures, non_dipolar_index, sample_entropy},
        sparse::{poisson_cpd, read_tns, sparse_cpd},
        tensors::decompose,
        work::set_threads,
    };

    #[pymodule_export]
    const VERSION: &str = env!("CARGO_PKG_VERSION");

    #[pyfunction]
    fn command(py: Python<'_>, arguments: Vec<OsString>) -> u8 {
        py.detach(|| biotensor::run(arguments))
    }
}
