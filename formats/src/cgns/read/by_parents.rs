//! Gives nodes to the faces and edges that a file describes only as sides of their parent elements.

use meshstore::{CellType, Constituent, Handle, Kind, Result, View};

use super::section::{Form, SectionCells};
use crate::common::fail::error;

/// Elements of one type, and the index of the first.
struct Parents {
    first: u32,
    cell_type: CellType,
    nodes: View<u32>,
}

/// `pieces` are the part's blocks in order. `find` gives the element and the side for a parent's number and position.
pub(super) fn take_nodes_from_parents(
    pieces: &mut [SectionCells],
    find: impl Fn(i64, i64) -> Option<(Handle, Option<u32>)>,
) -> Result<()> {
    if !pieces.iter().any(|piece| matches!(piece.form, Form::Parents)) {
        return Ok(());
    }
    let mut elements = Vec::new();
    let mut first = 0;
    for piece in pieces.iter().filter(|piece| piece.kind == Some(Kind::Element)) {
        if let Form::Array(nodes) = &piece.form {
            elements.push(Parents { first, cell_type: piece.cell_type.clone(), nodes: nodes.view()? });
        }
        first += piece.ids.len() as u32;
    }
    for piece in pieces.iter_mut().filter(|piece| matches!(piece.form, Form::Parents)) {
        let mut nodes = Vec::new();
        for (number, &[left, right, in_left, in_right]) in piece.numbers.view()?.iter().zip(&piece.parents) {
            let side_of = |parent, position| {
                let (element, side) = find(parent, position)?;
                side_nodes(&elements, element.index(), side?, &piece.cell_type)
            };
            // A side points out of its first parent, and so into its second.
            let turned = |nodes: Vec<u32>| {
                Some(piece.cell_type.mirror_order(nodes.len())?.iter().map(|&at| nodes[at]).collect())
            };
            let own = side_of(left, in_left).or_else(|| side_of(right, in_right).and_then(turned));
            let lacking = || {
                error!(
                    Malformed,
                    "section {:?}: element {number} has no nodes, and is no side of its parent", piece.body
                )
            };
            nodes.extend(own.ok_or_else(lacking)?);
        }
        piece.form = Form::Array(nodes.into());
    }
    Ok(())
}

/// The nodes of a side of the element at `index`, if they make a cell of the type `wanted`.
fn side_nodes(elements: &[Parents], index: u32, side: u32, wanted: &CellType) -> Option<Vec<u32>> {
    let parents = elements[..elements.partition_point(|parents| parents.first <= index)].last()?;
    let width = parents.cell_type.node_count()?;
    let nodes = parents.nodes.get((index - parents.first) as usize * width..)?.get(..width)?;
    let by = if wanted.dimension() == 2 { Constituent::Face } else { Constituent::Edge };
    let (found, places) = parents.cell_type.side_nodes(by, side as usize, width)?;
    let places = places.get(..wanted.node_count()?).filter(|_| found == *wanted || found.linear() == *wanted)?;
    Some(places.iter().map(|&place| nodes[place]).collect())
}
