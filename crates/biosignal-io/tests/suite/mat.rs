//! MAT files written byte by byte from the format's description.

use std::io::Write;

use biosignal_io::{Fault, Reader, mat};
use flate2::write::ZlibEncoder;

use crate::support::{Folder, shown};

fn words(words: &[u32]) -> Vec<u8> {
    words.iter().flat_map(|word| word.to_le_bytes()).collect()
}

fn element(kind: u32, data: &[u8]) -> Vec<u8> {
    let padding = vec![0; data.len().next_multiple_of(8) - data.len()];
    [&words(&[kind, data.len() as u32]), data, &padding].concat()
}

/// An array of doubles, stored as bytes as MATLAB does when they fit.
fn variable(name: &str, shape: &[u32], values: &[u8]) -> Vec<u8> {
    let parts = [
        element(6, &words(&[6, 0])),
        element(5, &words(shape)),
        element(1, name.as_bytes()),
        element(2, values),
    ];
    element(14, &parts.concat())
}

fn compressed(variable: &[u8]) -> Vec<u8> {
    let mut encoder = ZlibEncoder::new(Vec::new(), flate2::Compression::default());
    encoder.write_all(variable).unwrap();
    let data = encoder.finish().unwrap();
    [words(&[15, data.len() as u32]), data].concat()
}

fn file(version: u8, variables: &[Vec<u8>]) -> Vec<u8> {
    [
        format!("{:124}", "MATLAB 5.0 MAT-file").into_bytes(),
        vec![0, version, b'I', b'M'],
        variables.concat(),
    ]
    .concat()
}

#[test]
fn the_largest_array_or_the_one_named_is_read() {
    let (folder, ecg) = (Folder::new(), variable("ecg", &[2, 3], &[1, 2, 3, 4, 5, 6]));
    for ecg in [compressed(&ecg), ecg] {
        let path = folder.file("r.mat", file(1, &[variable("fs", &[1, 1], &[250]), ecg]));
        assert_eq!(
            shown(&Reader::new().rate_hz(250.0).read(&path).unwrap()),
            "[[1.0, 3.0, 5.0], [2.0, 4.0, 6.0]]"
        );
        assert_eq!(mat::read(&path, Some("fs")).unwrap().values(), [250.0]);
    }
}

#[test]
fn refusals_say_what_to_do() {
    let error = |bytes| mat::read(Folder::new().file("r.mat", bytes), None).unwrap_err();
    assert!(error(file(2, &[])).to_string().contains("version 7.3"));
    let twins = ["a", "b"].map(|name| variable(name, &[1, 2], &[1, 2]));
    assert!(matches!(error(file(1, &twins)).fault(), Fault::UnclearVariable(_)));
    assert!(matches!(
        error(file(1, &[variable("a", &[1 << 30, 1 << 30], &[1])])).fault(),
        Fault::Malformed(_)
    ));
    assert!(matches!(
        error(file(1, &[compressed(&words(&[14, u32::MAX]))])).fault(),
        Fault::OverLimit(_)
    ));
}
