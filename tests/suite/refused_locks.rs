//! File systems whose locks fail.
#![cfg(unix)]

use meshstore::{CompactOptions, ErrorKind, Mode};

use crate::{
    costs::store_with_steps,
    crashes::{
        disk::Simulation,
        workload::{PATH, on},
    },
    stores::*,
};

#[test]
fn where_locks_are_refused_the_error_names_the_ways_past_them() {
    for errno in [libc::ENOLCK, 524] {
        let simulation = Simulation::new(0);
        drop(store_with_steps(&simulation, 1));
        simulation.world().lock_error = Some(errno);
        let refusal = on(&simulation, Mode::Read).open(PATH).unwrap_err();
        let text = refusal.to_string();
        assert!(text.contains("`assume_exclusive`") && text.contains("MESHSTORE_ASSUME_EXCLUSIVE=1"), "{text}");
        assert_eq!((refusal.kind(), refusal.raw_os_error()), (ErrorKind::Io, Some(errno)));

        let store = on(&simulation, Mode::Write).assume_exclusive(true).open(PATH).unwrap();
        assert_eq!(commit_step(&store, "p", 5).unwrap(), 3);
        store.compact(&CompactOptions::new()).unwrap();
        assert_sound(&store);
    }
}

#[test]
#[cfg(target_os = "linux")]
#[allow(unsafe_code)]
fn the_environment_can_say_that_no_locks_are_needed() {
    crate::forks::in_own_process(|_| {
        let simulation = Simulation::new(0);
        simulation.world().lock_error = Some(libc::ENOLCK);
        // SAFETY: this process runs one test, and no other thread reads the environment.
        unsafe { std::env::set_var("MESHSTORE_ASSUME_EXCLUSIVE", "1") };
        assert_sound(&store_with_steps(&simulation, 1));
    });
}
