//! Instances, configurations and domains, and taking things out of a model.

use meshstore::{Dropped, Transform};

use crate::{
    boundary::{AnyHandle, Flag, Flags, HandleType, Input, Out, Result, Status, Text, fail, guard},
    objects::{DomainHandle, InstanceHandle, Item, Mesh, ModelHandle, Object, PartName, View, ViewHandle},
};

/// The warnings of an edit that took entities away.
pub(super) fn losses(dropped: &Dropped) -> Result<View> {
    View::of_texts(dropped.is_loss().then(|| format!("dropped with the old entities: {dropped}")))
}

fn transform_of(matrix: Input<f64>) -> Result<Transform> {
    match matrix.fixed("transform")? {
        Some(matrix) => Ok(Transform::from_matrix(matrix)?),
        None => Ok(Transform::IDENTITY),
    }
}

#[unsafe(no_mangle)]
extern "C" fn meshstore_add_instance(
    model: ModelHandle,
    part: Text,
    name: Text,
    transform: Input<f64>,
    id_offsets: Input<u64>,
) -> Status {
    guard(|| {
        let part = part.required("part")?;
        let name = name.required("name")?;
        let transform = transform_of(transform)?;
        let id_offsets = id_offsets.fixed("id offsets")?;
        model.get()?.model.edit(|model| match id_offsets {
            Some(offsets) => Ok(model.add_instance_with_offsets(part, name, transform, offsets)?),
            None => Ok(model.add_instance(part, name, transform)?),
        })
    })
}

#[unsafe(no_mangle)]
extern "C" fn meshstore_set_transform(instance: InstanceHandle, transform: Input<f64>) -> Status {
    guard(|| {
        let object = instance.get()?;
        let Item::Instance(name) = &object.item else { return object.lacks("transform") };
        object.edit_mesh(|model| Ok(model.set_transform(name, transform_of(transform)?)?))
    })
}

#[unsafe(no_mangle)]
extern "C" fn meshstore_fork_configuration(model: ModelHandle, name: Text) -> Status {
    guard(|| model.get()?.model.edit(|model| Ok(model.fork_configuration(name.required("name")?)?)))
}

#[unsafe(no_mangle)]
extern "C" fn meshstore_switch_configuration(model: ModelHandle, name: Text) -> Status {
    guard(|| model.get()?.model.edit(|model| Ok(model.switch_configuration(name.required("name")?)?)))
}

#[unsafe(no_mangle)]
extern "C" fn meshstore_add_domain(model: ModelHandle, path: Text, flags: Flags, domain: Out<DomainHandle>) -> Status {
    guard(|| {
        let domain = domain.cleared();
        let [is_root] = flags.read([Flag::Root])?;
        let path = path.required("path")?;
        let object = model.get()?;
        object.model.edit(|model| Ok(if is_root { model.add_root_domain(path) } else { model.add_domain(path) }?))?;
        domain.give(object.with(Item::Domain(path.into())));
        Ok(())
    })
}

#[unsafe(no_mangle)]
extern "C" fn meshstore_remove(owner: AnyHandle, warnings: Out<ViewHandle>) -> Status {
    guard(|| {
        let warnings = warnings.cleared();
        let object = owner.get::<Object>()?;
        let mut dropped = Dropped::default();
        match (&object.item, &object.mesh) {
            (Item::Part(name), _) => dropped = object.edit_mesh(|model| Ok(model.remove_part(name)?))?,
            (Item::Instance(name), _) => dropped = object.edit_mesh(|model| Ok(model.remove_instance(name)?))?,
            (Item::Set(name), _) => _ = object.edit_mesh(|model| Ok(model.remove_set(name)?))?,
            (Item::PartSet { part, name }, _) => {
                object.edit_part(&PartName::Own(part.clone()), |part| Ok(part.remove_set(name)?))?;
            }
            (Item::Domain(path), _) => object.model.edit(|model| Ok(model.remove_domain(path)?))?,
            (Item::Properties(id), _) => object.model.edit(|model| match model.remove_properties(*id)? {
                Some(_) => Ok(()),
                None => fail!(NotFound, "there are no properties with the id {id}"),
            })?,
            (Item::Assembly, Mesh::Configuration(name)) => {
                object.model.edit(|model| Ok(model.remove_configuration(name)?))?;
            }
            _ => {
                return fail!(Misuse, "only a part, instance, set, domain, configuration or properties can be removed");
            }
        }
        warnings.give(losses(&dropped)?);
        Ok(())
    })
}
