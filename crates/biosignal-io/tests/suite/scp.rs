//! SCP-ECG files written section by section. Their checksums are left at zero.

use biosignal_io::{Error, Reader, RecordFile, SampleSource};

use crate::support::{Folder, labels, notes, packed, shown, sixteen_bits};

fn longs(values: &[u32]) -> Vec<u8> {
    values.iter().flat_map(|x| x.to_le_bytes()).collect()
}

fn open(sections: &[(i16, Vec<u8>)]) -> Result<RecordFile, Error> {
    let section = |number, data: &[u8]| {
        [
            &sixteen_bits(&[0, number])[..],
            &longs(&[16 + data.len() as u32]),
            b"\x14\x14SCPECG",
            data,
        ]
        .concat()
    };
    let (mut pointers, mut rest) = (Vec::new(), Vec::new());
    for (number, data) in sections {
        pointers.extend(
            [
                sixteen_bits(&[*number]),
                longs(&[16 + data.len() as u32, (23 + 10 * sections.len() + rest.len()) as u32]),
            ]
            .concat(),
        );
        rest.extend(section(*number, data));
    }
    Reader::new()
        .open(Folder::new().file("r.ecg", [vec![0; 6], section(0, &pointers), rest].concat()))
}

/// Lead V1, from sample 1.
fn lead(length: u32, flags: u8) -> (i16, Vec<u8>) {
    (3, [vec![1, flags], longs(&[1, length]), vec![3]].concat())
}

fn signal(
    number: i16,
    [step_nv, interval_us]: [i16; 2],
    [order, is_bimodal]: [u8; 2],
    data: &[u8],
) -> (i16, Vec<u8>) {
    (
        number,
        [
            &sixteen_bits(&[step_nv, interval_us])[..],
            &[order, is_bimodal],
            &sixteen_bits(&[data.len() as i16]),
            data,
        ]
        .concat(),
    )
}

#[test]
fn every_coding_gives_the_same_samples() {
    let standard = (2, sixteen_bits(&[19999]));
    let code = |prefix, whole, mode, value, bits| {
        [vec![prefix, whole, mode], sixteen_bits(&[value]), longs(&[bits])].concat()
    };
    // `0` is 1, and `10` switches to a table of plain values of 12 bits.
    let own = (
        2,
        [
            sixteen_bits(&[2, 2]),
            code(1, 1, 1, 1, 0),
            code(2, 2, 0, 2, 1),
            sixteen_bits(&[1]),
            code(0, 12, 1, 0, 0),
        ]
        .concat(),
    );
    for (tables, order, data) in [
        (None, 0, sixteen_bits(&[1, -2, -14, 274])),
        (Some((2, sixteen_bits(&[0]))), 1, sixteen_bits(&[1, -3, -12, 288])),
        (
            Some(standard.clone()),
            1,
            packed("100 11101 1111111110 11110100 1111111111 0000000100100000"),
        ),
        (Some(standard), 2, packed("100 1101 1111111110 11110111 1111111111 0000000100101100")),
        (Some(own), 0, packed("0 10 111111111110 111111110010 000100010010")),
    ] {
        let header = (
            1,
            [&[0, 4, 0][..], b"Zoe\0", &[25, 4, 0, 0xe5, 7, 3, 4, 26, 3, 0, 22, 10, 5, 255]]
                .concat(),
        );
        let mut sections = vec![header, lead(4, 0), signal(6, [500, 2000], [order, 0], &data)];
        sections.extend(tables);
        let file = open(&sections).unwrap();
        let recording = file.read_all().unwrap();
        assert_eq!(
            (file.rate_hz(), labels(&recording), shown(&recording)),
            (500.0, "V1 uV".into(), "[[0.5, -1.0, -7.0, 137.0]]".into())
        );
        assert_eq!(file.start_time().unwrap().to_string(), "2021-03-04 22:10:05");
        assert!(notes(&file).contains("checksum"));
    }
    let short = open(&[lead(9, 0), signal(6, [500, 2000], [0, 0], &[0; 8])]);
    assert!(short.unwrap_err().to_string().contains("4 of its 9 samples"));
}

#[test]
fn high_compression_is_undone() {
    // A beat of 6 ms peaks at its second sample. It was subtracted from 4 to 6; 5 and 6 are protected.
    let places = (4, [sixteen_bits(&[6, 2, 1, 0]), longs(&[4, 5, 6, 5, 6])].concat());
    let beat = signal(5, [2000, 2000], [0, 0], &sixteen_bits(&[5, 50, -5]));
    let rhythm = signal(6, [1000, 4000], [0, 1], &sixteen_bits(&[0, 4, 1, 2, 7]));
    let file = open(&[lead(8, 1), places, beat, rhythm]).unwrap();
    assert_eq!(
        (file.rate_hz(), shown(&file.read_all().unwrap())),
        (500.0, "[[0.0, 1.0, 3.0, 14.0, 101.0, -8.0, 7.0, 7.0]]".into())
    );
    assert!(notes(&file).contains("only 250 Hz"));
}
