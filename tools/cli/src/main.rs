//! The `meshstore` program, as cargo installs it.

use std::{env, process::ExitCode};

fn main() -> ExitCode {
    meshstore_cli::run(env::args_os().collect())
}
