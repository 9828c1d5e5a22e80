//! Numbering the nodes and cells of one body from 0.

use std::sync::Arc;

use crate::{
    array::NO_INDEX,
    entity::{Handle, Id, IdLookup, Ids, Kind, Range},
    error::{Context, Result, ensure, error},
    part::{Body, Part},
};

/// The nodes that one body's cells use, numbered from 0 in the part's order.
///
/// ```
/// use meshstore::{Block, Body, CellType, Part};
///
/// let wire = Body::new("wire", vec![Block::new(CellType::LINE2, vec![3, 1])?]);
/// let nodes = Part::new("coil", vec![[0.0; 3]; 4], vec![wire])?.body_nodes(0)?;
/// assert_eq!((nodes.part_indices(), nodes.body_index(3)), (&[1, 3][..], Some(1)));
/// # Ok::<(), meshstore::Error>(())
/// ```
#[derive(Debug)]
pub struct BodyNodes {
    nodes: Vec<u32>,
    lookup: IdLookup,
}

impl BodyNodes {
    fn of(body: &Body) -> Result<Self> {
        let mut nodes = Vec::new();
        let mut seen = foldhash::HashSet::default();
        for block in body.blocks() {
            for cell in block.cells()?.iter() {
                for &node in cell.iter() {
                    if node != NO_INDEX && seen.insert(node) {
                        nodes.push(node);
                    }
                }
            }
        }
        nodes.sort_unstable();
        nodes.shrink_to_fit();
        // A node's index in the part is to the body what an id is to a part.
        let indices: Ids = nodes.iter().map(|&node| u64::from(node)).collect();
        let lookup = IdLookup::new(Kind::Node, [&indices])?;
        Ok(Self { nodes, lookup })
    }

    /// The index in the part of each of the body's nodes. They rise.
    pub fn part_indices(&self) -> &[u32] {
        &self.nodes
    }

    /// The index in the body of the part's node, if the body uses it.
    #[inline]
    pub fn body_index(&self, node: u32) -> Option<u32> {
        self.lookup.get(Id(node.into()))
    }

    /// The nodes, exclusive and interface alike.
    pub fn range(&self) -> Range {
        self.nodes.iter().copied().map(Handle::node).collect()
    }
}

impl Part {
    /// The position of the body of that name.
    pub fn body_position(&self, name: &str) -> Option<usize> {
        self.0.mesh.body_position(name)
    }

    /// The numbering of the nodes of the body at that position, which is worked out on first use.
    ///
    /// # Errors
    /// There is no such body, or its cells cannot be read.
    pub fn body_nodes(&self, body: usize) -> Result<Arc<BodyNodes>> {
        let cells = self.body_at(body)?;
        let nodes = self.0.mesh.caches.body_nodes[body].ask(self.home().as_ref(), || {
            let nodes = BodyNodes::of(cells)?;
            let bytes = size_of_val(nodes.part_indices()) + nodes.lookup.bytes();
            Ok((nodes, bytes))
        });
        nodes.context(|| self.place())
    }

    /// The nodes or the cells of one kind that belong to the body at that position.
    ///
    /// # Errors
    /// As [`body_nodes`](Self::body_nodes).
    pub fn body_range(&self, body: usize, kind: Kind) -> Result<Range> {
        if kind == Kind::Node {
            // Independent cells also use nodes that are not the part's.
            let own_nodes = Range::run(Handle::node(0), self.count(kind));
            return Ok(self.body_nodes(body)?.range().intersection(&own_nodes));
        }
        let cells = self.body_cells(body, kind)?;
        Ok(Range::run(Handle::new(kind, cells.start), cells.len() as u32))
    }

    /// The index of a node or a cell among those of its kind in a body; `None` if it is not in that body.
    ///
    /// # Errors
    /// As [`body_nodes`](Self::body_nodes).
    pub fn body_index(&self, body: usize, entity: Handle) -> Result<Option<u32>> {
        if entity.kind() == Kind::Node {
            return Ok(self.body_nodes(body)?.body_index(entity.index()));
        }
        let cells = self.body_cells(body, entity.kind().indexed_as())?;
        Ok(cells.contains(&entity.index()).then(|| entity.index() - cells.start))
    }

    /// The node or the cell at `index` among those of its kind in a body.
    ///
    /// # Errors
    /// The index is past the end, or as [`body_nodes`](Self::body_nodes).
    pub fn at_body_index(&self, body: usize, kind: Kind, index: u32) -> Result<Handle> {
        let found = match kind {
            Kind::Node => self.body_nodes(body)?.nodes.get(index as usize).copied(),
            _ => self.body_cells(body, kind)?.nth(index as usize),
        };
        let missing =
            || error!(Invalid, "{}: body {:?} has no {kind} index {index}", self.place(), self.bodies()[body].name);
        found.map(|index| Handle::new(kind, index)).ok_or_else(missing)
    }

    fn body_at(&self, body: usize) -> Result<&Body> {
        self.bodies().get(body).ok_or_else(|| error!(NotFound, "{} has no body at position {body}", self.place()))
    }

    fn body_cells(&self, body: usize, kind: Kind) -> Result<std::ops::Range<u32>> {
        ensure!(Kind::CELLS.contains(&kind), Invalid, "a body holds no {kind}");
        self.body_at(body)?;
        Ok(self.0.mesh.first_in_body(kind, body)..self.0.mesh.first_in_body(kind, body + 1))
    }
}
