#![no_main]

use biotensor_fuzz::{file, read};

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| {
    let path = file("r.npy", bytes);
    read(&path);
    if let Ok(array) = biosignal_io::npy::read(path) {
        assert_eq!(array.values().len(), array.shape().iter().product::<usize>());
    }
});
