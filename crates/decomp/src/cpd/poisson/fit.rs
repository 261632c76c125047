//! The result of a Poisson CPD.

use tensor_core::CpModel;

use crate::Stop;

/// What [`PoissonCpd`](crate::PoissonCpd) found.
#[derive(Debug, Clone, PartialEq)]
pub struct PoissonFit {
    pub(super) model: CpModel<f64>,
    pub(super) relative_deviance: f64,
    pub(super) relative_error: f64,
    pub(super) deviances: Vec<f64>,
    pub(super) stop: Stop,
    pub(super) starts: usize,
    pub(super) agreeing_starts: usize,
}

#[cfg(feature = "serde")]
biotensor_base::stored! {
    PoissonFit, version 1 first {
        "model" => model,
        "relative_deviance" => relative_deviance as Floats,
        "relative_error" => relative_error as Floats,
        "deviances" => deviances as Floats,
        "stop" => stop,
        "starts" => starts,
        "agreeing_starts" => agreeing_starts,
    }
}

impl PoissonFit {
    /// The rates. Each column sums to 1, so a term's weight is the count that it accounts for. The
    /// heaviest is first.
    pub fn model(&self) -> &CpModel<f64> {
        &self.model
    }

    /// Gives up the model.
    pub fn into_model(self) -> CpModel<f64> {
        self.model
    }

    /// The model's deviance over that of one rate for all entries: 0 if it is the counts themselves,
    /// and 1 if it explains nothing. The Poisson noise alone keeps it well above 0.
    pub fn relative_deviance(&self) -> f64 {
        self.relative_deviance
    }

    /// The relative error by least squares, which this fit does not minimise.
    pub fn relative_error(&self) -> f64 {
        self.relative_error
    }

    /// The relative deviance after each iteration from the start that won.
    pub fn deviance_history(&self) -> &[f64] {
        &self.deviances
    }

    /// The iterations from the start that won.
    pub fn iterations(&self) -> usize {
        self.deviances.len()
    }

    /// Why the iteration ended.
    pub fn stop(&self) -> Stop {
        self.stop
    }

    /// The starts that were run.
    pub fn starts(&self) -> usize {
        self.starts
    }

    /// How many of them ended in the best one's terms, as [`CpdFit::agreeing_starts`](crate::CpdFit::agreeing_starts) counts.
    pub fn agreeing_starts(&self) -> usize {
        self.agreeing_starts
    }
}
