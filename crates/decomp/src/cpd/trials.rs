//! The automatic starts at one rank, and how many are worth running.

use biotensor_base::random::Random;
use faer::Mat;
use tensor_core::Scalar;

use super::options::Cpd;
use super::starts;
use super::workspace::Small;
use crate::solver::{Factors, Monitor, Problem, Run, Starts, open, run_starts};
use crate::{Error, Solver, Stop};

/// The sweeps of ALS with which every random start opens.
const OPENING_SWEEPS: usize = 60;
/// The sweeps after each term of a grown start. Three were enough on GC-MS and fluorescence tensors.
const GROWING_SWEEPS: usize = 4;
/// Gauss-Newton steps pay where the residual is under this share of the squared norm. They cost tens
/// of sweeps each, and with a large residual they gain no more than those would.
const SMALL_RESIDUAL: f64 = 3e-4;
/// Starts are compared after no more than this, and only the best is taken further.
pub(super) const TOLERANCE: f64 = 2e-6;
pub(super) const SWEEPS: usize = 250;
/// A ridge, as a share of the squared error, that only stops terms from running away altogether.
const FAINT_RIDGE: f64 = 2e-6;
/// Starts that are cheap all run. Costly ones end when the best has been found twice or, unless it fits
/// closely, when this many in a row have not lowered the squared error by `STALLED` of itself.
const PATIENCE: usize = 4;
const STALLED: f64 = 1e-3;
/// After this many, every other start varies the best run, until that has been found twice.
const FRESH_STARTS: usize = 3;
/// A run that is not lower by this share of the squared error may be the same minimum, less settled.
pub(super) const LEAST_GAIN: f64 = 2e-4;
const MAX_COSTLY_STARTS: usize = 16;
const MAX_CHEAP_STARTS: usize = 32;
/// Starts are cheap while all together cost less than this many sweeps over the whole tensor, or than
/// this many operations for each term: a few milliseconds.
const CHEAP_SWEEPS: f64 = 45.0;
const CHEAP_OPERATIONS: f64 = 3e8;

pub(super) struct Trials<'a, T> {
    pub(super) options: &'a Cpd,
    pub(super) small: &'a Small<'a, T>,
    pub(super) rank: usize,
}

impl<T: Scalar> Trials<'_, T> {
    /// As many starts as pay, on a tensor of this whole shape, or until the best so far `will_do`.
    pub(super) fn run(
        &self,
        shape: &[usize],
        monitor: &Monitor,
        will_do: &dyn Fn(&Run<T>) -> bool,
    ) -> Result<Starts<T>, Error> {
        let cheap = self.cheap_starts(shape);
        let enough = |starts: &Starts<T>| {
            let errors = &starts.squared_errors;
            let earlier = errors[..errors.len().saturating_sub(PATIENCE)]
                .iter()
                .copied()
                .fold(f64::INFINITY, f64::min);
            let is_rough = starts.leaders[0].squared_error - monitor.floor > SMALL_RESIDUAL;
            let has_stalled =
                is_rough && earlier <= (1.0 + STALLED) * starts.leaders[0].squared_error;
            will_do(&starts.leaders[0])
                || errors.len() >= cheap && (starts.at_best(monitor) >= 2 || has_stalled)
        };
        let trial = monitor.rough(TOLERANCE, SWEEPS);
        let start = |number: usize, so_far: &Starts<T>| {
            let is_lone =
                number > FRESH_STARTS && !so_far.leaders.is_empty() && so_far.at_best(monitor) < 2;
            if is_lone && number % 2 == 1 {
                self.varied(&so_far.leaders[0], number, &trial)
            } else {
                self.start(number, &trial)
            }
        };
        run_starts(cheap.max(MAX_COSTLY_STARTS), monitor, &start, &enough)
    }

    /// A tensor that is plainly of this rank has one minimum that matters. Any other has many, and the
    /// lowest may be met only once in ten starts.
    fn cheap_starts(&self, shape: &[usize]) -> usize {
        if self.options.settings.solver != Solver::Auto
            || self.small.suggests(self.rank) == Some(true)
            || self.rank == 1
        {
            return 0;
        }
        let rank = self.rank as f64;
        let listed = self.small.problem.gaps.map_or(0, |gaps| gaps.listed_count()) as f64;
        let sweep = |shape: &[usize]| {
            let (entries, rows) =
                (shape.iter().product::<usize>() as f64, shape.iter().sum::<usize>() as f64);
            let for_each_mode = rank.powi(3) + 150.0 * rank * listed + 1.5e5;
            4.0 * entries * rank + 8.0 * rows * rank * rank + shape.len() as f64 * for_each_mode
        };
        let budget = (CHEAP_SWEEPS * sweep(shape)).max(CHEAP_OPERATIONS * rank);
        ((budget / (150.0 * sweep(self.small.dense_shape()))) as usize).min(MAX_CHEAP_STARTS)
    }

    /// The algebraic start leads, unless the tensor is plainly not of this rank. Of the random ones,
    /// two in three open under a fading ridge. That leads lower, but to fewer different minima. Under
    /// bounds, those two are a grown start and the tensor's fibres, and the third has the ridge.
    pub(super) fn start(&self, number: usize, monitor: &Monitor) -> Result<Run<T>, Error> {
        let (problem, settings) = (&self.small.problem, self.options.settings);
        let algebraic_place = if self.small.suggests(self.rank) == Some(false) { 3 } else { 0 };
        let dense = problem
            .tensor
            .as_dense()
            .filter(|_| number == algebraic_place && !problem.is_constrained());
        if let Some(start) = dense.and_then(|tensor| starts::algebraic(tensor, self.rank).ok()) {
            return self.run_from(start, 0.0, monitor);
        }
        let mut random = Random::new(settings.seed, number);
        let start = problem.random_start(&vec![1; self.rank], &mut random);
        // A constraint on a whole factor may have no meaning for some of its columns.
        let can_grow =
            problem.is_bounded() && problem.constraints.iter().all(|set| set.acts_by_column());
        match (number % 3, self.small.entries) {
            (0, _) if can_grow => {
                return self.run_from(self.grown(&mut random, monitor)?, 0.0, monitor);
            }
            (1, Some(tensor)) if problem.is_bounded() => {
                let start = starts::from_fibres(tensor, start, problem.non_negative, &mut random);
                return self.run_from(start, 0.0, monitor);
            }
            _ => {}
        }
        self.run_from(
            start,
            if number % 3 == 2 && !problem.is_bounded() { 0.0 } else { 1.0 },
            monitor,
        )
    }

    /// The best run with one term drawn again. Among many terms, that finds a better minimum far more
    /// often than a fresh start does. It is no witness to the old one, so only a gain counts.
    fn varied(&self, best: &Run<T>, number: usize, monitor: &Monitor) -> Result<Run<T>, Error> {
        let mut random = Random::new(self.options.settings.seed, number);
        let start = self.with_new_term(&best.factors, number / 2 % self.rank, &mut random);
        let run = self.run_from(start, 0.3, monitor)?;
        let is_gain = run.squared_error < (1.0 - LEAST_GAIN) * best.squared_error
            || run.stop == Stop::TargetReached;
        Ok(Run { squared_error: if is_gain { run.squared_error } else { f64::INFINITY }, ..run })
    }

    /// Terms that are added one at a time, so that each takes up what the others leave. A weak term that
    /// stands apart is found so, where terms that start together all share the strongest.
    fn grown(&self, random: &mut Random, monitor: &Monitor) -> Result<Factors<T>, Error> {
        let problem = &self.small.problem;
        let mut factors = problem.random_start(&[1], random);
        for count in 1..self.rank {
            let fitted = open(problem, factors, monitor, GROWING_SWEEPS, 0.0)?.factors;
            factors = self.with_new_term(&fitted, count, random);
        }
        Ok(factors)
    }

    /// These terms, with a faint random one in this place, which may be just past the last.
    pub(super) fn with_new_term(
        &self,
        old: &Factors<T>,
        place: usize,
        random: &mut Random,
    ) -> Factors<T> {
        let new = Problem { constraints: &[], ..self.small.problem }.random_start(&[1], random);
        let joined = |(old, new): (&Mat<T>, &Mat<T>)| {
            let entry = |i, r| if r == place { new[(i, 0)] * T::from_re(0.1) } else { old[(i, r)] };
            Mat::from_fn(old.nrows(), old.ncols().max(place + 1), entry)
        };
        Factors::untied(old.mats.iter().zip(&new.mats).map(joined).collect())
    }

    /// Sweeps of ALS, and NLS once the residual is small.
    pub(super) fn run_from(
        &self,
        start: Factors<T>,
        fading: f64,
        monitor: &Monitor,
    ) -> Result<Run<T>, Error> {
        let (problem, solver) = (&self.small.problem, self.options.settings.solver);
        if solver != Solver::Auto {
            return solver.run(problem, start, monitor);
        }
        let sweeps = if fading > 0.0 { OPENING_SWEEPS } else { OPENING_SWEEPS / 4 };
        let mut run = open(problem, start, monitor, sweeps, fading)?;
        while run.stop == Stop::IterationLimit && run.errors.len() < monitor.rules.max_iterations {
            let excess = run.squared_error - monitor.floor;
            run = if excess > SMALL_RESIDUAL || problem.is_constrained() {
                let ridge = self.options.ridge.unwrap_or(FAINT_RIDGE * excess);
                let bout = monitor.rough(0.0, run.errors.len() + OPENING_SWEEPS);
                Solver::Als.resume(&Problem { ridge, ..*problem }, run, &bout)?
            } else {
                Solver::Nls.resume(problem, run, monitor)?
            };
        }
        Ok(run)
    }
}
