//! Columns that are in memory already, as a data frame's are.

use super::columns::Columns;
use super::dialect::{Dialect, PROBED_LINES};
use super::heading::Heading;
use super::lines::Line;
use crate::Fault;
use crate::model::limits::{check_channel_count, check_length};
use crate::model::warning::listed;
use crate::shared::assembly::Held;
use crate::shared::contents::Contents;
use crate::shared::options::Options;

/// Their first rows are written out, so that each gets the role that it would have in a file.
pub(crate) fn of_columns(
    columns: Vec<(String, Vec<f64>)>,
    options: &Options,
) -> Result<Contents, Fault> {
    check_channel_count(columns.len())?;
    let (titles, mut values): (Vec<String>, Vec<Vec<f64>>) = columns.into_iter().unzip();
    let length = values[0].len();
    if let Some(other) = values.iter().find(|column| column.len() != length) {
        return Err(Fault::UnequalChannels(length, other.len()));
    }
    check_length(length)?;
    let row = |n: usize| Line::of(values.iter().map(|column| column[n].to_string()));
    let dialect = Dialect::of_numbers((0..length.min(PROBED_LINES)).map(row).collect());
    let (heading, mut notes) = (Heading::of_names(titles), Vec::new());
    let Columns { leads, times, remarks, .. } =
        Columns::of(&dialect, &heading, options, &mut notes)?;
    if !remarks.is_empty() {
        let titles: Vec<String> = remarks.iter().map(|&column| heading.title(column)).collect();
        notes.push(format!("remarks and labels were left out: {}", listed(&titles)));
    }
    let channels = heading.channels(&leads, &dialect, &mut notes);
    let axes: Vec<_> = times.into_iter().map(|time| time.following(&values)).collect();
    let rows = leads.iter().map(|&column| std::mem::take(&mut values[column])).collect();
    let mut contents = Contents::new(None, length, channels, Held(rows));
    notes.into_iter().for_each(|note| contents.assume(note));
    contents.follow(&axes, options.rate_hz, (length * leads.len()) as u64)?;
    Ok(contents)
}
