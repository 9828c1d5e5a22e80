//! Node classes, and the order that groups nodes by them.

use std::{collections::BTreeMap, fmt, str::FromStr, sync::Arc};

use crate::{
    array::try_filled,
    entity::{Handle, Kind, Range, parse_name},
    error::{Context, Error, Result},
    part::{Mesh, Part},
};

/// How the cells of a part, of whatever kind, use a node. The classes sort in the classified order.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub enum NodeClass {
    /// Only as a corner. Every node of a shape without fixed corners counts as one.
    Corner,
    /// Only on an edge, on a face or inside a cell.
    MidSide,
    /// As a corner of one cell, and as a mid-side node of another.
    MultiPurpose,
    /// Not at all.
    Unused,
}

impl fmt::Display for NodeClass {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(match self {
            Self::Corner => "corner",
            Self::MidSide => "mid_side",
            Self::MultiPurpose => "multi_purpose",
            Self::Unused => "unused",
        })
    }
}

impl FromStr for NodeClass {
    type Err = Error;

    /// Parses a class as it is displayed, such as `mid_side`.
    fn from_str(name: &str) -> Result<Self> {
        parse_name(name, &[Self::Corner, Self::MidSide, Self::MultiPurpose, Self::Unused], "class of node")
    }
}

/// Whose cells use a node. The owners sort in the classified order.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub enum NodeOwner {
    /// Only those of the body at this position: the node is exclusive to it.
    Body(u32),
    /// Those of several bodies.
    Interface,
}

/// What the classified order sorts nodes by.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
struct Group {
    class: NodeClass,
    owner: Option<NodeOwner>,
}

/// Neighbouring nodes that are in one group.
#[derive(Debug)]
struct Run {
    nodes: std::ops::Range<u32>,
    group: Group,
}

/// The class and the owner of each node of a part.
///
/// ```
/// use meshstore::{Block, Body, CellType, Handle, NodeClass, Part, Range};
///
/// let beam = Body::new("beam", vec![Block::new(CellType::LINE3, vec![0, 2, 1])?]);
/// let part = Part::new("bar", vec![[0.0; 3], [0.5, 0.0, 0.0], [1.0, 0.0, 0.0]], vec![beam])?;
/// assert_eq!(part.node_classes()?.class(1), Some(NodeClass::MidSide));
/// let corners = part.classified()?.node_classes()?.of_class(NodeClass::Corner);
/// assert_eq!(corners, Range::run(Handle::node(0), 2));
/// # Ok::<(), meshstore::Error>(())
/// ```
#[derive(Debug)]
pub struct NodeClasses {
    runs: Vec<Run>,
}

/// How the cells so far use one node.
#[derive(Clone, Copy, Default)]
struct Usage {
    as_corner: bool,
    as_mid_side: bool,
    owner: Option<NodeOwner>,
}

impl Usage {
    fn note(&mut self, body: NodeOwner, is_corner: bool) {
        self.as_corner |= is_corner;
        self.as_mid_side |= !is_corner;
        self.owner = Some(if self.owner.is_none_or(|owner| owner == body) { body } else { NodeOwner::Interface });
    }

    fn group(&self) -> Group {
        let class = match (self.as_corner, self.as_mid_side) {
            (true, false) => NodeClass::Corner,
            (false, true) => NodeClass::MidSide,
            (true, true) => NodeClass::MultiPurpose,
            (false, false) => NodeClass::Unused,
        };
        Group { class, owner: self.owner }
    }
}

impl NodeClasses {
    pub(crate) fn of(mesh: &Mesh) -> Result<Self> {
        let mut usages = try_filled(Usage::default(), mesh.count(Kind::Node) as usize)?;
        for at in Kind::CELLS.into_iter().flat_map(|kind| mesh.blocks_of(kind)) {
            let corners = at.block.cell_type.shape().corner_count().unwrap_or(usize::MAX);
            for nodes in at.block.cells()?.iter() {
                for (place, &node) in nodes.iter().enumerate() {
                    // A missing or borrowed node is not the part's to classify.
                    if let Some(usage) = usages.get_mut(node as usize) {
                        usage.note(NodeOwner::Body(at.body as u32), place < corners);
                    }
                }
            }
        }
        let mut runs = Vec::new();
        let mut start = 0;
        for alike in usages.chunk_by(|a, b| a.group() == b.group()) {
            let end = start + alike.len() as u32;
            runs.push(Run { nodes: start..end, group: alike[0].group() });
            start = end;
        }
        Ok(Self { runs })
    }

    /// The class of the node at that index.
    pub fn class(&self, node: u32) -> Option<NodeClass> {
        self.group(node).map(|group| group.class)
    }

    /// The owner of the node at that index; an unused node has none.
    pub fn owner(&self, node: u32) -> Option<NodeOwner> {
        self.group(node)?.owner
    }

    /// The nodes of one class.
    pub fn of_class(&self, class: NodeClass) -> Range {
        self.range(|group| group.class == class)
    }

    /// The nodes that are exclusive to one body, or those that bodies share.
    pub fn of_owner(&self, owner: NodeOwner) -> Range {
        self.range(|group| group.owner == Some(owner))
    }

    /// Whether the nodes are in the [classified order](Part::classified).
    pub fn is_classified(&self) -> bool {
        self.runs.is_sorted_by_key(|run| run.group)
    }

    /// The index of each node in turn of the classified order.
    pub(crate) fn order(&self) -> Vec<u32> {
        let mut groups = BTreeMap::<Group, Vec<u32>>::new();
        for run in &self.runs {
            groups.entry(run.group).or_default().extend(run.nodes.clone());
        }
        groups.into_values().flatten().collect()
    }

    fn group(&self, node: u32) -> Option<Group> {
        self.runs.get(self.runs.partition_point(|run| run.nodes.end <= node)).map(|run| run.group)
    }

    fn range(&self, wanted: impl Fn(Group) -> bool) -> Range {
        let runs = self.runs.iter().filter(|run| wanted(run.group));
        Range::from_runs(runs.map(|run| (Handle::node(run.nodes.start), run.nodes.len() as u32)))
    }
}

impl Part {
    /// The classes of its nodes, which are worked out on first use.
    ///
    /// # Errors
    /// Its cells cannot be read.
    pub fn node_classes(&self) -> Result<Arc<NodeClasses>> {
        let mesh = &self.0.mesh;
        let classes = mesh.caches.classes.ask(self.home().as_ref(), || {
            let classes = NodeClasses::of(mesh)?;
            let bytes = size_of_val(&classes.runs[..]);
            Ok((classes, bytes))
        });
        classes.context(|| self.place())
    }

    /// The part with its nodes ordered by [class](NodeClass), and within a class by [owner](NodeOwner): each body's
    /// exclusive nodes, then the interface. Nodes of one group keep their order. Ids, connectivity, sets and values
    /// follow their nodes.
    ///
    /// # Errors
    /// An array cannot be read.
    pub fn classified(&self) -> Result<Self> {
        let (part, _) = self.with_node_order(self.node_classes()?.order())?;
        Ok(part)
    }
}
