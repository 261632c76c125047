//! The filter and the beats of a signal that is still coming in.

use ecg_dsp::{Band, Beat, Filter, FilterState};
use numpy::PyReadonlyArray2;
use pyo3::prelude::*;

use crate::convert::{refusal, rows, stacked};

/// QRS onset, R peak, QRS offset and T offset.
type Marks = [Option<usize>; 4];

fn marks(beats: Vec<Beat>) -> Vec<Marks> {
    beats.iter().map(|at| [at.qrs_onset, Some(at.r_peak), at.qrs_offset, at.t_offset]).collect()
}

/// One lead after another, even if they have no samples.
fn leads<'a>(piece: &'a PyReadonlyArray2<'_, f64>) -> PyResult<Vec<&'a [f64]>> {
    let mut leads = rows(piece)?;
    leads.resize(piece.as_array().nrows(), &[]);
    Ok(leads)
}

#[pyclass]
pub(crate) struct BeatStream(Option<ecg_dsp::BeatStream>);

#[pymethods]
impl BeatStream {
    #[new]
    fn new(rate_hz: f64, lead_count: usize) -> PyResult<Self> {
        Ok(Self(Some(ecg_dsp::BeatStream::new(rate_hz, lead_count).map_err(refusal)?)))
    }

    fn push(&mut self, py: Python<'_>, piece: PyReadonlyArray2<'_, f64>) -> PyResult<Vec<Marks>> {
        let stream =
            self.0.as_mut().ok_or_else(|| refusal("the stream is finished: start another"))?;
        let leads = leads(&piece)?;
        py.detach(|| stream.push(&leads)).map(marks).map_err(refusal)
    }

    fn finish(&mut self) -> Vec<Marks> {
        marks(self.0.take().map_or(Vec::new(), ecg_dsp::BeatStream::finish))
    }
}

#[pyclass]
pub(crate) struct LiveFilter {
    filter: Filter,
    /// One for each lead of the first piece.
    states: Vec<FilterState>,
}

#[pymethods]
impl LiveFilter {
    #[new]
    fn new(
        rate_hz: f64,
        low_hz: Option<f64>,
        high_hz: Option<f64>,
        order: usize,
    ) -> PyResult<Self> {
        let band = match (low_hz, high_hz) {
            (Some(low), Some(high)) => Band::Pass(low, high),
            (Some(low), None) => Band::High(low),
            (None, Some(high)) => Band::Low(high),
            (None, None) => return Err(refusal("give low_hz, high_hz or both")),
        };
        let filter = Filter::butterworth(order, band, rate_hz).map_err(refusal)?;
        Ok(Self { filter, states: Vec::new() })
    }

    fn process<'py>(
        &mut self,
        py: Python<'py>,
        piece: PyReadonlyArray2<'_, f64>,
    ) -> PyResult<Bound<'py, PyAny>> {
        let mut leads: Vec<Vec<f64>> = leads(&piece)?.into_iter().map(<[f64]>::to_vec).collect();
        if self.states.is_empty() {
            self.states = vec![self.filter.start(); leads.len()];
        }
        if leads.len() != self.states.len() {
            return Err(refusal(ecg_dsp::Error::UnequalChannels(self.states.len(), leads.len())));
        }
        py.detach(|| {
            self.states.iter_mut().zip(&mut leads).for_each(|(state, lead)| state.process(lead))
        });
        stacked(py, &leads.iter().map(Vec::as_slice).collect::<Vec<_>>())
    }
}
