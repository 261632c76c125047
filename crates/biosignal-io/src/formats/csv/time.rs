//! Columns of times and of sample numbers.

use super::lines::Line;
use super::number::duration;
use crate::shared::text::{self, quoted};
use crate::shared::time_axis::{DAY_SECONDS, TimeAxis};

/// Enough to tell a rate to the last digit of a float.
const MAX_DECIMALS: i32 = 15;

/// What a column's heading says that it counts.
#[derive(Clone, Copy)]
pub(crate) enum Scale {
    /// With the seconds in its unit, if the heading has one.
    Time(Option<f64>),
    Samples,
    Unknown,
}

pub(super) struct TimeColumn {
    column: usize,
    pub(super) axis: TimeAxis,
}

struct Time {
    value: f64,
    /// Whether it is in seconds by its own form, and may wrap at midnight.
    is_clock: bool,
    /// The place of its last digit.
    decimals: i32,
}

impl TimeColumn {
    /// `rows` are the first of the table.
    pub(super) fn new(column: usize, scale: Scale, rows: &[Line]) -> Self {
        let times: Vec<Time> = rows.iter().filter_map(|row| Time::of(row.cell(column))).collect();
        let held = rows.iter().scan(None, |last, row| {
            *last = Time::of(row.cell(column)).map(|time| time.value).or(*last);
            Some(*last)
        });
        let values: Vec<f64> = held.flatten().collect();
        let resolution = 10f64.powi(-times.iter().map(|time| time.decimals).max().unwrap_or(0));
        let axis = match scale {
            _ if times.iter().any(|time| time.is_clock) => {
                TimeAxis::of_times(&values, resolution, Some(1.0))
            }
            Scale::Time(unit_seconds) => TimeAxis::of_times(&values, resolution, unit_seconds),
            Scale::Samples => TimeAxis::of_counts(&values),
            Scale::Unknown => TimeAxis::of_unknown(&values, resolution),
        };
        Self { column, axis }
    }

    /// Its axis, from all the columns of a table of numbers.
    pub(super) fn following(mut self, columns: &[Vec<f64>]) -> TimeAxis {
        columns[self.column].iter().for_each(|&time| self.axis.follow(time));
        self.axis
    }

    pub(super) fn follow(&mut self, row: &Line) {
        let cell = row.cell(self.column);
        match (Time::of(cell), self.axis.last()) {
            (Some(Time { value, is_clock: true, .. }), Some(last)) => {
                self.axis.follow(value + DAY_SECONDS * ((last - value) / DAY_SECONDS).round());
            }
            (Some(time), _) => self.axis.follow(time.value),
            // Only the first sample of a packet may have a time.
            (None, Some(last)) if cell.is_empty() => self.axis.follow(last),
            (None, _) => self.axis.miss(|| quoted(&text::decode(cell))),
        }
    }
}

impl Time {
    fn of(cell: &[u8]) -> Option<Self> {
        let mut text = text::decode(cell);
        if cell.contains(&b',') {
            text = text.replace(',', ".").into();
        }
        if let Some((number, unit)) = duration(&text) {
            let decimals = decimals_of(number) - unit.log10().round() as i32;
            return Some(Self {
                value: unit * number.parse::<f64>().ok()?,
                is_clock: true,
                decimals,
            });
        }
        let marks = ['\'', '[', ']', ' ', 'T', 'Z', '+', '-', 'A', 'P', 'U'];
        let Some(clock) = text.split(marks).find(|part| part.contains(':')) else {
            let value = text.trim_matches('\'').parse().ok()?;
            return Some(Self { value, is_clock: false, decimals: decimals_of(&text) });
        };
        // Some programs part the milliseconds with a colon too.
        let clock = match clock.rsplit_once(':') {
            Some((whole, fraction)) if whole.matches(':').count() == 2 => {
                &format!("{whole}.{fraction}")
            }
            _ => clock,
        };
        let add = |seconds: f64, part: &str| Some(60.0 * seconds + part.parse::<f64>().ok()?);
        let mut value = clock.split(':').try_fold(0.0, add)?;
        if text.ends_with('M') {
            let half = DAY_SECONDS / 2.0;
            value = value % half + if text.ends_with("PM") { half } else { 0.0 };
        }
        Some(Self { value, is_clock: true, decimals: decimals_of(clock) })
    }
}

/// The place of the last digit, also in `2.5e-3`.
fn decimals_of(number: &str) -> i32 {
    let (digits, exponent) = number.split_once(['e', 'E']).unwrap_or((number, "0"));
    let fraction = digits.split_once('.').map_or("", |(_, fraction)| fraction);
    let written = fraction.bytes().take_while(u8::is_ascii_digit).count() as i32;
    written.saturating_sub(exponent.parse().unwrap_or(0)).min(MAX_DECIMALS)
}
