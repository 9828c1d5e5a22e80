//! The commit log under every fault, and what is peculiar to it: a frame without its array, and a damaged frame.

use std::{fs, sync::LazyLock};

use fastrand::Rng;
use meshstore::{ErrorKind, Mode, Store};

use super::{
    Course,
    disk::{Call, Fault, Simulation},
    workload::{Operation, Operation::*, PATH, inspect, on},
};
use crate::{costs::store_with_steps, stores::*};

/// The fourth small commit starts the log. The long message does not fit it, and the large part is no small commit:
/// each folds it, and the frames after them lie over stale ones. Opening again ends it.
const WORKLOAD: [Operation; 14] = [
    Open,
    Part(100, 1),
    Step(2),
    Step(3),
    Step(4),
    Step(5),
    Tag,
    Step(6),
    Keep(2),
    Step(7),
    Step(8),
    LongMessage,
    Step(9),
    Open,
];

static COURSE: LazyLock<Course> = LazyLock::new(|| Course::new(&WORKLOAD));

/// The offset of the low byte of the header's read features, and the bit of the log, from docs/format.md.
const FEATURES: usize = 24;
const LOG: u8 = 2;

#[test]
fn a_share_of_faults_in_starting_using_folding_and_ending_the_log_lose_no_commit() {
    let mut random = Rng::with_seed(6);
    let with_log = |kind| COURSE.calls_of(kind).filter(|&at| at >= COURSE.ends[3]);
    let shares = [
        (Fault::Halt, Call::Sync, 14),
        (Fault::Error, Call::Sync, 8),
        (Fault::Halt, Call::Write, 4),
        (Fault::Error, Call::Write, 4),
        (Fault::Full, Call::Write, 2),
    ];
    for (fault, kind, count) in shares {
        for at in random.choose_multiple(with_log(kind), count) {
            COURSE.assert_survives(fault, at, random.u64(..));
        }
    }
}

#[test]
#[ignore = "takes a minute"]
fn every_fault_in_starting_using_folding_and_ending_the_log_loses_no_commit() {
    COURSE.assert_survives_every_fault(COURSE.ends[3]);
}

/// The only sync of the operation at `position`, which commits a frame.
fn sync_of(position: usize) -> usize {
    let calls = COURSE.ends[position - 1]..COURSE.ends[position];
    let syncs: Vec<_> = COURSE.calls_of(Call::Sync).filter(|at| calls.contains(at)).collect();
    assert_eq!(syncs.len(), 1);
    syncs[0]
}

#[test]
fn a_frame_that_is_cut_off_at_its_sync_counts_whole_or_not_at_all() {
    for seed in 0..12 {
        COURSE.assert_survives(Fault::Halt, sync_of(7), seed);
        COURSE.assert_survives(Fault::Error, sync_of(7), seed);
    }
}

#[test]
fn the_simulation_notices_when_the_sync_of_a_frame_is_removed() {
    assert!((0..30).any(|seed| COURSE.trial(Fault::Halt, COURSE.ends[7], seed, Some(sync_of(7))).is_err()));
}

#[test]
fn a_frame_without_its_array_never_comes_to_life() {
    let run = |simulation: &Simulation| commit_step(&store_with_steps(simulation, 6), "p", 50);
    let rehearsal = Simulation::new(0);
    let store = store_with_steps(&rehearsal, 6);
    let start = rehearsal.world().calls.len();
    commit_step(&store, "p", 50).unwrap();
    let sync = start + rehearsal.world().calls[start..].iter().position(|call| *call == Call::Sync).unwrap();

    // The disk as if the power had failed during that sync, and only the frame had reached it.
    let dark = Simulation::new(0);
    dark.world().fault = Some((Fault::Halt, sync));
    run(&dark).unwrap_err();
    dark.world().fault = None;
    let newest = |simulation: &Simulation| inspect(simulation).unwrap().unwrap().newest;
    assert_eq!(newest(&dark), 8);
    let array: Vec<u8> = bytemuck::cast_slice(&field(100, 50)).to_vec();
    let place = dark.world().bytes(PATH).windows(array.len()).position(|window| window == array).unwrap();
    dark.world().overwrite(PATH, place, &vec![0; array.len()]);
    assert_eq!(newest(&dark), 7);

    let restarted = on(&dark, Mode::Write).open(PATH).unwrap();
    let _transaction = restarted.transaction().unwrap();
    dark.world().overwrite(PATH, place, &array);
    assert_eq!(newest(&dark.after_power_loss()), 7);
}

#[test]
fn a_damaged_frame_is_reported_and_never_brings_back_an_older_commit() {
    let (folder, path) = scratch();
    let store = Store::create(&path).unwrap();
    for number in 1..=8 {
        store.transaction().unwrap().commit(&format!("message {number}")).unwrap();
    }
    for message in ["message 6", "message 8"] {
        let mut bytes = fs::read(&path).unwrap();
        let place = bytes.windows(message.len()).position(|window| window == message.as_bytes()).unwrap();
        bytes[place] ^= 1;
        let copy = folder.path().join(message);
        fs::write(&copy, bytes).unwrap();
        assert_eq!(Store::open_read_only(&copy).unwrap_err().kind(), ErrorKind::Damaged);
    }
}

#[test]
fn a_store_needs_the_log_feature_only_until_its_writer_closes() {
    let (_folder, path) = scratch();
    let store = Store::create(&path).unwrap();
    let reader = Store::open_read_only(&path).unwrap();
    commit_part(&store, "p", 100, 0).unwrap();
    for seed in 1..100 {
        assert_eq!(commit_step(&store, "p", seed).unwrap(), reader.revision().unwrap());
    }
    let has_log = || fs::read(&path).unwrap()[FEATURES] & LOG != 0;
    let (wanted, model) = (contents(&reader).unwrap(), store.model().unwrap());
    let last = store.transaction().unwrap();
    drop(store);
    assert!(has_log());
    drop(last);
    assert!(!has_log());
    assert_eq!(contents(&reader).unwrap(), wanted);
    assert_eq!(*model.steps().last().unwrap().view(T, "p").unwrap(), field(100, 99));
    assert_sound(&reader);
}
