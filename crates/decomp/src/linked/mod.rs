//! Models of several arrays that have a factor in common.

mod coupled;
mod parafac2;
mod terms;

pub use coupled::{CoupledCpd, CoupledFit};
pub use parafac2::{Parafac2, Parafac2Fit};
