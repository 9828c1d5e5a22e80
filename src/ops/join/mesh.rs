//! The ids and the cells of the joined part.

use super::{Union, cells::new_nodes, layout::NewBlock, pieces::Pieces};
use crate::{
    array::{Array, NO_INDEX, View},
    cancel::Cancellation,
    data::Attributes,
    entity::{Id, Ids, Kind, Labels, NO_LABEL, Numbered, PerKind, SequenceBuilder},
    error::Result,
    ops::{marks, remake::Carrier},
    part::{Block, Body, Cells, Hierarchy, Mesh},
    topology::{CellType, Constituent, Shape},
};

/// All the attributes but the marks of a partition. Of two with one name, the first stands.
pub(super) fn united_attributes<'a>(
    all: impl IntoIterator<Item = &'a Attributes>,
    carrier: &mut Carrier<'_>,
) -> Attributes {
    let mut united = Attributes::new();
    for (name, value) in all.into_iter().flatten().filter(|(name, _)| !name.starts_with(marks::PREFIX)) {
        match united.get(name) {
            None => united.insert(name, value.clone()),
            Some(first) if first == value => {}
            Some(_) => carrier.warn(format!("attribute {name:?} differs between the pieces; the first one's is kept")),
        }
    }
    united
}

pub(super) fn joined_mesh(union: &Union, pieces: &Pieces<'_>, carrier: &mut Carrier<'_>) -> Result<Mesh> {
    let nodes = &union.fusions[Numbered::Node];
    let new_nodes = (0..pieces.parts.len()).map(|piece| new_nodes(pieces, piece, nodes)).collect::<Result<_>>()?;
    let joiner = BlockJoiner { union, pieces, new_nodes };
    let mut next = PerKind::<usize>::default();
    let mut bodies = Vec::new();
    for body in &union.layout.bodies {
        let mut blocks = Vec::new();
        for new in &body.blocks {
            Cancellation::check()?;
            let kind = new.kind.numbered()?;
            let block = joiner.block(new, next[kind], carrier)?;
            next[kind] += block.len();
            blocks.push(block);
        }
        let attributes = body.sources.iter().map(|&(piece, body)| pieces.parts[piece].bodies()[body].attributes());
        bodies.push(Body::new(&body.name, blocks).with_attributes(united_attributes(attributes, carrier)));
    }
    let mut mesh = Mesh::new(nodes.ids.clone(), Ids::default(), bodies)?;
    let entities = pieces.parts.iter().zip(pieces.lens(Numbered::Node)).map(|(part, len)| (part.node_entities(), len));
    mesh.node_entities = gather_labels(entities.collect(), nodes.rows.places())?;
    mesh.hierarchy = joined_hierarchy(union, pieces)?;
    Ok(mesh)
}

/// The labels at `rows` of lists that are laid end to end, each given with its length; `None` if all are missing.
fn gather_labels(lists: Vec<(Option<&Labels>, usize)>, rows: &[u32]) -> Result<Option<Labels>> {
    if lists.iter().all(|(labels, _)| labels.is_none()) {
        return Ok(None);
    }
    let mut all = SequenceBuilder::new();
    for (labels, len) in lists {
        match labels {
            Some(labels) => all.append(labels)?,
            None => all.push_run(NO_LABEL, len),
        }
    }
    all.finish().gather(rows).map(Some)
}

fn joined_hierarchy(union: &Union, pieces: &Pieces<'_>) -> Result<Option<Hierarchy>> {
    if pieces.parts.iter().all(|part| part.hierarchy().is_none()) {
        return Ok(None);
    }
    let elements = &union.fusions[Numbered::Element];
    let mut parents = vec![NO_INDEX; elements.ids.len()];
    for (piece, part) in pieces.parts.iter().enumerate() {
        let Some(hierarchy) = part.hierarchy() else { continue };
        let tree = hierarchy.view()?;
        let new_indices = &elements.new_indices[pieces.places(piece, Numbered::Element)];
        for (&new, old) in new_indices.iter().zip(0..).filter(|(new, _)| **new != NO_INDEX) {
            if let Some(parent) = tree.parent(old) {
                parents[new as usize] = new_indices[parent as usize];
            }
        }
    }
    Hierarchy::from_parents(&parents).map(Some)
}

struct BlockJoiner<'a> {
    union: &'a Union,
    pieces: &'a Pieces<'a>,
    /// For each piece, the new index of each of its nodes.
    new_nodes: Vec<Vec<u32>>,
}

/// An old cell: the position of its block among the shares, and its row there.
#[derive(Clone, Copy)]
struct OldCell {
    share: u32,
    row: u32,
}

impl BlockJoiner<'_> {
    /// The new block whose first cell has the index `first`.
    fn block(&self, new: &NewBlock, first: usize, carrier: &mut Carrier<'_>) -> Result<Block> {
        let fusion = &self.union.fusions[new.kind.numbered()?];
        let olds: Vec<_> = new.shares.iter().map(|share| share.block(self.pieces)).collect();
        let find = |&place: &u32| {
            let share = new.shares.partition_point(|share| share.first <= place as usize).checked_sub(1)?;
            let row = place as usize - new.shares[share].first;
            (row < olds[share].len()).then_some(OldCell { share: share as u32, row: row as u32 })
        };
        let cells: Vec<_> = fusion.rows.places()[first..].iter().map_while(find).collect();

        let mut starts = vec![0];
        for old in &olds {
            starts.push(starts[starts.len() - 1] + old.len() as u32);
        }
        let rows: Vec<_> = cells.iter().map(|cell| starts[cell.share as usize] + cell.row).collect();
        let indices: Vec<_> = (first as u32..).take(cells.len()).collect();
        let mut block = self.connectivity(new, &olds, &cells)?.with_kind(new.kind)?;
        block.ids = fusion.ids.gather(&indices)?;
        block.type_name.clone_from(&olds[0].type_name);
        block.properties = gather_labels(olds.iter().map(|old| (old.properties(), old.len())).collect(), &rows)?;
        block.entities = gather_labels(olds.iter().map(|old| (old.entities(), old.len())).collect(), &rows)?;
        block.parents = self.parents(new, &olds, &cells)?;
        let is_on_boundary = |cell: &&OldCell| (cell.row as usize) < olds[cell.share as usize].boundary_count();
        block.boundary = cells.iter().take_while(is_on_boundary).count();
        block.attributes = united_attributes(olds.iter().map(|old| old.attributes()), carrier);
        if olds.iter().any(|old| old.sides().is_some()) {
            carrier.warn("cells that were given by their edges or faces keep only their nodes");
        }
        Ok(block)
    }

    /// A block that has only its nodes so far.
    fn connectivity(&self, new: &NewBlock, olds: &[&Block], cells: &[OldCell]) -> Result<Block> {
        let mut readers: Vec<Cells> = Vec::new();
        for (share, old) in new.shares.iter().zip(olds) {
            readers.push(self.pieces.instances[share.piece].oriented(old)?.cells()?);
        }
        let cell_type = olds[0].cell_type();
        let mut nodes = Vec::new();
        let mut ends = vec![0];
        let mut polyhedron_ends = vec![0];
        for cell in cells {
            let reader = &readers[cell.share as usize];
            let new_nodes = &self.new_nodes[new.shares[cell.share as usize].piece];
            let mut push = |old: &[u32]| {
                nodes.extend(old.iter().map(|&node| new_nodes.get(node as usize).copied().unwrap_or(NO_INDEX)));
                if cell_type.node_count().is_none() {
                    ends.push(nodes.len() as u64);
                }
            };
            if cell_type.shape() == Shape::Polyhedron {
                for face in reader.faces(cell.row as usize) {
                    push(face);
                }
                polyhedron_ends.push(ends.len() as u64 - 1);
            } else {
                push(&reader.nodes(cell.row as usize));
            }
        }
        if let Some(grid) = as_grid(new, cell_type, &nodes)? {
            return Ok(grid);
        }
        match cell_type.node_count() {
            Some(_) => Block::new(cell_type.clone(), nodes),
            None if cell_type.shape() == Shape::Polyhedron => Block::polyhedra(nodes, ends, polyhedron_ends),
            None => Block::ragged(cell_type.clone(), nodes, ends),
        }
    }

    /// The elements on either side of each cell, under the ids that they now have.
    fn parents(&self, new: &NewBlock, olds: &[&Block], cells: &[OldCell]) -> Result<Option<Array<[u64; 4]>>> {
        if olds.iter().all(|old| old.parents.is_none()) {
            return Ok(None);
        }
        let views = olds.iter().map(|old| old.parents.as_ref().map(Array::view).transpose());
        let views = views.collect::<Result<Vec<Option<View<_>>>>>()?;
        let mut rows = Vec::new();
        for cell in cells {
            let piece = new.shares[cell.share as usize].piece;
            let mut row = views[cell.share as usize].as_ref().map_or([0; 4], |rows| rows[cell.row as usize]);
            for parent in 0..2 {
                let [id, side] = self.parent(piece, [row[parent], row[parent + 2]])?;
                row[parent] = id;
                row[parent + 2] = side;
            }
            rows.push(row);
        }
        Ok(Some(rows.into()))
    }

    /// A stored parent, which is an id and a side counted from 1, as the joined part has it.
    fn parent(&self, piece: usize, [id, side]: [u64; 2]) -> Result<[u64; 2]> {
        let instance = self.pieces.instances[piece];
        if side == 0 {
            return Ok([id, side]);
        }
        let has_assembly_ids = self.union.fusions[Numbered::Element].has_assembly_ids;
        let new_id = if has_assembly_ids { id.wrapping_add(instance.id_offset(Kind::Element)) } else { id };
        let part = self.pieces.parts[piece];
        if instance.transform().is_mirror()
            && let Some(element) = part.find(Kind::Element, Id(id))?
        {
            let (cell_type, nodes) = part.nodes_of(element)?;
            let by = if cell_type.dimension() == 3 { Constituent::Face } else { Constituent::Edge };
            let mirrored = cell_type.mirrored_side(by, side as usize - 1, nodes.len());
            return Ok([new_id, mirrored.map_or(side, |side| side as u64 + 1)]);
        }
        Ok([new_id, side])
    }
}

/// The structured block that the cells were cut from, if they still are all of it.
fn as_grid(new: &NewBlock, cell_type: &CellType, nodes: &[u32]) -> Result<Option<Block>> {
    let Some((first, size)) = new.whole.and_then(|whole| whole.grid) else { return Ok(None) };
    let Ok(grid) = Block::structured(first, size) else { return Ok(None) };
    let has_the_size =
        grid.cell_type() == cell_type && Some(nodes.len()) == cell_type.node_count().map(|n| n * grid.len());
    Ok((has_the_size && *grid.connectivity()? == *nodes).then_some(grid))
}
