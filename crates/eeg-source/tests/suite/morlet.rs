//! The transform against a convolution written out.

use std::f64::consts::{PI, TAU};

use eeg_source::faer::c64;
use eeg_source::tensor_core::Tensor;
use eeg_source::{Epochs, Morlet};

#[test]
fn real_and_complex_transforms_are_convolutions() {
    let eeg =
        Tensor::from_fn(&[5, 37, 2], |at| ((at[0] + 5 * at[1] + 185 * at[2]).pow(2) as f64).sin())
            .unwrap();
    let (epochs, morlet) = (
        Epochs::new(eeg.clone(), 100.0).unwrap(),
        Morlet::new().scales(3).band_hz(5.0..=20.0).cycles(4.0),
    );
    let frequencies: Vec<f64> = morlet.frequencies_hz().collect();
    assert_eq!(frequencies, [5.0, 10.0, 20.0]);
    let expected = Tensor::from_fn(&[5, 37, 3, 2], |at| {
        let (cycles_per_sample, sigma) =
            (frequencies[at[2]] / 100.0, 4.0 * 100.0 / (TAU * frequencies[at[2]]));
        let wavelet = |lag: f64| {
            c64::from_polar(
                (-0.5 * (lag / sigma).powi(2)).exp() / (PI.sqrt() * sigma).sqrt(),
                TAU * cycles_per_sample * lag,
            )
        };
        (0..37)
            .map(|n| wavelet(at[1] as f64 - n as f64) * eeg.get(&[at[0], n, at[3]]).unwrap())
            .sum::<c64>()
    });
    let (real, complex) =
        (morlet.transform::<f64>(&epochs).unwrap(), morlet.transform::<c64>(&epochs).unwrap());
    for ((real, complex), expected) in
        real.as_slice().iter().zip(complex.as_slice()).zip(expected.unwrap().as_slice())
    {
        assert!((real - expected.re).abs() < 1e-12 && (complex - expected).norm() < 1e-12);
    }
    assert!(morlet.band_hz(5.0..=60.0).transform::<f64>(&epochs).is_err());
}
