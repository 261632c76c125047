//! The search for the best fit with given ranks.

use tensor_core::Scalar;

use super::blocks::{self, Block, Padding};
use super::{Btd, BtdStart, shrink};
use crate::Error;
use crate::assignment::best_assignment;
use crate::error::count_within;
use crate::random::Random;
use crate::solver::{Factors, Problem, Run, Watch, best_of, gevd};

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
    watch: &Watch,
) -> Result<Run<T>, Error> {
    let (shape, columns) = (problem.tensor.shape(), ranks.iter().sum::<usize>());
    let entries: f64 = shape.iter().map(|&size| size as f64).product();
    let random = |start: usize| Random::new(options.seed, start);
    let gaussian = |start: usize| Factors::random(shape, ranks, problem.energy, &mut random(start));
    let applies =
        is_ordered && columns <= shape[0].min(shape[1]) && (shape[2] > 1 || ranks.len() == 1);
    let core = problem.tensor.as_dense().filter(|_| applies);
    let algebraic = |core: tensor_core::TensorView<T>| {
        let mut blocks = match ranks {
            [_] => {
                let (slices, unit) =
                    (core.matricize(1)?, |size| faer::Mat::<T>::identity(size, size));
                vec![Block::new(
                    slices.subcols(0, shape[1]),
                    unit(shape[1]).as_ref(),
                    unit(shape[2]).subcols(0, 1),
                )?]
            }
            _ => blocks::split(&gevd::polyadic(core, columns)?)?,
        };
        while blocks.len() > ranks.len() {
            blocks::merge_nearest(&mut blocks)?;
        }
        Ok::<_, Error>(with_ranks(blocks, ranks, problem.energy, &mut random(0)))
    };

    match options.start {
        BtdStart::Random(count) => {
            let count = count_within("the number of starts", count, 1..=usize::MAX)?;
            best_of(count, usize::MAX, watch, |start| {
                options.solver.run(problem, gaussian(start), watch)
            })
        }
        BtdStart::Algebraic => match core {
            Some(core) => options.solver.run(problem, algebraic(core)?, watch),
            None => Err(Error::NotApplicable(format!(
                "the algebraic start needs compression, and a multilinear rank of at least ({columns}, {columns}, 2) \
                 where this tensor's is {shape:?}: choose another start"
            ))),
        },
        // With ranks this high there is a continuum of equally good fits, and any start finds one.
        BtdStart::Auto
            if core.is_none()
                && 2.0 * super::ranks::parameters(shape, ranks) >= entries
                && columns > 4 * shape[0].max(shape[1]) =>
        {
            options.solver.run(problem, gaussian(0), watch)
        }
        BtdStart::Auto => {
            let room = (ranks.iter().max().unwrap_or(&1) * 3 / 2 + 1).min(shape[0]).min(shape[1]);
            let trial = watch.rough(TRIAL_TOLERANCE, TRIAL_ITERATIONS);
            let best = best_of(MAX_STARTS, AGREEING_STARTS, watch, |start| {
                let factors = match core {
                    Some(core) if start == 0 => algebraic(core)?,
                    _ if start % 4 == 3 => gaussian(start),
                    _ => {
                        let mut random = random(start);
                        let blocks =
                            shrink::fit(problem, (ranks.len(), room), entries, &mut random, watch)?;
                        with_ranks(blocks, ranks, problem.energy, &mut random)
                    }
                };
                options.solver.run(problem, factors, &trial)
            })?;
            options.solver.finish(problem, best, watch)
        }
    }
}

/// Gives each rank to the block that loses least by it, and puts the blocks in the ranks' order.
fn with_ranks<T: Scalar>(
    blocks: Vec<Block<T>>,
    ranks: &[usize],
    energy: f64,
    random: &mut Random,
) -> Factors<T> {
    let chosen =
        best_assignment(ranks.len(), |place, block| blocks[block].energy(ranks[place]) / energy);
    let cut = |(block, &rank): (usize, &usize)| {
        let mut block = blocks[block].clone();
        block.rank = rank;
        block
    };
    blocks::join(
        &chosen.into_iter().zip(ranks).map(cut).collect::<Vec<_>>(),
        Padding::Random(NEW_COLUMN * energy.sqrt(), random),
    )
}
