//! The command line: one file a subcommand.

mod args;
mod bench;
mod check;
mod compare;
mod completions;
mod devices;
mod info;
mod init;
mod partition;
mod print;
mod progress;
mod report;
mod run;
mod schema;
mod signals;
mod verify;

use clap::{Parser, Subcommand};
use std::process::ExitCode;

/// Solves the shallow-water equations on unstructured meshes, on any GPU or CPU
#[derive(Parser)]
#[command(name = "freshet", version)]
struct Cli {
    #[command(subcommand)]
    command: Subcommands,
}

#[derive(Subcommand)]
enum Subcommands {
    /// Write a working case to edit, from a terrain model
    Init(init::InitArgs),
    /// Run a case and write its results
    Run(run::RunArgs),
    /// Make a web page of a run's results
    Report(report::ReportArgs),
    /// Try a case short of running it: inputs, mesh quality, memory and time step
    Check(check::CheckArgs),
    /// Check a GPU against the CPU on a case, pass by pass and at the end
    Compare(compare::CompareArgs),
    /// Run the papers' experiments, and print our errors and rates beside theirs
    Verify(verify::VerifyArgs),
    /// Measure throughput, by back end and by pass
    Bench(bench::BenchArgs),
    /// Show how a case would be shared among MPI ranks
    Partition(partition::PartitionArgs),
    /// Show what a mesh, a .cli file or a raster holds
    Info(info::InfoArgs),
    /// List the processor and the graphics adapters
    Devices(devices::DevicesArgs),
    /// Print the JSON Schema of a case file, for editors
    Schema,
    /// Print a script that completes these commands in a shell
    Completions(completions::CompletionsArgs),
}

/// Does what the process's arguments ask.
pub fn command_line() -> ExitCode {
    let outcome = match Cli::parse().command {
        Subcommands::Init(args) => init::execute(args),
        Subcommands::Run(args) => return run::execute(args),
        Subcommands::Report(args) => report::execute(args),
        Subcommands::Check(args) => check::execute(args),
        Subcommands::Compare(args) => compare::execute(args),
        Subcommands::Bench(args) => bench::execute(args),
        Subcommands::Verify(args) => verify::execute(args),
        Subcommands::Partition(args) => partition::execute(args),
        Subcommands::Info(args) => info::execute(args),
        Subcommands::Devices(args) => devices::execute(args),
        Subcommands::Schema => schema::execute(),
        Subcommands::Completions(args) => completions::execute(args),
    };
    outcome.map_or_else(complain, |()| ExitCode::SUCCESS)
}

fn complain(error: crate::Error) -> ExitCode {
    print::note(format_args!("error: {error}"));
    error.exit_code().into()
}

#[cfg(test)]
mod tests {
    use super::*;
    use clap::CommandFactory;

    #[test]
    fn the_arguments_are_consistent() {
        Cli::command().debug_assert();
    }

    #[test]
    fn bad_usage_exits_with_2() {
        for line in ["freshet", "freshet run", "freshet run a.json --threads 0"] {
            let error = Cli::try_parse_from(line.split(' ')).err().unwrap();
            assert_eq!(error.exit_code(), 2, "{line}");
        }
    }
}
