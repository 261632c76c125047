//! How often each selection rule picks the source nearest the truth, on simulated AF.
//!
//! `cargo run --release --example selectors`

use af_analysis::{AtrialMethod, Error, Extractor, Selection, Simulator, Source};

const PATIENTS: u64 = 25;
const METHODS: [AtrialMethod; 3] =
    [AtrialMethod::Btd1, AtrialMethod::Pca, AtrialMethod::RobustIcaF];

/// The size of a source's correlation with the truth, times the truth's norm.
fn nearness(source: &Source, truth: &[f64]) -> f64 {
    source.waveform().iter().zip(truth).map(|(a, b)| a * b).sum::<f64>().abs()
}

fn main() -> Result<(), Error> {
    let mut hits = vec![vec![0; Selection::ALL.len()]; METHODS.len()];
    let mut segments = 0;
    for seed in 0..PATIENTS {
        let case = Simulator::new().seed(seed).seconds(6.0).simulate()?;
        let extractions = Extractor::new().compare(case.recording(), &METHODS)?;
        segments += extractions[0].segments().len();
        for (found, hits) in extractions.iter().zip(&mut hits) {
            for segment in found.segments() {
                let (sources, truth) = (
                    segment.sources(),
                    &case.atrial_mv()[found.reference_lead()][segment.samples()],
                );
                let nearest = (0..sources.len()).max_by(|&a, &b| {
                    nearness(&sources[a], truth).total_cmp(&nearness(&sources[b], truth))
                });
                for (rule, hits) in Selection::ALL.iter().zip(hits.iter_mut()) {
                    *hits += usize::from(
                        nearest.is_some()
                            && rule.select(sources.iter().map(Source::measures)) == nearest,
                    );
                }
            }
        }
    }
    for (method, hits) in METHODS.iter().zip(hits) {
        for (rule, hits) in Selection::ALL.iter().zip(hits) {
            println!("{:<12} {:<10} {hits} of {segments}", method.name(), rule.name());
        }
    }
    Ok(())
}
