//! The way from a recording to epochs on a head.

mod case;
mod eeg;
mod marks;
mod warning;

pub use case::Case;
pub use eeg::RecordedEeg;
pub use marks::Marks;
pub use warning::InputWarning;
