//! What a forked child inherits stays valid, and it keeps nothing that would stop a writer.
#![cfg(target_os = "linux")]
#![allow(unsafe_code)]

use std::{
    env,
    io::{self, BufRead, BufReader, PipeWriter, Read, Write},
    panic::{AssertUnwindSafe, catch_unwind},
    path::PathBuf,
    time::Duration,
};

use meshstore::{Mode, Model, Store};

use crate::{
    processes::{STORE, spawn},
    stores::*,
};

const NODES: usize = 20_000;

/// Runs the calling test in a process of its own, where it gets the path of a store. Other tests' threads would not
/// survive a fork, nor their limits be left alone.
pub(crate) fn in_own_process(test: impl FnOnce(PathBuf)) {
    match env::var_os(STORE) {
        Some(path) => test(path.into()),
        None => {
            let (_folder, path) = scratch();
            assert!(spawn(&path).wait_with_output().unwrap().status.success());
        }
    }
}

/// A child that waits to be told to run its check.
pub(crate) struct Worker {
    id: libc::pid_t,
    go: PipeWriter,
}

impl Worker {
    pub(crate) fn fork(check: impl FnOnce()) -> Self {
        let (mut wait, go) = io::pipe().unwrap();
        // SAFETY: this process runs one test, and the harness's own thread only waits for it.
        let id = unsafe { libc::fork() };
        if id == 0 {
            drop(go);
            let _ = wait.read(&mut [0]);
            std::process::exit(catch_unwind(AssertUnwindSafe(check)).is_err().into());
        }
        Self { id, go }
    }

    pub(crate) fn finish(mut self) {
        self.go.write_all(&[1]).unwrap();
        let mut status = -1;
        // SAFETY: `status` outlives the call.
        unsafe { libc::waitpid(self.id, &raw mut status, 0) };
        assert_eq!(status, 0);
    }
}

fn store_that_keeps_one_revision(path: PathBuf) -> Store {
    let store = Store::create(path).unwrap();
    store.set_retention(Some(1)).unwrap();
    commit_part(&store, "p", NODES, 1).unwrap();
    store
}

fn overwrite_all(store: &Store) {
    for seed in 10..16 {
        commit_part(store, "p", NODES, seed).unwrap();
    }
}

#[test]
fn a_childs_view_and_model_outlive_the_parents() {
    in_own_process(|path| {
        let store = store_that_keeps_one_revision(path.clone());
        let view = store.model().unwrap().part("p").unwrap().points().view().unwrap();
        // This one is pinned by its extent, and not by a revision.
        let committed = part("p", NODES, 2);
        let mut transaction = store.transaction().unwrap();
        put(&mut transaction, committed.clone()).unwrap();
        transaction.commit("").unwrap();
        commit_part(&store, "p", NODES, 3).unwrap();
        let unread = store.model().unwrap();
        let worker = Worker::fork(|| {
            assert!(view.is_mapped() && *view == points(NODES, 1));
            assert_eq!(*committed.points().view().unwrap(), points(NODES, 2));
            assert!(has_points(&unread, "p", NODES, 3));
        });
        drop((view, committed, unread, store));
        let store = Store::open(path).unwrap();
        overwrite_all(&store);
        worker.finish();

        // What the child held back comes free once it has ended.
        let held = store.size().unwrap().arrays;
        overwrite_all(&store);
        assert!(store.size().unwrap().arrays <= held - 3 * 24 * NODES as u64);
    });
}

#[test]
fn a_parents_view_outlives_the_childs() {
    in_own_process(|path| {
        let store = store_that_keeps_one_revision(path);
        let mut view = Some(store.model().unwrap().part("p").unwrap().points().view().unwrap());
        let worker = Worker::fork(|| {
            view = None;
            overwrite_all(&store);
        });
        worker.finish();
        assert_eq!(*view.unwrap(), points(NODES, 1));
    });
}

#[test]
fn an_array_that_a_child_read_after_a_revert_never_changes() {
    in_own_process(|path| {
        let store = store_that_keeps_one_revision(path);
        let mut model = Some(store.model().unwrap());
        let worker = Worker::fork(|| {
            let view = model.take().unwrap().part("p").unwrap().points().view().unwrap();
            overwrite_all(&store);
            assert_eq!(*view, points(NODES, 1));
        });
        drop(model);
        store.revert(1).unwrap();
        store.transaction().unwrap().commit("").unwrap();
        worker.finish();
    });
}

#[test]
fn a_child_reads_spooled_arrays_that_the_parent_has_dropped() {
    in_own_process(|_| {
        let mut model = Model::new();
        model.add_part(part("p", NODES, 1)).unwrap();
        model.add_part(part("other", NODES, 2)).unwrap();
        model.memory().spool().unwrap();
        let worker = Worker::fork(|| assert!(has_points(&model, "p", NODES, 1)));
        for seed in 3..6 {
            put(&mut model, part("p", NODES, seed)).unwrap();
            model.memory().spool().unwrap();
        }
        worker.finish();
    });
}

#[test]
fn an_orphan_does_not_keep_the_lock_of_a_killed_writer() {
    if let Some(path) = env::var_os(STORE) {
        let store = store_that_keeps_one_revision(path.into());
        let _view = store.model().unwrap().part("p").unwrap().points().view().unwrap();
        let linger = || std::thread::sleep(Duration::from_secs(60));
        let before = Worker::fork(linger);
        let _transaction = store.transaction().unwrap();
        let during = Worker::fork(linger);
        println!("\norphans {} {}", before.id, during.id);
        return linger();
    }
    let (_folder, path) = scratch();
    let mut writer = spawn(&path);
    let mut lines = BufReader::new(writer.stdout.take().unwrap()).lines().map(Result::unwrap);
    let orphans = lines.find_map(|line| Some(line.strip_prefix("orphans ")?.to_owned())).unwrap();
    writer.kill().unwrap();
    writer.wait().unwrap();
    let store = options(Mode::Write).writer_timeout(Duration::from_secs(10)).open(&path).unwrap();
    let committed = commit_part(&store, "p", 100, 2);
    for orphan in orphans.split(' ') {
        // SAFETY: the call takes no pointer.
        unsafe { libc::kill(orphan.parse().unwrap(), libc::SIGKILL) };
    }
    assert_eq!(committed.unwrap(), 2);
}
