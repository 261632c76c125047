//! Atrial extraction: from a recording, through overlapping windows, to measured segments.

mod auto;
mod columns;
mod excerpt;
mod extraction;
mod extractor;
mod leads;
mod morphology;
mod repair;
mod segment;
mod sources;
mod template;
mod windows;

pub use extraction::Extraction;
pub use extractor::{Extractor, Method};
pub use leads::LeadStatus;
pub use segment::{Segment, Source};

/// The rate at which the models work. It holds the f-waves' band, up to 40 Hz.
const WORK_HZ: f64 = 100.0;
