//! PARAFAC2, the coupled CPD and the Hankel completion, as whole default calls.

use std::sync::LazyLock;

use biotensor_base::random::Random;
use criterion::{Criterion, Throughput};
use tensor_decomp::faer::Mat;
use tensor_decomp::tensor_core::{CpModel, Tensor};
use tensor_decomp::{CoupledCpd, HankelCompletion, Parafac2};

use super::time;

const RANK: usize = 4;

/// Forty runs of 100 times and 80 channels, whose peaks move by up to two widths.
fn moving_peaks() -> Tensor<f64> {
    let mut random = Random::new(0, 0);
    let amounts = Mat::from_fn(40, RANK, |_, _| random.uniform(0.2..1.0));
    let spectra = Mat::from_fn(80, RANK, |_, _| random.uniform(0.0..1.0).powi(4));
    let shifts: Vec<f64> = (0..40).map(|_| random.uniform(-6.0..6.0)).collect();
    let entry = |at: &[usize]| {
        let late = |r: usize| (at[1] as f64 - shifts[at[0]] - 40.0 - 6.0 * r as f64) / 3.0;
        let term = |r| amounts[(at[0], r)] * (-0.5 * late(r).powi(2)).exp() * spectra[(at[2], r)];
        (0..RANK).map(term).sum::<f64>() + 0.01 * random.normal()
    };
    Tensor::from_fn(&[40, 100, 80], entry).expect("it is small")
}

/// A tensor of 60 × 50 × 40 and a matrix of 60 × 300, at 20 dB.
fn two_instruments() -> [Tensor<f64>; 2] {
    let mut random = Random::new(0, 0);
    let [a, b, c, v] = [60, 50, 40, 300].map(|size| random.matrix::<f64>(size, RANK));
    [vec![a.clone(), b, c], vec![a, v]].map(|factors| {
        let mut array = CpModel::new(factors).and_then(|model| model.to_tensor()).expect("a model");
        array.as_mut_slice().iter_mut().for_each(|x| *x += 0.2 * random.normal());
        array
    })
}

/// Ten seconds of twelve leads at 100 Hz: two waves, and a pulse every 0.8 s.
fn waves_and_pulses() -> Mat<f64> {
    let sources = Mat::from_fn(1000, 3, |n, source| match source {
        0 => 20.0 * (-((n % 80) as f64 / 2.0 - 10.0).powi(2)).exp(),
        _ => (0.25 * (source * n) as f64).sin(),
    });
    sources * Random::new(0, 0).matrix::<f64>(3, 12)
}

pub(super) fn run(criterion: &mut Criterion) {
    let entries = |count| (1, Throughput::Elements(count));
    time(
        criterion,
        ("parafac2", "moving peaks"),
        entries(320_000),
        &LazyLock::new(moving_peaks),
        |x| Parafac2::new(RANK).non_negative_modes([0, 2]).fit(x).expect("a fit"),
    );
    time(
        criterion,
        ("coupled", "tensor and matrix"),
        entries(138_000),
        &LazyLock::new(two_instruments),
        |[x, y]| CoupledCpd::new(RANK).fit(x, y).expect("a fit"),
    );
    time(
        criterion,
        ("hankel completion", "ten seconds"),
        entries(12_000),
        &LazyLock::new(waves_and_pulses),
        |x| HankelCompletion::new().complete(x.as_ref()).expect("a completion"),
    );
}
