//! Ventricular waves of one shape: what they have in common, and what each has of its own.

use std::ops::Range;

use biotensor_base::linalg::{Cholesky, product, product_into};
use faer::{Accum, Mat, MatRef};
use rayon::prelude::*;

use super::background::Background;
use super::modes;
use super::prior::{Prior, scatters};
use super::series::{Series, pre_emphasised};
use super::splines::Basis;
use super::system::System;
use crate::Error;
use crate::numeric::square::Square;

/// An edge cuts a beat if it takes more than this many samples from its splines' faint ends.
const SPARE_SAMPLES: usize = 6;
/// With this many whole beats, those that an edge cuts have no say in what is learnt.
const ENOUGH_WITNESSES: usize = 3;

/// One occurrence of the wave.
struct Beat {
    samples: Range<usize>,
    /// The splines there, pre-emphasised: samples × splines.
    values: Mat<f64>,
    system: usize,
}

struct Template {
    coefficients: Mat<f64>,
    prior: Prior,
}

/// A wave with the beats' own parts integrated out.
pub(super) struct Marginal {
    precision: Mat<f64>,
    /// Of the template's normal equations.
    template_factor: Mat<f64>,
}

pub(super) struct Wave {
    basis: Basis,
    beats: Vec<Beat>,
    /// A column for each beat, the template included.
    coefficients: Mat<f64>,
    /// Of a beat less the template.
    prior: Prior,
    /// A beat with no like has none.
    template: Option<Template>,
    systems: Vec<System>,
}

/// A first guess at a wave.
pub(super) struct Sketch {
    pub(super) basis: Basis,
    pub(super) anchors: Vec<f64>,
    /// The beats' mean coefficients, in one column.
    pub(super) mean: Mat<f64>,
    /// For each spline, the covariance of the beats about that mean, or about zero for a lone beat.
    pub(super) scatter: Vec<Square>,
}

impl Wave {
    /// `background` is the power of the background's strongest component.
    pub(super) fn new(sketch: Sketch, samples: usize, background: f64) -> Self {
        let Sketch { basis, anchors, mean, scatter } = sketch;
        let placed: Vec<_> = anchors.iter().map(|&anchor| place(&basis, anchor, samples)).collect();
        let whole = placed.iter().filter(|(.., is_cut)| !is_cut).count();
        let mut systems = Vec::new();
        if whole > 0 {
            systems.push(System::new(&pre_emphasised(basis.at(0.0).1.as_ref(), false), whole));
        }
        let beat = |(samples, values, is_cut): (Range<usize>, Mat<f64>, bool)| {
            if is_cut {
                systems.push(System::new(&values, usize::from(whole < ENOUGH_WITNESSES)));
            }
            Beat { samples, values, system: if is_cut { systems.len() - 1 } else { 0 } }
        };
        let beats: Vec<Beat> = placed.into_iter().map(beat).collect();
        let template = (beats.len() > 1).then(|| {
            let patterns = basis.smoothed(&scatters(mean.as_ref(), scatter[0].size(), |_| 1.0));
            Template { coefficients: mean.clone(), prior: Prior::new(patterns, background) }
        });
        Self {
            coefficients: Mat::from_fn(mean.nrows(), beats.len(), |at, _| mean[(at, 0)]),
            prior: Prior::new(basis.smoothed(&scatter), background),
            basis,
            beats,
            template,
            systems,
        }
    }

    pub(super) fn subtract_from(&self, series: &mut Series) {
        for (k, beat) in self.beats.iter().enumerate() {
            beat.subtract(self.coefficients.col_as_slice(k), series);
        }
    }

    /// Sets up the equations for a background with these Toeplitz blocks.
    pub(super) fn factorise(&mut self, blocks: MatRef<'_, f64>) -> Result<(), Error> {
        if let Some(template) = &self.template {
            let coefficients =
                by_spline(template.coefficients.col_as_slice(0), self.basis.splines.len());
            self.prior.set_modes(modes::of_template(&self.basis, coefficients)?);
        }
        self.systems.par_iter_mut().try_for_each(|system| system.factorise(blocks, &self.prior))
    }

    /// What the template and the learning need once it is factorised. The beats need none of it.
    pub(super) fn marginal(&self) -> Result<Marginal, Error> {
        let witnesses = self.witnesses().count() as f64;
        let mut informed = self.systems.iter().filter(|system| system.witnesses > 0);
        let precision = match (informed.clone().count(), informed.clone().next()) {
            (1, Some(only)) => self.prior.marginal_precision(only.covariance()),
            _ => {
                let size = self.coefficients.nrows();
                let add = |sum, system: &System| {
                    sum + system.covariance() * (system.witnesses as f64 / witnesses)
                };
                self.prior.marginal_precision(
                    informed.by_ref().fold(Mat::zeros(size, size), add).as_ref(),
                )
            }
        };
        let mut template_factor = Mat::new();
        if let Some(Template { prior, .. }) = &self.template {
            template_factor = &precision * self.beats.len() as f64;
            prior.add_precision_to(template_factor.as_mut());
            Cholesky::new::<f64>(precision.nrows()).factor(template_factor.as_mut())?;
        }
        Ok(Marginal { precision, template_factor })
    }

    pub(super) fn set_beats(&mut self, coefficients: Mat<f64>) {
        self.coefficients = coefficients;
    }

    /// Each beat's best coefficients given everything else, for [`set_beats`](Self::set_beats).
    /// `rest` is the ECG less all the waves, and is moved with them.
    pub(super) fn improved_beats(&self, background: &Background, rest: &mut Series) -> Mat<f64> {
        let pulls = self.prior.weighted(self.own_parts().as_ref());
        let mut improved = self.coefficients.clone();
        for (k, beat) in self.beats.iter().enumerate() {
            let gradient = background.gradient(rest, beat.samples.clone());
            let push: Mat<f64> = product(gradient.as_ref(), beat.values.as_ref());
            let size = push.nrows();
            let force = Mat::from_fn(pulls.nrows(), 1, |at, _| {
                push[(at % size, at / size)] - pulls[(at, k)]
            });
            let step = self.systems[beat.system].solve(force);
            beat.subtract(step.col_as_slice(0), rest);
            let mut coefficients = improved.col_mut(k);
            coefficients += step.col(0);
        }
        improved
    }

    /// Moves the template to where it will be best once the beats have followed it.
    pub(super) fn improve_template(&mut self, marginal: &Marginal) {
        let departures = self.own_parts();
        if let Some(Template { coefficients, prior }) = &mut self.template {
            let sum = Mat::from_fn(departures.nrows(), 1, |at, _| departures.row(at).sum());
            let mut step =
                self.prior.weighted(sum.as_ref()) - prior.weighted(coefficients.as_ref());
            Cholesky::solve(marginal.template_factor.as_ref(), step.as_mut());
            *coefficients += step;
        }
    }

    /// Learns the priors from the present coefficients.
    pub(super) fn learn(&mut self, marginal: &Marginal) {
        let (departures, witnesses) = (self.own_parts(), self.witnesses().collect::<Vec<_>>());
        let departures = Mat::from_fn(departures.nrows(), witnesses.len(), |at, k| {
            departures[(at, witnesses[k])]
        });
        // The template has taken the beats' mean, and so one degree of freedom.
        let taken = f64::from(self.template.is_some()) / self.beats.len() as f64;
        let count = witnesses.len() as f64 * (1.0 - taken);
        self.prior.learn(
            &self.basis,
            (departures.as_ref(), count),
            Some(marginal.precision.as_ref()),
        );
        if let Some(Template { coefficients, prior }) = &mut self.template {
            prior.learn(&self.basis, (coefficients.as_ref(), 1.0), None);
        }
    }

    /// As [`System::add_uncertainty`], for all the beats.
    pub(super) fn add_uncertainty(&self, lag_sums: &mut [Square]) {
        let each = self.beats.len() as f64 / self.witnesses().count() as f64;
        for system in self.systems.iter().filter(|system| system.witnesses > 0) {
            system.add_uncertainty(lag_sums, each * system.witnesses as f64);
        }
    }

    fn witnesses(&self) -> impl Iterator<Item = usize> {
        (0..self.beats.len()).filter(|&k| self.systems[self.beats[k].system].witnesses > 0)
    }

    /// Each beat's coefficients less the template's.
    fn own_parts(&self) -> Mat<f64> {
        let common =
            |at| self.template.as_ref().map_or(0.0, |template| template.coefficients[(at, 0)]);
        let (rows, beats) = self.coefficients.shape();
        Mat::from_fn(rows, beats, |at, k| self.coefficients[(at, k)] - common(at))
    }
}

impl Beat {
    fn subtract(&self, coefficients: &[f64], series: &mut Series) {
        let (out, coefficients) =
            (series.part_mut(self.samples.clone()), by_spline(coefficients, self.values.ncols()));
        product_into(out, Accum::Add, coefficients, self.values.transpose(), -1.0);
    }
}

/// A column of coefficients as components × splines.
pub(super) fn by_spline(coefficients: &[f64], splines: usize) -> MatRef<'_, f64> {
    MatRef::from_column_major_slice(coefficients, coefficients.len() / splines, splines)
}

/// The samples that the splines at an anchor have within the window, and their values there.
pub(super) fn within(
    basis: &Basis,
    anchor: f64,
    samples: usize,
) -> (Range<usize>, Mat<f64>, usize) {
    let (start, values) = basis.at(anchor);
    let clamped = |at: isize| at.clamp(0, samples as isize) as usize;
    let kept = clamped(start)..clamped(start + values.nrows() as isize);
    let skipped =
        (kept.start as isize - start).clamp(0, (values.nrows() - kept.len()) as isize) as usize;
    let lost = values.nrows() - kept.len();
    (kept.clone(), values.subrows(skipped, kept.len()).to_owned(), lost)
}

/// As [`within`], pre-emphasised, and with whether an edge cuts the beat.
fn place(basis: &Basis, anchor: f64, samples: usize) -> (Range<usize>, Mat<f64>, bool) {
    let (kept, values, lost) = within(basis, anchor, samples);
    let values = pre_emphasised(values.as_ref(), kept.start == 0);
    (kept, values, lost > SPARE_SAMPLES)
}
