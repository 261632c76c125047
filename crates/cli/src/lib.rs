//! The `biotensor` command: arguments, progress, files and reports around the libraries.

mod array;
mod cohort;
mod commands;
mod dispatch;
mod earlier;
mod failure;
mod options;
mod output;
mod progress;
mod report;
mod terminal;

use std::ffi::OsString;

use clap::{Parser, Subcommand};

use commands::{atrial, beats, convert, decompose, localize, paper, rhythm};

/// Tensor decompositions for ECG and EEG. Research software, not a medical device.
#[derive(Parser)]
#[command(version)]
struct Arguments {
    #[command(subcommand)]
    command: Command,
}

#[derive(Subcommand)]
enum Command {
    /// Separate the f-waves of atrial fibrillation from an ECG, and measure them over time
    Atrial(atrial::Arguments),
    /// Find the beats of an ECG, and the boundaries of their waves
    Beats(beats::Arguments),
    /// Find episodes of atrial fibrillation, and tell paroxysmal from persistent
    Rhythm(rhythm::Arguments),
    /// Find the patches of cortex that epileptic spikes in an EEG come from
    Localize(localize::Arguments),
    /// Save a recording in another format
    Convert(convert::Arguments),
    /// Decompose a tensor in an NPY, NPZ or MAT file
    Decompose(decompose::Arguments),
    /// Repeat a paper's experiment with its own settings, and show its values beside ours
    #[command(subcommand)]
    Paper(paper::Command),
}

/// Runs the command, and gives its exit status. The first argument is the program's name.
///
/// It is a library only so that the Python package can install the command too.
pub fn run(arguments: impl IntoIterator<Item = OsString>) -> u8 {
    match Arguments::try_parse_from(arguments) {
        Ok(arguments) => execute(arguments.command),
        Err(usage) => {
            let _ = usage.print();
            2 * u8::from(usage.use_stderr())
        }
    }
}

fn execute(command: Command) -> u8 {
    let outcome = match command {
        Command::Atrial(arguments) => {
            dispatch::run(&arguments, &arguments.records, &arguments.common)
        }
        Command::Beats(arguments) => {
            dispatch::run(&arguments, &arguments.records, &arguments.common)
        }
        Command::Rhythm(arguments) => match &arguments.intervals {
            Some(path) => rhythm::intervals::run(path, &arguments.common),
            None => dispatch::run(&arguments, &arguments.records, &arguments.common),
        },
        Command::Localize(arguments) => localize::run(&arguments),
        Command::Convert(arguments) => convert::run(&arguments),
        Command::Decompose(arguments) => decompose::run(&arguments),
        Command::Paper(command) => paper::run(&command),
    };
    match outcome {
        Ok(()) => 0,
        Err(failure) => {
            terminal::complain(&failure.to_string());
            1
        }
    }
}

#[cfg(doctest)]
#[doc = include_str!("../project-readme.md")] // A link, which `cargo package` copies.
struct Readme;
