//! The choice of solver.

use tensor_core::Scalar;

use super::{Factors, Monitor, Problem, Run, Stop, als, nls};
use crate::Error;

/// ALS sweeps that bring a rough start near enough for Gauss-Newton steps to pay.
const OPENING_SWEEPS: usize = 15;

/// The iteration that refines a start.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash, Default)]
#[non_exhaustive]
pub enum Solver {
    /// A few sweeps of ALS, then NLS.
    #[default]
    Auto,
    /// Alternating least squares, with extrapolation. ProgressCounter are cheap, but can be many.
    Als,
    /// Nonlinear least squares: Levenberg-Marquardt, with preconditioned conjugate gradients on
    /// the structured Gramian. No Jacobian is formed. Sorber, Van Barel and De Lathauwer,
    /// <https://doi.org/10.1137/120868323>.
    #[doc(alias("gauss_newton", "levenberg_marquardt"))]
    Nls,
}

impl Solver {
    /// Every solver.
    pub const ALL: &[Self] = &[Self::Auto, Self::Als, Self::Nls];

    /// The solver's name in lower case.
    pub fn name(self) -> &'static str {
        match self {
            Self::Auto => "auto",
            Self::Als => "als",
            Self::Nls => "nls",
        }
    }

    /// Carries a run on until it stops.
    pub(crate) fn resume<T: Scalar>(
        self,
        problem: &Problem<T>,
        run: Run<T>,
        monitor: &Monitor,
    ) -> Result<Run<T>, Error> {
        match self {
            Self::Auto if !problem.is_constrained() => {
                let run = als::resume(problem, run, monitor, OPENING_SWEEPS, 0.0)?;
                if run.stop == Stop::IterationLimit {
                    nls::resume(problem, run, monitor)
                } else {
                    Ok(run)
                }
            }
            Self::Nls => nls::resume(problem, run, monitor),
            _ => als::resume(problem, run, monitor, usize::MAX, 0.0),
        }
    }

    /// Takes a run that is near its minimum the rest of the way, if it has any way to go.
    pub(crate) fn finish<T: Scalar>(
        self,
        problem: &Problem<T>,
        run: Run<T>,
        monitor: &Monitor,
    ) -> Result<Run<T>, Error> {
        match (run.stop, self) {
            (Stop::TargetReached | Stop::Cancelled, _) => Ok(run),
            (_, Self::Auto) if !problem.is_constrained() => nls::resume(problem, run, monitor),
            _ => self.resume(problem, run, monitor),
        }
    }

    pub(crate) fn run<T: Scalar>(
        self,
        problem: &Problem<T>,
        start: Factors<T>,
        monitor: &Monitor,
    ) -> Result<Run<T>, Error> {
        self.resume(problem, Run::new(start), monitor)
    }
}

biotensor_base::named!(Solver: Self::ALL);

/// Up to this many sweeps of ALS, under a ridge that fades from `fading` times the squared error.
pub(crate) fn open<T: Scalar>(
    problem: &Problem<T>,
    start: Factors<T>,
    monitor: &Monitor,
    sweeps: usize,
    fading: f64,
) -> Result<Run<T>, Error> {
    als::resume(problem, Run::new(start), monitor, sweeps, fading)
}
