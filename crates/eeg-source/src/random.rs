//! Seeded random numbers that are the same on every platform.

use rand::{RngExt, SeedableRng};
use rand_chacha::ChaCha8Rng;
use rand_distr::StandardNormal;

pub(crate) struct Random(ChaCha8Rng);

impl Random {
    /// Streams of one seed are independent.
    pub(crate) fn new(seed: u64, stream: usize) -> Self {
        let mut random = Self(ChaCha8Rng::seed_from_u64(seed));
        random.0.set_stream(stream as u64);
        random
    }

    pub(crate) fn uniform(&mut self, low: f64, high: f64) -> f64 {
        low + (high - low) * self.0.random::<f64>()
    }

    pub(crate) fn normal(&mut self) -> f64 {
        self.0.sample(StandardNormal)
    }

    /// `items` must not be empty.
    pub(crate) fn pick(&mut self, items: &[usize]) -> usize {
        items[self.0.random_range(0..items.len() as u64) as usize]
    }
}
