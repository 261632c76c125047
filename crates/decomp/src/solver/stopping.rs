//! When an iteration ends, and why.

use biotensor_base::range::{count_within, within};
use tensor_core::Scalar;

use crate::Error;

/// Why a fit ended.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash)]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize))]
#[cfg_attr(feature = "serde", serde(rename_all = "kebab-case"))]
#[non_exhaustive]
pub enum Stop {
    /// The error no longer fell by the tolerance, or is down to rounding.
    Converged,
    /// The error reached its [target](Stopping::target_error).
    TargetReached,
    /// The iterations ran out first.
    IterationLimit,
    /// The observer cancelled. The model is the best so far.
    Cancelled,
}

impl Stop {
    /// The reason in lower case, with hyphens.
    pub fn name(self) -> &'static str {
        match self {
            Self::Converged => "converged",
            Self::TargetReached => "target-reached",
            Self::IterationLimit => "iteration-limit",
            Self::Cancelled => "cancelled",
        }
    }
}

biotensor_base::named!(
    Stop: [Self::Converged, Self::TargetReached, Self::IterationLimit, Self::Cancelled]
);

/// The rules that end an iteration. The first to hold does.
///
/// ```
/// use tensor_decomp::{Cpd, Stop, Stopping, tensor_core::Tensor};
///
/// let x = Tensor::from_fn(&[8, 8, 8], |at| 1.0 / (1 + at[0] + at[1] + at[2]) as f64)?;
/// let fit = Cpd::new(3).stopping(Stopping::new().target_error(0.05)).fit(&x)?;
/// assert!(fit.stop() == Stop::TargetReached && fit.relative_error() <= 0.05);
/// # Ok::<(), tensor_decomp::Error>(())
/// ```
#[derive(Debug, Clone, Copy, PartialEq)]
#[must_use]
pub struct Stopping {
    pub(crate) max_iterations: usize,
    pub(crate) tolerance: f64,
    pub(crate) absolute_tolerance: f64,
    pub(crate) target_error: f64,
}

impl Default for Stopping {
    fn default() -> Self {
        Self { max_iterations: 1000, tolerance: 1e-7, absolute_tolerance: 0.0, target_error: 0.0 }
    }
}

impl Stopping {
    /// The default rules.
    pub fn new() -> Self {
        Self::default()
    }

    /// Stops after this many iterations from any one start (default 1000).
    pub fn max_iterations(mut self, iterations: usize) -> Self {
        self.max_iterations = iterations;
        self
    }

    /// Stops when a step lowers the squared error by less than this share of itself, or the next is
    /// foreseen to (default 10⁻⁷).
    pub fn tolerance(mut self, share: f64) -> Self {
        self.tolerance = share;
        self
    }

    /// Stops when a step lowers the squared error by less than this share of the tensor's squared
    /// norm (default 0).
    pub fn absolute_tolerance(mut self, share: f64) -> Self {
        self.absolute_tolerance = share;
        self
    }

    /// Stops when the relative error is this or less (default 0).
    pub fn target_error(mut self, relative_error: f64) -> Self {
        self.target_error = relative_error;
        self
    }

    pub(crate) fn checked(self) -> Result<Self, Error> {
        count_within("the number of iterations", self.max_iterations, 1..=usize::MAX)?;
        within("the tolerance", self.tolerance, 0.0..=1.0)?;
        within("the absolute tolerance", self.absolute_tolerance, 0.0..=1.0)?;
        within("the target error", self.target_error, 0.0..=1.0)?;
        Ok(self)
    }

    /// A relative error that these rules cannot tell from none, so that compression may cost it.
    pub(crate) fn negligible_error<T: Scalar>(self) -> f64 {
        (0.5 * self.target_error).max(self.absolute_tolerance.sqrt()).max(rounding::<T>().sqrt())
    }

    /// Looser rules, for starts that are only to be compared.
    pub(crate) fn rough(self, tolerance: f64, max_iterations: usize) -> Self {
        Self {
            tolerance: self.tolerance.max(tolerance),
            max_iterations: self.max_iterations.min(max_iterations),
            ..self
        }
    }
}

/// The noise in a squared relative error that comes from Gram matrices.
pub(crate) fn rounding<T: Scalar>() -> f64 {
    16.0 * T::EPSILON
}
