//! The rank, from the data: the error curve, and the rank that it points to.

use biotensor_base::random::Random;
use tensor_core::Scalar;

use super::elbow::elbows;
use super::fit::CpdFit;
use super::matching::agreeing;
use super::search;
use super::trials::Trials;
use super::workspace::{Workspace, reserve_factors};
use crate::solver::{
    CANCELLATION, Factors, Monitor, Run, Starts, information_criterion, run_starts,
};
use crate::{Error, Warning};

/// The search ends after this many ranks in a row have not helped, unless a leap does.
const PATIENCE: usize = 2;
/// Past the true rank, fits crawl on without end while they gain nothing that counts.
const TRIAL_ITERATIONS: usize = 90;
const MAX_STARTS: usize = 6;
/// The tensor is compressed for this rank at first, and again for each double of it.
const FIRST_CAPACITY: usize = 4;
/// Bro and Kiers take a core consistency near this for a model with a problem.
const MIN_CONSISTENCY_PERCENT: f64 = 50.0;

/// A term that leaves less than this share of the squared error is needed, whatever the diagnostics say.
const MUCH_GAINED: f64 = 0.75;
/// Trials stop when a step gains this share of what a term must gain to stand above the noise.
const TRIAL_TOLERANCE: f64 = 3e-4;

/// Fits of rising rank, each from the one before and from starts of its own.
struct RankSweep<'w, 'a, 's, T> {
    workspace: &'w mut Workspace<'a, 's, T>,
    monitor: Monitor<'w>,
    capacity: usize,
    below: Option<Factors<T>>,
}

struct Trial {
    squared_error: f64,
    consistency_percent: Option<f64>,
    /// Where the consistency says nothing, that of the rank below stands in.
    is_consistent: bool,
    /// Its terms do not cancel, are consistent, and were found twice.
    passes: bool,
    /// It passes, or its terms do not cancel and gain much.
    is_plausible: bool,
}

pub(super) fn estimate<T: Scalar>(
    workspace: &mut Workspace<T>,
    monitor: &Monitor,
) -> Result<CpdFit<T>, Error> {
    let shape = &workspace.tensor.shape;
    let entries =
        (workspace.tensor.len() - workspace.gaps.as_ref().map_or(0, |gaps| gaps.missing)) as f64;
    let per_term = (shape.iter().sum::<usize>() + 1 - shape.len()) as f64;
    // Fitted to noise, a term gains up to about `order` variances for each of its parameters.
    let price = 2.0 * shape.len() as f64;
    // The squared spectral norm of white noise, as a share of its energy.
    let noise_gain = shape.iter().map(|&size| (size as f64).sqrt()).sum::<f64>().powi(2) / entries;
    let highest = workspace.options.max_rank.min(((entries - 1.0) / per_term) as usize).max(1);
    let score = |rank: usize, squared_error: f64| {
        information_criterion::<T>(squared_error, entries, rank as f64 * per_term, price, monitor)
    };
    let trial = monitor.rough(
        TRIAL_TOLERANCE * price * per_term / entries.max(price * per_term),
        TRIAL_ITERATIONS,
    );
    let mut sweep = RankSweep { workspace, monitor: trial, capacity: 0, below: None };

    // With this many equal terms left, none stands above the rest, which pass for noise. Only a
    // leap past them all shows them, and only a small tensor has so few.
    let hidden = ((entries / (price * per_term)) as usize).max(PATIENCE + 1);
    let (mut tried, mut above_noise, mut reach) = (Vec::new(), (1, f64::INFINITY), 1);
    for rank in (1..=highest).take_while(|&rank| rank == 1 || !monitor.is_cancelled()) {
        let mut leap = above_noise.0 + hidden;
        while rank > reach
            && leap <= highest
            && score(leap, 0.0) < above_noise.1
            && !monitor.is_cancelled()
        {
            if leap >= rank
                && score(leap, sweep.starts(leap, false)?.leaders[0].squared_error) < above_noise.1
            {
                reach = leap;
            }
            leap += leap / 3;
        }
        if rank > reach {
            break;
        }
        let at_rank = sweep.next(rank, tried.last())?;
        if score(rank, at_rank.squared_error) < above_noise.1 {
            (above_noise, reach) =
                ((rank, score(rank, at_rank.squared_error)), reach.max(rank + PATIENCE));
        }
        tried.push(at_rank);
    }

    let squared_errors: Vec<f64> = tried.iter().map(|at_rank| at_rank.squared_error).collect();
    let is_exact = |rank: usize| score(rank, squared_errors[rank - 1]) <= score(rank, 0.0);
    let is_exact = is_exact(above_noise.0);
    // Terms may differ greatly in size, so a later elbow counts too, if its fit can be believed.
    let elbows = elbows(&squared_errors, above_noise.0, noise_gain);
    let sharpest = elbows.iter().max_by(|a, b| a.sharpness.total_cmp(&b.sharpness));
    let believed = elbows.iter().rfind(|elbow| tried[elbow.rank - 1].passes);
    let at_elbow = sharpest.into_iter().chain(believed).map(|elbow| elbow.rank).max();
    let clear = if is_exact { Some(above_noise.0) } else { at_elbow };
    let plausible =
        tried[..above_noise.0].iter().rposition(|trial| trial.is_plausible).map_or(1, |at| at + 1);

    let mut fit = search::fit(workspace, clear.unwrap_or(plausible), monitor)?;
    let small = workspace.small()?;
    let mut mats = fit.model().clone().into_factors();
    if workspace.options.is_reversed {
        mats.reverse();
    }
    let consistency = workspace.consistency_percent(&small.compressed(Factors::untied(mats)));
    // Starts go on past the first two only while none agree.
    let is_lone = fit.starts() > 2 && fit.agreeing_starts() < 2 && !is_exact;
    let fails = |warning: &Warning| !matches!(warning, Warning::UnobservedSlices { .. });
    if clear.is_none()
        || is_lone
        || consistency.is_some_and(|percent| percent < MIN_CONSISTENCY_PERCENT)
        || fit.warnings().iter().any(fails)
    {
        fit.warn(Warning::NoClearRank);
    }
    let errors = squared_errors.iter().map(|square| square.sqrt()).collect();
    Ok(fit.with_curves(errors, tried.iter().map(|trial| trial.consistency_percent).collect()))
}

impl<T: Scalar> RankSweep<'_, '_, '_, T> {
    /// `is_careful` runs further starts until two agree.
    fn starts(&mut self, rank: usize, is_careful: bool) -> Result<Starts<T>, Error> {
        let _reserved = reserve_factors(&self.workspace.tensor, rank)?;
        if rank > self.capacity {
            let below = self
                .below
                .take()
                .map(|below| Ok::<_, Error>(self.workspace.small()?.expanded(below)))
                .transpose()?;
            self.capacity =
                rank.next_power_of_two().max(FIRST_CAPACITY).min(self.workspace.options.max_rank);
            self.workspace.prepare(self.capacity)?;
            let small = self.workspace.small()?;
            self.below = below.map(|below| small.compressed(below));
        }
        let (options, small) = (self.workspace.options, self.workspace.small()?);
        let (trials, monitor) =
            (Trials { options, small: &small, rank }, self.monitor.above(small.lost));
        let below = self.below.as_ref().filter(|below| below.term_of.len() + 1 == rank);
        let run = |number: usize, _: &Starts<T>| match below.filter(|_| number == 1) {
            Some(below) => {
                let mut random = Random::new(options.settings.seed, number);
                trials.run_from(trials.with_new_term(below, rank - 1, &mut random), 0.0, &monitor)
            }
            None => trials.start(number, &monitor),
        };
        let enough = |starts: &Starts<T>| {
            starts.squared_errors.len() >= 2
                && (!is_careful || agreeing(&starts.leaders).is_ok_and(|count| count >= 2))
        };
        run_starts(MAX_STARTS, &monitor, &run, &enough)
    }

    fn next(&mut self, rank: usize, below: Option<&Trial>) -> Result<Trial, Error> {
        let mut leaders = self.starts(rank, below.is_none_or(|below| below.is_plausible))?.leaders;
        let is_repeated = agreeing(&leaders)? >= 2;
        let Run { factors, squared_error, .. } = leaders.swap_remove(0);
        let (gains_much, was_consistent) = below.map_or((true, true), |below| {
            (squared_error < MUCH_GAINED * below.squared_error, below.is_consistent)
        });
        let consistency_percent = self.workspace.consistency_percent(&factors);
        let is_consistent = consistency_percent
            .map_or(was_consistent, |percent| percent >= MIN_CONSISTENCY_PERCENT);
        let stands_apart = factors.cancellation() <= CANCELLATION;
        let passes = stands_apart && is_repeated && is_consistent;
        self.below = Some(factors);
        let is_plausible = passes || stands_apart && gains_much;
        Ok(Trial { squared_error, consistency_percent, is_consistent, passes, is_plausible })
    }
}
