//! Starts for tensors whose terms each live in a few slices.

use biotensor_base::linalg::converted;
use biotensor_base::random::Random;
use biotensor_base::range::count_within;
use faer::Mat;
use tensor_core::{Scalar, SparseTensor};

use crate::Error;
use crate::solver::{Factors, Monitor, Run, Starts, run_starts};

/// Starts are compared after no more than this, and only the best is taken further.
const TRIAL_TOLERANCE: f64 = 2e-6;
const TRIAL_ITERATIONS: usize = 250;
/// Starts that are cheap all run, since two may agree in a minimum that is not the lowest: as many
/// as make this many entries times terms together (some tenths of a second), within these numbers.
const CHEAP_WORK: usize = 1 << 22;
const SURE_STARTS: (usize, usize) = (4, 24);
/// They then go on until the best minimum has been found twice, or there have been this many.
const MAX_COSTLY_STARTS: usize = 12;

/// Takes the start of this number to its minimum.
type Trial<'a, T> = &'a (dyn Fn(usize, &Monitor) -> Result<Run<T>, Error> + Sync);

/// This `count` of starts, or as many as pay for this `work`: the entries times the rank.
pub(in crate::cpd) fn best_starts<T: Scalar>(
    count: Option<usize>,
    work: usize,
    monitor: &Monitor,
    run: Trial<'_, T>,
) -> Result<Starts<T>, Error> {
    let least = count.unwrap_or((CHEAP_WORK / work.max(1)).clamp(SURE_STARTS.0, SURE_STARTS.1));
    let most = count.unwrap_or(least.max(MAX_COSTLY_STARTS));
    count_within("the number of starts", most, 1..=usize::MAX)?;
    let trial = monitor.rough(TRIAL_TOLERANCE, TRIAL_ITERATIONS);
    let enough =
        |starts: &Starts<T>| starts.squared_errors.len() >= least && starts.at_best(monitor) >= 2;
    run_starts(most, monitor, &|number, _| run(number, &trial), &enough)
}

/// The automatic start of this number, or `None` for 2, 4, 6 and so on, which are plain random.
///
/// From a random start, several terms are drawn to the strongest group of entries, or to single
/// large ones, and a weak group gets none. So each term here starts from one slice, of a long mode,
/// that is heavy with what the terms before it leave: the heaviest in the first two starts, and then
/// one drawn at random. The slice's marginals, in absolute value, are its columns in the other modes.
/// A term is zero if nothing was left for it.
pub(in crate::cpd) fn from_slices<T: Scalar>(
    tensor: &SparseTensor<T>,
    rank: usize,
    number: usize,
    random: &mut Random,
) -> Option<Factors<T>> {
    if number > 0 && number.is_multiple_of(2) {
        return None;
    }
    let (shape, mut by_length) = (tensor.shape(), Vec::from_iter(0..tensor.shape().len()));
    by_length.sort_by_key(|&mode| std::cmp::Reverse(shape[mode]));
    let mode = by_length[number.div_ceil(2) % 2];
    let sizes: Vec<f64> = tensor.values().iter().map(|value| value.abs_squared().sqrt()).collect();
    let entries = || tensor.indices().chunks_exact(shape.len()).zip(&sizes);
    let mut left = vec![0.0; shape[mode]];
    entries().for_each(|(index, size)| left[index[mode] as usize] += size);

    let mut mats: Vec<Mat<f64>> = shape.iter().map(|&size| Mat::zeros(size, rank)).collect();
    for r in 0..rank {
        let Some(slice) = heavy(&left, (number > 2).then_some(&mut *random)) else { break };
        let within: Vec<_> = entries().filter(|(index, _)| index[mode] as usize == slice).collect();
        let total: f64 = within.iter().map(|(_, size)| *size).sum();
        let columns = mats.iter_mut().map(|factor| factor.col_as_slice_mut(r)).enumerate();
        let (mut own, mut others): (Vec<_>, Vec<_>) =
            columns.partition(|&(other, _)| other == mode);
        for (other, column) in &mut others {
            within.iter().for_each(|(index, size)| column[index[*other] as usize] += *size / total);
        }
        // Each slice gets its likeness to that one, scaled so that that one is used up.
        let own = &mut *own[0].1;
        for (index, &size) in entries() {
            let likeness = others
                .iter()
                .fold(size, |product, (other, column)| product * column[index[*other] as usize]);
            own[index[mode] as usize] += likeness;
        }
        let scale = left[slice] / own[slice].max(f64::MIN_POSITIVE);
        for (entry, left) in own.iter_mut().zip(&mut left) {
            *entry *= scale;
            *left = (*left - *entry).max(0.0);
        }
        left[slice] = 0.0;
    }
    Some(Factors::untied(mats.iter().map(|factor| converted(factor.as_ref())).collect()))
}

/// The largest, or one drawn in proportion to its square. `None` if all are zero.
fn heavy(sizes: &[f64], random: Option<&mut Random>) -> Option<usize> {
    let Some(random) = random else {
        return (0..sizes.len())
            .max_by(|&a, &b| sizes[a].total_cmp(&sizes[b]))
            .filter(|&i| sizes[i] > 0.0);
    };
    let mut rest = random.uniform(0.0..1.0) * sizes.iter().map(|size| size * size).sum::<f64>();
    sizes.iter().position(|size| {
        rest -= size * size;
        rest < 0.0
    })
}
