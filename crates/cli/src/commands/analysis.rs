//! What `atrial`, `beats` and `rhythm` share: the record or the simulated case that they analyse.

use std::path::{Path, PathBuf};

use af_analysis::{Part, Simulation, Simulator, Warning};
use biosignal_io::wfdb::{self, Annotation};
use biosignal_io::{Channel, RecordFile, SampleSource};
use serde_json::{Value, json};

use crate::failure::Failure;
use crate::options::common::Common;
use crate::output::Output;
use crate::terminal::{self, Summary};

/// The part of a record to analyse.
#[derive(clap::Args, Debug, Clone, Copy, Default)]
pub(crate) struct Span {
    /// Analyse from this time on. Samples in the results then count from there
    #[arg(long, value_name = "SECONDS", requires = "record")]
    start: Option<f64>,
    /// Analyse up to this time
    #[arg(long, value_name = "SECONDS", requires = "record")]
    end: Option<f64>,
}

#[derive(clap::Args, Debug)]
pub(crate) struct KnownBeats {
    /// Take the beats from this WFDB annotation file, or CSV file with a column r_peak. A bare extension such as atr means each record's own file
    #[arg(long, value_name = "FILE", requires = "record")]
    beats_from: Option<PathBuf>,
}

impl KnownBeats {
    pub(crate) fn of(&self, subject: &Subject) -> Result<Option<Vec<usize>>, Failure> {
        let Some(given) = &self.beats_from else { return Ok(None) };
        let is_extension =
            given.extension().is_none() && given.components().count() == 1 && !given.is_file();
        let beside = subject
            .source
            .paths()
            .first()
            .filter(|_| is_extension)
            .map(|record| record.with_extension(given));
        let r_peaks =
            af_analysis::read_r_peaks(beside.as_ref().unwrap_or(given), subject.source.rate_hz());
        let r_peaks = r_peaks.map_err(|cause| subject.failure(cause))?;
        Ok(Some(subject.part.map(|part| part.positions_of(&r_peaks)).unwrap_or(r_peaks)))
    }
}

/// The library's warnings, each with the flags that settle it.
pub(crate) fn notes(warnings: &[Warning]) -> Vec<String> {
    let note = |warning: &Warning| {
        let flags = match warning {
            Warning::Amplitude(_) | Warning::UnitAssumed => "--unit",
            Warning::NotEcg { .. } => {
                return format!("{warning} --channels, --leads and --unit can say otherwise.");
            }
            Warning::DoubtfulRate { .. } | Warning::NoBeats => "--fs",
            _ => return warning.to_string(),
        };
        format!("{} ({flags}).", warning.to_string().trim_end_matches('.'))
    };
    warnings.iter().map(note).collect()
}

pub(crate) trait Analysis: Sync {
    const COMMAND: &str;

    /// The case to run without a record.
    fn simulator(&self) -> Simulator {
        Simulator::new()
    }

    fn span(&self) -> Span {
        Span::default()
    }

    /// Everything of its own that decides the results, so that a cohort can tell what is done.
    fn settings(&self) -> String;

    /// Writes the results. Gives the summary, and the record's cells in a cohort's table.
    fn analyse(&self, subject: &Subject, common: &Common) -> Result<(Summary, Value), Failure>;
}

pub(crate) struct Subject<'a> {
    pub(crate) name: String,
    pub(crate) source: &'a dyn SampleSource,
    /// With one sample each.
    pub(crate) channels: Vec<Channel>,
    pub(crate) truth: Option<&'a Simulation>,
    /// What was read of a MAT or NPZ file.
    variable: Option<&'a str>,
    /// Of the record, if that is what `source` is.
    part: Option<&'a Part<'a>>,
}

impl<'a> Subject<'a> {
    pub(crate) fn new(name: String, source: &'a dyn SampleSource) -> Result<Self, Failure> {
        let channels = source.window(0..1)?.into_channels();
        Ok(Self { name, source, channels, truth: None, variable: None, part: None })
    }

    /// What to beware of in the file and its channels, for a result that has no warnings of its own.
    pub(crate) fn notes(&self) -> Result<Vec<String>, Failure> {
        Ok(notes(&af_analysis::input_warnings(self.source).map_err(|cause| self.failure(cause))?))
    }

    pub(crate) fn seconds(&self) -> f64 {
        self.source.sample_count() as f64 / self.source.rate_hz()
    }

    pub(crate) fn failure(&self, cause: af_analysis::Error) -> Failure {
        Failure::of_analysis(&self.name, cause)
    }

    /// The first of the facts.
    pub(crate) fn recording(&self, beats: usize) -> (&'static str, String) {
        let leads = self.channels.iter().filter(|channel| channel.is_ecg()).count();
        let (leads, beats) = (terminal::counted(leads, "lead"), terminal::counted(beats, "beat"));
        let variable = self.variable.map(|name| format!(", from {name}")).unwrap_or_default();
        (
            "Recording",
            format!(
                "{leads}, {} at {} Hz, {beats}{variable}",
                terminal::duration(self.seconds()),
                self.source.rate_hz()
            ),
        )
    }

    /// The fields of `result.json` that tell of the recording, and then these.
    pub(crate) fn fields(&self, more: Value) -> Value {
        let mut fields = json!({
            "record": self.name,
            "simulated": self.truth.is_some(),
            "rate_hz": self.source.rate_hz(),
            "samples": self.source.sample_count(),
            "leads": self.channels.iter().map(Channel::name).collect::<Value>(),
        });
        if let Some(variable) = self.variable {
            fields["variable"] = variable.into();
        }
        if let Some(part) = self.part {
            fields["start_sample"] = part.samples().start.into();
        }
        crate::output::extend(&mut fields, more);
        fields
    }

    pub(crate) fn output(&self, command: &'static str, common: &Common) -> Result<Output, Failure> {
        Output::create(common, command, self.source.paths())
    }

    /// Under the name by which PhysioNet's tools look for them, and placed in the whole record, as they expect.
    pub(crate) fn annotate(
        &self,
        output: &mut Output,
        annotator: &str,
        marks: impl FnOnce(usize) -> Vec<Annotation>,
    ) -> Result<(), Failure> {
        let stem = self.source.paths().first().and_then(|path| path.file_stem());
        let name = format!(
            "{}.{annotator}",
            stem.map_or("simulated".into(), |stem| stem.to_string_lossy())
        );
        let marks = marks(self.part.map_or(0, |part| part.samples().start));
        output.file(&name, |out| wfdb::write_annotations(out, self.source.rate_hz(), &marks))
    }
}

pub(crate) fn on_simulation(
    analysis: &impl Analysis,
    common: &Common,
) -> Result<(Summary, Value), Failure> {
    let name = format!("Simulated AF, seed {}", common.seed);
    let case = analysis.simulator().seed(common.seed).simulate();
    let case = case.map_err(|cause| Failure::Analysis { input: name.clone(), cause })?;
    analysis
        .analyse(&Subject { truth: Some(&case), ..Subject::new(name, case.recording())? }, common)
}

pub(crate) fn on_file(
    analysis: &impl Analysis,
    path: &Path,
    file: &RecordFile,
    common: &Common,
) -> Result<(Summary, Value), Failure> {
    let (name, Span { start, end }) = (path.display().to_string(), analysis.span());
    let part = start
        .or(end)
        .map(|_| Part::of_seconds(file, start.unwrap_or(0.0)..end.unwrap_or(f64::INFINITY)));
    let part = part.transpose().map_err(|cause| Failure::of_analysis(&name, cause))?;
    let subject = Subject::new(name, part.as_ref().map_or(file as &dyn SampleSource, |part| part))?;
    analysis.analyse(&Subject { variable: file.variable(), part: part.as_ref(), ..subject }, common)
}
