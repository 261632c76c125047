//! Lines for the terminal. Text from files may hold escape codes, and a pipe may be closed.

use std::io::{Write, stderr, stdout};

/// What was analysed, what was found, what to beware of, and where the results are.
pub(crate) fn summary(subject: &str, facts: &[(&str, String)], notes: &[String], written: &str) {
    say(subject);
    facts.iter().for_each(|(label, value)| say(&format!("  {label:<22} {value}")));
    notes.iter().for_each(|text| note(text));
    say(written);
}

pub(crate) fn note(text: &str) {
    say(&format!("Note: {text}"));
}

/// The first column to the left, and the others to the right.
pub(crate) fn table(rows: &[Vec<String>]) {
    let width =
        |column: usize| rows.iter().map(|row| row[column].chars().count()).max().unwrap_or(0);
    let cell = |(column, text): (usize, &String)| match (column, width(column)) {
        (0, width) => format!("{text:<width$}"),
        (_, width) => format!("  {text:>width$}"),
    };
    say("");
    rows.iter().for_each(|row| say(&row.iter().enumerate().map(cell).collect::<String>()));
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
