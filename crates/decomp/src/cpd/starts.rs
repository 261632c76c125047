//! Starts that are computed from the tensor.

use biotensor_base::linalg::{scale_columns, squared_norm};
use biotensor_base::random::Random;
use faer::{ColRef, Mat};
use tensor_core::{Scalar, TensorView};

use crate::solver::{Factors, gevd};
use crate::{Error, ExactSvd, Mlsvd, RandomizedSvd};

/// An entry is drawn in two steps: a run of this many, then one of those.
const RUN_ENTRIES: usize = 4096;
/// It parts two terms that drew the same fibres.
const RANDOM_SHARE: f64 = 1e-3;

pub(super) fn singular<T: Scalar>(
    tensor: TensorView<'_, T>,
    rank: usize,
    squared_norm: f64,
    random: &mut Random,
) -> Result<Factors<T>, Error> {
    let tucker = Mlsvd::new().max_ranks(vec![rank; tensor.order()]).fit_with(
        tensor,
        &ExactSvd::new(),
        &(),
    )?;
    let mut factors = Factors::random(tensor.shape(), &vec![1; rank], squared_norm, random);
    for (factor, vectors) in factors.mats.iter_mut().zip(tucker.model().factors()) {
        factor.subcols_mut(0, vectors.ncols()).copy_from(vectors);
        scale_columns(factor, |r| {
            if r < vectors.ncols() {
                (squared_norm / rank as f64).powf(0.5 / tensor.order() as f64)
            } else {
                1.0
            }
        });
    }
    Ok(factors)
}

/// Turns a random start into the tensor's own fibres through a few entries, drawn by their energy.
///
/// Random columns that are not negative are all alike, and lead to one minimum again and again. Fibres
/// are as unlike as the data's parts are.
pub(super) fn from_fibres<T: Scalar>(
    tensor: TensorView<'_, T>,
    mut start: Factors<T>,
    non_negative: &[usize],
    random: &mut Random,
) -> Factors<T> {
    let entries = tensor.as_slice();
    let energy = |run: &[T]| squared_norm(ColRef::from_slice(run).as_mat());
    let runs: Vec<f64> = entries.chunks(RUN_ENTRIES).map(energy).collect();
    for r in 0..start.term_of.len() {
        let first = RUN_ENTRIES * drawn(&runs, random);
        let run = entries[first..].iter().take(RUN_ENTRIES).map(|x| x.abs_squared());
        let chosen = first + drawn(&run.collect::<Vec<_>>(), random);
        let mut stride = 1;
        for (mode, factor) in start.mats.iter_mut().enumerate() {
            let (column, size) = (factor.col_as_slice_mut(r), tensor.shape()[mode]);
            let along = entries[chosen - chosen / stride % size * stride..].iter().step_by(stride);
            let fibre: Vec<T> = along.take(size).copied().collect();
            let scale = (energy(column) / energy(&fibre)).sqrt();
            for (entry, &own) in column.iter_mut().zip(&fibre).filter(|_| scale.is_finite()) {
                let own = if non_negative.contains(&mode) {
                    T::from_re(own.abs_squared().sqrt())
                } else {
                    own
                };
                *entry = own * T::from_re(scale) + *entry * T::from_re(RANDOM_SHARE);
            }
            stride *= size;
        }
    }
    start
}

/// A place, with a chance in step with its weight.
fn drawn(weights: &[f64], random: &mut Random) -> usize {
    let mut left = random.uniform(0.0..1.0) * weights.iter().sum::<f64>();
    let is_reached = |&weight: &f64| {
        left -= weight;
        left < 0.0
    };
    weights.iter().position(is_reached).unwrap_or(0)
}

/// Groups the modes into three, decomposes that tensor algebraically, and takes each group's
/// columns apart again.
pub(super) fn algebraic<T: Scalar>(
    tensor: TensorView<'_, T>,
    rank: usize,
) -> Result<Factors<T>, Error> {
    let shape = tensor.shape();
    let sizes = |[a, b]: [usize; 2]| {
        [&shape[..a], &shape[a..b], &shape[b..]].map(|group| group.iter().product::<usize>())
    };
    let merit = |&cuts: &[usize; 2]| {
        let mut sorted = sizes(cuts);
        sorted.sort_unstable();
        (sorted[1] >= rank && sorted[0] >= 2.min(rank), sorted[0])
    };
    let cuts = (2..shape.len()).flat_map(|b| (1..b).map(move |a| [a, b])).max_by_key(merit);
    let not_applicable = || {
        Error::NotApplicable(format!(
            "the algebraic start needs two modes of size {rank} or more and a third of 2 or more, \
             which shape {shape:?} lacks: choose another start"
        ))
    };
    let cuts = cuts.filter(|cuts| merit(cuts).0).ok_or_else(not_applicable)?;

    let grouped_shape = sizes(cuts);
    let grouped = TensorView::new(&grouped_shape, tensor.as_slice())?;
    let tucker = Mlsvd::new()
        .max_ranks([rank; 3])
        .fit_with(grouped, &RandomizedSvd::new().power_iterations(2), &())?
        .into_model();
    let core = tucker.core();
    // The shortest mode goes last, where it supplies the two slices.
    let shortest = (0..3).rev().min_by_key(|&mode| core.shape()[mode]).unwrap_or(2);
    let mut order = [0, 1, 2];
    order.swap(shortest, 2);
    let transposed = core.permuted(&order)?;
    let mut factors = match rank {
        1 => {
            Factors::untied([core.as_slice()[0], T::ONE, T::ONE].map(|x| Mat::full(1, 1, x)).into())
        }
        _ if transposed.shape()[0].min(transposed.shape()[1]) < rank
            || transposed.shape()[2] < 2 =>
        {
            return Err(not_applicable());
        }
        _ => gevd::polyadic(transposed.view(), rank)?,
    };
    factors.mats.swap(shortest, 2);

    let groups = [&shape[..cuts[0]], &shape[cuts[0]..cuts[1]], &shape[cuts[1]..]];
    let mut mats = Vec::new();
    for (merged, sizes) in factors.mapped(&tucker.factors()).mats.into_iter().zip(groups) {
        mats.extend(unmerged(merged, sizes)?);
    }
    Ok(Factors::untied(mats))
}

/// Factors for modes of these sizes, whose Khatri-Rao product is near `merged`.
fn unmerged<T: Scalar>(mut merged: Mat<T>, sizes: &[usize]) -> Result<Vec<Mat<T>>, Error> {
    let mut factors = Vec::new();
    for &size in &sizes[..sizes.len() - 1] {
        let (first, rest) = gevd::rank_one_columns(&merged, size)?;
        factors.push(first);
        merged = rest;
    }
    factors.push(merged);
    Ok(factors)
}
