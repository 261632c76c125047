//! The result, and its scaling to the EEG.

use biotensor_base::linalg::column_norms;
use faer::Mat;

use super::{Assessment, AverageSpike, LocalizationMethod, Warning};
use crate::clean::Spikes;
use crate::linalg::{centred, product, pseudo_inverse, signed_peak};
use crate::source::{Source, scalp_maps};
use crate::{Error, Head};

/// A fit is poor if it leaves this share of the power of the spike's whitened patterns.
const POOR_FIT: f64 = 0.35;
const FAR_FROM_MARK_SECONDS: f64 = 0.1;

/// What a method hands back.
pub(super) struct Fit {
    pub(super) fitted_by: LocalizationMethod,
    pub(super) sources: Vec<Source>,
    pub(super) lambda: f64,
    /// Against the noise and the lead field's errors.
    pub(super) whitener: Mat<f64>,
    /// The share of the whitened patterns' power that the sources leave.
    pub(super) squared_error: f64,
    /// A doubt of the method's own.
    pub(super) warning: Option<Warning>,
}

/// What a [`Localizer`](crate::Localizer) found.
#[derive(Debug, Clone, PartialEq)]
pub struct Localization {
    method: LocalizationMethod,
    components: Vec<Component>,
    lambda: f64,
    relative_error: f64,
    fitted_by: Option<LocalizationMethod>,
    assessments: Vec<Assessment>,
    average: Option<AverageSpike>,
    warnings: Vec<Warning>,
}

#[cfg(feature = "serde")]
biotensor_base::stored! {
    Localization, version 2 first {
        "method" => method,
        "components" => components,
        "lambda" => lambda as Floats,
        "relative_error" => relative_error as Floats,
        "fitted_by" => fitted_by, since 2 or None,
        "assessments" => assessments, since 2 or Vec::new(),
        "average" => average, since 2 or None,
        "warnings" => warnings, since 2 or Vec::new(),
    }
    checked by Self::checked
}

#[cfg(feature = "serde")]
impl Localization {
    fn checked(self) -> Result<Self, &'static str> {
        use biotensor_base::stored::ensure;
        let sizes =
            |part: &Component| [&part.moments, &part.scalp_map, &part.time_course].map(Vec::len);
        ensure(
            self.components.windows(2).all(|pair| sizes(&pair[0]) == sizes(&pair[1])),
            "its components differ in size",
        )?;
        ensure(
            [0, self.components.len()].contains(&self.assessments.len()),
            "it has not one assessment for each component",
        )?;
        Ok(self)
    }
}

/// One source. At a sample, its dipoles have their [`moments`](Self::moments) times the
/// [`time_course`](Self::time_course).
#[derive(Debug, Clone, PartialEq)]
pub struct Component {
    patch: Vec<usize>,
    area_m2: f64,
    centre_m: Option<[f64; 3]>,
    moments: Vec<f64>,
    scalp_map: Vec<f64>,
    time_course: Vec<f64>,
    peak_seconds: Option<f64>,
}

#[cfg(feature = "serde")]
biotensor_base::stored! {
    Component, version 1 last {
        "patch" => patch,
        "area_m2" => area_m2 as Floats,
        "centre_m" => centre_m as Floats,
        "moments" => moments as Floats,
        "scalp_map" => scalp_map as Floats,
        "time_course" => time_course as Floats,
        "peak_seconds" => peak_seconds as Floats,
    }
    checked by Self::checked
}

#[cfg(feature = "serde")]
impl Component {
    fn checked(self) -> Result<Self, &'static str> {
        use biotensor_base::stored::ensure;
        ensure(
            self.patch.iter().all(|&dipole| dipole < self.moments.len()),
            "its patch names a dipole that it lacks",
        )?;
        Ok(self)
    }
}

impl Localization {
    /// Fits the sources' time courses to the average spike.
    pub(super) fn new(
        method: LocalizationMethod,
        head: &Head,
        spikes: Spikes,
        mark_seconds: Option<f64>,
        Fit { fitted_by, sources, lambda, whitener, squared_error, warning }: Fit,
    ) -> Result<Self, Error> {
        let modelled = spikes.sensors.referenced(scalp_maps(&sources).as_ref());
        let maps = product(whitener.as_ref(), modelled.as_ref());
        let unmixing = product(pseudo_inverse(maps.as_ref())?.as_ref(), whitener.as_ref());
        let in_window = product(spikes.spike().transpose(), unmixing.transpose());
        let courses = product(spikes.broadband_average.transpose(), unmixing.transpose());
        let spike = product(whitener.as_ref(), spikes.spike());
        let residual = &spike - product(maps.as_ref(), in_window.transpose());
        let mut measured = product(spikes.spike(), pseudo_inverse(in_window.as_ref())?.transpose());
        for &(dropped, _) in &spikes.dropped_electrodes {
            measured.row_mut(dropped).copy_from(modelled.row(dropped));
        }
        let measured = centred(measured.as_ref());

        let sizes = column_norms(maps.as_ref()).into_iter().zip(column_norms(in_window.as_ref()));
        let powers: Vec<f64> = sizes.map(|(map, course)| (map * course).powi(2)).collect();
        let total = powers.iter().sum::<f64>().max(f64::MIN_POSITIVE);
        let (atlas, has_spike) = (head.atlas(), spikes.pattern_count != Some(0));
        let describe = |(k, source): (usize, Source)| {
            let points: Vec<_> = match head.grid() {
                Some(_) => source.centre_m.into_iter().collect(),
                None => source.patch.iter().map(|&dipole| head.mesh().point(dipole)).collect(),
            };
            let region =
                atlas.as_ref().filter(|_| has_spike).and_then(|atlas| atlas.region(&points));
            let radius_m = source.radius_m.filter(|_| has_spike);
            let (map, course) = (measured.col_as_slice(k), courses.col_as_slice(k));
            let component = Component::new(head, &spikes, source, map, course);
            let assessment = Assessment {
                share: powers[k] / total,
                side: region.map(|region| region.0),
                lobe: region.map(|region| region.1),
                radius_m,
                peak_from_mark_seconds: component
                    .peak_seconds
                    .zip(mark_seconds)
                    .map(|(peak, mark)| peak - mark),
            };
            (component, assessment)
        };
        let mut ranked: Vec<_> = sources.into_iter().enumerate().map(describe).collect();
        ranked.sort_by(|a, b| b.1.share.total_cmp(&a.1.share));
        let (components, assessments): (Vec<Component>, Vec<Assessment>) =
            ranked.into_iter().unzip();

        let found = components.iter().filter(|own| !own.patch.is_empty()).count();
        let is_far = |seconds: &f64| has_spike && seconds.abs() > FAR_FROM_MARK_SECONDS;
        let far = assessments[0].peak_from_mark_seconds.filter(is_far);
        let warnings = [
            (!has_spike).then_some(Warning::NoSpike),
            (has_spike && squared_error > POOR_FIT)
                .then_some(Warning::PoorFit { explained: 1.0 - squared_error }),
            far.map(|seconds| Warning::PeakFarFromMark { seconds }),
            (spikes.epochs.len() == 1).then_some(Warning::OneEpoch),
            (found < components.len()).then_some(Warning::FewerSources { found }),
            atlas.is_none().then_some(Warning::UnknownFrame),
            (spikes.repeated_epochs > 0)
                .then_some(Warning::RepeatedMarks { count: spikes.repeated_epochs }),
            warning,
        ];
        Ok(Self {
            method,
            components,
            lambda,
            relative_error: residual.norm_l2() / spike.norm_l2(),
            fitted_by: Some(fitted_by),
            assessments,
            average: Some(AverageSpike::new(spikes)),
            warnings: warnings.into_iter().flatten().collect(),
        })
    }

    /// The method that found it.
    pub fn method(&self) -> LocalizationMethod {
        self.method
    }

    /// The sources, from the one that stands out most from the background.
    pub fn components(&self) -> &[Component] {
        &self.components
    }

    /// The method that [`Auto`](LocalizationMethod::Auto) chose, or else [`method`](Self::method).
    pub fn fitted_by(&self) -> LocalizationMethod {
        self.fitted_by.unwrap_or(self.method)
    }

    /// Each component's place in words, share and radius of uncertainty. A result that was stored
    /// in format 1 has none.
    pub fn assessments(&self) -> &[Assessment] {
        &self.assessments
    }

    /// Reasons to doubt the result.
    pub fn warnings(&self) -> &[Warning] {
        &self.warnings
    }

    /// The average spike and what was dropped from it, unless the result was stored in format 1.
    pub fn average(&self) -> Option<&AverageSpike> {
        self.average.as_ref()
    }

    /// Each component's [patch](Component::patch).
    pub fn patches(&self) -> Vec<&[usize]> {
        self.components.iter().map(Component::patch).collect()
    }

    /// The `λ` that SISSY used, or would have.
    pub fn lambda(&self) -> f64 {
        self.lambda
    }

    /// The norm of what the sources leave of the average spike in its window, over its own, after whitening.
    pub fn relative_error(&self) -> f64 {
        self.relative_error
    }
}

impl Component {
    /// Scales a source, its measured map and its course to its peak within the spike's window.
    fn new(head: &Head, spikes: &Spikes, source: Source, map: &[f64], course: &[f64]) -> Self {
        let (Source { moments, patch, centre_m, .. }, window) = (source, spikes.window.clone());
        let in_window = course[window.clone()].iter().copied();
        let peak = if patch.is_empty() { 0.0 } else { signed_peak(in_window) };
        let peak_at = window.into_iter().find(|&sample| course[sample] == peak && peak != 0.0);
        let scaled = |values: &[f64], by: f64| values.iter().map(|x| x * by).collect();
        Self {
            area_m2: patch.iter().fold(0.0, |area, &dipole| area + head.mesh().areas_m2()[dipole]),
            centre_m: centre_m.map(Into::into),
            moments: scaled(&moments, peak),
            scalp_map: scaled(map, peak),
            time_course: scaled(course, peak_at.map_or(0.0, |_| peak.recip())),
            peak_seconds: peak_at.map(|sample| sample as f64 / spikes.rate_hz),
            patch,
        }
    }

    /// The active dipoles. There are none if the EEG does not show this source, or SISSY left it at zero.
    pub fn patch(&self) -> &[usize] {
        &self.patch
    }

    /// The patch's area. It is far less certain than its place.
    pub fn area_m2(&self) -> f64 {
        self.area_m2
    }

    /// The mean position of the patch's dipoles, if it has any, or the place of a free dipole.
    pub fn centre_m(&self) -> Option<[f64; 3]> {
        self.centre_m
    }

    /// Every dipole's moment at the source's peak. It fades out around the patch.
    pub fn moments(&self) -> &[f64] {
        &self.moments
    }

    /// The potential at each electrode at the source's peak, in the EEG's unit and on the average
    /// reference. It is measured, by regression on the time courses, and modelled only at dropped
    /// electrodes.
    pub fn scalp_map(&self) -> &[f64] {
        &self.scalp_map
    }

    /// The source's course over the average spike: zero on average, and 1 at its peak. It keeps its slow
    /// waves, as only the filter's upper edge is applied to it.
    pub fn time_course(&self) -> &[f64] {
        &self.time_course
    }

    /// The time of the peak from the start of an epoch, unless the source is zero.
    pub fn peak_seconds(&self) -> Option<f64> {
        self.peak_seconds
    }
}
