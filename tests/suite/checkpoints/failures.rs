//! Ranks that fail, die, or go on writing after the checkpoint is over.

use std::{
    io,
    path::Path,
    sync::{Arc, Barrier},
    thread,
};

use meshstore::{Checkpoints, Error, ErrorKind, Result, Store};

use super::{
    checkpoints,
    job::{Rank, advance, checked_times, mesh, run},
    newest,
};
use crate::stores::{assert_sound, commit_part, contents, scratch};

const NODES: usize = 6000;
/// A checkpoint has five rounds, each a gather and a scatter.
const CALLS: usize = 10;
/// The bytes of three ranks' mesh and of two steps, without any room that a failed checkpoint reserved.
const TWO_CHECKPOINTS: u64 = (8 + 3 * 24 + 2 * 3 * 8) * NODES as u64;

fn write_at_time(rank: &mut Rank, checkpoints: &mut Checkpoints, time: u64) -> Result<u64> {
    let mut model = mesh(rank.number, NODES);
    advance(&mut model, time);
    checkpoints.write(rank, &model, "")
}

fn first_checkpoint(path: &Path) {
    run(3, |rank| write_at_time(rank, checkpoints(path).keep(1), 0).unwrap());
}

fn stored_bytes(path: &Path) -> u64 {
    Store::open_read_only(path).unwrap().size().unwrap().arrays
}

/// The one error that all three ranks get from `attempt`. It must leave no trace, and the next checkpoint succeed.
fn shared_error(attempt: impl Fn(&mut Rank, &mut Checkpoints, &Path) -> Result<u64> + Sync) -> Error {
    let (_folder, path) = scratch();
    let mut errors = run(3, |rank| {
        let mut checkpoints = checkpoints(&path);
        write_at_time(rank, &mut checkpoints, 0).unwrap();
        let error = attempt(rank, &mut checkpoints, &path).unwrap_err();
        rank.before_write = None;
        assert_eq!(write_at_time(rank, &mut checkpoints, 2).unwrap(), 2);
        error
    });
    assert_eq!(checked_times(&newest(&path), 3), [2]);
    assert!(stored_bytes(&path) <= TWO_CHECKPOINTS);
    assert!(errors.iter().all(|error| format!("{error:?}") == format!("{:?}", errors[0])), "{errors:?}");
    errors.remove(0)
}

#[test]
fn a_rank_that_cannot_write_fails_the_checkpoint_on_all() {
    let full = shared_error(|rank, checkpoints, path| {
        let before = stored_bytes(path);
        if rank.number > 0 {
            rank.before_write = Some(Arc::new(|_, _| Err(io::Error::from_raw_os_error(28).into())));
        }
        let outcome = write_at_time(rank, checkpoints, 1);
        assert!(rank.number > 0 || stored_bytes(path) == before, "the room is not freed at once");
        outcome
    });
    assert!(full.to_string().starts_with("rank 1 and 1 more: ") && full.raw_os_error() == Some(28), "{full}");

    let panicked = shared_error(|rank, checkpoints, _| {
        if rank.number == 2 {
            rank.before_write = Some(Arc::new(|_, _| panic!("as planned")));
        }
        write_at_time(rank, checkpoints, 1)
    });
    assert_eq!(panicked.to_string(), "rank 2: the checkpoint ended in a panic");
}

#[test]
fn models_that_clash_or_calls_that_differ_fail_on_all() {
    let names = shared_error(|rank, checkpoints, _| {
        let model = mesh(7, 100 + rank.number);
        checkpoints.write(rank, &model, "")
    });
    assert_eq!(names.kind(), ErrorKind::AlreadyExists);
    let steps = shared_error(|rank, checkpoints, _| write_at_time(rank, checkpoints, 10 + rank.number as u64));
    assert!(steps.to_string().contains("disagree on their steps"), "{steps}");
    let refusal = shared_error(|rank, checkpoints, _| match rank.number {
        1 => Err(Checkpoints::refuse(rank, Error::new(ErrorKind::Limit, "no memory"))),
        _ => write_at_time(rank, checkpoints, 1),
    });
    assert_eq!(format!("{refusal:?}"), "Limit: rank 1: no memory");
    let calls = shared_error(|rank, checkpoints, _| match rank.number {
        2 => checkpoints.restart(rank, None).map(|_| 0),
        _ => write_at_time(rank, checkpoints, 1),
    });
    assert!(calls.to_string().contains("same collective call"), "{calls}");
}

#[test]
fn a_damaged_message_in_any_round_fails_the_checkpoint_on_all() {
    for call in (0..CALLS).step_by(2) {
        let error = shared_error(|rank, checkpoints, _| {
            rank.garble_at = (rank.number == 1).then_some(rank.calls + call);
            write_at_time(rank, checkpoints, 1)
        });
        assert_eq!(error.to_string(), "rank 1: a message between the ranks is damaged");
    }
}

#[test]
fn a_rank_that_sees_a_copy_of_the_store_does_not_write_to_it() {
    let error = shared_error(|rank, own, path| {
        if rank.number != 1 {
            return write_at_time(rank, own, 1);
        }
        let copy = path.with_extension("copy");
        std::fs::copy(path, &copy).unwrap();
        let before = std::fs::read(&copy).unwrap();
        let outcome = write_at_time(rank, &mut checkpoints(&copy), 1);
        assert!(std::fs::read(&copy).unwrap() == before);
        outcome
    });
    assert!(error.to_string().contains("not the file that rank 0 writes"), "{error}");
}

#[test]
fn a_rank_that_is_cut_off_at_any_call_leaves_the_checkpoint_before_or_the_whole_new_one() {
    for victim in [0, 2] {
        let (_folder, path) = scratch();
        first_checkpoint(&path);
        for call in 0..CALLS {
            run(3, |rank| {
                rank.cut_off_at = (rank.number == victim).then_some(call);
                write_at_time(rank, &mut checkpoints(&path), 1)
            });
            assert_eq!(checked_times(&newest(&path), 3), [u64::from(call == CALLS - 1)], "at call {call}");
        }
        assert!(stored_bytes(&path) <= TWO_CHECKPOINTS);
    }
}

#[test]
fn a_rank_that_writes_long_after_rank_0_has_gone_harms_no_later_commit() {
    let (_folder, path) = scratch();
    first_checkpoint(&path);
    let late = Arc::new(Barrier::new(2));
    let mut before = None;
    thread::scope(|scope| {
        scope.spawn(|| {
            run(3, |rank| {
                match rank.number {
                    0 => rank.cut_off_at = Some(CALLS - 2),
                    1 => {
                        let late = late.clone();
                        rank.before_write = Some(Arc::new(move |_, _| Ok(_ = [late.wait(), late.wait()])));
                    }
                    _ => {}
                }
                write_at_time(rank, &mut checkpoints(&path), 1).unwrap_err()
            })
        });
        late.wait();
        let later_commits = scope.spawn(|| {
            // Commits and checkpoints that sweep, roll back and trim, and that would fit the rank's room.
            let store = Store::open(&path).unwrap();
            for seed in 0..12 {
                drop(store.transaction().unwrap());
                commit_part(&store, "other", NODES / 3, seed).unwrap();
                run(3, |rank| write_at_time(rank, &mut checkpoints(&path), 2 + seed).unwrap());
                store.tag(store.revision().unwrap(), &format!("kept-{seed}")).unwrap();
            }
            contents(&store).unwrap()
        });
        before = Some(later_commits.join());
        late.wait();
    });
    let store = Store::open(&path).unwrap();
    assert_sound(&store);
    assert_eq!(contents(&store).unwrap(), before.unwrap().unwrap());
}
