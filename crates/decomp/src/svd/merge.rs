//! Split and merge (Boudehane et al., Algorithm 1): an SVD from those of a matrix's blocks.

use biotensor_base::compiled;
use biotensor_base::linalg::scale_columns;
use faer::{Mat, MatRef};
use tensor_core::Scalar;

use super::limits::checked_rank;
use super::singular::LeftSingular;
use crate::Error;
use crate::data::Columns;
use crate::error::same_size;

pub(super) const BLOCK_ENTRIES: usize = 1 << 19;
/// A block has at least this many columns for each vector that is kept of it.
const COLUMNS_PER_VECTOR: usize = 8;
/// This many sketches are merged into one before more are made.
const MAX_PENDING: usize = 64;

type Left<'a, T> = &'a (dyn Fn(MatRef<'_, T>, usize) -> Result<LeftSingular<T>, Error> + Sync);

/// `None` if the matrix is too small, or its slabs too narrow, to be split.
///
/// No block crosses from one slab into the next, so a team's members share nothing but one sketch
/// for each slab.
pub(super) fn merged<T: Scalar>(
    matrix: Columns<'_, T>,
    rank: usize,
    block_entries: usize,
    left: Left<'_, T>,
) -> Result<Option<LeftSingular<T>>, Error> {
    compiled!(split_and_merge: fn(Columns<'_, T>, usize, usize, Left<'_, T>) -> Result<Option<LeftSingular<T>>, Error>)(
        matrix,
        rank,
        block_entries,
        left,
    )
}

fn split_and_merge<T: Scalar>(
    matrix: Columns<'_, T>,
    rank: usize,
    block_entries: usize,
    left: Left<'_, T>,
) -> Result<Option<LeftSingular<T>>, Error> {
    let (rank, (rows, columns)) = (checked_rank(matrix.shape(), rank)?, matrix.shape());
    let (context, least) = (matrix.context(), COLUMNS_PER_VECTOR * rank);
    let width = (block_entries / rows).max(least);
    if columns / 2 < width || columns / context.slabs < least {
        return Ok(None);
    }
    let sketch = |block: MatRef<'_, T>| -> Result<Mat<T>, Error> {
        let LeftSingular { mut vectors, values } = left(block, rank)?;
        same_size("a singular vector's length", vectors.nrows(), rows)?;
        scale_columns(&mut vectors, |r| values[r]);
        vectors.truncate(rows, rank.min(values.len()));
        Ok(vectors)
    };
    let blocks_of = |slab: usize| {
        let span = context.span(slab..slab + 1, columns);
        let count = (2 * span.len() / width).div_ceil(2).max(1);
        let start =
            move |k: usize| span.start + (k as u128 * span.len() as u128 / count as u128) as usize;
        (0..count).map(move |k| (start(k)..start(k + 1), (slab, k + 1 == count)))
    };

    let _reserved = context.reserve::<T>(rows * rank * (4 * context.slabs + 2 * MAX_PENDING))?;
    let (mut by_slab, mut pending) = (Mat::zeros(rows, rank * context.slabs), Vec::new());
    let mut take = |(vectors, (slab, is_last)): (Mat<T>, (usize, bool))| -> Result<(), Error> {
        pending.push(vectors);
        if pending.len() == MAX_PENDING || (is_last && pending.len() > 1) {
            let all: Vec<_> = pending.iter().flat_map(|sketch| sketch.col_iter()).collect();
            pending = vec![sketch(Mat::from_fn(rows, all.len(), |i, j| all[j][i]).as_ref())?];
        }
        if let Some(vectors) = pending.pop_if(|_| is_last) {
            by_slab.subcols_mut(slab * rank, vectors.ncols()).copy_from(vectors);
        }
        Ok(())
    };
    // An exact method copies its block, and a randomized one makes a few sketches of it.
    let room = (rows * width.min(columns / context.slabs), rows * rank);
    let tasks = matrix.own_slabs().flat_map(blocks_of);
    matrix.fold(tasks, room, &|place, block| Ok((sketch(block)?, place)), &mut take)?;
    left(matrix.summed(by_slab)?.as_ref(), rank).map(Some)
}
