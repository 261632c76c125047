//! Tables whose columns a header or a side file lists.

use biosignal_io::{Fault, Reader, SampleSource};

use crate::support::{Folder, ecg, gzipped, labels, notes, shown, utf16};

fn lab_system(channels: &[(&str, &str)], rows: &str) -> String {
    let channel = |(label, range): &(&str, &str)| {
        format!(
            "Channel #:   1\r\nLabel: {label}\r\nRange: {range} \r\nLow: .5Hz\r\nHigh: 100Hz\r\nSample rate: 1000Hz\r\nColor: FFFFFF\r\nScale: -7\r\n"
        )
    };
    let channels: String = channels.iter().map(channel).collect();
    format!(
        "[Header]\r\nChannels exported: 2\r\nSamples per channel: 2\r\nStart time:  6:55:24\r\nSample Rate: 1000Hz\r\n{channels}\r\n[Data]\r\n{rows}"
    )
}

#[test]
fn lab_system_gives_scales_and_keeps_catheters_from_the_ecg() {
    let text = lab_system(&[("V1", "5mv"), ("CS1", ".5mv")], "16384,8192\r\n-32768,0\r\n");
    let folder = Folder::new();
    for (name, bytes) in
        [("a.txt", text.clone().into()), ("b.txt", utf16(&text)), ("c.txt.gz", gzipped(&text))]
    {
        let recording = Reader::new().read(folder.file(name, bytes)).unwrap();
        assert_eq!(
            (recording.rate_hz(), labels(&recording), shown(&recording), ecg(&recording)),
            (1000.0, "V1 mV, CS1 mV".into(), "[[2.5, -5.0], [0.125, 0.0]]".into(), "V1".into())
        );
    }
    assert_eq!(ecg(&Reader::new().channels(["CS1"]).read(folder.path("a.txt")).unwrap()), "CS1");

    let row = vec!["1"; 100].join(",") + "\n";
    let many = lab_system(&[("Map 1", "5mv"); 100], &row.repeat(2));
    let recording = Reader::new().read(folder.file("many.txt", many)).unwrap();
    assert_eq!(
        (recording.channels().len(), recording.sample_count(), &*ecg(&recording)),
        (100, 2, "")
    );
    let short = Reader::new().read(folder.file("short.txt", lab_system(&[("I", "5mv")], "1\n")));
    assert!(short.unwrap_err().to_string().contains("promises 2 samples"));
}

#[test]
fn cardiolab_is_read_by_any_of_its_files() {
    let header = "Patient = Zoë\r\nNumber of Channel = 3\r\nPoints for Each Channel = 2\r\n\
        Data Sampling Rate = 977 points/second\r\nChannel Number  Channel Label\r\n\
        2              II\r\n49              ABL d\r\n75              P1 ART\r\n";
    let doubles = [0.5, -1.0, 80.0, 0.25, 2.0, 90.0].map(f64::to_le_bytes).concat();
    for (name, data) in [("r.txt", b"0.5 -1 80 \r\n0.25 2 90 \r\n".to_vec()), ("r.bin", doubles)] {
        let folder = Folder::new();
        for path in [folder.file("r.inf", header), folder.file(name, data)] {
            let file = Reader::new().open(path).unwrap();
            let recording = file.read_all().unwrap();
            assert_eq!(
                (file.rate_hz(), labels(&recording), ecg(&recording), file.paths().len()),
                (977.0, "II mV, ABL d mV, P1 ART mmHg".into(), "II".into(), 2)
            );
            assert_eq!(shown(&recording), "[[0.5, 0.25], [-1.0, 2.0], [80.0, 90.0]]");
        }
        let other = Reader::new().open(folder.file("r.txt", "1 2\n3 4\n")).unwrap_err();
        assert!(other.to_string().contains("lists 3 columns"));
    }
}

#[test]
fn open_signals_gives_its_ecg_in_millivolts_and_shows_lost_samples() {
    let device = |position, bits| {
        format!(r#"{{"position": {position}, "sampling rate": 100, "date": "2021-3-4", "time": "9:39:1.0", "resolution": {bits},
            "sensor": ["BVP", "ECGBIT"], "label": ["A1", "A2"], "column": ["nSeq", "I1", "A1", "A2"]}}"#).replace('\n', "")
    };
    let rows = (0..60).filter(|n| !(30..33).contains(n));
    let rows: String =
        rows.map(|n| format!("{0}\t1\t7\t768\t{0}\t0\t7\t16384\t\n", n % 16)).collect();
    let text = format!(
        "# OpenSignals Text File Format\n# {{\"b\": {}, \"a\": {}}}\n# EndOfHeader\n{rows}",
        device(1, "[16, 16]"),
        device(0, "[4, 1, 10, 10]")
    );
    let file = Reader::new().open(Folder::new().file("r.txt", text)).unwrap();
    assert_eq!((file.rate_hz(), file.sample_count()), (100.0, 60));
    assert_eq!(file.start_time().unwrap().to_string(), "2021-03-04 09:39:01");
    let window = file.window(29..31).unwrap();
    assert_eq!(ecg(&window), "ECGBIT A2 1, ECGBIT A2 2");
    let mv = |k: usize| window.channels()[k].samples();
    assert!(
        (mv(2)[0] - 0.75).abs() < 1e-12 && (mv(5)[0] + 0.75).abs() < 1e-12 && mv(2)[1].is_nan()
    );
}

#[test]
fn a_bids_table_is_named_by_its_json() {
    let folder = Folder::new();
    let path = folder.file("s_physio.tsv.gz", gzipped("1.5\t7\n-2\t8\n"));
    folder.file(
        "s_physio.json",
        r#"{"SamplingFrequency": 250, "Columns": ["ecg", "respiratory"], "ecg": {"Units": "uV"}}"#,
    );
    let recording = Reader::new().read(&path).unwrap();
    assert_eq!((recording.rate_hz(), labels(&recording)), (250.0, "ecg uV, respiratory".into()));
    let damaged = folder.file("s_physio.tsv", "about 1\t7\n-2\t8\n5\t3\n");
    assert!(Reader::new().read(damaged).unwrap_err().to_string().contains("line 1"));
    folder.file("s_physio.json", "not ours");
    assert!(matches!(Reader::new().read(&path).unwrap_err().fault(), Fault::MissingRate));
}

#[test]
fn shimmers_rows_of_units_are_no_names() {
    let rows = "0\t3\t4\n2\t1\t9\n4\t5\t2\n";
    for (head, expected) in [
        (
            "S\tS\tS\nTimestamp\tECG LL-RA\tVSenseBatt\nCAL\tCAL\tCAL\nmSecs\tmVolts*\tmVolts\n",
            "ECG LL-RA mV, VSenseBatt mV",
        ),
        (
            "\"sep=\t\"\nS_Timestamp_CAL\tS_ECG_LL-RA\tS_Accel\nms\tno_units\tm/(s^2)\n",
            "S_ECG_LL-RA no_units, S_Accel m/(s^2)",
        ),
    ] {
        let file = Reader::new().open(Folder::new().file("r.csv", head.to_owned() + rows)).unwrap();
        let recording = file.read_all().unwrap();
        assert_eq!((file.rate_hz(), &*labels(&recording), &*notes(&file)), (500.0, expected, ""));
        assert!(recording.channels()[0].is_lead("II"));
    }
}

#[test]
fn what_is_cut_short_or_not_read_is_refused_by_name() {
    let message = |name, bytes: &[u8]| {
        Reader::new().rate_hz(500.0).read(Folder::new().file(name, bytes)).unwrap_err().to_string()
    };
    let packed = gzipped((0..9000).map(|n| format!("{}\n", n * n % 977)).collect::<String>());
    assert!(message("r.csv.gz", &packed[..packed.len() - 40]).contains("cut short"));
    assert!(message("r.acq", &[0, 0, 45, 0]).contains("from AcqKnowledge as MAT"));
}
