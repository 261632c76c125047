//! Tables as people save them.

use biosignal_io::{DecimalMark, Error, Fault, Reader, Recording, SampleSource, Unit};

use crate::support::{Folder, labels, microvolts, notes, shown};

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
    assert!(message(&"1".repeat(17 << 20)).contains("limit"));
}

const ROWS: usize = 600;

/// Under a head, a row for each sample, from its number and two leads.
fn table(head: &str, row: impl Fn(usize, f64, f64) -> String) -> String {
    let rows = (0..ROWS).map(|n| row(n, microvolts(0, n), microvolts(1, n)) + "\n");
    head.to_owned() + &rows.collect::<String>()
}

/// Checks the rate and the samples, of which those in `gap` are NaN. Gives the labels and the notes.
#[track_caller]
fn check(text: &str, leads: usize, gap: std::ops::Range<usize>) -> (String, String) {
    let folder = Folder::new();
    let file = Reader::new().open(folder.file("r.txt", text)).unwrap();
    let recording = file.read_all().unwrap();
    let lead =
        |k| (0..ROWS).map(|n| if gap.contains(&n) { f64::NAN } else { microvolts(k, n) }).collect();
    let found: Vec<&[f64]> =
        recording.channels().iter().take(leads).map(|channel| channel.samples()).collect();
    assert_eq!(
        format!("{found:?}"),
        format!("{:?}", (0..leads).map(lead).collect::<Vec<Vec<f64>>>())
    );
    assert_eq!(file.rate_hz(), 500.0);
    (labels(&recording), notes(&file))
}

fn seconds(n: usize) -> f64 {
    n as f64 / 500.0
}

#[test]
fn the_exports_of_devices_open_with_no_settings() {
    let labels = |head: &str, leads, row: &dyn Fn(usize, f64, f64) -> String| {
        check(&table(head, row), leads, 0..0).0
    };
    let watch = "Nom,Zoë Müller\nVersion,2\nFréquence d'échantillonnage,500,0 hertz\n,\nDérivation,Dérivation I\nUnité,µV\n\n";
    assert_eq!(
        labels(watch, 1, &|n, a, _| if n % 9 == 0 { format!("{a}") } else { format!("{a},0") }),
        "I uV"
    );

    let chart = "Interval=\t2 ms\nChannelTitle=\tI\tII\nRange=\t2.000 V\t2.000 mV\nUnitName=\tuV\tuV\nTopValue=\t5\t5\n";
    let remark = |n| if n == 550 { "\t#* 5 mg" } else { "" };
    assert_eq!(
        labels(chart, 2, &|n, a, b| format!("{}\t{a}\t{b}{}", seconds(n), remark(n))),
        "I uV, II uV"
    );
    assert_eq!(labels(chart, 2, &|_, a, b| format!("{a}\t{b}")), "I uV, II uV");
    assert_eq!(
        labels("Interval=\t0,002 s\nChannelTitle=\tEKG\nRange=\t10,0 mV\n", 1, &|_, a, _| format!(
            "{a}"
        )),
        "EKG mV"
    );

    let list = "a.acq\n2 msec/sample\n2 channels\nECG100C\nmV\nBelt\nVolts\n";
    let timed = format!("{list}min\tCH1\tCH2\t\n\t600\t600\t\n");
    assert_eq!(
        labels(&timed, 2, &|n, a, b| format!("{:.4e}\t{a}\t{b}\t", seconds(n) / 60.0)),
        "ECG100C mV, Belt V"
    );
    assert_eq!(
        labels(&format!("{list}CH1,CH2\n600,600\n"), 2, &|_, a, b| format!("{a},{b}")),
        "ECG100C mV, Belt V"
    );

    let single = "a.acq\n2 msec/sample\n1 channels\nECG (.5 - 35 Hz)\nmV\nCH1\t\n600\t\n";
    assert_eq!(labels(single, 1, &|_, a, _| format!("{a}\t")), "ECG (.5 - 35 Hz) mV");
    assert_eq!(labels("500 Hz\n", 1, &|_, a, _| format!("{a}")), "channel 1");

    let board = "%Sample Rate = 500.0 Hz\n%Other Columns = EEG data in microvolts\n";
    let row = |n, a, b| {
        format!(
            "{}, {a}, {b}, 12:00:{:06.3}, {}",
            n % 256,
            seconds(n / 50 * 50),
            1_577_836_800_000 + n / 50 * 100
        )
    };
    assert_eq!(labels(board, 2, &row), "channel 1 uV, channel 2 uV");

    let ragged = |n: usize, a, _| {
        format!(
            "{},{a}{}",
            1_577_836_800_000_000_000 + 2_000_000 * n,
            if n == 550 { ",61,984" } else { "" }
        )
    };
    assert_eq!(labels("time,ecg,hr,rr,marker\n", 1, &ragged), "ecg, hr, rr");
}

#[test]
fn headings_and_units_are_found_however_they_are_written() {
    let timed = |head: &str, step: f64| {
        check(&table(head, |n, a, b| format!("{},{a},{b}", step * n as f64)), 2, 0..0).0
    };
    assert_eq!(timed("Time (mSec),I (microV),II_V\n", 2.0), "I uV, II V");
    assert_eq!(timed("TimeMs,I in mV,ECG V\n", 2.0), "I mV, ECG V");
    assert_eq!(timed("t,I,II\nms,-,-\nRange,5,5\n", 2.0), "I, II");
    assert_eq!(timed("# units: uV\n# time,1,2\n", 0.002), "1 uV, 2 uV");
    assert_eq!(timed("S_Time,I,II\nms,mV,mV\n,-5..5,[-5 5]\n", 2.0), "I mV, II mV");
    assert_eq!(timed("time,1,2\n", 0.002), "1, 2");
    assert_eq!(timed("Time,I,II\n", 0.002 / 86400.0), "I, II");
    assert_eq!(
        check(&table("fs: 500\nPatient,Zoë Müller\n", |_, a, b| format!("{a},{b}")), 2, 0..0).0,
        "channel 1, channel 2"
    );

    let (found, told) = check(
        &table("fs=500\nbeat,I,II,label\n", |n, a, b| format!("N,{a},{b},{}", n % 2)),
        2,
        0..0,
    );
    assert!(found == "I, II" && told.contains("\"beat\", \"label\""), "{told}");
    let row =
        |lead: usize| (0..ROWS).map(|n| format!(";{}", microvolts(lead, n))).collect::<String>();
    assert_eq!(check(&format!("Sample rate;500\nI{}\nII{}\n", row(0), row(1)), 2, 0..0).0, "I, II");
}

#[test]
fn time_never_closes_up_in_silence() {
    let gap = 250..270;
    let told = |head: &str, lost: &str, row: &dyn Fn(usize, f64, f64) -> String| {
        check(
            &table(head, |n, a, b| if gap.contains(&n) { lost.into() } else { row(n, a, b) }),
            1,
            gap.clone(),
        )
        .1
    };
    assert!(told("fs=500\nI,II\n", ",", &|_, a, b| format!("{a},{b}")).contains("empty cells"));
    assert!(told("fs=500\nI\n", "\"\"", &|_, a, _| format!("{a}")).contains("empty cells"));
    assert!(
        told("time,I\n", ",", &|n, a, _| format!("{},{a}", seconds(n)))
            .contains("20 samples of NaN")
    );
    assert!(told("", "", &|n, a, b| format!("{},{a},{b}", seconds(n))).contains("times jump"));
    assert!(told("fs=500\n,I\n", "", &|n, a, _| format!("{n},{a}")).contains("numbers jump"));

    let one_lost = table("time,I\n", |n, a, _| format!("{:.3},{a}", (n + n / 300) as f64 / 1e3));
    let one_lost = read(Reader::new(), one_lost).unwrap();
    assert_eq!((one_lost.rate_hz(), one_lost.sample_count()), (1000.0, ROWS + 1));
    let torn = read(Reader::new(), table("I,II\n", |_, a, b| format!("{a},5,{b},25")));
    assert!(torn.unwrap_err().to_string().contains("both the cells and the decimals"));

    let open = |text: &str| Reader::new().rate_hz(500.0).open(Folder::new().file("r.csv", text));
    assert!(notes(&open("I\r\n1\r\n5\r\n\r\n2\r\n7\r\n").unwrap()).contains("1 blank line"));
    assert!(notes(&open("I,II\n1,-5\n# off\n2,7\n").unwrap()).contains("1 comment"));
    assert!(notes(&open("time,I\n0,1\n1,5\n0,2\n1,7\n").unwrap()).contains("uneven"));
    for text in
        ["I,II\n1,-5\n#DIV/0!,3\n2,7\n3,1\n", "I,II\n#WERT!,3\n2,7\n3,1\n", "I\n1\n#DIV/0!\n2\n"]
    {
        assert!(open(text).unwrap_err().to_string().contains("has \"#"), "{text}");
    }
}

#[test]
fn times_may_be_words_and_blocks_may_repeat_their_settings() {
    let timed = |time: &dyn Fn(usize) -> String| {
        check(&table("Time,ecg\n", |n, a, _| format!("{},{a}", time(n))), 1, 0..0).0
    };
    assert_eq!(timed(&|n| format!("{} sec", seconds(n))), "ecg");
    assert_eq!(timed(&|n| format!("05-Mar-2024 11:59:{:06.3} PM", seconds(n))), "ecg");
    // A computer's clock moves only when a packet arrives.
    assert_eq!(timed(&|n| format!("{}", 1_577_836_800_000 + n / 20 * 40)), "ecg");

    let head = |interval, start| {
        format!("Interval=\t{interval} s\nExcelDateTime=\t{start}\nChannelTitle=\tI\n")
    };
    let blocks = |interval| {
        table(&head(0.002, 1), |n, a, _| {
            format!(
                "{}{}\t{a}",
                if n == 300 { head(interval, 2) } else { String::new() },
                seconds(n % 300)
            )
        })
    };
    assert!(check(&blocks(0.002), 1, 0..0).1.contains("uneven"));
    assert!(read(Reader::new(), blocks(0.001)).unwrap_err().to_string().contains("other settings"));
}

#[test]
fn a_damaged_first_row_does_not_pass_for_the_heading() {
    let read = |first: &str| {
        read(Reader::new(), format!("time,I\n{first}\n0:00.1,5\n0:00.2,1\n0:00.3,2\n"))
    };
    assert_eq!(shown(&read("0:00.0,").unwrap()), "[[NaN, 5.0, 1.0, 2.0]]");
    assert!(read("0:00.0,off").unwrap_err().to_string().contains("line 2 has \"off\""));
}

#[test]
fn a_row_of_units_keeps_its_place_beside_a_column_of_remarks() {
    let text = table("S_Time,I,II,Remarks\nms,uV,mV,none yet\n", |n, a, b| {
        format!("{},{a},{b},fine", 2 * n)
    });
    assert_eq!(check(&text, 2, 0..0).0, "I uV, II mV");
}
