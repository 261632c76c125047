//! From a recording to blocks of ECG in millivolts, and what is known of its channels.

pub(crate) mod artefacts;
pub(crate) mod coverage;
#[cfg(feature = "files")]
pub(crate) mod lists;
mod part;
pub(crate) mod reader;

pub use coverage::LeadStatus;
pub use part::Part;
