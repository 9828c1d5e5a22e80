//! Divides an instance's cells into sections, and gives each cell its element number.

use std::ops::Range;

use meshstore::{
    Block, Cancellation, CellType, Handle, Ids, Instance, Kind, NO_INDEX, Part, Result, SequenceView, Shape,
};

use super::node::NewFile;
use super::units::Units;
use crate::Report;
use crate::cgns::grid::Grid;
use crate::cgns::types::{ElementType, MIXED, NFACE, NGON};

/// Cells of one block, as they are written.
pub(super) struct PlannedBlock {
    pub(super) block: Block,
    /// The code and node order of a type of a fixed size.
    pub(super) fixed: Option<ElementType>,
    /// The index in the part of each cell.
    indices: SequenceView<1>,
}

pub(super) struct PlannedSection<'a> {
    pub(super) body: &'a str,
    /// The position of its first block in the part.
    pub(super) position: usize,
    /// Whether its elements have children, and so stay out of the zone proper.
    pub(super) refined: bool,
    pub(super) code: i64,
    pub(super) kind: Kind,
    pub(super) dimension: u8,
    pub(super) pieces: Vec<PlannedBlock>,
    /// The cells in order of number, as runs of rows of the piece at a position.
    runs: Vec<(u32, Range<u32>)>,
    pub(super) first_number: i64,
}

pub(super) struct Plan<'a> {
    pub(super) instance: Instance<'a>,
    pub(super) part: &'a Part,
    pub(super) file: &'a NewFile,
    pub(super) units: Units,
    /// The nodes of a zone that is written as structured. It has no sections.
    pub(super) grid: Option<Grid>,
    /// The highest dimension among the cells.
    pub(super) dimension: u8,
    /// In order of number.
    pub(super) sections: Vec<PlannedSection<'a>>,
    /// The cells that are written, sorted: each run's first cell, its length, and the first one's number.
    numbers: Vec<(Handle, u32, i64)>,
    /// The last number of the zone proper, and the last of all.
    pub(super) last_numbers: [i64; 2],
}

impl PlannedBlock {
    fn code(&self) -> i64 {
        let by_shape = if self.block.cell_type().shape() == Shape::Polyhedron { NFACE } else { NGON };
        self.fixed.as_ref().map_or(by_shape, |fixed| fixed.code)
    }

    /// Older programs take a later code in a `MIXED` section for a polygon.
    fn can_mix(&self) -> bool {
        self.code() < NGON && self.block.sides().is_none()
    }
}

impl PlannedSection<'_> {
    pub(super) fn len(&self) -> usize {
        self.pieces.iter().map(|piece| piece.block.len()).sum()
    }

    /// The piece and the row of each cell, in order of number.
    pub(super) fn cells(&self) -> impl Iterator<Item = (u32, u32)> {
        self.runs.iter().flat_map(|(piece, rows)| rows.clone().map(move |row| (*piece, row)))
    }

    pub(super) fn handles(&self) -> impl Iterator<Item = Handle> {
        let index = |(piece, row): (u32, u32)| self.pieces[piece as usize].indices.get(row as usize);
        self.cells().filter_map(index).map(|index| Handle::new(self.kind, index as u32))
    }

    pub(super) fn ids(&self) -> Result<impl Iterator<Item = u64>> {
        let ids = self.pieces.iter().map(|piece| piece.block.ids().view()).collect::<Result<Vec<_>>>()?;
        Ok(self.cells().filter_map(move |(piece, row)| ids[piece as usize].get(row as usize)))
    }

    /// Whether `piece`, which comes next in the same body, may join it and still read back as a block of its own.
    fn takes(&self, piece: &PlannedBlock) -> Result<bool> {
        let (block, has_parents) = (&piece.block, piece.block.parents()?.is_some());
        let mut takes = piece.can_mix() && (self.kind, self.dimension) == (block.kind(), block.cell_type().dimension());
        for own in &self.pieces {
            let starts_before = own.block.ids().get(0)? < block.ids().get(0)?;
            takes = takes && own.can_mix() && starts_before && own.block.parents()?.is_some() == has_parents;
            takes = takes && rises(&own.block)? && rises(block)?;
        }
        Ok(takes)
    }

    fn order_cells(&mut self) -> Result<()> {
        if let [only] = &self.pieces[..] {
            self.runs = vec![(0, 0..only.block.len() as u32)];
            return Ok(());
        }
        let mut by_id = Vec::new();
        for (piece, position) in self.pieces.iter().zip(0..) {
            let mut row = 0;
            for (id, count) in piece.block.ids().view()?.runs() {
                by_id.push((id, position, row..row + count as u32));
                row += count as u32;
            }
        }
        by_id.sort_by_key(|run| run.0);
        self.runs = by_id.into_iter().map(|(_, piece, rows)| (piece, rows)).collect();
        Ok(())
    }

    /// Programs expect the highest dimension first, and polyhedra and polygons after the other types.
    fn rank(&self) -> (bool, u8, bool) {
        (self.refined, 3 - self.dimension, matches!(self.code, NGON | NFACE))
    }
}

fn rises(block: &Block) -> Result<bool> {
    Ok(block.ids().view()?.iter().is_sorted())
}

impl<'a> Plan<'a> {
    pub(super) fn new(
        instance: Instance<'a>,
        file: &'a NewFile,
        all_levels: bool,
        report: &mut Report,
    ) -> Result<Self> {
        let (part, (sections, numbers, last_numbers)) = (instance.part()?, Default::default());
        let units = Units::of(part, report);
        let mut plan =
            Self { instance, part, file, units, grid: grid(instance)?, dimension: 3, sections, numbers, last_numbers };
        if let Some(grid) = plan.grid {
            return Ok(Self { dimension: grid.axes as u8, ..plan });
        }
        plan.divide(all_levels, report)?;
        plan.sections.iter_mut().try_for_each(PlannedSection::order_cells)?;
        plan.sort()?;
        let mut number = 0;
        for section in &mut plan.sections {
            section.first_number = number + 1;
            for cell in section.handles() {
                number += 1;
                match plan.numbers.last_mut() {
                    Some((first, len, _)) if first.with_index(first.index() + *len) == cell => *len += 1,
                    _ => plan.numbers.push((cell, 1, number)),
                }
            }
            plan.last_numbers = [if section.refined { plan.last_numbers[0] } else { number }, number];
        }
        plan.numbers.sort_unstable();
        Ok(plan)
    }

    /// The number of an element or a condition that is written, be it refined or not.
    pub(super) fn number(&self, cell: Handle) -> Option<i64> {
        let &(first, len, number) = self.numbers[..self.numbers.partition_point(|run| run.0 <= cell)].last()?;
        let is_in_run = first.with_index(cell.index()) == cell && cell.index() - first.index() < len;
        is_in_run.then(|| number + i64::from(cell.index() - first.index()))
    }

    /// The dimension of a cell of the zone proper.
    pub(super) fn dimension_of(&self, cell: Handle) -> Option<u8> {
        if self.grid.is_some() {
            return Some(self.dimension);
        }
        let number = self.number(cell).filter(|&number| number <= self.last_numbers[0])?;
        Some(self.sections[self.sections.partition_point(|section| section.first_number <= number) - 1].dimension)
    }

    /// The cells that the zone counts, in order of number.
    pub(super) fn cells(&self) -> impl Iterator<Item = Handle> {
        let counted = self.sections.iter().filter(|section| !section.refined && section.dimension == self.dimension);
        (0..self.grid.map_or(0, |grid| grid.cells().len()))
            .map(Handle::element)
            .chain(counted.flat_map(PlannedSection::handles))
    }

    fn divide(&mut self, all_levels: bool, report: &mut Report) -> Result<()> {
        let hierarchy = self.part.hierarchy().filter(|_| !all_levels).map(|tree| tree.view()).transpose()?;
        let has_polygons = self.part.blocks().any(|block| block.cell_type().node_count().is_none());
        let blocks = self.part.bodies().iter().flat_map(|body| body.blocks().iter().map(|block| (body.name(), block)));
        for body in self.part.bodies().iter().filter(|body| body.blocks().iter().all(Block::is_empty)) {
            report.count("bodies without cells are not written", body.name());
        }
        let mut next = [0; 2];
        for (position, (body, block)) in blocks.enumerate().filter(|(_, (_, block))| block.kind() != Kind::Geometry) {
            Cancellation::check()?;
            let (kind, dimension) = (block.kind(), block.cell_type().dimension());
            let next = &mut next[usize::from(kind == Kind::Condition)];
            let first = std::mem::replace(next, *next + block.len() as u32);
            let Some((block, fixed)) = writable(self.instance, block, report)? else { continue };
            let mut halves = Vec::new();
            if let Some(tree) = hierarchy.as_ref().filter(|_| kind == Kind::Element) {
                let (leaves, parents): (Vec<u32>, Vec<u32>) =
                    (0..block.len() as u32).partition(|row| tree.is_leaf(first + row));
                for (refined, rows) in [(false, leaves), (true, parents)].into_iter().filter(|half| !half.1.is_empty())
                {
                    let half = if rows.len() == block.len() { block.clone() } else { block.select(&rows)? };
                    halves.push((refined, half, rows.iter().map(|row| u64::from(first + row)).collect()));
                }
            } else {
                halves.push((false, block.clone(), Ids::consecutive(first.into(), block.len())));
            }
            for (refined, block, indices) in halves.into_iter().filter(|half| !half.1.is_empty()) {
                let indices = indices.view()?;
                let piece = PlannedBlock { block, fixed: fixed.clone(), indices };
                match self.sections.last_mut() {
                    Some(last)
                        if !has_polygons && hierarchy.is_none() && last.body == body && last.takes(&piece)? =>
                    {
                        last.code = if last.code == piece.code() { last.code } else { MIXED };
                        last.pieces.push(piece);
                    }
                    _ => {
                        let (code, pieces, runs, first_number) = (piece.code(), vec![piece], Vec::new(), 0);
                        self.sections.push(PlannedSection {
                            body,
                            position,
                            refined,
                            code,
                            kind,
                            dimension,
                            pieces,
                            runs,
                            first_number,
                        });
                    }
                }
            }
        }
        self.dimension = self.sections.iter().map(|section| section.dimension).max().unwrap_or(3);
        // VTK takes lines in a solid zone for its cells, unless they are `MIXED`.
        for section in self.sections.iter_mut().filter(|section| section.dimension + 1 < self.dimension) {
            if section.pieces.iter().all(PlannedBlock::can_mix) {
                section.code = MIXED;
            }
        }
        Ok(())
    }

    /// Puts the sections in order of id if the ids can be the numbers, and otherwise in order of rank.
    fn sort(&mut self) -> Result<()> {
        self.sections.sort_by_key(|section| section.pieces[0].block.ids().bounds());
        let mut counted = 1..;
        let mut ids_serve = true;
        for section in &self.sections {
            ids_serve = ids_serve && !section.refined && section.ids()?.all(|id| Some(id) == counted.next());
        }
        let cells = self.sections.iter().filter(|section| section.dimension == self.dimension);
        let any_order =
            self.sections.iter().all(|section| section.code != MIXED) && cells.is_sorted_by_key(PlannedSection::rank);
        let cells_first = self.sections.is_sorted_by_key(|section| section.dimension != self.dimension);
        let mixed_in_place = cells_first && self.sections.iter().all(|section| !section.rank().2);
        if !(ids_serve && (any_order || mixed_in_place)) {
            self.sections.sort_by_key(|section| (section.rank(), section.position));
        }
        Ok(())
    }
}

/// The grid of an instance that is one structured block and nothing else.
fn grid(instance: Instance) -> Result<Option<Grid>> {
    let (part, mut blocks) = (instance.part()?, instance.part()?.blocks());
    let (Some(block), None) = (blocks.next(), blocks.next()) else { return Ok(None) };
    let Some((0, size)) = block.grid() else { return Ok(None) };
    let long: Vec<u32> = size.into_iter().filter(|&nodes| nodes > 1).collect();
    let grid = Grid { size: std::array::from_fn(|axis| long.get(axis).copied().unwrap_or(1)), axes: long.len() };
    let is_plain = block.kind() == Kind::Element && block.ids().as_run() == Some(1) && part.hierarchy().is_none();
    let fits = grid.axes > 0 && grid.len() == part.count(Kind::Node) && !instance.transform().is_mirror();
    Ok((is_plain && fits).then_some(grid))
}

/// A block as it stands in its instance, with the type that it is written as; `None` if CGNS has nothing like it.
fn writable(instance: Instance, block: &Block, report: &mut Report) -> Result<Option<(Block, Option<ElementType>)>> {
    let of = block.cell_type();
    let fixed = match of.shape() {
        Shape::Polygon | Shape::Polyhedron => None,
        _ => {
            let whole = block.grid().is_some() || !block.connectivity()?.contains(&NO_INDEX);
            let exact = ElementType::of_cell(of).filter(|_| whole);
            let Some(fixed) = exact.or_else(|| ElementType::of_cell(&of.linear())) else {
                report.count("cells that CGNS has no type for are not written", &of.to_string());
                return Ok(None);
            };
            Some(fixed)
        }
    };
    let written =
        fixed.as_ref().map_or(of.shape() != Shape::Polygon || *of == CellType::POLYGON, |fixed| fixed.cell_type == *of);
    if !written {
        report.count("cells that lack a node, or a type in CGNS, are written by their corners", &of.to_string());
    }
    Ok(Some((instance.oriented(block)?, fixed)))
}
