//! Tables of electrodes.

use biosignal_io::{ElectrodeTable, Error};

use crate::support::{Folder, utf16};

fn read(bytes: impl AsRef<[u8]>) -> Result<ElectrodeTable, Error> {
    ElectrodeTable::read(Folder::new().file("cap.txt", bytes))
}

#[test]
fn every_dialect_and_order_gives_the_same_table() {
    let forms: [Vec<u8>; 10] = [
        "name\tx\ty\tz\ttype\nT7\t-8.5\t0\t1\tcup\nA1\tn/a\tn/a\tn/a\tcup\nCz\t0\t0.5\t9\tcup\n".into(),
        "Cap 3;;;\r\nName;X (cm);Y (cm);Z (cm)\r\nT7;-8,5;0;1\r\n;;;\r\nCz;0;0,5;9\r\n".into(),
        utf16("T7\t\u{2212}8,5\t0\t1\nCz\t0\t0,5\t9\n"),
        b"\xc9lectrode,z,y,x\nT7,1,0,-8.5\nCz,9,0.5,0\n".into(),
        ",name,x,y,z\n0,T7,-8.5,0,1\n1,Cz,0,0.5,9\n".into(),
        "\"x\" \"y\" \"z\"\n\"T7\" -8.5 0 1\n\"Cz\" 0 0.5 9\n".into(),
        "1  -8.5  0  1  T7\n2  0  0.5  9  Cz\n".into(),
        "\u{feff}-8.5,0,1,T7\r0,0.5,9,Cz\r".into(),
        "# name x y z\nT7 -8.5 0 1\nCz 0 0.5 9\nT7 -8.5 0 1\n".into(),
        "Number\tlabels\ttheta\tradius\tX\tY\tZ\n1\tT7\t-90\t0.5\t-8.5\t0\t1\n2\tCz\t0\t0\t0\t0.5\t9\n".into(),
    ];
    for (k, form) in forms.iter().enumerate() {
        let table = read(form).unwrap_or_else(|error| panic!("form {k}: {error}"));
        assert_eq!(table.names().unwrap(), ["T7", "Cz"], "form {k}");
        assert_eq!(table.positions(), [[-8.5, 0.0, 1.0], [0.0, 0.5, 9.0]], "form {k}");
    }
    assert_eq!(read("-8.5 0 1\n0 0.5 9\n").unwrap().names(), None);
}

#[test]
fn what_cannot_be_told_is_refused() {
    for (text, cause) in [
        ("name,x,y,z\nT7,-8,5,0,1,1,0\nCz,0,0,0,5,9,0\n", "not clear"),
        ("1 -90 0.5 T7\n2 0 0.1 Cz\n", "not clear"),
        ("T7 -8 0 1\nCz 0 O.5 9\n", "line 2"),
        ("T7 -8 0 1\nT7 8 0 1\n", "second position"),
    ] {
        assert!(read(text).unwrap_err().to_string().contains(cause), "{text}");
    }
}
