//! Lists the episodes of AF in a recording, with the f-waves' rate in each.
//!
//! `cargo run --release -p af-analysis --example holter -- [RECORD]`

use af_analysis::{Classifier, Error, Reader, SampleSource, Simulator};

fn main() -> Result<(), Error> {
    let recording: Box<dyn SampleSource> = match std::env::args().nth(1) {
        Some(path) => Box::new(Reader::new().open(path)?),
        None => Box::new(Simulator::paroxysmal().simulate()?.recording().clone()),
    };
    let rhythm = Classifier::new().frequencies(true).classify(&*recording)?;
    println!("{}, with a burden of {:.3?}", rhythm.class().name(), rhythm.burden());
    for episode in rhythm.episodes() {
        let start = episode.samples().start as f64 / recording.rate_hz();
        println!(
            "from {start:.0} s for {:.0} s, at {:.1?} Hz",
            episode.seconds(),
            episode.dominant_frequency_hz()
        );
    }
    Ok(())
}
