//! The canonical polyadic decomposition.

mod compression;
mod corcondia;
mod degeneracy;
mod elbow;
mod entry;
mod fit;
mod influence;
mod matching;
mod normal_form;
mod options;
mod poisson;
mod rank;
mod search;
mod sparse;
mod split_half;
mod starts;
mod trials;
mod workspace;

pub use corcondia::core_consistency_percent;
pub use fit::CpdFit;
pub use influence::Influence;
pub use matching::Matching;
pub use options::{Cpd, CpdStart};
pub use poisson::{PoissonCpd, PoissonFit};
pub(crate) use workspace::reserve_factors;
