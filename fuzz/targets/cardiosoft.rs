//! The input follows the mark by which the format is known.
#![no_main]

use biotensor_fuzz::{file, read};

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| read(&file(
    "r.xml",
    &[b"<CardiologyXML>", bytes].concat()
)));
