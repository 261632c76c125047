//! The time × beat × lead tensor, and its CPD.

mod anchored;
pub(crate) mod builder;
pub(super) mod loadings;
mod shape;
mod warped;
