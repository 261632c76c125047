//! `biotensor convert`.

use std::path::PathBuf;

use biosignal_io::{SampleSource, Writer};

use crate::failure::Failure;
use crate::record::{self, Reading};
use crate::terminal;

/// Amplitudes are judged on this much from the middle, so that no record is held whole.
const JUDGED_SAMPLES: usize = 1 << 14;

#[derive(clap::Args)]
pub(crate) struct Arguments {
    /// A WFDB record (with or without .hea), or an EDF, BDF, CSV, NPY or MAT file
    record: PathBuf,
    /// The file to write: .hea (WFDB, with a .dat beside it), .edf, .bdf, .csv or .npy
    out: PathBuf,
    #[command(flatten)]
    reading: Reading,
}

pub(crate) fn run(Arguments { record, out, reading }: &Arguments) -> Result<(), Failure> {
    let file = reading.open(record)?;
    let start = file.sample_count().saturating_sub(JUDGED_SAMPLES) / 2;
    let middle = file.window(start..start + JUDGED_SAMPLES)?;
    let written = Writer::new().write(&file, out)?;

    let names: Vec<&str> = middle.channels().iter().map(|channel| channel.name()).collect();
    let seconds = file.sample_count() as f64 / file.rate_hz();
    let facts = [
        ("Channels", format!("{}: {}", names.len(), shortened(&names))),
        ("Sampling rate", format!("{} Hz", file.rate_hz())),
        ("Length", format!("{} samples, {seconds:.1} s", file.sample_count())),
    ];
    let amplitudes = middle.amplitude_warnings();
    let notes: Vec<String> =
        amplitudes.iter().chain(written.warnings()).map(record::note).collect();
    let paths: Vec<String> =
        written.paths().iter().map(|path| path.display().to_string()).collect();
    let wrote = format!("Wrote {}", paths.join(" and "));
    terminal::summary(&record.display().to_string(), &facts, &notes, &wrote);
    Ok(())
}

fn shortened(names: &[&str]) -> String {
    match names {
        [first @ .., last] if names.len() > 16 => format!("{} ... {last}", first[..8].join(", ")),
        _ => names.join(", "),
    }
}
