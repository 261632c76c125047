//! The `biotensor` command: arguments, progress, files and reports around the libraries.

mod atrial;
mod common;
mod convert;
mod decompose;
mod failure;
mod output;
mod progress;
mod record;
mod report;
mod terminal;

use std::process::ExitCode;

use clap::{Parser, Subcommand};

/// Tensor decompositions for ECG. Research software, not a medical device.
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
    /// Save a recording in another format
    Convert(convert::Arguments),
    /// Decompose a tensor in an NPY or MAT file
    #[command(subcommand)]
    Decompose(decompose::Command),
}

fn main() -> ExitCode {
    let outcome = match Arguments::parse().command {
        Command::Atrial(arguments) => atrial::run(&arguments),
        Command::Convert(arguments) => convert::run(&arguments),
        Command::Decompose(command) => decompose::run(&command),
    };
    match outcome {
        Ok(()) => ExitCode::SUCCESS,
        Err(failure) => {
            terminal::complain(&failure.to_string());
            ExitCode::FAILURE
        }
    }
}
