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
    /// Alternating least squares. Its sweeps are cheap, but can be many.
    ///
    /// Each factor in turn solves `Aₙ Gₙ = Mₙ`. Here `Mₙ = X₍ₙ₎ (⊙ₘ≠ₙ Āₘ)` is the MTTKRP, and
    /// `Gₙ = ⊛ₘ≠ₙ Aₘᵀ Āₘ` the entrywise product of the other factors' Gram matrices: Kolda and Bader,
    /// <https://doi.org/10.1137/07070111X>, figure 3.3. It departs from that figure:
    ///
    /// - From the third on, a sweep starts at `A + β (A − A_before)`. `β` rises from 0.2 towards 1, and
    ///   a sweep that raises the error is taken back and resets it. This shortens swamps, and is
    ///   always on.
    /// - The equations are solved for the change in `Aₙ`, with a damping near the rounding error, so
    ///   a singular `Gₙ` needs no pseudo-inverse.
    /// - Columns are normalised once, at the end, which changes no step.
    Als,
    /// Nonlinear least squares: Levenberg-Marquardt, which converges in few but costly steps.
    ///
    /// With `J` the model's Jacobian in all factors at once, a step `p` solves `(JᴴJ + μ D) p = g`,
    /// where `gₙ = Mₙ − Aₙ Gₙ` in the terms of [`Als`](Self::Als). `JᴴJ` is applied through the factors'
    /// Gram matrices and never formed, in conjugate gradients that the `Gₙ` precondition: Sorber, Van
    /// Barel and De Lathauwer, <https://doi.org/10.1137/120868323>. It departs from them:
    ///
    /// - `D` is each mode's mean diagonal of `Gₙ`, so that the damping does not depend on how the
    ///   terms' sizes are shared among the modes. `μ` follows the ratio of the true gain to the
    ///   foretold one.
    /// - A last step that is short and foretells next to no gain is not checked, which spares two reads
    ///   of the tensor.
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
