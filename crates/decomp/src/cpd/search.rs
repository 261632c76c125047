//! The way to the least-squares fit at one rank: compress, try starts, refine.

use tensor_core::{Scalar, TensorView};

use super::{Cpd, CpdFit, CpdStart, starts};
use crate::error::{checked_energy, count_within};
use crate::mlsvd::sequentially;
use crate::random::Random;
use crate::solver::{Factors, Problem, Run, Watch, best_of};
use crate::{Error, RandomizedSvd, Solver, Stop, TruncatedSvd};

/// Noise tilts the singular vectors, so compression keeps a few more than the rank.
const SPARE_DIRECTIONS: usize = 2;
/// Compression pays if it leaves less than this share of the entries.
const WORTHWHILE_SHARE: f64 = 0.5;
/// Power iterations go on until the last singular value within the rank is this many times the
/// last that is kept. Refinement mends the small tilt that remains.
const CLEAR_GAP: f64 = 6.0;
const MAX_POWER_ITERATIONS: usize = 4;
/// A matrix that fits in cache is so quick to read that it always gets them all.
const CACHED_ENTRIES: usize = 1 << 17;
const MAX_STARTS: usize = 16;
/// Starts are compared after no more than this, and only the best is taken further.
const TRIAL_TOLERANCE: f64 = 1e-6;
const TRIAL_ITERATIONS: usize = 200;

fn solver(options: &Cpd) -> Solver {
    if options.is_constrained() { Solver::Als } else { options.solver }
}

/// The tensor's problem, under the options' constraints.
fn whole<'a, T: Scalar>(
    options: &'a Cpd,
    tensor: &'a TensorView<'a, T>,
) -> Result<Problem<'a, T>, Error> {
    let norm = match options.nan_is_missing {
        true => tensor
            .as_slice()
            .iter()
            .map(|x| x.abs_squared())
            .filter(|square| !square.is_nan())
            .sum::<f64>()
            .sqrt(),
        false => tensor.norm(),
    };
    let (fixed, non_negative, has_missing) =
        (&options.fixed_modes[..], options.non_negative, options.nan_is_missing);
    Ok(Problem {
        fixed,
        non_negative,
        has_missing,
        ..Problem::new(tensor, checked_energy::<T>(norm)?)
    })
}

pub(super) fn fit_from<T: Scalar>(
    options: &Cpd,
    tensor: TensorView<'_, T>,
    start: Factors<T>,
    watch: &Watch,
) -> Result<CpdFit<T>, Error> {
    let problem = whole(options, &tensor)?;
    CpdFit::new(&problem, solver(options).run(&problem, start, watch)?)
}

pub(super) fn fit<T: Scalar>(
    options: &Cpd,
    tensor: TensorView<'_, T>,
    rank: usize,
    watch: &Watch,
) -> Result<CpdFit<T>, Error> {
    let kept = rank + SPARE_DIRECTIONS;
    let share: f64 =
        tensor.shape().iter().map(|&size| size.min(kept) as f64 / size as f64).product();
    if !options.compress || options.is_constrained() || share > WORTHWHILE_SHARE {
        let problem = whole(options, &tensor)?;
        return CpdFit::new(&problem, best_start(options, tensor, &problem, rank, watch)?);
    }

    let svd = RandomizedSvd::new()
        .oversampling(0)
        .power_iterations(MAX_POWER_ITERATIONS)
        .seed(!options.seed);
    let (compressed, energy) =
        sequentially(tensor, |_, matrix| match matrix.nrows() * matrix.ncols() {
            ..=CACHED_ENTRIES => svd.left(matrix, kept),
            _ => svd
                .left_until(matrix, kept, |values| values[rank - 1] > CLEAR_GAP * values[kept - 1]),
        })?;
    let core = compressed.core();
    let lost = (1.0 - core.norm().powi(2) / energy).max(0.0);
    let run = best_start(options, core, &Problem::new(&core, energy), rank, &watch.above(lost))?;
    let mut run = Run { factors: run.factors.mapped(&compressed.factors()), ..run };

    let problem = Problem::new(&tensor, energy);
    if run.stop == Stop::Converged && lost > watch.rules.negligible_error::<T>().powi(2) {
        run = solver(options).finish(&problem, run, watch)?;
    }
    CpdFit::new(&problem, run)
}

/// `tensor` is the problem's own.
fn best_start<T: Scalar>(
    options: &Cpd,
    tensor: TensorView<'_, T>,
    problem: &Problem<T>,
    rank: usize,
    watch: &Watch,
) -> Result<Run<T>, Error> {
    let (solver, random) = (solver(options), |start| Random::new(options.seed, start));
    let gaussian = |start: usize| {
        let mut factors = Factors::<T>::random(
            tensor.shape(),
            &vec![1; rank],
            problem.energy,
            &mut random(start),
        );
        if options.non_negative {
            let entries = factors
                .mats
                .iter_mut()
                .flat_map(|factor| factor.col_iter_mut())
                .flat_map(|column| column.iter_mut());
            entries.for_each(|x| *x = T::from_re(x.abs_squared().sqrt()));
        }
        factors
    };
    match options.start {
        CpdStart::Svd => solver.run(
            problem,
            starts::singular(tensor, rank, problem.energy, &mut random(0))?,
            watch,
        ),
        CpdStart::Algebraic => solver.run(problem, starts::algebraic(tensor, rank)?, watch),
        CpdStart::Random(count) => {
            let count = count_within("the number of starts", count, 1..=usize::MAX)?;
            best_of(count, usize::MAX, watch, |start| solver.run(problem, gaussian(start), watch))
        }
        CpdStart::Auto => {
            let trial = watch.rough(TRIAL_TOLERANCE, TRIAL_ITERATIONS);
            let best = best_of(MAX_STARTS, 2, watch, |start| {
                let algebraic = (start == 0 && !options.is_constrained())
                    .then(|| starts::algebraic(tensor, rank).ok());
                solver.run(problem, algebraic.flatten().unwrap_or_else(|| gaussian(start)), &trial)
            })?;
            solver.finish(problem, best, watch)
        }
    }
}
