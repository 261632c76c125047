//! Separators against mixtures whose sources are known.

use crate::support::Random;
use tensor_decomp::faer::{Mat, c64};
use tensor_decomp::tensor_core::Scalar;
use tensor_decomp::{Btd, Error, HankelBtd, Pca, RobustIca, Separator};

/// The correlation of the worst true source with its best match.
fn recovery<T: Scalar>(separator: &dyn Separator<T>, sources: &Mat<T>, channels: usize) -> f64 {
    let signals = sources * Random::new(1).matrix::<T>(sources.ncols(), channels);
    let found = separator.separate(signals.as_ref()).unwrap();
    let energy = |x: tensor_decomp::faer::ColRef<T>| x.iter().map(|x| x.abs_squared()).sum::<f64>();
    let best = |truth: tensor_decomp::faer::ColRef<T>| {
        let matches = found.sources().col_iter().map(|source| {
            (source.adjoint() * truth).abs_squared() / (energy(source) * energy(truth))
        });
        matches.fold(0.0, f64::max).sqrt()
    };
    sources.col_iter().map(best).fold(1.0, f64::min)
}

fn tones(samples: usize, count: usize) -> Mat<f64> {
    Mat::from_fn(samples, count, |n, k| ((0.3 + 0.47 * k as f64) * n as f64 + k as f64).sin())
}

#[test]
fn pca_whitens_and_loses_nothing() {
    let mut random = Random::new(2);
    let signals = random.matrix::<c64>(50, 3) * random.matrix::<c64>(3, 5);
    for separator in [&Pca::new() as &dyn Separator<c64>, &RobustIca::new()] {
        let found = separator.separate(signals.as_ref()).unwrap();
        assert!(
            (found.sources().adjoint() * found.sources() / 50.0 - Mat::<c64>::identity(3, 3))
                .norm_max()
                < 1e-10
        );
        let means = &signals - found.sources() * found.patterns().transpose();
        assert!((0..50).all(|n| (means.row(n) - means.row(0)).norm_max() < 1e-10));
    }
    assert_eq!(Pca::new().max_sources(2).separate(signals.as_ref()).unwrap().sources().ncols(), 2);
}

#[test]
fn robust_ica_separates_what_pca_cannot() {
    let mut random = Random::new(3);
    let spiky_and_flat = Mat::from_fn(3000, 3, |_, k| match (k, random.normal::<f64>()) {
        (0, x) => x.powi(3),
        (1, x) => x.signum(),
        (_, x) => (10.0 * x).sin(),
    });
    assert!(recovery(&RobustIca::new(), &spiky_and_flat, 4) > 0.995);
    assert!(recovery(&Pca::new(), &spiky_and_flat, 4) < 0.98);

    let phases = Mat::from_fn(3000, 3, |_, _| c64::cis(10.0 * random.normal::<f64>()));
    assert!(recovery(&RobustIca::new(), &phases, 3) > 0.995);
}

#[test]
fn robust_ica_f_separates_narrow_bands_from_gaussian_noise() {
    let mut sources = Random::new(4).matrix::<f64>(600, 4);
    sources.subcols_mut(0, 3).copy_from(tones(600, 3));
    assert!(recovery(&RobustIca::in_frequency(), &sources, 4) > 0.99);
}

#[test]
fn hankel_btd_separates_more_sources_than_channels() {
    assert!(recovery(&HankelBtd::new(Btd::new([2; 4])), &tones(80, 4), 3) > 0.9999);
    assert!(recovery(&HankelBtd::new(Btd::estimating_ranks()), &tones(80, 3), 3) > 0.9999);
}

#[test]
fn bad_signals_are_errors() {
    for separator in [
        &Pca::new() as &dyn Separator<f64>,
        &RobustIca::in_frequency(),
        &HankelBtd::new(Btd::new([1])),
    ] {
        assert_eq!(separator.separate(Mat::zeros(9, 2).as_ref()), Err(Error::AllZero));
        assert_eq!(separator.separate(Mat::full(9, 2, f64::NAN).as_ref()), Err(Error::NotFinite));
        assert!(separator.separate(Mat::zeros(0, 2).as_ref()).is_err());
    }
}
