//! Every I/O call of a workload fails, finds the disk full, or is the last before the power goes.

mod checkpoints;
pub(crate) mod disk;
mod log;
pub(crate) mod workload;

use std::{sync::LazyLock, thread};

use disk::{Call, Fault, Simulation};
use fastrand::Rng;
use meshstore::{CompactOptions, ErrorKind, Locking, Mode, Store};
use workload::{Operation, PATH, Reference, WORKLOAD, inspect, on, run};

use crate::stores::{Contents, commit_part, has_points};

static COURSE: LazyLock<Course> = LazyLock::new(|| Course::new(&WORKLOAD));

/// A workload, and how it goes when nothing fails.
struct Course {
    workload: &'static [Operation],
    reference: Reference,
    calls: Vec<Call>,
    /// How many calls have been made after each operation.
    ends: Vec<usize>,
}

type Verdict<T = ()> = Result<T, String>;

fn expect(simulation: &Simulation, allowed: &[Option<Contents>], when: &str) -> Verdict<Option<Contents>> {
    match inspect(simulation) {
        Ok(found) if allowed.contains(&found) => Ok(found),
        other => Err(format!("{when}: found {other:?}, and not one of {allowed:?}")),
    }
}

/// Commits through `store`, and checks that the commit then outlives a loss of power.
fn commit_durably(simulation: &Simulation, store: &Store) -> meshstore::Result<Verdict> {
    let revision = commit_part(store, "later", 100, 99)?;
    let after = simulation.after_power_loss();
    Ok(match inspect(&after) {
        Ok(Some(found)) if found.newest == revision => Ok(()),
        other => Err(format!("after commit {revision} and a loss of power: found {other:?}")),
    })
}

/// Lets a new writer recover the store: once cut off by another loss of power, and once to the end.
fn recover(simulation: &Simulation, found: Option<Contents>, random: &mut Rng) -> Verdict {
    let begin = |simulation| on(simulation, Mode::Append).open(PATH).and_then(|store| store.transaction().map(drop));
    let mut simulation = simulation.clone();
    if found.is_some() {
        let halt = simulation.world().calls.len() + random.usize(..60);
        simulation.world().fault = Some((Fault::Halt, halt));
        let _ = begin(&simulation);
        simulation.world().fault = None;
        simulation = simulation.after_power_loss();
        expect(&simulation, &[found], "after a loss of power in recovery")?;
    }
    let committed = on(&simulation, Mode::Append).open(PATH).and_then(|store| commit_durably(&simulation, &store));
    committed.map_err(|error| format!("in recovery: {error}"))?
}

impl Course {
    fn new(workload: &'static [Operation]) -> Self {
        let simulation = Simulation::new(0);
        let (_handle, ends) = run(workload, &simulation);
        assert_eq!(ends.len(), workload.len());
        let calls = simulation.world().calls.clone();
        Self { workload, reference: Reference::new(workload), calls, ends }
    }

    fn trial(&self, fault: Fault, at: usize, seed: u64, skipped_sync: Option<usize>) -> Verdict {
        let (simulation, mut random) = (Simulation::new(seed), Rng::with_seed(seed));
        simulation.world().fault = Some((fault, at));
        simulation.world().skipped_sync = skipped_sync;
        let (mut handle, ends) = run(self.workload, &simulation);
        let allowed = self.reference.after(ends.len());
        if fault == Fault::Halt {
            handle = None;
        }
        simulation.world().fault = None;

        let dark = simulation.after_power_loss();
        let found = expect(&dark, allowed, "after a loss of power")?;
        recover(&dark, found, &mut random)?;

        expect(&simulation, allowed, "with the power still on")?;
        let sync_failed = fault == Fault::Error && self.calls[at] == Call::Sync;
        // A save that fails after its rename has replaced the store, and the handle must not follow.
        let was_saving = self.workload.get(ends.len()) == Some(&Operation::Save);
        match handle.map(|store| commit_durably(&simulation, &store)) {
            Some(Ok(verdict)) => return verdict,
            Some(Err(error)) if sync_failed && error.kind() == ErrorKind::ReadOnly => {}
            Some(Err(error)) if was_saving && error.kind() == ErrorKind::NotFound => {}
            Some(Err(error)) => return Err(error.to_string()),
            None => {}
        }
        let committed = on(&simulation, Mode::Append).open(PATH).and_then(|store| commit_durably(&simulation, &store));
        committed.map_err(|error| format!("after opening again: {error}"))?
    }

    fn assert_survives(&self, fault: Fault, at: usize, seed: u64) {
        if let Err(wrong) = self.trial(fault, at, seed, None) {
            let operation = self.workload[self.ends.partition_point(|&end| end <= at)];
            panic!("{fault:?} at call {at}, a {:?} of {operation:?}, with seed {seed}: {wrong}", self.calls[at]);
        }
    }

    fn calls_of(&self, kind: Call) -> impl Iterator<Item = usize> {
        (0..self.calls.len()).filter(move |&at| self.calls[at] == kind)
    }

    /// Tries every fault at every call from number `first` on, on all cores.
    fn assert_survives_every_fault(&self, first: usize) {
        let mut trials = Vec::new();
        for (at, call) in self.calls.iter().enumerate().skip(first) {
            // A halt or a full disk at any other call is the same as at the next write or sync.
            let faults: &[Fault] = match call {
                Call::Write | Call::Commit => &[Fault::Error, Fault::Full, Fault::Halt],
                Call::Sync => &[Fault::Error, Fault::Error, Fault::Halt, Fault::Halt, Fault::Halt, Fault::Halt],
                Call::Read | Call::Lock => &[Fault::Error],
            };
            trials.extend(faults.iter().map(|&fault| (fault, at)));
        }
        let threads = thread::available_parallelism().unwrap().get();
        thread::scope(|scope| {
            for first in 0..threads {
                let share = (1..).zip(&trials).skip(first).step_by(threads);
                scope.spawn(move || {
                    for (seed, &(fault, at)) in share {
                        self.assert_survives(fault, at, seed);
                    }
                });
            }
        });
        println!("{} faults over {} calls", trials.len(), self.calls.len() - first);
    }
}

#[test]
fn a_share_of_all_faults_leave_the_old_revision_or_the_new() {
    let mut random = Rng::with_seed(5);
    let shares = [
        (Fault::Halt, Call::Sync, 12),
        (Fault::Halt, Call::Write, 8),
        (Fault::Halt, Call::Commit, 4),
        (Fault::Error, Call::Commit, 3),
        (Fault::Full, Call::Write, 4),
        (Fault::Error, Call::Sync, 6),
        (Fault::Error, Call::Write, 4),
        (Fault::Error, Call::Read, 3),
        (Fault::Error, Call::Lock, 3),
    ];
    for (fault, kind, count) in shares {
        for at in random.choose_multiple(COURSE.calls_of(kind), count) {
            COURSE.assert_survives(fault, at, random.u64(..));
        }
    }
}

#[test]
#[ignore = "takes minutes"]
fn every_fault_at_every_call_leaves_the_old_revision_or_the_new() {
    COURSE.assert_survives_every_fault(0);
}

/// The two syncs that an operation's commit rests on, and the first call of the next operation.
fn last_syncs(operation: Operation) -> ([usize; 2], usize) {
    let end = COURSE.ends[WORKLOAD.iter().position(|&known| known == operation).unwrap()];
    let before = |kind, end| COURSE.calls_of(kind).filter(move |&at| at < end);
    // The catalog may shrink after a commit, with syncs of its own.
    let last = if operation == Operation::Compact { end } else { before(Call::Commit, end).last().unwrap() };
    (*before(Call::Sync, last).collect::<Vec<_>>().last_chunk().unwrap(), end)
}

#[test]
fn the_simulation_notices_when_any_sync_of_a_commit_or_a_compaction_is_removed() {
    let ([file, folder], _) = last_syncs(Operation::Compact);
    let ([pages, pointer], acknowledged) = last_syncs(Operation::Step(8));
    // A compaction changes no contents, so its lost name shows only after the commit that follows it.
    for (skipped, halt) in [(pages, pointer), (pointer, acknowledged), (file, folder), (folder, acknowledged)] {
        let caught = (0..30).find(|&seed| COURSE.trial(Fault::Halt, halt, seed, Some(skipped)).is_err());
        COURSE.assert_survives(Fault::Halt, halt, caught.unwrap_or_else(|| panic!("sync {skipped} was not missed")));
    }
}

#[test]
fn after_a_failed_sync_the_handle_reads_but_refuses_to_write() {
    let simulation = Simulation::new(0);
    simulation.world().fault = Some((Fault::Error, last_syncs(Operation::Step(2)).0[0]));
    let store = run(&WORKLOAD, &simulation).0.unwrap();
    assert!(has_points(&store.model().unwrap(), "p", 200, 1));
    assert_eq!(store.transaction().unwrap_err().kind(), ErrorKind::ReadOnly);
    assert_eq!(store.compact(&CompactOptions::new()).unwrap_err().kind(), ErrorKind::ReadOnly);
}

#[test]
fn without_byte_range_locks_a_store_is_exclusive_and_says_so() {
    let simulation = Simulation::new(0);
    simulation.world().locking = Some(Locking::Exclusive);
    let writer = on(&simulation, Mode::Create).open(PATH).unwrap();
    commit_part(&writer, "p", 200, 1).unwrap();
    writer.compact(&CompactOptions::new()).unwrap();
    assert_eq!(writer.locking(), Locking::Exclusive);
    let refusal = on(&simulation, Mode::Read).open(PATH).unwrap_err();
    assert!(refusal.kind() == ErrorKind::Busy && refusal.to_string().contains("exclusive"), "{refusal}");
    drop(writer);

    let readers = [(); 2].map(|()| on(&simulation, Mode::Read).open(PATH).unwrap());
    assert!(readers.iter().all(|reader| has_points(&reader.model().unwrap(), "p", 200, 1)));
    assert_eq!(on(&simulation, Mode::Write).open(PATH).unwrap_err().kind(), ErrorKind::Busy);
}

#[test]
fn without_any_locks_writing_needs_the_callers_word() {
    let simulation = Simulation::new(0);
    simulation.world().locking = Some(Locking::None);
    assert_eq!(on(&simulation, Mode::Create).open(PATH).unwrap_err().kind(), ErrorKind::Unsupported);
    commit_part(&on(&simulation, Mode::Create).assume_exclusive(true).open(PATH).unwrap(), "p", 200, 1).unwrap();
    let reader = on(&simulation, Mode::Read).open(PATH).unwrap();
    assert!(reader.locking() == Locking::None && has_points(&reader.model().unwrap(), "p", 200, 1));
}
