//! DICOM waveforms written element by element.

use std::io::Write;

use biosignal_io::{Fault, Reader, SampleSource};

use crate::support::{Folder, labels, shown};

#[derive(Clone, Copy)]
struct Encoder {
    is_explicit: bool,
    is_big_endian: bool,
    states_lengths: bool,
}

const PLAIN: Encoder = Encoder { is_explicit: true, is_big_endian: false, states_lengths: true };

impl Encoder {
    fn number(self, value: u32, bytes: usize) -> Vec<u8> {
        if self.is_big_endian {
            value.to_be_bytes()[4 - bytes..].into()
        } else {
            value.to_le_bytes()[..bytes].into()
        }
    }

    fn start(self, tag: u32, kind: &str, length: u32) -> Vec<u8> {
        let rest = match kind {
            _ if kind.is_empty() || !self.is_explicit => self.number(length, 4),
            "SQ" | "OW" => [kind.into(), vec![0; 2], self.number(length, 4)].concat(),
            _ => [kind.into(), self.number(length, 2)].concat(),
        };
        [self.number(tag >> 16, 2), self.number(tag & 0xffff, 2), rest].concat()
    }

    fn element(self, tag: u32, kind: &str, value: impl AsRef<[u8]>) -> Vec<u8> {
        let padding = vec![b' '; value.as_ref().len() % 2];
        let value = [value.as_ref(), &padding].concat();
        [self.start(tag, kind, value.len() as u32), value].concat()
    }

    fn sequence(self, tag: u32, items: &[Vec<u8>]) -> Vec<u8> {
        let wrap = |tag, kind, end, value: &[u8]| match self.states_lengths {
            true => self.element(tag, kind, value),
            false => {
                [self.start(tag, kind, u32::MAX), value.into(), self.start(end, "", 0)].concat()
            }
        };
        let items: Vec<u8> =
            items.iter().flat_map(|item| wrap(0xfffe_e000, "", 0xfffe_e00d, item)).collect();
        wrap(tag, "SQ", 0xfffe_e0dd, &items)
    }

    /// Channels of 2.5 x 1.6 uV a step, from 1 uV.
    fn group(self, label: &str, codes: &[&str], samples: &[i16]) -> Vec<u8> {
        self.group_with(label, codes, samples, &[])
    }

    /// The last channel has `more` elements.
    fn group_with(self, label: &str, codes: &[&str], samples: &[i16], more: &[u8]) -> Vec<u8> {
        let coded = |tag, code: &str| self.sequence(tag, &[self.element(0x0008_0100, "SH", code)]);
        let channel = |&code: &&str| {
            let scale = [
                self.element(0x003a_0210, "DS", "2.5"),
                coded(0x003a_0211, "uV"),
                self.element(0x003a_0212, "DS", "1.6"),
                self.element(0x003a_0213, "DS", "1"),
            ];
            let more = if codes.last() == Some(&code) { more } else { &[] };
            [coded(0x003a_0208, code), scale.concat(), more.into()].concat()
        };
        let words = |samples: &[i16]| {
            samples.iter().flat_map(|&x| self.number(x as u32, 2)).collect::<Vec<_>>()
        };
        [
            self.element(0x003a_0005, "US", self.number(codes.len() as u32, 2)),
            self.element(0x003a_0010, "UL", self.number((samples.len() / codes.len()) as u32, 4)),
            self.element(0x003a_001a, "DS", "500"),
            self.element(0x003a_0020, "SH", label),
            self.sequence(0x003a_0200, &codes.iter().map(channel).collect::<Vec<_>>()),
            self.element(0x5400_1006, "CS", "SS"),
            self.element(0x5400_100a, "OW", words(&[-32768])),
            self.element(0x5400_1010, "OW", words(samples)),
        ]
        .concat()
    }

    fn data_set(self) -> Vec<u8> {
        let groups = [
            self.group("MEDIAN BEAT", &["2:3"], &[9; 9]),
            self.group("RHYTHM", &["5.6.3-9-3", "2:62"], &[1, -2, 3, -32768]),
            self.group("RHYTHM", &["2:12"], &[0, 1]),
        ];
        let other = self.sequence(0x0008_1110, &[self.element(0x0010_0010, "PN", "Müller^Zoë")]);
        [other, self.sequence(0x5400_0100, &groups)].concat()
    }
}

fn file(syntax: &str, data_set: &[u8]) -> Vec<u8> {
    [
        &[0; 128][..],
        b"DICM",
        &PLAIN.element(0x0002_0010, "UI", format!("1.2.840.10008.1.2{syntax}")),
        data_set,
    ]
    .concat()
}

#[test]
fn the_rhythm_strip_is_read_in_every_transfer_syntax() {
    for states_lengths in [true, false] {
        let explicit = Encoder { states_lengths, ..PLAIN };
        let implicit = Encoder { is_explicit: false, ..explicit }.data_set();
        let mut packer = flate2::write::DeflateEncoder::new(Vec::new(), Default::default());
        packer.write_all(&explicit.data_set()).unwrap();
        for (name, bytes) in [
            ("IM1", file("", &implicit)),
            ("IM1", file(".1", &explicit.data_set())),
            ("IM1", file(".1.99", &packer.finish().unwrap())),
            ("IM1", file(".2", &Encoder { is_big_endian: true, ..explicit }.data_set())),
            ("bare.dcm", implicit.clone()),
        ] {
            let recording = Reader::new().read(Folder::new().file(name, bytes)).unwrap();
            assert_eq!(
                (recording.rate_hz(), labels(&recording)),
                (500.0, "V1 uV, aVR uV, V4R uV".into())
            );
            assert_eq!(shown(&recording), "[[5.0, 13.0], [-7.0, NaN], [1.0, 5.0]]");
        }
    }
}

#[test]
fn what_holds_no_rhythm_strip_is_refused() {
    let error = |data_set: &[u8]| {
        Reader::new().read(Folder::new().file("r.dcm", file(".1", data_set))).unwrap_err()
    };
    assert!(
        error(&PLAIN.element(0x7fe0_0010, "OW", [0; 8])).to_string().contains("without a waveform")
    );
    assert!(
        error(&PLAIN.sequence(0x5400_0100, &[PLAIN.group("Median", &["2:1"], &[1])]))
            .to_string()
            .contains("rhythm strip")
    );
    assert!(matches!(error(&PLAIN.data_set()[..600]).fault(), Fault::Malformed(_)));
    let opening =
        [PLAIN.start(0x5400_0100, "SQ", u32::MAX), PLAIN.start(0xfffe_e000, "", u32::MAX)];
    assert!(matches!(error(&opening.concat().repeat(9999)).fault(), Fault::OverLimit(_)));
}

#[test]
fn a_skew_or_an_offset_delays_its_channel() {
    let late = "[[1.0, 5.0, NaN, NaN], [NaN, NaN, 9.0, 13.0]]";
    for (tag, value, expected) in [
        (0x003a_0214, "0.004", late),
        (0x003a_0215, "2", late),
        (0x003a_0218, "0.0041", late),
        (0x003a_0215, "-1", "[[NaN, 1.0, 5.0], [9.0, 13.0, NaN]]"),
    ] {
        let group =
            PLAIN.group_with("", &["2:3", "2:4"], &[0, 2, 1, 3], &PLAIN.element(tag, "DS", value));
        let bytes = file(".1", &PLAIN.sequence(0x5400_0100, &[group]));
        let file = Reader::new().open(Folder::new().file("r.dcm", bytes)).unwrap();
        assert_eq!(shown(&file.read_all().unwrap()), expected);
        assert_eq!(
            file.window(1..2).unwrap().channels()[0].samples(),
            [if expected == late { 5.0 } else { 1.0 }]
        );
    }
}
