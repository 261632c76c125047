//! Tensor decompositions, for real and complex data in single and double precision.
//!
//! A tensor is an array with several axes, or modes, such as sample × wavelength × time. A decomposition
//! writes it as a few small factors, one for each mode. There are two reasons to want that:
//!
//! - **To find what the data are made of.** The canonical polyadic decomposition (CPD, or PARAFAC) is a sum
//!   of outer products, `xᵢⱼₖ ≈ Σᵣ aᵢᵣ bⱼᵣ cₖᵣ`. Unlike a matrix's, its terms are as a rule unique, so each
//!   can be one compound or source. The number of terms is the rank. Start with [`Cpd`].
//! - **To compress.** The Tucker model, `xᵢⱼₖ ≈ Σ gₚₛᵣ aᵢₚ bⱼₛ cₖᵣ`, is a PCA of every mode at once. A tensor
//!   train does the same for tensors of many modes. Their factors span the data, and mean little alone.
//!
//! | To | Use |
//! |---|---|
//! | Fit rank-one terms, with their number given or estimated | [`Cpd`], or [`Jirafe`] by way of a train |
//! | Fit them to a sparse tensor, or to counts | [`Cpd::fit_sparse`], [`PoissonCpd`]; [`TnsReader`] reads FROSTT's files |
//! | Judge such a fit | [`core_consistency_percent`], [`Matching`], [`Cpd::split_half`], [`Cpd::influence`], [`CpdFit::agreeing_starts`] |
//! | Hold its factors to what is known of them | [`Cpd::non_negative`], a [`NamedConstraint`], or your own [`Constraint`] |
//! | Fit rank-(Lr, Lr, 1) blocks, with their ranks given or estimated | [`Btd`] |
//! | Fit slices whose peaks shift, or whose lengths differ | [`Parafac2`] |
//! | Fit two arrays that share their samples | [`CoupledCpd`] |
//! | Compress a tensor | [`Tucker`], [`Mlsvd`], [`TtSvd`] |
//! | Find leading singular vectors | A [`TruncatedSvd`]: [`ExactSvd`], [`GramSvd`], [`RandomizedSvd`] or [`SplitMergeSvd`] |
//! | Decompose a Hankel tensor without forming it | [`HankelTensor`], [`HankelBlocks`] |
//! | Decompose a tensor that is larger than memory, or on several machines | A [`TensorSource`], and its [`Team`] |
//! | Separate mixed signals | A [`Separator`]: [`HankelLogdet`], [`HankelBtd`], [`Pca`] or [`RobustIca`] |
//! | Complete oscillations under transients and in gaps | [`HankelCompletion`] |
//! | Separate signals by a BTD from many random starts | [`HankelCore`] |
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
//! A tensor in memory is both of these, so this matters only for other kinds. So is an array or a view of
//! ndarray, with the feature `ndarray`. One that is contiguous, in either order, is not copied.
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
//! # Examples
//!
//! Count the compounds in a series of mixtures, and see whether to believe the answer:
//!
//! ```
//! use tensor_decomp::{Cpd, tensor_core::Tensor};
//!
//! // Sample × emission × excitation.
//! let band = |at: usize, centre: f64| (-(at as f64 - centre).powi(2) / 20.0).exp();
//! let x = Tensor::from_fn(&[8, 30, 20], |at| {
//!     let amounts = [1 + at[0], 1 + at[0] % 3].map(|amount| amount as f64);
//!     amounts[0] * band(at[1], 10.0) * band(at[2], 7.0) + amounts[1] * band(at[1], 17.0) * band(at[2], 12.0)
//! })?;
//! let cpd = Cpd::estimating_rank().non_negative(true);
//! let fit = cpd.fit(&x)?;
//! assert!(fit.model().rank() == 2 && fit.warnings().is_empty());
//! assert!(fit.core_consistency_percent(&x) > Some(90.0));
//!
//! let emission = fit.model().factors()[1];
//! assert_eq!(emission.col(0).max(), Some(emission[(10, 0)]));
//! # Ok::<(), tensor_decomp::Error>(())
//! ```
//!
//! Where a source is a matrix of low rank in two modes, and not a single product, fit blocks:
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
//! | Feature | Adds |
//! |---|---|
//! | `all-scalars` | No items. The solvers are compiled once, in this crate, for `f64`; with this, for `f32` and complex numbers too, so that a program that uses those builds as quickly |
//! | `files` | `TensorFile`, a source that is a file, in memory or read by blocks |
//! | `ndarray` | Its arrays and views as the input of every fit, and the conversions of [`tensor_core`] |
//! | `nalgebra` | The conversions of [`tensor_core`] |
//! | `serde` | Serialisation of the fits, each with a format version |

mod btd;
mod constraint;
mod cpd;
mod data;
mod error;
mod hankel;
mod linked;
mod separate;
mod solver;
mod svd;
mod tt;
mod tucker;

pub use biotensor_base::names::UnknownName;
pub use biotensor_base::progress::{Observer, Progress};
pub use btd::{Btd, BtdFit, BtdStart, Uniqueness};
pub use constraint::{Constraint, NamedConstraint};
pub use cpd::{
    Cpd, CpdFit, CpdStart, Influence, Matching, PoissonCpd, PoissonFit, core_consistency_percent,
};
#[cfg(feature = "files")]
pub use data::TensorFile;
pub use data::{Operand, Team, TensorSource, TnsReader};
pub use error::{Cause, Error};
pub use hankel::{
    HankelBlock, HankelBlocks, HankelBlocksFit, HankelCompletion, HankelTensor, Whitener,
};
pub use linked::{CoupledCpd, CoupledFit, Parafac2, Parafac2Fit};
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
