//! Separates the f-waves of atrial fibrillation from an ECG, and measures them over time.
//!
//! # Conventions
//!
//! - Input is a [`Recording`] of one lead or more, from 1 s to hours long.
//! - Signals are in millivolts. Sample positions count from 0, at the recording's own rate.
//! - What was not found is `None`, or NaN within a signal.
//! - Work runs on the caller's rayon pool, and results do not depend on its number of threads.
//!
//! # Example
//!
//! ```
//! use af_analysis::{Extractor, Simulator};
//!
//! let case = Simulator::new().seed(7).simulate()?;
//! let atrial = Extractor::new().extract(case.recording())?;
//!
//! assert!(case.correlation(&atrial).is_some_and(|r| r > 0.9));
//! for segment in atrial.segments() {
//!     let hz = segment.measures().and_then(|measures| measures.dominant_frequency_hz());
//!     println!("samples {:?}: {hz:?} Hz", segment.samples());
//! }
//! # Ok::<(), af_analysis::Error>(())
//! ```

mod atrial;
mod error;
mod simulate;

pub use af_metrics::{Measures, Selection};
pub use atrial::{
    Extraction, Extractor, LeadStatus, Method, Pipeline, Segment, Source, Spread, Stability,
};
pub use biosignal_io::{Channel, Recording, Unit};
pub use error::Error;
pub use simulate::{Simulation, Simulator};
pub use tensor_decomp::{Observer, Progress};
