//! Recordings of ECG and other biosignals, and the files that hold them.
//!
//! | Format | Feature | Holds |
//! |---|---|---|
//! | WFDB | `wfdb` | One segment, storage formats 16 and 212, with any byte offset |
//! | NPY | `npy` | Real arrays of any numeric type, byte order and layout |
//!
//! # Conventions
//!
//! - Samples are `f64` in their channel's own [`Unit`], and NaN where they are invalid.
//! - Every channel of a [`Recording`] has the same rate and length.
//! - A header never decides an allocation before it has been checked against its file's size.
//!
//! # Example
//!
//! ```no_run
//! use biosignal_io::Reader;
//!
//! let recording = Reader::new().read("cpsc2018/A0145")?;
//! let v1 = recording.channels().iter().find(|channel| channel.is_lead("V1"));
//!
//! // A bare matrix needs what the file lacks.
//! let matrix = Reader::new().rate_hz(500.0).lead_names(["I", "II"]).read("two-leads.npy")?;
//! # Ok::<(), biosignal_io::Error>(())
//! ```

mod channel;
mod error;
#[cfg(feature = "npy")]
pub mod npy;
#[cfg(any(feature = "npy", feature = "wfdb"))]
mod reader;
#[cfg(any(feature = "npy", feature = "wfdb"))]
mod record_file;
mod recording;
mod source;
mod unit;
#[cfg(feature = "wfdb")]
mod wfdb;

pub use channel::Channel;
pub use error::{Error, Fault};
#[cfg(any(feature = "npy", feature = "wfdb"))]
pub use reader::Reader;
#[cfg(any(feature = "npy", feature = "wfdb"))]
pub use record_file::RecordFile;
pub use recording::{MAX_CHANNELS, Recording};
pub use source::SampleSource;
pub use unit::Unit;
