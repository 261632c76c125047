//! The search for the best fit with given ranks.

use biotensor_base::hungarian::best_assignment;
use biotensor_base::random::Random;
use biotensor_base::range::count_within;
use faer::{Col, MatRef};
use rayon::prelude::*;
use tensor_core::{Scalar, TensorView};

use super::blocks::{self, Block, Padding};
use super::{Btd, BtdStart, irls};
use crate::Error;
use crate::solver::{Factors, Monitor, Problem, Run, best_of, gevd};

/// Ranks that sum to more than this many times the modes' sizes have a continuum of good fits.
const CROWDED: usize = 4;
const MAX_STARTS: usize = 16;
const AGREEING_STARTS: usize = 3;
/// Starts are compared after no more than this, and only the best is taken further.
pub(super) const TRIAL_TOLERANCE: f64 = 1e-5;
pub(super) const TRIAL_ITERATIONS: usize = 80;
/// The singular value of a column that is added, as a share of the tensor's norm.
pub(super) const NEW_COLUMN: f64 = 1e-4;

/// `is_ordered` says that the tensor is the core of an MLSVD.
pub(super) fn best<T: Scalar>(
    options: &Btd,
    ranks: &[usize],
    problem: &Problem<T>,
    is_ordered: bool,
    monitor: &Monitor,
) -> Result<Run<T>, Error> {
    // A block of a core can use no more columns than the core has.
    let shape = problem.tensor.shape();
    let ranks: &[usize] =
        &ranks.iter().map(|&rank| rank.min(shape[0]).min(shape[1])).collect::<Vec<_>>();
    let columns: usize = ranks.iter().sum();
    let entries: f64 = shape.iter().map(|&size| size as f64).product();
    let random = |start: usize| Random::new(options.settings.seed, start);
    let gaussian =
        |start: usize| Factors::random(shape, ranks, problem.squared_norm, &mut random(start));
    let applies =
        is_ordered && columns <= shape[0].min(shape[1]) && (shape[2] > 1 || ranks.len() == 1);
    let core = problem.tensor.as_dense().filter(|_| applies);
    let algebraic = |core: TensorView<T>| {
        if ranks.len() == 1 {
            return Ok(principal(core, ranks, problem.squared_norm, &mut random(0))?.0);
        }
        let mut blocks = blocks::split(&gevd::polyadic(core, columns)?)?;
        while blocks.len() > ranks.len() {
            blocks::merge_nearest(&mut blocks)?;
        }
        Ok::<_, Error>(with_ranks(blocks, ranks, problem.squared_norm, &mut random(0)))
    };

    match options.start {
        BtdStart::Random(count) => {
            let count = count_within("the number of starts", count, 1..=usize::MAX)?;
            best_of::<T, _>(count, usize::MAX, monitor, |start| {
                options.settings.solver.run(problem, gaussian(start), monitor)
            })
        }
        BtdStart::Algebraic => match core {
            Some(core) => options.settings.solver.run(problem, algebraic(core)?, monitor),
            None => Err(Error::NotApplicable(format!(
                "the algebraic start needs compression, and a multilinear rank of at least ({columns}, {columns}, 2) \
                 where this tensor's is {shape:?}: choose another start"
            ))),
        },
        BtdStart::Auto if columns > CROWDED * shape[0].max(shape[1]) => {
            if let Some(tensor) = problem.tensor.as_dense() {
                let (factors, squared_error) =
                    principal(tensor, ranks, problem.squared_norm, &mut random(0))?;
                let mut run = Run::new(factors);
                if monitor.ends::<T, _>(&mut run, squared_error, None) {
                    return Ok(run);
                }
            }
            // Blocks that share a slice's pattern come apart slowly, so a random start does better.
            options.settings.solver.finish(problem, Run::new(gaussian(0)), monitor)
        }
        BtdStart::Auto => {
            let room = (ranks.iter().max().unwrap_or(&1) * 3 / 2 + 1).min(shape[0]).min(shape[1]);
            let trial = monitor.rough(TRIAL_TOLERANCE, TRIAL_ITERATIONS);
            let best = best_of::<T, _>(MAX_STARTS, AGREEING_STARTS, monitor, |start| {
                let factors = match core {
                    Some(core) if start == 0 => algebraic(core)?,
                    _ if start % 4 == 3 => gaussian(start),
                    _ => {
                        let mut random = random(start);
                        let blocks =
                            irls::fit(problem, (ranks.len(), room), entries, &mut random, monitor)?;
                        with_ranks(blocks, ranks, problem.squared_norm, &mut random)
                    }
                };
                options.settings.solver.run(problem, factors, &trial)
            })?;
            options.settings.solver.finish(problem, best, monitor)
        }
    }
}

/// Gives each rank to the block that loses least by it, and puts the blocks in the ranks' order.
fn with_ranks<T: Scalar>(
    blocks: Vec<Block<T>>,
    ranks: &[usize],
    squared_norm: f64,
    random: &mut Random,
) -> Factors<T> {
    let chosen = best_assignment(ranks.len(), |place, block| {
        blocks[block].squared_norm(ranks[place]) / squared_norm
    });
    let cut = |(block, &rank): (usize, &usize)| {
        let mut block = blocks[block].clone();
        block.rank = rank;
        block
    };
    blocks::join(
        &chosen.into_iter().zip(ranks).map(cut).collect::<Vec<_>>(),
        Padding::Random(NEW_COLUMN * squared_norm.sqrt(), random),
    )
}

/// Gives each block in turn the strongest singular values that any one slice has left. Also gives
/// the squared error.
fn principal<T: Scalar>(
    tensor: TensorView<'_, T>,
    ranks: &[usize],
    squared_norm: f64,
    random: &mut Random,
) -> Result<(Factors<T>, f64), Error> {
    let (rows, columns, count) = (tensor.shape()[0], tensor.shape()[1], tensor.shape()[2]);
    let slice = |(k, entries): (usize, &[T])| {
        let pattern = Col::from_fn(count, |i| if i == k { T::ONE } else { T::ZERO });
        Block::of_matrix(MatRef::from_column_major_slice(entries, rows, columns), pattern)
    };
    let slices: Vec<Block<T>> = tensor
        .as_slice()
        .par_chunks(rows * columns)
        .enumerate()
        .map(slice)
        .collect::<Result<_, _>>()?;
    let mut taken = vec![0; count];
    let next_block = |&rank: &usize| {
        let left = |k: usize| {
            slices[k]
                .values
                .iter()
                .skip(taken[k])
                .take(rank)
                .map(|value| value * value)
                .sum::<f64>()
        };
        let best = (0..count).max_by(|&a, &b| left(a).total_cmp(&left(b))).unwrap_or(0);
        taken[best] += rank;
        slices[best].part(taken[best] - rank, rank)
    };
    let blocks: Vec<Block<T>> = ranks.iter().map(next_block).collect();
    let squared_error =
        1.0 - blocks.iter().map(|block| block.squared_norm(block.rank)).sum::<f64>() / squared_norm;
    Ok((
        blocks::join(&blocks, Padding::Random(T::EPSILON * squared_norm.sqrt(), random)),
        squared_error.max(0.0),
    ))
}
