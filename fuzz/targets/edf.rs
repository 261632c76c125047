#![no_main]

use biotensor_fuzz::{file, read};

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| {
    let path = file("r.edf", bytes);
    read(&path);
    let _ = biosignal_io::edf::read_annotations(path);
});
