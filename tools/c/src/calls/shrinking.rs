//! Reordering a model, and the tolerance of a variable.

use crate::{
    boundary::{AnyHandle, HandleType, Out, Status, Text, guard},
    objects::{ModelHandle, Object, State},
};

#[unsafe(no_mangle)]
extern "C" fn meshstore_reorder(model: ModelHandle, reordered: Out<ModelHandle>) -> Status {
    guard(|| {
        let reordered = reordered.cleared().required()?;
        let new = model.get()?.model.read(|model| Ok(model.reordered()?))?;
        reordered.give(Object::new_model(State::InMemory(new)));
        Ok(())
    })
}

#[unsafe(no_mangle)]
extern "C" fn meshstore_get_tolerance(owner: AnyHandle, location: Text, name: Text, tolerance: Out<f64>) -> Status {
    guard(|| {
        let tolerance = tolerance.required()?;
        let variables = owner.get::<Object>()?.variables()?;
        let column = variables.column(location.parse("location")?, name.required("name")?)?;
        tolerance.set(column.tolerance().unwrap_or(0.0));
        Ok(())
    })
}
