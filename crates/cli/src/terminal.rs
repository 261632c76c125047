//! Lines for the terminal. Text from files may hold escape codes, and a pipe may be closed.

use std::io::{Write, stderr, stdout};

/// What was analysed, what was found, what to beware of, and where the results are.
pub(crate) fn summary(subject: &str, facts: &[(&str, String)], notes: &[String], written: &str) {
    say(subject);
    facts.iter().for_each(|(label, value)| say(&format!("  {label:<22} {value}")));
    notes.iter().for_each(|note| say(&format!("Note: {note}")));
    say(written);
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
