//! The update of one factor under a [`Constraint`](crate::Constraint), whose page has the equations.

use biotensor_base::linalg::{add_scaled, product, product_into, real_inner};
use faer::{Accum, Mat};
use tensor_core::Scalar;

use super::loss::with_ridge;
use super::normal_equations::diagonal;
use super::update::{HALS_PASSES, update};
use crate::Error;
use crate::constraint::ModeConstraint;

/// A step costs `rows · rank²`, so this many cost about one MTTKRP of a small tensor. The next sweep
/// goes on from where they end.
const MAX_STEPS: usize = 50;
/// Steps end once one gains this share of what the first did.
const SETTLED: f64 = 1e-3;

/// Moves `factor` towards the least-squares solution of `factor * normal = mttkrp` within the set.
pub(crate) fn update_within<T: Scalar>(
    constraint: &ModeConstraint,
    factor: &mut Mat<T>,
    normal: &Mat<T>,
    mttkrp: &Mat<T>,
    ridge: f64,
) -> Result<(), Error> {
    let normal = with_ridge(normal.clone(), ridge);
    if constraint.acts_by_column() {
        return by_column(constraint, factor, &normal, mttkrp);
    }
    *factor = by_gradient(constraint, factor, &normal, mttkrp)?;
    Ok(())
}

fn by_column<T: Scalar>(
    constraint: &ModeConstraint,
    factor: &mut Mat<T>,
    normal: &Mat<T>,
    mttkrp: &Mat<T>,
) -> Result<(), Error> {
    let energies = diagonal(normal);
    for r in (0..HALS_PASSES).flat_map(|_| 0..energies.len()) {
        let (mut column, mut slope) =
            (factor.subcols(r, 1).to_owned(), mttkrp.subcols(r, 1).to_owned());
        product_into(slope.as_mut(), Accum::Add, factor.as_ref(), normal.subcols(r, 1), -T::ONE);
        add_scaled(&mut column, if energies[r] > 0.0 { energies[r].recip() } else { 0.0 }, &slope);
        factor.subcols_mut(r, 1).copy_from(constraint.projected(column.as_ref())?);
    }
    Ok(())
}

fn by_gradient<T: Scalar>(
    constraint: &ModeConstraint,
    factor: &Mat<T>,
    normal: &Mat<T>,
    mttkrp: &Mat<T>,
) -> Result<Mat<T>, Error> {
    let nearest = |point: &Mat<T>| {
        let point = constraint.projected(point.as_ref())?;
        let fitted = product(point.as_ref(), normal.as_ref());
        Ok::<_, Error>((real_inner(&point, &fitted) - 2.0 * real_inner(&point, mttkrp), point))
    };
    let mut free = factor.clone();
    update(&mut free, normal, mttkrp, 0.0, false)?;
    let (mut least, mut best) = nearest(factor)?;
    for start in [&free, mttkrp] {
        let (value, point) = nearest(start)?;
        if value < least {
            (least, best) = (value, point);
        }
    }

    // Gershgorin's bound on the eigenvalues.
    let sums = normal.col_iter().map(|column| column.iter().map(|x| x.abs_squared().sqrt()).sum());
    let bound = sums.fold(0.0, f64::max);
    let (mut ahead, mut run_of_gains, mut first_gain) = (best.clone(), 0.0, None);
    for _ in (0..MAX_STEPS).filter(|_| bound > 0.0) {
        let mut slope = mttkrp.clone();
        product_into(slope.as_mut(), Accum::Add, ahead.as_ref(), normal.as_ref(), -T::ONE);
        add_scaled(&mut ahead, bound.recip(), &slope);
        let (value, point) = nearest(&ahead)?;
        let gain = least - value;
        if gain > 0.0 {
            let momentum = run_of_gains / (run_of_gains + 3.0);
            ahead = point.clone();
            add_scaled(&mut ahead, momentum, &point);
            add_scaled(&mut ahead, -momentum, &best);
            (least, best, run_of_gains) = (value, point, run_of_gains + 1.0);
            if gain < SETTLED * *first_gain.get_or_insert(gain) {
                break;
            }
        } else if run_of_gains > 1.0 {
            (ahead, run_of_gains) = (best.clone(), 0.0);
        } else {
            break;
        }
    }
    Ok(best)
}
