//! `biotensor localize`.

mod case;
pub(super) mod cortex;
mod eeg;
mod findings;
mod mne;
pub(super) mod model;
mod page;
mod scalp;
mod sphere;
mod tables;

use std::path::PathBuf;

use eeg_source::{
    Artefact, Cleaning, Component, Dle, LocalizationMethod, Localizer, Morlet, Simulator, Sissy,
};
use tensor_decomp::faer::Mat;

use crate::failure::Failure;
use crate::options::common::Common;
use crate::options::record::Reading;
use crate::options::values::{Given, count, number_in, one_of};
use crate::output::Output;
use crate::progress::Bar;
use crate::terminal;
use case::Case;
use eeg::Spikes;
use findings::Findings;
use model::{HeadFiles, Model};

#[derive(clap::Args)]
pub(crate) struct Arguments {
    /// Any recording, or an NPY or MAT array of spikes x electrodes x samples or electrodes x samples [default: a simulated case]
    #[arg(value_name = "EEG")]
    record: Option<PathBuf>,
    #[command(flatten)]
    spikes: Spikes,
    #[command(flatten)]
    reading: Reading,
    #[command(flatten)]
    head: HeadFiles,
    #[command(flatten)]
    steps: Steps,
    #[command(flatten)]
    method: Method,
    /// The simulated case's signal-to-noise ratio [default: 10]
    #[arg(long, value_name = "DB", help_heading = "The simulation", conflicts_with = "record", allow_negative_numbers = true, value_parser = number_in(-40.0..=200.0))]
    snr: Option<f64>,
    /// Faults of real recordings to add to it [alone: all]
    #[arg(long, value_name = "NAMES", help_heading = "The simulation", conflicts_with = "record", num_args = 0..=1, value_delimiter = ',', value_parser = one_of(Artefact::ALL, Artefact::name))]
    artefacts: Option<Vec<Artefact>>,
    /// Make its patches strips of 8 cm² along 6 cm of cortex, and not discs
    #[arg(long, help_heading = "The simulation", conflicts_with = "record")]
    strips: bool,
    #[command(flatten)]
    common: Common,
}

#[derive(clap::Args)]
#[command(next_help_heading = "Cleaning")]
struct Steps {
    /// The filter's edges [default: 3 40]
    #[arg(long, num_args = 2, value_names = ["LOW_HZ", "HIGH_HZ"], action = clap::ArgAction::Set, conflicts_with = "no_filter")]
    band: Option<Vec<f64>>,
    /// Do not filter
    #[arg(long)]
    no_filter: bool,
    /// Keep noisy electrodes and epochs, and refuse a flat electrode
    #[arg(long)]
    no_reject: bool,
    /// Take the epochs as aligned
    #[arg(long)]
    no_realign: bool,
    /// Fit whole epochs, and not only the 180 ms around the peak
    #[arg(long)]
    no_window: bool,
    /// Whiten by a model of background EEG, and not by the noise that is measured
    #[arg(long)]
    no_measured_noise: bool,
}

#[derive(clap::Args)]
#[command(next_help_heading = "The method")]
struct Method {
    /// The number of sources [default: estimated]
    #[arg(long, value_name = "R", value_parser = count())]
    rank: Option<usize>,
    /// The way from spikes to patches
    #[arg(long, default_value = "auto", value_parser = one_of(LocalizationMethod::ALL, LocalizationMethod::name))]
    method: LocalizationMethod,
    /// SISSY's weight on the penalties; with it, auto uses SISSY [default: from the data]
    #[arg(long, value_name = "L", value_parser = number_in(1e-6..=10.0))]
    lambda: Option<f64>,
    /// SISSY's weight on a patch's size; likewise [default: 0.3]
    #[arg(long, value_name = "A", value_parser = number_in(0.0..=100.0))]
    alpha: Option<f64>,
    /// The wavelet scales of the paper's routes [default: 60]
    #[arg(long, value_name = "N", value_parser = count())]
    scales: Option<usize>,
    /// The wavelet's length in cycles [default: 1]
    #[arg(long, value_name = "C", value_parser = number_in(1.0..=100.0))]
    cycles: Option<f64>,
    /// Stop JIRAFE after its published steps, without refining its terms
    #[arg(long)]
    published_steps: bool,
}

impl Arguments {
    fn localizer(&self) -> Localizer {
        let (Method { rank, method, lambda, alpha, scales, cycles, published_steps }, steps) =
            (&self.method, &self.steps);
        let cleaning = Cleaning::new()
            .given(steps.band.as_ref().map(|edges| edges[0]..=edges[1]), Cleaning::band_hz)
            .filter(!steps.no_filter)
            .reject(!steps.no_reject)
            .realign(!steps.no_realign)
            .window(!steps.no_window)
            .measure_noise(!steps.no_measured_noise);
        Localizer::new()
            .method(*method)
            .given(*rank, Localizer::rank)
            .cleaning(cleaning)
            .sissy(Sissy::new().given(*lambda, Sissy::lambda).given(*alpha, Sissy::alpha))
            .morlet(Morlet::new().given(*scales, Morlet::scales).given(*cycles, Morlet::cycles))
            .published_steps(*published_steps)
            .seed(self.common.seed)
    }

    fn case(&self, model: &Model) -> Result<Case, Failure> {
        if let Some(path) = &self.record {
            return Case::recorded(model, eeg::read(path, &self.reading, &self.spikes)?, path);
        }
        let artefacts = match self.artefacts.as_deref() {
            Some([]) => Artefact::ALL,
            named => named.unwrap_or_default(),
        };
        let mut simulator =
            Simulator::new().given(self.snr, Simulator::snr_db).artefacts(artefacts);
        if self.strips {
            simulator = simulator.strip_length_m(0.06).patch_area_m2(8e-4);
        }
        let mut case = Case::simulated(model, &simulator.seed(self.common.seed))
            .map_err(|cause| self.failure(cause))?;
        if !artefacts.contains(&Artefact::WrongHead) {
            let note = "The simulation and the inversion share a lead field, so these errors are optimistic.";
            case.notes.push(note.into());
        }
        Ok(case)
    }

    fn name(&self) -> String {
        let simulated = format!("Simulated spikes, seed {}", self.common.seed);
        self.record.as_ref().map_or(simulated, |path| path.display().to_string())
    }

    fn failure(&self, cause: eeg_source::Error) -> Failure {
        Failure::Unfit { input: self.name(), cause: cause.to_string() }
    }
}

pub(crate) fn run(arguments: &Arguments) -> Result<(), Failure> {
    let (common, localizer, model) =
        (&arguments.common, arguments.localizer(), arguments.head.read()?);
    let case = &arguments.case(&model)?;
    let (found, seconds) = common
        .timed(Bar::of_steps, |bar| localizer.localize_observed(&case.head, &case.epochs, bar))?;
    let found = &found.map_err(|cause| arguments.failure(cause))?;
    let score = |truth: &eeg_source::Simulation| {
        Dle::new(case.head.mesh(), &truth.patches(), &found.patches())
    };
    let dle =
        case.truth.as_ref().map(score).transpose().map_err(|cause| arguments.failure(cause))?;
    let is_rank_given = arguments.method.rank.is_some();
    let findings = Findings { name: arguments.name(), case, found, dle, is_rank_given, seconds };

    let inputs: Vec<PathBuf> =
        arguments.record.iter().chain(arguments.head.paths()).cloned().collect();
    let mut output = Output::create(common, "localize", &inputs)?;
    let arrays = [Component::moments, Component::scalp_map, Component::time_course];
    for (name, values) in
        ["sources.npy", "scalp-maps.npy", "time-courses.npy"].into_iter().zip(arrays)
    {
        let rows: Vec<&[f64]> = found.components().iter().map(values).collect();
        output
            .matrix(name, Mat::from_fn(rows.len(), rows[0].len(), |k, at| rows[k][at]).as_ref())?;
    }
    if let Some(average) = found.average() {
        output.matrix("average.npy", average.eeg())?;
    }
    if let Some(forward) = &model.forward {
        mne::write(&mut output, forward, &findings)?;
    }
    let report = |summary: &_| Ok(page::render(&findings, summary));
    terminal::summary(&output.conclude(findings.json(), findings.summary(), report)?);
    Ok(())
}
