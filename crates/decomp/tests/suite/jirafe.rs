//! JIRAFE and R-P-JIRAFE against terms that are known.

use tensor_decomp::faer::c64;
use tensor_decomp::tensor_core::Scalar;
use tensor_decomp::{Error, Jirafe};

use crate::support::{Random, congruence, distance, on_threads, summed, terms};

fn recovers<T: Scalar>(noise: f64) {
    for shape in [&[8, 40, 7][..], &[6, 30, 26, 5], &[4, 5, 2, 6, 4], &[3; 6]] {
        let mut random = Random::new(shape.len() as u64);
        let truth = terms::<T>(&mut random, shape, 3, 0.0);
        let tensor = random.noisy(summed(&truth), noise);
        for jirafe in [Jirafe::new(3), Jirafe::randomized_parallel(3)] {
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
        on_threads(threads, || Jirafe::randomized_parallel(3).fit(tensor.view()).unwrap())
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
