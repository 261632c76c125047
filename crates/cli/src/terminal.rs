//! Lines for the terminal. Text from files may hold escape codes, and a pipe may be closed.

use std::io::{Write, stderr, stdout};
use std::path::PathBuf;

/// The findings in words, for the terminal and the report alike.
pub(crate) struct Summary {
    pub(crate) subject: String,
    pub(crate) facts: Vec<(&'static str, String)>,
    /// What a reader must know to trust the facts.
    pub(crate) notes: Vec<String>,
    /// The first row holds the headings.
    pub(crate) table: Vec<Vec<String>>,
    pub(crate) written: Written,
}

#[derive(Default)]
pub(crate) struct Written {
    pub(crate) names: Vec<String>,
    pub(crate) folder: Option<PathBuf>,
}

impl Summary {
    pub(crate) fn new(
        subject: String,
        facts: Vec<(&'static str, String)>,
        notes: Vec<String>,
    ) -> Self {
        Self { subject, facts, notes, table: Vec::new(), written: Written::default() }
    }
}

pub(crate) fn summary(Summary { subject, facts, notes, table: rows, written }: &Summary) {
    say(subject);
    facts.iter().for_each(|(label, value)| say(&format!("  {label:<22} {value}")));
    if !rows.is_empty() {
        table(rows);
    }
    notes.iter().for_each(|text| say(&format!("Note: {text}")));
    let folder = written.folder.as_ref().map(|folder| format!(" in {}", folder.display()));
    say(&format!("Wrote {}{}", written.names.join(", "), folder.unwrap_or_default()));
}

pub(crate) fn counted(count: usize, noun: &str) -> String {
    format!("{count} {noun}{}", if count == 1 { "" } else { "s" })
}

pub(crate) fn duration(seconds: f64) -> String {
    match seconds {
        ..120.0 => format!("{seconds:.1} s"),
        ..7200.0 => format!("{:.1} min", seconds / 60.0),
        _ => format!("{:.1} h", seconds / 3600.0),
    }
}

/// The first column to the left, and the others to the right.
fn table(rows: &[Vec<String>]) {
    let width =
        |column: usize| rows.iter().map(|row| row[column].chars().count()).max().unwrap_or(0);
    let cell = |(column, text): (usize, &String)| match (column, width(column)) {
        (0, width) => format!("{text:<width$}"),
        (_, width) => format!("  {text:>width$}"),
    };
    say("");
    rows.iter().for_each(|row| say(&row.iter().enumerate().map(cell).collect::<String>()));
    say("");
}

fn say(line: &str) {
    // The results are on disk already, so a reader who has gone away loses nothing.
    let _ = writeln!(stdout(), "{}", printable(line));
}

pub(crate) fn complain(line: &str) {
    let _ = writeln!(stderr(), "biotensor: {}", printable(line));
}

/// Without escape codes, line breaks, or the marks that turn the rest of a line around.
fn printable(text: &str) -> String {
    let reorders = |c| matches!(c, '\u{2028}'..='\u{202e}' | '\u{2066}'..='\u{2069}');
    text.replace(|c: char| c.is_control() || reorders(c), "\u{fffd}")
}
