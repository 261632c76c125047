//! EDF+ files written byte by byte from the format's description.

use biosignal_io::{Fault, Reader, SampleSource, Unit, edf};

use crate::support::{Folder, shown};

/// Records of a second, each of two samples of a lead, one of a pressure, and these annotations.
fn file(count: &str, records: &[([i16; 3], &str)]) -> Vec<u8> {
    let mut text =
        format!("{:8}{:176}{:8}{:44}{count:8}{:8}{:4}", "0", "", "1024", "EDF+D", "1", "3");
    let fields = [
        (16, ["ECG V1", "ABP", "EDF Annotations"]),
        (80, [""; 3]),
        (8, ["uV", "mmHg", ""]),
        (8, ["-200", "0", "-1"]),
        (8, ["200", "100", "1"]),
        (8, ["-100", "-50", "-32768"]),
        (8, ["100", "50", "32767"]),
        (80, [""; 3]),
        (8, ["2", "1", "20"]),
        (32, [""; 3]),
    ];
    text.extend(
        fields.iter().flat_map(|&(width, values)| values.map(|value| format!("{value:width$}"))),
    );
    let mut bytes = text.into_bytes();
    for (samples, annotations) in records {
        bytes.extend(samples.iter().flat_map(|x| x.to_le_bytes()));
        bytes.extend(annotations.bytes().chain(std::iter::repeat(0)).take(40));
    }
    bytes
}

const RECORDS: [([i16; 3], &str); 2] =
    [([1, 2, 30], "+10\x14\x14"), ([3, -4, 40], "+12\x14\x14\0+12.5\x150.25\x14Tür zu\x14")];

#[test]
fn gaps_rates_scales_and_annotations_are_read() {
    let folder = Folder::new();
    for count in ["2", "-1", "  2"] {
        let path = folder.file("r.edf", file(count, &RECORDS));
        let opened = Reader::new().open(&path).unwrap();
        let recording = opened.read_all().unwrap();
        assert_eq!(
            shown(&recording),
            "[[2.0, 4.0, NaN, NaN, 6.0, -8.0], [80.0, 80.0, NaN, NaN, 90.0, 90.0]]"
        );
        assert_eq!(shown(&opened.window(3..5).unwrap()), "[[NaN, 6.0], [NaN, 90.0]]");
        let [lead, pressure] = recording.channels() else { panic!("two channels") };
        assert!(
            recording.rate_hz() == 2.0
                && lead.is_lead("V1")
                && lead.unit() == &Unit::Microvolt
                && !pressure.is_ecg()
        );

        let [event] = &edf::read_annotations(&path).unwrap()[..] else { panic!("one event") };
        assert_eq!(
            (event.onset_seconds(), event.duration_seconds(), event.text()),
            (2.5, Some(0.25), "Tür zu")
        );
    }
}

#[test]
fn damaged_files_name_their_fault() {
    let error =
        |bytes: Vec<u8>| Reader::new().read(Folder::new().file("r.edf", bytes)).unwrap_err();
    assert!(matches!(error(file("99999999", &RECORDS)).fault(), Fault::Truncated { .. }));
    assert!(matches!(error(file("2", &[RECORDS[1], RECORDS[0]])).fault(), Fault::Malformed(_)));
    assert!(matches!(
        error(file("2", &[RECORDS[0], ([0; 3], "+1e15\x14\x14")])).fault(),
        Fault::OverLimit(_)
    ));
    assert!(matches!(error(file("2", &RECORDS)[..300].to_vec()).fault(), Fault::Malformed(_)));
}
