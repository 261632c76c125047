//! Lines for the terminal. Text from files may hold escape codes, and a pipe may be closed.

use std::io::{Write, stderr, stdout};

/// What was analysed, what was found, what to beware of, and where the results are.
pub(crate) fn summary(subject: &str, facts: &[(&str, String)], notes: &[String], written: &str) {
    say(subject);
    facts.iter().for_each(|(label, value)| say(&format!("  {label:<22} {value}")));
    notes.iter().for_each(|note| say(&format!("Note: {note}")));
    say(written);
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

fn printable(text: &str) -> String {
    text.replace(char::is_control, "\u{fffd}")
}
