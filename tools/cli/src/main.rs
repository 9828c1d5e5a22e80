//! The `meshstore` program, as cargo installs it.

use std::{env, process::ExitCode};

fn main() -> ExitCode {
    meshstore_cli::run(env::args_os().collect())
}

/// Large vectors go to spool files when they do not fit in memory.
#[global_allocator]
static ALLOCATOR: meshstore::SpoolingAllocator = meshstore::SpoolingAllocator;
