//! `biotensor rhythm --intervals`: RR intervals with no ECG.

use std::path::Path;
use std::time::Instant;

use af_analysis::{Classifier, read_rr_seconds};
use serde_json::json;

use super::{files, summary};
use crate::commands::analysis::notes;
use crate::failure::Failure;
use crate::options::common::Common;
use crate::output::{self, Output};
use crate::report::Page;
use crate::terminal::{self, Summary};

/// The library counts such a rhythm's samples in milliseconds.
const RATE_HZ: f64 = 1000.0;

pub(crate) fn run(path: &Path, common: &Common) -> Result<(), Failure> {
    let (name, start) = (path.display().to_string(), Instant::now());
    let intervals = read_rr_seconds(path).map_err(|cause| Failure::of_analysis(&name, cause))?;
    let rhythm = Classifier::classify_intervals(&intervals)
        .map_err(|cause| Failure::of_analysis(&name, cause))?;
    let length_seconds = intervals.iter().sum();
    let mut fields = json!({ "record": name, "rate_hz": RATE_HZ });
    output::extend(&mut fields, files::findings(&rhythm, start.elapsed().as_secs_f64()));
    let mut facts = vec![(
        "Recording",
        format!(
            "{}, {}",
            terminal::counted(intervals.len(), "RR interval"),
            terminal::duration(length_seconds)
        ),
    )];
    facts.extend(summary::findings(&rhythm, length_seconds, RATE_HZ));
    let summary = Summary::new(name, facts, notes(rhythm.warnings()));
    let output = Output::create(common, "rhythm", &[path.to_owned()])?;
    terminal::summary(
        &output.conclude(fields, summary, |summary| Ok(Page::new("Rhythm", summary).finish()))?,
    );
    Ok(())
}
