//! `biotensor decompose`.

mod btd;
mod coupled;
mod cpd;
mod diagnostics;
mod findings;
mod input;
mod job;
mod limits;
mod parafac2;
mod sparse;
mod start;
mod tt;
mod tucker;

use clap::Subcommand;

use crate::failure::Failure;
use job::Job;

#[derive(clap::Args)]
pub(crate) struct Arguments {
    #[command(subcommand)]
    command: Command,
    /// Variable of a MAT or NPZ file, such as X or study.data; for two files, two with a comma [default: the largest tensor]
    #[arg(long, value_name = "NAME", global = true, value_delimiter = ',')]
    variable: Vec<String>,
}

#[derive(Subcommand)]
enum Command {
    /// Block term decomposition of a third-order tensor, in rank-(Lr, Lr, 1) terms
    Btd(btd::Arguments),
    /// One CPD of two arrays that share axis 0, such as a tensor and a matrix
    Coupled(coupled::Arguments),
    /// Canonical polyadic decomposition: a sum of rank-one terms
    Cpd(cpd::Arguments),
    /// PARAFAC2: a CPD for slices whose peaks shift, or whose lengths differ
    Parafac2(parafac2::Arguments),
    /// Tensor train, by TT-SVD
    Tt(tt::Arguments),
    /// Tucker decomposition: a small core and an orthonormal factor for each mode, by HOOI
    Tucker(tucker::Arguments),
}

pub(crate) fn run(Arguments { command, variable }: &Arguments) -> Result<(), Failure> {
    Job::run(variable, |job| match command {
        Command::Btd(arguments) => btd::run(arguments, job),
        Command::Coupled(arguments) => coupled::run(arguments, job),
        Command::Cpd(arguments) => cpd::run(arguments, job),
        Command::Parafac2(arguments) => parafac2::run(arguments, job),
        Command::Tt(arguments) => tt::run(arguments, job),
        Command::Tucker(arguments) => tucker::run(arguments, job),
    })
}
