//! Live beats beside the batch's, against cardiologists' marks, where those are to be had.

use std::io::Write;
use std::path::Path;

use af_analysis::ecg_dsp::{Beat, BeatStream, Delineator};
use biosignal_io::{Reader, SampleSource, wfdb};

const RATE_HZ: f64 = 360.0;
const SAMPLES: usize = 300 * 360;
/// 150 ms, as in ANSI/AAMI EC57.
const TOLERANCE: usize = 54;

#[derive(Default)]
struct Tally {
    hits: usize,
    marks: usize,
}

impl Tally {
    fn add(&mut self, truth: &[usize], found: &[Beat]) {
        let is_near = |at: usize, beat: &Beat| beat.r_peak.abs_diff(at) <= TOLERANCE;
        let seen = truth.iter().filter(|&&at| found.iter().any(|beat| is_near(at, beat)));
        let right = found.iter().filter(|beat| truth.iter().any(|&at| is_near(at, beat)));
        self.hits += seen.count().min(right.count());
        self.marks += truth.len() + found.len();
    }

    fn f1_percent(&self) -> f64 {
        200.0 * self.hits as f64 / self.marks as f64
    }
}

#[test]
fn live_beats_of_real_patients_are_as_good_as_the_batchs() {
    let folder = Path::new(env!("CARGO_MANIFEST_DIR")).join("../../../shared/data/mitdb");
    if !folder.is_dir() {
        // Not `eprintln!`, which the test harness would hide.
        return writeln!(std::io::stderr(), "skipped: no real recordings in ../shared/data")
            .unwrap();
    }
    let (mut batch, mut live) = (Tally::default(), Tally::default());
    // Pacing, bigeminy, tall P waves, AF with runs of ectopic beats in noise, fusion, and pauses.
    for record in ["102", "106", "108", "203", "208", "232"] {
        let path = folder.join(record);
        let recording = Reader::new().open(&path).unwrap().window(0..SAMPLES).unwrap();
        let leads: Vec<&[f64]> = recording.channels().iter().map(|lead| lead.samples()).collect();
        let notes = wfdb::read_annotations(path.with_extension("atr")).unwrap();
        let beats = notes.annotations().iter().filter(|note| note.is_beat());
        let truth: Vec<usize> =
            beats.map(|note| note.sample()).filter(|&at| at < SAMPLES).collect();

        batch.add(&truth, &Delineator::new(RATE_HZ).unwrap().delineate(&leads).unwrap());
        let mut stream = BeatStream::new(RATE_HZ, leads.len()).unwrap();
        let found = stream.push(&leads).unwrap();
        live.add(&truth, &[found, stream.finish()].concat());
    }
    let (batch, live) = (batch.f1_percent(), live.f1_percent());
    assert!(batch > 99.5 && live > batch - 0.3, "F1 of {batch}% whole, and {live}% live");
}
