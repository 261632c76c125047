//! The rank, from the data.

use std::sync::Arc;

use tensor_core::Scalar;

use super::{Cpd, CpdFit, search};
use crate::Error;
use crate::solver::{Watch, information};
use crate::stream::Stream;

/// The search ends after this many ranks in a row have not helped.
const PATIENCE: usize = 2;
/// Past the true rank, fits crawl on without end while they gain nothing that counts.
const TRIAL_ITERATIONS: usize = 60;

pub(super) fn estimate<T: Scalar>(
    options: &Cpd,
    tensor: &Arc<Stream<T>>,
    watch: &Watch,
) -> Result<CpdFit<T>, Error> {
    let entries = match options.nan_is_missing {
        true => search::observed_squares(tensor.view()?).count(),
        false => tensor.len(),
    } as f64;
    let order = tensor.shape.len();
    let per_term = (tensor.shape.iter().sum::<usize>() + 1 - order) as f64;
    // Fitted to noise, a term gains up to about `order` variances for each of its parameters.
    let price = 2.0 * order as f64;
    let trial =
        watch.rough(0.01 * price * per_term / entries.max(price * per_term), TRIAL_ITERATIONS);

    let (mut errors, mut best) = (Vec::new(), (1, f64::INFINITY));
    for rank in 1..=options.max_rank {
        if rank > best.0 + PATIENCE
            || (rank > 1 && (watch.is_cancelled() || rank as f64 * per_term >= entries))
        {
            break;
        }
        let error = search::fit(options, tensor, rank, &trial)?.relative_error();
        let score = information::<T>(error * error, entries, rank as f64 * per_term, price, watch);
        errors.push(error);
        if score < best.1 {
            best = (rank, score);
        }
    }
    Ok(search::fit(options, tensor, best.0, watch)?.with_error_curve(errors))
}
