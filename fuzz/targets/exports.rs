//! The input is a table, with or without a program's header, then a byte of 1 and a side file.
#![no_main]

use biotensor_fuzz::{file, read};

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| {
    let mut parts = bytes.splitn(2, |&byte| byte == 1);
    let [table, side] = [(); 2].map(|()| parts.next().unwrap_or_default());
    file("bids.json", side);
    read(&file("bids.tsv", table));
    for (header, samples) in [("text.inf", "text.txt"), ("binary.inf", "binary.bin")] {
        file(samples, table);
        read(&file(header, side));
    }
    // A MAT file of version 4, with 2 x 2 integers.
    let header = [30u32, 2, 2, 0, 4].map(u32::to_le_bytes).concat();
    file("bank.info", side);
    read(&file("bank.mat", &[&header[..], b"val\0", &[7; 8]].concat()));
});
