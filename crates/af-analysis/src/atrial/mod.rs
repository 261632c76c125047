//! Atrial extraction: from a recording, through overlapping windows, to measured segments.

mod auto;
mod blind;
mod columns;
mod excerpt;
mod extraction;
mod extractor;
mod job;
mod leads;
mod method;
mod morphology;
mod pipeline;
mod repair;
mod segment;
mod sources;
mod stability;
mod template;
mod windowed;
mod windows;

pub use extraction::Extraction;
pub use extractor::Extractor;
pub use leads::LeadStatus;
pub use method::AtrialMethod;
pub use pipeline::Pipeline;
pub use segment::{Segment, Source};
pub use stability::{Spread, Stability};

/// The rate at which the models work. It holds the f-waves' band, up to 40 Hz.
const WORK_HZ: f64 = 100.0;
