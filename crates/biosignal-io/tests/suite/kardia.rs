//! Kardia files written block by block.

use biosignal_io::{Error, Fault, Reader, RecordFile, SampleSource};

use crate::support::{Folder, labels, notes, shown, sixteen_bits};

fn file(leads: &[(&str, &[i16])]) -> Vec<u8> {
    let block = |name: &str, content: &[u8]| {
        let own = [name.as_bytes(), &(content.len() as u32).to_le_bytes(), content].concat();
        [&own[..], &own.iter().map(|&byte| u32::from(byte)).sum::<u32>().to_le_bytes()].concat()
    };
    let mut bytes = b"ALIVE\0\0\0\x04\0\0\0".to_vec();
    bytes.extend(block("info", b"2021-03-04T22:10:05+01:00\0"));
    bytes.extend(block("fmt ", &[1, 44, 1, 244, 1, 2, 0, 0]));
    bytes.extend(leads.iter().flat_map(|(name, samples)| block(name, &sixteen_bits(samples))));
    bytes
}

fn open(bytes: &[u8]) -> Result<RecordFile, Error> {
    Reader::new().open(Folder::new().file("r.atc", bytes))
}

#[test]
fn one_lead_and_six_are_read_without_the_average_beat() {
    let one = open(&file(&[("ecg ", &[2, i16::MAX, -4]), ("avg ", &[9])])).unwrap();
    let recording = one.read_all().unwrap();
    assert_eq!(
        (one.rate_hz(), &*labels(&recording), &*shown(&recording), &*notes(&one)),
        (300.0, "I uV", "[[1.0, NaN, -2.0]]", "")
    );
    assert_eq!(one.start_time().unwrap().to_string(), "2021-03-04 22:10:05");
    let six = open(&file(&[("ecg2", &[8]), ("ecg ", &[4]), ("ecg3", &[5])])).unwrap();
    assert_eq!(shown(&six.read_all().unwrap()), "[[2.0], [4.0], [2.5], [-3.0], [0.0], [3.0]]");
}

#[test]
fn damage_is_told() {
    let mut bytes = file(&[("ecg ", &[2, 4])]);
    let end = bytes.len() - 1;
    assert!(matches!(open(&bytes[..end]).unwrap_err().fault(), Fault::Truncated { .. }));
    bytes[end] = 1;
    assert!(notes(&open(&bytes).unwrap()).contains("checksum"));
}
