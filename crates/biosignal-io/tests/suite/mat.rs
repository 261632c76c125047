//! MAT files written byte by byte from the format's description.

use std::io::Write;

use biosignal_io::{ChannelKind, Fault, Reader, RecordFile, SampleSource, mat};
use flate2::write::ZlibEncoder;

use crate::support::{Folder, labels, markers, microvolts, notes, position_mm, shown};

fn words(words: &[u32]) -> Vec<u8> {
    words.iter().flat_map(|word| word.to_le_bytes()).collect()
}

fn element(kind: u32, data: &[u8]) -> Vec<u8> {
    let padding = vec![0; data.len().next_multiple_of(8) - data.len()];
    [&words(&[kind, data.len() as u32]), data, &padding].concat()
}

fn array(class: u32, name: &str, shape: &[u32], data: &[u8]) -> Vec<u8> {
    let description =
        [element(6, &words(&[class, 0])), element(5, &words(shape)), element(1, name.as_bytes())];
    element(14, &[&description.concat(), data].concat())
}

/// An array of doubles, stored as bytes as MATLAB does when they fit.
fn variable(name: &str, shape: &[u32], values: &[u8]) -> Vec<u8> {
    array(6, name, shape, &element(2, values))
}

fn doubles(name: &str, rows: u32, values: &[f64]) -> Vec<u8> {
    let bytes: Vec<u8> = values.iter().flat_map(|x| x.to_le_bytes()).collect();
    array(6, name, &[rows, values.len() as u32 / rows], &element(9, &bytes))
}

fn number(value: f64) -> Vec<u8> {
    doubles("", 1, &[value])
}

fn text(name: &str, text: &str) -> Vec<u8> {
    array(4, name, &[1, text.len() as u32], &element(16, text.as_bytes()))
}

fn cell(name: &str, parts: &[Vec<u8>]) -> Vec<u8> {
    array(1, name, &[1, parts.len() as u32], &parts.concat())
}

/// The values are those of each element in turn.
fn structure(name: &str, fields: &str, values: &[Vec<u8>]) -> Vec<u8> {
    let names: String = fields.split(' ').map(|field| format!("{field:\0<16}")).collect();
    let data = [element(5, &words(&[16])), element(1, names.as_bytes()), values.concat()];
    array(2, name, &[1, (16 * values.len() / names.len()) as u32], &data.concat())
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
    assert!(error(file(2, &[])).to_string().contains("HDF5"));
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

fn open(variables: &[Vec<u8>]) -> RecordFile {
    Reader::new().open(Folder::new().file("r.mat", file(1, variables))).unwrap()
}

#[test]
fn the_signal_is_told_from_its_time_axis_and_its_facts() {
    let lead = |name, k| doubles(name, 1, &(0..100).map(|n| microvolts(k, n)).collect::<Vec<_>>());
    let time = |name| doubles(name, 1, &(0..100).map(|n| f64::from(n) / 250.0).collect::<Vec<_>>());
    let (names, rate) =
        (cell("leads", &[text("", "I"), text("", "II")]), doubles("Fs", 1, &[250.0]));
    for (variables, chosen, named) in [
        (vec![time("t"), lead("y", 0)], "y", "channel 1"),
        (vec![time("x"), lead("y", 0), rate.clone(), text("unit", "uV")], "y", "channel 1 uV"),
        (vec![lead("I", 0), lead("V1", 1), time("time")], "I, V1", "I, V1"),
        (
            vec![compressed(&cell("c", &[lead("", 0), lead("", 1)])), names, rate.clone()],
            "c{1}, c{2}",
            "I, II",
        ),
        (
            vec![rate.clone(), structure("s", "data dt", &[lead("", 0), number(0.004)])],
            "s.data",
            "channel 1",
        ),
    ] {
        let file = open(&variables);
        let recording = file.read_all().unwrap();
        assert_eq!(
            (file.rate_hz(), file.variable(), &*labels(&recording)),
            (250.0, Some(chosen), named)
        );
        assert_eq!(recording.channels()[0].samples()[3], microvolts(0, 3));
    }

    let error = |variables: &[Vec<u8>]| {
        Reader::new().open(Folder::new().file("r.mat", file(1, variables))).unwrap_err().to_string()
    };
    let table = element(14, &[element(6, &words(&[17, 0])), element(1, b"visit")].concat());
    assert!(error(&[time("t"), rate.clone(), table]).contains("object visit"));
    assert!(error(&[time("t"), rate]).contains("time axis"));
    assert!(error(&[lead("ecg", 0), lead("ecg_filtered", 1)]).contains("equally large"));
}

#[test]
fn version_4_is_read_in_either_byte_order() {
    let little = [words(&[30, 1, 2, 0, 2]), b"x\0\x01\0\xfe\xff".into()].concat();
    let big = [[1030u32, 1, 2, 0, 2].map(u32::to_be_bytes).concat(), b"x\0\0\x01\xff\xfe".into()]
        .concat();
    for bytes in [little, big] {
        assert_eq!(
            mat::read(Folder::new().file("r.mat", bytes), None).unwrap().values(),
            [1.0, -2.0]
        );
    }
}

#[test]
fn version_7_3_gives_tensors_and_records() {
    let mut builder = hdf5_pure::FileBuilder::new();
    builder.with_userblock(512);
    let values: Vec<f64> = (0..24).map(f64::from).collect();
    builder
        .create_dataset("x")
        .with_f64_data(&values)
        .with_shape(&[4, 3, 2])
        .with_chunks(&[2, 2, 2])
        .with_deflate(3);
    builder.create_dataset("ecg").with_i16_data(&[1, 2, 3, 4, 5, 6]).with_shape(&[3, 2]);
    builder.create_dataset("fs").with_f64_data(&[250.0]).with_shape(&[1, 1]);
    let (mut bytes, folder) = (builder.finish().unwrap(), Folder::new());
    bytes[..128].copy_from_slice(&file(2, &[]));
    let path = folder.file("r.mat", bytes);
    let tensor = mat::read(&path, None).unwrap();
    assert_eq!((tensor.shape(), tensor.values()), (&[2, 3, 4][..], &values[..]));
    let recording = Reader::new().variable("ecg").read(&path).unwrap();
    assert_eq!(
        (recording.rate_hz(), shown(&recording)),
        (250.0, "[[1.0, 3.0, 5.0], [2.0, 4.0, 6.0]]".into())
    );
}

#[test]
fn labchart_lays_out_its_channels_and_blocks() {
    let file = open(&[
        doubles("data", 1, &[1.0, 2.0, 9.0, 3.0, 4.0]),
        doubles("datastart", 2, &[1.0, 3.0, 4.0, -1.0]),
        doubles("dataend", 2, &[2.0, 3.0, 5.0, -1.0]),
        doubles("samplerate", 2, &[200.0, 100.0, 200.0, 0.0]),
        array(4, "titles", &[2, 3], &element(16, b"EACBGP")),
        text("unittext", "V"),
        doubles("unittextmap", 2, &[1.0, 1.0, 1.0, -1.0]),
    ]);
    let recording = file.read_all().unwrap();
    assert_eq!((file.rate_hz(), labels(&recording)), (200.0, "ECG V, ABP V".into()));
    assert_eq!(shown(&recording), "[[1.0, 2.0, 3.0, 4.0], [9.0, 9.0, NaN, NaN]]");
    assert!(notes(&file).contains("2 LabChart blocks"));
}

#[test]
fn fieldtrip_gives_trials_events_and_electrodes() {
    let names = |first, second| cell("", &[text("", first), text("", second)]);
    let electrodes =
        [names("Cz", "Fpz"), doubles("", 2, &[0.0, 9.0, 0.0, 0.0, 8.0, 0.0]), text("", "ctf")];
    let events =
        structure("", "type value sample", &[text("", "trigger"), number(7.0), number(51.0)]);
    let file = open(&[structure(
        "data",
        "label trial time sampleinfo elec cfg",
        &[
            names("Fpz", "Cz"),
            cell(
                "",
                &[doubles("", 2, &[1.0, 2.0, 3.0, 4.0]), doubles("", 2, &[5.0, 6.0, 7.0, 8.0])],
            ),
            cell("", &vec![doubles("", 1, &[-0.5, 0.0]); 2]),
            doubles("", 2, &[10.0, 50.0, 11.0, 51.0]),
            structure("", "label chanpos coordsys", &electrodes),
            structure("", "event", &[events]),
        ],
    )]);
    let recording = file.read_all().unwrap();
    assert_eq!(
        (file.variable(), shown(&recording)),
        (Some("data"), "[[1.0, 3.0, 5.0, 7.0], [2.0, 4.0, 6.0, 8.0]]".into())
    );
    assert_eq!(
        markers(&file),
        "Epoch at 0 for 1, Time 0 at 0.5, Epoch at 1 for 1, Time 0 at 1.5, 7 at 1.5"
    );
    assert_eq!(position_mm(&recording.channels()[0]), Some([0, 90, 0]));
    assert!(notes(&file).contains("2 trials"));
}

#[test]
fn eeglab_gives_events_and_electrodes_and_stays_in_its_folder() {
    let folder = Folder::new();
    let dataset = |data: Vec<u8>| {
        let none = || doubles("", 1, &[]);
        let places = [
            text("", "T7"),
            text("", "EEG"),
            number(0.0),
            number(85.0),
            number(0.0),
            text("", "X1"),
            text("", "ECG"),
            none(),
            none(),
            none(),
        ];
        let events = structure("", "type latency", &[text("", "Spike"), number(2.0)]);
        let fields = [
            data,
            number(2.0),
            number(3.0),
            number(2.0),
            structure("", "labels type X Y Z", &places),
            events,
        ];
        folder.file(
            "r.set",
            file(
                1,
                &[compressed(&structure("EEG", "data nbchan pnts srate chanlocs event", &fields))],
            ),
        )
    };
    folder.file("r.fdt", [1f32, 2., 3., 4., 5., 6.].map(f32::to_le_bytes).concat());
    for data in
        [variable("", &[2, 3], &[1, 2, 3, 4, 5, 6]), text("", "r.fdt"), text("", "renamed.fdt")]
    {
        let recording = Reader::new().read(dataset(data)).unwrap();
        let [scalp, heart] = recording.channels() else { panic!("two channels") };
        assert_eq!(
            (labels(&recording), shown(&recording)),
            ("T7 uV, X1 uV".into(), "[[1.0, 3.0, 5.0], [2.0, 4.0, 6.0]]".into())
        );
        assert_eq!((position_mm(scalp), position_mm(heart)), (Some([-85, 0, 0]), None));
        assert!(scalp.kind() == Some(ChannelKind::Eeg) && heart.is_ecg());
        assert_eq!(markers(&recording), "Spike at 0.5");
    }
    let outside = Reader::new().open(dataset(text("", "../r.fdt"))).unwrap_err();
    assert!(matches!(outside.fault(), Fault::OutsideFolder));
}

#[test]
fn stored_integers_are_scaled_by_an_info_file_or_by_ecg_kits_header() {
    let folder = Folder::new();
    let stored = |name| doubles(name, 2, &[1224.0, 0.0, 924.0, 50.0, 1024.0, 100.0]);
    let expected =
        (360.0, "MLII mV, ABP mmHg".to_owned(), "[[1.0, -0.5, 0.0], [0.0, 5.0, 10.0]]".to_owned());
    let read = |path| {
        let recording = Reader::new().read(path).unwrap();
        (recording.rate_hz(), labels(&recording), shown(&recording))
    };
    let path = folder.file("100m.mat", file(1, &[stored("val")]));
    for rows in [
        "1\tMLII\t200\t1024\tmV\r\n2\tABP\t10\t0\tmmHg",
        "1   MLII  200  1024  mV\n2   ABP  10  0  mmHg",
    ] {
        let info = format!(
            "Sampling frequency: 360 Hz  Sampling interval: 0.00278 sec\nRow\tSignal\tGain\tBase\tUnits\n{rows}\n\nTo convert from raw units"
        );
        assert_eq!(read(folder.file("100m.info", info)), expected);
        assert_eq!(read(path.clone()), expected);
    }
    let texts = |a, b| cell("", &[text("", a), text("", b)]);
    let fields = [
        number(360.0),
        texts("MLII", "ABP"),
        texts("mV", "mmHg"),
        doubles("", 1, &[200.0, 10.0]),
        doubles("", 1, &[1024.0, 0.0]),
    ];
    let header = structure("header", "freq desc units gain adczero", &fields);
    assert_eq!(read(folder.file("kit.mat", file(1, &[stored("signal"), header]))), expected);
}

#[test]
fn a_tensor_is_told_from_matrices_and_folded_and_the_choice_is_told() {
    let read = |reader: Reader, variables: &[Vec<u8>]| {
        let array = reader.read_tensor(Folder::new().file("r.mat", file(1, variables)))?;
        let notes: Vec<String> = array.warnings().iter().map(ToString::to_string).collect();
        Ok::<_, biosignal_io::Error>((
            format!("{} {:?}", array.variable().unwrap(), array.shape()),
            notes.concat(),
        ))
    };
    let [small, large] = [("Xtest", 2), ("Xcal", 3)]
        .map(|(name, rows)| variable(name, &[rows, 2, 2], &vec![1; 4 * rows as usize]));
    let (matrix, unfolded) = (variable("Y", &[5, 5], &[1; 25]), variable("X", &[2, 6], &[1; 12]));
    assert_eq!(
        read(Reader::new(), &[matrix.clone(), small.clone()]).unwrap(),
        ("Xtest [2, 2, 2]".into(), String::new())
    );
    let (chosen, told) = read(Reader::new(), &[small.clone(), large.clone()]).unwrap();
    assert!(chosen == "Xcal [3, 2, 2]" && told.contains("not Xtest"));
    assert_eq!(
        read(Reader::new().variable("Xtest"), &[small, large]).unwrap().0,
        "Xtest [2, 2, 2]"
    );
    let (chosen, told) =
        read(Reader::new(), &[matrix, unfolded, variable("DimX", &[1, 3], &[2, 3, 2])]).unwrap();
    assert!(chosen == "X [2, 3, 2]" && told.contains("DimX"));
    let sparse = [array(5, "S", &[99, 99], &[]), variable("fs", &[1, 1], &[250])];
    assert!(
        read(Reader::new(), &sparse)
            .unwrap_err()
            .to_string()
            .contains("sparse array: save it again after MATLAB's full()")
    );
}
