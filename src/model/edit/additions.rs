//! Whether an edit merely adds, so that older steps may go on following their configuration.
//!
//! A step shows coordinates, cells, bodies, ids, property ids, transforms and sets. Attributes, and columns outside the
//! steps, are independent of time: every step sees them as they are now.
//!
//! Each struct is taken apart field by field, without `..`, so that a new field does not compile until it is judged
//! here. Only what the two versions do not share is compared, so a pure append is cheap.

use std::sync::Arc;

use crate::{
    array::{Array, Plain},
    entity::Labels,
    error::Result,
    model::configuration::{Configuration, Independent, Placement, Slot},
    part::{Block, Body, Hierarchy, Mesh, Part, PartData, Set, Sides},
};

/// Whether all that `old` shows is in `new` too, the same, and under the same names, ids and handles.
pub(super) fn only_adds(old: &Configuration, new: &Configuration) -> Result<bool> {
    let Configuration { parts, instances, independent, sets, caches: _ } = old;
    for part in parts.not_shared_with(&new.parts)? {
        match new.parts.get(part.name())? {
            Some(new_slot) if part_only_adds(part.item(), new_slot) => {}
            _ => return Ok(false),
        }
    }
    for entry in instances.not_shared_with(&new.instances)? {
        let instance = old.instance_with_serial(entry.serial() as u32)?;
        let is_kept = new.find_instance(instance.name)?.is_some_and(|now| {
            (now.position, now.part_name) == (instance.position, instance.part_name)
                && same_placement(instance.placement, now.placement)
        });
        if !is_kept {
            return Ok(false);
        }
    }
    if let Some(Independent { slot, placement, links }) = independent {
        let Some(now) = &new.independent else { return Ok(false) };
        if !(part_only_adds(slot, &now.slot)
            && same_placement(placement, &now.placement)
            && links.same_as(&now.links)?)
        {
            return Ok(false);
        }
    }
    Ok(sets.is(&new.sets) || own_sets_only_grow_in_number(old, new)?)
}

fn own_sets_only_grow_in_number(old: &Configuration, new: &Configuration) -> Result<bool> {
    let (old_sets, new_sets) = (old.set_list()?, new.set_list()?);
    for set in old_sets.not_shared_with(new_sets)? {
        let Some(now) = new_sets.get(set.name())? else { return Ok(false) };
        if !same_apart_from_members(set, now) || !old.same_own_set_in(new, set.name())? {
            return Ok(false);
        }
    }
    // A new set takes its name from any set of a part that answered to it.
    for set in new_sets.not_shared_with(old_sets)? {
        if old_sets.get(set.name())?.is_none() && !matches!(old.first_instances_set(set.name()), Ok(None)) {
            return Ok(false);
        }
    }
    Ok(true)
}

fn same_placement(old: &Placement, new: &Placement) -> bool {
    // The part is compared by its name, and the summary repeats the part's.
    let Placement { part: _, summary: _, transform, offsets, fields: _, attributes: _ } = old;
    *transform == new.transform && *offsets == new.offsets
}

/// Whether the part in `new` shows all that the one in `old` does. It may have more sets. A part that cannot be read
/// has nothing in common with another.
pub(crate) fn part_only_adds(old: &Slot, new: &Slot) -> bool {
    let Slot { summary, part, group: _ } = old;
    let compare = || same_but_for_new_sets(part.get()?, new.part.get()?);
    part.is(&new.part) || *summary == new.summary && compare().unwrap_or(false)
}

fn same_but_for_new_sets(old: &Part, new: &Part) -> Result<bool> {
    let PartData { name, points, mesh, sets, fields: _, attributes: _, home: _, caches: _ } = &*old.0;
    if name != new.name() || !points.same_as(new.points())? {
        return Ok(false);
    }
    if !Arc::ptr_eq(mesh, &new.0.mesh) && !same_mesh(mesh, &new.0.mesh)? {
        return Ok(false);
    }
    for set in sets.list().not_shared_with(new.sets().list())? {
        let Some(now) = new.sets().get(set.name()) else { return Ok(false) };
        if !same_apart_from_members(set, now) || !set.same_members(now)? {
            return Ok(false);
        }
    }
    sets.list().keep_their_positions_in(new.sets().list())
}

fn same_mesh(old: &Mesh, new: &Mesh) -> Result<bool> {
    // The counts, the starts of the blocks and the caches all follow from the other fields.
    let Mesh {
        node_ids,
        node_entities,
        outside,
        bodies,
        hierarchy,
        counts: _,
        starts: _,
        body_positions: _,
        caches: _,
    } = old;
    Ok(node_ids.same_as(&new.node_ids)?
        && outside.same_as(&new.outside)?
        && both(node_entities, &new.node_entities, Labels::same_as)?
        && both(hierarchy, &new.hierarchy, same_hierarchy)?
        && pairwise(bodies, &new.bodies, same_body)?)
}

fn same_hierarchy(old: &Hierarchy, new: &Hierarchy) -> Result<bool> {
    let Hierarchy { first_child, sibling } = old;
    Ok(first_child.same_as(&new.first_child)? && sibling.same_as(&new.sibling)?)
}

fn same_body(old: &Body, new: &Body) -> Result<bool> {
    let Body { name, blocks, attributes: _ } = old;
    Ok(*name == new.name && pairwise(blocks, &new.blocks, same_block)?)
}

fn same_block(old: &Block, new: &Block) -> Result<bool> {
    // The first five are what `same_cells` compares.
    let Block {
        kind: _,
        cell_type: _,
        len: _,
        layout: _,
        ids: _,
        type_name,
        properties,
        entities,
        sides,
        parents,
        boundary,
        attributes: _,
        node_limit: _,
        checked: _,
    } = old;
    Ok(*type_name == new.type_name
        && *boundary == new.boundary
        && old.same_cells(new)?
        && both(properties, &new.properties, Labels::same_as)?
        && both(entities, &new.entities, Labels::same_as)?
        && both(sides, &new.sides, same_sides)?
        && same_arrays(parents, &new.parents)?)
}

fn same_sides(old: &Sides, new: &Sides) -> Result<bool> {
    let Sides { by, kind, ids, offsets } = old;
    Ok(*by == new.by && *kind == new.kind && ids.same_as(&new.ids)? && same_arrays(offsets, &new.offsets)?)
}

fn same_apart_from_members(old: &Set, new: &Set) -> bool {
    let Set { name, members: _, len, kinds, children, attributes: _, fields: _, placement: _ } = old;
    (name, len, kinds, children) == (&new.name, &new.len, &new.kinds, &new.children)
        && old.is_ordered() == new.is_ordered()
}

fn same_arrays<T: Plain>(old: &Option<Array<T>>, new: &Option<Array<T>>) -> Result<bool> {
    both(old, new, Array::same_as)
}

/// Whether both are absent, or both are there and the same.
fn both<T>(old: &Option<T>, new: &Option<T>, same: fn(&T, &T) -> Result<bool>) -> Result<bool> {
    pairwise(old.as_slice(), new.as_slice(), same)
}

fn pairwise<T>(old: &[T], new: &[T], same: fn(&T, &T) -> Result<bool>) -> Result<bool> {
    if old.len() != new.len() {
        return Ok(false);
    }
    for (old, new) in old.iter().zip(new) {
        if !same(old, new)? {
            return Ok(false);
        }
    }
    Ok(true)
}
