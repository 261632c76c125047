//! Atrial fibrillation (AF) in the ECG: its f-waves, its episodes and its burden.
//!
//! | To | Use |
//! |---|---|
//! | Separate the atrial signal, name its activity, and measure its f-waves | [`Extractor`] |
//! | Find episodes and burden, and tell paroxysmal from persistent AF | [`Classifier`] |
//! | Find beats and their waves' boundaries in days of ECG | [`BeatFinder`] |
//! | Follow the rhythm of an ECG as it arrives | [`RhythmMonitor`] |
//! | Analyse some minutes of a recording | [`Part`] |
//! | Try those on a known answer | [`Simulator`] |
//! | Repeat the experiments of the two papers on atrial extraction | [`SourceSelection`], [`TemporalStability`] |
//!
//! The first four are views of one analysis, so they find the same beats and the same rhythm.
//!
//! This is research software, not a medical device.
//!
//! # Conventions
//!
//! - Options are built by chaining, and are checked when the work starts.
//! - Input is a [`Recording`] of one lead or more, or for days of ECG any [`SampleSource`]. Channels
//!   that are not ECG are left out.
//! - Signals are in millivolts. Sample positions count from 0, at the recording's own rate.
//! - What was not found is `None`, or NaN within a signal.
//! - Each result lists [what to beware of](Warning).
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
//!
//! # Debug builds
//!
//! Unoptimised, this code runs some sixty times slower. Put this in your `Cargo.toml`:
//!
//! ```toml
//! [profile.dev]
//! opt-level = 1
//!
//! [profile.dev.package."*"]
//! opt-level = 3
//! ```
//!
//! # Features
//!
//! | Feature | Adds |
//! |---|---|
//! | `files` (default) | Every format of [`biosignal_io`], for the [`Reader`] |
//! | `serde` | Serialisation of [`Extraction`] and [`Rhythm`], each with a format version |

mod analysis;
mod atrial;
mod beat_finder;
mod beats;
mod classifier;
mod decision;
mod error;
mod features;
#[cfg(feature = "fitting")]
#[doc(hidden)]
pub mod fitting;
mod input;
mod monitor;
mod numeric;
mod papers;
mod rhythm;
mod simulate;
mod warning;

pub use af_metrics::{self, Measures, Selection};
pub use atrial::{
    AtrialActivity, AtrialMethod, Extraction, Extractor, LeadMeasures, NoRate, Pipeline, Segment,
    SelectionRule, Source, Spread, Stability,
};
pub use beat_finder::{BeatFinder, BeatTable};
pub use biosignal_io::{self, Channel, Reader, Recording, SampleSource, Unit};
pub use biotensor_base::names::UnknownName;
pub use classifier::Classifier;
pub use decision::{BeatClass, RhythmState, Unjudged};
pub use ecg_dsp::{self, Beat, BeatMethod};
pub use error::Error;
#[cfg(feature = "files")]
pub use input::lists::{read_r_peaks, read_rr_seconds};
pub use input::reader::input_warnings;
pub use input::{LeadStatus, Part};
pub use monitor::{RhythmChange, RhythmMonitor};
pub use papers::{BeatRun, BeatTrial, SourceSelection, StabilityStudy, TemporalStability};
pub use warning::{Undetermined, Warning};

pub use rhythm::{BeatWindow, Class, Episode, Loadings, Pattern, Rhythm, RhythmMethod, Subtype};
pub use simulate::{Simulation, Simulator};
pub use tensor_decomp::{self, Observer, Progress};

#[cfg(doctest)]
#[doc = include_str!("../README.md")]
struct Readme;
