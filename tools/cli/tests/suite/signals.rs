//! A command that is interrupted or killed leaves nothing behind.
//!
//! The tests send SIGTERM and not SIGINT, which is ignored if they are themselves run in the background.
#![cfg(target_os = "linux")]

use std::{
    fs,
    os::unix::process::ExitStatusExt,
    process::{Child, Stdio},
    thread,
    time::Duration,
};

use meshstore::Store;
use rustix::process::{Pid, Signal, kill_process};

use crate::shell::{Shell, heated};

/// Tells whether a process has a file open whose path holds `text`.
fn has_open(text: &str) -> impl Fn(&Child) -> bool {
    move |child| {
        let mut descriptors = fs::read_dir(format!("/proc/{}/fd", child.id())).into_iter().flatten().flatten();
        descriptors.any(|entry| fs::read_link(entry.path()).is_ok_and(|path| path.to_string_lossy().contains(text)))
    }
}

/// Starts the command, sends it `signal` once it is busy, and checks that this ends it without a word.
fn stop(shell: &Shell, arguments: &str, is_busy: impl Fn(&Child) -> bool, signal: Signal) {
    let mut child = shell.command(arguments).stdout(Stdio::piped()).stderr(Stdio::piped()).spawn().unwrap();
    while !is_busy(&child) {
        assert_eq!(child.try_wait().unwrap(), None, "{arguments} ended by itself");
        thread::sleep(Duration::from_millis(1));
    }
    kill_process(Pid::from_child(&child), signal).unwrap();
    let output = child.wait_with_output().unwrap();
    assert_eq!((output.status.signal(), output.stdout, output.stderr), (Some(signal.as_raw()), vec![], vec![]));
}

#[test]
fn a_stopped_first_import_leaves_no_store() {
    let shell = Shell::new();
    fs::write(shell.path("long.inp"), format!("*NODE\n{}", "1, 0.0, 0.0, 0.0\n".repeat(2_000_000))).unwrap();
    stop(&shell, "import long.inp a.mst", has_open("long.inp"), Signal::TERM);
    assert_eq!(shell.files(), ["bracket.msh", "long.inp"]);

    stop(&shell, "import long.inp a.mst", has_open("long.inp"), Signal::KILL);
    assert!(!shell.path("a.mst").exists());
    shell.ok("import bracket.msh a.mst");
    assert_eq!(shell.files(), ["a.mst", "bracket.msh", "long.inp"]);
}

#[test]
fn a_stopped_export_leaves_no_file() {
    let shell = Shell::new();
    shell.save("a.mst", &heated(&[("bar", 1_000_000, 0.0)], &[]));
    for signal in [Signal::TERM, Signal::KILL] {
        stop(&shell, "export a.mst a.vtu --ascii", has_open("(deleted)"), signal);
        assert_eq!(shell.files(), ["a.mst", "bracket.msh"], "{signal:?}");
    }
}

#[test]
fn what_a_killed_series_leaves_goes_with_the_next_export() {
    let shell = Shell::new();
    shell.save("a.mst", &heated(&[("bar", 2, 0.0)], &(0..2000).map(f64::from).collect::<Vec<_>>()));
    let has_staged_two = |_: &Child| shell.path(".meshstore-export-0/2.tmp").exists();
    stop(&shell, "export a.mst a.pvd", has_staged_two, Signal::TERM);
    assert_eq!(shell.files(), ["a.mst", "bracket.msh"]);

    stop(&shell, "export a.mst a.pvd", has_staged_two, Signal::KILL);
    assert_eq!(shell.files().len(), 3);
    shell.ok("export a.mst other.vtu");
    assert_eq!(shell.files(), ["a.mst", "bracket.msh", "other.vtu"]);
}

#[test]
fn a_command_that_waits_for_another_writer_can_be_stopped() {
    let shell = Shell::new();
    shell.ok("import bracket.msh a.mst");
    let store = Store::open(shell.path("a.mst")).unwrap();
    let transaction = store.transaction().unwrap();
    for arguments in ["compact a.mst", "import bracket.msh a.mst"] {
        stop(&shell, arguments, has_open("a.mst"), Signal::TERM);
    }
    drop(transaction);
    assert_eq!((store.revision().unwrap(), shell.files().len()), (1, 2));
}
