//! Reading a view.

use std::ffi::{c_int, c_void};

use meshstore::ValueType;

use crate::{
    boundary::{Base, HandleType, Info, Length, Out, Output, SizedStruct, Status, Text, fail, guard},
    objects::ViewHandle,
};

#[derive(Clone, Copy, Default)]
#[repr(C)]
struct ViewInfo {
    size: usize,
    value_type: Text,
    scalar: Text,
    length: usize,
    count: usize,
    components: usize,
    rows: usize,
    sparse: c_int,
    per_point: c_int,
    constant: c_int,
    mapped: c_int,
}

// SAFETY: its fields are numbers and pointers, without gaps.
unsafe impl SizedStruct for ViewInfo {
    const NAME: &'static str = "meshstore_view_info";
}

#[unsafe(no_mangle)]
extern "C" fn meshstore_get_view_info(view: ViewHandle, info: Info<ViewInfo>) -> Status {
    guard(|| {
        let view = view.get()?;
        let column = view.column();
        info.write(ViewInfo {
            size: 0,
            value_type: view.lend(&view.value_type().to_string()),
            scalar: view.lend(&view.shape().unit.to_string()),
            length: view.length(),
            count: view.value_count(),
            components: view.shape().width.unwrap_or(0),
            rows: column.map_or(view.value_count(), |column| column.len()),
            sparse: column.is_some_and(|column| column.rows().is_some()).into(),
            per_point: column.is_some_and(|column| column.points().is_some()).into(),
            constant: column.is_some_and(|column| column.is_constant()).into(),
            mapped: view.is_mapped().into(),
        })
    })
}

#[unsafe(no_mangle)]
extern "C" fn meshstore_view_data(
    view: ViewHandle,
    value_type: Text,
    data: Out<*const c_void>,
    length: Out<usize>,
) -> Status {
    guard(|| {
        data.set(std::ptr::null());
        length.set(0);
        let data = data.required()?;
        let view = view.get()?;
        let wanted = value_type.parse("type")?;
        if view.scalar_for(&wanted)? != view.shape().unit {
            return fail!(WrongType, "the values are {}, not {wanted}; only a copy converts them", view.value_type());
        }
        data.set(view.bytes()?.as_ptr().cast());
        length.set(view.length());
        Ok(())
    })
}

#[unsafe(no_mangle)]
extern "C" fn meshstore_view_copy(
    view: ViewHandle,
    first: usize,
    value_type: Text,
    base: Base,
    mut buffer: Output,
    length: Length,
) -> Status {
    guard(|| view.get()?.copy(first, &value_type.parse("type")?, base, &mut buffer, length))
}

#[unsafe(no_mangle)]
extern "C" fn meshstore_view_text(view: ViewHandle, position: usize, text: Out<Text>) -> Status {
    guard(|| {
        text.set(Text::default());
        let text = text.required()?;
        let view = view.get()?;
        let Some(values) = view.values().filter(|values| *values.value_type() == ValueType::Text) else {
            return fail!(WrongType, "the values are {}, not text", view.value_type());
        };
        if position >= values.len() {
            return fail!(NotFound, "position {position} is not among {} texts", values.len());
        }
        text.set(view.lend(&values.get(position)?.get::<String>()?));
        Ok(())
    })
}
