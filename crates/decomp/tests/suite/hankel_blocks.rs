//! The closed-form block model against the Hankel tensor formed in full, and against known signals.

use crate::support::Random;
use tensor_decomp::faer::{Mat, c32, c64};
use tensor_decomp::tensor_core::{Scalar, hankelize};
use tensor_decomp::{Error, HankelBlocks};

fn ranks<T: Scalar>(signals: &Mat<T>) -> Vec<usize> {
    let fit = HankelBlocks::new(24).fit(signals.as_ref()).unwrap();
    fit.blocks().iter().map(|block| block.rank()).collect()
}

#[test]
fn a_rank_is_the_number_of_poles() {
    // Whole cycles make the sources uncorrelated, so the patterns are the channels.
    let pole = |cycles: f64, n: usize| c64::cis(std::f64::consts::TAU * cycles * n as f64 / 400.0);
    let signal =
        |n, channel| [3.0 * (pole(20.0, n) + pole(70.0, n)), pole(130.0, n), c64::ZERO][channel];
    assert_eq!(ranks(&Mat::from_fn(400, 3, signal)), [2, 1, 0]);
    assert_eq!(
        ranks(&Mat::from_fn(400, 3, |n, k| c32::from_parts(signal(n, k).re, signal(n, k).im))),
        [2, 1, 0]
    );
    assert_eq!(ranks(&Mat::from_fn(400, 3, |n, k| signal(n, k).re)), [4, 2, 0]);
    assert_eq!(ranks(&Mat::from_fn(400, 3, |n, k| signal(n, k).re as f32)), [4, 2, 0]);
}

#[test]
fn blocks_diagonalise_the_formed_hankel_matrices() {
    let signals = Random::new(1).matrix::<c64>(40, 3);
    let fit = HankelBlocks::new(6).fit(signals.as_ref()).unwrap();
    assert!((fit.sources() * fit.patterns().transpose() - &signals).norm_l2() < 1e-12);

    let tensor = hankelize(fit.sources(), 6).unwrap();
    let slices = tensor.view().matricize(1).unwrap();
    for (r, block) in fit.blocks().iter().enumerate() {
        let forward = slices.subcols(35 * r, 35);
        let backward = forward.reverse_rows().conjugate();
        assert_eq!(block.rank(), 6);
        for (vector, power) in block.subspace().col_iter().zip(block.powers()) {
            let energy = (vector.adjoint() * forward).squared_norm_l2()
                + (vector.adjoint() * backward).squared_norm_l2();
            assert!((energy / 70.0 - power).abs() < 1e-12);
        }
    }
}

#[test]
fn the_whitener_recovers_the_noise_that_drives_a_resonance() {
    let mut random = Random::new(2);
    let drive: Vec<f64> = (0..20_000).map(|_| random.normal()).collect();
    let mut signal = Mat::<f64>::zeros(drive.len(), 1);
    for n in 2..drive.len() {
        signal[(n, 0)] = 1.6 * signal[(n - 1, 0)] - 0.9 * signal[(n - 2, 0)] + drive[n];
    }
    let fit = HankelBlocks::new(8).noise_floor(0.0, 1e-6).fit(signal.as_ref()).unwrap();
    let (whitener, signal) = (fit.blocks()[0].whitener().unwrap(), signal.col_as_slice(0));

    let mut whitened = vec![0.0; signal.len()];
    whitener.add_whitened(&signal[..3], 0, &mut whitened);
    whitener.add_whitened(&signal[3..], 3, &mut whitened[3..]);
    let error = whitened.iter().zip(&drive).map(|(a, b)| (a - b).powi(2)).sum::<f64>();
    assert!(error / 20_000.0 < 2e-3, "{error}");
}

#[test]
fn bad_input_is_an_error() {
    let fit =
        |model: HankelBlocks, value: f64| model.fit(Mat::full(10, 2, value).as_ref()).unwrap_err();
    assert_eq!(fit(HankelBlocks::new(4), f64::NAN), Error::NotFinite);
    assert_eq!(fit(HankelBlocks::new(4), 0.0), Error::AllZero);
    assert_eq!(
        HankelBlocks::new(4).fit(Mat::<f64>::zeros(10, 0).as_ref()).unwrap_err(),
        Error::AllZero
    );
    for model in [
        HankelBlocks::new(0),
        HankelBlocks::new(11),
        HankelBlocks::new(4).noise_floor(f64::NAN, 0.1),
    ] {
        assert!(matches!(fit(model, 1.0), Error::OutOfRange { .. }));
    }
}
