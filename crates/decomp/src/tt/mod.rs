//! The tensor train, and the CPD by way of it.

mod jirafe;
mod retrieval;
mod tt_svd;

pub use jirafe::Jirafe;
pub use tt_svd::{TtFit, TtSvd};
