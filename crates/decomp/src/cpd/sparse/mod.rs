//! The CPD of a sparse tensor, and what its Poisson CPD shares with it.

mod least_squares;
mod starts;

use faer::Mat;
use tensor_core::Scalar;

use crate::Error;
use crate::solver::Factors;
pub(super) use starts::{best_starts, from_slices};

/// Factors whose rows are those `kept` of each mode, with rows of zeros for the other slices.
pub(super) fn in_all_slices<T: Scalar>(
    factors: &Factors<T>,
    kept: &[Vec<usize>],
    shape: &[usize],
) -> Result<Factors<T>, Error> {
    let rank = factors.term_of.len();
    let factor = |((small, kept), &size): ((&Mat<T>, &Vec<usize>), &usize)| {
        let mut factor = Mat::new();
        factor
            .try_reserve(size, rank)
            .map_err(|_| tensor_core::Error::TooLarge(vec![size, rank]))?;
        factor.resize_with(size, rank, |_, _| T::ZERO);
        for r in 0..rank {
            let column = factor.col_as_slice_mut(r);
            kept.iter().zip(small.col_as_slice(r)).for_each(|(&i, &entry)| column[i] = entry);
        }
        Ok(factor)
    };
    let mats = factors.mats.iter().zip(kept).zip(shape).map(factor);
    Ok(Factors::untied(mats.collect::<Result<_, Error>>()?))
}
