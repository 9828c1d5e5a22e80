//! The blocks of a set: its cells, its sides as cells of their own, and its nodes as vertices.

use std::collections::BTreeMap;

use foldhash::HashMap;
use meshstore::{Assembly, Handle, Instance, Kind, Range, Result};

use super::builder::{GridBuilder, Rendering};
use super::grid::Grid;
use super::numbering::Numbering;
use super::old_vtk::VtkRelease;

/// The members of a set and of the sets inside it, by the position of their instance.
pub(super) fn members_by_instance(assembly: &Assembly, name: &str) -> Result<BTreeMap<u32, Range>> {
    let mut runs: BTreeMap<u32, Vec<(Handle, u32)>> = BTreeMap::new();
    for (first, count) in assembly.nested_members(assembly.set(name)?)?.runs() {
        runs.entry(first.instance()).or_default().push((first, count));
    }
    Ok(runs.into_iter().map(|(position, runs)| (position, Range::from_runs(runs))).collect())
}

/// The grid of some entities of one instance.
pub(super) fn grid(assembly: &Assembly, instance: Instance<'_>, members: &Range, release: VtkRelease) -> Result<Grid> {
    let part = instance.part()?;
    let mut builder = GridBuilder::new(instance, release);
    for kind in Kind::CELLS {
        let indices: Vec<u32> = members.of_kind(kind).iter().map(Handle::index).collect();
        let mut rest = &indices[..];
        while let Some(&first) = rest.first() {
            let place = part.block_of(Handle::new(kind, first))?;
            let end = place.first + place.block.len() as u32;
            let (own, later) = rest.split_at(rest.partition_point(|&index| index < end));
            builder.add_cells(&place, own.iter().copied())?;
            rest = later;
        }
    }

    let mut renderings = HashMap::default();
    for side in members.iter().filter(|member| member.side().is_some()) {
        let (cell_type, mut nodes) = part.nodes_of(side)?;
        if instance.transform().is_mirror()
            && let Some(order) = cell_type.mirror_order(nodes.len())
        {
            nodes = order.into_iter().map(|place| nodes[place]).collect();
        }
        if !renderings.contains_key(&cell_type) {
            renderings.insert(cell_type.clone(), Rendering::of_side(&cell_type, release)?);
        }
        builder.add_side(side.index(), &renderings[&cell_type], &cell_type, &nodes);
    }

    for node in members.of_kind(Kind::Node).iter() {
        // This fails for a node that the part lacks.
        assembly.index(node)?;
        builder.add_vertex(node.index());
    }
    builder.finish(&[], &mut Numbering::new(assembly, instance)?)
}
