//! Tensors of any order, dense, sparse and in factored form, and the multilinear algebra that
//! decompositions are built from. Entries are `f32`, `f64` or their complex forms, and matrices are
//! [`faer`]'s. To fit a model to data, use `tensor-decomp`.
//!
//! | For | Use |
//! |---|---|
//! | Entries in memory | [`Tensor`], or a [`TensorView`] of a slice of your own |
//! | Entries that are mostly zero | [`SparseTensor`] |
//! | A sum of rank-one terms, or of low-rank blocks | [`CpModel`], [`BlockTermModel`] |
//! | A small core, and a factor for each mode | [`TuckerModel`] |
//! | Arithmetic at a high order | [`TtModel`], the tensor train |
//! | Products of matrices | [`kronecker`], [`khatri_rao`] |
//! | Signals as a tensor, and back | [`hankelize`], [`dehankelize`] |
//!
//! # Dense tensors
//!
//! A tensor of *order* `N` has `N` indices, one for each *mode*. Holding all but one fixed gives a
//! *fibre*, and holding one fixed gives a *slice*. The *unfolding* `X(n)` is the matrix whose columns
//! are the fibres of mode `n`, and the *mode product* `X ×n U` multiplies each of them by `U`.
//!
//! ```
//! use tensor_core::{Tensor, faer::mat};
//!
//! let x = Tensor::from_fn(&[2, 3, 4], |at| (at[0] + at[1] + at[2]) as f64)?;
//! assert_eq!(x.unfold(2)?.as_mat().shape(), (4, 6));
//!
//! let means = x.mode_product(1, mat![[1.0, 1.0, 1.0]].as_ref())? / 3.0;
//! assert_eq!(means.shape(), [2, 1, 4]);
//! assert_eq!((means - x.slices(1, 1..2)?)?.norm(), 0.0);
//! println!("{x:.1}");
//! # Ok::<(), tensor_core::Error>(())
//! ```
//!
//! # Models
//!
//! A model holds a tensor in far fewer numbers than it has entries. The CP, Tucker and train models
//! give entries, norms and inner products from those numbers alone.
//!
//! A CP model with factors `A`, `B` and `C` unfolds as `X(0) = A (C ⊙ B)ᵀ`, where `⊙` is the
//! Khatri-Rao product. So the least-squares `A` solves `A (CᵀC ∗ BᵀB) = X(0) (C ⊙ B)`, where `∗` is the
//! entrywise product. The right side, the *MTTKRP*, is most of the work of fitting. Dense tensors,
//! sparse ones and trains each have it.
//!
//! ```
//! use tensor_core::faer::{Mat, mat};
//! use tensor_core::{CpModel, khatri_rao};
//!
//! let (a, b, c) = (mat![[1.0, 0.0], [2.0, 1.0]], mat![[1.0, 1.0], [0.0, 3.0]], mat![[2.0, 1.0]]);
//! let design: Mat<f64> = khatri_rao(&[c.as_ref(), b.as_ref()])?;
//! let model = CpModel::new(vec![a.clone(), b, c])?;
//! let x = model.to_tensor()?;
//! assert_eq!(x.unfold(0)?.into_mat(), &a * design.transpose());
//! assert_eq!(x.mttkrp(0, &model.factors())?, &a * design.transpose() * &design);
//! assert_eq!(model.dot(&model)?, x.dot(&x)?);
//! # Ok::<(), tensor_core::Error>(())
//! ```
//!
//! # Conventions
//!
//! - Entries are stored column-major: the first index varies fastest. Data from NumPy or C comes in
//!   by [`Tensor::from_row_major`].
//! - Modes and indices count from 0.
//! - Definitions, and the numbers of sections and equations, are those of Kolda and Bader, "Tensor
//!   Decompositions and Applications", SIAM Review 2009, <https://doi.org/10.1137/07070111X>.
//! - An inner product conjugates its first side. Nothing else is conjugated implicitly.
//! - Sizes that do not match give an [`Error`]. Only `tensor[[i, j, k]]` panics, as a slice's index does.
//! - Large products run on the caller's rayon pool. Work is cut by size alone, so results do not
//!   depend on the number of threads.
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
//! | `serde` | Serialisation of tensors and models. Each carries a format version, and is checked when read |
//! | `nalgebra`, `ndarray` | Conversions of tensors and factors, in the module `convert` |

mod arithmetic;
#[cfg(any(feature = "nalgebra", feature = "ndarray"))]
pub mod convert;
mod display;
mod error;
mod forward;
mod hankel;
mod index;
mod khatri_rao;
mod kronecker;
mod mode_product;
mod model;
mod mttkrp;
mod permute;
mod shape;
mod slice;
mod sparse;
mod tensor;
mod unfold;
mod view;

pub use biotensor_base::linalg::Scalar;
pub use error::Error;
pub use faer;
pub use hankel::{dehankelize, hankelize};
pub use khatri_rao::khatri_rao;
pub use kronecker::kronecker;
pub use model::{BlockTermModel, CpModel, TtModel, TuckerModel};
pub use mttkrp::PartialMttkrp;
pub use shape::entry_count;
pub use sparse::SparseTensor;
pub use tensor::Tensor;
pub use unfold::Unfolding;
pub use view::TensorView;

#[cfg(doctest)]
#[doc = include_str!("../README.md")]
struct Readme;
