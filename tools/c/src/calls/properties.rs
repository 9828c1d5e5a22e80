//! Properties and their tables. Their values are attributes.

use meshstore::Table;

use crate::{
    boundary::{AnyHandle, HandleType, Input, Length, Meaning, Out, Status, Text, fail, guard},
    objects::{Item, ModelHandle, Object, PropertiesHandle, View, ViewHandle},
};

#[unsafe(no_mangle)]
extern "C" fn meshstore_add_properties(
    owner: AnyHandle,
    id: u64,
    name: Text,
    properties: Out<PropertiesHandle>,
) -> Status {
    guard(|| {
        let properties = properties.cleared();
        let object = owner.get::<Object>()?;
        let (Item::Model | Item::Domain(_)) = object.item else { return object.lacks("properties") };
        let name = name.optional("name")?;
        let domain = object.domain()?;
        object.model.edit(|model| {
            model.domain(domain)?;
            let added = model.properties_mut(id)?;
            if let Some(name) = name {
                added.name = name.into();
            }
            if !domain.is_empty() {
                model.add_properties_to_domain(domain, id)?;
            }
            Ok(())
        })?;
        properties.give(object.with(Item::Properties(id)));
        Ok(())
    })
}

#[unsafe(no_mangle)]
extern "C" fn meshstore_get_properties(model: ModelHandle, id: u64, properties: Out<PropertiesHandle>) -> Status {
    guard(|| {
        let properties = properties.cleared().required()?;
        let found = model.get()?.with(Item::Properties(id));
        found.read_properties(|_| Ok(()))?;
        properties.give(found);
        Ok(())
    })
}

#[unsafe(no_mangle)]
extern "C" fn meshstore_set_table(
    properties: PropertiesHandle,
    input: Text,
    output: Text,
    rows: Input<f64>,
    length: Length,
) -> Status {
    guard(|| {
        let (rows, []) = rows.items::<f64>(length, "rows")?.as_chunks::<2>() else {
            return fail!(Invalid, "a table's row is a pair of an input and an output, so the length must be even");
        };
        let mut table = Table::new(input.required("input")?, output.required("output")?, Vec::new());
        table.rows.try_reserve_exact(rows.len())?;
        table.rows.extend_from_slice(rows);
        properties.get()?.edit_properties(|properties| {
            match properties.tables.iter_mut().find(|old| old.input == table.input && old.output == table.output) {
                Some(old) => *old = table,
                None => properties.tables.push(table),
            }
            Ok(())
        })
    })
}

#[unsafe(no_mangle)]
extern "C" fn meshstore_get_table(
    properties: PropertiesHandle,
    input: Text,
    output: Text,
    rows: Out<ViewHandle>,
) -> Status {
    guard(|| {
        let rows = rows.cleared().required()?;
        let input = input.required("input")?;
        let output = output.required("output")?;
        rows.give(properties.get()?.read_properties(|properties| match properties.table(input, output) {
            Some(table) => Ok(View::of_items(table.rows.clone(), Meaning::Plain)),
            None => fail!(NotFound, "there is no table of {output:?} against {input:?}"),
        })?);
        Ok(())
    })
}
