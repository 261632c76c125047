//! Source localisation, from the plain arrays that the Python half takes out of MNE's objects.

use biosignal_io::Marker;
use eeg_source::tensor_core::Tensor;
use eeg_source::{
    Assessment, Cleaning, Component, Error, Head, LocalizationMethod, Localizer, Marks, Mesh,
    Montage, Omission, RecordedEeg, SourceSpace,
};
use numpy::{PyArray1, PyReadonlyArray2, PyReadonlyArray3, PyUntypedArrayMethods};
use pyo3::prelude::*;
use pyo3::types::PyDict;
use tensor_decomp::faer::MatRef;

use crate::convert::{Given, fields, named, refusal};
use crate::recording::Source;
use crate::work::interruptible;

#[derive(FromPyObject)]
pub(crate) enum Eeg<'py> {
    File(PyRef<'py, Source>, Spikes),
    /// Channels × samples in C order, with each marker's time and text.
    Continuous(PyReadonlyArray2<'py, f64>, Channels, Vec<(f64, String)>, Spikes),
    /// Channels × samples × epochs in Fortran order, with the time of the mark.
    Epochs(PyReadonlyArray3<'py, f64>, Channels, Option<f64>),
}

#[derive(FromPyObject)]
#[pyo3(from_item_all)]
pub(crate) struct Spikes {
    labels: Option<Vec<String>>,
    seconds: Option<Vec<f64>>,
    window_seconds: (f64, f64),
}

#[derive(FromPyObject)]
#[pyo3(from_item_all)]
pub(crate) struct Channels {
    rate_hz: f64,
    names: Option<Vec<String>>,
    positions_m: Vec<Option<[f64; 3]>>,
    not_eeg: Vec<String>,
    bad: Vec<String>,
    projectors: Vec<Vec<f64>>,
}

#[derive(FromPyObject)]
#[pyo3(from_item_all)]
pub(crate) struct Model<'py> {
    /// In C order.
    gain: PyReadonlyArray2<'py, f64>,
    surfaces: Vec<Surface>,
    names: Option<Vec<String>>,
    electrodes_m: Option<Vec<[f64; 3]>>,
}

#[derive(FromPyObject)]
#[pyo3(from_item_all)]
struct Surface {
    points_m: Vec<[f64; 3]>,
    triangles: Vec<[usize; 3]>,
    /// A forward solution's normals and vertices in use. Without them, every point is a dipole.
    orientation: Option<(Vec<[f64; 3]>, Vec<usize>)>,
}

#[derive(FromPyObject)]
#[pyo3(from_item_all)]
pub(crate) struct Options {
    method: String,
    rank: Option<usize>,
    band_hz: Option<(f64, f64)>,
    filter: bool,
    reject: bool,
    realign: bool,
    window: bool,
    measure_noise: bool,
    seed: u64,
}

impl Model<'_> {
    fn head(&self) -> PyResult<Head> {
        let (rows, columns) = self.gain.as_array().dim();
        let gain = MatRef::from_row_major_slice(self.gain.as_slice()?, rows, columns);
        let head = match &self.surfaces[..] {
            [Surface { points_m, triangles, orientation: None }] => {
                Mesh::new(points_m.clone(), triangles.clone()).and_then(|own| Head::new(gain, own))
            }
            surfaces => {
                let spaces = surfaces.iter().filter_map(|own| {
                    let (normals, used) = own.orientation.as_ref()?;
                    Some(SourceSpace::new(&own.points_m, normals, used, &own.triangles))
                });
                Head::from_forward(gain, &Vec::from_iter(spaces))
            }
        };
        head.given(self.names.as_ref(), |head, names| head?.with_names(names))
            .given(self.electrodes_m.clone(), |head, at| head?.with_electrodes_m(at))
            .map_err(refusal)
    }
}

impl Spikes {
    fn marks(&self) -> Marks {
        let marks = self
            .labels
            .as_ref()
            .map(Marks::labelled)
            .or(self.seconds.clone().map(Marks::at_seconds));
        marks
            .unwrap_or_else(Marks::own_epochs)
            .window_seconds(self.window_seconds.0..self.window_seconds.1)
    }
}

impl Channels {
    fn describe(&self, eeg: RecordedEeg) -> RecordedEeg {
        let Some(names) = &self.names else { return eeg };
        let omit = |reason| move |montage: Montage, name: &String| montage.omit(name, reason);
        let montage = Montage::new(names).positions(self.positions_m.iter().copied());
        let montage = self.not_eeg.iter().fold(montage, omit(Omission::NotEeg));
        let montage = self.bad.iter().fold(montage, omit(Omission::MarkedBad));
        eeg.montage(montage.projectors(self.projectors.clone()))
    }
}

impl Eeg<'_> {
    fn recorded(&self) -> PyResult<RecordedEeg> {
        let recorded = match self {
            Self::File(file, spikes) => RecordedEeg::cut(&file.0, &spikes.marks()),
            Self::Continuous(array, channels, markers, spikes) => {
                let (rows, columns) = array.as_array().dim();
                let eeg = MatRef::from_row_major_slice(array.as_slice()?, rows, columns);
                let markers =
                    Vec::from_iter(markers.iter().map(|(at, text)| Marker::new(*at, text)));
                RecordedEeg::cut_matrix(eeg, channels.rate_hz, &markers, &spikes.marks())
                    .map(|eeg| channels.describe(eeg))
            }
            Self::Epochs(array, channels, mark_seconds) => {
                let mut tensor = Tensor::zeros(array.shape()).map_err(refusal)?;
                tensor.as_mut_slice().copy_from_slice(array.as_slice()?);
                let eeg = RecordedEeg::new(tensor, channels.rate_hz)
                    .given(*mark_seconds, RecordedEeg::mark_seconds);
                Ok(channels.describe(eeg))
            }
        };
        recorded.map_err(|cause| match cause {
            Error::Unmarked(_) => refusal(format!("{cause} (spikes)")),
            _ => refusal(cause),
        })
    }
}

#[pyfunction]
pub(crate) fn localize<'py>(
    py: Python<'py>,
    eeg: Eeg<'py>,
    model: Option<Model<'py>>,
    options: Options,
) -> PyResult<Bound<'py, PyDict>> {
    let cleaning = Cleaning::new()
        .given(options.band_hz.map(|(low, high)| low..=high), Cleaning::band_hz)
        .filter(options.filter)
        .reject(options.reject)
        .realign(options.realign)
        .window(options.window)
        .measure_noise(options.measure_noise);
    let localizer = Localizer::new()
        .method(named(&options.method, LocalizationMethod::ALL, LocalizationMethod::name)?)
        .given(options.rank, Localizer::rank)
        .cleaning(cleaning)
        .seed(options.seed);
    let head = model.as_ref().map(Model::head).transpose()?;
    let eeg = eeg.recorded()?;
    let case = match &head {
        Some(head) => eeg.on(head),
        None => eeg.on_sphere(),
    };
    let case = case.map_err(refusal)?;
    let head = case.head();
    let found = interruptible(py, |observer| {
        localizer.localize_observed(head, case.epochs(), observer).map_err(refusal)
    })?;

    let dropped = found.average().map_or(&[][..], |average| average.dropped_electrodes());
    let name = |at: usize| head.names().map_or(at.to_string(), |names| names[at].clone());
    let mut left_out =
        Vec::from_iter(case.left_out().iter().map(|(name, why)| (name.clone(), why.name())));
    left_out.extend(dropped.iter().map(|&(at, fault)| (name(at), fault.name())));
    let source = |(own, assessment): (&Component, &Assessment)| -> PyResult<_> {
        Ok(fields!(py,
            "side": assessment.side().map(|side| side.name()),
            "lobe": assessment.lobe().map(|lobe| lobe.name()),
            "share": assessment.share(),
            "centre_m": own.centre_m().map(<(f64, f64, f64)>::from),
            "radius_m": assessment.radius_m(),
            "area_m2": own.area_m2(),
            "peak_seconds": own.peak_seconds(),
            "peak_from_mark_seconds": assessment.peak_from_mark_seconds(),
            "patch": PyArray1::from_iter(py, own.patch().iter().map(|&dipole| dipole as i64)),
            "moments": PyArray1::from_slice(py, own.moments()),
            "scalp_map": PyArray1::from_slice(py, own.scalp_map()),
            "time_course": PyArray1::from_slice(py, own.time_course()),
        ))
    };
    let sources = found.components().iter().zip(found.assessments()).map(source);
    let mut notes = Vec::from_iter(found.warnings().iter().map(ToString::to_string));
    notes.extend(case.warnings().iter().map(ToString::to_string));
    Ok(fields!(py,
        "components": sources.collect::<PyResult<Vec<_>>>()?,
        "relative_error": found.relative_error(),
        "electrodes": head.names(),
        "left_out": left_out,
        "notes": notes,
    ))
}
