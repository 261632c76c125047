//! Recursive filters: their design, and running them.

mod cascade;
mod design;
mod pairing;
mod section;

pub use cascade::{Filter, FilterState};
pub use design::Band;
pub use section::Section;
