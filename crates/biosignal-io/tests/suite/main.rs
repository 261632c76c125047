//! One test program, so that it is linked once.

mod brainvision;
mod channels;
mod csv;
mod dicom;
mod edf;
mod electrodes;
mod exports;
mod fif;
mod ishne;
mod kardia;
mod mat;
mod npy;
mod packets;
mod public_files;
mod round_trips;
mod scp;
mod small_shapes;
mod support;
mod wfdb;
mod xml;
