//! A model's contents as JSON.

use meshstore::{Attributes, Body, Instance, Kind, Part, Set};
use serde_json::{Map, Value, json};

use super::contents::{Contents, Variable};

pub(super) fn describe(contents: &Contents<'_>) -> Value {
    let Contents { model, mesh, file, .. } = contents;
    let cells = (0..).zip(mesh.cells_by_dimension()).filter(|&(_, count)| count > 0);
    let domain = |domain: &meshstore::Domain<'_>| {
        let steps = domain.is_root().then(|| domain.steps().len());
        json!({"name": domain.path(), "size": contents.domain_size(domain), "steps": steps})
    };
    let properties = model.properties().into_iter().flatten();
    json!({
        "format_version": file.as_ref().map(|file| file.format_version),
        "revision": file.as_ref().map(|file| file.revision),
        "bytes": file.as_ref().map(|file| file.size).map(|size| json!({
            "file": size.file,
            "arrays": size.arrays,
            "uncompressed": size.uncompressed,
            "catalog": size.catalog,
            "free": size.free,
        })),
        "configuration": mesh.name(),
        "configurations": Value::from_iter(model.configuration_names()),
        "nodes": mesh.count(Kind::Node),
        "elements": mesh.count(Kind::Element),
        "conditions": mesh.count(Kind::Condition),
        "cells_by_dim": Map::from_iter(cells.map(|(dimension, count): (u8, _)| (dimension.to_string(), count.into()))),
        "parts": Value::from_iter(contents.parts.iter().map(|&(name, found)| part(name, found))),
        "instances": Value::from_iter(mesh.instances().map(instance)),
        "sets": Value::from_iter(contents.sets.iter().map(set)),
        "domains": Value::from_iter(contents.domains.iter().map(domain)),
        "properties": Value::from_iter(properties.map(|(id, it)| json!({"id": id, "name": it.name}))),
        "attributes": model.attributes().ok().map(attributes),
        "variables": Value::from_iter(contents.variables.iter().map(variable)),
        "steps": model.steps().len(),
        "time_range": contents.times,
    })
}

fn part(name: &str, part: Option<&Part>) -> Value {
    let Some(part) = part else { return json!({"name": name, "damaged": true}) };
    let blocks = part.bodies().iter().flat_map(|body| {
        body.blocks().iter().map(|block| {
            let (kind, cell_type) = (block.kind().to_string(), block.cell_type().to_string());
            json!({"body": body.name(), "kind": kind, "type": cell_type, "cells": block.len()})
        })
    });
    json!({
        "name": name,
        "nodes": part.count(Kind::Node),
        "elements": part.count(Kind::Element),
        "conditions": part.count(Kind::Condition),
        "bodies": Value::from_iter(part.bodies().iter().map(Body::name)),
        "blocks": Value::from_iter(blocks),
    })
}

fn instance(instance: Instance<'_>) -> Value {
    let transform = Some(instance.transform()).filter(|it| !it.is_identity()).map(|it| it.to_matrix());
    json!({"name": instance.name(), "part": instance.part_name(), "transform": transform})
}

fn set(set: &Set) -> Value {
    json!({"name": set.name(), "size": set.len(), "kinds": Value::from_iter(set.kinds().iter().map(Kind::to_string))})
}

fn attributes(attributes: &Attributes) -> Value {
    attributes.iter().map(|(name, value)| (name, value.to_string())).collect()
}

fn variable(Variable { name, location, value_type, historical, description, tolerance }: &Variable) -> Value {
    json!({
        "name": name,
        "on": location.name(),
        "components": value_type.components(),
        "type": value_type.to_string(),
        "historical": historical,
        "tolerance": tolerance,
        "unit": Some(&description.unit).filter(|unit| !unit.is_empty()),
    })
}
