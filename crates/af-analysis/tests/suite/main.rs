//! One test program, so that it is linked once.

mod atrial;
mod atrial_activity;
mod atrial_edges;
mod atrial_stream;
mod blind_btd;
mod blind_completion;
mod experiments;
mod live_beats;
mod published;
mod real_patients;
mod rhythm;
mod rhythm_kinds;
mod views;
