//! Several starts, for as long as more may pay.

use std::marker::PhantomData;

use biotensor_base::parallel;
use tensor_core::Scalar;

use super::stopping::rounding;
use super::{Factors, Monitor, Stop, Trace};
use crate::Error;

/// Squared errors nearer than this share of themselves are the same minimum.
const SAME_MINIMUM: f64 = 1e-4;
/// Runs are kept if their squared errors are within this share of the best, up to this many.
const NEAR_BEST: f64 = 2e-2;
const MAX_LEADERS: usize = 64;
/// Starts run in parallel in batches of this size, whatever the number of threads.
const BATCH: usize = 2;

/// What the starts so far have found.
pub(crate) struct Starts<T, Model = Factors<T>> {
    /// The best run, and then those near it.
    pub(crate) leaders: Vec<Trace<Model>>,
    /// Of every start that did not break down, in their order.
    pub(crate) squared_errors: Vec<f64>,
    precision: PhantomData<T>,
}

impl<T: Scalar, Model> Starts<T, Model> {
    /// How many have ended in the lowest minimum.
    pub(crate) fn at_best(&self, monitor: &Monitor) -> usize {
        let best = self.leaders[0].squared_error;
        let same = best + SAME_MINIMUM * (best - monitor.floor) + rounding::<T>();
        self.squared_errors.iter().filter(|&&own| own <= same).count()
    }

    /// The best run in each of the lowest minima.
    pub(crate) fn distinct(&self) -> impl Iterator<Item = &Trace<Model>> {
        let is_same = |a: &Trace<Model>, b: &Trace<Model>| {
            b.squared_error <= (1.0 + SAME_MINIMUM) * a.squared_error
        };
        self.leaders.chunk_by(is_same).map(|same| &same[0])
    }

    fn add(&mut self, run: Trace<Model>) {
        self.squared_errors.push(run.squared_error);
        let place = self.leaders.partition_point(|other| other.squared_error <= run.squared_error);
        self.leaders.insert(place, run);
        let near = (1.0 + NEAR_BEST) * self.leaders[0].squared_error + 16.0 * rounding::<T>();
        self.leaders.retain(|run| run.squared_error <= near);
        self.leaders.truncate(MAX_LEADERS);
    }
}

/// Runs the start of this number, knowing the earlier ones.
type Runner<'a, T, Model> =
    dyn Fn(usize, &Starts<T, Model>) -> Result<Trace<Model>, Error> + Sync + 'a;

/// Up to `most` runs, until they are `enough` or cannot be beaten. Each sees the batches before its
/// own. A start that breaks down is passed over, unless all do.
pub(crate) fn run_starts<T: Scalar, Model: Send + Sync>(
    most: usize,
    monitor: &Monitor,
    run: &Runner<'_, T, Model>,
    enough: &dyn Fn(&Starts<T, Model>) -> bool,
) -> Result<Starts<T, Model>, Error> {
    let (mut starts, mut failure) = (
        Starts { leaders: Vec::new(), squared_errors: Vec::new(), precision: PhantomData },
        Error::Breakdown("fit"),
    );
    // Any start may reach a target, and another beside it would then be wasted.
    let batch = if monitor.rules.target_error > 0.0 { 1 } else { BATCH };
    for first in (0..most).step_by(batch) {
        let numbers = first..most.min(first.saturating_add(batch));
        for outcome in parallel::map(numbers, |number| run(number, &starts)) {
            match outcome {
                Ok(run) => starts.add(run),
                Err(error) => failure = error,
            }
        }
        if let Some(best) = starts.leaders.first() {
            let is_exact = best.squared_error - monitor.floor <= 16.0 * rounding::<T>();
            if best.stop == Stop::TargetReached
                || is_exact
                || monitor.is_cancelled()
                || enough(&starts)
            {
                break;
            }
        }
    }
    if starts.leaders.is_empty() { Err(failure) } else { Ok(starts) }
}

/// The best of up to `most` runs, of which `agreeing` at the lowest error are enough.
pub(crate) fn best_of<T: Scalar, Model: Send + Sync>(
    most: usize,
    agreeing: usize,
    monitor: &Monitor,
    run: impl Fn(usize) -> Result<Trace<Model>, Error> + Sync,
) -> Result<Trace<Model>, Error> {
    let enough = |starts: &Starts<T, Model>| starts.at_best(monitor) >= agreeing;
    Ok(run_starts(most, monitor, &|number, _| run(number), &enough)?.leaders.swap_remove(0))
}
