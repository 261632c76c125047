//! Least-squares fitting of polyadic models. A block term model is a polyadic one whose last
//! factor's columns are tied in groups, so one set of solvers serves both.
//!
//! A `squared_error` here is always relative: `‖tensor − model‖² / ‖tensor‖²`.

mod als;
mod cg;
mod constrained;
pub(crate) mod coupled;
mod criterion;
mod elimination;
pub(crate) mod factors;
mod gaps;
pub(crate) mod gevd;
mod gramian;
mod loss;
mod method;
mod missing;
mod monitor;
mod multistart;
mod nls;
pub(crate) mod normal_equations;
pub(crate) mod parafac2;
mod problem;
mod settings;
mod stopping;
mod update;
mod warm_start;
mod warning;

pub(crate) use cg::conjugate_gradients;
pub(crate) use criterion::information_criterion;
pub(crate) use factors::Factors;
pub(crate) use gaps::{Gaps, is_missing, unobserved_slices};
pub use method::Solver;
pub(crate) use method::open;
pub(crate) use monitor::{Monitor, Run, Trace};
pub(crate) use multistart::{Starts, best_of, run_starts};
pub(crate) use problem::{IMPUTED_WEIGHT, Problem, Target, block_matrices, through_blocks};
pub(crate) use settings::{Settings, setters};
pub use stopping::{Stop, Stopping};
pub(crate) use update::update;
pub(crate) use warm_start::from_start;
pub(crate) use warning::CANCELLATION;
pub use warning::Warning;
