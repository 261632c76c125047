//! `biotensor paper rp-jirafe`: four routes from spikes to patches, by their errors and their times.

mod draws;
mod page;
mod tables;

use std::path::PathBuf;

use eeg_source::{Cleaning, Localizer, Morlet, Simulator};
use serde_json::{Value, json};

use crate::commands::localize::model::HeadFiles;
use crate::failure::Failure;
use crate::options::common::Common;
use crate::options::values::{Given, count, number_in};
use crate::output::Output;
use crate::progress::Bar;
use crate::terminal::{Summary, counted};
use draws::{Experiment, RANK, Run};

#[derive(clap::Args)]
pub(crate) struct Arguments {
    /// Simulated cases at each SNR. The paper has 100
    #[arg(long, value_name = "N", default_value_t = 10, value_parser = clap::value_parser!(u16).range(1..=1000))]
    draws: u16,
    /// The spikes of a case
    #[arg(long, value_name = "N", default_value_t = 50, value_parser = count())]
    spikes: usize,
    /// The wavelet's scales
    #[arg(long, value_name = "N", default_value_t = 60, value_parser = count())]
    scales: usize,
    /// The wavelet's length in cycles, which the paper does not give [default: 1]
    #[arg(long, value_name = "C", value_parser = number_in(1.0..=100.0))]
    cycles: Option<f64>,
    #[command(flatten)]
    head: HeadFiles,
    #[command(flatten)]
    common: Common,
}

pub(super) fn run(arguments: &Arguments) -> Result<Summary, Failure> {
    let &Arguments { draws, spikes, scales, cycles, ref common, .. } = arguments;
    let name = format!("Simulated spikes, seed {}", common.seed);
    let failure =
        |cause: eeg_source::Error| Failure::Unfit { input: name.clone(), cause: cause.to_string() };
    let head = &arguments.head.read()?.simulated_head().map_err(failure)?;
    let experiment = Experiment {
        head,
        simulator: Simulator::new().spikes(spikes),
        localizer: Localizer::new()
            .cleaning(Cleaning::none())
            .whole_tensor(true)
            .morlet(Morlet::new().scales(scales).given(cycles, Morlet::cycles)),
        draws: draws.into(),
        seed: common.seed,
    };
    let (runs, seconds) = common.timed(Bar::of_steps, |bar| experiment.run(bar))?;
    let runs = &runs.map_err(failure)?;

    let (electrodes, dipoles) = head.lead_field().shape();
    let facts = vec![
        (
            "Tensor",
            format!(
                "{electrodes} electrodes x 200 samples x {scales} scales x {spikes} spikes, at rank {RANK}"
            ),
        ),
        ("Head", format!("a cortex of {}", counted(dipoles, "dipole"))),
        ("Draws", format!("{draws} at each SNR, where the paper has 100")),
        ("Time", format!("{seconds:.1} s on {}", counted(common.thread_count(), "thread"))),
    ];
    let notes = vec![
        "A star marks JIRAFE's steps as published. Without one, they are refined by least squares against the train.".into(),
        "The published times are from another machine, and its NLS is another program: compare their order.".into(),
        "The simulation and the inversion share a lead field, so these errors are optimistic.".into(),
    ];
    let beside = tables::beside(runs);
    let summary = Summary { table: beside.table(), ..Summary::new(name.clone(), facts, notes) };
    let listed = |is_published: bool| -> Value {
        runs.iter().filter(|run| run.route.is_published == is_published).map(Run::json).collect()
    };
    let fields = beside.fields(json!({
        "simulated": true,
        "seconds": seconds,
        "draws": draws,
        "runs": listed(false),
        "published_runs": listed(true),
    }));
    let inputs: Vec<PathBuf> = arguments.head.paths().cloned().collect();
    let report = |summary: &Summary| Ok(page::render(summary, &beside, head.mesh(), runs));
    Output::create(common, "paper rp-jirafe", &inputs)?.conclude(fields, summary, report)
}
