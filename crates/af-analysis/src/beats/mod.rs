//! The beats of one block: their exact times, their shapes, and the leads in which they can be seen.

mod clusters;
pub(crate) mod series;
pub(crate) mod waves;
