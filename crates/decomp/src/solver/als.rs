//! Alternating least squares (Kolda and Bader, figure 3.3), with extrapolation.

use faer::Mat;
use tensor_core::Scalar;

use super::constrained::update_within;
use super::loss::{Loss, Penalty};
use super::missing::RowEquations;
use super::normal_equations::normal_matrix;
use super::problem::Shared;
use super::update::update;
use super::{Factors, Monitor, Problem, Run};
use crate::Error;

/// Each sweep starts ahead of the last by a share of its step. The share grows while that helps.
const FIRST_MOMENTUM: f64 = 0.2;
const MOMENTUM_GROWTH: f64 = 0.3;
/// A fading ridge falls by this factor in each sweep, and is dropped under this share of the error.
const FADE: f64 = 0.84;
const FADED: f64 = 1e-4;

/// Runs up to `sweeps` more sweeps.
///
/// The first ones have a ridge of `fading` times the squared error. That keeps the terms of a random
/// start from cancelling while they find their places, which leads to lower minima and fewer swamps.
pub(super) fn resume<T: Scalar>(
    problem: &Problem<T>,
    run: Run<T>,
    monitor: &Monitor,
    sweeps: usize,
    fading: f64,
) -> Result<Run<T>, Error> {
    let sweep = |factors: &mut Factors<T>, penalty| sweep(problem, factors, penalty, None);
    extrapolated(&|so_far| problem.penalty(so_far), &sweep, run, monitor, sweeps, fading)
}

type Sweep<'a, T> = dyn Fn(&mut Factors<T>, Penalty) -> Result<Loss, Error> + 'a;

/// The same for any model's sweep, and its penalty at each squared error.
pub(super) fn extrapolated<T: Scalar>(
    penalty: &dyn Fn(f64) -> Penalty,
    sweep: &Sweep<'_, T>,
    mut run: Run<T>,
    monitor: &Monitor,
    sweeps: usize,
    mut fading: f64,
) -> Result<Run<T>, Error> {
    let (mut ahead, mut momentum, mut last) = (run.factors.clone(), 0.0, None::<Loss>);
    for _ in 0..sweeps {
        if !monitor.allows(&mut run) {
            break;
        }
        let so_far = run.squared_error.min(1.0);
        let penalty = penalty(so_far);
        let penalty = Penalty { ridge: penalty.ridge + fading * so_far, ..penalty };
        fading = if fading > FADED { FADE * fading } else { 0.0 };

        let loss = sweep(&mut ahead, penalty)?;
        let gain = last.map(|last| last.total(penalty) - loss.total(penalty));
        if gain < Some(0.0) && momentum > 0.0 {
            (ahead, momentum) = (run.factors.clone(), 0.0);
            let unchanged = run.squared_error;
            monitor.ends::<T, _>(&mut run, unchanged, None);
            continue;
        }
        std::mem::swap(&mut run.factors, &mut ahead);
        if monitor.ends::<T, _>(&mut run, loss.squared_error, gain.filter(|_| fading == 0.0)) {
            break;
        }
        if last.replace(loss).is_some() {
            momentum = f64::max(FIRST_MOMENTUM, momentum + MOMENTUM_GROWTH * (1.0 - momentum));
        }
        for (before, now) in ahead.mats.iter_mut().zip(&run.factors.mats) {
            let momentum = T::from_re(momentum);
            faer::zip!(before, now)
                .for_each(|faer::unzip!(before, now)| *before = *now + momentum * (*now - *before));
        }
    }
    Ok(run)
}

/// Solves for each free factor in turn, with what an MTTKRP of these factors has left.
pub(super) fn sweep<T: Scalar>(
    problem: &Problem<T>,
    factors: &mut Factors<T>,
    penalty: Penalty,
    mut shared: Shared<T>,
) -> Result<Loss, Error> {
    let modes: Vec<usize> = problem.free_modes().collect();
    // The first free factor's Gram matrix is not needed until it has been solved for.
    let gram = |mode| if mode == modes[0] { Mat::new() } else { factors.gram(mode) };
    let mut grams: Vec<_> = (0..=factors.last()).map(gram).collect();
    let mut rows = problem.gaps.map(|gaps| RowEquations::new(gaps, factors));
    for &mode in &modes {
        let normal = normal_matrix(factors, &grams, mode);
        let mttkrp = problem.mttkrp(factors, mode, &mut shared)?;
        let (non_negative, factor) =
            (problem.non_negative.contains(&mode), &mut factors.mats[mode]);
        let equations = (&normal, &mttkrp);
        let imputed = match (&mut rows, problem.constraint(mode)) {
            (Some(rows), Some(set)) => rows.update_within(set, factor, equations, penalty)?,
            (Some(rows), None) => rows.update(factor, mode, equations, penalty, non_negative)?,
            (None, Some(set)) => {
                update_within(set, factor, &normal, &mttkrp, penalty.ridge).map(|()| 0.0)?
            }
            (None, None) => {
                update(factor, &normal, &mttkrp, penalty.ridge, non_negative).map(|()| 0.0)?
            }
        };
        if modes.last() == Some(&mode) {
            return Ok(Loss::new(
                &factors.mats[mode],
                &normal,
                &mttkrp,
                imputed,
                problem.squared_norm,
            ));
        }
        grams[mode] = factors.gram(mode);
    }
    problem.loss(factors)
}
