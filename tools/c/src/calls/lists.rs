//! Lists of names.

use std::{collections::BTreeSet, ffi::c_int};

use meshstore::{Assembly, Kind, Location, Model, Set, Store};

use crate::{
    boundary::{AnyHandle, ListName, Out, Result, Status, Text, fail, guard},
    objects::{Item, Object, View, ViewHandle},
};

#[unsafe(no_mangle)]
extern "C" fn meshstore_list(owner: AnyHandle, list: c_int, names: Out<ViewHandle>) -> Status {
    guard(|| {
        let names = names.cleared().required()?;
        let list = ListName::from_c(list)?;
        names.give(match owner.get_if::<Store>()? {
            Some(store) if list == ListName::Tags => {
                View::of_texts(store.revisions()?.into_iter().flat_map(|revision| revision.tags))?
            }
            Some(_) => return fail!(Misuse, "a store lists only its tags; get its model for the rest"),
            None => list_of(&*owner.get::<Object>()?, list)?,
        });
        Ok(())
    })
}

#[unsafe(no_mangle)]
extern "C" fn meshstore_list_variables(owner: AnyHandle, location: Text, names: Out<ViewHandle>) -> Status {
    guard(|| {
        let names = names.cleared().required()?;
        let wanted: Location = location.parse("location")?;
        let variables = owner.get::<Object>()?.variables()?;
        let there = variables.list().into_iter().filter(|(location, ..)| *location == wanted);
        names.give(View::of_texts(there.map(|(_, name, _)| name))?);
        Ok(())
    })
}

fn list_of(object: &Object, list: ListName) -> Result<View> {
    match list {
        ListName::Attributes => object.read_attributes(|all| View::of_texts(all.iter().map(|(name, _)| name))),
        ListName::Locations => {
            let variables = object.variables()?;
            View::of_texts(variables.list().into_iter().map(|(location, ..)| location).collect::<BTreeSet<_>>())
        }
        ListName::TableInputs => {
            object.read_properties(|properties| View::of_texts(properties.tables.iter().map(|table| &table.input)))
        }
        ListName::TableOutputs => {
            object.read_properties(|properties| View::of_texts(properties.tables.iter().map(|table| &table.output)))
        }
        _ => object.model.read(|model| in_model(object, model, list)),
    }
}

fn in_model(object: &Object, model: &Model, list: ListName) -> Result<View> {
    match (&object.item, list) {
        (Item::Model, ListName::Configurations) => View::of_texts(model.try_configuration_names()?),
        (Item::Model, ListName::Domains) => View::of_texts(model.domains()?.iter().map(|domain| domain.path())),
        (Item::Model, ListName::RootDomains) => {
            View::of_texts(model.domains()?.iter().filter(|domain| domain.is_root()).map(|domain| domain.path()))
        }
        (Item::Domain(path), ListName::Children) => {
            View::of_texts(model.domain(path)?.try_children()?.iter().map(|domain| domain.path()))
        }
        _ => in_mesh(object, &object.assembly(model)?, list),
    }
}

fn in_mesh(object: &Object, mesh: &Assembly, list: ListName) -> Result<View> {
    let part = object.part_name().filter(|_| matches!(object.item, Item::Part(_) | Item::Instance(_)));
    match (list, part) {
        (ListName::Parts, _) if object.is_mesh() => View::of_texts(mesh.preload()?.part_names()),
        (ListName::Instances, _) if object.is_mesh() => {
            View::of_texts(mesh.preload()?.all_instances().map(|instance| instance.name()))
        }
        (ListName::Sets, _) if object.is_mesh() => View::of_texts(mesh.sets()?.iter().map(Set::name)),
        (ListName::Sets, Some(part)) => View::of_texts(part.find(mesh)?.sets().iter().map(Set::name)),
        (ListName::Bodies, Some(part)) => View::of_texts(part.find(mesh)?.bodies().iter().map(|body| body.name())),
        (ListName::Children, _) => View::of_texts(object.set(mesh)?.children()),
        (ListName::Kinds, _) => View::of_texts(object.set(mesh)?.kinds()),
        (ListName::MemberKinds, _) => View::of_texts(object.set(mesh)?.handles()?.iter().map(|member| member.kind())),
        (ListName::MemberSets, _) => member_sets(object, mesh),
        _ => object.lacks(&format!("list of {list:?}")),
    }
}

fn member_sets(object: &Object, mesh: &Assembly) -> Result<View> {
    let mut names = Vec::new();
    for member in object.set(mesh)?.handles()?.into_iter().filter(|member| member.kind() == Kind::Set) {
        let set = match &object.item {
            Item::PartSet { part, .. } => mesh.part(part)?.sets().at(member.index()).cloned(),
            _ => Some(mesh.set_at(member)?),
        };
        names.extend(set.map(|set| set.name().to_string()));
    }
    View::of_texts(names)
}
