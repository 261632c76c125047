//! Degeneracy: terms that diverge, brought back by a ridge for a trifle more error.
//!
//! Many real tensors have no best fit at a given rank (Kolda and Bader, section 3.3). The error then
//! creeps down while terms grow without bound and cancel one another.

use tensor_core::Scalar;

use crate::solver::{CANCELLATION, Monitor, Problem, Run};
use crate::{Error, Solver, Stop};

/// The share of the squared error that a usable model may cost: 0.05% of the error.
pub(super) const ERROR_ALLOWANCE: f64 = 1e-3;
/// Each ridge is twice or half the last, or corrects it, so this many settle it.
const MAX_RIDGES: usize = 6;
/// The steps of NLS for each ridge, or the sweeps of ALS, which gain less each.
const STEPS: usize = 25;
const SWEEPS: usize = 150;
/// Far under the allowance, which is all that these runs must resolve.
const TOLERANCE: f64 = 2e-6;

/// The run under the largest ridge that keeps its squared error under `allowed`, and that ridge.
///
/// Along a diverging path, the error that is left to gain is about the ridge times the terms' squared
/// norms. So each ridge is the allowance over the present norms, which settles in a few rounds.
pub(super) fn regularised<T: Scalar>(
    problem: &Problem<T>,
    run: Run<T>,
    allowed: f64,
    monitor: &Monitor,
) -> Result<(Run<T>, f64), Error> {
    let (allowance, at_first) = (allowed - run.squared_error, run.factors.cancellation());
    let (mut best, mut cancellation, mut kept_ridge, mut share) = (run.clone(), at_first, 0.0, 1.0);
    let bout = monitor.rough(TOLERANCE, if problem.is_constrained() { SWEEPS } else { STEPS });
    for _ in 0..MAX_RIDGES {
        let ridge = share * allowance / cancellation;
        if cancellation <= CANCELLATION || ridge <= 1.2 * kept_ridge || monitor.is_cancelled() {
            break;
        }
        let start = Run {
            stop: Stop::Converged,
            squared_error: best.squared_error,
            ..Run::new(best.factors.clone())
        };
        let next = Solver::Auto.finish(&Problem { ridge, ..*problem }, start, &bout)?;
        if next.squared_error > allowed {
            share /= 2.0;
        } else {
            share *= if next.squared_error < allowed - 0.6 * allowance { 2.0 } else { 1.0 };
            (cancellation, kept_ridge) = (next.factors.cancellation(), ridge);
            best = Run { factors: next.factors, squared_error: next.squared_error, ..best };
            // These steps count as part of the last, so that the history ends at the model's error.
            best.errors.last_mut().into_iter().for_each(|last| *last = next.squared_error.sqrt());
        }
    }
    // A true minimum is not given up for a slight improvement.
    let is_slight = run.stop == Stop::Converged && cancellation > CANCELLATION.max(0.7 * at_first);
    Ok(if is_slight { (run, 0.0) } else { (best, kept_ridge) })
}
