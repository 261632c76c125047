//! What a mode's factor may look like.

mod by_mode;
mod named;
mod set;
mod smooth;
mod sparse;
mod sum_to_one;
mod unimodal;

pub(crate) use by_mode::ModeConstraint;
pub use named::NamedConstraint;
pub use set::Constraint;
