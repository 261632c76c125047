//! JIRAFE and R-P-JIRAFE against terms that are known.

use tensor_decomp::faer::c64;
use tensor_decomp::tensor_core::{CpModel, Scalar};
use tensor_decomp::{Cpd, Error, Jirafe, RandomizedSvd, SplitMergeSvd};

use crate::support::{Random, congruence, distance, on_threads, summed, terms};

fn recovers<T: Scalar>(noise: f64) {
    for shape in [&[8, 40, 7][..], &[6, 30, 26, 5], &[4, 5, 2, 6, 4], &[3; 6]] {
        let mut random = Random::new(shape.len() as u64);
        let truth = terms::<T>(&mut random, shape, 3, 0.0);
        let tensor = random.noisy(summed(&truth), noise);
        let both = [Jirafe::new(3), Jirafe::randomized_parallel(3)];
        for jirafe in
            both.clone().map(|jirafe| jirafe.published_steps(true)).into_iter().chain(both)
        {
            let fit = jirafe.fit(tensor.view()).unwrap();
            let error = distance(&summed(fit.model()), &tensor);
            assert!(
                congruence(&truth, &fit) > 0.99 && error < 2.0 * noise + 1e-6,
                "{shape:?} {jirafe:?}: {error}"
            );
            assert!((fit.relative_error() - error).abs() < 1e-9);
        }
    }
}

#[test]
fn exact_and_noisy_terms_are_recovered() {
    for noise in [0.0, 0.01] {
        recovers::<f64>(noise);
        recovers::<c64>(noise);
    }
}

#[test]
fn a_tensor_large_enough_to_split_gives_one_answer_on_any_threads() {
    let mut random = Random::new(1);
    let truth = terms::<f64>(&mut random, &[30, 50, 40, 30], 3, 1.0);
    let tensor = random.noisy(truth.to_tensor().unwrap(), 0.3);
    let [one, three] = [1, 3].map(|threads| {
        let svd = SplitMergeSvd::new(RandomizedSvd::new());
        on_threads(threads, || Jirafe::randomized_parallel(3).fit_with(&tensor, &svd, &()).unwrap())
    });
    assert!(one == three && congruence(&truth, &one) > 0.999);
}

#[test]
fn a_rank_past_the_end_modes_is_refused_and_odd_shapes_do_no_harm() {
    let refusal = Jirafe::new(4).fit(Random::new(2).tensor::<f64>(&[9, 9, 3]).view());
    assert!(matches!(refusal, Err(Error::NotApplicable(reason)) if reason.contains("rank 3")));
    for shape in [&[2, 1, 2][..], &[2, 1, 1, 2], &[3, 2, 1, 9]] {
        assert!(
            Jirafe::randomized_parallel(2)
                .fit(Random::new(3).tensor::<f64>(shape).view())
                .unwrap()
                .relative_error()
                .is_finite()
        );
    }
    assert!(Jirafe::new(0).fit(Random::new(2).tensor::<f64>(&[3, 3, 3]).view()).is_err());
}

#[test]
fn a_tensor_that_has_no_rank_is_fitted_nearly_as_by_least_squares() {
    for shape in [&[30, 25, 20][..], &[16, 10, 9, 12]] {
        // Sixty terms of falling weight that have much in common, as real ones do.
        let factors = terms::<f64>(&mut Random::new(4), shape, 60, 2.0).into_factors();
        let weights = (1..=60).map(|r| f64::from(r).recip()).collect();
        let tensor = CpModel::weighted(weights, factors).unwrap().to_tensor().unwrap();
        let least = Cpd::new(5).fit(&tensor).unwrap().relative_error();
        for jirafe in [Jirafe::new(5), Jirafe::randomized_parallel(5)] {
            let fit = jirafe.fit(&tensor).unwrap();
            let error = distance(&summed(fit.model()), &tensor);
            assert!(
                error < 1.04 * least && (fit.relative_error() - error).abs() < 1e-9,
                "{error} {least}"
            );
            assert!(
                jirafe.published_steps(true).fit(&tensor).unwrap().relative_error() > 1.2 * least
            );
        }
    }
}
