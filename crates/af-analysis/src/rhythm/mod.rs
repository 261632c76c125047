//! The rhythm as episodes, a burden and a class; and the paper's beat tensor.

pub(crate) mod conclusion;
mod findings;
mod method;
pub(crate) mod tensor;

pub use findings::{Class, Episode, Rhythm, Subtype};
pub use method::{BeatWindow, RhythmMethod};
pub use tensor::loadings::{Loadings, Pattern};
