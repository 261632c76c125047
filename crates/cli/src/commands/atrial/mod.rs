//! `biotensor atrial`.

pub(crate) mod comparison;
mod f_waves;
mod json;
mod measures;
mod page;
mod pipeline;
mod signal_file;
mod summary;
mod time_frequency;

use std::time::Instant;

use af_analysis::{AtrialMethod, Extraction, Extractor, SampleSource, Selection};
use serde_json::Value;

use crate::commands::analysis::{Analysis, KnownBeats, Span, Subject, notes};
use crate::failure::Failure;
use crate::options::common::Common;
use crate::options::record::Records;
use crate::options::values::{Given, one_of};
use crate::output::Output;
use crate::progress::Bar;
use crate::terminal::Summary;
use pipeline::PipelineFlags;
use signal_file::SignalFile;

/// A record with more samples than this in all is read by window, and written as it is done.
const MAX_HELD_VALUES: usize = 1 << 20;

#[derive(clap::Args)]
pub(crate) struct Arguments {
    #[command(flatten)]
    pub(crate) records: Records,
    #[command(flatten)]
    span: Span,
    #[command(flatten)]
    known_beats: KnownBeats,
    /// How to separate the atrial signal
    #[arg(long, default_value = "auto", value_parser = one_of(AtrialMethod::ALL, AtrialMethod::name))]
    method: AtrialMethod,
    /// How to pick each segment's atrial source
    #[arg(long, default_value = "kurtosis", value_parser = one_of(Selection::ALL, Selection::name))]
    select: Selection,
    /// Length of the segments that are measured, or "beats" for one beat each
    #[arg(long, value_name = "SECONDS", default_value = "1.5", value_parser = segment_length)]
    segment: SegmentLength,
    /// Also run these methods, and compare their stability [default: all]
    #[arg(long, value_name = "METHODS", num_args = 0..=1, require_equals = true, value_delimiter = ',', value_parser = one_of(AtrialMethod::ALL, AtrialMethod::name))]
    compare: Option<Vec<AtrialMethod>>,
    #[command(flatten)]
    pipeline: PipelineFlags,
    #[command(flatten)]
    pub(crate) common: Common,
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
            .method(self.method)
            .selection(self.select)
            .pipeline(self.pipeline.pipeline())
            .seed(self.common.seed);
        match self.segment {
            Some(seconds) => extractor.segment_seconds(seconds),
            None => extractor.segment_by_beat(),
        }
    }

    /// The main method, then those to compare it with.
    fn methods(&self) -> Vec<AtrialMethod> {
        let is_compared = |method: &AtrialMethod| {
            self.compare.as_ref().is_some_and(|named| named.is_empty() || named.contains(method))
        };
        let others = AtrialMethod::ALL
            .iter()
            .copied()
            .filter(|&method| method != self.method)
            .filter(is_compared);
        [self.method].into_iter().chain(others).collect()
    }
}

/// The main method's extraction and any others, and its signal in a folder that is not yet in place.
struct Extracted {
    extractions: Vec<Extraction>,
    seconds: f64,
    output: Output,
    signal: SignalFile,
}

impl Arguments {
    fn held(&self, subject: &Subject, common: &Common) -> Result<Extracted, Failure> {
        let extractor =
            self.extractor().given(self.known_beats.of(subject)?, Extractor::known_beats);
        let recording = subject.source.window(0..subject.source.sample_count())?;
        let (extractions, seconds) = common.timed(Bar::of_steps, |bar| {
            extractor.compare_observed(&recording, &self.methods(), bar)
        })?;
        let extractions = extractions.map_err(|cause| subject.failure(cause))?;
        let mut output = subject.output(Self::COMMAND, common)?;
        let mut signal = SignalFile::create(&mut output, subject)?;
        signal.append(extractions[0].signal_mv()).map_err(|cause| signal.failure(cause))?;
        Ok(Extracted { extractions, seconds, output, signal })
    }

    fn streamed(&self, subject: &Subject, common: &Common) -> Result<Extracted, Failure> {
        let extractor =
            self.extractor().given(self.known_beats.of(subject)?, Extractor::known_beats);
        let mut output = subject.output(Self::COMMAND, common)?;
        let (mut signal, mut writing) = (SignalFile::create(&mut output, subject)?, 0.0);
        let (extraction, seconds) = common.timed(Bar::of_steps, |bar| {
            extractor.stream(subject.source, bar, |leads_mv| {
                let start = Instant::now();
                signal.append(leads_mv)?;
                writing += start.elapsed().as_secs_f64();
                Ok(())
            })
        })?;
        let extraction = extraction.map_err(|cause| match cause {
            af_analysis::Error::Write(cause) => signal.failure(cause),
            cause => subject.failure(cause),
        })?;
        Ok(Extracted { extractions: vec![extraction], seconds: seconds - writing, output, signal })
    }
}

/// Everything that the outputs tell of.
struct Run<'a> {
    arguments: &'a Arguments,
    subject: &'a Subject<'a>,
    recording: &'a dyn SampleSource,
    signal: &'a SignalFile,
    extraction: &'a Extraction,
    /// Empty without `--compare`.
    compared: &'a [Extraction],
    seconds: f64,
}

impl Run<'_> {
    fn reference_name(&self) -> &str {
        self.name(self.extraction.reference_lead())
    }

    fn name(&self, lead: usize) -> &str {
        self.subject.channels[lead].name()
    }
}

impl Analysis for Arguments {
    const COMMAND: &str = "atrial";

    fn span(&self) -> Span {
        self.span
    }

    fn settings(&self) -> String {
        format!(
            "{:?}",
            (
                self.extractor(),
                self.methods(),
                self.compare.is_some(),
                self.span,
                &self.known_beats
            )
        )
    }

    fn analyse(&self, subject: &Subject, common: &Common) -> Result<(Summary, Value), Failure> {
        let values = subject.source.sample_count().saturating_mul(subject.channels.len());
        let is_held = values <= MAX_HELD_VALUES || self.compare.is_some();
        let Extracted { extractions, seconds, output, signal } =
            if is_held { self.held(subject, common)? } else { self.streamed(subject, common)? };
        signal.sync()?;
        let run = Run {
            arguments: self,
            subject,
            recording: subject.source,
            signal: &signal,
            extraction: &extractions[0],
            compared: if self.compare.is_some() { &extractions } else { &[] },
            seconds,
        };
        let table = if run.compared.is_empty() { Vec::new() } else { comparison::table(&run) };
        // A record that is held is a copy of the samples, which does not know of the file.
        let mut notes = notes(run.extraction.warnings());
        if is_held {
            let of_file = subject.notes()?.into_iter().filter(|note| !notes.contains(note));
            notes.splice(..0, Vec::from_iter(of_file));
        }
        let summary =
            Summary { table, ..Summary::new(subject.name.clone(), summary::facts(&run), notes) };
        Ok((
            output.conclude(json::result(&run), summary, |summary| page::render(&run, summary))?,
            json::cells(&run),
        ))
    }
}
