//! One scale, sign and order for the terms, of the many that give the same tensor.

use biotensor_base::linalg::{normalise_columns, scale_columns};
use faer::Mat;
use tensor_core::{CpModel, Scalar};

use crate::Error;
use crate::solver::{Factors, Problem};

/// `is_reversed` says that the problem has the caller's modes in reverse.
pub(super) fn normal_form<T: Scalar>(
    Factors { mut mats, term_of: mut order }: Factors<T>,
    problem: &Problem<T>,
    is_reversed: bool,
) -> Result<CpModel<T>, Error> {
    let allows =
        |mode, factor: &Mat<T>| problem.constraint(mode).is_none_or(|set| set.allows(factor));
    let (mut weights, mut sizes) = (vec![1.0; order.len()], vec![1.0; order.len()]);
    for mode in problem.free_modes() {
        let mut unit = mats[mode].clone();
        let norms = normalise_columns(&mut unit);
        sizes.iter_mut().zip(&norms).for_each(|(size, norm)| *size *= norm);
        if allows(mode, &unit) {
            weights.iter_mut().zip(&norms).for_each(|(weight, norm)| *weight *= norm);
            mats[mode] = unit;
        }
    }
    if problem.fixed.is_empty() {
        let mut signed: Vec<usize> = (0..mats.len())
            .filter(|mode| {
                !problem.non_negative.contains(mode) && problem.constraint(*mode).is_none()
            })
            .collect();
        if is_reversed {
            signed.reverse();
        }
        settle_signs(&mut mats, &signed);

        order.sort_by(|&a, &b| sizes[b].total_cmp(&sizes[a]));
        let sorted = |factor: &Mat<T>| {
            Mat::from_fn(factor.nrows(), order.len(), |i, r| factor[(i, order[r])])
        };
        let sorted: Vec<_> = mats.iter().map(sorted).collect();
        if sorted.iter().enumerate().all(|(mode, factor)| allows(mode, factor)) {
            (mats, weights) = (sorted, order.iter().map(|&r| weights[r]).collect());
        }
    }
    if is_reversed {
        mats.reverse();
    }
    Ok(CpModel::weighted(weights, mats)?)
}

/// Makes each real column's largest entry positive in these modes, but the last, which takes the signs.
fn settle_signs<T: Scalar>(mats: &mut [Mat<T>], modes: &[usize]) {
    let Some((&last, others)) = modes.split_last().filter(|_| T::IS_REAL) else { return };
    for &mode in others {
        let largest = |r| {
            let entries = mats[mode].col_as_slice(r).iter().map(|x| x.to_c64().re);
            entries.max_by(|a, b| a.abs().total_cmp(&b.abs()))
        };
        let signs: Vec<f64> =
            (0..mats[mode].ncols()).map(|r| largest(r).map_or(1.0, f64::signum)).collect();
        [mode, last].into_iter().for_each(|mode| scale_columns(&mut mats[mode], |r| signs[r]));
    }
}
