//! Public files against the output of PhysioNet's own tools, where they are to be had.

use std::fs;
use std::io::{Read, Write};
use std::path::{Path, PathBuf};

use biosignal_io::{Reader, Unit, wfdb};

fn folder() -> Option<PathBuf> {
    let folder = Path::new(env!("CARGO_MANIFEST_DIR")).join("../../../shared/data/formats/wfdb");
    if !folder.is_dir() {
        // Not `eprintln!`, which the test harness would hide.
        return writeln!(std::io::stderr(), "skipped: no public files in ../shared/data")
            .ok()
            .and(None);
    }
    Some(folder)
}

#[test]
fn stored_samples_are_those_of_rdsamp() {
    let Some(folder) = folder() else { return };
    for (record, expected) in [("binformats", "record-1f.gz"), ("flacformats", "record-flac.gz")] {
        let (file, mut text) =
            (fs::File::open(folder.join("expected").join(expected)).unwrap(), String::new());
        flate2::read::GzDecoder::new(file).read_to_string(&mut text).unwrap();
        let recording =
            Reader::new().stored_integers_as(Unit::Unstated).read(folder.join(record)).unwrap();
        assert_eq!(recording.sample_count(), text.lines().count());
        for (n, line) in text.lines().enumerate() {
            let expected: Vec<f64> =
                line.split_whitespace().map(|cell| cell.parse().unwrap()).collect();
            assert_eq!(
                recording.channels().iter().map(|channel| channel.samples()[n]).collect::<Vec<_>>(),
                expected,
                "{record}"
            );
        }
    }
}

#[test]
fn annotations_are_those_of_rdann() {
    let Some(folder) = folder() else { return };
    for (file, expected) in [("12726.anI", "ann-2"), ("1003.atr", "ann-3")] {
        let expected = fs::read_to_string(folder.join("expected").join(expected)).unwrap();
        let expected: Vec<String> = expected
            .lines()
            .map(|line| line.split_whitespace().skip(1).collect::<Vec<_>>().join(" "))
            .collect();
        let line = |mark: &wfdb::Annotation| {
            let line = format!(
                "{} {} {} {} {} {}",
                mark.sample(),
                mark.symbol(),
                mark.subtype(),
                mark.channel(),
                mark.number(),
                mark.note()
            );
            line.split_whitespace().collect::<Vec<_>>().join(" ")
        };
        let read = wfdb::read_annotations(folder.join(file)).unwrap();
        assert_eq!(read.annotations().iter().map(line).collect::<Vec<_>>(), expected);
    }
    assert_eq!(
        wfdb::read_annotations(folder.join("huge.qrs")).unwrap().annotations()[0].sample() as u64,
        10_000_000_000
    );
}
