//! Handles to what a mesh holds.

use meshstore::Assembly;

use crate::{
    boundary::{AnyHandle, HandleType, Out, Result, Status, Text, fail, guard},
    objects::{
        AssemblyHandle, BlockHandle, BodyHandle, DomainHandle, InstanceHandle, Item, Mesh, ModelHandle, Object,
        PartHandle, SetHandle,
    },
};

/// Gives a handle to the item that `find` finds in the owner's mesh.
fn give<H: HandleType<Resource = Object>>(
    owner: AnyHandle,
    out: Out<H>,
    find: impl FnOnce(&Object, &Assembly) -> Result<Item>,
) -> Status {
    guard(|| {
        let out = out.cleared().required()?;
        let object = owner.get::<Object>()?;
        out.give(object.with(object.read_mesh(|mesh| find(&object, mesh))?));
        Ok(())
    })
}

#[unsafe(no_mangle)]
extern "C" fn meshstore_get_assembly(owner: AnyHandle, configuration: Text, assembly: Out<AssemblyHandle>) -> Status {
    guard(|| {
        let assembly = assembly.cleared().required()?;
        let object = owner.get::<Object>()?;
        let mesh = match (&object.item, configuration.optional("configuration")?) {
            (Item::Model, Some(name)) => Mesh::Configuration(name.into()),
            (Item::Model, None) => {
                Mesh::Configuration(object.model.read(|model| Ok(model.current_configuration().into()))?)
            }
            (Item::Step(step), None) => Mesh::OfStep(step.clone()),
            _ => return object.lacks("configurations"),
        };
        let found = Object { mesh, ..object.with(Item::Assembly) };
        found.read_mesh(|_| Ok(()))?;
        assembly.give(found);
        Ok(())
    })
}

#[unsafe(no_mangle)]
extern "C" fn meshstore_get_part(owner: AnyHandle, name: Text, part: Out<PartHandle>) -> Status {
    give(owner, part, |object, mesh| {
        if !object.is_mesh() {
            return object.lacks("parts");
        }
        let name = name.required("name")?;
        mesh.part(name)?;
        Ok(Item::Part(name.into()))
    })
}

#[unsafe(no_mangle)]
extern "C" fn meshstore_get_instance(owner: AnyHandle, name: Text, instance: Out<InstanceHandle>) -> Status {
    give(owner, instance, |object, mesh| {
        if !object.is_mesh() {
            return object.lacks("instances");
        }
        Ok(Item::Instance(mesh.instance(name.required("name")?)?.name().into()))
    })
}

#[unsafe(no_mangle)]
extern "C" fn meshstore_get_body(owner: AnyHandle, name: Text, body: Out<BodyHandle>) -> Status {
    give(owner, body, |object, mesh| {
        let (Item::Part(_) | Item::Instance(_), Some(part)) = (&object.item, object.part_name()) else {
            return object.lacks("bodies");
        };
        let name = part.body(mesh, name.required("name")?)?.name().into();
        Ok(Item::Body(part, name))
    })
}

#[unsafe(no_mangle)]
extern "C" fn meshstore_count_blocks(owner: AnyHandle, count: Out<usize>) -> Status {
    guard(|| {
        let object = owner.get::<Object>()?;
        count.required()?.set(object.read_mesh(|mesh| object.blocks(mesh))?.1.len());
        Ok(())
    })
}

#[unsafe(no_mangle)]
extern "C" fn meshstore_get_block(owner: AnyHandle, position: usize, block: Out<BlockHandle>) -> Status {
    give(owner, block, |object, mesh| {
        let (part, mut positions) = object.blocks(mesh)?;
        let count = positions.len();
        match positions.nth(position) {
            Some(position) => Ok(Item::Block(part, position)),
            None => fail!(NotFound, "position {position} is not among {count} blocks"),
        }
    })
}

#[unsafe(no_mangle)]
extern "C" fn meshstore_get_set(owner: AnyHandle, name: Text, set: Out<SetHandle>) -> Status {
    give(owner, set, |object, mesh| {
        let name = name.required("name")?;
        let item = match &object.item {
            Item::Part(part) => Item::PartSet { part: part.clone(), name: name.into() },
            Item::Instance(instance) => Item::Set(format!("{instance}.{name}")),
            _ if object.is_mesh() => Item::Set(name.into()),
            _ => return object.lacks("sets"),
        };
        object.with(item.clone()).set(mesh)?;
        Ok(item)
    })
}

#[unsafe(no_mangle)]
extern "C" fn meshstore_get_domain(model: ModelHandle, path: Text, domain: Out<DomainHandle>) -> Status {
    guard(|| {
        let domain = domain.cleared().required()?;
        let object = model.get()?;
        let path = object.model.read(|model| Ok(model.domain(path.required("path")?)?.path().into()))?;
        domain.give(object.with(Item::Domain(path)));
        Ok(())
    })
}
