//! Which elements lie across each facet of an element, and which facets form the skin.

use std::{ops, sync::Arc};

use foldhash::HashMap;

use super::{NodeCells, node_cells::side_handle};
use crate::{
    array::{NO_INDEX, try_filled, try_vec},
    entity::{Handle, Kind, Range},
    error::{Context, Result},
    part::{CellReader, HierarchyView, Part},
    topology::nearest_face,
};

/// Nothing is across the facet.
const BOUNDARY: u32 = NO_INDEX;
/// The facet is not on the boundary, and has no neighbour or several.
const LISTED: u32 = NO_INDEX - 1;

/// For each element of a part, the elements across each of its *facets*: the faces of a solid, the edges of a surface
/// or the two ends of a line. Facets meet where they have the same corners.
///
/// In a refined mesh only leaves have neighbours and are neighbours; a coarse one and the fine ones beside it see
/// each other. A facet that has collapsed to a lower dimension has no neighbour and is not on the boundary.
///
/// ```
/// use meshstore::{Block, Body, CellType, Part};
///
/// let shell = Body::new("shell", vec![Block::new(CellType::TRI3, vec![0, 1, 2, 2, 1, 3])?]);
/// let plate = Part::new("plate", vec![[0.0; 3]; 4], vec![shell])?;
/// assert_eq!(plate.neighbours()?.across(0, 1), [1]);
/// assert_eq!(plate.skin()?.len(), 4);
/// # Ok::<(), meshstore::Error>(())
/// ```
#[derive(Debug)]
pub struct Neighbours {
    /// Where each element's facets start in `across`, then where the last element's end.
    offsets: Vec<usize>,
    /// For each facet: its one neighbour, [`BOUNDARY`] or [`LISTED`].
    across: Vec<u32>,
    /// For each facet with several neighbours: where they are in `lists`.
    listed: HashMap<usize, ops::Range<usize>>,
    lists: Vec<u32>,
}

/// One facet of an element.
#[derive(Clone, Copy, PartialEq, Eq, Hash, PartialOrd, Ord)]
struct Facet {
    element: u32,
    side: u32,
}

impl Neighbours {
    /// The number of facets of the element at that index.
    #[inline]
    pub fn facet_count(&self, element: u32) -> u32 {
        match self.offsets.get(element as usize..element as usize + 2) {
            Some(&[start, end]) => (end - start) as u32,
            _ => 0,
        }
    }

    /// The indices of the elements across one facet. There are several where more than two elements meet, and
    /// beside finer elements.
    #[inline]
    pub fn across(&self, element: u32, facet: u32) -> &[u32] {
        let Some(slot) = self.slot(Facet { element, side: facet }) else { return &[] };
        match &self.across[slot] {
            &BOUNDARY => &[],
            &LISTED => self.listed.get(&slot).map_or(&[], |list| &self.lists[list.clone()]),
            only => std::slice::from_ref(only),
        }
    }

    /// The elements across each facet in turn.
    pub fn of(&self, element: u32) -> impl Iterator<Item = u32> {
        (0..self.facet_count(element)).flat_map(move |facet| self.across(element, facet)).copied()
    }

    /// Whether a facet is part of the [skin](Part::skin).
    #[inline]
    pub fn is_boundary(&self, element: u32, facet: u32) -> bool {
        self.slot(Facet { element, side: facet }).is_some_and(|slot| self.across[slot] == BOUNDARY)
    }

    /// The place of a facet in `across`, if it exists.
    #[inline]
    fn slot(&self, Facet { element, side }: Facet) -> Option<usize> {
        (side < self.facet_count(element)).then(|| self.offsets[element as usize] + side as usize)
    }

    fn bytes(&self) -> usize {
        size_of_val(&self.offsets[..]) + 4 * (self.across.len() + self.lists.len()) + 25 * self.listed.capacity()
    }

    /// The elements' facets, none of which is linked or on the boundary yet.
    fn unlinked(part: &Part) -> Result<Self> {
        let mut reader = CellReader::new(part, Kind::Element);
        let mut end = 0;
        let mut offsets = try_vec(part.count(Kind::Element) as usize + 1)?;
        offsets.push(end);
        for element in 0..part.count(Kind::Element) {
            reader.get(element)?.facets(|_, _| end += 1);
            offsets.push(end);
        }
        Ok(Self { offsets, across: try_filled(LISTED, end)?, listed: HashMap::default(), lists: Vec::new() })
    }

    fn set(&mut self, facet: Facet, across: u32) {
        if let Some(slot) = self.slot(facet) {
            self.across[slot] = across;
        }
    }

    fn set_list(&mut self, facet: Facet, list: ops::Range<usize>) {
        if let Some(slot) = self.slot(facet) {
            self.listed.insert(slot, list);
        }
    }

    /// Makes neighbours of facets that have the same corners.
    fn join(&mut self, facets: &[Facet]) {
        match *facets {
            [alone] => self.set(alone, BOUNDARY),
            [a, b] => {
                self.set(a, b.element);
                self.set(b, a.element);
            }
            _ => {
                // The elements are listed twice over, so that the neighbours of each are the entries right after it.
                // Many shells on one edge then take linear room, not quadratic.
                let start = self.lists.len();
                self.lists.extend(facets.iter().chain(facets).map(|facet| facet.element));
                for (&facet, own) in facets.iter().zip(start..) {
                    self.set_list(facet, own + 1..own + facets.len());
                }
            }
        }
    }

    /// Gives each facet the elements that it is linked to.
    fn link(&mut self, mut links: Vec<Link>) {
        links.sort_unstable();
        links.dedup();
        for of_one_facet in links.chunk_by(|a, b| a.facet == b.facet) {
            if let [only] = of_one_facet {
                self.set(only.facet, only.neighbour);
            } else {
                let start = self.lists.len();
                self.lists.extend(of_one_facet.iter().map(|link| link.neighbour));
                self.set_list(of_one_facet[0].facet, start..self.lists.len());
            }
        }
    }

    fn of_plain(part: &Part) -> Result<Self> {
        let mut all = Self::unlinked(part)?;
        for_each_meeting(part, |facets| all.join(facets))?;
        Ok(all)
    }

    /// Leaves of one level meet as in a plain mesh. A leaf's facet that meets no other may lie beside a coarser
    /// element, so it is followed up through its ancestors until one's facet does. If none does, it is on the boundary.
    fn of_refined(part: &Part, tree: &HierarchyView) -> Result<Self> {
        let mut all = Self::unlinked(part)?;
        let mut links = Vec::new();
        let mut unmatched_leaves = Vec::new();
        // For each facet of a refined element: those of other branches of the tree that it meets.
        let mut beside_refined = HashMap::<Facet, Vec<Facet>>::default();
        for_each_meeting(part, |facets| {
            if facets.len() > 1 && facets.iter().all(|facet| tree.is_leaf(facet.element)) {
                all.join(facets);
                return;
            }
            for &facet in facets {
                let is_of_another_branch = |other: &Facet| !are_in_line(tree, facet.element, other.element);
                let others: Vec<Facet> = facets.iter().copied().filter(is_of_another_branch).collect();
                if !tree.is_leaf(facet.element) {
                    if !others.is_empty() {
                        beside_refined.insert(facet, others);
                    }
                } else if others.is_empty() {
                    unmatched_leaves.push(facet);
                } else {
                    let leaves = others.iter().filter(|other| tree.is_leaf(other.element));
                    links.extend(leaves.map(|leaf| Link { facet, neighbour: leaf.element }));
                }
            }
        })?;

        let points = part.points().view()?;
        let mut reader = CellReader::new(part, Kind::Element);
        for leaf in unmatched_leaves {
            let mut facet = leaf;
            let mut met = None;
            while met.is_none()
                && let Some(outer) = facet_of_parent(facet, tree, &mut reader, &points)?
            {
                facet = outer;
                met = beside_refined.get(&facet);
            }
            let Some(met) = met else {
                all.set(leaf, BOUNDARY);
                continue;
            };
            for &coarse in met.iter().filter(|other| tree.is_leaf(other.element)) {
                links.push(Link { facet: leaf, neighbour: coarse.element });
                links.push(Link { facet: coarse, neighbour: leaf.element });
            }
        }
        all.link(links);
        Ok(all)
    }
}

/// A facet, and one element across it.
#[derive(PartialEq, Eq, PartialOrd, Ord)]
struct Link {
    facet: Facet,
    neighbour: u32,
}

/// Whether two elements are the same, or one was refined from the other at any depth.
fn are_in_line(tree: &HierarchyView, a: u32, b: u32) -> bool {
    let (finer, coarser) = if tree.level(a) >= tree.level(b) { (a, b) } else { (b, a) };
    let levels = tree.level(finer) - tree.level(coarser);
    (0..levels).try_fold(finer, |element, _| tree.parent(element)) == Some(coarser)
}

/// The facet of its element's parent on which a facet lies, judged by the coordinates.
fn facet_of_parent(
    facet: Facet,
    tree: &HierarchyView,
    reader: &mut CellReader<'_>,
    points: &[[f64; 3]],
) -> Result<Option<Facet>> {
    let Some(parent) = tree.parent(facet.element) else { return Ok(None) };
    let point = |node: u32| points.get(node as usize).copied();
    let Some(own_faces) = reader.get(facet.element)?.faces(point) else { return Ok(None) };
    let Some(parent_faces) = reader.get(parent)?.faces(point) else { return Ok(None) };
    let side = own_faces.get(facet.side as usize).and_then(|face| nearest_face(&parent_faces, face));
    Ok(side.map(|side| Facet { element: parent, side: side as u32 }))
}

/// Visits each group of facets that have the same corners, a facet that meets no other included.
///
/// Facets are gathered around their lowest corner, so no table of them all is needed.
fn for_each_meeting(part: &Part, mut visit: impl FnMut(&[Facet])) -> Result<()> {
    /// A facet at the current node, and where its other corners are in `other_corners`.
    struct Found {
        facet: Facet,
        corners: ops::Range<usize>,
    }
    let around = NodeCells::new(part, Kind::Element, |_| true)?;
    let mut reader = CellReader::new(part, Kind::Element);
    // These are reused from node to node.
    let mut found = Vec::new();
    let mut other_corners = Vec::new();
    let mut sorted = Vec::new();
    let mut meeting = Vec::new();
    for node in 0..part.0.mesh.node_slots() {
        found.clear();
        other_corners.clear();
        for &element in around.of(node) {
            let cell = reader.get(element)?;
            cell.facets(|side, corners| {
                if corners.iter().min() != Some(&node) {
                    return;
                }
                corners.clone_into(&mut sorted);
                sorted.sort_unstable();
                sorted.dedup();
                let is_collapsed = sorted.len() < cell.shape.dimension().into();
                if !is_collapsed {
                    let start = other_corners.len();
                    other_corners.extend_from_slice(&sorted[1..]);
                    found.push(Found { facet: Facet { element, side }, corners: start..other_corners.len() });
                }
            });
        }
        let corners_of = |entry: &Found| &other_corners[entry.corners.clone()];
        found.sort_unstable_by_key(corners_of);
        for same in found.chunk_by(|a, b| corners_of(a).iter().eq(corners_of(b))) {
            meeting.clear();
            meeting.extend(same.iter().map(|entry| entry.facet));
            visit(&meeting);
        }
    }
    Ok(())
}

impl Part {
    /// The neighbours of its elements, which are worked out on first use.
    ///
    /// # Errors
    /// The elements cannot be read.
    pub fn neighbours(&self) -> Result<Arc<Neighbours>> {
        // The neighbours in a refined mesh depend on the coordinates too, so they are forgotten when nodes move.
        let cache = match self.hierarchy() {
            Some(_) => &self.0.caches.neighbours,
            None => &self.0.mesh.caches.neighbours,
        };
        let neighbours = cache.ask(self.home().as_ref(), || {
            let all = match self.hierarchy() {
                Some(hierarchy) => Neighbours::of_refined(self, &hierarchy.view()?)?,
                None => Neighbours::of_plain(self)?,
            };
            let bytes = all.bytes();
            Ok((all, bytes))
        });
        neighbours.context(|| self.place())
    }

    /// The boundary of its elements: the faces of solids, the edges of surfaces and the end nodes of lines that have
    /// no [neighbour](Neighbours). [`nodes_of`](Self::nodes_of) gives a face's nodes, pointing outwards.
    ///
    /// ```
    /// # use meshstore::*;
    /// # let steel = Body::new("steel", vec![Block::new(CellType::LINE2, vec![0, 1, 1, 2])?]);
    /// # let part = Part::new("bar", vec![[0.0; 3], [1.0, 0.0, 0.0], [3.0, 0.0, 0.0]], vec![steel])?;
    /// // `part` has nodes at x = 0, 1 and 3, and two line elements.
    /// assert_eq!(Vec::from_iter(part.skin()?.iter()), [Handle::node(0), Handle::node(2)]);
    /// # Ok::<(), meshstore::Error>(())
    /// ```
    ///
    /// # Errors
    /// - `Limit`: a boundary side has a number that no [`Handle`] can hold.
    /// - `Damaged` or `Io`: the connectivity cannot be read from the store.
    pub fn skin(&self) -> Result<Range> {
        let neighbours = self.neighbours()?;
        let mut reader = CellReader::new(self, Kind::Element);
        let mut skin = Vec::new();
        for element in 0..self.count(Kind::Element) {
            for side in (0..neighbours.facet_count(element)).filter(|&side| neighbours.is_boundary(element, side)) {
                let cell = reader.get(element)?;
                skin.push(match side_handle(cell.shape, element, side) {
                    Some(handle) => handle.context(|| self.place())?,
                    None => Handle::node(cell.cells.nodes(cell.row)[side as usize]),
                });
            }
        }
        Ok(skin.into_iter().collect())
    }
}
