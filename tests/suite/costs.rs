//! What reading and committing cost, counted in calls to the simulated disk.

use meshstore::{CompactOptions, Compression, Mode, Store};

use crate::{
    crashes::{
        disk::{Call, Simulation},
        workload::{PATH, on},
    },
    stores::*,
};

/// How many calls of one kind `work` makes.
fn count<T>(simulation: &Simulation, kind: Call, work: impl FnOnce() -> T) -> usize {
    let start = simulation.world().calls.len();
    let _outcome = work();
    simulation.world().calls[start..].iter().filter(|call| **call == kind).count()
}

pub(crate) fn store_with_steps(simulation: &Simulation, steps: u64) -> Store {
    let store = on(simulation, Mode::Create).open(PATH).unwrap();
    commit_part(&store, "p", 100, 0).unwrap();
    for seed in 0..steps {
        commit_step(&store, "p", seed).unwrap();
    }
    store
}

#[test]
fn reading_a_pinned_revision_takes_no_lock_and_survives_any_commits() {
    let simulation = Simulation::new(0);
    let writer = store_with_steps(&simulation, 20);
    let wanted = digest(&writer.model().unwrap()).unwrap();
    drop(writer);
    let model = on(&simulation, Mode::Read).open(PATH).unwrap().model().unwrap();
    model.steps().last().unwrap();
    // These commits reuse every page of the catalog that the reader last saw.
    for seed in 0..6 {
        let writer = on(&simulation, Mode::Write).open(PATH).unwrap();
        writer.set_retention(Some(1 + seed % 2)).unwrap();
        commit_part(&writer, "p", 100, seed).unwrap();
    }
    assert_eq!(count(&simulation, Call::Lock, || assert_eq!(digest(&model).unwrap(), wanted)), 0);
}

#[test]
fn a_reader_holds_no_lock_while_it_reads_the_catalog() {
    let simulation = Simulation::new(0);
    let _writer = store_with_steps(&simulation, 8);
    let reader = on(&simulation, Mode::Read).open(PATH).unwrap();
    assert_eq!(count(&simulation, Call::Lock, || (reader.revisions().unwrap(), reader.size().unwrap())), 0);
}

#[test]
fn a_run_of_small_commits_takes_about_one_sync_each() {
    let simulation = Simulation::new(0);
    let store = store_with_steps(&simulation, 10);
    let syncs = count(&simulation, Call::Sync, || {
        for seed in 10..210 {
            commit_step(&store, "p", seed).unwrap();
        }
    });
    assert!((200..240).contains(&syncs), "{syncs}");
}

#[test]
fn a_commit_and_a_look_at_the_history_read_little_of_a_large_catalog() {
    let reads = [300, 3000].map(|count| {
        let simulation = Simulation::new(0);
        let store = on(&simulation, Mode::Create).open(PATH).unwrap();
        // Arrays of which every other one is then dropped leave as many gaps.
        let mut transaction = store.transaction().unwrap();
        transaction.add_part(part("p", 40, 0)).unwrap();
        for seed in 0..2 * count {
            transaction.add_step(seed as f64).unwrap().set(T, "p", field(40, seed)).unwrap();
        }
        transaction.commit("").unwrap();
        let mut transaction = store.transaction().unwrap();
        for step in (0..2 * count as usize).step_by(2) {
            transaction.steps_mut().get(step).unwrap().set(T, "p", field(40, 1)).unwrap();
        }
        transaction.commit("").unwrap();
        store.set_retention(Some(1)).unwrap();
        store.transaction().unwrap().commit("").unwrap();
        assert!(store.size().unwrap().free >= 320 * (count - 1));
        // Another handle's commit makes this one forget all it knew. It goes to the log, since a debug build of redb
        // reads all its pages after a commit to the tables.
        let other = on(&simulation, Mode::Write).open(PATH).unwrap();
        for _ in 0..5 {
            other.transaction().unwrap().commit("").unwrap();
        }
        drop(store.transaction().unwrap());
        other.transaction().unwrap().commit("").unwrap();
        self::count(&simulation, Call::Read, || {
            commit_step(&store, "p", 1 << 20).unwrap();
            (store.size().unwrap(), store.newest_revisions(1).unwrap())
        })
    });
    assert!(reads[1] < reads[0] * 3 / 2, "{reads:?}");
}

#[test]
fn a_large_array_that_the_store_has_is_not_written_again() {
    for compression in [Compression::None, Compression::Zstd] {
        let simulation = Simulation::new(0);
        let store = on(&simulation, Mode::Create).compression(compression).open(PATH).unwrap();
        commit_part(&store, "p", 50_000, 1).unwrap();
        store.compact(&CompactOptions::new()).unwrap();
        let mut transaction = store.transaction().unwrap();
        let mut add = |name, seed| count(&simulation, Call::Write, || transaction.add_part(part(name, 50_000, seed)));
        assert_eq!(add("same", 1), 0);
        assert!(add("new", 2) > 0);
    }
}

#[test]
fn the_arrays_of_a_commit_are_pinned_in_the_order_of_the_file() {
    let simulation = Simulation::new(0);
    let store = on(&simulation, Mode::Create).open(PATH).unwrap();
    let parts: Vec<_> = (0..30).map(|seed| part(&format!("p{seed}"), 20, seed)).collect();
    let mut transaction = store.transaction().unwrap();
    for part in &parts {
        transaction.add_part(part.clone()).unwrap();
    }
    transaction.commit("").unwrap();
    let pins: Vec<_> = simulation.world().locked_bytes().filter(|byte| byte >> 60 == 1).collect();
    assert!(pins.len() == parts.len() && pins.is_sorted(), "{pins:?}");
}
