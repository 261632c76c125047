//! Tensor decompositions, for real and complex data in single and double precision.
//!
//! | To | Use |
//! |---|---|
//! | Fit rank-one terms, with their number given or estimated | [`Cpd`], or [`Jirafe`] by way of a train |
//! | Judge such a fit | [`core_consistency_percent`], [`Matching`], [`Cpd::split_half`], [`CpdFit::agreeing_starts`] |
//! | Fit rank-(Lr, Lr, 1) blocks, with their ranks given or estimated | [`Btd`] |
//! | Compress a tensor | [`Tucker`], [`Mlsvd`], [`TtSvd`] |
//! | Find leading singular vectors | A [`TruncatedSvd`]: [`ExactSvd`], [`GramSvd`], [`RandomizedSvd`] or [`SplitMergeSvd`] |
//! | Decompose a Hankel tensor without forming it | [`HankelTensor`], [`HankelBlocks`] |
//! | Decompose a tensor that is larger than memory, or on several machines | A [`TensorSource`], and its [`Team`] |
//! | Separate mixed signals | A [`Separator`]: [`HankelLogdet`], [`HankelBtd`], [`Pca`] or [`RobustIca`] |
//! | Separate them by a BTD from many random starts | [`HankelCore`] |
//!
//! # Conventions
//!
//! - Options are built by chaining, and `fit` checks them and gives a result. `refine` starts from a
//!   model of your own. `fit_observed`, `fit_from` and `fit_with` also take an [`Observer`]; pass
//!   `&()` for none.
//! - Tensors and their conventions are those of [`tensor_core`]. Signals are samples × channels.
//! - A relative error is `‖tensor − model‖ / ‖tensor‖`, in the Frobenius norm.
//! - A seed fixes the result, whatever the number of threads in the caller's rayon pool.
//!
//! # Two ways to give a tensor
//!
//! A tensor in memory is both of these, so this matters only for other kinds.
//!
//! | | Gives | Saves | Taken by |
//! |---|---|---|---|
//! | [`TensorSource`] | Its entries, a block at a time | Memory | [`Cpd`], [`Jirafe`], [`Tucker`], [`TtSvd`], [`Mlsvd::fit_with`] |
//! | [`Operand`] | Its products with matrices | Arithmetic, by its structure | [`Btd`], [`Mlsvd::fit`] |
//!
//! They are two because neither can do the other's job well: a file has no quick products, and a
//! structured tensor loses its advantage once its entries are read. They meet all the same. A
//! [`HankelTensor`] is also a source, and [`TensorSource::load`] makes any source an operand.
//!
//! # Example
//!
//! ```
//! use tensor_decomp::{Btd, tensor_core::Tensor};
//!
//! // Two blocks: a wave, of rank 2, and a product, of rank 1.
//! let tensor = Tensor::from_fn(&[10, 10, 3], |at| {
//!     let [i, j, k] = [at[0] as f64, at[1] as f64, at[2] as f64];
//!     (0.7 * (i + j)).sin() * (1.0 + k) + 0.1 * i * j.cos() * (2.0 - k)
//! })?;
//! let fit = Btd::estimating_ranks().fit(tensor.view())?;
//! assert_eq!(fit.model().ranks(), [2, 1]);
//! assert!(fit.relative_error() < 1e-6);
//! # Ok::<(), tensor_decomp::Error>(())
//! ```
//!
//! # Debug builds
//!
//! Unoptimised, this code runs some sixty times slower. Put this in your `Cargo.toml`:
//!
//! ```toml
//! [profile.dev]
//! opt-level = 1
//!
//! [profile.dev.package."*"]
//! opt-level = 3
//! ```
//!
//! # Features
//!
//! `files` adds `TensorFile`, a source that is an NPY or MAT file, in memory or read by blocks.
//! `serde` makes the fits serialisable, each with a format version. `serde`, `nalgebra` and
//! `ndarray` also turn on the same features of [`tensor_core`].

mod btd;
mod constraint;
mod cpd;
mod data;
mod error;
mod hankel;
mod separate;
mod solver;
mod svd;
mod tt;
mod tucker;

pub use biotensor_base::names::UnknownName;
pub use biotensor_base::progress::{Observer, Progress};
pub use btd::{Btd, BtdFit, BtdStart, Uniqueness};
pub use constraint::{Constraint, NamedConstraint};
pub use cpd::{Cpd, CpdFit, CpdStart, Influence, Matching, core_consistency_percent};
#[cfg(feature = "files")]
pub use data::TensorFile;
pub use data::{Operand, Team, TensorSource};
pub use error::{Cause, Error};
pub use hankel::{HankelBlock, HankelBlocks, HankelBlocksFit, HankelTensor, Whitener};
pub use separate::{
    HankelBtd, HankelCore, HankelLogdet, Pca, RobustIca, Separation, Separator, SignalContext,
};
pub use solver::{Solver, Stop, Stopping, Warning};
pub use svd::{ExactSvd, GramSvd, LeftSingular, RandomizedSvd, SplitMergeSvd, Svd, TruncatedSvd};
pub use tensor_core::{self, faer};
pub use tt::{Jirafe, TtFit, TtSvd};
pub use tucker::{Mlsvd, MlsvdFit, Tucker, TuckerFit};

#[cfg(doctest)]
#[doc = include_str!("../README.md")]
struct Readme;
