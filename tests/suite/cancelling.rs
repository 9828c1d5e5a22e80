//! Long work stops when it is cancelled, and leaves the store as it was.

use std::{error::Error as _, fs, io, thread, time::Duration};

use meshstore::{Cancellation, CompactOptions, ErrorKind, Mode, Model, Progress, Store};

use crate::stores::*;

const LARGE: usize = 50_000;

#[test]
fn compact_verify_and_merge_stop_at_the_next_array() {
    let (folder, path) = scratch();
    let store = Store::create(&path).unwrap();
    for seed in 0..4 {
        commit_part(&store, &format!("p{seed}"), 1000, seed).unwrap();
    }
    let target = Store::create(folder.path().join("merged.mst")).unwrap();
    let before = contents(&store).unwrap();
    type Job<'a> = &'a dyn Fn(&mut dyn FnMut(Progress)) -> meshstore::Result<()>;
    let jobs: [Job<'_>; 3] = [
        &|progress| store.compact_with_progress(CompactOptions::new().keep(1), progress),
        &|progress| store.verify_with_progress(progress).map(drop),
        &|progress| target.merge_with_progress(std::slice::from_ref(&store), "", progress).map(drop),
    ];
    for job in jobs {
        let cancellation = Cancellation::new();
        let mut last = Progress::default();
        let outcome = cancellation.run(|| {
            job(&mut |progress| {
                last = progress;
                cancellation.cancel();
            })
        });
        assert_eq!(outcome.unwrap_err().kind(), ErrorKind::Cancelled);
        assert!(last.done < last.total * 3 / 4, "{last:?}");
    }
    assert_eq!(contents(&store).unwrap(), before);
    assert_eq!(target.revision().unwrap(), 0);
    assert_eq!(fs::read_dir(folder.path()).unwrap().count(), 2);
}

#[test]
fn a_cancelled_commit_rolls_back_and_clones_keep_their_arrays() {
    let (_folder, path) = scratch();
    let store = Store::create(&path).unwrap();
    let mut transaction = store.transaction().unwrap();
    transaction.add_part(part("p", LARGE, 1)).unwrap();
    let clone = Model::clone(&transaction);
    let cancellation = Cancellation::new();
    cancellation.cancel();
    assert_eq!(cancellation.run(|| transaction.commit("")).unwrap_err().kind(), ErrorKind::Cancelled);
    assert_eq!(commit_part(&store, "p", LARGE, 2).unwrap(), 1);
    assert!(has_points(&clone, "p", LARGE, 1));
}

#[test]
fn waiting_for_another_writer_can_be_cancelled() {
    let (_folder, path) = scratch();
    let store = options(Mode::Create).writer_timeout(Duration::MAX).open(&path).unwrap();
    let _busy = store.transaction().unwrap();
    let cancellation = Cancellation::new();
    thread::scope(|scope| {
        let waiting = scope.spawn(|| cancellation.run(|| store.transaction().map(drop)));
        cancellation.cancel();
        assert_eq!(waiting.join().unwrap().unwrap_err().kind(), ErrorKind::Cancelled);
    });
}

#[test]
fn an_error_of_the_system_is_the_source() {
    let (_folder, path) = scratch();
    let error = Store::open(&path).unwrap_err();
    let source = error.source().unwrap().downcast_ref::<io::Error>().unwrap();
    assert_eq!(source.kind(), io::ErrorKind::NotFound);
    assert_eq!(error.raw_os_error(), fs::File::open(&path).unwrap_err().raw_os_error());
}
