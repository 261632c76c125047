#![no_main]

use biotensor_fuzz::{file, read};

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| read(&file("r.csv.gz", bytes)));
