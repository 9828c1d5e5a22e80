//! The `meshstore` command: parses the arguments, runs one command, and gives the exit status.
//!
//! It is a library so that the Python package can offer the same command. Its interface is the command line.

mod access;
mod commands;
mod csv;
mod interrupt;
mod python;
mod source;
mod target;
mod terminal;
mod units;
mod urls;

use std::{ffi::OsString, process::ExitCode};

use clap::Parser;

#[doc(hidden)]
pub use crate::python::PythonPackage;
use crate::{commands::Command, interrupt::interruptible, terminal::Output};

const EXAMPLES: &str = "\
Examples:
  meshstore import wing.msh wing.mst      Create a store, or add a revision to it
  meshstore info wing.mst                 See what it holds
  meshstore plot wing.mst                 Look at it
  meshstore export wing.mst wing.vtu      Write it for another program
  meshstore diff wing.mst@1 wing.mst      See what has changed since revision 1

A store that is only read may be an http://, https:// or s3:// URL.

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

/// Runs the command line `arguments`, of which the first is the program's name.
///
/// Call it once, as the last thing that a process does: it takes over the signals, and may end the process itself.
#[doc(hidden)]
pub fn run(arguments: Vec<OsString>) -> ExitCode {
    // Every store that is imported stays open until the commit. If the limit cannot be raised, opening too many says so.
    let _ = rlimit::increase_nofile_limit(u64::MAX);
    let mut output = Output::default();
    let Arguments { command, assume_exclusive } = Arguments::parse_from(urls::hide_secrets(arguments));
    if assume_exclusive {
        access::assume_exclusive();
    }
    let outcome = interruptible(command.cleanup(), || command.run(&mut output));
    let printed = output.flush();
    match outcome.and_then(|status| printed.map(|_| status)) {
        Ok(status) => status,
        Err(error) => {
            terminal::error(error);
            ExitCode::FAILURE
        }
    }
}
