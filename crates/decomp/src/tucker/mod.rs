//! Tucker models: a small core, and an orthonormal factor for each mode.

mod completion;
mod hooi;
mod mlsvd;
mod non_negative;
mod st_hosvd;

pub use hooi::{Tucker, TuckerFit};
pub(crate) use mlsvd::project;
pub use mlsvd::{Mlsvd, MlsvdFit};
pub(crate) use st_hosvd::st_hosvd;
