//! What the models here share: the search over starts, and the form of their terms.

use biotensor_base::linalg::{normalise_columns, scale_columns};
use biotensor_base::random::Random;
use faer::Mat;
use tensor_core::{CpModel, Scalar};

use crate::solver::{Monitor, Run, Starts, run_starts};
use crate::{Error, Stop};

/// Starts are compared at this tolerance, or after this many sweeps.
const ROUGH: (f64, usize) = (1e-6, 300);
/// So many starts in the lowest minimum end the search.
const AGREEING: usize = 3;
/// Every other start opens under a ridge of this times the squared error, which fades.
const FADING: f64 = 0.1;

/// Carries a run on, under a ridge that fades from this share of the squared error.
type Resume<'a, T> = dyn Fn(Run<T>, &Monitor, f64) -> Result<Run<T>, Error> + Sync + 'a;

/// The best run, with the numbers of starts and of those that ended at its error.
pub(super) fn search<T: Scalar>(
    (most, seed): (usize, u64),
    monitor: &Monitor,
    start: &(dyn Fn(&mut Random) -> Run<T> + Sync),
    resume: &Resume<'_, T>,
) -> Result<(Run<T>, [usize; 2]), Error> {
    let rough = monitor.rough(ROUGH.0, ROUGH.1);
    let run = |number: usize, _: &Starts<T>| {
        resume(start(&mut Random::new(seed, number)), &rough, FADING * (number % 2) as f64)
    };
    let mut starts =
        run_starts(most, monitor, &run, &|starts| starts.at_best(monitor) >= AGREEING)?;
    let counts = [starts.squared_errors.len(), starts.at_best(monitor)];
    let best = starts.leaders.swap_remove(0);
    match best.stop {
        Stop::TargetReached | Stop::Cancelled => Ok((best, counts)),
        _ => Ok((resume(best, monitor, 0.0)?, counts)),
    }
}

/// The same terms with unit columns. In real data a column's largest entry is positive, but in the
/// mode that takes the signs.
pub(super) fn normalised<T: Scalar>(
    mut mats: Vec<Mat<T>>,
    signed: usize,
) -> Result<CpModel<T>, Error> {
    let mut weights = vec![1.0; mats[0].ncols()];
    for mode in 0..mats.len() {
        weights.iter_mut().zip(normalise_columns(&mut mats[mode])).for_each(|(w, norm)| *w *= norm);
        if T::IS_REAL && mode != signed {
            let sign = |column: faer::ColRef<T>| {
                let entries = column.iter().map(|x| x.to_c64().re);
                entries.max_by(|a, b| a.abs().total_cmp(&b.abs())).map_or(1.0, f64::signum)
            };
            let signs: Vec<f64> = mats[mode].col_iter().map(sign).collect();
            [mode, signed].into_iter().for_each(|own| scale_columns(&mut mats[own], |r| signs[r]));
        }
    }
    Ok(CpModel::weighted(weights, mats)?)
}

/// The model with its terms from the greatest size down.
pub(super) fn sorted<T: Scalar>(model: &CpModel<T>, sizes: &[f64]) -> Result<CpModel<T>, Error> {
    let mut order: Vec<usize> = (0..sizes.len()).collect();
    order.sort_by(|&a, &b| sizes[b].total_cmp(&sizes[a]));
    let factors = model.factors().into_iter();
    let factors =
        factors.map(|own| Mat::from_fn(own.nrows(), order.len(), |i, r| own[(i, order[r])]));
    Ok(CpModel::weighted(order.iter().map(|&r| model.weights()[r]).collect(), factors.collect())?)
}

/// What every fit here says of its search.
macro_rules! accessors {
    () => {
        /// The norm of the residual over that of the data, counting every entry that is not missing.
        pub fn relative_error(&self) -> f64 {
            self.relative_error
        }

        /// The relative error after each sweep, from the start that won.
        pub fn error_history(&self) -> &[f64] {
            &self.errors
        }

        /// The number of those sweeps.
        pub fn iterations(&self) -> usize {
            self.errors.len()
        }

        /// Why they ended.
        pub fn stop(&self) -> Stop {
            self.stop
        }

        /// How many starts were tried.
        pub fn starts(&self) -> usize {
            self.starts
        }

        /// How many of them ended at the least error. If only one did, more may find a lower one.
        pub fn agreeing_starts(&self) -> usize {
            self.agreeing_starts
        }

        /// Reasons not to take the terms at face value.
        pub fn warnings(&self) -> &[Warning] {
            &self.warnings
        }
    };
}
pub(super) use accessors;
