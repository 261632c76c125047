//! The CPD of counts, by maximum likelihood.

mod em;
mod expectation;
mod fit;
mod options;

pub use fit::PoissonFit;
pub use options::PoissonCpd;
