//! Listens for signals on a thread of its own.

use std::{
    fs,
    io::{self, Write},
    sync::{
        Arc,
        atomic::{AtomicBool, AtomicI32, Ordering::SeqCst},
    },
    thread,
    time::Duration,
};

use meshstore::{Cancellation, SpoolingAllocator};
use signal_hook::{
    consts::{SIGABRT, SIGHUP, SIGINT, SIGTERM},
    flag,
    iterator::Signals,
    low_level::{self, emulate_default_handler},
};

use super::Cleanup;

/// How long a cancelled command gets to reach its next check. Stores and output files are safe against a kill.
const GRACE: Duration = Duration::from_millis(700);

/// Listens for the signals that ask a program to stop.
pub(super) struct Interrupt {
    pub(super) cancellation: Cancellation,
    /// The signal that came, or 0.
    signal: Arc<AtomicI32>,
}

impl Interrupt {
    pub(super) fn listen(cleanup: Cleanup) -> io::Result<Self> {
        let wanted: Vec<_> = [SIGINT, SIGTERM, SIGHUP].into_iter().filter(|&signal| !is_ignored(signal)).collect();
        let stopping = Arc::new(AtomicBool::new(false));
        // A second Ctrl-C ends the program at once.
        if wanted.contains(&SIGINT) {
            flag::register_conditional_default(SIGINT, stopping.clone())?;
        }
        let mut signals = Signals::new(wanted)?;
        let interrupt = Self { cancellation: stopping.into(), signal: Arc::default() };
        let (cancellation, received) = (interrupt.cancellation.clone(), interrupt.signal.clone());
        thread::Builder::new().spawn(move || {
            let Some(signal) = signals.forever().next() else { return };
            received.store(signal, SeqCst);
            cancellation.cancel();
            if cleanup == Cleanup::Brief {
                thread::sleep(GRACE);
                let _ = emulate_default_handler(signal);
            }
        })?;
        Ok(interrupt)
    }

    /// Ends the program by the signal that came, if any did, so that a shell stops its script too.
    pub(super) fn pass_on(&self) {
        let signal = self.signal.load(SeqCst);
        if signal != 0 {
            let _ = emulate_default_handler(signal);
        }
    }
}

/// Turns the abort with which Rust answers a failed allocation into an error. Stores and output files are safe against
/// a sudden end.
#[allow(unsafe_code)]
pub(super) fn exit_when_out_of_memory() {
    let on_abort = || {
        if SpoolingAllocator::has_run_out() {
            let _ = io::stderr().write_all(b"error: out of memory, and of room for the spool\n");
            low_level::exit(1);
        }
    };
    // SAFETY: the action allocates nothing. It writes only when the signal comes from this thread's own failed
    // allocation, and the lock of standard error may be taken again by a thread that holds it.
    let _ = unsafe { low_level::register(SIGABRT, on_abort) };
}

/// Whether the program was started with a signal ignored, as `nohup` and a script's `&` do. Only Linux tells.
fn is_ignored(signal: i32) -> bool {
    let status = fs::read_to_string("/proc/self/status").unwrap_or_default();
    let mask = status.lines().find_map(|line| u64::from_str_radix(line.strip_prefix("SigIgn:")?.trim(), 16).ok());
    mask.is_some_and(|mask| mask >> (signal - 1) & 1 == 1)
}
