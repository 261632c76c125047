//! FIF files written tag by tag.

use std::io::Write;

use biosignal_io::fif::{self, Hemisphere};
use biosignal_io::{Fault, Reader, SampleSource};

use crate::support::{Folder, labels, markers, position_mm, shown};

const MATRIX: i32 = 0x4000_0000;

fn tag(kind: i32, code: i32, data: &[u8]) -> Vec<u8> {
    [&[kind, code, data.len() as i32, 0].map(i32::to_be_bytes).concat(), data].concat()
}

fn whole(values: &[i32]) -> Vec<u8> {
    values.iter().flat_map(|x| x.to_be_bytes()).collect()
}

fn real(values: &[f32]) -> Vec<u8> {
    values.iter().flat_map(|x| x.to_be_bytes()).collect()
}

fn int(kind: i32, value: i32) -> Vec<u8> {
    tag(kind, 3, &whole(&[value]))
}

fn text(kind: i32, text: &str) -> Vec<u8> {
    tag(kind, 10, text.as_bytes())
}

/// The sizes are listed from the last.
fn matrix(kind: i32, sizes: &[i32], values: &[f32]) -> Vec<u8> {
    tag(kind, MATRIX | 4, &[real(values), whole(sizes), whole(&[sizes.len() as i32])].concat())
}

fn block(kind: i32, parts: &[Vec<u8>]) -> Vec<u8> {
    [int(104, kind), parts.concat(), int(105, kind)].concat()
}

fn file(parts: &[Vec<u8>]) -> Vec<u8> {
    [tag(100, 31, &[0; 20]), parts.concat()].concat()
}

/// An electrode that is marked bad, and a magnetometer. Each has a range of 2 and steps of 0.25.
fn channels() -> Vec<u8> {
    let channel = |kind, unit, name: &str| {
        let place = [real(&[-0.08, 0.0, 0.01]), real(&[0.0; 9])].concat();
        tag(
            203,
            30,
            &[
                whole(&[1, 1, kind]),
                real(&[2.0, 0.25]),
                whole(&[1]),
                place,
                whole(&[unit, 0]),
                format!("{name:\0<16}").into(),
            ]
            .concat(),
        )
    };
    [channel(2, 107, "T7"), channel(1, 112, "MEG 1"), block(359, &[text(3507, "T7")])].concat()
}

fn measurement(parts: &[Vec<u8>]) -> Vec<u8> {
    let info =
        block(101, &[tag(201, 4, &real(&[2.0])), tag(204, 3, &whole(&[86400, 0])), channels()]);
    file(&[block(100, &[info, parts.concat()])])
}

#[test]
fn raw_data_are_read_over_skips_and_files() {
    let (folder, buffer) = (Folder::new(), |values: &[i32]| tag(300, 3, &whole(values)));
    let annotations = block(
        3810,
        &[tag(3568, 4, &real(&[5.5])), tag(3569, 4, &real(&[6.0])), text(206, "a{COLON}b")],
    );
    let next = |name| block(118, &[int(115, 2), text(118, name)]);
    let first = measurement(&[
        annotations,
        block(102, &[int(208, 10), buffer(&[2, 4]), int(301, 1), buffer(&[6, 8])]),
        next("r-1.fif"),
    ]);
    let mut packer = flate2::write::GzEncoder::new(Vec::new(), Default::default());
    packer.write_all(&first).unwrap();
    folder.file("r-1.fif", measurement(&[block(102, &[int(208, 13), buffer(&[10, 12])])]));
    for path in [folder.file("r.fif", first), folder.file("r.fif.gz", packer.finish().unwrap())] {
        let recording = Reader::new().read(path).unwrap();
        assert_eq!(
            (labels(&recording), shown(&recording)),
            ("T7 V, MEG 1 T".into(), "[[1.0, NaN, 3.0, 5.0], [2.0, NaN, 4.0, 6.0]]".into())
        );
        assert_eq!(
            (markers(&recording), recording.start_time().unwrap().to_string()),
            ("a:b at 0.5 for 0.5".into(), "1970-01-02 00:00:05".into())
        );
        let facts = recording
            .channels()
            .iter()
            .map(|channel| (position_mm(channel), channel.is_marked_bad()));
        assert_eq!(facts.collect::<Vec<_>>(), [(Some([-80, 0, 10]), true), (None, false)]);
    }
    folder.file("r-1.fif", measurement(&[next("r.fif")]));
    assert!(matches!(
        Reader::new().open(folder.path("r.fif")).unwrap_err().fault(),
        Fault::OverLimit(_)
    ));
}

#[test]
fn epochs_and_averages_follow_one_another() {
    let read =
        |part| Reader::new().read(Folder::new().file("r.fif", measurement(&[part]))).unwrap();
    let events = block(361, &[tag(3561, 3, &whole(&[9, 0, 1, 19, 0, 2])), text(206, "Spike:1")]);
    let epochs = read(block(
        373,
        &[events, int(208, -1), matrix(302, &[2, 2, 2], &[4., 8., 0., 0., 12., 16., 0., 4.])],
    ));
    assert_eq!(shown(&epochs), "[[1.0, 2.0, 3.0, 4.0], [0.0, 0.0, 0.0, 1.0]]");
    assert_eq!(
        markers(&epochs),
        "Epoch at 0 for 1, Time 0 at 0.5, Spike at 0.5, Epoch at 1 for 1, Time 0 at 1.5, 2 at 1.5"
    );
    let average = read(block(
        104,
        &[text(206, "N20"), block(105, &[matrix(302, &[2, 2], &[4., 8., 12., 16.])])],
    ));
    assert_eq!(
        (shown(&average), markers(&average)),
        ("[[1.0, 2.0], [3.0, 4.0]]".into(), "Epoch at 0 for 1, Time 0 at 0, N20 at 0".into())
    );
}

#[test]
fn a_forward_solution_comes_in_the_frame_of_the_head() {
    // From the MRI to the head: a quarter turn about z, and up by one.
    let turn = [
        whole(&[5, 4]),
        real(&[0., -1., 0., 1., 0., 0., 0., 0., 1., 0., 0., 1.]),
        real(&[0.0; 12]),
    ]
    .concat();
    let axes = [1., 0., 0., 0., 1., 0., 0., 0., 1.];
    let space = block(
        351,
        &[
            int(3517, 102),
            int(3506, 5),
            matrix(3510, &[3, 3], &axes),
            matrix(3511, &[3, 3], &axes),
            tag(3513, 3, &whole(&[0, 1, 0])),
            matrix(3591, &[3, 1], &[1., 2., 3.]),
        ],
    );
    let read = |frame, orientation, gain: &[f32]| {
        let gain =
            block(357, &[text(3503, "MEG 1:T7"), matrix(3520, &[2, gain.len() as i32 / 2], gain)]);
        let solution = block(352, &[int(3506, frame), int(3521, orientation), gain]);
        let bytes = file(&[block(
            350,
            &[
                block(353, &[tag(222, 35, &turn)]),
                block(354, &[channels()]),
                space.clone(),
                solution,
            ],
        )]);
        fif::read_forward(Folder::new().file("r-fwd.fif", bytes))
    };
    let free = [0., 1., 0., 2., 0., 3.];
    assert_eq!(read(4, 2, &free).unwrap().gain(), [1.0, 2.0, 3.0]);
    assert_eq!(read(5, 2, &free).unwrap().gain(), [-2.0, 1.0, 3.0]);
    assert!(matches!(read(4, 1, &free).unwrap_err().fault(), Fault::Malformed(_)));

    let fixed = read(4, 1, &[0., 7.]).unwrap();
    let ([electrode], [space]) = (fixed.channels(), fixed.source_spaces()) else {
        panic!("one of each")
    };
    assert_eq!((electrode.name(), fixed.orientations(), fixed.gain()), ("T7", 1, &[7.0][..]));
    assert_eq!(
        (space.hemisphere(), space.used_vertices(), space.triangles()),
        (Some(Hemisphere::Right), &[1][..], &[[0, 1, 2]][..])
    );
    assert_eq!((space.points_m()[1], space.normals()[1]), ([-1.0, 0.0, 1.0], [-1.0, 0.0, 0.0]));
}

#[test]
fn tags_that_an_edit_added_at_the_end_are_followed_and_only_active_projectors_count() {
    let projector = |is_active, weight| {
        block(
            314,
            &[text(3417, "Cz:T7"), int(3560, is_active), matrix(3415, &[2, 1], &[0.25, weight])],
        )
    };
    let rate = tag(201, 4, &real(&[2.0]));
    let mut bytes = measurement(&[block(102, &[tag(300, 3, &whole(&[2, 4]))])]);
    let link = |bytes: &mut [u8], at: usize, to: usize| {
        bytes[at + 12..at + 16].copy_from_slice(&whole(&[to as i32]))
    };
    let (left, last) = (bytes.windows(20).position(|own| own == rate).unwrap(), bytes.len() - 20);
    bytes.extend(block(313, &[projector(0, 0.75), projector(1, 0.5)]));
    let added_last = bytes.len() - 20;
    link(&mut bytes, left, last + 20);
    link(&mut bytes, last, usize::MAX);
    link(&mut bytes, added_last, left + 20);
    let recording = Reader::new().read(Folder::new().file("r.fif", &bytes)).unwrap();
    assert_eq!(shown(&recording), "[[1.0], [2.0]]");
    let weights = recording.channels().iter().map(|channel| channel.projector_weights());
    assert_eq!(Vec::from_iter(weights), [[0.5], [0.0]]);

    link(&mut bytes, added_last, left);
    assert!(
        Reader::new()
            .read(Folder::new().file("r.fif", bytes))
            .unwrap_err()
            .to_string()
            .contains("circle")
    );
}
