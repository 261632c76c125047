//! Seeded random numbers, and slow random curves.

use std::f64::consts::TAU;
use std::ops::Range;

use rand::{RngExt, SeedableRng};
use rand_chacha::ChaCha8Rng;
use rand_distr::StandardNormal;

const DRIFT_TONES: usize = 6;

pub(super) struct Random(ChaCha8Rng);

impl Random {
    /// Streams of one seed are independent, so one setting does not change what another draws.
    pub(super) fn new(seed: u64, stream: u64) -> Self {
        let mut generator = ChaCha8Rng::seed_from_u64(seed);
        generator.set_stream(stream);
        Self(generator)
    }

    pub(super) fn normal(&mut self) -> f64 {
        self.0.sample(StandardNormal)
    }

    pub(super) fn uniform(&mut self, range: Range<f64>) -> f64 {
        self.0.random_range(range)
    }

    /// Each value moved by normal noise of this size.
    pub(super) fn around<const N: usize>(&mut self, values: [f64; N], spread: f64) -> [f64; N] {
        values.map(|value| value + spread * self.normal())
    }

    pub(super) fn drift(&mut self, top_hz: f64) -> Drift {
        Drift(std::array::from_fn(|_| {
            (TAU * top_hz * self.uniform(0.1..1.0), self.uniform(0.0..TAU))
        }))
    }
}

/// A smooth curve of unit mean square: a few tones, each an angular frequency and a phase.
pub(super) struct Drift([(f64, f64); DRIFT_TONES]);

impl Drift {
    pub(super) fn at(&self, seconds: f64) -> f64 {
        let sum: f64 = self.0.iter().map(|(speed, phase)| (speed * seconds + phase).sin()).sum();
        sum * (2.0 / DRIFT_TONES as f64).sqrt()
    }
}
