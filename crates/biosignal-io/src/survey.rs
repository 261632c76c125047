//! A first pass over a source, for the formats that store whole numbers.

use std::ops::RangeInclusive;

use crate::grid::Grid;
use crate::source::Windows;
use crate::warning::listed;
use crate::{Channel, Error, Warning};

/// What one channel holds.
pub(crate) struct Survey {
    /// The least and the greatest valid sample, or zero if there is none.
    pub(crate) low: f64,
    pub(crate) high: f64,
    pub(crate) invalid: usize,
    /// One that holds every valid sample: the file's own, or else the fewest decimals.
    pub(crate) grid: Option<Grid>,
}

impl Survey {
    pub(crate) fn of_each(windows: &Windows) -> Result<Vec<Self>, Error> {
        let decimals = (0..=9).map(|places| Grid { gain: 10f64.powi(places), baseline: 0.0 });
        let start = |channel: &Channel| {
            let grids: Vec<Grid> = channel.grid.into_iter().chain(decimals.clone()).collect();
            (Self { low: f64::MAX, high: f64::MIN, invalid: 0, grid: None }, grids)
        };
        let mut found: Vec<_> = windows.channels.iter().map(start).collect();
        for window in windows.iter(1) {
            for ((survey, grids), channel) in found.iter_mut().zip(window?.channels()) {
                let valid = || channel.samples().iter().copied().filter(|x| x.is_finite());
                survey.low = valid().fold(survey.low, f64::min);
                survey.high = valid().fold(survey.high, f64::max);
                survey.invalid += channel.samples().len() - valid().count();
                // A decimal grid that holds the samples answers for the finer ones.
                let mut held = false;
                grids.retain(|&grid| {
                    let holds = held || valid().all(|x| grid.holds(x));
                    held = holds && Some(grid) != channel.grid;
                    holds
                });
            }
        }
        let finish = |(survey, grids): (Self, Vec<Grid>)| match survey.low <= survey.high {
            true => Self { grid: grids.first().copied(), ..survey },
            false => Self { low: 0.0, high: 0.0, grid: Some(Grid::STORED), ..survey },
        };
        Ok(found.into_iter().map(finish).collect())
    }

    pub(crate) fn peak(&self) -> f64 {
        self.high.max(-self.low)
    }

    /// The least and the greatest step of a grid that the samples take.
    pub(crate) fn steps(&self, grid: Grid) -> (f64, f64) {
        let (a, b) = (grid.nearest_step(self.low), grid.nearest_step(self.high));
        (a.min(b), a.max(b))
    }
}

/// Turns a channel's samples into whole numbers, and keeps track of what that loses.
pub(crate) struct Quantiser {
    pub(crate) grid: Grid,
    steps: RangeInclusive<f64>,
    /// Changes up to this size are the last bits of a float.
    negligible: f64,
    largest_change: f64,
}

impl Quantiser {
    pub(crate) fn new(grid: Grid, steps: RangeInclusive<f64>, survey: &Survey) -> Self {
        Self { grid, steps, negligible: 1e-12 * survey.peak(), largest_change: 0.0 }
    }

    pub(crate) fn step(&self, value: f64) -> i32 {
        self.grid.nearest_step(value).max(*self.steps.start()).min(*self.steps.end()) as i32
    }

    /// `None` for an invalid sample.
    pub(crate) fn store(&mut self, value: f64) -> Option<i32> {
        let step = value.is_finite().then(|| self.step(value))?;
        self.largest_change = self.largest_change.max((self.grid.value(step.into()) - value).abs());
        Some(step)
    }

    pub(crate) fn warning(all: &[Self], channels: &[Channel]) -> Option<Warning> {
        let rounded = || all.iter().zip(channels).filter(|(q, _)| q.largest_change > q.negligible);
        let (worst, channel) =
            rounded().max_by(|a, b| a.0.largest_change.total_cmp(&b.0.largest_change))?;
        let names: Vec<&str> = rounded().map(|(_, channel)| channel.name()).collect();
        let change = format!("{:.1e} {}", worst.largest_change, channel.unit());
        let (names, change) = (listed(&names), change.trim_end());
        Some(Warning::Altered(format!("samples of {names} were rounded, by up to {change}")))
    }
}

/// Names the channels whose name or unit a format made the writer change.
pub(crate) fn relabelled<'a>(
    channels: &[Channel],
    written: impl Iterator<Item = (&'a str, &'a str)>,
) -> Option<Warning> {
    let change = |(channel, (name, unit)): (&Channel, (&str, &str))| {
        (channel.name() != name || channel.unit().to_string() != unit)
            .then(|| format!("{} as \"{name}\" in {unit}", channel.name()))
    };
    let changes: Vec<String> = channels.iter().zip(written).filter_map(change).collect();
    let text = format!("to suit the format, names or units were changed: {}", listed(&changes));
    (!changes.is_empty()).then_some(Warning::Altered(text))
}
