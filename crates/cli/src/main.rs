//! The `biotensor` command.

#[cfg(unix)]
mod out_of_memory;

use std::process::ExitCode;

fn main() -> ExitCode {
    #[cfg(unix)]
    out_of_memory::refuse_in_place_of_aborting();
    ExitCode::from(biotensor::run(std::env::args_os()))
}
