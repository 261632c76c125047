//! `biotensor paper temporal-stability`.

use std::path::PathBuf;

use af_analysis::{Extraction, Simulator, StabilityStudy, TemporalStability};
use serde_json::{Value, json};

use super::atrial_flags::AtrialFlags;
use super::published::Beside;
use crate::commands::analysis::{self, Analysis, Subject};
use crate::commands::atrial::comparison::Comparison;
use crate::failure::Failure;
use crate::options::common::Common;
use crate::options::record::Reading;
use crate::progress::Bar;
use crate::report::{Ink, Page, Strip};
use crate::terminal::{self, Summary};

const CITATION: &str = "De Oliveira and Zarzoso, \"Temporal Stability of Block Term Decomposition \
                        in Noninvasive Atrial Fibrillation Analysis\", Asilomar 2018";
/// The paper's Table I and section IV-D, for the first methods of a study.
const CONCENTRATION_PERCENT: [f64; 5] = [53.02, 71.8, 76.95, 42.75, 66.1];
const KURTOSIS: [f64; 5] = [151.33, 242.35, 260.41, 95.72, 216.06];
const UNSATISFACTORY: [f64; 5] = [21.0, 5.0, 0.0, 9.0, 7.0];
const SEGMENTS: f64 = 56.0;

#[derive(clap::Args)]
pub(crate) struct Arguments {
    /// An ECG in atrial fibrillation [default: a simulated one]
    record: Option<PathBuf>,
    #[command(flatten)]
    reading: Reading,
    /// The most segments of 1.535 s, from the record's start
    #[arg(long, value_name = "N", default_value_t = 56, value_parser = clap::value_parser!(u16).range(1..=2400))]
    segments: u16,
    #[command(flatten)]
    flags: AtrialFlags,
    #[command(flatten)]
    common: Common,
}

pub(super) fn run(arguments: &Arguments) -> Result<Summary, Failure> {
    let Arguments { record, reading, common, .. } = arguments;
    let (summary, _) = match record {
        Some(path) => analysis::on_file(arguments, path, &reading.reader().open(path)?, common)?,
        None => analysis::on_simulation(arguments, common)?,
    };
    Ok(summary)
}

impl Arguments {
    fn experiment(&self) -> TemporalStability {
        TemporalStability::new()
            .pipeline(|published| self.flags.change(published))
            .segments(self.segments.into())
            .seed(self.common.seed)
    }
}

impl Analysis for Arguments {
    const COMMAND: &str = "paper temporal-stability";

    fn simulator(&self) -> Simulator {
        self.experiment().simulator()
    }

    fn settings(&self) -> String {
        format!("{:?}", self.experiment())
    }

    fn analyse(&self, subject: &Subject, common: &Common) -> Result<(Summary, Value), Failure> {
        let (study, seconds) =
            common.timed(Bar::of_steps, |bar| self.experiment().run(subject.source, bar))?;
        let study = study.map_err(|cause| subject.failure(cause))?;
        let StabilityStudy { recording, extractions, .. } = &study;
        let comparison = Comparison { recording, extractions, truth: subject.truth };
        let (beside, segments) = (beside(extractions, subject), extractions[0].segments().len());

        let reference = &recording.channels()[extractions[0].reference_lead()];
        let facts = vec![
            (
                "Segments",
                format!(
                    "{segments} of 1500 samples at 977 Hz, in {}",
                    terminal::counted(recording.channels().len(), "lead")
                ),
            ),
            self.flags.filter(recording.rate_hz()).map_err(|cause| subject.failure(cause))?,
            ("Time", terminal::duration(seconds)),
        ];
        let mut notes = subject.notes()?;
        if !reference.is_lead("V1") {
            notes.push(format!("There is no usable V1, so {} stands in for it.", reference.name()));
        }
        notes.push(
            "The paper gives no threshold for an unsatisfactory segment. Here it has no source from 3 \
             to 9 Hz with over 100 \u{b5}V\u{b2} in V1 and a concentration of 40% or more."
                .into(),
        );
        let summary =
            Summary { table: beside.table(), ..Summary::new(subject.name.clone(), facts, notes) };
        let fields = subject.fields(beside.fields(json!({
            "seconds": seconds,
            "segment_count": segments,
            "reference_lead": reference.name(),
            "comparison": comparison.json(),
        })));
        let page = |summary: &Summary| {
            let mut page = Page::new("Temporal stability", summary);
            beside.add_to(&mut page);
            first_segments(&mut page, &study);
            comparison.add_to(&mut page);
            Ok(page.finish())
        };
        Ok((subject.output(Self::COMMAND, common)?.conclude(fields, summary, page)?, Value::Null))
    }
}

fn beside(extractions: &[Extraction], subject: &Subject) -> Beside {
    let mut beside = Beside::new(CITATION);
    let mut rows = |label, published: &[f64], decimals, of: &dyn Fn(&Extraction) -> Option<f64>| {
        for (k, found) in extractions.iter().enumerate() {
            let name = format!("{label}, {}", found.method().name());
            beside.add(name, of(found), published.get(k).copied(), decimals);
        }
    };
    rows("Mean concentration (%)", &CONCENTRATION_PERCENT, 2, &|found| {
        Some(found.stability().spectral_concentration_percent?.mean)
    });
    rows("Mean kurtosis", &KURTOSIS, 2, &|found| Some(found.stability().kurtosis?.mean));
    rows("Unsatisfactory segments", &UNSATISFACTORY, 0, &|found| {
        Some(found.stability().unsatisfactory_segments as f64)
    });
    if let Some(truth) = subject.truth {
        rows("Correlation with the truth", &[], 2, &|found| truth.correlation(found));
    }
    beside.add("Segments", extractions[0].segments().len() as f64, SEGMENTS, 0);
    beside
}

fn first_segments(page: &mut Page, StabilityStudy { recording, extractions, .. }: &StabilityStudy) {
    let channels = recording.channels();
    let lead = channels.iter().find(|channel| channel.is_lead("II"));
    let lead = lead.unwrap_or(&channels[extractions[0].reference_lead()]);
    let ends: Vec<usize> =
        extractions[0].segments().iter().take(3).map(|segment| segment.samples().end).collect();
    page.section(
        "The first segments",
        "The paper's Fig. 1. Its Figs. 2 to 5 follow: the spread of the concentration and of the \
         dominant frequency, and the concentration and the power over time.",
    );
    let samples = &lead.samples()[..ends[ends.len() - 1]];
    page.strips(&[Strip::of_lead(lead, samples, 0, recording.rate_hz()).marks(Ink::Found, ends)]);
}
