//! The `meshstore` command, for the script that pip installs.

use std::{ffi::OsString, panic, path::PathBuf, process::ExitCode};

use meshstore_cli::PythonPackage;
use pyo3::prelude::*;

/// The status with which a Rust program ends on a panic.
const PANICKED: u8 = 101;

/// Runs a command line, and gives the status with which the process is to end. `folder` is the package's.
#[pyfunction]
pub(crate) fn run_command(py: Python<'_>, arguments: Vec<OsString>, interpreter: PathBuf, folder: PathBuf) -> u8 {
    PythonPackage { interpreter, folder }.adopt();
    match py.detach(|| panic::catch_unwind(|| meshstore_cli::run(arguments))) {
        Ok(code) => (0..=u8::MAX).find(|&status| ExitCode::from(status) == code).unwrap_or(1),
        Err(_) => PANICKED,
    }
}
