//! Events in a tensor that could not be held dense, at two numbers a factor of ten apart. An element
//! is an event.

use std::sync::LazyLock;

use criterion::{Criterion, Throughput};
use rand::{RngExt, SeedableRng};
use rand_chacha::ChaCha8Rng;
use tensor_decomp::tensor_core::SparseTensor;
use tensor_decomp::{Cpd, PoissonCpd};

use super::time;

const SHAPE: [usize; 3] = [20_000, 15_000, 10_000];
const RANK: usize = 6;

/// Each term favours a few indices of every mode, with a long tail.
fn events(count: usize) -> SparseTensor<f64> {
    let mut random = ChaCha8Rng::seed_from_u64(0xe7e);
    let event = |n: usize| {
        let place = |size| {
            (random.random_range(0.0..1f64).powi(-2) as usize).wrapping_add(n % RANK * 997) % size
        };
        (SHAPE.map(place), 1.0)
    };
    SparseTensor::from_entries(&SHAPE, (0..count).map(event)).expect("indices within the shape")
}

pub(super) fn run(criterion: &mut Criterion) {
    for count in [30_000, 300_000] {
        let (input, group) = (LazyLock::new(|| events(count)), format!("sparse/{count} events"));
        let settings = || (1, Throughput::Elements(count as u64));
        time(criterion, (&group, "cpd"), settings(), &input, |x| {
            Cpd::new(RANK).fit_sparse(x).expect("a fit")
        });
        time(criterion, (&group, "poisson"), settings(), &input, |x| {
            PoissonCpd::new(RANK).fit_sparse(x).expect("a fit")
        });
    }
}
