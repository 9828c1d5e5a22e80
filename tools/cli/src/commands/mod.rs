//! The commands, each with its arguments and its help.

mod check;
mod compact;
mod diff;
mod export;
mod extract;
mod history;
mod import;
mod info;
mod join;
mod log;
mod mending;
mod merge;
mod paraview;
mod partition;
mod plot;
mod probe;
mod shrinking;
mod stats;
mod verify;

use std::process::ExitCode;

use clap::{CommandFactory, Subcommand};
use meshstore::Result;
use meshstore_formats::Format;

use crate::{interrupt::Cleanup, terminal::Output};

#[derive(Subcommand)]
pub(crate) enum Command {
    /// Read mesh files into a store, as a new revision
    #[command(after_help = with_formats(import::HELP))]
    Import(import::Import),
    /// Write a store's model as a mesh file
    #[command(after_help = with_formats(export::EXPORT_HELP), mut_arg("input", |input| input.value_name("STORE")))]
    Export(export::Export),
    /// Turn one mesh file into another
    #[command(after_help = with_formats(export::CONVERT_HELP))]
    Convert(export::Export),
    /// Show what a store or a mesh file holds
    Info(info::Info),
    /// Look for inverted and degenerate cells, and measure a mesh's quality
    Check(check::Check),
    /// Print a variable at points or nodes through all the steps, as CSV
    Probe(probe::Probe),
    /// Show each variable's minimum, maximum, mean and count of NaN
    Stats(stats::Stats),
    /// Draw a mesh and a variable, on the screen or as a picture or an animation
    Plot(plot::Plot),
    /// Write the plugin that lets ParaView open stores
    Paraview(paraview::Paraview),
    /// Check every byte that a store's revisions use
    Verify(verify::Verify),
    /// List a store's revisions, newest first, or watch for new ones
    Log(log::Log),
    /// Show what differs between two stores, revisions or mesh files
    Diff(diff::Diff),
    /// Give a store's unused room back to the file system
    Compact(compact::Compact),
    /// Commit the union of shards that were written independently
    Merge(merge::Merge),
    /// Divide a model into balanced parts, as a new store
    #[command(after_help = partition::HELP)]
    Partition(partition::Partition),
    /// Name a revision, which keeps it from being dropped
    Tag(history::Tag),
    /// Make an earlier revision the newest again
    Revert(history::Revert),
    /// Show or set how many revisions a store keeps
    Retention(history::Retention),
    /// Print a script that completes meshstore's arguments in a shell
    #[command(after_help = "Example:\n  source <(meshstore completions bash)")]
    Completions {
        /// The shell
        shell: clap_complete::Shell,
    },
}

impl Command {
    pub(crate) fn cleanup(&self) -> Cleanup {
        match self {
            Self::Export(command) | Self::Convert(command) if command.format() == Some(Format::Pvd) => Cleanup::Long,
            _ => Cleanup::Brief,
        }
    }

    pub(crate) fn run(self, output: &mut Output) -> Result<ExitCode> {
        match self {
            Self::Info(command) => return command.run(output),
            Self::Check(command) => return command.run(output),
            Self::Plot(command) => return command.run(),
            Self::Verify(command) => return command.run(output),
            Self::Diff(command) => return command.run(output),
            Self::Import(command) => command.run(output)?,
            Self::Export(command) | Self::Convert(command) => command.run()?,
            Self::Probe(command) => command.run(output)?,
            Self::Stats(command) => command.run(output)?,
            Self::Paraview(command) => command.run(output)?,
            Self::Log(command) => command.run(output)?,
            Self::Compact(command) => command.run(output)?,
            Self::Merge(command) => command.run(output)?,
            Self::Partition(command) => command.run(output)?,
            Self::Tag(command) => command.run(output)?,
            Self::Revert(command) => command.run(output)?,
            Self::Retention(command) => command.run(output)?,
            Self::Completions { shell } => {
                let mut script = Vec::new();
                clap_complete::generate(shell, &mut crate::Arguments::command(), "meshstore", &mut script);
                output.verbatim(&String::from_utf8_lossy(&script));
            }
        }
        Ok(ExitCode::SUCCESS)
    }
}

/// The status of a command that has reported what it found.
fn status(all_is_well: bool) -> ExitCode {
    if all_is_well { ExitCode::SUCCESS } else { ExitCode::FAILURE }
}

/// A help text, followed by the table of formats.
fn with_formats(help: &str) -> String {
    let row = |format: &Format| {
        let ways = if format.is_writable() { "read, write" } else { "read" };
        format!("\n  {format:<9}{ways:<13}.{}", format.extensions().join(" ."))
    };
    format!("{help}\n\nFormats:{}", Format::ALL.iter().map(row).collect::<String>())
}

/// Ends the program as for any other wrong usage.
fn wrong_usage(message: &str) -> ! {
    clap::Error::raw(clap::error::ErrorKind::ArgumentConflict, format!("{message}\n")).exit()
}
