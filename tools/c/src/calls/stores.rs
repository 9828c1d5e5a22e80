//! Opening a store, and its transactions.

use std::{ffi::c_int, time::Duration};

use meshstore::Mode;

use crate::{
    boundary::{HandleType, Info, Options, Out, Result, SizedStruct, Status, Text, fail, guard},
    objects::{ModelHandle, Object, State, StoreHandle},
};

#[derive(Clone, Copy, Default)]
#[repr(C)]
pub(crate) struct OpenOptions {
    size: usize,
    compression: Text,
    memory_budget: u64,
    writer_timeout: f64,
    plain_reads: c_int,
    assume_exclusive: c_int,
}

// SAFETY: its fields are numbers and pointers, without gaps.
unsafe impl SizedStruct for OpenOptions {
    const NAME: &'static str = "meshstore_open_options";
}

impl OpenOptions {
    pub(crate) fn translate(&self, mode: Mode) -> Result<meshstore::OpenOptions> {
        let mut options = meshstore::OpenOptions::new();
        options.mode(mode).plain_reads(self.plain_reads != 0);
        if self.assume_exclusive != 0 {
            options.assume_exclusive(true);
        }
        if let Some(compression) = self.compression.parse_optional("compression")? {
            options.compression(compression);
        }
        if self.memory_budget != 0 {
            options.memory_budget(self.memory_budget);
        }
        if self.writer_timeout.is_nan() {
            return fail!(Invalid, "the writer_timeout is not a number");
        }
        if self.writer_timeout != 0.0 {
            const CENTURY: f64 = 100.0 * 365.0 * 86_400.0;
            options.writer_timeout(Duration::from_secs_f64(self.writer_timeout.clamp(0.0, CENTURY)));
        }
        Ok(options)
    }
}

#[derive(Clone, Copy, Default)]
#[repr(C)]
struct StoreInfo {
    size: usize,
    revision: u64,
    retention: u64,
    file_bytes: u64,
    free_bytes: u64,
    format_version: c_int,
    writable: c_int,
}

// SAFETY: its fields are numbers, without gaps.
unsafe impl SizedStruct for StoreInfo {
    const NAME: &'static str = "meshstore_store_info";
}

#[unsafe(no_mangle)]
extern "C" fn meshstore_open(path: Text, mode: Text, options: Options<OpenOptions>, store: Out<StoreHandle>) -> Status {
    guard(|| {
        let store = store.cleared().required()?;
        store.give(options.read()?.translate(mode.parse("mode")?)?.open(path.path()?)?);
        Ok(())
    })
}

#[unsafe(no_mangle)]
extern "C" fn meshstore_get_store_info(store: StoreHandle, info: Info<StoreInfo>) -> Status {
    guard(|| {
        let store = store.get()?;
        let bytes = store.size()?;
        info.write(StoreInfo {
            size: 0,
            revision: store.revision()?,
            retention: store.retention()?.unwrap_or(0),
            file_bytes: bytes.file,
            free_bytes: bytes.free,
            format_version: store.format_version() as c_int,
            writable: store.is_writable().into(),
        })
    })
}

#[unsafe(no_mangle)]
extern "C" fn meshstore_get_model(store: StoreHandle, revision: u64, model: Out<ModelHandle>) -> Status {
    guard(|| {
        let model = model.cleared().required()?;
        let store = store.get()?;
        let snapshot = if revision == 0 { store.model()? } else { store.model_at(revision)? };
        model.give(Object::new_model(State::Snapshot(snapshot)));
        Ok(())
    })
}

#[unsafe(no_mangle)]
extern "C" fn meshstore_begin(store: StoreHandle, model: Out<ModelHandle>) -> Status {
    guard(|| {
        let model = model.cleared().required()?;
        model.give(Object::new_model(State::Transaction(store.get()?.transaction()?)));
        Ok(())
    })
}

#[unsafe(no_mangle)]
extern "C" fn meshstore_commit(model: ModelHandle, message: Text, revision: Out<u64>) -> Status {
    guard(|| {
        let model = &model.get()?.model;
        let message = message.optional("message")?.unwrap_or_default();
        model.require_finished()?;
        revision.set(model.end()?.commit(message)?);
        Ok(())
    })
}

#[unsafe(no_mangle)]
extern "C" fn meshstore_rollback(model: ModelHandle) -> Status {
    guard(|| {
        model.get()?.model.end()?.rollback();
        Ok(())
    })
}
