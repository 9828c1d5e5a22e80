//! Writes a planned section as an `Elements_t` node.

use meshstore::{Block, Constituent, Handle, Id, Kind, NO_INDEX, ParentElement, Result, Shape, Sides};

use super::auxiliary::Auxiliary;
use super::node::{NewNode, add_connectivity, header};
use super::plan::{Plan, PlannedSection};
use crate::Report;
use crate::cgns::conventions::Note;
use crate::cgns::types::{MIXED, NFACE, NGON, faces};
use crate::common::flat::inverted;

/// The numbers of some cells' sides, and where each cell's end if that varies.
type SideLists = (Vec<i64>, Option<Vec<i64>>);

/// Fills `node` with `section`.
pub(super) fn fill(
    node: NewNode,
    plan: &Plan,
    section: &PlannedSection,
    auxiliary: &mut Auxiliary,
    report: &mut Report,
) -> Result<NewNode> {
    let numbers = section.first_number..section.first_number + section.len() as i64;
    let mut node = header(node, section.code, boundary_count(section, report), [numbers.start, numbers.end - 1]);
    let (block, mut extras) = (&section.pieces[0].block, Vec::new());
    let mut sides = block.sides().map_or(Ok(None), |sides| side_numbers(plan, sides))?;
    if block.sides().is_some() && sides.is_none() {
        report.count("connectivity by sides is not written, as the sides are not", section.body);
    }
    if section.code == NFACE {
        let own = sides.take_if(|_| block.sides().is_some_and(|sides| are_polygons(plan, sides.kind)));
        let (faces, ends) = own.map_or_else(|| made_faces(block, auxiliary), Ok)?;
        add_connectivity(|array| node.add(array), faces, ends);
    } else {
        add_nodes(&mut node, plan, section)?;
    }
    if let (Some((items, ends)), Some(given)) = (sides, block.sides()) {
        let by = if given.by == Constituent::Edge { "Edge" } else { "Face" };
        extras.push(NewNode::new("ConstituentType", "Descriptor_t").with_text(by));
        add_connectivity(|array| extras.push(array), items, ends);
    }
    add_parents(&mut node, plan, section)?;
    if !section.ids()?.eq(numbers.map(|number| number as u64)) {
        let largest = section.ids()?.max().unwrap_or(0);
        extras.push(NewNode::array("Ids").with_integer_stream(plan.file, section.ids()?, largest, &[])?);
    }
    if let Some(hierarchy) = plan.part.hierarchy().filter(|_| section.kind == Kind::Element) {
        let links = [hierarchy.first_child().view()?, hierarchy.sibling().view()?];
        let number = |index: u32| {
            Some(index).filter(|&index| index != NO_INDEX).and_then(|index| plan.number(Handle::element(index)))
        };
        let row = |cell: Handle| links.each_ref().map(|links| number(links[cell.index() as usize]).unwrap_or(-1));
        extras.push(NewNode::array("HierarchicalData").with_table(&section.handles().map(row).collect::<Vec<_>>()));
    }
    if (section.kind == Kind::Element) != (section.dimension == plan.dimension) {
        node.note(Note::Kind, section.kind);
    }
    node.add_extras(extras);
    Ok(node)
}

fn add_nodes(node: &mut NewNode, plan: &Plan, section: &PlannedSection) -> Result<()> {
    let mut sources = Vec::new();
    for piece in &section.pieces {
        sources.push((piece.block.cells()?, piece.fixed.as_ref().map(|fixed| (fixed.code, inverted(&fixed.order)))));
    }
    let entries = |(piece, row): (u32, u32)| {
        let (cells, fixed) = &sources[piece as usize];
        let nodes = cells.nodes(row as usize);
        let code = fixed.as_ref().map(|fixed| fixed.0 as u64).filter(|_| section.code == MIXED);
        let ours = move |theirs: usize| fixed.as_ref().map_or(theirs, |fixed| fixed.1[theirs]);
        let count = fixed.as_ref().map_or(nodes.len(), |fixed| fixed.1.len());
        code.into_iter().chain((0..count).map(move |theirs| u64::from(nodes[ours(theirs)]) + 1))
    };
    let numbers = section.cells().flat_map(entries);
    node.add(NewNode::array("ElementConnectivity").with_integer_stream(
        plan.file,
        numbers,
        plan.part.count(Kind::Node).into(),
        &[],
    )?);
    if matches!(section.code, MIXED | NGON) {
        let lengths = || section.cells().map(|cell| entries(cell).size_hint().0 as u64);
        let ends = lengths().scan(0, |end, length| {
            *end += length;
            Some(*end)
        });
        node.add(NewNode::array("ElementStartOffset").with_integer_stream(
            plan.file,
            [0].into_iter().chain(ends),
            lengths().sum(),
            &[],
        )?);
    }
    Ok(())
}

fn running_sum(lengths: impl Iterator<Item = usize>) -> Vec<i64> {
    lengths
        .scan(0, |end, length| {
            *end += length as i64;
            Some(*end)
        })
        .collect()
}

fn made_faces(block: &Block, auxiliary: &mut Auxiliary) -> Result<SideLists> {
    let cells = block.cells()?;
    let faces = (0..cells.len()).flat_map(|row| cells.faces(row)).map(|face| auxiliary.face(face)).collect();
    Ok((faces, Some(running_sum((0..cells.len()).map(|row| cells.faces(row).len())))))
}

/// Whether all the faces among the cells of `kind` can be those of an `NFACE_n` section.
fn are_polygons(plan: &Plan, kind: Kind) -> bool {
    plan.sections.iter().all(|section| (section.kind, section.dimension) != (kind, 2) || section.code == NGON)
}

/// `None` if some side is not written.
fn side_numbers(plan: &Plan, sides: &Sides) -> Result<Option<SideLists>> {
    let lookup = plan.part.lookup(sides.kind)?;
    let number = |id: &i64| {
        let number = plan.number(Handle::new(sides.kind, lookup.get(Id(id.unsigned_abs()))?))?;
        Some(if *id < 0 { -number } else { number })
    };
    let offsets = sides.offsets.as_ref().map(|offsets| offsets.view()).transpose()?;
    let ends = offsets.map(|offsets| offsets.iter().skip(1).map(|&end| end as i64).collect());
    Ok(sides.ids.view()?.iter().map(number).collect::<Option<_>>().map(|numbers| (numbers, ends)))
}

fn boundary_count(section: &PlannedSection, report: &mut Report) -> usize {
    let is_boundary =
        |&(piece, row): &(u32, u32)| (row as usize) < section.pieces[piece as usize].block.boundary_count();
    let count = section.cells().take_while(is_boundary).count();
    if count < section.pieces.iter().map(|piece| piece.block.boundary_count()).sum() {
        report.count("boundary cells that do not come first by id are not marked", section.body);
    }
    count
}

fn add_parents(node: &mut NewNode, plan: &Plan, section: &PlannedSection) -> Result<()> {
    let parents = section.pieces.iter().map(|piece| piece.block.parents()).collect::<Result<Option<Vec<_>>>>()?;
    let Some(parents) = parents else { return Ok(()) };
    let lookup = plan.part.lookup(Kind::Element)?;
    let place = |parent: ParentElement| {
        let element = Handle::element(lookup.get(parent.id)?);
        let shape: Shape = plan.part.block_of(element).ok()?.block.cell_type().shape();
        let theirs = |side: u32| faces(shape).iter().position(|&ours| ours == side).map_or(side.into(), |at| at as i64);
        Some((plan.number(element)?, parent.side.map_or(0, |side| theirs(side) + 1)))
    };
    let row = |(piece, row): (u32, u32)| {
        let [a, b] = parents[piece as usize][row as usize].map(|parent| parent.and_then(place).unwrap_or_default());
        ([a.0, b.0], [a.1, b.1])
    };
    let (elements, positions): (Vec<_>, Vec<_>) = section.cells().map(row).unzip();
    node.add(NewNode::array("ParentElements").with_table(&elements));
    if positions.iter().any(|&position| position != [0; 2]) {
        node.add(NewNode::array("ParentElementsPosition").with_table(&positions));
    }
    Ok(())
}
