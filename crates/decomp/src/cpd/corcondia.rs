//! The core consistency diagnostic.

use biotensor_base::compiled;
use biotensor_base::linalg::{normalise_columns, pseudo_inverse, scale_columns};
use biotensor_base::range::within;
use faer::Mat;
use tensor_core::{CpModel, Scalar, TensorView};

use super::fit::CpdFit;
use crate::data::in_stored_order;
use crate::error::same_size;
use crate::solver::is_missing;
use crate::{Error, TensorSource};

const MAX_CORE_ENTRIES: f64 = 1e8;

/// The core consistency (CORCONDIA): 100 if the best Tucker core for the model's factors is the identity, as
/// the model claims. It falls, often far below zero, once there are too many terms.
///
/// The weights are shared evenly among the modes. It means little if the rank is above a mode's size.
///
/// # Reference
/// Bro, Kiers, "A New Efficient Method for Determining the Number of Components in PARAFAC
/// Models", J. Chemometrics 2003, <https://doi.org/10.1002/cem.801>.
///
/// # Errors
/// If the shapes differ, a value is not finite, or the core would have over 10⁸ entries.
#[doc(alias("corcondia"))]
pub fn core_consistency_percent<T: Scalar>(
    tensor: TensorView<'_, T>,
    model: &CpModel<T>,
) -> Result<f64, Error> {
    compiled!(consistency: fn(TensorView<'_, T>, &CpModel<T>) -> Result<f64, Error>)(tensor, model)
}

fn consistency<T: Scalar>(tensor: TensorView<'_, T>, model: &CpModel<T>) -> Result<f64, Error> {
    let (rank, order) = (model.rank(), tensor.order());
    same_size("the model's order", model.shape().len(), order)?;
    within(
        "the core's number of entries",
        (rank as f64).powi(order as i32),
        1.0..=MAX_CORE_ENTRIES,
    )?;
    let mut factors = model.clone().into_factors();
    let mut weights = vec![1.0; rank];
    for factor in &mut factors {
        weights
            .iter_mut()
            .zip(normalise_columns(factor))
            .for_each(|(weight, norm)| *weight *= norm);
    }
    factors
        .iter_mut()
        .for_each(|factor| scale_columns(factor, |r| weights[r].powf((order as f64).recip())));
    let inverses: Vec<Mat<T>> =
        factors.iter().map(|factor| pseudo_inverse(factor.as_ref())).collect::<Result<_, _>>()?;
    let mut core = tensor.mode_products(&inverses.iter().map(Mat::as_ref).collect::<Vec<_>>())?;

    let diagonal_step: usize = (0..order as u32).map(|mode| rank.pow(mode)).sum();
    core.as_mut_slice().iter_mut().step_by(diagonal_step).for_each(|x| *x -= T::ONE);
    let percent = 100.0 * (1.0 - core.view().norm().powi(2) / rank as f64);
    if percent.is_finite() { Ok(percent) } else { Err(Error::NotFinite) }
}

impl<T: Scalar> CpdFit<T> {
    /// The [core consistency](core_consistency_percent) on the tensor that was fitted, with the model's
    /// own values in its gaps. `None` where it says nothing, as of a rank above a mode's size, or if
    /// the tensor is another one or not in memory.
    pub fn core_consistency_percent(&self, tensor: impl TensorSource<T>) -> Option<f64> {
        let shape = in_stored_order(&tensor, tensor.shape().to_vec());
        let dense = TensorView::new(&shape, tensor.stored_entries()?).ok()?;
        let model = if tensor.is_row_major() {
            self.model().clone().reversed()
        } else {
            self.model().clone()
        };
        with_gaps_filled(dense, &model)
    }
}

pub(super) fn with_gaps_filled<T: Scalar>(
    tensor: TensorView<'_, T>,
    model: &CpModel<T>,
) -> Option<f64> {
    if tensor.shape().iter().any(|&size| size < model.rank()) {
        return None;
    }
    match core_consistency_percent(tensor, model) {
        Err(Error::NotFinite) => {
            let mut filled = model.to_tensor().ok()?;
            let pairs = filled.as_mut_slice().iter_mut().zip(tensor.as_slice());
            pairs
                .filter(|(_, given)| !is_missing(**given))
                .for_each(|(entry, given)| *entry = *given);
            core_consistency_percent(filled.view(), model).ok()
        }
        outcome => outcome.ok(),
    }
}
