#![no_main]

use biotensor_fuzz::{file, read, read_tensor};

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| {
    let path = file("r.npz", bytes);
    read(&path);
    read_tensor(&path);
});
