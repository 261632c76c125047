//! The factors of a CPD from a train whose ranks are the CPD's, by the steps as published.

use biotensor_base::linalg::{product, pseudo_inverse};
use faer::{Mat, MatRef};
use tensor_core::{CpModel, Scalar, Tensor, TtModel};

use crate::solver::normal_equations::{NormalEquations, normal_matrix};
use crate::solver::{Factors, Problem, Run, Settings, gevd};
use crate::{Cpd, Error, Solver};

/// A sub-core has at least this many slices for each term, so that it can tell them apart.
const SLICES_PER_TERM: usize = 4;

/// Tri-ALS on the first inner core and Bi-ALS on the others, each on the strongest of up to
/// `sub_cores` parts. The run's errors are those of Tri-ALS, on its own core.
pub(super) fn retrieved<T: Scalar>(
    train: &TtModel<T>,
    rank: usize,
    sub_cores: usize,
    settings: Settings,
) -> Result<Run<T>, Error> {
    let (cores, last) = (train.cores(), train.cores().len() - 1);
    let als = Cpd::new(rank).solver(Solver::Als).stopping(settings.stopping).seed(settings.seed);
    let part = |core| strongest_part(core, SLICES_PER_TERM * rank, sub_cores);

    let tri_als = als.fit(part(&cores[1])?.view())?;
    let (errors, stop) = (tri_als.error_history().to_vec(), tri_als.stop());
    let mut factors = completed(&cores[1], tri_als.into_model())?;
    let mut mats = vec![product(cores[0].matricize(2)?, factors[0].as_ref()), factors[1].clone()];
    for core in &cores[2..last] {
        let part = part(core)?;
        let start = coupled_start(&part, factors[2].as_ref())?;
        let bi_als = als.clone().fixed_modes([0]).refine(part.view(), &start)?;
        factors = completed(core, bi_als.into_model())?;
        mats.push(factors[1].clone());
    }
    mats.push(product(cores[last].matricize(1)?.transpose(), factors[2].as_ref()));
    Ok(Run { errors, stop, ..Run::new(Factors::untied(mats)) })
}

/// Of up to `most` runs of `least` slices or more along the middle mode, that of the largest norm.
fn strongest_part<T: Scalar>(
    core: &Tensor<T>,
    least: usize,
    most: usize,
) -> Result<Tensor<T>, Error> {
    let size = core.shape()[1];
    let count = (size / least).clamp(1, most);
    let parts = (0..count).map(|k| core.slices(1, k * size / count..(k + 1) * size / count));
    let parts: Vec<Tensor<T>> = parts.collect::<Result<_, _>>()?;
    parts.into_iter().max_by(|a, b| a.norm().total_cmp(&b.norm())).ok_or(Error::AllZero)
}

/// The transfer matrices of a sub-core's model, with the whole core's middle factor by least squares.
fn completed<T: Scalar>(core: &Tensor<T>, part: CpModel<T>) -> Result<Vec<Mat<T>>, Error> {
    let (rank, mut mats): (_, Vec<Mat<T>>) =
        (part.rank(), part.factors().iter().map(|factor| factor.to_owned()).collect());
    mats[1] = Mat::zeros(core.shape()[1], rank);
    let mut factors = Factors::untied(mats);
    let mttkrp = Problem::new(&core.view(), 1.0).mttkrp(&factors, 1, &mut None)?;
    factors.mats[1] =
        NormalEquations::new(&normal_matrix(&factors, &factors.grams(), 1), &vec![0.0; rank])?
            .solve(&mttkrp);
    Ok(factors.mats)
}

/// The core before ends in `transfer`, so this one's first factor is its inverse transpose, and
/// each column of `transfer` picks one rank-one matrix out of this one.
fn coupled_start<T: Scalar>(
    core: &Tensor<T>,
    transfer: MatRef<'_, T>,
) -> Result<CpModel<T>, Error> {
    let picked = product(core.view().matricize(1)?.transpose(), transfer);
    let (middle, next) = gevd::rank_one_columns(&picked, core.shape()[1])?;
    Ok(CpModel::new(vec![pseudo_inverse(transfer)?.transpose().to_owned(), middle, next])?)
}
