//! Dense linear algebra over faer. Sizes are not checked: a caller that gets them wrong panics.
//!
//! The factorisations run on one thread whatever faer's global setting, and give their failures as
//! errors. All but Cholesky's work in double precision on a copy scaled to about 1, for every
//! scalar type. So they are right at any scale, and faer's large routines are compiled once, here,
//! and not again in every program for every type.

mod banded;
mod cholesky;
mod columns;
#[doc(hidden)]
pub mod compiled;
mod eigen;
mod error;
mod kernel;
mod product;
mod qr;
mod scalar;
mod svd;
mod widened;

pub use banded::Banded;
pub use cholesky::Cholesky;
pub use columns::{
    add_scaled, column_norms, normalise_columns, real_inner, scale_columns, settle_phases,
};
pub use eigen::{Eigen, HermitianEigen, eigen, hermitian_eigen};
pub use error::Error;
pub use product::{
    TASK_WORK, fused_power, fused_projection, gram, product, product_into, squared_norm,
};
pub use qr::{Qr, qr};
pub use scalar::Scalar;
pub use svd::{ThinSvd, pseudo_inverse, rank_within, thin_svd};
pub use widened::{converted, unit_scale};
