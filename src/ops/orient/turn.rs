//! Turning some cells of one mesh round, and what that does to their nodes and sides.

use std::{rc::Rc, sync::Arc};

use foldhash::HashMap;

use crate::{
    entity::{Handle, Kind},
    error::{Context, Result},
    ops::check::{CHECKED_KINDS, inside_out_cells},
    part::{Block, BlockLayout, Mesh, ParentElement, Part},
    topology::{CellType, Constituent, Shape, Vector, inward_faces},
};

/// The cells that are inside out in one part.
#[derive(PartialEq, Eq)]
pub(super) struct InsideOut {
    /// For each block, in order, its rows that can be turned.
    rows: Vec<Vec<u32>>,
    /// For each of those that is a polyhedron, in order, which of its faces point inwards.
    inward_faces: Vec<Vec<bool>>,
    /// How many others cannot be turned, as the order of their nodes is not known.
    pub(super) unturned: u64,
}

impl InsideOut {
    pub(super) fn of(part: &Part, points: &[Vector]) -> Result<Self> {
        let mut found = Self { rows: Vec::new(), inward_faces: Vec::new(), unturned: 0 };
        let mut indices = HashMap::default();
        for kind in CHECKED_KINDS {
            indices.insert(kind, inside_out_cells(part, kind, points)?.into_iter().peekable());
        }
        let mut firsts: HashMap<Kind, u32> = HashMap::default();
        for block in part.blocks() {
            let first = firsts.entry(block.kind()).or_default();
            let end = *first + block.len() as u32;
            let mut rows = Vec::new();
            while let Some(index) = indices.get_mut(&block.kind()).and_then(|all| all.next_if(|&index| index < end)) {
                rows.push(index - *first);
            }
            *first = end;
            let cell_type = block.cell_type();
            if cell_type.shape() == Shape::Polyhedron && !rows.is_empty() {
                let cells = block.cells()?;
                let faces_of = |&row: &u32| cells.faces(row as usize).collect::<Vec<_>>();
                found.inward_faces.extend(rows.iter().map(|row| inward_faces(&faces_of(row), points)));
            } else if cell_type.mirror_order(cell_type.node_count().unwrap_or(3)).is_none() {
                found.unturned += rows.len() as u64;
                rows.clear();
            }
            found.rows.push(rows);
        }
        Ok(found)
    }

    pub(super) fn count(&self) -> u64 {
        self.rows.iter().map(|rows| rows.len() as u64).sum()
    }
}

/// How the nodes and the sides of a cell change their numbers when it is turned.
struct Renumbering {
    /// `new[i] = old[nodes[i]]`.
    nodes: Vec<usize>,
    /// The new number of each old face. Those past the end keep theirs.
    faces: Vec<usize>,
    edges: Vec<usize>,
}

impl Renumbering {
    fn of_type(cell_type: &CellType, nodes: usize) -> Self {
        let sides = |by| (0..).map_while(|side| cell_type.mirrored_side(by, side, nodes)).collect();
        Self {
            nodes: cell_type.mirror_order(nodes).unwrap_or_else(|| (0..nodes).collect()),
            // A surface stays where it is, so what was its front is now its back.
            faces: if cell_type.dimension() == 2 { vec![1, 0] } else { sides(Constituent::Face) },
            edges: sides(Constituent::Edge),
        }
    }

    fn side(&self, kind: Kind, old: u32) -> u32 {
        let numbers = if kind == Kind::Face { &self.faces } else { &self.edges };
        numbers.get(old as usize).map_or(old, |&new| new as u32)
    }
}

/// A mesh with some cells turned.
pub(super) struct Turn {
    pub(super) mesh: Arc<Mesh>,
    /// By the index of the element.
    elements: HashMap<u32, Rc<Renumbering>>,
    /// Whether a block has lost its connectivity by edges or faces, or its form of an i-j-k grid.
    pub(super) is_written_out: bool,
}

impl Turn {
    pub(super) fn new(part: &Part, inside_out: &InsideOut) -> Result<Self> {
        let old = &part.0.mesh;
        let mut elements = HashMap::default();
        let mut is_written_out = false;
        let mut bodies = old.bodies.clone();
        let mut inward_faces = inside_out.inward_faces.iter();
        let mut first_element = 0;
        for (block, rows) in bodies.iter_mut().flat_map(|body| &mut body.blocks).zip(&inside_out.rows) {
            if !rows.is_empty() {
                is_written_out |= block.sides().is_some() || block.grid().is_some();
                let renumberings = turn_rows(block, rows, &mut inward_faces).context(|| part.place())?;
                if block.kind() == Kind::Element {
                    elements.extend(rows.iter().map(|row| first_element + row).zip(renumberings));
                }
            }
            if block.kind() == Kind::Element {
                first_element += block.len() as u32;
            }
        }
        for block in bodies.iter_mut().flat_map(|body| &mut body.blocks) {
            renumber_parents(block, part, &elements)?;
        }
        let mut mesh = Mesh::new(old.node_ids.clone(), old.outside.clone(), bodies)?;
        mesh.node_entities = old.node_entities.clone();
        mesh.hierarchy = old.hierarchy.clone();
        Ok(Self { mesh: Arc::new(mesh), elements, is_written_out })
    }

    /// The new order of an element's nodes, if it was turned.
    pub(super) fn node_order(&self, element: usize) -> Option<&[usize]> {
        self.elements.get(&(element as u32)).map(|renumbering| &renumbering.nodes[..])
    }

    pub(super) fn turned_elements(&self) -> impl Iterator<Item = u32> {
        self.elements.keys().copied()
    }

    /// Whether this is an element that was turned, or a side of one.
    pub(super) fn touches(&self, member: Handle) -> bool {
        member.owner().kind() == Kind::Element && self.elements.contains_key(&member.index())
    }

    /// The handle that now means the same entity.
    pub(super) fn new_place(&self, member: Handle) -> Option<Handle> {
        let (Some(side), Some(renumbering)) = (member.side(), self.elements.get(&member.index())) else {
            return Some(member);
        };
        let side = renumbering.side(member.kind(), side);
        if member.kind() == Kind::Face { member.owner().face(side) } else { member.owner().edge(side) }.ok()
    }
}

/// Turns the cells at `rows`, and gives what became of each.
fn turn_rows<'a>(
    block: &mut Block,
    rows: &[u32],
    inward_faces: &mut impl Iterator<Item = &'a Vec<bool>>,
) -> Result<Vec<Rc<Renumbering>>> {
    let old_cells = block.cells()?;
    let cell_type = block.cell_type().clone();
    let mut nodes = block.connectivity()?.to_vec();
    let offsets = block.offsets().map(|offsets| offsets.view()).transpose()?;
    let face_offsets = block.face_offsets().map(|offsets| offsets.view()).transpose()?;
    let span = |offsets: &[u64], item: usize| offsets[item] as usize..offsets[item + 1] as usize;
    let mut by_node_count: HashMap<usize, Rc<Renumbering>> = HashMap::default();
    let mut renumberings = Vec::new();
    for row in rows.iter().map(|&row| row as usize) {
        if let (Some(cells), Some(faces)) = (&offsets, &face_offsets) {
            for (face, _) in span(cells, row).zip(inward_faces.next().into_iter().flatten()).filter(|(_, is)| **is) {
                nodes[span(faces, face)].reverse();
            }
            continue;
        }
        let old = old_cells.nodes(row);
        let start = offsets.as_ref().map_or(row * old.len(), |offsets| offsets[row] as usize);
        let renumbering =
            by_node_count.entry(old.len()).or_insert_with(|| Renumbering::of_type(&cell_type, old.len()).into());
        for (new, &from) in nodes[start..].iter_mut().zip(&renumbering.nodes) {
            *new = old[from];
        }
        renumberings.push(renumbering.clone());
    }

    block.layout = match block.layout.clone() {
        BlockLayout::Ragged { offsets, .. } => BlockLayout::Ragged { nodes: nodes.into(), offsets },
        BlockLayout::Polyhedra { faces, cells, .. } => BlockLayout::Polyhedra { nodes: nodes.into(), faces, cells },
        _ => BlockLayout::Fixed(nodes.into()),
    };
    block.checked = Arc::default();
    block.sides = None;
    if face_offsets.is_some() {
        // The faces of a polyhedron keep their numbers, and its nodes come in the order in which those use them.
        let new_cells = block.cells()?;
        for row in rows.iter().map(|&row| row as usize) {
            let old: HashMap<u32, usize> = old_cells.nodes(row).iter().copied().zip(0..).collect();
            let nodes = new_cells.nodes(row).iter().map(|node| old[node]).collect();
            renumberings.push(Renumbering { nodes, faces: Vec::new(), edges: Vec::new() }.into());
        }
    }
    Ok(renumberings)
}

/// Gives the cells of a block, which lie on sides of elements, the new numbers of those sides.
fn renumber_parents(block: &mut Block, part: &Part, elements: &HashMap<u32, Rc<Renumbering>>) -> Result<()> {
    let Some(mut parents) = block.parents()? else { return Ok(()) };
    let kind = if block.cell_type().dimension() == 2 { Kind::Face } else { Kind::Edge };
    let lookup = part.lookup(Kind::Element)?;
    for ParentElement { id, side } in parents.iter_mut().flatten().flatten() {
        if let Some(renumbering) = lookup.get(*id).and_then(|index| elements.get(&index)) {
            *side = side.map(|old| renumbering.side(kind, old));
        }
    }
    *block = block.clone().with_parents(parents)?;
    Ok(())
}
