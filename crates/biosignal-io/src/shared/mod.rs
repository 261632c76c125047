//! What the formats share.

pub(crate) mod array;
pub(crate) mod assembly;
pub(crate) mod bits;
pub(crate) mod contents;
pub(crate) mod eeg;
pub(crate) mod folder;
pub(crate) mod inflate;
pub(crate) mod input;
pub(crate) mod leads;
pub(crate) mod options;
mod packets;
pub(crate) mod quantiser;
pub(crate) mod rows;
pub(crate) mod selection;
#[cfg(any(feature = "csv", feature = "edf", feature = "npy", feature = "wfdb"))]
pub(crate) mod staging;
pub(crate) mod text;
pub(crate) mod time_axis;
#[cfg(any(feature = "csv", feature = "edf", feature = "npy", feature = "wfdb"))]
pub(crate) mod unfinished;
pub(crate) mod variables;
pub(crate) mod windows;
#[cfg(any(feature = "aecg", feature = "cardiosoft", feature = "muse", feature = "sierra"))]
pub(crate) mod xml;
