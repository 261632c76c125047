//! Gathers an extraction from an atrial signal that passes by, a few minutes at a time.

mod collector;
pub(crate) mod cutter;
mod f_wave_means;
mod means;
mod running_spectrum;

pub(crate) use collector::{Collector, Sink};
