//! BrainVision records written from the format's description.

use biosignal_io::{Error, Fault, Reader, RecordFile, SampleSource};

use crate::support::{Folder, labels, markers, notes, position_mm, shown, sixteen_bits};

const MARKERS: &str = "[Marker Infos]\nMk1=New Segment,,1,1,0,20210304221005250000\n\
    Mk2=Comment,Spike\\1 left,2,2,0\nMk3=New Segment,,3,1,0\n";

fn open(settings: &str, data: &[u8]) -> Result<RecordFile, Error> {
    let folder = Folder::new();
    let header = format!(
        "Brain Vision Data Exchange Header File Version 1.0\r\n; a=comment\r\n[Common Infos]\r\n{settings}\r\n\
        [Common infos]\nDataFile=$b.eeg\nMarkerFile=old.vmrk\nNumberOfChannels=2\nSamplingInterval=250000\n\
        [Channel Infos]\nCh1=T7,,0.5\nCh2=Fpz,Cz,,mV\n[Coordinates]\nCh1=1,-90,0\nCh2=1,90,90\n"
    );
    folder.file("r.vhdr", header);
    folder.file("r.vmrk", MARKERS);
    Reader::new().open(folder.file("r.eeg", data))
}

#[test]
fn every_layout_gives_the_same_recording() {
    let binary = |more| format!("DataFormat=BINARY\n{more}");
    for (settings, data) in [
        (binary("[Binary Infos]\nBinaryFormat=INT_16"), sixteen_bits(&[2, -1, 4, -2, 7, -3])),
        (
            binary("[Binary Infos]\nBinaryFormat=INT_32\nUseBigEndianOrder=YES"),
            [2, -1, 4, -2, 7, -3].map(i32::to_be_bytes).concat(),
        ),
        (
            binary("DataOrientation=VECTORIZED\n[Binary Infos]\nBinaryFormat=IEEE_FLOAT_32"),
            [2., 4., 7., -1., -2., -3.].map(f32::to_le_bytes).concat(),
        ),
        (
            "DataFormat=ASCII\n[ASCII Infos]\nSkipLines=1".into(),
            b"T7 Fpz\r\n2.0 -1\r\n4 -2\r\n7 -3\r\n".into(),
        ),
        (
            "DataOrientation=VECTORIZED\n[ASCII Infos]\nSkipColumns=1\nDecimalSymbol=,".into(),
            b"T7 2,0 4 7\nFpz -1 -2 -3".into(),
        ),
    ] {
        let file = open(&settings, &data).unwrap();
        let recording = file.read_all().unwrap();
        assert_eq!(
            (labels(&recording), shown(&recording)),
            ("T7 uV, Fpz mV".into(), "[[1.0, 2.0, 3.5], [-1.0, -2.0, -3.0]]".into())
        );
        assert_eq!(
            recording.channels().iter().map(position_mm).collect::<Vec<_>>(),
            [Some([-100, 0, 0]), Some([0, 100, 0])]
        );
        assert_eq!(
            markers(&file),
            "New Segment at 0, Spike, left at 0.25 for 0.5, New Segment at 0.5"
        );
        assert_eq!(file.start_time().unwrap().seconds_of_day(), 79805.25);
        assert!(notes(&file).contains("2 segments") && file.paths().len() == 3);
    }
}

#[test]
fn a_data_file_that_does_not_fit_is_told() {
    let binary =
        |more: &str, bytes: usize| open(&format!("DataFormat=BINARY\n{more}"), &vec![1; bytes]);
    assert!(notes(&binary("", 10).unwrap()).contains("ends within a sample"));
    assert!(matches!(binary("DataPoints=9", 8).unwrap_err().fault(), Fault::Truncated { .. }));
    assert!(matches!(
        binary("DataOrientation=VECTORIZED", 10).unwrap_err().fault(),
        Fault::Malformed(_)
    ));
    assert!(matches!(binary("DataFile=../r.eeg", 8).unwrap_err().fault(), Fault::OutsideFolder));
}

#[test]
fn a_segmented_file_has_epochs() {
    let data = sixteen_bits(&[0; 8]);
    let file =
        open("DataFormat=BINARY\nSegmentationType=FIXTIME\nSegmentDataPoints=2", &data).unwrap();
    assert!(
        markers(&file)
            .ends_with("Epoch at 0 for 0.5, Time 0 at 0, Epoch at 0.5 for 0.5, Time 0 at 0.5")
    );
}

#[test]
fn a_v_amp_stores_one_channel_more_than_it_lists() {
    let folder = Folder::new();
    folder.file(
        "r.ahdr",
        "Brain Vision V-Amp Data Header File Version 1.0\n[Common Infos]\nDataFile=r.eeg\n\
        DataFormat=BINARY\nNumberOfChannels=2\nSamplingInterval=2000\n",
    );
    let recording =
        Reader::new().read(folder.file("r.eeg", sixteen_bits(&[1, 2, 0, 3, 4, 0]))).unwrap();
    assert_eq!(shown(&recording), "[[1.0, 3.0], [2.0, 4.0]]");
}
