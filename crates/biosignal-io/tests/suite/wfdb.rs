//! WFDB records written byte by byte, and real ones against their headers' checksums.
#![cfg(feature = "wfdb")]

use std::fs;
use std::io::Write;
use std::path::Path;

use biosignal_io::{Error, Fault, Reader, Recording, Unit};

fn read_with(reader: &Reader, header: impl AsRef<[u8]>, data: &[u8]) -> Result<Recording, Error> {
    let folder = tempfile::tempdir().unwrap();
    fs::write(folder.path().join("r.1.hea"), header).unwrap();
    fs::write(folder.path().join("r.dat"), data).unwrap();
    reader.read(folder.path().join("r.1"))
}

fn read(header: &str, data: &[u8]) -> Result<Recording, Error> {
    read_with(&Reader::new(), header, data)
}

fn sixteen_bits(samples: &[i16]) -> Vec<u8> {
    samples.iter().flat_map(|x| x.to_le_bytes()).collect()
}

const TWO_LEADS: &str = "# made by hand\r\nr 2 500/1000 2 05-May-2020\r\n\
    r.dat 16+2 100(-50)/uV 16 0 0 0 0 ECG V1\r\nr.dat 16+2 0 12 10\r\n";

#[test]
fn format_16_takes_gain_baseline_offset_and_invalid_samples() {
    let data = sixteen_bits(&[99, 50, 210, -32768, -190]);
    let recording = read(TWO_LEADS, &data).unwrap();
    let [first, second] = recording.channels() else { panic!("two channels") };
    assert_eq!((recording.rate_hz(), first.name(), second.name()), (500.0, "ECG V1", "channel 2"));
    assert_eq!((first.unit(), second.unit()), (&Unit::Microvolt, &Unit::Millivolt));
    assert!(first.samples()[0] == 1.0 && first.samples()[1].is_nan());
    assert_eq!(second.samples(), [1.0, -1.0]);

    let reader =
        Reader::new().stored_integers_as(Unit::Microvolt).rate_hz(977.0).lead_names(["I", "II"]);
    let overridden = read_with(&reader, TWO_LEADS, &data).unwrap();
    assert_eq!((overridden.rate_hz(), overridden.channels()[1].name()), (977.0, "II"));
    assert_eq!(overridden.channels()[1].samples(), [210.0, -190.0]);
}

#[test]
fn format_212_unpacks_pairs_and_an_odd_last_sample() {
    let recording = read("r 1\nr.dat 212 1", &[0x23, 0xf1, 0xfe, 0xff, 0x07]).unwrap();
    assert_eq!(
        (recording.rate_hz(), recording.channels()[0].samples()),
        (250.0, &[291.0, -2.0, 2047.0][..])
    );
}

#[test]
fn headers_are_read_in_any_common_encoding() {
    let text = "r 1 500\nr.dat 16 1/µV";
    let latin1: Vec<u8> = text.chars().map(|c| c as u8).collect();
    let utf16: Vec<u8> =
        format!("\u{feff}{text}").encode_utf16().flat_map(u16::to_le_bytes).collect();
    for bytes in [format!("\u{feff}{text}").into_bytes(), latin1, utf16] {
        assert_eq!(
            read_with(&Reader::new(), bytes, &[1, 0]).unwrap().channels()[0].unit(),
            &Unit::Microvolt
        );
    }
}

#[test]
fn damaged_records_name_their_fault() {
    let fault = |header: &str, is_it: fn(&Fault) -> bool| {
        let error = read(header, &[0; 8]).unwrap_err();
        assert!(is_it(error.fault()), "{header:?} gave {error}");
    };
    fault("r 1 500 18446744073709551615\nr.dat 16", |f| {
        matches!(f, Fault::Truncated { found: 8, .. })
    });
    fault("r 1 500\nmissing.dat 16", |f| matches!(f, Fault::Io(_)));
    fault("r 0 500", |f| matches!(f, Fault::NoSignals));
    fault("r 99999 500", |f| matches!(f, Fault::TooManyChannels(_)));
    fault("r 1 -5\nr.dat 16", |f| matches!(f, Fault::InvalidRate(_)));
    for header in
        ["", "r 1 fast\nr.dat 16", "r 2 500\nr.dat 16", "r 1\n../r.dat 16", "r 1\nr.dat 16 nan"]
    {
        fault(header, |f| matches!(f, Fault::Malformed(_)));
    }
    for header in ["r/2 1", "r 1\nr.dat 999", "r 1\nr.dat 16x2", "r 1\nr.dat 16:3"] {
        fault(header, |f| matches!(f, Fault::Unsupported(_)));
    }
}

#[test]
fn real_records_match_their_checksums() {
    let data = Path::new(env!("CARGO_MANIFEST_DIR")).join("../../../shared/data");
    if !data.is_dir() {
        // Not `eprintln!`, which the test harness would hide.
        return writeln!(std::io::stderr(), "skipped: no real recordings in ../shared/data")
            .unwrap();
    }
    let records = [
        "chapman/JS00001",
        "ludb/data/1",
        "cpsc2021/data_0_2",
        "mitdb/101",
        "afpdb/n01c",
        "aftdb/learning-set/n01",
    ];
    for record in records {
        let path = data.join(record).with_extension("hea");
        let recording = Reader::new().stored_integers_as(Unit::Unstated).read(&path).unwrap();
        for (channel, line) in
            recording.channels().iter().zip(fs::read_to_string(&path).unwrap().lines().skip(1))
        {
            let checksum: i64 = line.split_whitespace().nth(6).unwrap().parse().unwrap();
            assert_eq!(
                channel.samples().iter().sum::<f64>() as i64 as u16,
                checksum as u16,
                "{record}"
            );
        }
    }
}
