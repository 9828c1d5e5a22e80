//! Makes the bodies of an unstructured zone from its sections.

use indexmap::IndexMap;
use meshstore::{
    Block, Body, CellType, Context, Handle, Hierarchy, Id, Kind, Model, NO_INDEX, ParentElement, Result, SequenceView,
    Shape,
};

use super::base::Base;
use super::by_parents::take_nodes_from_parents;
use super::lists::Lists;
use super::node::Children;
use super::numbering::{KINDS, Numbering};
use super::pieces::{from_parents, lower_to_plane};
use super::section::{Form, Section, SectionCells};
use crate::Report;
use crate::cgns::types::faces;
use crate::common::fail::{ensure, error};

pub(super) struct Elements {
    pub(super) bodies: Vec<Body>,
    pub(super) hierarchy: Option<Hierarchy>,
    pub(super) numbering: Numbering,
    /// The highest dimension among the cells.
    pub(super) dimension: u8,
}

pub(super) fn read(
    zone: &Children,
    base: &Base,
    node_count: u32,
    model: &Model,
    report: &mut Report,
) -> Result<Elements> {
    let (own, refined) = (sections(zone, base)?, sections(&zone.extras()?, base)?);
    let mut pieces = Vec::new();
    for section in &own {
        pieces.extend(section.pieces(node_count, model, report)?);
    }
    let (auxiliary, mut pieces): (Vec<_>, Vec<_>) = pieces.into_iter().partition(|piece| piece.auxiliary);
    for section in &refined {
        for piece in section.pieces(node_count, model, report)? {
            let leaves =
                pieces.iter().position(|leaves| leaves.position == piece.position && leaves.is(&piece.cell_type));
            let whole = match leaves {
                Some(leaves) => pieces.remove(leaves).merged(piece)?,
                None => piece,
            };
            pieces.push(whole);
        }
    }
    pieces.sort_by_key(|piece| piece.position);
    let dimension = complete(&mut pieces, base.cell_dimension)?;
    let mut bodies = IndexMap::<_, Vec<SectionCells>>::new();
    for mut piece in pieces {
        piece.kind.get_or_insert(if piece.cell_type.dimension() == dimension {
            Kind::Element
        } else {
            Kind::Condition
        });
        bodies.entry(piece.body.clone()).or_default().push(piece);
    }
    let mut pieces: Vec<SectionCells> = bodies.into_values().flatten().collect();
    let numbering = Numbering::new(&pieces, &auxiliary, refined.first().map_or(u64::MAX, |first| first.numbers.start))?;
    let hierarchy = hierarchy(&pieces, &numbering, report)?;
    let cells = CellLookup::new(&pieces, &numbering, dimension)?;
    take_nodes_from_parents(&mut pieces, |number, position| cells.parent_side(number, position))?;
    let mut bodies = IndexMap::<_, Vec<Block>>::new();
    for piece in pieces {
        let name = piece.body.clone();
        let block = cells.block(piece, &auxiliary, report).context(|| format!("section {name:?}"))?;
        bodies.entry(name).or_default().push(block);
    }
    let bodies = bodies.into_iter().map(|(name, blocks)| Body::new(name, blocks)).collect();
    Ok(Elements { bodies, hierarchy, numbering, dimension })
}

/// The sections that have cells, in order of number.
fn sections(children: &Children, base: &Base) -> Result<Vec<Section>> {
    let open = children.labelled("Elements_t").map(|node| Section::open(node, base.version));
    let mut sections = open.collect::<Result<Vec<_>>>()?;
    sections.retain(|section| !section.numbers.is_empty());
    sections.sort_by_key(|section| section.numbers.start);
    for (before, after) in sections.iter().zip(sections.iter().skip(1)) {
        let apart = before.numbers.end <= after.numbers.start;
        ensure!(apart, after.node => Malformed, "its element numbers overlap those of {:?}", before.node.name);
    }
    Ok(sections)
}

/// Adds the cells that are only implied, and gives the highest dimension.
fn complete(pieces: &mut Vec<SectionCells>, cell_dimension: u8) -> Result<u8> {
    let has_polygons = pieces.iter().any(|piece| piece.is(&CellType::POLYGON));
    if cell_dimension == 2 && has_polygons {
        lower_to_plane(pieces);
    }
    let highest = |pieces: &[SectionCells]| pieces.iter().map(|piece| piece.cell_type.dimension()).max();
    let only_sides = highest(pieces).is_some_and(|highest| highest + 1 == cell_dimension);
    if has_polygons && only_sides && pieces.iter().all(|piece| !piece.parents.is_empty()) {
        let cell_type = if cell_dimension == 2 { CellType::POLYGON } else { CellType::POLYHEDRON };
        pieces.push(from_parents(pieces, cell_type)?);
    }
    Ok(highest(pieces).unwrap_or(cell_dimension))
}

fn hierarchy(pieces: &[SectionCells], numbering: &Numbering, report: &mut Report) -> Result<Option<Hierarchy>> {
    let (elements, others): (Vec<_>, Vec<_>) = pieces.iter().partition(|piece| piece.kind == Some(Kind::Element));
    for piece in others.iter().filter(|piece| !piece.hierarchy.is_empty()) {
        report.count("the refinement of faces and edges is skipped", &piece.body);
    }
    if elements.iter().all(|piece| piece.hierarchy.is_empty()) {
        return Ok(None);
    }
    let index = |number: i64| match numbering.cell(number) {
        Some(cell) if cell.kind() == Kind::Element => Ok(cell.index()),
        _ if number <= 0 => Ok(NO_INDEX),
        _ => Err(error!(Malformed, "the hierarchy names element {number}, which is not defined")),
    };
    let (mut first_child, mut sibling) = (Vec::new(), Vec::new());
    for piece in elements {
        for row in 0..piece.numbers.len() {
            let [child, next] = piece.hierarchy.get(row).copied().unwrap_or_default();
            first_child.push(index(child)?);
            sibling.push(index(next)?);
        }
    }
    Hierarchy::new(first_child, sibling).map(Some)
}

/// The ids and shapes of a zone's cells, for those that refer to others.
struct CellLookup<'a> {
    numbering: &'a Numbering,
    /// Each block's first cell, shape and ids, in order of handle.
    blocks: Vec<(Handle, Shape, SequenceView<1>)>,
    /// If parents count the cells from 1, whatever their numbers: those cells.
    counted: Option<Vec<Handle>>,
}

impl<'a> CellLookup<'a> {
    fn new(pieces: &[SectionCells], numbering: &'a Numbering, dimension: u8) -> Result<Self> {
        let mut blocks = Vec::new();
        for kind in KINDS {
            let mut first = 0;
            for piece in pieces.iter().filter(|piece| piece.kind == Some(kind)) {
                blocks.push((Handle::new(kind, first), piece.cell_type.shape(), piece.ids.view()?));
                first += piece.ids.len() as u32;
            }
        }
        let parents = || pieces.iter().flat_map(|piece| &piece.parents).flat_map(|row| &row[..2]).filter(|&&n| n > 0);
        let cells = &numbering.by_dimension[usize::from(dimension)];
        let numbered = parents().all(|&number| numbering.cell(number).is_some_and(|cell| cell.kind() == Kind::Element));
        let counted = !numbered && parents().max().is_some_and(|&most| most as u64 <= cells.len());
        Ok(Self { numbering, blocks, counted: counted.then(|| cells.iter().collect()) })
    }

    fn describe(&self, cell: Handle) -> Option<(u64, Shape)> {
        let (first, shape, ids) = &self.blocks[self.blocks.partition_point(|block| block.0 <= cell).checked_sub(1)?];
        Some((ids.get((cell.index() - first.index()) as usize)?, *shape))
    }

    fn block(&self, piece: SectionCells, auxiliary: &[SectionCells], report: &mut Report) -> Result<Block> {
        let made_faces = auxiliary.iter().find(|faces| faces.owners.is_empty());
        let mut block = match piece.form {
            Form::Array(nodes) => Block::new(piece.cell_type, nodes)?,
            Form::Parents => return Err(error!(Malformed, "its elements have no nodes")),
            Form::Nodes(lists) if lists.width().is_some() => Block::new(piece.cell_type, lists.items)?,
            Form::Nodes(lists) => Block::ragged(piece.cell_type, lists.items, lists.offsets)?,
            Form::Sides(by, mut lists) => match made_faces.map_or(Ok(None), |faces| polyhedra(&lists, faces))? {
                Some(block) => block,
                None => {
                    let kind = self.to_ids(&mut lists.items)?;
                    let offsets = lists.width().is_none().then(|| lists.offsets.into());
                    Block::by_sides(piece.cell_type, by, kind, lists.items, offsets)?
                }
            },
        };
        if !piece.parents.is_empty() {
            let pair = |&[a, b, in_a, in_b]: &[i64; 4]| Some([self.parent(a, in_a)?, self.parent(b, in_b)?]);
            match piece.parents.iter().map(pair).collect::<Option<Vec<_>>>() {
                Some(parents) => block = block.with_parents(parents)?,
                None => report.count("parent elements skipped, as some do not exist", &piece.body),
            }
        }
        block.with_kind(piece.kind.unwrap_or(Kind::Element))?.with_ids(piece.ids)?.with_boundary_count(piece.boundary)
    }

    /// Turns the numbers of sides into their ids, and gives their kind.
    fn to_ids(&self, sides: &mut [i64]) -> Result<Kind> {
        let mut kind = None;
        for side in sides {
            let cell = side.checked_abs().and_then(|number| self.numbering.cell(number));
            let cell = cell.filter(|cell| *kind.get_or_insert(cell.kind()) == cell.kind());
            let id = cell.and_then(|cell| i64::try_from(self.describe(cell)?.0).ok());
            *side =
                side.signum() * id.ok_or_else(|| error!(Malformed, "element {side} is no face or edge of the zone"))?;
        }
        Ok(kind.unwrap_or(Kind::Condition))
    }

    /// The parent, or the lack of one, that a number and a position stand for; `None` if they stand for nothing.
    fn parent(&self, number: i64, position: i64) -> Option<Option<ParentElement>> {
        if number <= 0 {
            return Some(None);
        }
        let (cell, side) = self.parent_side(number, position)?;
        Some(Some(ParentElement { id: Id(self.describe(cell)?.0), side }))
    }

    /// The element that the number of a parent stands for, and our number for the side at `position` in it.
    fn parent_side(&self, number: i64, position: i64) -> Option<(Handle, Option<u32>)> {
        let cell = match &self.counted {
            Some(cells) => *cells.get(usize::try_from(number).ok()?.checked_sub(1)?)?,
            None => self.numbering.cell(number).filter(|cell| cell.kind() == Kind::Element)?,
        };
        let (_, shape) = self.describe(cell)?;
        let side = u32::try_from(position).ok().and_then(|position| position.checked_sub(1));
        let side =
            if faces(shape).is_empty() { side } else { side.and_then(|at| faces(shape).get(at as usize).copied()) };
        Some((cell, side))
    }
}

/// The polyhedra whose sides are all among the auxiliary `faces`, if those of `cells` are.
fn polyhedra(cells: &Lists<i64>, faces: &SectionCells) -> Result<Option<Block>> {
    let (Form::Nodes(lists), Some((first, last))) = (&faces.form, faces.numbers.bounds()) else { return Ok(None) };
    let row = |side: &i64| side.unsigned_abs().wrapping_sub(first) as usize;
    if cells.width().is_some() || !cells.items.iter().all(|side| side.unsigned_abs() <= last && row(side) < lists.len())
    {
        return Ok(None);
    }
    let mut all = Lists::new(None);
    for side in &cells.items {
        match lists.get(row(side)) {
            [start, rest @ ..] if *side < 0 => all.push([start].into_iter().chain(rest.iter().rev()).copied()),
            nodes => all.push(nodes.iter().copied()),
        }
    }
    Block::polyhedra(all.items, all.offsets, cells.offsets.clone()).map(Some)
}
