//! Reading and writing variables.

use std::ffi::c_void;

use meshstore::{Description, ValueType};

use crate::{
    boundary::{
        AnyHandle, HandleType, Input, Length, Options, Out, Output, Result, Shape, Status, Text, canonical, fail, guard,
    },
    objects::{Draft, Layout, ModelHandle, Object, ValuesDraft, View, ViewHandle, WriterHandle},
};

fn view_of(owner: AnyHandle, location: Text, name: Text) -> Result<View> {
    let variables = owner.get::<Object>()?.variables()?;
    View::of_column(variables.column(location.parse("location")?, name.required("name")?)?)
}

#[unsafe(no_mangle)]
extern "C" fn meshstore_set_values(
    owner: AnyHandle,
    location: Text,
    name: Text,
    value_type: Text,
    data: Input,
    length: Length,
    layout: Options<Layout>,
) -> Status {
    guard(|| {
        let object = owner.get::<Object>()?;
        let location = location.parse("location")?;
        let name = name.required("name")?;
        let value_type: ValueType = value_type.parse("type")?;
        let arrangement = layout.read()?.arrange(object.rows(location)?)?;
        arrangement.check_length(&value_type, length.get()).map_err(|failure| failure.about(location, name))?;
        let unit = Shape::of(&value_type).unit;
        let bytes = &canonical(unit, data.scalars(unit, length, "values")?);
        let values = match value_type.size() {
            // Values that are about to be rounded would only waste room in the file.
            Some(_) if arrangement.tolerance.is_some() => meshstore::Values::from_bytes(value_type, bytes)?,
            Some(_) => object.model.edit(|model| Ok(model.copy_values(value_type, bytes)?))?,
            None => arrangement.divide(value_type, bytes)?,
        };
        object.write_column(location, name, arrangement.into_column(values)?)
    })
}

#[unsafe(no_mangle)]
extern "C" fn meshstore_begin_values(
    owner: AnyHandle,
    location: Text,
    name: Text,
    value_type: Text,
    writer: Out<WriterHandle>,
) -> Status {
    guard(|| {
        let writer = writer.cleared().required()?;
        let object = owner.get::<Object>()?;
        let location = location.parse("location")?;
        let draft = ValuesDraft::in_pieces(&object, location, name.required("name")?, value_type.parse("type")?)?;
        writer.give(Draft::new(&object, draft)?);
        Ok(())
    })
}

#[unsafe(no_mangle)]
extern "C" fn meshstore_append_values(writer: WriterHandle, value_type: Text, data: Input, length: Length) -> Status {
    guard(|| writer.get()?.edit(|draft| draft.append(&value_type.parse("type")?, data, length)))
}

#[unsafe(no_mangle)]
extern "C" fn meshstore_edit_values(
    owner: AnyHandle,
    location: Text,
    name: Text,
    value_type: Text,
    writer: Out<WriterHandle>,
    data: Out<*mut c_void>,
    length: Out<usize>,
) -> Status {
    guard(|| {
        data.set(std::ptr::null_mut());
        length.set(0);
        let writer = writer.cleared().required()?;
        let data = data.required()?;
        let object = owner.get::<Object>()?;
        let location = location.parse("location")?;
        let values = ValuesDraft::in_place(&object, location, name.required("name")?, value_type.parse("type")?)?;
        let draft = Draft::new(&object, values)?;
        draft.edit(|values| {
            length.set(values.length());
            data.set(values.as_mut_ptr());
            Ok(())
        })?;
        writer.give(draft);
        Ok(())
    })
}

#[unsafe(no_mangle)]
extern "C" fn meshstore_finish_values(writer: WriterHandle, layout: Options<Layout>) -> Status {
    guard(|| {
        let layout = layout.read()?;
        let writer = writer.get()?;
        writer.finish(|values| values.deliver(&writer.owner, &layout))
    })
}

#[unsafe(no_mangle)]
extern "C" fn meshstore_get_values(owner: AnyHandle, location: Text, name: Text, values: Out<ViewHandle>) -> Status {
    guard(|| {
        let values = values.cleared().required()?;
        values.give(view_of(owner, location, name)?);
        Ok(())
    })
}

#[unsafe(no_mangle)]
extern "C" fn meshstore_read_values(
    owner: AnyHandle,
    location: Text,
    name: Text,
    value_type: Text,
    mut buffer: Output,
    length: Length,
) -> Status {
    guard(|| {
        let view = view_of(owner, location, name)?;
        if view.column().is_some_and(|column| column.rows().is_some()) {
            return fail!(Invalid, "variable {:?} has absent rows; read it through a view", name.required("name")?);
        }
        view.copy_all(&value_type.parse("type")?, &mut buffer, length)
    })
}

#[unsafe(no_mangle)]
extern "C" fn meshstore_remove_values(owner: AnyHandle, location: Text, name: Text) -> Status {
    guard(|| owner.get::<Object>()?.remove_column(location.parse("location")?, name.required("name")?))
}

#[unsafe(no_mangle)]
extern "C" fn meshstore_describe(model: ModelHandle, name: Text, text: Text, unit: Text) -> Status {
    guard(|| {
        let text = text.optional("text")?.unwrap_or_default();
        let description = Description::new(text, unit.optional("unit")?.unwrap_or_default());
        model.get()?.model.edit(|model| Ok(model.describe(name.required("name")?, description)?))
    })
}

#[unsafe(no_mangle)]
extern "C" fn meshstore_get_description(model: ModelHandle, name: Text, text: Out<Text>, unit: Out<Text>) -> Status {
    guard(|| {
        let object = model.get()?;
        let description = object.model.read(|model| Ok(model.description(name.required("name")?)?.cloned()))?;
        let description = description.unwrap_or_default();
        text.set(object.lend(&description.text));
        unit.set(object.lend(&description.unit));
        Ok(())
    })
}
