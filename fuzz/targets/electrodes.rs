#![no_main]

use biotensor_fuzz::file;

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| {
    let Ok(table) = biosignal_io::ElectrodeTable::read(file("r.tsv", bytes)) else { return };
    assert!(table.names().is_none_or(|names| names.len() == table.positions().len()));
    assert!(table.positions().as_flattened().iter().all(|x| x.is_finite()));
});
