//! A cohort's tables: a row for each record, and a row for each lead of each.

use std::io::{self, Write};
use std::path::Path;

use biotensor_base::spreadsheet::inert_cell;
use serde_json::{Map, Value};

use super::status::Status;
use crate::earlier::{RESULT, own_json};

pub(super) const SUMMARY: &str = "summary.csv";
pub(super) const LEAD_MEASURES: &str = "lead-measures.csv";

/// A record that has been tried.
pub(super) struct Row<'a> {
    pub(super) name: &'a str,
    pub(super) path: &'a Path,
    pub(super) status: Status,
}

pub(super) fn write_summary(out: &mut dyn Write, rows: &[Row]) -> io::Result<()> {
    let done = rows.iter().find(|row| row.status.cause().is_none());
    let fields: Vec<&str> =
        done.into_iter().flat_map(|row| row.status.cells()).map(|(field, _)| &**field).collect();
    let mut table = csv::Writer::from_writer(out);
    table.write_record([&["record", "status"], &fields[..], &["path", "cause"]].concat())?;
    for Row { name, path, status } in rows {
        let own =
            |field: &&str| cell(status.cells().find(|(own, _)| own == field).map(|own| own.1));
        let first =
            [*name, if status.cause().is_some() { "failed" } else { "done" }].map(inert_cell);
        let last = [&path.to_string_lossy(), status.cause().unwrap_or_default()].map(inert_cell);
        table.write_record(first.into_iter().chain(fields.iter().map(own)).chain(last))?;
    }
    table.flush()
}

/// Each lead of each record that is done, as its `result.json` has it, if the command measures leads.
pub(super) fn lead_measures<'a>(
    folder: &Path,
    rows: &'a [Row],
) -> impl Iterator<Item = (&'a str, Map<String, Value>)> {
    let results = rows.iter().filter(|row| row.status.cause().is_none());
    let results = results
        .filter_map(move |row| Some((row.name, own_json(&folder.join(row.name).join(RESULT))?)));
    let leads = results
        .map_while(|(name, mut result)| Some((name, result.get_mut("lead_measures")?.take())));
    leads.flat_map(|(name, leads)| {
        let leads: Vec<Map<String, Value>> = serde_json::from_value(leads).unwrap_or_default();
        leads.into_iter().map(move |lead| (name, lead))
    })
}

pub(super) fn write_leads<'a>(
    out: &mut dyn Write,
    leads: impl Iterator<Item = (&'a str, Map<String, Value>)>,
) -> io::Result<()> {
    let (mut table, mut leads) = (csv::Writer::from_writer(out), leads.peekable());
    let fields: Vec<String> =
        leads.peek().into_iter().flat_map(|(_, lead)| lead.keys().cloned()).collect();
    table.write_record(["record"].into_iter().chain(fields.iter().map(String::as_str)))?;
    for (name, lead) in leads {
        table.write_record(
            [inert_cell(name)].into_iter().chain(fields.iter().map(|field| cell(lead.get(field)))),
        )?;
    }
    table.flush()
}

/// The records of the table that an earlier run left in a folder.
pub(super) fn earlier_records(folder: &Path) -> Vec<String> {
    let Ok(mut table) = csv::Reader::from_path(folder.join(SUMMARY)) else { return Vec::new() };
    if !table.headers().is_ok_and(|own| own.iter().take(2).eq(["record", "status"])) {
        return Vec::new();
    }
    let rows = table.records().map_while(Result::ok);
    rows.filter_map(|row| Some(row.get(0)?.trim_start_matches('\'').to_owned())).collect()
}

fn cell(value: Option<&Value>) -> String {
    match value {
        Some(Value::String(words)) => inert_cell(words),
        Some(Value::Null) | None => String::new(),
        Some(number) => number.to_string(),
    }
}
