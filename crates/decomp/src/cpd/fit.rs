//! The result of a canonical polyadic decomposition.

use tensor_core::{CpModel, Scalar};

use super::normal_form::normal_form;
use crate::solver::{Problem, Run};
use crate::{Error, Stop, Warning};

/// What [`Cpd`](super::Cpd) or [`Jirafe`](crate::Jirafe) found.
#[derive(Debug, Clone, PartialEq)]
pub struct CpdFit<T> {
    model: CpModel<T>,
    relative_error: f64,
    errors: Vec<f64>,
    error_curve: Vec<f64>,
    stop: Stop,
    warnings: Vec<Warning>,
    ridge: f64,
    starts: usize,
    agreeing_starts: usize,
    consistency_curve: Vec<Option<f64>>,
}

#[cfg(feature = "serde")]
biotensor_base::stored! {
    CpdFit<T>, version 3 first {
        "model" => model,
        "relative_error" => relative_error as Floats,
        "errors" => errors as Floats,
        "error_curve" => error_curve as Floats,
        "stop" => stop,
        "warnings" => warnings,
        "ridge" => ridge as Floats, since 2 or 0.0,
        "starts" => starts, since 2 or 1,
        "agreeing_starts" => agreeing_starts, since 2 or 1,
        "core_consistency_curve_percent" => consistency_curve, since 3 or Vec::new(),
    }
}

impl<T: Scalar> CpdFit<T> {
    /// `is_reversed` says that the problem has the caller's modes in reverse.
    pub(crate) fn new(
        problem: &Problem<T>,
        mut run: Run<T>,
        is_reversed: bool,
    ) -> Result<Self, Error> {
        let mut warnings = Warning::of(&run.factors);
        for mode in problem.free_modes() {
            let slices = problem.gaps.map_or(&[][..], |gaps| &gaps.unobserved[mode]);
            for &slice in slices.iter().filter(|_| problem.constraint(mode).is_none()) {
                run.factors.mats[mode].row_mut(slice).fill(T::ZERO);
            }
            let mode = if is_reversed { run.factors.last() - mode } else { mode };
            warnings.extend(Warning::of_unobserved(mode, slices));
        }
        let long_modes = run.factors.mats.iter().filter(|factor| factor.nrows() > 1).count();
        if long_modes < 3 && run.factors.term_of.len() > 1 && problem.fixed.is_empty() {
            warnings.push(Warning::OnlyAMatrix);
        }
        let relative_error = problem.precise_error(&run.factors, run.squared_error)?;
        let model = normal_form(run.factors, problem, is_reversed)?;
        if model.weights().iter().all(|&weight| weight == 0.0) {
            warnings.push(Warning::ZeroModel);
        }
        Ok(Self {
            relative_error,
            warnings,
            ridge: problem.ridge,
            starts: 1,
            agreeing_starts: 1,
            model,
            consistency_curve: Vec::new(),
            errors: run.errors,
            error_curve: Vec::new(),
            stop: run.stop,
        })
    }

    pub(super) fn with_curves(
        self,
        error_curve: Vec<f64>,
        consistency_curve: Vec<Option<f64>>,
    ) -> Self {
        Self { error_curve, consistency_curve, ..self }
    }

    pub(super) fn with_starts(self, starts: usize, agreeing_starts: usize) -> Self {
        Self { starts, agreeing_starts, ..self }
    }

    pub(super) fn with_model(self, model: CpModel<T>) -> Self {
        Self { model, ..self }
    }

    pub(crate) fn warn(&mut self, warning: Warning) {
        self.warnings.push(warning);
    }

    /// The terms, heaviest first, with columns of unit norm. In real data, a column's largest entry
    /// is positive in every mode but the last that may be negative. With fixed modes, the terms keep their order and
    /// signs, and those modes their factors. A [constrained](crate::Cpd::constrain) factor is rescaled and
    /// reordered only if it then still meets its constraint.
    pub fn model(&self) -> &CpModel<T> {
        &self.model
    }

    /// Gives up the model.
    pub fn into_model(self) -> CpModel<T> {
        self.model
    }

    /// The relative error.
    pub fn relative_error(&self) -> f64 {
        self.relative_error
    }

    /// The relative error after each iteration from the start that won.
    pub fn error_history(&self) -> &[f64] {
        &self.errors
    }

    /// If the rank was estimated, the relative error at each rank from 1 to where the search ended.
    /// These are quick fits to a compressed core, so a full fit may be a little better.
    pub fn error_curve(&self) -> &[f64] {
        &self.error_curve
    }

    /// The [core consistency](crate::core_consistency_percent) of each fit in the
    /// [error curve](Self::error_curve). It is `None` where it says nothing: above a mode's size.
    pub fn core_consistency_curve_percent(&self) -> &[Option<f64>] {
        &self.consistency_curve
    }

    /// The iterations from the start that won.
    pub fn iterations(&self) -> usize {
        self.errors.len()
    }

    /// Why the iteration ended.
    pub fn stop(&self) -> Stop {
        self.stop
    }

    /// The weight of the [ridge](crate::Cpd::ridge), given or chosen; 0 for plain least squares.
    pub fn ridge(&self) -> f64 {
        self.ridge
    }

    /// The starts that were run. It is 1 in a fit that was stored before they were counted.
    pub fn starts(&self) -> usize {
        self.starts
    }

    /// How many of them ended in the best one's terms, with itself: at the same error, and with a
    /// [congruence](crate::Matching) of 0.95 or more. If only one of many did, the terms are one
    /// local minimum among several, or not unique. Starts that ran on a compression agree only as far as
    /// that shows, so a bounded fit has one more start on the tensor itself.
    pub fn agreeing_starts(&self) -> usize {
        self.agreeing_starts
    }

    /// Reasons not to take the terms at face value.
    pub fn warnings(&self) -> &[Warning] {
        &self.warnings
    }
}
