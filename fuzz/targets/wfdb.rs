//! The input is a header, a segment's header and a signal file, with a byte of 1 between them.
#![no_main]

use biotensor_fuzz::{file, read};

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| {
    let mut parts = bytes.splitn(3, |&byte| byte == 1);
    let [header, ..] =
        ["r.hea", "s.hea", "r.dat"].map(|name| file(name, parts.next().unwrap_or_default()));
    read(&header);
});
