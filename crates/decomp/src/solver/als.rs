//! Alternating least squares.

use faer::Mat;
use tensor_core::Scalar;
use tensor_core::kernel::product;

use super::factors::add_scaled;
use super::normal::{Divisor, diagonal, normal_matrix};
use super::{Factors, Problem, Run, Watch};
use crate::Error;

/// Each sweep starts ahead of the last by a share of its step. The share grows while that helps.
const FIRST_MOMENTUM: f64 = 0.2;
const MOMENTUM_GROWTH: f64 = 0.3;

/// Runs up to `sweeps` more sweeps.
pub(super) fn resume<T: Scalar>(
    problem: &Problem<T>,
    mut run: Run<T>,
    watch: &Watch,
    sweeps: usize,
) -> Result<Run<T>, Error> {
    let (mut ahead, mut momentum) = (run.factors.clone(), 0.0);
    run.misfit = f64::INFINITY;
    for _ in 0..sweeps {
        if !watch.allows(&mut run) {
            break;
        }
        let misfit = sweep(problem, &mut ahead)?;
        if misfit > run.misfit && momentum > 0.0 {
            (ahead, momentum) = (run.factors.clone(), 0.0);
            let unchanged = run.misfit;
            watch.ends(&mut run, unchanged, false);
            continue;
        }
        let before = std::mem::replace(&mut run.factors, ahead.clone());
        let was_started = run.misfit.is_finite();
        if watch.ends(&mut run, misfit, true) {
            break;
        }
        if was_started {
            momentum = f64::max(FIRST_MOMENTUM, momentum + MOMENTUM_GROWTH * (1.0 - momentum));
            for ((ahead, now), before) in
                ahead.mats.iter_mut().zip(&run.factors.mats).zip(&before.mats)
            {
                add_scaled(ahead, momentum, now);
                add_scaled(ahead, -momentum, before);
            }
        }
    }
    Ok(run)
}

/// Solves for each factor in turn, and gives the misfit.
fn sweep<T: Scalar>(problem: &Problem<T>, factors: &mut Factors<T>) -> Result<f64, Error> {
    // The first factor's own Gram matrix is not needed until it has been solved for.
    let mut grams: Vec<Mat<T>> = (0..=factors.last())
        .map(|mode| if mode == 0 { Mat::new() } else { factors.gram(mode) })
        .collect();
    let mut misfit = f64::INFINITY;
    for mode in 0..=factors.last() {
        let (normal, projection) =
            (normal_matrix(factors, &grams, mode), problem.projection(factors, mode)?);
        // Solving for the change keeps the old factor along directions that the data leave free.
        let damping: Vec<f64> =
            diagonal(&normal).iter().map(|own| T::EPSILON.powf(0.75) * own).collect();
        let shortfall = &projection - product(factors.mats[mode].as_ref(), normal.as_ref());
        factors.mats[mode] += Divisor::new(&normal, &damping)?.divide(&shortfall);
        if mode == factors.last() {
            misfit = problem.misfit(&factors.mats[mode], &normal, &projection);
        } else {
            grams[mode] = factors.gram(mode);
        }
    }
    Ok(misfit)
}
