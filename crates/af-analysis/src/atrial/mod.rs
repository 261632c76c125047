//! Atrial extraction: from a recording, through overlapping windows, to measured segments.
//!
//! Imports run one way: `prepare`, `result`, `options`, the methods (`spline_var`, `average_beat`
//! and `blind`), `summary`, `collect`, then the pass and the job.

mod average_beat;
pub(crate) mod blind;
mod collect;
mod extractor;
mod job;
pub(crate) mod options;
mod pass;
pub(crate) mod prepare;
mod rate;
pub(crate) mod result;
mod spline_var;
mod summary;

pub use extractor::Extractor;
pub use options::Pipeline;

pub use result::{
    AtrialActivity, AtrialMethod, Extraction, LeadMeasures, NoRate, Segment, SelectionRule, Source,
    Spread, Stability,
};
