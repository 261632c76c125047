//! From features to each step's rhythm, and from those to stretches of time.

pub(crate) mod model;
pub(crate) mod network;
pub(crate) mod states;
pub(crate) mod timeline;
pub(crate) mod weights;

pub use model::BeatClass;
pub use states::RhythmState;
pub use timeline::Unjudged;
