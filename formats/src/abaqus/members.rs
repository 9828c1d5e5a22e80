//! From the entries of a listed set to the nodes, elements and sides of a part.

use foldhash::HashMap;
use meshstore::{Block, Handle, Kind, NO_INDEX, Part, Result};

use super::listed_sets::{Role, SetEntry};
use super::sides::{Label, holds_shells};
use crate::Report;
use crate::common::deck::Finder;

/// Runs of handles, in the order in which a set lists them.
pub(super) type Runs = Vec<(Handle, u32)>;

/// A finished part, with what it takes to find its entities.
pub(super) struct MemberFinder {
    pub(super) part: Part,
    nodes: Finder,
    elements: Finder,
    /// Whether each block holds shells, by the index of its first element.
    shells: HashMap<u32, bool>,
    /// How many elements have each side, by its sorted corners. It is counted when first needed.
    sharing: Option<HashMap<[u32; 4], u8>>,
}

impl MemberFinder {
    pub(super) fn new(part: Part) -> Result<Self> {
        let (nodes, elements) = (Finder::new(&part, Kind::Node)?, Finder::new(&part, Kind::Element)?);
        let shells = part.blocks_of(Kind::Element).map(|at| (at.first, holds_shells(at.block))).collect();
        Ok(Self { part, nodes, elements, shells, sharing: None })
    }

    /// Adds what an entry of the set `name` stands for.
    pub(super) fn find(&mut self, entry: SetEntry, name: &str, runs: &mut Runs, report: &mut Report) -> Result<()> {
        let start = runs.len();
        if !(if entry.role == Role::Node { &self.nodes } else { &self.elements }).find(entry.span, runs) {
            report.count(Finder::UNDEFINED, name);
        }
        if matches!(entry.role, Role::Node | Role::Element) {
            return Ok(());
        }
        if entry.role == Role::Side(Label::Free) && self.sharing.is_none() {
            self.sharing = Some(count_sides(&self.part)?);
        }
        for element in handles(&runs.split_off(start)) {
            let at = self.part.block_of(element)?;
            let (shape, is_shell) = (at.block.cell_type().shape(), self.shells.get(&at.first) == Some(&true));
            let nodes = || self.part.nodes_of(element).map(|(_, nodes)| nodes);
            let sides = match (entry.role, &self.sharing) {
                (Role::Side(Label::Free), _) if is_shell => vec![(Kind::Face, 0), (Kind::Face, 1)],
                (Role::Side(Label::Free), Some(sharing)) if !outline(at.block).1.is_empty() => {
                    let ((kind, sides), nodes) = (outline(at.block), nodes()?);
                    let free =
                        sides.iter().zip(0..).filter(|(corners, _)| sharing.get(&key(corners, &nodes)) == Some(&1));
                    free.map(|(_, side)| (kind, side)).collect()
                }
                (Role::Side(label), _) if let Some(side) = label.side(shape, is_shell) => vec![side],
                (Role::Side(_), _) => {
                    report.count("surfaces that hold whole elements, since their labels name no face or edge", name);
                    runs.push((element, 1));
                    continue;
                }
                _ => {
                    runs.extend(
                        nodes()?.into_iter().filter(|&node| node != NO_INDEX).map(|node| (Handle::node(node), 1)),
                    );
                    continue;
                }
            };
            for (kind, side) in sides {
                runs.push((if kind == Kind::Face { element.face(side)? } else { element.edge(side)? }, 1));
            }
        }
        Ok(())
    }
}

pub(super) fn handles(runs: &[(Handle, u32)]) -> impl Iterator<Item = Handle> {
    runs.iter().flat_map(|&(first, count)| (0..count).map(move |step| first.with_index(first.index() + step)))
}

/// The corners of the sides that bound a solid or a plane solid.
fn outline(block: &Block) -> (Kind, Vec<&'static [u8]>) {
    let shape = block.cell_type().shape();
    match shape.dimension() {
        3 => (Kind::Face, shape.faces().to_vec()),
        2 => (Kind::Edge, shape.edges().iter().map(|edge| &edge[..]).collect()),
        _ => (Kind::Edge, Vec::new()),
    }
}

fn key(corners: &[u8], nodes: &[u32]) -> [u32; 4] {
    let mut key = std::array::from_fn(|at| corners.get(at).map_or(NO_INDEX, |&corner| nodes[usize::from(corner)]));
    key.sort_unstable();
    key
}

fn count_sides(part: &Part) -> Result<HashMap<[u32; 4], u8>> {
    let mut sharing = HashMap::<_, u8>::default();
    for block in part.blocks().filter(|block| !holds_shells(block)) {
        let (_, sides) = outline(block);
        for nodes in block.cells()?.iter() {
            for corners in &sides {
                let count = sharing.entry(key(corners, &nodes)).or_default();
                *count = count.saturating_add(1);
            }
        }
    }
    Ok(sharing)
}
