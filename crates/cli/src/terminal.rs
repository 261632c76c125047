//! Lines for the terminal. Text from files may hold escape codes, and a pipe may be closed.

use std::io::{Write, stderr, stdout};

pub(crate) fn say(line: &str) {
    // The results are on disk already, so a reader who has gone away loses nothing.
    let _ = writeln!(stdout(), "{}", printable(line));
}

pub(crate) fn complain(line: &str) {
    let _ = writeln!(stderr(), "biotensor: {}", printable(line));
}

fn printable(text: &str) -> String {
    text.replace(char::is_control, "\u{fffd}")
}
