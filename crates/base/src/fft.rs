//! Fourier transforms in double precision, none of them normalised.
//!
//! A planner holds every algorithm for every vector instruction set, and takes longer to compile
//! than most of our crates. So it is made here alone.

use std::sync::Arc;

use realfft::RealFftPlanner;
pub use realfft::{ComplexToReal, RealToComplex};
pub use rustfft::Fft;
pub use rustfft::num_complex::Complex64;
use rustfft::{FftDirection, FftPlanner};

#[inline(never)]
fn plan(length: usize, direction: FftDirection) -> Arc<dyn Fft<f64>> {
    FftPlanner::new().plan_fft(length, direction)
}

/// The transform of this many complex samples.
pub fn forward(length: usize) -> Arc<dyn Fft<f64>> {
    plan(length, FftDirection::Forward)
}

/// Its inverse.
pub fn inverse(length: usize) -> Arc<dyn Fft<f64>> {
    plan(length, FftDirection::Inverse)
}

/// The transform of this many real samples.
#[inline(never)]
pub fn real_forward(length: usize) -> Arc<dyn RealToComplex<f64>> {
    RealFftPlanner::new().plan_fft_forward(length)
}

/// Its inverse.
#[inline(never)]
pub fn real_inverse(length: usize) -> Arc<dyn ComplexToReal<f64>> {
    RealFftPlanner::new().plan_fft_inverse(length)
}
