//! The exported functions.

use std::{ffi::c_int, sync::Mutex};

use meshstore::{Checkpoints, Error, ErrorKind, Mode};

use super::communicator::Communicator;
use crate::{
    boundary::{Failure, HandleType, Options, Out, Resource, Result, SizedStruct, Status, Text, guard, handle_type},
    calls::stores::OpenOptions,
    objects::{ModelHandle, Object, State},
};

handle_type!(CheckpointsHandle, "checkpoints", Mutex<Checkpoints>);

impl Resource for Mutex<Checkpoints> {}

#[derive(Clone, Copy, Default)]
#[repr(C)]
struct CheckpointOptions {
    size: usize,
    keep: u64,
    append_steps: c_int,
    plain_writes: c_int,
}

// SAFETY: its fields are numbers, without gaps.
unsafe impl SizedStruct for CheckpointOptions {
    const NAME: &'static str = "meshstore_checkpoint_options";
}

#[unsafe(no_mangle)]
extern "C" fn meshstore_new_checkpoints(
    path: Text,
    open_options: Options<OpenOptions>,
    options: Options<CheckpointOptions>,
    checkpoints: Out<CheckpointsHandle>,
) -> Status {
    guard(|| {
        let result = checkpoints.cleared().required()?;
        let options = options.read()?;
        let mut checkpoints = Checkpoints::new(path.path()?, &open_options.read()?.translate(Mode::Append)?);
        checkpoints.keep((options.keep > 0).then_some(options.keep));
        checkpoints.append_steps(options.append_steps != 0).plain_writes(options.plain_writes != 0);
        result.give(Mutex::new(checkpoints));
        Ok(())
    })
}

/// Makes the collective call fail on the other ranks too, if this one's arguments are bad.
fn or_refuse<T>(arguments: Result<T>, communicator: &mut Communicator) -> Result<T> {
    arguments.map_err(|Failure { status, message }| {
        let shared = Checkpoints::refuse(communicator, Error::new(ErrorKind::Invalid, &message));
        Failure { status, message: if shared.to_string().ends_with(&message) { shared.to_string() } else { message } }
    })
}

#[unsafe(no_mangle)]
extern "C" fn meshstore_write_checkpoint(
    checkpoints: CheckpointsHandle,
    communicator: Options<Communicator>,
    model: ModelHandle,
    message: Text,
    revision: Out<u64>,
) -> Status {
    guard(|| {
        let communicator = &mut communicator.read()?.checked()?;
        let snapshot = model.get().and_then(|model| {
            model.model.require_finished()?;
            model.model.read(|model| Ok(model.clone()))
        });
        let model = or_refuse(snapshot, communicator)?;
        let message = or_refuse(message.optional("message"), communicator)?.unwrap_or_default();
        let checkpoints = or_refuse(checkpoints.get(), communicator)?;
        let mut checkpoints = or_refuse(checkpoints.lock().map_err(Failure::from), communicator)?;
        revision.set(checkpoints.write(communicator, &model, message)?);
        Ok(())
    })
}

#[unsafe(no_mangle)]
extern "C" fn meshstore_restart(
    checkpoints: CheckpointsHandle,
    communicator: Options<Communicator>,
    revision: u64,
    whole: Out<ModelHandle>,
    own: Out<ModelHandle>,
) -> Status {
    guard(|| {
        let whole = whole.cleared();
        let own = own.cleared();
        let communicator = &mut communicator.read()?.checked()?;
        let whole = or_refuse(whole.required(), communicator)?;
        let checkpoints = or_refuse(checkpoints.get(), communicator)?;
        let checkpoints = or_refuse(checkpoints.lock().map_err(Failure::from), communicator)?;
        if let Some(restart) = checkpoints.restart(communicator, (revision > 0).then_some(revision))? {
            whole.give(Object::new_model(State::Snapshot(restart.whole)));
            own.give(Object::new_model(State::InMemory(restart.own)));
        }
        Ok(())
    })
}
