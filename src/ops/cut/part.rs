//! The part of one piece.

use std::{rc::Rc, sync::Arc};

use super::{
    Additions, Piece, Subset, holds_sets,
    sets::{self, Target},
};
use crate::{
    array::{Lazy, NO_INDEX},
    data::{Column, Location, Map},
    entity::{Kind, Numbered, PerKind},
    error::Result,
    model::Slot,
    ops::{
        marks,
        remake::{Carrier, RowMap},
    },
    part::{Block, Body, Hierarchy, Mesh, Part, PartData, Set, Sets},
};

/// A new part, with all that it was made from.
pub(super) struct CutPart {
    pub(super) slot: Slot,
    /// Where the members of each of its sets were.
    pub(super) set_rows: Vec<(String, RowMap)>,
    pub(super) source: Lazy<Part>,
    subset: Option<Rc<Subset>>,
    additions: Option<Rc<Additions>>,
    prunes_sets: bool,
}

impl CutPart {
    /// `mesh` is the part's ids and cells, if those have been cut before.
    pub(super) fn new(
        piece: &Piece,
        source: &Lazy<Part>,
        mesh: Option<Arc<Mesh>>,
        prunes_sets: bool,
        carrier: &mut Carrier<'_>,
    ) -> Result<Self> {
        let old = source.get()?;
        // The part of the independent entities has a name, although their instance shows none.
        let name = if piece.part_name.is_empty() { old.name() } else { &piece.part_name };
        let mut data = match &piece.subset {
            Some(subset) => {
                let points = carrier.points(&piece.part_name, old.points(), &subset.rows[Numbered::Node])?;
                let mesh = match mesh {
                    Some(mesh) => mesh,
                    None => Arc::new(cut_mesh(old, subset, prunes_sets, carrier)?),
                };
                PartData::new(name.into(), points, mesh)
            }
            None => PartData::new(name.into(), old.points().clone(), old.0.mesh.clone()),
        };
        let holder = format!("part {:?}", piece.part_name);
        data.fields = carrier.time_independent(holder, &[old.fields()], &piece.row_map())?;
        data.attributes = old.attributes().clone();
        if let Some(additions) = &piece.additions {
            data.fields = data.fields.overlaid(&additions.fields);
            for (name, value) in additions.attributes.iter() {
                data.attributes.insert(name, value.clone());
            }
        }

        let mut sets = cut_sets(old, piece, carrier)?;
        if prunes_sets && piece.subset.is_some() && !holds_sets(old.sets()) {
            sets::prune(&mut sets);
        }
        let set_rows = sets.iter().map(|(set, rows)| (set.name().to_string(), rows.clone())).collect();
        data.sets = Arc::new(Sets::from_sets(sets.into_iter().map(|(set, _)| set))?);
        Ok(Self {
            slot: Slot::new(Part(Arc::new(data)), carrier.array_owner)?,
            set_rows,
            source: source.clone(),
            subset: piece.subset.clone(),
            additions: piece.additions.clone(),
            prunes_sets,
        })
    }

    /// Whether the piece would make the same of the same source.
    pub(super) fn is_cut_like(&self, piece: &Piece, prunes_sets: bool) -> bool {
        self.subset == piece.subset
            && self.additions.as_ref().map(Rc::as_ptr) == piece.additions.as_ref().map(Rc::as_ptr)
            && self.prunes_sets == prunes_sets
    }
}

fn cut_sets(old: &Part, piece: &Piece, carrier: &mut Carrier<'_>) -> Result<Vec<(Set, RowMap)>> {
    let targets = Map::from_iter([(0, vec![Target { position: 0, subset: piece.subset.as_deref() }])]);
    let additions = piece.additions.as_deref();
    let mut sets = Vec::new();
    for set in old.sets().iter().chain(additions.iter().flat_map(|additions| &additions.sets)) {
        let (mut new, rows) =
            if piece.subset.is_some() { sets::cut(set, &targets)? } else { (set.clone(), RowMap::Same) };
        let holder = format!("{} of part {:?}", set.place(), piece.part_name);
        new.fields = carrier.time_independent(holder, &[set.fields()], &rows)?;
        if let RowMap::Members(rows) = &rows
            && set.is_ordered()
            && additions.is_some_and(|additions| additions.marks_members)
        {
            new.fields.0.insert((Location::Members, marks::INDEX.into()), Column::from(rows.places().to_vec()));
        }
        sets.push((new, rows));
    }
    Ok(sets)
}

fn cut_mesh(old: &Part, subset: &Subset, prunes: bool, carrier: &mut Carrier<'_>) -> Result<Mesh> {
    let mut bodies = Vec::new();
    let mut next = PerKind::<u32>::default();
    for body in old.bodies() {
        let mut blocks = Vec::new();
        for block in body.blocks() {
            let kind = block.kind().numbered()?;
            let first = next[kind];
            next[kind] += block.len() as u32;
            let rows = &subset.indices(kind)[subset.new_indices(kind, first..next[kind])];
            if !rows.is_empty() || block.is_empty() && !prunes {
                let rows: Vec<_> = rows.iter().map(|index| index - first).collect();
                let mut block = cut_block(block, &rows, old, subset, carrier)?;
                if prunes {
                    forget_lost_parents(&mut block, old, subset)?;
                }
                blocks.push(block);
            }
        }
        if !blocks.is_empty() || body.blocks().is_empty() && !prunes {
            bodies.push(Body::new(body.name(), blocks).with_attributes(body.attributes().clone()));
        }
    }
    let nodes = subset.indices(Numbered::Node);
    let outside = old.0.mesh.outside.gather(&subset.borrowed)?;
    let mut mesh = Mesh::new(old.node_ids().gather(nodes)?, outside, bodies)?;
    mesh.node_entities = old.node_entities().map(|labels| labels.gather(nodes)).transpose()?;
    mesh.hierarchy = old.hierarchy().map(|hierarchy| cut_hierarchy(hierarchy, subset)).transpose()?;
    Ok(mesh)
}

/// The cells at `rows` of a block of `part`, on the nodes of the subset.
fn cut_block(block: &Block, rows: &[u32], part: &Part, subset: &Subset, carrier: &mut Carrier<'_>) -> Result<Block> {
    let keeps_sides = match block.sides() {
        Some(sides) => rows.len() == block.len() && subset.rows[sides.kind.numbered()?].is_identity(),
        None => true,
    };
    if !keeps_sides {
        carrier.warn("cells that were given by their edges or faces keep only their nodes");
    }
    let block = if rows.len() == block.len() && keeps_sides { block.clone() } else { block.select(rows)? };
    let own_count = part.count(Kind::Node);
    if subset.rows[Numbered::Node].is_identity() && subset.borrowed.len() == part.0.mesh.outside.len() {
        return Ok(block);
    }
    let new_count = subset.indices(Numbered::Node).len() as u32;
    block.renumbered(|node| match node.checked_sub(own_count) {
        Some(link) => new_count + subset.borrowed.partition_point(|&other| other < link) as u32,
        None => subset.new_index(Numbered::Node, node).unwrap_or(NO_INDEX),
    })
}

/// Takes the elements that the subset lacks out of a block's list of the elements on either side of each cell.
fn forget_lost_parents(block: &mut Block, part: &Part, subset: &Subset) -> Result<()> {
    let Some(mut pairs) = block.parents()? else { return Ok(()) };
    let lookup = part.lookup(Kind::Element)?;
    for parent in pairs.as_flattened_mut() {
        parent.take_if(|parent| {
            lookup.get(parent.id).is_some_and(|old| subset.new_index(Numbered::Element, old).is_none())
        });
    }
    *block = block.clone().with_parents(pairs)?;
    Ok(())
}

/// An element whose parent is left out gets its nearest ancestor that is not.
fn cut_hierarchy(hierarchy: &Hierarchy, subset: &Subset) -> Result<Hierarchy> {
    let tree = hierarchy.view()?;
    let mut parents = Vec::new();
    for &element in subset.indices(Numbered::Element) {
        let mut ancestors = std::iter::successors(tree.parent(element), |&next| tree.parent(next));
        parents.push(ancestors.find_map(|old| subset.new_index(Numbered::Element, old)).unwrap_or(NO_INDEX));
    }
    Hierarchy::from_parents(&parents)
}
