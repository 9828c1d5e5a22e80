//! The `meshstore` command: parses the arguments, runs one command, and gives the exit status.

mod access;
mod commands;
mod csv;
mod interrupt;
mod source;
mod target;
mod terminal;
mod units;

use std::process::ExitCode;

use clap::Parser;

use crate::{commands::Command, interrupt::interruptible, terminal::Output};

const EXAMPLES: &str = "\
Examples:
  meshstore import wing.msh wing.mst      Create a store, or add a revision to it
  meshstore info wing.mst                 See what it holds
  meshstore export wing.mst wing.vtu      Write it for ParaView
  meshstore diff wing.mst@1 wing.mst      See what has changed since revision 1

Exit status: 0 for success; 1 for bad input, damage or a difference; 2 for wrong usage.";

/// Keeps finite-element meshes, their results and their history in one file
#[derive(Parser)]
#[command(name = "meshstore", version, after_help = EXAMPLES)]
struct Arguments {
    #[command(subcommand)]
    command: Command,
    /// Go on where the file system's locks fail; no other program may then have the store open [env: MESHSTORE_ASSUME_EXCLUSIVE=1]
    #[arg(long, global = true)]
    assume_exclusive: bool,
}

fn main() -> ExitCode {
    // Every store that is imported stays open until the commit. If the limit cannot be raised, opening too many says so.
    let _ = rlimit::increase_nofile_limit(u64::MAX);
    let mut output = Output::default();
    let Arguments { command, assume_exclusive } = Arguments::parse();
    if assume_exclusive {
        access::assume_exclusive();
    }
    let outcome = interruptible(command.cleanup(), || command.run(&mut output));
    let printed = output.print();
    match outcome.and_then(|status| printed.map(|()| status)) {
        Ok(status) => status,
        Err(error) => {
            terminal::error(error);
            ExitCode::FAILURE
        }
    }
}
