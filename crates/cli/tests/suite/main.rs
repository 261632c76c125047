//! One test program, so that it is linked once.

mod atrial;
mod beats_and_rhythm;
mod cohort;
mod convert;
mod decompose;
mod decompose_trust;
mod folders;
mod linked;
mod localize;
mod paper_atrial;
mod paper_eeg;
mod paper_rhythm;
mod sparse;
mod stored;
mod stored_results;
mod support;
