//! Seeded random numbers that are the same on every platform.

use faer::Mat;
use rand::{RngExt, SeedableRng};
use rand_chacha::ChaCha8Rng;
use rand_distr::StandardNormal;
use tensor_core::Scalar;

pub(crate) struct Random(ChaCha8Rng);

impl Random {
    /// Each parallel task has a stream of its own, so the order in which they run does not matter.
    pub(crate) fn new(seed: u64, stream: usize) -> Self {
        let mut generator = ChaCha8Rng::seed_from_u64(seed);
        generator.set_stream(stream as u64);
        Self(generator)
    }

    pub(crate) fn normal<T: Scalar>(&mut self) -> T {
        let re = self.0.sample(StandardNormal);
        T::from_parts(re, if T::IS_REAL { 0.0 } else { self.0.sample(StandardNormal) })
    }

    pub(crate) fn matrix<T: Scalar>(&mut self, rows: usize, columns: usize) -> Mat<T> {
        Mat::from_fn(rows, columns, |_, _| self.normal())
    }
}
