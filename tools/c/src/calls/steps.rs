//! Steps.

use meshstore::{Column, Id, Ids, Location, Step, Values};

use crate::{
    boundary::{AnyHandle, Flag, Flags, HandleType, Info, Input, Length, Out, SizedStruct, Status, Text, fail, guard},
    objects::{Item, Mesh, Object, StepHandle, StepName, View, ViewHandle, one_value, steps_mut_of, steps_of},
};

#[derive(Clone, Copy, Default)]
#[repr(C)]
struct StepInfo {
    size: usize,
    number: u64,
    time: f64,
    configuration: Text,
}

// SAFETY: its fields are numbers and pointers, without gaps.
unsafe impl SizedStruct for StepInfo {
    const NAME: &'static str = "meshstore_step_info";
}

fn step_object(owner: &Object, domain: &str, step: &Step) -> Object {
    let name = StepName { domain: domain.into(), number: step.number() };
    Object { model: owner.model.clone(), mesh: Mesh::Step(name.clone()), item: Item::Step(name) }
}

#[unsafe(no_mangle)]
extern "C" fn meshstore_add_step(owner: AnyHandle, time: f64, flags: Flags, step: Out<StepHandle>) -> Status {
    guard(|| {
        let step = step.cleared();
        let [is_empty] = flags.read([Flag::Empty])?;
        let object = owner.get::<Object>()?;
        let domain = object.domain()?;
        step.give(object.model.edit(|model| {
            let steps = steps_mut_of(model, domain)?;
            if is_empty { steps.add_empty(time) } else { steps.add(time) }?;
            Ok(step_object(&object, domain, &steps_of(model, domain)?.last()?))
        })?);
        Ok(())
    })
}

#[unsafe(no_mangle)]
extern "C" fn meshstore_count_steps(owner: AnyHandle, count: Out<usize>) -> Status {
    guard(|| {
        let object = owner.get::<Object>()?;
        count.required()?.set(object.model.read(|model| Ok(steps_of(model, object.domain()?)?.len()))?);
        Ok(())
    })
}

#[unsafe(no_mangle)]
extern "C" fn meshstore_get_step(owner: AnyHandle, position: i64, step: Out<StepHandle>) -> Status {
    guard(|| {
        let step = step.cleared().required()?;
        let object = owner.get::<Object>()?;
        let domain = object.domain()?;
        step.give(object.model.read(|model| {
            let steps = steps_of(model, domain)?;
            let count = steps.len() as i64;
            if !(-count..count).contains(&position) {
                return fail!(NotFound, "position {position} is not among {count} steps");
            }
            Ok(step_object(&object, domain, &steps.get(position.rem_euclid(count) as usize)?))
        })?);
        Ok(())
    })
}

#[unsafe(no_mangle)]
extern "C" fn meshstore_get_step_info(step: StepHandle, info: Info<StepInfo>) -> Status {
    guard(|| {
        let object = step.get()?;
        let Item::Step(name) = &object.item else { return object.lacks("time") };
        let step = object.model.read(|model| name.find(model))?;
        let configuration = object.lend(step.configuration());
        info.write(StepInfo { size: 0, number: step.number(), time: step.time(), configuration })
    })
}

#[unsafe(no_mangle)]
extern "C" fn meshstore_set_time(step: StepHandle, time: f64) -> Status {
    guard(|| {
        let object = step.get()?;
        let Item::Step(name) = &object.item else { return object.lacks("time") };
        object.model.edit(|model| Ok(name.find_mut(model)?.set_time(time)?))
    })
}

#[unsafe(no_mangle)]
extern "C" fn meshstore_truncate_steps(owner: AnyHandle, count: usize) -> Status {
    guard(|| {
        let object = owner.get::<Object>()?;
        object.model.edit(|model| Ok(steps_mut_of(model, object.domain()?)?.truncate(count)?))
    })
}

#[unsafe(no_mangle)]
extern "C" fn meshstore_set_step_buffer(owner: AnyHandle, count: usize) -> Status {
    guard(|| {
        let object = owner.get::<Object>()?;
        let count = (count != 0).then_some(count);
        object.model.edit(|model| Ok(steps_mut_of(model, object.domain()?)?.set_buffer(count)?))
    })
}

#[unsafe(no_mangle)]
extern "C" fn meshstore_declare(
    owner: AnyHandle,
    location: Text,
    name: Text,
    value_type: Text,
    zero: Input,
    length: Length,
) -> Status {
    guard(|| {
        let object = owner.get::<Object>()?;
        let location = location.parse("location")?;
        let name = name.required("name")?;
        let value_type = value_type.parse("type")?;
        object.model.edit(|model| {
            let mut steps = steps_mut_of(model, object.domain()?)?;
            match length.get() {
                0 => Ok(steps.declare_by_name(location, name, value_type)?),
                _ => Ok(steps.declare_with_zero(location, name, one_value(value_type, zero, length)?)?),
            }
        })
    })
}

#[unsafe(no_mangle)]
extern "C" fn meshstore_get_history(
    owner: AnyHandle,
    location: Text,
    name: Text,
    id: u64,
    values: Out<ViewHandle>,
) -> Status {
    guard(|| {
        let out = values.cleared().required()?;
        let object = owner.get::<Object>()?;
        let location: Location = location.parse("location")?;
        let name = name.required("name")?;
        let history = object
            .model
            .read(|model| Ok(steps_of(model, object.domain()?)?.history_by_name(location, name, Id(id))?))?;
        let step_count = history.len();
        let rows: Ids = (0..).zip(&history).filter(|(_, (_, value))| value.is_some()).map(|(row, _)| row).collect();
        let values: Vec<_> = history.into_iter().filter_map(|(_, value)| value).collect();
        let Some(value_type) = values.first().map(|value| value.value_type().clone()) else {
            return fail!(NotFound, "no step has a value of {name:?} for the id {id} among its {location}");
        };
        out.give(View::of_column(Column::sparse(step_count, rows, Values::collect(value_type, values)?)?)?);
        Ok(())
    })
}
