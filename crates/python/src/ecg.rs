//! Atrial extraction, beats and rhythm.

use std::ops::Range;
use std::path::PathBuf;

use af_analysis::ecg_dsp::PWave;
use af_analysis::{
    AtrialMethod, Beat, BeatFinder, BeatMethod, Classifier, Episode, Extraction, Extractor,
    LeadMeasures, Measures, Part, Rhythm, RhythmMethod, RhythmMonitor, Segment, Selection, Warning,
};
use biosignal_io::SampleSource;
use numpy::{PyArray1, PyArrayMethods, PyReadonlyArray1, PyReadonlyArray2};
use pyo3::prelude::*;
use pyo3::types::PyDict;

use crate::convert::{Given, fields, named, refusal, reserved, rows, unreadable};
use crate::recording::Ecg;
use crate::work::interruptible;

fn failure(cause: af_analysis::Error) -> PyErr {
    match cause {
        af_analysis::Error::Read(cause) => unreadable(cause),
        cause => refusal(cause),
    }
}

fn notes(warnings: &[Warning]) -> Vec<String> {
    warnings.iter().map(Warning::to_string).collect()
}

/// The start and the end in seconds, and the caller's beats.
#[derive(FromPyObject)]
pub(crate) struct Scope(Option<f64>, Option<f64>, Option<KnownBeats>);

#[derive(FromPyObject)]
enum KnownBeats {
    File(PathBuf),
    Samples(Vec<usize>),
}

impl Scope {
    /// Gives `work` the part of the ECG that is wanted, and the caller's beats in it.
    fn on<'py>(
        self,
        ecg: &Ecg,
        work: impl FnOnce(&dyn SampleSource, Option<Vec<usize>>) -> PyResult<Bound<'py, PyDict>>,
    ) -> PyResult<Bound<'py, PyDict>> {
        let Self(start, end, beats) = self;
        ecg.with(|source| {
            let beats = beats.map(|beats| match beats {
                KnownBeats::File(path) => af_analysis::read_r_peaks(path, source.rate_hz()),
                KnownBeats::Samples(samples) => Ok(samples),
            });
            let beats = beats.transpose().map_err(failure)?;
            let part = start.or(end).map(|_| {
                Part::of_seconds(source, start.unwrap_or(0.0)..end.unwrap_or(f64::INFINITY))
            });
            let (fields, start_sample) = match part.transpose().map_err(failure)? {
                Some(part) => (
                    work(&part, beats.map(|beats| part.positions_of(&beats)))?,
                    part.samples().start,
                ),
                None => (work(source, beats)?, 0),
            };
            fields.set_item("rate_hz", source.rate_hz())?;
            fields.set_item("start_sample", start_sample)?;
            Ok(fields)
        })
    }
}

fn samples<'py>(py: Python<'py>, samples: impl IntoIterator<Item = usize>) -> Bound<'py, PyAny> {
    PyArray1::from_iter(py, samples.into_iter().map(|sample| sample as i64)).into_any()
}

/// A row of start and end for each.
fn spans<'py>(
    py: Python<'py>,
    spans: impl IntoIterator<Item = Range<usize>>,
) -> PyResult<Bound<'py, PyAny>> {
    samples(py, spans.into_iter().flat_map(|span| [span.start, span.end]))
        .call_method1("reshape", (-1, 2))
}

#[pyfunction]
pub(crate) fn atrial<'py>(
    py: Python<'py>,
    ecg: Ecg<'py>,
    scope: Scope,
    method: &str,
    select: Option<&str>,
    segment_seconds: Option<f64>,
    seed: u64,
) -> PyResult<Bound<'py, PyDict>> {
    let selection = select.map(|name| named(name, Selection::ALL, Selection::name)).transpose()?;
    let extractor = Extractor::new()
        .method(named(method, AtrialMethod::ALL, AtrialMethod::name)?)
        .given(selection, Extractor::selection)
        .given(segment_seconds, Extractor::segment_seconds)
        .seed(seed);
    scope.on(&ecg, |source, beats| {
        let (extractor, length) =
            (extractor.given(beats, Extractor::known_beats), source.sample_count());
        let channels = source.window(0..1).map_err(unreadable)?.into_channels();
        let names = Vec::from_iter(channels.iter().map(|channel| channel.name()));
        let (mut signal_mv, mut done) = (reserved(names.len().saturating_mul(length))?, 0);
        signal_mv.resize(names.len() * length, 0.0);
        let found = interruptible(py, |observer| {
            let sink = |leads: &[&[f64]]| {
                for (row, piece) in signal_mv.chunks_mut(length).zip(leads) {
                    row[done..][..piece.len()].copy_from_slice(piece);
                }
                done += leads[0].len();
                Ok(())
            };
            extractor.stream(source, observer, sink).map_err(failure)
        })?;

        let fields = findings(py, &found, names.len())?;
        let signal_mv = PyArray1::from_vec(py, signal_mv).reshape([names.len(), length])?;
        let signal = fields!(py,
            "signal_mv": signal_mv, "leads": names, "notes": notes(found.warnings()),
        );
        fields.update(signal.as_mapping())?;
        Ok(fields)
    })
}

fn findings<'py>(
    py: Python<'py>,
    found: &Extraction,
    leads: usize,
) -> PyResult<Bound<'py, PyDict>> {
    let column = |value: fn(&LeadMeasures) -> Option<f64>| {
        let of_lead = |lead| found.lead_measures(lead).and_then(value).unwrap_or(f64::NAN);
        PyArray1::from_iter(py, (0..leads).map(of_lead))
    };
    let measures = fields!(py,
        "dominant_frequency_hz": column(|measures| measures.dominant_frequency_hz),
        "rate_per_minute": column(LeadMeasures::rate_per_minute),
        "cycle_length_ms": column(LeadMeasures::cycle_length_ms),
        "amplitude_mv": column(|measures| measures.amplitude_mv),
        "organisation_index": column(|measures| measures.organisation_index),
        "spectral_entropy": column(|measures| measures.spectral_entropy),
        "sample_entropy": column(|measures| measures.sample_entropy),
        "quality_index": column(|measures| measures.quality_index),
        "ventricular_residue_mv2": column(|measures| measures.ventricular_residue_mv2),
    );
    let each = || found.segments().iter();
    let column = |value: fn(&Measures) -> Option<f64>| {
        PyArray1::from_iter(
            py,
            each().map(|segment| segment.measures().and_then(value).unwrap_or(f64::NAN)),
        )
    };
    let segments = fields!(py,
        "start": samples(py, each().map(|segment| segment.samples().start)),
        "end": samples(py, each().map(|segment| segment.samples().end)),
        "dominant_frequency_hz": column(Measures::dominant_frequency_hz),
        "spectral_concentration": column(Measures::spectral_concentration_percent),
        "kurtosis": column(Measures::kurtosis),
        "power_mv2": column(|measures| Some(measures.power_mv2())),
        "satisfactory": PyArray1::from_iter(py, each().map(Segment::is_satisfactory)),
    );
    let trend = found.trend().iter();
    let trend = trend.flat_map(|at| [at.seconds, at.frequency_hz, at.amplitude, at.harmonic_decay]);
    Ok(fields!(py,
        "activity": found.activity().name(),
        "atrial_rate_hz": found.atrial_rate_hz(),
        "amplitude_mv": found.amplitude_mv(),
        "no_rate_reason": found.no_rate_reason().map(|reason| reason.to_string()),
        "clearest_lead": found.clearest_lead(),
        "r_peaks": samples(py, found.beats().iter().copied()),
        "measures": measures,
        "non_dipolar_index": found.non_dipolar_index(),
        "trend": PyArray1::from_iter(py, trend).call_method1("reshape", (-1, 4))?,
        "segments": segments,
    ))
}

#[pyfunction]
pub(crate) fn beats<'py>(
    py: Python<'py>,
    ecg: Ecg<'py>,
    scope: Scope,
    method: &str,
) -> PyResult<Bound<'py, PyDict>> {
    let finder = BeatFinder::new().method(named(method, BeatMethod::ALL, BeatMethod::name)?);
    scope.on(&ecg, |source, _| {
        let table = interruptible(py, |observer| finder.table(source, observer).map_err(failure))?;
        let hrv = table.variability();
        let p_marks = |mark: fn(PWave) -> usize| {
            floats(py, table.p_waves().iter().map(|wave| wave.map(mark)))
        };
        let marks = |mark: fn(&Beat) -> Option<usize>| floats(py, table.beats().iter().map(mark));
        Ok(fields!(py,
            "r_peak": samples(py, table.beats().iter().map(|beat| beat.r_peak)),
            "qrs_onset": marks(|beat| beat.qrs_onset),
            "qrs_offset": marks(|beat| beat.qrs_offset),
            "t_offset": marks(|beat| beat.t_offset),
            "p_onset": p_marks(|wave| wave.onset),
            "p_peak": p_marks(|wave| wave.peak),
            "p_offset": p_marks(|wave| wave.offset),
            "mean_rr_ms": hrv.map(|hrv| hrv.mean_rr_ms),
            "sdnn_ms": hrv.and_then(|hrv| hrv.sdnn_ms),
            "rmssd_ms": hrv.and_then(|hrv| hrv.rmssd_ms),
            "pnn50_percent": hrv.and_then(|hrv| hrv.pnn50_percent),
            "classes": Vec::from_iter(table.classes().iter().map(|class| class.name())),
            "noisy": spans(py, table.noise().iter().cloned())?,
            "notes": notes(table.warnings()),
        ))
    })
}

/// NaN for a mark that was not found.
fn floats<'py>(
    py: Python<'py>,
    marks: impl Iterator<Item = Option<usize>>,
) -> Bound<'py, PyArray1<f64>> {
    PyArray1::from_iter(py, marks.map(|mark| mark.map_or(f64::NAN, |at| at as f64)))
}

#[pyfunction]
pub(crate) fn rhythm<'py>(
    py: Python<'py>,
    ecg: Ecg<'py>,
    scope: Scope,
    method: &str,
    seed: u64,
) -> PyResult<Bound<'py, PyDict>> {
    let classifier =
        Classifier::new().method(named(method, RhythmMethod::ALL, RhythmMethod::name)?).seed(seed);
    scope.on(&ecg, |source, beats| {
        let classifier = classifier.given(beats, Classifier::known_beats);
        episodes(
            py,
            &interruptible(py, |observer| {
                classifier.classify_observed(source, observer).map_err(failure)
            })?,
        )
    })
}

#[pyfunction]
pub(crate) fn rhythm_of_intervals<'py>(
    py: Python<'py>,
    rr_seconds: PyReadonlyArray1<'py, f64>,
) -> PyResult<Bound<'py, PyDict>> {
    let rr_seconds = rr_seconds.as_slice()?;
    episodes(py, &py.detach(|| Classifier::classify_intervals(rr_seconds)).map_err(failure)?)
}

fn episodes<'py>(py: Python<'py>, found: &Rhythm) -> PyResult<Bound<'py, PyDict>> {
    Ok(fields!(py,
        "class_": found.class().name(),
        "burden": found.burden(),
        "episodes": spans(py, found.episodes().iter().map(Episode::samples))?,
        "flutter_episodes": spans(py, found.flutter_episodes().iter().map(Episode::samples))?,
        "unjudged": spans(py, found.unjudged().iter().cloned())?,
        "unjudged_reasons": Vec::from_iter(found.unjudged_reasons().iter().map(|reason| reason.name())),
        "premature_beats": samples(py, found.premature_beats().iter().copied()),
        "r_peaks": samples(py, found.beats().iter().map(|beat| beat.r_peak)),
        "notes": notes(found.warnings()),
    ))
}

#[pyclass(module = "biotensor._native")]
pub(crate) struct Monitor(RhythmMonitor);

#[pymethods]
impl Monitor {
    #[new]
    fn new(rate_hz: f64, lead_count: usize) -> PyResult<Self> {
        RhythmMonitor::new(rate_hz, lead_count).map(Self).map_err(failure)
    }

    fn push(
        &mut self,
        py: Python<'_>,
        leads: PyReadonlyArray2<'_, f64>,
    ) -> PyResult<Vec<(usize, &'static str)>> {
        let leads = rows(&leads)?;
        let changes = interruptible(py, |_| self.0.push(&leads).map_err(failure))?;
        Ok(changes.iter().map(|change| (change.sample, change.state.name())).collect())
    }

    fn state(&self) -> &'static str {
        self.0.state().name()
    }
}
