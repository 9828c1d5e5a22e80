//! The history of a store, and its upkeep.

use std::time::UNIX_EPOCH;

use meshstore::{CompactOptions, Revision};

use crate::{
    boundary::{HandleType, Info, Out, Resource, SizedStruct, Status, Text, fail, guard, handle_type},
    objects::{StoreHandle, View, ViewHandle},
};

pub(crate) struct Log(Vec<Revision>);

impl Resource for Log {}

handle_type!(LogHandle, "log", Log);

#[derive(Clone, Copy, Default)]
#[repr(C)]
struct RevisionInfo {
    size: usize,
    number: u64,
    time: f64,
    message: Text,
}

// SAFETY: its fields are numbers and pointers, without gaps.
unsafe impl SizedStruct for RevisionInfo {
    const NAME: &'static str = "meshstore_revision_info";
}

/// The header's 0 for "all".
fn all_if_zero(count: u64) -> Option<u64> {
    (count != 0).then_some(count)
}

#[unsafe(no_mangle)]
extern "C" fn meshstore_get_log(store: StoreHandle, log: Out<LogHandle>, count: Out<usize>) -> Status {
    guard(|| {
        let log = log.cleared().required()?;
        let revisions = store.get()?.revisions()?;
        count.set(revisions.len());
        log.give(Log(revisions));
        Ok(())
    })
}

#[unsafe(no_mangle)]
extern "C" fn meshstore_get_revision_info(log: LogHandle, position: usize, info: Info<RevisionInfo>) -> Status {
    guard(|| {
        let log = log.get()?;
        let Some(revision) = log.0.get(position) else {
            return fail!(NotFound, "position {position} is not among {} revisions", log.0.len());
        };
        let time = revision.time.duration_since(UNIX_EPOCH).unwrap_or_default().as_secs_f64();
        info.write(RevisionInfo { size: 0, number: revision.number, time, message: log.lend(&revision.message) })
    })
}

#[unsafe(no_mangle)]
extern "C" fn meshstore_tag(store: StoreHandle, revision: u64, tag: Text) -> Status {
    guard(|| Ok(store.get()?.tag(revision, tag.required("tag")?)?))
}

#[unsafe(no_mangle)]
extern "C" fn meshstore_untag(store: StoreHandle, tag: Text) -> Status {
    guard(|| Ok(store.get()?.untag(tag.required("tag")?)?))
}

#[unsafe(no_mangle)]
extern "C" fn meshstore_find_tag(store: StoreHandle, tag: Text, revision: Out<u64>) -> Status {
    guard(|| {
        revision.required()?.set(store.get()?.tagged(tag.required("tag")?)?);
        Ok(())
    })
}

#[unsafe(no_mangle)]
extern "C" fn meshstore_revert(store: StoreHandle, revision: u64, new_revision: Out<u64>) -> Status {
    guard(|| {
        new_revision.set(store.get()?.revert(revision)?);
        Ok(())
    })
}

#[unsafe(no_mangle)]
extern "C" fn meshstore_set_retention(store: StoreHandle, keep: u64) -> Status {
    guard(|| Ok(store.get()?.set_retention(all_if_zero(keep))?))
}

#[unsafe(no_mangle)]
extern "C" fn meshstore_compact(store: StoreHandle, keep: u64, compression: Text) -> Status {
    guard(|| {
        let mut options = CompactOptions::new();
        options.keep(all_if_zero(keep));
        if let Some(compression) = compression.parse_optional("compression")? {
            options.compression(compression);
        }
        Ok(store.get()?.compact(&options)?)
    })
}

#[unsafe(no_mangle)]
extern "C" fn meshstore_verify(store: StoreHandle, damage: Out<ViewHandle>) -> Status {
    guard(|| {
        let damage = damage.cleared().required()?;
        damage.give(View::of_texts(store.get()?.verify()?.damage)?);
        Ok(())
    })
}
