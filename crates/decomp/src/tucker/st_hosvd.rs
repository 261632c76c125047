//! The sequentially truncated HOSVD: Vannieuwenhoven, Vandebril, Meerbergen, "A New Truncation
//! Strategy for the Higher-Order Singular Value Decomposition", SIAM J. Sci. Comput. 2012,
//! <https://doi.org/10.1137/110836067>, section 6.

use std::cell::Cell;
use std::sync::Arc;

use biotensor_base::linalg::product_into;
use faer::{Accum, Mat, MatMut, MatRef};
use tensor_core::{Scalar, Tensor, TuckerModel};

use crate::Error;
use crate::data::{Columns, Direction, Left, Stream};
use crate::svd::residual;

/// Truncates the modes one after another, each by the orthonormal basis that `left` gives for its unfolding.
///
/// Each step moves its mode behind the next, so every unfolding is contiguous, and the last mode
/// stays where it is.
pub(crate) fn st_hosvd<T: Scalar>(
    tensor: &Arc<Stream<T>>,
    left: Left<'_, T>,
) -> Result<TuckerModel<T>, Error> {
    let (shape, last) = (&tensor.shape, tensor.shape.len() - 1);
    let (mut rest, mut bases, mut done) = (Arc::clone(tensor), Vec::<Mat<T>>::new(), 1);
    for mode in 0..last {
        let basis = left(mode, rest.unfolding(shape[mode]))?;
        done *= basis.ncols();
        let next = [&[shape[mode + 1], done], &shape[mode + 2..]].concat();
        rest = match mode + 1 < last {
            true => rest.projected(basis.clone(), Some((done, next[0])), next)?,
            false => rest.projected(basis.clone(), None, vec![done, next[0]])?,
        };
        bases.push(basis);
    }
    let rest = rest.whole()?;
    let matrix = MatRef::from_row_major_slice(rest.view()?.as_slice(), shape[last], done);
    let _reserved = tensor.context.reserve::<T>(3 * rest.len())?;
    bases.push(left(last, Columns::of(matrix))?);

    let ranks: Vec<usize> = bases.iter().rev().map(Mat::ncols).collect();
    let mut core = Tensor::zeros(&ranks)?;
    let out = MatMut::from_column_major_slice_mut(core.as_mut_slice(), ranks[0], done);
    product_into(out, Accum::Replace, bases[last].adjoint(), matrix, T::ONE);
    Ok(TuckerModel::new(core.view().reversed(), bases)?)
}

/// As [`st_hosvd`], with the modes counted in the caller's order, for `left` and in the model.
pub(super) fn in_direction<T: Scalar>(
    tensor: &Arc<Stream<T>>,
    direction: Direction,
    left: Left<'_, T>,
) -> Result<TuckerModel<T>, Error> {
    if direction != Direction::Turned {
        let order = tensor.shape.len();
        let model = st_hosvd(tensor, &|mode, matrix| left(direction.place(mode, order), matrix))?;
        return Ok(if direction == Direction::Backward { model.reversed() } else { model });
    }
    let (basis, rest) = tensor.turned(&|matrix| left(0, matrix))?;
    let model = st_hosvd(&rest, &|mode, matrix| match mode {
        0 => Ok(Mat::identity(basis.ncols(), basis.ncols())),
        _ => left(mode, matrix),
    })?;
    let later = model.factors().into_iter().skip(1).map(|factor| factor.to_owned());
    Ok(TuckerModel::new(model.core().into(), [basis].into_iter().chain(later).collect())?)
}

/// Of a model in the caller's order whose core is the tensor in its orthonormal factors.
pub(super) fn squared_error<T: Scalar>(
    tensor: &Arc<Stream<T>>,
    is_row_major: bool,
    model: &TuckerModel<T>,
) -> Result<f64, Error> {
    let (factors, lost) = (model.factors(), Cell::new(0.0));
    let again = |mode: usize, matrix: Columns<'_, T>| {
        lost.set(lost.get() + residual::left_out(matrix, factors[mode])?);
        Ok(factors[mode].to_owned())
    };
    let as_stored = if is_row_major { Direction::Backward } else { Direction::Forward };
    let left_out = || in_direction(tensor, as_stored, &again).map(|_| lost.get());
    residual::squared_error(tensor, model.core().norm().powi(2), left_out)
}
