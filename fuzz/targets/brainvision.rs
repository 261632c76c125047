//! The input is a header, its markers and its samples, with a byte of 1 between them.
#![no_main]

use biotensor_fuzz::{files, read};

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| for header in ["r.vhdr", "r.ahdr"] {
    read(&files([header, "r.vmrk", "r.eeg"], bytes));
});
