//! The Hankel tensor that is never formed, against the one that is.

use crate::support::{Random, distance};
use tensor_decomp::faer::{Mat, c64};
use tensor_decomp::tensor_core::{Scalar, hankelize};
use tensor_decomp::{Btd, HankelTensor, Mlsvd, Operand};

fn agrees<T: Scalar>(samples: usize, rows: usize) {
    let mut random = Random::new(samples as u64);
    let signals = random.matrix::<T>(samples, 3);
    let (implicit, formed) = (
        HankelTensor::new(signals.as_ref(), rows).unwrap(),
        hankelize(signals.as_ref(), rows).unwrap(),
    );
    let formed = formed.view();
    let same = |a: Mat<T>, b: Mat<T>| {
        (0..a.ncols())
            .all(|j| (0..a.nrows()).all(|i| (a[(i, j)] - b[(i, j)]).abs_squared() < 1e-20))
    };
    assert_eq!(implicit.shape(), formed.shape());
    assert!((implicit.norm() - formed.norm()).abs() < 1e-11);

    let factors: Vec<Mat<T>> = formed.shape().iter().map(|&size| random.matrix(size, 4)).collect();
    let factors: Vec<_> = factors.iter().map(Mat::as_ref).collect();
    for mode in 0..3 {
        assert!(same(
            implicit.mttkrp(mode, &factors).unwrap(),
            formed.mttkrp(mode, &factors).unwrap()
        ));
        let unfolded = formed.unfold(mode).unwrap();
        assert!(same(
            formed.mode_gram(mode).unwrap(),
            unfolded.as_mat() * unfolded.as_mat().adjoint()
        ));
        assert!(same(implicit.mode_gram(mode).unwrap(), formed.mode_gram(mode).unwrap()));
    }
    let matrices: Vec<_> = factors.iter().map(|factor| factor.transpose()).collect();
    assert!(
        distance(
            &implicit.mode_products(&matrices).unwrap(),
            &formed.mode_products(&matrices).unwrap()
        ) < 1e-13
    );
    assert!(implicit.mttkrp(3, &factors).is_err() && implicit.mttkrp(0, &factors[..2]).is_err());
}

#[test]
fn products_match_the_formed_tensor() {
    for (samples, rows) in [(1, 1), (16, 1), (16, 16), (17, 9), (24, 5), (100, 60)] {
        agrees::<f64>(samples, rows);
        agrees::<c64>(samples, rows);
    }
}

#[test]
fn a_noisy_hankel_tensor_fits_as_the_formed_one_does() {
    let mut random = Random::new(1);
    let wave = |n: usize, k: usize| {
        (0.3 * n as f64).sin() * [1.0, 2.0, 0.5][k] + (1.1 * n as f64).cos() * [1.0, -1.0, 2.0][k]
    };
    let signals = Mat::from_fn(80, 3, |n, k| wave(n, k) + 0.1 * random.normal::<f64>());
    let (implicit, formed) = (
        HankelTensor::new(signals.as_ref(), 40).unwrap(),
        hankelize(signals.as_ref(), 40).unwrap(),
    );
    let expected = Btd::new([2, 2]).fit(formed.view()).unwrap().relative_error();
    for compress in [true, false] {
        assert!(
            (Btd::new([2, 2]).compress(compress).fit(&implicit).unwrap().relative_error()
                - expected)
                .abs()
                < 1e-7
        );
    }
    let tucker = Mlsvd::new().max_ranks([4, 4, 2]).fit(&implicit).unwrap();
    assert!(
        (tucker.relative_error() - distance(&tucker.model().to_tensor().unwrap(), &formed)).abs()
            < 1e-9
    );
    assert!(tucker.relative_error() < 0.1);
}
