//! Many handles and many shards need few file descriptors.
#![cfg(target_os = "linux")]
#![allow(unsafe_code)]

use meshstore::{Mode, Model, OpenOptions, Store};

use crate::{forks::in_own_process, stores::*};

const MANY: u64 = 100;

fn allow_only_64_descriptors() {
    let limit = libc::rlimit { rlim_cur: 64, rlim_max: 64 };
    // SAFETY: `limit` outlives the call.
    assert_eq!(unsafe { libc::setrlimit(libc::RLIMIT_NOFILE, &raw const limit) }, 0);
}

#[test]
fn handles_on_one_store_share_their_descriptors() {
    in_own_process(|path| {
        allow_only_64_descriptors();
        commit_part(&Store::create(&path).unwrap(), "p", 100, 1).unwrap();
        let open =
            |mode| options(mode).open(&path).unwrap().model().unwrap().part("p").unwrap().points().view().unwrap();
        let views: Vec<_> = (0..MANY).flat_map(|_| [open(Mode::Read), open(Mode::Write)]).collect();
        assert!(views.iter().all(|view| view.is_mapped() && **view == points(100, 1)));
    });
}

#[test]
fn more_shards_merge_than_there_are_descriptors() {
    in_own_process(|path| {
        allow_only_64_descriptors();
        let paths: Vec<_> = (0..MANY).map(|rank| path.with_extension(rank.to_string())).collect();
        for (rank, path) in (0..).zip(&paths) {
            let mut model = Model::new();
            model.add_part(part(&format!("p{rank}"), 50, rank)).unwrap();
            model.save(path).unwrap();
        }
        let store = Store::create(&path).unwrap();
        store.merge(&OpenOptions::new().open_shards(&paths).unwrap(), "").unwrap();
        let model = store.model().unwrap();
        assert!((0..MANY).all(|rank| has_points(&model, &format!("p{rank}"), 50, rank)));
    });
}
