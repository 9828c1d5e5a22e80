//! Single named values.

use meshstore::{Attributes, Values};

use crate::{
    boundary::{AnyHandle, Input, Length, Out, Output, Result, Status, Text, fail, guard},
    objects::{Builder, Object, View, ViewHandle, one_value},
};

fn missing<T>(name: &str) -> Result<T> {
    fail!(NotFound, "there is no attribute {name:?}")
}

fn view_of(owner: AnyHandle, name: Text) -> Result<View> {
    let name = name.required("name")?;
    owner.get::<Object>()?.read_attributes(|attributes| match attributes.get(name) {
        Some(value) => View::of_column(Values::collect(value.value_type().clone(), [value.clone()])?.into()),
        None => missing(name),
    })
}

fn edit_attributes(owner: AnyHandle, edit: impl FnOnce(&mut Attributes) -> Result<()>) -> Result<()> {
    match owner.get_if::<Builder>()? {
        Some(builder) => builder.edit(|part| edit(&mut part.newest_block()?.attributes)),
        None => owner.get::<Object>()?.edit_attributes(edit),
    }
}

#[unsafe(no_mangle)]
extern "C" fn meshstore_set_attribute(
    owner: AnyHandle,
    name: Text,
    value_type: Text,
    data: Input,
    length: Length,
) -> Status {
    guard(|| {
        let name = name.required("name")?;
        let value = one_value(value_type.parse("type")?, data, length)?;
        edit_attributes(owner, |attributes| {
            attributes.insert(name, value);
            Ok(())
        })
    })
}

#[unsafe(no_mangle)]
extern "C" fn meshstore_get_attribute(owner: AnyHandle, name: Text, value: Out<ViewHandle>) -> Status {
    guard(|| {
        let value = value.cleared().required()?;
        value.give(view_of(owner, name)?);
        Ok(())
    })
}

#[unsafe(no_mangle)]
extern "C" fn meshstore_read_attribute(
    owner: AnyHandle,
    name: Text,
    value_type: Text,
    mut buffer: Output,
    length: Length,
) -> Status {
    guard(|| view_of(owner, name)?.copy_all(&value_type.parse("type")?, &mut buffer, length))
}

#[unsafe(no_mangle)]
extern "C" fn meshstore_remove_attribute(owner: AnyHandle, name: Text) -> Status {
    guard(|| {
        let name = name.required("name")?;
        edit_attributes(owner, |attributes| match attributes.remove(name) {
            Some(_) => Ok(()),
            None => missing(name),
        })
    })
}
