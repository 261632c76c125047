#![no_main]

use biosignal_io::wfdb::{read_annotations, write_annotations};
use biotensor_fuzz::file;

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| {
    let (Ok(read), mut written) = (read_annotations(file("r.atr", bytes)), Vec::new()) else {
        return;
    };
    if write_annotations(&mut written, 360.0, read.annotations()).is_ok() {
        let again = read_annotations(file("r.atr", &written)).expect("our own file");
        assert_eq!(again.annotations().len(), read.annotations().len());
    }
});
