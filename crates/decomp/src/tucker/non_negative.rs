//! One sweep of the non-negative Tucker fit: hierarchical ALS on each factor, then on the core.

use biotensor_base::linalg::{column_norms, gram, normalise_columns, product};
use faer::{Mat, MatRef};
use tensor_core::{Scalar, Tensor, TensorView, TuckerModel};

use crate::Error;
use crate::solver::update;

/// Passes over the core's entries in a sweep, as many as over a factor's columns.
const CORE_PASSES: usize = 5;

/// A sweep from `model + momentum · (model − before)`. Gives the new model, with unit columns, and the
/// squared norm that it explains.
pub(super) fn sweep<T: Scalar>(
    tensor: TensorView<'_, T>,
    model: &TuckerModel<T>,
    before: &TuckerModel<T>,
    momentum: f64,
) -> Result<(TuckerModel<T>, f64), Error> {
    let ahead = |now: T, before: T| {
        T::from_re((now + T::from_re(momentum) * (now - before)).to_c64().re.max(0.0))
    };
    let pairs = model.factors().into_iter().zip(before.factors());
    let mut factors: Vec<Mat<T>> = pairs
        .map(|(now, before)| {
            Mat::from_fn(now.nrows(), now.ncols(), |i, r| ahead(now[(i, r)], before[(i, r)]))
        })
        .collect();
    let entries = model.core().as_slice().iter().zip(before.core().as_slice());
    let entries = entries.map(|(&now, &before)| ahead(now, before)).collect();
    let mut core = Tensor::from_vec(model.core().shape(), entries)?;
    let mut grams: Vec<Mat<T>> = factors.iter().map(|factor| gram(factor.as_ref())).collect();

    // The modes that are done stay projected.
    let mut done: Option<Tensor<T>> = None;
    for mode in 0..factors.len() {
        let so_far = done.as_ref().map_or(tensor, Tensor::view);
        let later =
            (mode + 1..factors.len()).rev().map(|other| (other, factors[other].transpose()));
        let small = through(so_far, later)?;
        let others = (0..grams.len()).filter(|&other| other != mode);
        let weighed = through(core.view(), others.map(|other| (other, grams[other].as_ref())))?;
        let unfolded = core.view().unfold(mode)?;
        let times_core = |tensor: TensorView<'_, T>| {
            Ok::<_, Error>(product(tensor.unfold(mode)?.as_mat(), unfolded.as_mat().transpose()))
        };
        let normal = times_core(weighed.as_ref().map_or(core.view(), Tensor::view))?;
        let right_side = times_core(small.as_ref().map_or(so_far, Tensor::view))?;
        let old = factors[mode].clone();
        update(&mut factors[mode], &normal, &right_side, 0.0, true)?;

        // A column of zeros would never return. It keeps its place, and the core's slice goes to zero.
        let norms = normalise_columns(&mut factors[mode]);
        for r in (0..norms.len()).filter(|&r| norms[r] == 0.0) {
            factors[mode].col_mut(r).copy_from(old.col(r));
        }
        let run: usize = core.shape()[..mode].iter().product();
        for (entries, &norm) in core.as_mut_slice().chunks_exact_mut(run).zip(norms.iter().cycle())
        {
            entries.iter_mut().for_each(|entry| *entry *= T::from_re(norm));
        }
        grams[mode] = gram(factors[mode].as_ref());
        done = Some(so_far.mode_product(mode, factors[mode].transpose())?);
    }
    let explained = update_core(&mut core, &grams, &done.ok_or(Error::AllZero)?)?;
    Ok((TuckerModel::new(core, factors)?, explained))
}

/// The tensor times each of these modes' matrices, if there are any.
fn through<'a, T: Scalar>(
    tensor: TensorView<'_, T>,
    matrices: impl Iterator<Item = (usize, MatRef<'a, T>)>,
) -> Result<Option<Tensor<T>>, Error> {
    let mut result: Option<Tensor<T>> = None;
    for (mode, matrix) in matrices {
        result = Some(result.as_ref().map_or(tensor, Tensor::view).mode_product(mode, matrix)?);
    }
    Ok(result)
}

/// Coordinate descent on `‖X − G ×ₙ Aₙ‖²`, whose Hessian is the Kronecker product of the Gram matrices.
/// `projected` is `X ×ₙ Aₙᵀ`. Gives the squared norm that is explained.
fn update_core<T: Scalar>(
    core: &mut Tensor<T>,
    grams: &[Mat<T>],
    projected: &Tensor<T>,
) -> Result<f64, Error> {
    let fitted = core.view().mode_products(&grams.iter().map(Mat::as_ref).collect::<Vec<_>>())?;
    let slopes = projected.as_slice().iter().zip(fitted.as_slice());
    let mut slopes: Vec<T> = slopes.map(|(&wanted, &fitted)| wanted - fitted).collect();
    let (entries, first) = (core.as_mut_slice(), &grams[0]);
    let (rank, mut later) = (first.nrows(), Vec::new());
    for fibre in (0..CORE_PASSES).flat_map(|_| 0..slopes.len() / rank).collect::<Vec<_>>() {
        // The Hessian's column for this fibre, in all modes but the first.
        later.clear();
        later.push(T::ONE);
        let mut rest = fibre;
        for gram in &grams[1..] {
            let (column, length) = (gram.col_as_slice(rest % gram.nrows()), later.len());
            rest /= gram.nrows();
            column[1..]
                .iter()
                .for_each(|&weight| (0..length).for_each(|k| later.push(later[k] * weight)));
            later[..length].iter_mut().for_each(|x| *x *= column[0]);
        }
        let mut change = vec![T::ZERO; rank];
        for r in 0..rank {
            let (place, curvature) = (fibre * rank + r, (first[(r, r)] * later[fibre]).to_c64().re);
            let slope = (slopes[place] - change[r] * later[fibre]).to_c64().re;
            let old = entries[place].to_c64().re;
            let new = if curvature > 0.0 { (old + slope / curvature).max(0.0) } else { 0.0 };
            entries[place] = T::from_re(new);
            let step = T::from_re(new - old);
            change
                .iter_mut()
                .zip(first.col_as_slice(r))
                .for_each(|(x, &weight)| *x += step * weight);
        }
        for (slopes, &weight) in slopes.chunks_exact_mut(rank).zip(&later) {
            slopes.iter_mut().zip(&change).for_each(|(slope, &change)| *slope -= weight * change);
        }
    }
    let sums = projected.as_slice().iter().zip(&slopes).zip(&*entries);
    Ok(sums.map(|((&wanted, &slope), &entry)| ((wanted + slope) * entry).to_c64().re).sum())
}

/// A start near a plain fit: the larger of each column's positive and negative parts (Boutsidis and
/// Gallopoulos, "SVD Based Initialization", Pattern Recognition 2008), and the core for those.
pub(super) fn start_near<T: Scalar>(plain: &TuckerModel<T>) -> Result<TuckerModel<T>, Error> {
    let one_sided = |factor: MatRef<'_, T>| {
        let part = |sign: f64| {
            Mat::from_fn(factor.nrows(), factor.ncols(), |i, r| {
                T::from_re((sign * factor[(i, r)].to_c64().re).max(0.0))
            })
        };
        let (mut positive, negative) = (part(1.0), part(-1.0));
        let norms =
            column_norms(positive.as_ref()).into_iter().zip(column_norms(negative.as_ref()));
        for (r, _) in norms.enumerate().filter(|(_, (positive, negative))| negative > positive) {
            positive.col_mut(r).copy_from(negative.col(r));
        }
        normalise_columns(&mut positive);
        positive
    };
    let sizes = plain.core().as_slice().iter().map(|x| T::from_re(x.abs_squared().sqrt()));
    let core = Tensor::from_vec(plain.core().shape(), sizes.collect())?;
    Ok(TuckerModel::new(core, plain.factors().into_iter().map(one_sided).collect())?)
}
