//! One test program, so that the generic solvers are compiled once for each scalar type.

mod arrays;
mod btd;
mod constraint_sets;
mod constraints;
mod cpd;
mod extremes;
mod hankel_blocks;
mod hankel_completion;
mod hankel_tensor;
mod jirafe;
mod linked;
mod not_low_rank;
mod out_of_core;
mod separators;
mod sources;
mod sparse;
mod storage_order;
mod support;
mod svd;
mod trust;
mod tucker;
mod tucker_constrained;
