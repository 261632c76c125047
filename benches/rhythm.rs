//! The whole rhythm analysis of a file beside NeuroKit2's R peaks, and DTW beside dtaidistance.
//!
//! An element is a second of ECG, or a pair of samples. `HOURS` sets the length: 72 is the paper's.

use std::ops::Range;
use std::sync::LazyLock;

use af_analysis::{Channel, Class, Classifier, Reader, Recording, SampleSource, Simulator, Unit};
use biosignal_io::{Error, Writer};
use criterion::{Criterion, Throughput};
use ecg_dsp::Dtw;
use tensor_decomp::faer::Mat;

use crate::peer::{best_seconds, compare, save};

const SEQUENCES: usize = 200;
const LENGTH: usize = 100;

/// The chest leads of a recording in whole microvolts, over and over.
struct Looped(Recording, usize);

impl SampleSource for Looped {
    fn rate_hz(&self) -> f64 {
        self.0.rate_hz()
    }

    fn sample_count(&self) -> usize {
        self.1
    }

    fn window(&self, samples: Range<usize>) -> Result<Recording, Error> {
        let looped = |lead: &Channel| {
            let own =
                samples.clone().map(|n| (1e3 * lead.samples()[n % self.0.sample_count()]).round());
            Channel::new(lead.name(), Unit::Microvolt, own.collect())
        };
        Ok(Recording::new(self.rate_hz(), self.0.channels()[6..].iter().map(looped).collect())?)
    }
}

pub(crate) fn run(criterion: &mut Criterion) {
    let hours: usize =
        std::env::var("HOURS").map_or(2, |hours| hours.parse().expect("a whole number"));
    let record = LazyLock::new(|| {
        let (folder, case) = (
            tempfile::tempdir().expect("a folder"),
            Simulator::paroxysmal().simulate().expect("valid settings"),
        );
        let path = folder.path().join("r.hea");
        Writer::new()
            .write(&Looped(case.recording().clone(), hours * 3600 * 200), &path)
            .expect("room");
        (path, folder)
    });
    let [_, seconds] = [1, 2].map(|threads| {
        let settings = (threads, Throughput::Elements(3600 * hours as u64));
        best_seconds(
            criterion,
            ("rhythm", &format!("{hours} h")),
            settings,
            &record,
            |(path, _)| {
                let rhythm = Classifier::new()
                    .error_curve_up_to(5)
                    .classify(&Reader::new().open(path).expect("a record"));
                assert_eq!(rhythm.expect("an ECG").class(), Class::Paroxysmal);
            },
        )
    });
    seconds.into_iter().for_each(|seconds| {
        compare(seconds, "NeuroKit2", "r_peaks.py", &[&record.0.with_extension("")])
    });

    let sample =
        |n: usize, k: usize| ((n * (k + 3)) as f64 / 90.0).sin() + 0.1 * ((n * n + k) as f64).sin();
    let sequences = LazyLock::new(|| {
        (0..SEQUENCES)
            .map(|k| [(0..LENGTH).map(|n| sample(n, k)).collect::<Vec<_>>()])
            .collect::<Vec<_>>()
    });
    let cells = Throughput::Elements((SEQUENCES * (SEQUENCES - 1) / 2 * LENGTH * LENGTH) as u64);
    let matrix = |sequences: &Vec<_>| {
        Dtw::new().distance_matrix::<Vec<f64>>(sequences).expect("finite samples")
    };
    if let Some(seconds) =
        best_seconds(criterion, ("dtw", "distance matrix"), (1, cells), &sequences, matrix)
    {
        let (folder, sum) = (
            tempfile::tempdir().expect("a folder"),
            matrix(&sequences).iter().flatten().sum::<f64>(),
        );
        let file = save(folder.path(), "x.npy", Mat::from_fn(LENGTH, SEQUENCES, sample).as_ref());
        compare(seconds, "dtaidistance", "dtw.py", &[&file, &sum.to_string()]);
    }
}
