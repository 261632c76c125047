//! What each column is: a time, a count of samples, a remark, or a channel.

use super::dialect::{Dialect, MIN_ROWS_OF_A_RAMP};
use super::heading::Heading;
use super::number::Cell;
use super::time::{Scale, TimeColumn};
use crate::Fault;
use crate::model::lead_name::{Naming, is_in};
use crate::model::limits::check_channel_count;
use crate::shared::options::Options;
use crate::shared::time_axis::{climbs, mostly_climbs, unit_seconds};

const TIME_WORDS: &str = "time times timestamp datetime elapsed zeit temps tiempo tempo tijd";
const INDEX_WORDS: &str =
    "sample samples index idx n no nr number frame row unnamed date counter seq packet";
/// A column under one of these says something about the samples, or the patient, even in numbers.
const REMARK_WORDS: &str =
    "annotation comment label class target note remark patient subject id mrn dob birth age sex";
/// These are channels if they hold numbers alone.
const EVENT_WORDS: &str = "event marker trigger type";
/// No sample is as large as a time since 1970.
const EPOCH_SECONDS: f64 = 1e9;

pub(super) struct Columns {
    /// The cells that each row must have, and those that it may.
    pub(super) least_width: usize,
    pub(super) width: usize,
    /// What may be channels. One that turns out to hold only text is not.
    pub(super) leads: Vec<usize>,
    pub(super) times: Vec<TimeColumn>,
    pub(super) remarks: Vec<usize>,
}

enum Role {
    Lead,
    Time(Scale),
    Date,
    Remark,
}

impl Columns {
    pub(super) fn of(
        dialect: &Dialect,
        heading: &Heading,
        options: &Options,
        notes: &mut Vec<String>,
    ) -> Result<Self, Fault> {
        let width = heading.width().max(dialect.width);
        check_channel_count(width.saturating_sub(8).max(1))?;
        let is_named_by_caller =
            options.lead_names.as_ref().is_some_and(|names| names.len() == width);
        let (mut leads, mut times, mut remarks) = (Vec::new(), Vec::new(), Vec::new());
        for column in 0..width {
            let title = heading.title(column);
            let is_unnamed_index = column == 0 && heading.width() > 0 && title.is_empty();
            let mut role = role(dialect, column, &title, leads.is_empty());
            if let Role::Lead = role
                && is_unnamed_index
            {
                role = Role::Time(Scale::Unknown);
            } else if let Role::Lead = role
                && column == 0
                && width > 1
                && !is_named_by_caller
                && is_no_signal(dialect, &title)
            {
                notes.push("the first column climbs evenly, and was not taken as a lead".into());
                role = Role::Time(Scale::Unknown);
            }
            let is_last_chance =
                leads.is_empty() && column + 1 == width && dialect.kind(column) == Cell::Number;
            match role {
                _ if is_last_chance => leads.push(column),
                Role::Lead => leads.push(column),
                Role::Time(scale) => times.push(TimeColumn::new(column, scale, &dialect.rows)),
                Role::Remark => remarks.push(column),
                Role::Date => {}
            }
        }
        check_channel_count(leads.len())?;
        // Columns that most rows do not reach, such as a heart rate's, may be left off.
        let is_usual = |&count: &usize| {
            2 * dialect.rows.iter().filter(|row| row.width() >= count).count() > dialect.rows.len()
        };
        let last = leads.iter().map(|column| column + 1).rfind(is_usual);
        Ok(Self { least_width: last.unwrap_or(0).max(dialect.width), width, leads, times, remarks })
    }

    /// As a header lists them: all are channels, but for these clocks and counters.
    pub(super) fn listed(dialect: &Dialect, scales: &[Option<Scale>]) -> Self {
        let (width, columns) = (scales.len(), || scales.iter().enumerate());
        let time = |(k, scale): (usize, &Option<Scale>)| {
            Some(TimeColumn::new(k, (*scale)?, &dialect.rows))
        };
        Self {
            least_width: width,
            width,
            leads: columns().filter(|(_, scale)| scale.is_none()).map(|(k, _)| k).collect(),
            times: columns().filter_map(time).collect(),
            remarks: Vec::new(),
        }
    }
}

/// `is_leading` if no lead comes before it.
fn role(dialect: &Dialect, column: usize, title: &str, is_leading: bool) -> Role {
    let (words, values) = (words(title), dialect.values(column));
    let starts_with = |list| {
        words
            .first()
            .is_some_and(|word| is_in(list, word) || is_in(list, word.trim_end_matches('s')))
    };
    let unit = unit_in(title, &words);
    let names_time = words.iter().any(|word| is_in(TIME_WORDS, word))
        || starts_with("t")
        || words.len() <= 2 && unit_seconds(&words.concat()).is_some();
    let never_falls = values.is_sorted() && values.first() < values.last();
    match dialect.kind(column) {
        Cell::Stamp if dialect.rows[0].cell(column).iter().any(|byte| b": ".contains(byte)) => {
            Role::Time(Scale::Time(None))
        }
        Cell::Stamp => Role::Date,
        Cell::Text => Role::Remark,
        _ if starts_with(REMARK_WORDS)
            || words.last().is_some_and(|word| is_in("label class", word)) =>
        {
            Role::Remark
        }
        _ if names_time
            && (is_leading || never_falls || title.to_lowercase().contains("timestamp")) =>
        {
            Role::Time(Scale::Time(unit))
        }
        _ if starts_with(INDEX_WORDS)
            && (is_leading || values.len() >= MIN_ROWS_OF_A_RAMP)
            && (mostly_climbs(&values) || counts_in_repeats(&values)) =>
        {
            Role::Time(Scale::Samples)
        }
        _ if values.is_sorted()
            && values[0] >= EPOCH_SECONDS
            && values.len() >= MIN_ROWS_OF_A_RAMP =>
        {
            Role::Time(Scale::Time(None))
        }
        _ => Role::Lead,
    }
}

/// As a packet's number does, over its samples.
fn counts_in_repeats(values: &[f64]) -> bool {
    let mut distinct = values.to_vec();
    distinct.dedup();
    distinct.len() >= MIN_ROWS_OF_A_RAMP && mostly_climbs(&distinct)
}

/// Whether the first column is a ramp. One that is named as a lead may be a sawtooth.
fn is_no_signal(dialect: &Dialect, title: &str) -> bool {
    dialect.is_ramp(0) && (!Naming::of(title).is_ecg() || climbs(&dialect.values(0)))
}

/// Whether text among a column's numbers makes it a column of remarks, and is no damage.
pub(super) fn names_events(title: &str) -> bool {
    words(title).first().is_some_and(|word| is_in(EVENT_WORDS, word.trim_end_matches('s')))
}

/// The last that is named. `mSec` is one word, and `TimeMs` two.
fn unit_in(title: &str, words: &[String]) -> Option<f64> {
    // `S_Timestamp` starts with a device's name.
    let lower = title.to_lowercase();
    lower
        .strip_prefix("s_")
        .unwrap_or(&lower)
        .rsplit(|c: char| !c.is_alphanumeric())
        .find_map(unit_seconds)
        .or_else(|| (0..words.len()).find_map(|first| unit_seconds(&words[first..].concat())))
}

/// In lower case. `ElapsedTime` is two.
fn words(heading: &str) -> Vec<String> {
    let (mut spaced, mut previous) = (String::new(), ' ');
    for c in heading.chars() {
        if previous.is_lowercase() && c.is_uppercase() {
            spaced.push(' ');
        }
        spaced.extend(c.to_lowercase());
        previous = c;
    }
    let words = spaced.split(|c: char| !c.is_alphanumeric());
    words.filter(|word| !word.is_empty()).map(str::to_owned).collect()
}
