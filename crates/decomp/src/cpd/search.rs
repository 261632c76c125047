//! The way to the fit at one rank: compress, try starts, settle the best, refine it on the tensor.

use std::cell::Cell;

use biotensor_base::random::Random;
use biotensor_base::range::count_within;
use tensor_core::Scalar;

use super::degeneracy::{ERROR_ALLOWANCE, regularised};
use super::fit::CpdFit;
use super::matching::agreeing;
use super::options::{Cpd, CpdStart};
use super::starts;
use super::trials::{self, Trials};
use super::workspace::{Small, Workspace, reserve_factors};
use crate::solver::{CANCELLATION, Factors, Monitor, Problem, Run, Starts, from_start, run_starts};
use crate::{Error, Solver, Stop};

/// The further steps that show whether terms which cancel have a minimum, or diverge.
const PROBING_STEPS: usize = 30;
/// This many minima of the core are compared on the tensor itself, after this many steps there.
const RIVALS: usize = 3;
const PREVIEW_STEPS: usize = 2;
/// Steps on the tensor itself seldom lower the core's squared error by more than this factor.
const NEAR_TARGET: f64 = 1.01;

pub(super) fn fit_from<T: Scalar>(
    workspace: &Workspace<T>,
    start: Factors<T>,
    monitor: &Monitor,
) -> Result<CpdFit<T>, Error> {
    let (options, problem) = (workspace.options, workspace.whole()?);
    let _reserved = reserve_factors(&workspace.tensor, start.term_of.len())?;
    let run = from_start(options.settings.solver, &problem, start, options.settings.seed, monitor)?;
    CpdFit::new(&problem, run, options.is_reversed)
}

pub(super) fn fit<T: Scalar>(
    workspace: &mut Workspace<T>,
    rank: usize,
    monitor: &Monitor,
) -> Result<CpdFit<T>, Error> {
    let _reserved = reserve_factors(&workspace.tensor, rank)?;
    workspace.prepare(rank)?;
    let (options, small, whole) = (workspace.options, workspace.small()?, workspace.whole()?);
    let is_lossy = small.is_estimate || small.lost > monitor.rules.negligible_error::<T>().powi(2);
    // Some iterations are kept back for the tensor itself.
    let most = monitor.rules.max_iterations;
    let on_small =
        monitor.above(small.lost).rough(0.0, if is_lossy { most - most / 4 } else { most });
    let search = Search { options, small, whole, rank, is_lossy, monitor: *monitor, on_small };
    if options.start == CpdStart::Auto { search.automatic() } else { search.as_asked() }
}

struct Search<'a, T> {
    options: &'a Cpd,
    small: Small<'a, T>,
    whole: Problem<'a, T>,
    rank: usize,
    /// Whether the small problem's minima differ from the whole one's.
    is_lossy: bool,
    monitor: Monitor<'a>,
    on_small: Monitor<'a>,
}

impl<T: Scalar> Search<'_, T> {
    /// From the kind and the number of starts that the caller chose.
    fn as_asked(&self) -> Result<CpdFit<T>, Error> {
        let Self { options, rank, small: Small { problem, .. }, .. } = self;
        let dense = || problem.tensor.as_dense().ok_or(Error::Breakdown("start"));
        let run = |number: usize, _: &Starts<T>| {
            let mut random = Random::new(options.settings.seed, number);
            let start = match options.start {
                CpdStart::Algebraic => starts::algebraic(dense()?, *rank)?,
                CpdStart::Svd => {
                    starts::singular(dense()?, *rank, problem.squared_norm, &mut random)?
                }
                _ => problem.random_start(&vec![1; *rank], &mut random),
            };
            options.settings.solver.run(problem, start, &self.on_small)
        };
        let count = if let CpdStart::Random(count) = options.start { count } else { 1 };
        let starts = run_starts(
            count_within("the number of starts", count, 1..=usize::MAX)?,
            &self.on_small,
            &run,
            &|_| false,
        )?;
        self.result(
            self.refined(&starts.leaders[0], self.whole.ridge, usize::MAX)?,
            self.whole.ridge,
            &starts,
        )
    }

    fn automatic(&self) -> Result<CpdFit<T>, Error> {
        // The core may fall just short of a target that the tensor itself would reach.
        let (reached, last_tried) = (Cell::new(None), Cell::new(f64::INFINITY));
        let reaches_target = |best: &Run<T>| {
            let is_near =
                best.squared_error <= NEAR_TARGET * self.monitor.rules.target_error.powi(2);
            let is_new = best.squared_error < 0.999 * last_tried.get();
            if !(self.is_lossy && is_near && is_new) {
                return false;
            }
            last_tried.set(best.squared_error);
            let run = self
                .refined(best, self.whole.ridge, 4 * PREVIEW_STEPS)
                .ok()
                .filter(|run| run.stop == Stop::TargetReached);
            let is_reached = run.is_some();
            reached.set(run);
            is_reached
        };
        let trials = Trials { options: self.options, small: &self.small, rank: self.rank };
        let mut starts = trials.run(self.whole.tensor.shape(), &self.on_small, &reaches_target)?;
        if let Some(run) = reached.take() {
            return self.result(run, self.whole.ridge, &starts);
        }
        let winner = self.best_on_the_tensor(&starts)?;
        starts.leaders.retain(|run| run.squared_error >= winner);
        let (run, ridge) = self.settled(&starts.leaders)?;
        let run = self.refined(&run, ridge, usize::MAX)?;
        let is_open = matches!(run.stop, Stop::Converged | Stop::IterationLimit);
        if self.small.is_estimate && self.whole.is_bounded() && is_open {
            return self.cross_checked(run, ridge, &starts);
        }
        self.result(run, ridge, &starts)
    }

    /// Bounded terms may lie outside the compression, which all starts have shared. So one more start runs
    /// on the tensor itself, and wins if it ends lower.
    fn cross_checked(
        &self,
        run: Run<T>,
        ridge: f64,
        starts: &Starts<T>,
    ) -> Result<CpdFit<T>, Error> {
        let (whole, count) = (Small::of(self.whole), starts.squared_errors.len());
        let trials = Trials { options: self.options, small: &whole, rank: self.rank };
        let trial = self.monitor.rough(trials::TOLERANCE, trials::SWEEPS);
        // A start whose number is a multiple of three is grown, from the tensor's own residuals.
        let rival = trials.start(count.next_multiple_of(3), &trial)?;
        let (run, ridge, agreeing) = if rival.squared_error
            < (1.0 - trials::LEAST_GAIN) * run.squared_error
        {
            let pair =
                [self.options.settings.solver.finish(&self.whole, rival, &self.monitor)?, run];
            let agreeing = if agreeing(&pair)? == 2 { agreeing(&starts.leaders)? + 1 } else { 1 };
            (pair[0].clone(), self.whole.ridge, agreeing)
        } else {
            let pair = [run, rival];
            (pair[0].clone(), ridge, agreeing(&starts.leaders)? + agreeing(&pair)? - 1)
        };
        let fit = CpdFit::new(&Problem { ridge, ..self.whole }, run, self.options.is_reversed)?;
        Ok(fit.with_starts(count + 1, agreeing))
    }

    /// The core can put close minima in the wrong order, so the first few take some steps on the
    /// tensor itself. Gives the winner's squared error on the core.
    fn best_on_the_tensor(&self, starts: &Starts<T>) -> Result<f64, Error> {
        let (rivals, first): (Vec<_>, _) =
            (starts.distinct().take(RIVALS).collect(), &starts.leaders[0]);
        let mut best = (f64::INFINITY, first.squared_error);
        if self.is_lossy && rivals.len() > 1 && first.stop != Stop::TargetReached {
            for rival in rivals {
                let squared_error =
                    self.refined(rival, self.whole.ridge, PREVIEW_STEPS)?.squared_error;
                best = if squared_error < best.0 {
                    (squared_error, rival.squared_error)
                } else {
                    best
                };
            }
        }
        Ok(best.1)
    }

    /// The first of these runs, taken to its minimum, and the ridge that it has there. Where its
    /// terms cancel, a run that is nearly as good and does not is better.
    fn settled(&self, leaders: &[Run<T>]) -> Result<(Run<T>, f64), Error> {
        let (solver, problem, monitor) =
            (self.options.settings.solver, &self.small.problem, &self.on_small);
        if solver != Solver::Auto || self.options.ridge.is_some() {
            return Ok((solver.finish(problem, leaders[0].clone(), monitor)?, problem.ridge));
        }
        let steps = if problem.is_constrained() { 10 * PROBING_STEPS } else { PROBING_STEPS };
        let probing = monitor.rough(0.0, leaders[0].errors.len() + steps);
        let (mut best, mut ridge) = (solver.finish(problem, leaders[0].clone(), &probing)?, 0.0);
        let cancels = |run: &Run<T>| run.factors.cancellation() > CANCELLATION;
        let is_exact =
            best.squared_error <= monitor.floor + monitor.rules.negligible_error::<T>().powi(2);
        if cancels(&best)
            && !is_exact
            && !matches!(best.stop, Stop::TargetReached | Stop::Cancelled)
        {
            let allowed = (1.0 + ERROR_ALLOWANCE) * best.squared_error;
            match leaders.iter().find(|run| run.squared_error <= allowed && !cancels(run)) {
                Some(sound) => best = sound.clone(),
                None => (best, ridge) = regularised(problem, best, allowed, monitor)?,
            }
        }
        if best.stop == Stop::IterationLimit {
            let most = if self.is_lossy { best.errors.len() + steps } else { usize::MAX };
            let rest = monitor.rough(self.tolerance_under(ridge), most);
            best = solver.finish(&Problem { ridge, ..*problem }, best, &rest)?;
        }
        Ok((best, ridge))
    }

    /// A run of the small problem, after up to this many steps on the tensor itself.
    fn refined(&self, run: &Run<T>, ridge: f64, steps: usize) -> Result<Run<T>, Error> {
        let (whole, done) = (Problem { ridge, ..self.whole }, run.errors.len());
        let mut run = Run {
            factors: self.small.expanded(run.factors.clone()),
            errors: run.errors.clone(),
            ..*run
        };
        if self.small.is_estimate && run.stop != Stop::Cancelled {
            run.stop = Stop::Converged;
        }
        if self.is_lossy {
            run = self.options.settings.solver.finish(
                &whole,
                run,
                &self.monitor.rough(self.tolerance_under(ridge), done.saturating_add(steps)),
            )?;
        }
        if self.small.is_estimate && run.errors.len() == done {
            run.squared_error = whole.squared_error_of(&run.factors)?;
        }
        Ok(run)
    }

    /// A fit that has given some of its error away need not chase the last digits.
    fn tolerance_under(&self, ridge: f64) -> f64 {
        if ridge > self.whole.ridge { 0.005 * ERROR_ALLOWANCE } else { 0.0 }
    }

    fn result(&self, run: Run<T>, ridge: f64, starts: &Starts<T>) -> Result<CpdFit<T>, Error> {
        let fit = CpdFit::new(&Problem { ridge, ..self.whole }, run, self.options.is_reversed)?;
        Ok(fit.with_starts(starts.squared_errors.len(), agreeing(&starts.leaders)?))
    }
}
