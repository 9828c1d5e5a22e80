//! The blocks of an instance: one for the elements of each body, and one for its conditions.

use meshstore::{Array, Assembly, Block, Instance, Kind, Labels, Part, Result};

use super::builder::GridBuilder;
use super::grid::Grid;
use super::numbering::Numbering;
use super::old_vtk::VtkRelease;

/// The cells of one kind in one body.
pub(super) struct BodyBlock {
    pub(super) name: String,
    pub(super) kind: Kind,
    /// The position of the body, unless the part has no cells and the block stands for its nodes.
    body: Option<usize>,
}

/// The blocks that a part has. No array is read.
pub(super) fn blocks_of(part: &Part) -> Vec<BodyBlock> {
    let mut blocks = Vec::new();
    for (position, body) in part.bodies().iter().enumerate() {
        let has_elements = body.count(Kind::Element) > 0;
        if has_elements {
            blocks.push(BodyBlock { name: body.name().into(), kind: Kind::Element, body: Some(position) });
        }
        if body.count(Kind::Condition) > 0 {
            let name = if has_elements { format!("{} (conditions)", body.name()) } else { body.name().into() };
            blocks.push(BodyBlock { name, kind: Kind::Condition, body: Some(position) });
        }
    }
    if blocks.is_empty() {
        blocks.push(BodyBlock { name: "nodes".into(), kind: Kind::Node, body: None });
    }
    blocks
}

/// A grid for each of [`blocks_of`]. Refined elements are left out, and the first has the nodes that no cell uses.
pub(super) fn grids(assembly: &Assembly, instance: Instance<'_>, release: VtkRelease) -> Result<Vec<Grid>> {
    let part = instance.part()?;
    let hierarchy = part.hierarchy().map(|hierarchy| hierarchy.view()).transpose()?;
    let mut is_used = vec![false; instance.count(Kind::Node) as usize];
    let mut builders = Vec::new();
    let mut element_places = part.blocks_of(Kind::Element).filter(|place| !place.block.is_empty()).peekable();
    let mut condition_places = part.blocks_of(Kind::Condition).filter(|place| !place.block.is_empty()).peekable();
    for block in blocks_of(part) {
        let mut builder = GridBuilder::new(instance, release);
        let is_of_elements = block.kind == Kind::Element;
        loop {
            let place = if is_of_elements {
                element_places.next_if(|place| Some(place.body) == block.body)
            } else {
                condition_places.next_if(|place| Some(place.body) == block.body)
            };
            let Some(place) = place else { break };
            let indices = place.first..place.first + place.block.len() as u32;
            match &hierarchy {
                Some(tree) if is_of_elements => builder.add_cells(&place, indices.filter(|&at| tree.is_leaf(at)))?,
                _ => builder.add_cells(&place, indices)?,
            }
        }
        for &node in builder.connectivity() {
            // An index past the end is a node of another instance.
            if let Some(is_used) = is_used.get_mut(node as usize) {
                *is_used = true;
            }
        }
        builders.push(builder);
    }

    let mut unused: Vec<u32> = (0..).zip(is_used).filter(|(_, is_used)| !is_used).map(|(node, _)| node).collect();
    let mut numbering = Numbering::new(assembly, instance)?;
    builders.into_iter().map(|builder| builder.finish(&std::mem::take(&mut unused), &mut numbering)).collect()
}

/// Whether two parts give the same grids, wherever their nodes are. Arrays are compared by their hashes.
pub(super) fn same_grids(one: &Part, other: &Part) -> Result<bool> {
    if one.bodies().len() != other.bodies().len() || !one.node_ids().same_as(other.node_ids())? {
        return Ok(false);
    }
    for (ours, theirs) in one.bodies().iter().zip(other.bodies()) {
        if ours.blocks().len() != theirs.blocks().len() {
            return Ok(false);
        }
        for (ours, theirs) in ours.blocks().iter().zip(theirs.blocks()) {
            if !same_block(ours, theirs)? {
                return Ok(false);
            }
        }
    }
    let [ours, theirs] = [one, other].map(|part| part.hierarchy().map(|hierarchy| hierarchy.first_child()));
    same_if_any(ours, theirs, Array::same_as)
}

fn same_block(one: &Block, other: &Block) -> Result<bool> {
    Ok(one.type_name() == other.type_name()
        && one.same_cells(other)?
        && same_if_any(one.properties(), other.properties(), Labels::same_as)?)
}

fn same_if_any<T>(one: Option<&T>, other: Option<&T>, same: fn(&T, &T) -> Result<bool>) -> Result<bool> {
    match (one, other) {
        (Some(one), Some(other)) => same(one, other),
        _ => Ok(one.is_none() && other.is_none()),
    }
}
