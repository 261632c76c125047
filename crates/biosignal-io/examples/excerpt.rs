//! Saves one minute of a recording in another format, without reading the rest.
//!
//! `cargo run -p biosignal-io --example excerpt -- RECORD START_SECONDS OUT`

use biosignal_io::{Reader, SampleSource, Writer};

fn main() -> Result<(), Box<dyn std::error::Error>> {
    let [record, start, out] = &std::env::args().skip(1).collect::<Vec<_>>()[..] else {
        return Err("give a record, a start in seconds, and a file to write".into());
    };
    let file = Reader::new().open(record)?;
    let sample = |seconds: f64| (seconds * file.rate_hz()) as usize;
    let start: f64 = start.parse()?;
    let minute = file.window(sample(start)..sample(start + 60.0))?;
    let written = Writer::new().write(&minute, out)?;
    for warning in file.warnings().iter().chain(written.warnings()) {
        println!("{warning}");
    }
    println!("{} s of {} channels are in {out}", minute.seconds(), minute.channels().len());
    Ok(())
}
