//! From a recording to a source.

use std::sync::LazyLock;

use biotensor_base::random::Random;
use eeg_source::biosignal_io::{Channel, Marker, Recording, Unit};
use eeg_source::faer::Mat;
use eeg_source::{
    Case, Error, InputWarning, Localization, Localizer, Marks, Montage, Placement, RecordedEeg,
    Sphere, Warning,
};

const NAMES: &str = "Fp1 Fp2 F7 F3 Fz F4 F8 T7 C3 Cz C4 T8 P7 P3 Pz P4 P8 O1 O2";
const RATE_HZ: f64 = 128.0;
const SPIKES: usize = 12;

fn montage() -> Montage {
    Montage::new(NAMES.split(' '))
}

fn positions() -> Vec<[f64; 3]> {
    static PLACED: LazyLock<Placement> = LazyLock::new(|| montage().on_sphere().unwrap());
    PLACED.head().electrodes_m().unwrap().to_vec()
}

/// A frontal spike in the middle of each second, in noise, in microvolts.
fn eeg() -> Mat<f64> {
    let map = Sphere::new()
        .electrodes(positions())
        .lead_field(&[[-0.02, 0.05, 0.02]], &[[0.0, 0.4, 0.1]])
        .unwrap();
    let mut random = Random::new(0, 0);
    let spike = |n: usize| (-0.5 * (((n % 128) as f64 - 64.0) / 2.0).powi(2)).exp();
    Mat::from_fn(19, 128 * SPIKES, |k, n| map[(k, 0)] * spike(n) + 3.0 * random.normal())
}

fn times() -> impl Iterator<Item = f64> + Clone {
    (0..SPIKES).map(|k| k as f64 + 0.5)
}

fn cut(eeg: &Mat<f64>, times: impl Iterator<Item = f64>) -> RecordedEeg {
    RecordedEeg::cut_matrix(eeg.as_ref(), RATE_HZ, &[], &Marks::at_seconds(times))
        .unwrap()
        .montage(montage())
}

fn localized(case: &Case) -> Localization {
    Localizer::new().localize(case.head(), case.epochs()).unwrap()
}

#[test]
fn a_recording_is_cut_at_its_labels_and_tells_what_it_leaves_out() {
    let eeg = eeg();
    let channel = |(k, name): (usize, &str)| {
        Channel::new(name, Unit::Microvolt, eeg.row(k % 19).iter().copied().collect())
    };
    let channels = NAMES.split(' ').chain(["EKG"]).enumerate().map(channel).collect();
    let markers = times().chain([0.1]).map(|at| Marker::new(at, "Spike")).collect();
    let recording = Recording::new(RATE_HZ, channels).unwrap().with_markers(markers);
    let case =
        RecordedEeg::cut(&recording, &Marks::labelled(["spike"])).unwrap().on_sphere().unwrap();
    assert_eq!(
        (case.epochs().eeg().shape(), &*case.left_out()[0].0),
        (&[19, 102, SPIKES][..], "EKG")
    );
    assert_eq!(case.warnings(), [InputWarning::MarksOutside(1)]);
    assert!((case.epochs().eeg().get(&[2, 38, 1]).unwrap() / eeg[(2, 192)] - 1e-6).abs() < 1e-18);
    let unmarked = RecordedEeg::cut(&recording, &Marks::own_epochs());
    assert!(matches!(unmarked, Err(Error::Unmarked(text)) if text.contains("\"Spike\" (13)")));
}

#[test]
fn spikes_that_are_marked_thrice_count_once() {
    let eeg = eeg();
    let once = localized(&cut(&eeg, times().map(|at| at - 0.03)).on_sphere().unwrap());
    let marks = [-0.07, -0.03, 0.0].into_iter().flat_map(|off| times().map(move |at| at + off));
    let thrice = localized(&cut(&eeg, marks).on_sphere().unwrap());
    assert!(thrice.components() == once.components());
    assert!(matches!(thrice.warnings(), [Warning::RepeatedMarks { count: 24, .. }]));
}

#[test]
fn a_projector_does_not_move_the_source() {
    let mut blink = [1.0, 1.0, 0.45, 0.35, 0.35, 0.35, 0.45].to_vec();
    blink.resize(19, -0.2);
    let (eeg, pattern) = (eeg(), Mat::from_fn(19, 1, |k, _| blink[k]));
    let share =
        |n| (0..19).map(|k| blink[k] * eeg[(k, n)]).sum::<f64>() / pattern.squared_norm_l2();
    let projected = Mat::from_fn(19, eeg.ncols(), |k, n| eeg[(k, n)] - blink[k] * share(n));
    let error_m = |montage: Montage| {
        let case = cut(&projected, times()).montage(montage).on_sphere().unwrap();
        let [x, y, z] = localized(&case).components()[0].centre_m().unwrap();
        (x + 0.02).hypot(y - 0.05).hypot(z - 0.02)
    };
    let (told, untold) =
        (error_m(montage().projectors(vec![vec![1.0; 19], blink.clone()])), error_m(montage()));
    assert!(told < 0.006 && untold > 2.0 * told, "{told} and {untold} m");
}

#[test]
fn positions_that_are_not_used_are_told() {
    let on_sphere = |names: Vec<String>, positions: &[[f64; 3]]| {
        cut(&eeg(), times()).electrodes(Some(&names), positions)?.on_sphere()
    };
    let own = || NAMES.split(' ').map(str::to_owned).collect::<Vec<_>>();
    assert!(on_sphere(own(), &positions()).unwrap().warnings().is_empty());
    assert_eq!(
        on_sphere(own(), &positions()[..18]).unwrap().warnings(),
        [InputWarning::PlacedByName(vec!["O2".into()])]
    );
    assert!(on_sphere((1..20).map(|k| format!("E{k}")).collect(), &positions()).is_err());
    assert!(
        on_sphere(own(), &Vec::from_iter(positions().iter().map(|&[x, y, _]| [x, y, 0.0])))
            .is_err()
    );
}
