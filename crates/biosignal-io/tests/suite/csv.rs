//! Tables as people save them.

use biosignal_io::{DecimalMark, Error, Fault, Reader, Recording, Unit};

use crate::support::{Folder, shown};

fn read(reader: Reader, bytes: impl AsRef<[u8]>) -> Result<Recording, Error> {
    reader.read(Folder::new().file("r.csv", bytes))
}

#[test]
fn every_dialect_gives_the_same_recording() {
    let german = "Ruhe-EKG;;\r\nPatient;Müller;\r\n\r\nZeit [ms];I [µV];II [µV]\r\n0;1,5;-2\r\n4;;1.000,25\r\n";
    let forms: [Vec<u8>; 8] = [
        "I (uV),II (uV),Time (ms)\n1.5,-2,0\n,1000.25,4\n".into(),
        "time,I (uV),II (uV),Notes\n0,1.5,-2,\n0.004,,1000.25,lead I is off\n".into(),
        "time,I (uV),II (uV)\n0,1.5,-2\n0.004,NaN,1000.25\n".into(),
        "\u{feff}Time (s)\tI_uV\tII_uV\n0.000\t1.5\t-2\n\n0.004\t\t1000.25".into(),
        "'Elapsed time','I','II'\n'hh:mm:ss.mmm','uV','uV'\n'0:00.000',1.5,-2\n'0:00.004',-,1000.25\n".into(),
        german.into(),
        german.chars().map(|c| c as u8).collect(),
        format!("\u{feff}{german}").encode_utf16().flat_map(u16::to_le_bytes).collect(),
    ];
    for (k, form) in forms.iter().enumerate() {
        let recording = read(Reader::new(), form).unwrap();
        assert_eq!(
            (recording.rate_hz(), shown(&recording)),
            (250.0, "[[1.5, NaN], [-2.0, 1000.25]]".into()),
            "form {k}"
        );
        assert_eq!(
            (recording.channels()[1].name(), recording.channels()[1].unit()),
            ("II", &Unit::Microvolt)
        );
    }
}

#[test]
fn what_reads_two_ways_is_refused_until_it_is_settled() {
    let (reader, table) = (|| Reader::new().rate_hz(500.0), "I;II\n1,250;2\n3;4,500\n");
    assert!(matches!(read(reader(), table).unwrap_err().fault(), Fault::UnclearDecimalMark(_)));
    assert_eq!(
        shown(&read(reader().decimal_mark(DecimalMark::Comma), table).unwrap()),
        "[[1.25, 3.0], [2.0, 4.5]]"
    );

    let uneven = "time,I\n0.00,1\n0.01,5\n0.02,2\n0.09,1\n";
    assert!(matches!(read(Reader::new(), uneven).unwrap_err().fault(), Fault::UnclearRate(_)));
    assert_eq!(shown(&read(reader(), uneven).unwrap()), "[[1.0, 5.0, 2.0, 1.0]]");
}

#[test]
fn damage_is_found_by_its_line() {
    let message = |table: &str| read(Reader::new().rate_hz(500.0), table).unwrap_err().to_string();
    assert!(message("I,II\n1,7\n5,4\n2,see note\n1,1\n").contains("line 4 has \"see note\""));
    assert!(message("I,II\n1,7\n5,4\n2\n1,1\n").contains("line 4 has 1 cells"));
    assert!(message(&"1".repeat(2 << 20)).contains("limit"));
}
