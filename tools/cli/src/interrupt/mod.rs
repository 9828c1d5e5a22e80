//! Ctrl-C and other requests to stop: the command is cancelled, cleans up, and then ends by the signal.
//!
//! Without a listener, as on systems other than Unix, they end the program at once, which harms no store or file.

#[cfg(unix)]
mod unix;

use std::process::ExitCode;

use meshstore::Result;

/// What a command may be doing when it is stopped.
#[derive(Clone, Copy, PartialEq)]
pub(crate) enum Cleanup {
    Brief,
    /// Removing the thousands of files of a series, which is not cut short.
    Long,
}

/// Runs a command so that it can be interrupted. One that succeeds all the same gives its status as usual.
#[cfg_attr(not(unix), allow(unused_variables, reason = "nothing listens"))]
pub(crate) fn interruptible(cleanup: Cleanup, command: impl FnOnce() -> Result<ExitCode>) -> Result<ExitCode> {
    #[cfg(unix)]
    unix::exit_when_out_of_memory();
    #[cfg(unix)]
    if let Ok(interrupt) = unix::Interrupt::listen(cleanup) {
        let outcome = interrupt.cancellation.run(command);
        if !matches!(outcome, Ok(ExitCode::SUCCESS)) {
            interrupt.pass_on();
        }
        return outcome;
    }
    command()
}
