//! Finds the patches of cortex that epileptic spikes in a scalp EEG come from.
//!
//! | To | Use |
//! |---|---|
//! | Go from a recording to epochs on a head | [`RecordedEeg`], cut at its [`Marks`], gives a [`Case`] |
//! | Describe a head | [`Head`], from a lead field and a [`Mesh`], from [MNE's forward solution](Head::from_forward), or from a [`Sphere`] |
//! | Match a recording's channels with it, or do without one | [`Montage`] |
//! | Bring in the EEG | [`Epochs`], given or [cut](Epochs::cut) from a recording |
//! | Find the sources | [`Localizer`], by any [`LocalizationMethod`], after [`Cleaning`] |
//! | Know how far to trust them | [`Assessment`], [`Warning`] |
//! | Take one step alone | [`Morlet`] for the wavelet tensor, [`Sissy`] to invert scalp maps |
//! | Try a method on a known answer | [`Simulator`], [`Artefact`], [`Dle`] |
//!
//! This is research software, not a medical device.
//!
//! # Conventions
//!
//! - Options are built by chaining, and are checked when the work starts.
//! - EEG is electrodes × samples × spikes, and a lead field is electrodes × dipoles. Either may have
//!   any reference, since both are put on the average reference.
//! - One dipole of fixed orientation sits on each vertex of the mesh, and its sign follows the
//!   surface: all point outwards, or all inwards. A patch is a sorted list of dipoles, counted from 0.
//! - Positions are in metres, and sides and lobes take x to the right, y forwards and z up.
//!   With EEG in volts and a lead field in V per A·m, moments are in A·m.
//!   The patches do not depend on either unit.
//! - A seed fixes the result, whatever the number of threads in the caller's rayon pool.
//!
//! # Example
//!
//! ```
//! use eeg_source::{Dle, Head, Localizer, Simulator};
//!
//! let head = Head::built_in()?;
//! let case = Simulator::new().snr_db(10.0).simulate(&head)?;
//!
//! let found = Localizer::new().localize(&head, case.epochs())?;
//! assert_eq!(found.components().len(), 3);
//!
//! let dle = Dle::new(head.mesh(), &case.patches(), &found.patches())?;
//! assert!(dle.by_patch_cm().is_some_and(|cm| cm < 0.3));
//! # Ok::<(), eeg_source::Error>(())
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
//! `files` reads FIF, text and tables of electrodes by [`biosignal_io`], and adds `Head::from_fif`.
//!
//! `serde` makes [`Localization`] and [`Dle`] serialisable. Each is written with a `format_version`,
//! and one from a later format is refused.

mod checks;
mod clean;
mod dle;
mod epochs;
mod error;
mod head;
mod linalg;
mod localize;
mod montage;
mod morlet;
mod recorded;
mod scan;
mod sensors;
mod simulate;
mod sissy;
mod source;
mod whitening;

pub use biosignal_io;
pub use biotensor_base::names::UnknownName;
pub use clean::{Cleaning, ElectrodeFault};
pub use dle::Dle;
pub use epochs::Epochs;
pub use error::Error;
pub use head::{Head, Lobe, Mesh, Side, SourceSpace, Sphere};
pub use localize::{
    Assessment, AverageSpike, Component, Localization, LocalizationMethod, Localizer, RouteTiming,
    Warning,
};
pub use montage::{Montage, Omission, Placement};
pub use morlet::Morlet;
pub use recorded::{Case, InputWarning, Marks, RecordedEeg};
pub use simulate::{Artefact, Simulation, Simulator};
pub use sissy::{Sissy, SissyFit};
pub use tensor_core::{self, faer};
pub use tensor_decomp::{self, Observer, Progress};

#[cfg(doctest)]
#[doc = include_str!("../README.md")]
struct Readme;
