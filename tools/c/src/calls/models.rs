//! Models outside a transaction: making, copying, saving and loading them.

use meshstore::{Mode, Model};

use super::stores::OpenOptions;
use crate::{
    boundary::{HandleType, Options, Out, Status, Text, guard},
    objects::{ModelHandle, Object, State},
};

#[unsafe(no_mangle)]
extern "C" fn meshstore_new_model(model: Out<ModelHandle>) -> Status {
    guard(|| {
        model.cleared().required()?.give(Object::new_model(State::InMemory(Model::new())));
        Ok(())
    })
}

#[unsafe(no_mangle)]
extern "C" fn meshstore_copy_model(model: ModelHandle, copy: Out<ModelHandle>) -> Status {
    guard(|| {
        let copy = copy.cleared().required()?;
        let clone = model.get()?.model.read(|model| Ok(model.clone()))?;
        copy.give(Object::new_model(State::InMemory(clone)));
        Ok(())
    })
}

#[unsafe(no_mangle)]
extern "C" fn meshstore_load(path: Text, model: Out<ModelHandle>) -> Status {
    guard(|| {
        let model = model.cleared().required()?;
        model.give(Object::new_model(State::InMemory(Model::load(path.path()?)?)));
        Ok(())
    })
}

#[unsafe(no_mangle)]
extern "C" fn meshstore_save(model: ModelHandle, path: Text, options: Options<OpenOptions>) -> Status {
    guard(|| {
        let model = &model.get()?.model;
        let options = options.read()?.translate(Mode::Replace)?;
        model.require_finished()?;
        model.read(|model| Ok(options.save(model, path.path()?)?))
    })
}
