//! `biotensor atrial`.

mod comparison;
mod json;
mod measures;
mod page;
mod pipeline;
mod summary;

use af_analysis::{Extraction, Extractor, Method, Recording, Selection, Simulation, Simulator};
use biosignal_io::npy::{self, Layout};

use crate::common::{Common, one_of};
use crate::failure::Failure;
use crate::output::Output;
use crate::progress::Bar;
use crate::record::Record;
use crate::terminal;
use pipeline::PipelineFlags;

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
    /// Length of the segments that are measured, or "beats" for one beat each
    #[arg(long, value_name = "SECONDS", default_value = "1.5", value_parser = segment_length)]
    segment: SegmentLength,
    /// Also run these methods, and compare their stability [default: all, which takes long]
    #[arg(long, value_name = "METHODS", num_args = 0..=1, require_equals = true, value_delimiter = ',', value_parser = one_of(Method::ALL, Method::name))]
    compare: Option<Vec<Method>>,
    #[command(flatten)]
    pipeline: PipelineFlags,
    #[command(flatten)]
    common: Common,
}

/// In seconds, or `None` for one beat.
type SegmentLength = Option<f64>;

fn segment_length(text: &str) -> Result<SegmentLength, &'static str> {
    match text.parse() {
        Ok(seconds @ 0.5..=3600.0) => Ok(Some(seconds)),
        _ if text == "beats" => Ok(None),
        _ => Err("give a number from 0.5 to 3600, or \"beats\""),
    }
}

impl Arguments {
    fn extractor(&self) -> Extractor {
        let extractor = Extractor::new()
            .selection(self.select)
            .pipeline(self.pipeline.pipeline())
            .seed(self.common.seed);
        match self.segment {
            Some(seconds) => extractor.segment_seconds(seconds),
            None => extractor.segment_by_beat(),
        }
    }

    /// The main method, then those to compare it with.
    fn methods(&self) -> Vec<Method> {
        let is_compared = |method: &Method| {
            self.compare.as_ref().is_some_and(|named| named.is_empty() || named.contains(method))
        };
        let others =
            Method::ALL.iter().copied().filter(|&method| method != self.method).filter(is_compared);
        [self.method].into_iter().chain(others).collect()
    }
}

/// Everything that the outputs tell of.
struct Run<'a> {
    arguments: &'a Arguments,
    name: &'a str,
    recording: &'a Recording,
    truth: Option<&'a Simulation>,
    extraction: &'a Extraction,
    /// Empty without `--compare`.
    compared: &'a [Extraction],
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
    let (Arguments { record, common, .. }, extractor, methods) =
        (arguments, arguments.extractor(), arguments.methods());
    let (extractions, seconds) = common
        .timed(Bar::of_steps(), |bar| extractor.compare_observed(recording, &methods, bar))?;
    let extractions =
        extractions.map_err(|cause| Failure::Analysis { input: name.to_owned(), cause })?;
    let compared = if arguments.compare.is_some() { &extractions[..] } else { &[] };
    let run =
        Run { arguments, name, recording, truth, extraction: &extractions[0], compared, seconds };

    let mut output = Output::create(common.out.as_deref(), "atrial", record.path())?;
    let shape = [recording.channels().len(), recording.sample_count()];
    let samples = run.extraction.signal_mv().iter().flatten().copied();
    output.file("atrial.npy", |out| npy::write(out, &shape, Layout::RowMajor, samples))?;
    output.result(&json::result(&run))?;
    if !common.no_report {
        output.report(&page::render(&run))?;
    }
    terminal::summary(name, &summary::facts(&run), &summary::notes(&run), &output.finish()?);
    if !compared.is_empty() {
        terminal::table(&comparison::table(&run));
    }
    Ok(())
}
