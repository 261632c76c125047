//! `biotensor paper source-selection`.

mod figures;
mod page;

use std::path::PathBuf;

use af_analysis::{BeatRun, BeatTrial, Observer, Progress, Selection, SourceSelection};
use biosignal_io::SampleSource;
use serde_json::{Value, json};

use super::atrial_flags::AtrialFlags;
use crate::commands::analysis::Subject;
use crate::failure::Failure;
use crate::options::common::Common;
use crate::options::record::Reading;
use crate::output::Output;
use crate::progress::Bar;
use crate::terminal::{self, Summary};

#[derive(clap::Args)]
pub(crate) struct Arguments {
    /// ECGs in atrial fibrillation, one for each patient [default: simulated ones]
    record: Vec<PathBuf>,
    #[command(flatten)]
    reading: Reading,
    /// How many patients to simulate
    #[arg(long, value_name = "N", default_value_t = 10, conflicts_with = "record", value_parser = clap::value_parser!(u16).range(1..=1000))]
    patients: u16,
    #[command(flatten)]
    flags: AtrialFlags,
    #[command(flatten)]
    common: Common,
}

struct Patient {
    name: String,
    trial: BeatTrial,
    notes: Vec<String>,
    paths: Vec<PathBuf>,
}

pub(super) fn run(arguments: &Arguments) -> Result<Summary, Failure> {
    let Arguments { record: records, common, .. } = arguments;
    let count = if records.is_empty() { arguments.patients.into() } else { records.len() };
    let (patients, seconds) = common.timed(Bar::of_steps, |bar| {
        let patient = |k| {
            let _ = bar.observe(Progress::new(k, count));
            arguments.patient(k)
        };
        (0..count).map(patient).collect::<Result<Vec<_>, _>>()
    })?;
    let patients = patients?;

    let trials: Vec<&BeatTrial> = patients.iter().map(|patient| &patient.trial).collect();
    let beside = figures::beside(&trials);
    let summary = Summary { table: beside.table(), ..arguments.summary(&patients, seconds)? };
    let fields = beside.fields(json!({
        "simulated": records.is_empty(),
        "seconds": seconds,
        "patients": patients.iter().map(patient_fields).collect::<Value>(),
    }));
    let inputs: Vec<PathBuf> = patients.iter().flat_map(|patient| patient.paths.clone()).collect();
    Output::create(common, "paper source-selection", &inputs)?.conclude(
        fields,
        summary,
        |summary| {
            let Patient { name, trial, .. } = &patients[0];
            page::render(summary, &beside, name, trial)
                .map_err(|cause| Failure::Analysis { input: name.clone(), cause })
        },
    )
}

impl Arguments {
    /// Each has a seed of its own, or all would share their random starts' first draws.
    fn patient(&self, k: usize) -> Result<Patient, Failure> {
        let seed = self.common.seed.wrapping_add(k as u64);
        let experiment =
            SourceSelection::new().pipeline(|published| self.flags.change(published)).seed(seed);
        let Some(path) = self.record.get(k) else {
            let (name, case) = (
                format!("Simulated AF, seed {seed}"),
                experiment.simulator().seed(seed).simulate(),
            );
            return match case.and_then(|case| experiment.run_on_simulation(&case)) {
                Ok(trial) => Ok(Patient { name, trial, notes: Vec::new(), paths: Vec::new() }),
                Err(cause) => Err(Failure::Analysis { input: name, cause }),
            };
        };
        let file = self.reading.reader().open(path)?;
        let subject = Subject::new(path.display().to_string(), &file)?;
        let trial = experiment.run(&file).map_err(|cause| subject.failure(cause))?;
        Ok(Patient {
            notes: subject.notes()?,
            name: subject.name,
            trial,
            paths: file.paths().to_vec(),
        })
    }

    fn summary(&self, patients: &[Patient], seconds: f64) -> Result<Summary, Failure> {
        let (first, rate_hz) = (&patients[0], patients[0].trial.recording.rate_hz());
        let lengths = patients.iter().map(|patient| patient.trial.samples.len() as f64 / rate_hz);
        let (shortest, longest) =
            (lengths.clone().fold(f64::MAX, f64::min), lengths.fold(0.0, f64::max));
        let runs: usize = patients.iter().map(|patient| patient.trial.runs.len()).sum();
        let failure = |cause| Failure::Analysis { input: first.name.clone(), cause };
        let facts = vec![
            (
                "Beats",
                format!(
                    "one a patient, of {shortest:.2} to {longest:.2} s (the paper's: 1.02 to 1.43 s)"
                ),
            ),
            self.flags.filter(rate_hz).map_err(failure)?,
            ("Runs", format!("{runs}, in {}", terminal::duration(seconds))),
        ];
        let (kind, judge) = match self.record.is_empty() {
            true => ("simulated patient", "the true f-waves"),
            false => ("patient", "the f-waves that `auto` extracts, which are an estimate too"),
        };
        let mut notes = vec![format!(
            "The paper finds each run's atrial source by eye. Here it is the potential source that \
             correlates best with {judge}."
        )];
        for Patient { name, trial, notes: own, .. } in patients {
            let lead = &trial.recording.channels()[trial.reference_lead];
            let stand_in = format!("There is no usable V1, so {} stands in for it.", lead.name());
            let own = own.iter().chain((!lead.is_lead("V1")).then_some(&stand_in));
            notes.extend(own.map(|note| format!("{name}: {note}")));
        }
        Ok(Summary::new(terminal::counted(patients.len(), kind), facts, notes))
    }
}

fn patient_fields(Patient { name, trial, .. }: &Patient) -> Value {
    let seconds = |sample: usize| sample as f64 / trial.recording.rate_hz();
    json!({
        "record": name,
        "reference_lead": trial.recording.channels()[trial.reference_lead].name(),
        "beat_seconds": [seconds(trial.samples.start), seconds(trial.samples.end)],
        "runs": trial.runs.iter().map(run_fields).collect::<Value>(),
    })
}

fn run_fields(run: &BeatRun) -> Value {
    let sources = run.sources.iter().zip(&run.correlations).map(|(source, correlation)| {
        let measures = source.measures();
        json!({
            "dominant_frequency_hz": measures.dominant_frequency_hz(),
            "spectral_concentration": measures.spectral_concentration_percent(),
            "kurtosis": measures.kurtosis(),
            "power_mv2": measures.power_mv2(),
            "potential": measures.is_potentially_atrial(),
            "correlation": correlation,
        })
    });
    let picks = Selection::ALL.iter().map(|&rule| (rule.name(), run.picked_by(rule)));
    json!({
        "method": run.method.name(),
        "atrial": run.atrial(),
        "picks": picks.collect::<Value>(),
        "sources": sources.collect::<Value>(),
    })
}
