//! Public recordings against their cardiologists' labels, where they are to be had.

use std::io::Write;
use std::path::{Path, PathBuf};

use af_analysis::{
    AtrialActivity, BeatClass, BeatFinder, Class, Classifier, Extractor, Part, Reader, Recording,
    RhythmMonitor, RhythmState, SampleSource, Unjudged,
};
use biosignal_io::wfdb::{Annotation, read_annotations};

/// `None`, with a word of it, where the databases are absent.
fn record(name: &str) -> Option<(Recording, PathBuf)> {
    let path = Path::new(env!("CARGO_MANIFEST_DIR")).join("../../../shared/data").join(name);
    if !path.with_extension("hea").is_file() {
        // Not `eprintln!`, which the test harness would hide.
        std::io::stderr().write_all(b"skipped: no real recordings in ../shared/data\n").unwrap();
        return None;
    }
    Some((Reader::new().read(&path).unwrap(), path))
}

fn annotations(path: &Path) -> Vec<Annotation> {
    read_annotations(path.with_extension("atr")).unwrap().annotations().to_vec()
}

/// Of marks at 360 Hz, matched within 150 ms.
fn f1(found: &[usize], truth: &[usize]) -> f64 {
    let matched = truth.iter().filter(|at| found.iter().any(|mark| mark.abs_diff(**at) <= 54));
    2.0 * matched.count() as f64 / (found.len() + truth.len()) as f64
}

#[test]
fn beats_and_their_classes_are_the_annotated_ones() {
    for (name, symbol, class, least) in [
        ("mitdb/119", "V", BeatClass::Ventricular, 0.97),
        ("mitdb/220", "A", BeatClass::PrematureAtrial, 0.8),
    ] {
        let Some((recording, path)) = record(name) else { return };
        let part = Part::of_seconds(&recording, 600.0..1100.0).unwrap();
        let marks = |wanted: &dyn Fn(&Annotation) -> bool| {
            part.positions_of(&Vec::from_iter(
                annotations(&path).iter().filter(|mark| wanted(mark)).map(Annotation::sample),
            ))
        };
        let table = BeatFinder::new().table(&part, &()).unwrap();
        let peaks = Vec::from_iter(table.beats().iter().map(|beat| beat.r_peak));
        assert!(f1(&peaks, &marks(&Annotation::is_beat)) > 0.995, "{name}");
        let classed = peaks.iter().zip(table.classes()).filter(|(_, found)| **found == class);
        let score = f1(
            &Vec::from_iter(classed.map(|(&at, _)| at)),
            &marks(&|mark| mark.symbol() == symbol),
        );
        assert!(score > least, "{score} for {class} in {name}");
    }
}

#[test]
fn a_paroxysm_is_where_it_was_annotated_with_our_beats_or_the_annotated_ones() {
    let Some((recording, path)) = record("cpsc2021/data_101_8") else { return };
    let marks = annotations(&path);
    let is_af = |at: usize| {
        let last = marks.iter().rfind(|mark| mark.sample() <= at && mark.note().starts_with('('));
        last.is_some_and(|mark| mark.note() == "(AFIB")
    };
    let reviewed =
        af_analysis::read_r_peaks(path.with_extension("atr"), recording.rate_hz()).unwrap();
    for classifier in [Classifier::new(), Classifier::new().known_beats(reviewed.clone())] {
        let rhythm = classifier.classify(&recording).unwrap();
        let is_called =
            |at: &usize| rhythm.episodes().iter().any(|episode| episode.samples().contains(at));
        let right = reviewed.iter().filter(|at| is_called(at) == is_af(**at)).count();
        assert_eq!(rhythm.class(), Class::Paroxysmal);
        assert!(right as f64 > 0.9 * reviewed.len() as f64, "{right} of {}", reviewed.len());
    }
}

#[test]
fn the_views_agree_with_the_labels_and_with_one_another() {
    for (name, class, activity) in [
        ("chapman/JS00001", Class::Persistent, AtrialActivity::Fibrillation),
        ("fast12/00102_hr", Class::NonAf, AtrialActivity::PWaves),
        ("iafdb/iaf8_ivc", Class::Flutter, AtrialActivity::Flutter),
    ] {
        let Some((recording, _)) = record(name) else { return };
        let surface =
            recording.channels().iter().filter(|channel| !channel.name().starts_with("CS"));
        let recording = Recording::new(recording.rate_hz(), surface.cloned().collect()).unwrap();
        let recording = recording.window(0..(10.0 * recording.rate_hz()) as usize).unwrap();
        let (rhythm, atrial) = (
            Classifier::new().classify(&recording).unwrap(),
            Extractor::new().extract(&recording).unwrap(),
        );
        assert_eq!((rhythm.class(), atrial.activity()), (class, activity), "{name}");
        assert_eq!(BeatFinder::new().find(&recording).unwrap(), rhythm.beats());
        assert_eq!(atrial.beats().len(), rhythm.beats().len());
    }
}

#[test]
fn ventricular_tachycardia_and_fibrillation_hide_the_atria() {
    for (name, seconds) in
        [("fast12/JS45545", 0.0..10.0), ("vfdb/427", 880.0..940.0), ("vfdb/611", 1500.0..1530.0)]
    {
        let Some((recording, _)) = record(name) else { return };
        let rhythm =
            Classifier::new().classify(&Part::of_seconds(&recording, seconds).unwrap()).unwrap();
        assert_eq!(rhythm.unjudged_reasons(), [Unjudged::Ventricular], "{name}");
        assert_eq!(rhythm.class(), Class::Undetermined(af_analysis::Undetermined::Ventricular));
    }
}

#[test]
fn the_monitor_follows_a_patient_as_the_classifier_does() {
    let Some((recording, _)) = record("mitdb/202") else { return };
    let recording = recording.window(360 * 1000..360 * 1240).unwrap();
    let rhythm = Classifier::new().classify(&recording).unwrap();
    let onset = rhythm.episodes()[0].samples().start;
    let leads = Vec::from_iter(recording.channels().iter().map(|lead| lead.samples()));
    let changes = RhythmMonitor::new(360.0, 2).unwrap().push(&leads).unwrap();
    assert_eq!(
        Vec::from_iter(changes.iter().map(|change| change.state))[..2],
        [RhythmState::Other, RhythmState::Fibrillation]
    );
    assert!((onset..onset + 30 * 360).contains(&changes[1].sample));
}

#[test]
fn real_f_waves_are_as_large_under_the_qrs_as_elsewhere() {
    let Some((recording, _)) = record("cpsc2018/A0145") else { return };
    let found = Extractor::new().extract(&recording).unwrap();
    let rms = |under_qrs: bool| {
        let chosen = |&(n, _): &(usize, &f64)| {
            found.beats().iter().any(|beat| beat.abs_diff(n) < 25) == under_qrs
        };
        let squares: Vec<f64> =
            found.signal_mv()[6].iter().enumerate().filter(chosen).map(|(_, x)| x * x).collect();
        (squares.iter().sum::<f64>() / squares.len() as f64).sqrt()
    };
    assert!((0.6..1.4).contains(&(rms(true) / rms(false))));
    assert!(found.dominant_frequency_hz().is_some());
}
