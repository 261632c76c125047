//! Versions 4 to 7, with the structures of EEGLAB, FieldTrip and LabChart.
#![no_main]

use biotensor_fuzz::{file, read, read_tensor};

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| {
    file("r.fdt", &[0x3f; 24]);
    let path = file("r.mat", bytes);
    read(&path);
    read_tensor(&path);
});
