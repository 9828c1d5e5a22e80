//! The memory budget, and spooling.

use meshstore::{Memory, Store};

use crate::{
    boundary::{AnyHandle, Info, Result, SizedStruct, Status, Text, guard},
    objects::{Item, Object},
};

#[derive(Clone, Copy, Default)]
#[repr(C)]
struct MemoryInfo {
    size: usize,
    budget: u64,
    total: u64,
    peak: u64,
    resident: u64,
    mapped: u64,
    derived: u64,
    spooled: u64,
    evictions: u64,
}

// SAFETY: its fields are numbers, without gaps.
unsafe impl SizedStruct for MemoryInfo {
    const NAME: &'static str = "meshstore_memory_info";
}

fn memory_of(owner: AnyHandle) -> Result<Memory> {
    if let Some(store) = owner.get_if::<Store>()? {
        return Ok(store.memory().clone());
    }
    let object = owner.get::<Object>()?;
    match object.item {
        Item::Model => object.model.read(|model| Ok(model.memory().clone())),
        _ => object.lacks("memory of its own"),
    }
}

#[unsafe(no_mangle)]
extern "C" fn meshstore_set_memory_budget(owner: AnyHandle, bytes: u64) -> Status {
    guard(|| Ok(memory_of(owner)?.set_budget((bytes != 0).then_some(bytes))?))
}

#[unsafe(no_mangle)]
extern "C" fn meshstore_set_spool_folder(owner: AnyHandle, path: Text) -> Status {
    guard(|| {
        memory_of(owner)?.set_spool_folder(path.path()?);
        Ok(())
    })
}

#[unsafe(no_mangle)]
extern "C" fn meshstore_get_memory_info(owner: AnyHandle, info: Info<MemoryInfo>) -> Status {
    guard(|| {
        let memory = memory_of(owner)?;
        let usage = memory.usage();
        info.write(MemoryInfo {
            size: 0,
            budget: memory.budget().unwrap_or(0),
            total: usage.total(),
            peak: usage.peak,
            resident: usage.resident,
            mapped: usage.mapped,
            derived: usage.derived,
            spooled: usage.spooled,
            evictions: usage.evictions,
        })
    })
}

#[unsafe(no_mangle)]
extern "C" fn meshstore_spool(owner: AnyHandle) -> Status {
    guard(|| {
        let object = owner.get_if::<Object>()?;
        match object.as_ref().map(|object| (object, &object.item)) {
            Some((object, Item::Part(name))) => object.read_mesh(|mesh| Ok(mesh.part(name)?.spool()?)),
            Some((object, Item::Step(step))) if object.model.is_transaction()? => {
                object.model.edit(|model| Ok(step.find_mut(model)?.spool()?))
            }
            Some((object, Item::Step(step))) => object.model.read(|model| Ok(step.find(model)?.spool()?)),
            _ => Ok(memory_of(owner)?.spool()?),
        }
    })
}
