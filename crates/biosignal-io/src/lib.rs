//! Recordings of ECG and other biosignals, and the files that hold them.
//!
//! A [`Reader`] gives a whole [`Recording`], or a [`RecordFile`] to be read by window. Both are a
//! [`SampleSource`], as a type of your own can be, and a [`Writer`] saves any of them.
//!
//! | Format | Feature | Read | Written |
//! |---|---|---|---|
//! | WFDB | `wfdb`, and `flac` for formats 508 to 524 | Every storage format, segments, skew, mixed rates, annotations | Records and annotations |
//! | EDF, BDF | `edf` | With the gaps and annotations of EDF+ and BDF+ | Records and annotations |
//! | CSV | `csv` | As spreadsheets and devices save it, with the headers of OpenSignals, LabSystem Pro, CardioLab and BIDS; [tables of electrodes](ElectrodeTable) | Records |
//! | NPY, NPZ | `npy`, `npz` | Real arrays, as records or as [tensors](Reader::read_tensor) | NPY records and arrays |
//! | MAT | `mat`, and `mat73` for version 7.3 | Real arrays, also inside structures and cells | |
//! | DICOM, GE MUSE and CardioSoft, Philips Sierra, HL7 aECG, SCP-ECG, ISHNE, Kardia | `dicom`, `muse`, `cardiosoft`, `sierra`, `aecg`, `scp`, `ishne`, `kardia` | The rhythm strip, with all limb leads | |
//! | BrainVision, EEGLAB, FieldTrip, FIF | `brainvision`, `eeglab`, `fieldtrip`, `fif` | With [markers](SampleSource::markers) and [electrode positions](Channel::position_m), and MNE's forward solutions | |
//!
//! With `gzip`, a recording in one file may be gzipped.
//!
//! All features are on by default. With none, the crate is only the recording and the trait. `mat73`
//! takes longer to build than all the others together.
//!
//! # Conventions
//!
//! - Samples are `f64` in their channel's own [`Unit`], and NaN where they are invalid or absent.
//! - Sample positions count from 0.
//! - Every channel of a recording has the same rate and length. Where a file mixes rates, the
//!   slower signals repeat their samples: of N, position k holds sample ⌊k n / N⌋ of a signal's n.
//! - An [`Error`] names the file, the cause and the remedy. What is doubtful but usable is a
//!   [`Warning`]. No file causes a panic.
//! - A header never decides an allocation before it has been checked against its file's size, and
//!   never leads to a file outside its own folder tree, but for its repository's git-annex store.
//! - Patients' names, numbers and birth dates are not read.
//!
//! # Example
//!
//! ```
//! # #[cfg(feature = "wfdb")] {
//! use biosignal_io::{Channel, Reader, Recording, SampleSource, Unit, Writer};
//!
//! # let folder = tempfile::tempdir()?;
//! # let path = folder.path().join("visit.hea");
//! let samples = (0..5000).map(|n| f64::from(n % 400)).collect();
//! let recording = Recording::new(500.0, vec![Channel::new("ECG V1", Unit::Microvolt, samples)])?;
//! Writer::new().write(&recording, &path)?;
//!
//! // The third second, without the rest.
//! let window = Reader::new().open(&path)?.window(1000..1500)?;
//! let v1 = window.channels().iter().find(|channel| channel.is_lead("V1")).ok_or("no V1")?;
//! assert_eq!((v1.samples()[0], v1.unit().in_millivolts()), (200.0, Some(0.001)));
//! # }
//! # Ok::<(), Box<dyn std::error::Error>>(())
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

// What the formats share is not all used by a build that has only some of them.
#![cfg_attr(not(feature = "default"), allow(dead_code, unreachable_pub, unused_imports))]

mod format;
mod formats;
mod model;
mod reader;
mod record_file;
mod shared;
#[cfg(any(feature = "csv", feature = "edf", feature = "npy", feature = "wfdb"))]
mod writer;

pub use format::Format;
#[cfg(feature = "csv")]
pub use formats::csv::ElectrodeTable;
#[cfg(feature = "edf")]
pub use formats::edf;
#[cfg(feature = "fif")]
pub use formats::fif;
#[cfg(feature = "mat")]
pub use formats::mat;
#[cfg(feature = "fif")]
pub use formats::mne;
#[cfg(feature = "npy")]
pub use formats::npy;
#[cfg(feature = "wfdb")]
pub use formats::wfdb;
pub use model::{
    Channel, ChannelKind, Error, Fault, MAX_CHANNELS, Marker, Recording, SampleSource, StartTime,
    Unit, Warning,
};
pub use reader::Reader;
pub use record_file::RecordFile;
pub use shared::options::DecimalMark;
// For the command line, which is released with this crate.
#[doc(hidden)]
#[cfg(any(feature = "csv", feature = "edf", feature = "npy", feature = "wfdb"))]
pub use shared::unfinished::Unfinished;
#[cfg(any(feature = "csv", feature = "edf", feature = "npy", feature = "wfdb"))]
pub use writer::{Writer, Written};

#[cfg(doctest)]
#[doc = include_str!("../README.md")]
struct Readme;
