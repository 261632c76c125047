//! `biotensor atrial`.

mod json;
mod page;
mod summary;

use af_analysis::{Extraction, Extractor, Method, Recording, Selection, Simulation, Simulator};
use biosignal_io::npy::{self, Layout};

use crate::common::{Common, number_in, one_of};
use crate::failure::Failure;
use crate::output::Output;
use crate::progress::Bar;
use crate::record::Record;
use crate::terminal;

#[derive(clap::Args)]
pub(crate) struct Arguments {
    #[command(flatten)]
    record: Record,
    /// How to separate the atrial signal
    #[arg(long, default_value = "auto", value_parser = one_of(Method::ALL, Method::name))]
    method: Method,
    /// How to pick each segment's atrial source
    #[arg(long, default_value = "kurtosis", value_parser = one_of(Selection::ALL, Selection::name))]
    select: Selection,
    /// Length of the segments that are measured
    #[arg(long, value_name = "SECONDS", default_value_t = 1.5, value_parser = number_in(0.5..=3600.0))]
    segment: f64,
    #[command(flatten)]
    common: Common,
}

/// Everything that the outputs tell of.
struct Run<'a> {
    arguments: &'a Arguments,
    name: &'a str,
    recording: &'a Recording,
    truth: Option<&'a Simulation>,
    extraction: Extraction,
    seconds: f64,
}

impl Run<'_> {
    fn reference_name(&self) -> &str {
        self.recording.channels()[self.extraction.reference_lead()].name()
    }
}

pub(crate) fn run(arguments: &Arguments) -> Result<(), Failure> {
    if let Some(path) = arguments.record.path() {
        return analyse(
            arguments,
            &path.display().to_string(),
            &arguments.record.read(path)?,
            None,
        );
    }
    let name = format!("Simulated AF, seed {}", arguments.common.seed);
    let simulation = Simulator::new().seed(arguments.common.seed).simulate();
    let simulation =
        simulation.map_err(|cause| Failure::Analysis { input: name.clone(), cause })?;
    analyse(arguments, &name, simulation.recording(), Some(&simulation))
}

fn analyse(
    arguments: &Arguments,
    name: &str,
    recording: &Recording,
    truth: Option<&Simulation>,
) -> Result<(), Failure> {
    let Arguments { record, method, select, segment, common } = arguments;
    let extractor = Extractor::new().method(*method).selection(*select).segment_seconds(*segment);
    let (extraction, seconds) =
        common.timed(Bar::of_steps(), |bar| extractor.extract_observed(recording, bar))?;
    let extraction =
        extraction.map_err(|cause| Failure::Analysis { input: name.to_owned(), cause })?;
    let run = Run { arguments, name, recording, truth, extraction, seconds };

    let mut output = Output::create(common.out.as_deref(), "atrial", record.path())?;
    let shape = [recording.channels().len(), recording.sample_count()];
    let samples = run.extraction.signal_mv().iter().flatten().copied();
    output.file("atrial.npy", |out| npy::write(out, &shape, Layout::RowMajor, samples))?;
    output.result(&json::result(&run))?;
    if !common.no_report {
        output.report(&page::render(&run))?;
    }
    terminal::summary(name, &summary::facts(&run), &summary::notes(&run), &output.finish()?);
    Ok(())
}
