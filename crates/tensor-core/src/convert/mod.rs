//! Conversions from and to other crates' arrays, each behind the feature of that crate's name:
//! `ndarray` or `nalgebra`.
//!
//! Tensors convert by `From` and `TryFrom`. Factors are faer's matrices, which convert by the
//! functions here.

#[cfg(feature = "nalgebra")]
mod with_nalgebra;
#[cfg(feature = "ndarray")]
mod with_ndarray;

#[cfg(feature = "nalgebra")]
pub use with_nalgebra::{from_nalgebra, to_nalgebra};
#[cfg(feature = "ndarray")]
pub use with_ndarray::{from_ndarray, to_ndarray};
