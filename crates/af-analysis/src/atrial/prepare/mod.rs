//! From a recording to windows at the working rate, with their beats.

pub(crate) mod alignment;
pub(crate) mod buffer;
pub(crate) mod emg;
pub(crate) mod excerpt;
pub(crate) mod leads;
mod repair;
pub(crate) mod windows;
