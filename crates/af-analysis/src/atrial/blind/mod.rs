//! The methods that separate sources without knowing where the beats are.

pub(super) mod completion;
mod logdet;
mod runs;

pub(crate) use runs::{Blind, CONTEXT_SECONDS};
