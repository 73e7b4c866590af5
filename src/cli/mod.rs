//! The command line.

mod backup;
mod check;
mod completions;
mod demo;
mod explain;
mod man;
mod replay;
mod report;
mod roads;
mod run;
mod schema;
mod send;
mod solve;
mod status;
mod table;
mod town;
mod what_if;

use std::io::Write;
use std::process::ExitCode;

use clap::{CommandFactory, Parser, Subcommand};

const BAD_INPUT: u8 = 2;

#[derive(Parser)]
#[command(version, about)]
struct Cli {
    #[command(subcommand)]
    command: Command,
}

#[derive(Subcommand)]
enum Command {
    /// Run the daemon
    Run(Box<run::Args>),
    /// Run the daemon with simulated agents and tasks
    Demo(Box<demo::Args>),
    /// Send a file's events or places to a running daemon
    Send(Box<send::Args>),
    /// Show a running daemon's fleets
    Status(Box<status::Args>),
    /// Copy the database, even while the daemon runs
    Backup(Box<backup::Args>),
    /// Say why a task went to its agent, or what keeps it unassigned
    Explain(Box<explain::Args>),
    /// Try a task, a closure, one more agent or one fewer, and change nothing
    WhatIf(Box<what_if::Args>),
    /// Make the report of a campaign or a survey: a table, or a page for its client
    Report(Box<report::Args>),
    /// Run a recorded or generated day in virtual time
    Replay(Box<replay::Args>),
    /// Plan a problem file, or a file of places
    Solve(Box<solve::Args>),
    /// Score a plan against its problem, from scratch
    Check(Box<check::Args>),
    /// Print the JSON Schema of a payload or file
    Schema(Box<schema::Args>),
    /// Print a shell's completion script
    Completions(Box<completions::Args>),
    /// Write a man page for each command
    Man(Box<man::Args>),
    /// Print the metres and seconds by car between every two places
    #[command(hide = true)]
    Table(Box<table::Args>),
}

/// The commands and their flags.
pub fn definition() -> clap::Command {
    Cli::command()
}

/// Runs the command that the process was given.
pub fn main() -> ExitCode {
    let outcome = match Cli::parse().command {
        Command::Run(args) => run::run(*args),
        Command::Demo(args) => demo::run(*args),
        Command::Send(args) => send::run(*args),
        Command::Status(args) => status::run(*args),
        Command::Backup(args) => backup::run(*args),
        Command::Explain(args) => explain::run(*args),
        Command::WhatIf(args) => what_if::run(*args),
        Command::Report(args) => report::run(*args),
        Command::Replay(args) => replay::run(*args),
        Command::Solve(args) => solve::run(*args),
        Command::Check(args) => check::run(*args),
        Command::Schema(args) => schema::run(*args),
        Command::Completions(args) => completions::run(*args),
        Command::Man(args) => man::run(*args),
        Command::Table(args) => table::run(*args),
    };
    outcome.unwrap_or_else(|error| {
        // With standard error closed there is nobody left to tell.
        let _ = writeln!(std::io::stderr(), "error: {error:#}");
        if error.is::<crate::model::Error>() {
            ExitCode::from(BAD_INPUT)
        } else {
            ExitCode::FAILURE
        }
    })
}
