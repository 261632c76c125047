//! `biotensor convert`.

use std::path::PathBuf;

use biosignal_io::{SampleSource, Writer};

use crate::failure::Failure;
use crate::options::record::{self, Reading};
use crate::terminal::{self, Summary, Written};

#[derive(clap::Args)]
pub(crate) struct Arguments {
    /// WFDB (with or without .hea), EDF, BDF, a text table (also of OpenSignals, LabSystem Pro or CardioLab), NPY, NPZ, MAT; DICOM, MUSE, CardioSoft or Philips XML, HL7 aECG, SCP-ECG, ISHNE, Kardia; BrainVision, EEGLAB, FIF or FieldTrip
    record: PathBuf,
    /// The file to write: .hea (WFDB, with a .dat beside it), .edf, .bdf, .csv or .npy
    out: PathBuf,
    #[command(flatten)]
    reading: Reading,
}

pub(crate) fn run(Arguments { record, out, reading }: &Arguments) -> Result<(), Failure> {
    let file = reading.reader().open(record)?;
    let (middle, written) = (record::middle(&file)?, Writer::new().write(&file, out)?);
    let seconds = terminal::duration(file.sample_count() as f64 / file.rate_hz());
    let mut facts = vec![
        ("Channels", format!("{}: {}", middle.channels().len(), record::names(middle.channels()))),
        ("Sampling rate", format!("{} Hz", file.rate_hz())),
        ("Length", format!("{} samples, {seconds}", file.sample_count())),
    ];
    facts.extend(file.variable().map(|name| ("Variable", name.to_owned())));
    facts.extend(file.start_time().map(|start| ("Start", start.to_string())));
    facts.extend(
        Some(file.markers().len())
            .filter(|&count| count > 0)
            .map(|count| ("Markers", count.to_string())),
    );
    let amplitudes = middle.amplitude_warnings();
    let notes =
        file.warnings().iter().chain(&amplitudes).chain(written.warnings()).map(record::note);
    let names = written.paths().iter().map(|path| path.display().to_string()).collect();
    let summary = Summary::new(record.display().to_string(), facts, notes.collect());
    terminal::summary(&Summary { written: Written { names, folder: None }, ..summary });
    Ok(())
}
