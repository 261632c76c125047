//! Extraction on public recordings, where they are to be had.

use std::io::Write;
use std::path::Path;

use af_analysis::Extractor;
use biosignal_io::Reader;

#[test]
fn real_f_waves_are_as_large_under_the_qrs_as_elsewhere() {
    let path =
        Path::new(env!("CARGO_MANIFEST_DIR")).join("../../../shared/data/cpsc2018/A0145.hea");
    if !path.is_file() {
        // Not `eprintln!`, which the test harness would hide.
        return writeln!(std::io::stderr(), "skipped: no real recordings in ../shared/data")
            .unwrap();
    }
    let found = Extractor::new().extract(&Reader::new().read(path).unwrap()).unwrap();
    let rms = |under_qrs: bool| {
        let chosen = |&(n, _): &(usize, &f64)| {
            found.beats().iter().any(|beat| beat.abs_diff(n) < 25) == under_qrs
        };
        let squares: Vec<f64> =
            found.signal_mv()[6].iter().enumerate().filter(chosen).map(|(_, x)| x * x).collect();
        (squares.iter().sum::<f64>() / squares.len() as f64).sqrt()
    };
    assert!((0.6..1.4).contains(&(rms(true) / rms(false))));
    assert!(found.dominant_frequency_hz().is_some());
}
