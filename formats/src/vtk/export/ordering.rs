//! Puts the nodes and cells of each instance in the order in which they are written.

use std::ops::Range;
use std::rc::Rc;

use meshstore::{Kind, NO_INDEX, Result};

use super::layout::{InstanceLayout, WrittenBlock};
use super::plan::{CELLS, Export, body_note};
use crate::common::flat::Piece;
use crate::vtk::cell_types;

impl<'a> Export<'a> {
    /// The layout of each piece in turn.
    pub(super) fn layouts(&self) -> impl Iterator<Item = Result<Rc<InstanceLayout<'a>>>> {
        self.pieces.iter().map(|&(piece, first)| self.layout_of(piece, first))
    }

    /// The layout of a piece whose first point is at position `first`.
    pub(super) fn layout_of(&self, piece: Piece<'a>, first: u64) -> Result<Rc<InstanceLayout<'a>>> {
        let last = self.layout.take().filter(|last| last.piece.instance.position() == piece.instance.position());
        let layout = last.map_or_else(|| self.lay_out(piece, first).map(Rc::new), Ok)?;
        self.layout.replace(Some(layout.clone()));
        Ok(layout)
    }

    fn lay_out(&self, piece: Piece<'a>, first: u64) -> Result<InstanceLayout<'a>> {
        let (mut blocks, mut ends) = (Vec::new(), vec![0]);
        for kind in CELLS {
            for flat in piece.blocks(kind)? {
                let flat = flat?;
                let (block, of) = (&flat.block, flat.block.cell_type());
                let has_gaps = *of != of.linear() || of.general_name().is_some();
                let has_gaps = has_gaps && block.connectivity()?.contains(&NO_INDEX);
                ends.push(ends[blocks.len()] + block.len() as u32);
                blocks.push(WrittenBlock {
                    cells: block.cells()?,
                    body: self.bodies.get_index_of(&body_note(piece, flat.body, block)).unwrap_or(0),
                    how: cell_types::outgoing(block),
                    incomplete: has_gaps.then(|| cell_types::corners(of)),
                    flat,
                });
            }
        }
        let (nodes, cells) = (piece.order(&[Kind::Node])?, piece.order(&CELLS)?);
        let mut runs: Vec<(u32, Range<u32>)> = Vec::new();
        if cells.is_identity() {
            runs.extend(ends.windows(2).zip(0..).map(|(ends, at)| (at, 0..ends[1] - ends[0])));
        }
        for row in cells.rows().take_while(|_| !cells.is_identity()) {
            match runs.last_mut() {
                Some((at, rows)) if ends[*at as usize] + rows.end == row && row < ends[*at as usize + 1] => {
                    rows.end += 1
                }
                _ => {
                    let at = ends.partition_point(|&end| end <= row) - 1;
                    runs.push((at as u32, row - ends[at]..row - ends[at] + 1));
                }
            }
        }
        let (positions, borrowed) = (nodes.inverse(), self.borrowed(piece)?);
        Ok(InstanceLayout { piece, nodes, cells, blocks, runs, first, positions, borrowed })
    }

    /// The position of each node that a piece borrows.
    fn borrowed(&self, piece: Piece<'a>) -> Result<Vec<u64>> {
        let mut links: Vec<_> = piece.instance.borrowed_nodes()?.into_iter().zip(0usize..).collect();
        let mut found = vec![0; links.len()];
        links.sort_unstable();
        for &(lender, first) in self.pieces.iter().filter(|_| !links.is_empty()) {
            let own = &links[links.partition_point(|link| link.0.instance() < lender.instance.position())..];
            let own = &own[..own.partition_point(|link| link.0.instance() == lender.instance.position())];
            if !own.is_empty() {
                let positions = lender.order(&[Kind::Node])?.inverse();
                for &(node, link) in own {
                    self.flat.assembly().index(node)?;
                    found[link] = first + u64::from(positions.get(node.index()));
                }
            }
        }
        Ok(found)
    }
}
