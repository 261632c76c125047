//! The Tucker model with gaps, and non-negative.

use tensor_decomp::faer::{Mat, c64};
use tensor_decomp::tensor_core::{Scalar, Tensor, TuckerModel};
use tensor_decomp::{Error, Tucker, Warning};

use crate::support::{Random, distance, on_threads};

const RANKS: [usize; 3] = [3, 2, 2];

fn drawn<T: Scalar>(mut draw: impl FnMut() -> T) -> Tensor<T> {
    let core = Tensor::from_fn(&RANKS, |_| draw()).unwrap();
    let factors = [16, 14, 12]
        .into_iter()
        .zip(RANKS)
        .map(|(rows, rank)| Mat::from_fn(rows, rank, |_, _| draw()));
    TuckerModel::new(core, factors.collect()).unwrap().to_tensor().unwrap()
}

fn with_gaps<T: Scalar>(mut tensor: Tensor<T>, random: &mut Random, below: f64) -> Tensor<T> {
    let hidden = tensor.as_mut_slice().iter_mut().filter(|_| random.normal::<f64>() < below);
    hidden.for_each(|x| *x = T::from_re(f64::NAN));
    tensor
}

#[test]
fn most_entries_of_an_exact_model_can_be_missing() {
    let mut random = Random::new(1);
    let clean = drawn::<c64>(|| random.normal());
    let holed = with_gaps(clean.clone(), &mut random, 0.5);
    let fit = Tucker::new(RANKS).nan_is_missing(true).fit(&holed).unwrap();
    assert!(
        distance(&fit.model().to_tensor().unwrap(), &clean) < 1e-5,
        "{:?}",
        fit.error_history()
    );
    assert!(
        fit.model()
            .factors()
            .iter()
            .all(|a| (a.adjoint() * a - Mat::<c64>::identity(a.ncols(), a.ncols())).norm_max()
                < 1e-9)
    );
    assert_eq!(Tucker::new(RANKS).fit(&holed), Err(Error::NotFinite));
    assert!(Tucker::within_error(0.1).nan_is_missing(true).fit(&holed).is_err());
    assert!(Tucker::new(RANKS).non_negative(true).fit(&clean).is_err());
}

#[test]
fn a_non_negative_model_is_found_with_and_without_gaps_and_states_its_error() {
    let mut random = Random::new(2);
    let clean = drawn(|| random.normal::<f64>().powi(2));
    let noisy = random.noisy(clean.clone(), 0.05);
    for below in [f64::MIN, -0.5] {
        let x = with_gaps(noisy.clone(), &mut random, below);
        let tucker = Tucker::new(RANKS).non_negative(true).nan_is_missing(true);
        let fit = on_threads(1, || tucker.fit(&x)).unwrap();
        assert_eq!(Ok(&fit), on_threads(3, || tucker.fit(&x)).as_ref());
        let (model, found) = (fit.model(), fit.model().to_tensor().unwrap());
        assert!(model.core().as_slice().iter().all(|&g| g >= 0.0));
        assert!(model.factors().iter().all(|factor| factor.min() >= Some(0.0)));
        assert!(distance(&found, &clean) < 0.025, "{}", distance(&found, &clean));
        let seen = || x.as_slice().iter().zip(found.as_slice()).filter(|(x, _)| !x.is_nan());
        let error = seen().map(|(x, m)| (x - m).powi(2)).sum::<f64>()
            / seen().map(|(x, _)| x * x).sum::<f64>();
        assert!((error.sqrt() - fit.relative_error()).abs() < 1e-9);
    }
}

#[test]
fn an_unobserved_slice_and_a_zero_model_are_named() {
    let mut random = Random::new(3);
    let x = drawn::<f64>(|| random.normal());
    let array =
        ndarray::Array3::from_shape_fn(
            (16, 14, 12),
            |(i, j, k)| if i == 4 { f64::NAN } else { x[[i, j, k]] },
        );
    let fit = Tucker::new(RANKS).nan_is_missing(true).fit(&array).unwrap();
    assert!(matches!(
        fit.warnings(),
        [Warning::UnobservedSlices { mode: 0, first: 4, count: 1, .. }]
    ));
    assert!(fit.model().factors()[0].row(4).norm_max() < 1e-9 && fit.relative_error() < 1e-6);
    let negative = Tensor::from_fn(&[4, 5, 6], |at| -1.0 - at[0] as f64).unwrap();
    assert_eq!(
        Tucker::new([2; 3]).non_negative(true).fit(&negative).unwrap().warnings(),
        [Warning::ZeroModel]
    );
}
