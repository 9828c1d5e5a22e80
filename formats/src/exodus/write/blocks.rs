//! Writes elements and conditions as element blocks, and geometries as face and edge blocks.

use std::{ops::Range, rc::Rc};

use meshstore::{Block, Body, Kind, NO_INDEX, Result, SequenceBuilder};

use super::cells::{BlockCells, NewBlock};
use super::faces::FaceNumbers;
use super::plan::{FilePlan, NewEntry, number, put_attributes};
use super::tags::{BodyTags, ask_for_id};
use crate::Report;
use crate::common::flat::{Flat, FlatBlock, Piece};
use crate::common::netcdf::Type;
use crate::common::text::Names;
use crate::exodus::schema::{BLOCKS, CENTRE_NODE, Class, EDGE_BLOCK, ELEMENT_BLOCK, FACE_BLOCK, MADE_UP, NAMES, Space};
use crate::exodus::topology::{CENTRE_BY_MANUAL, Topology};

/// The blocks, by kind and flat index.
pub(super) struct NewBlocks {
    pub(super) all: Vec<NewBlock>,
    faces: FaceNumbers,
    counts: [u64; 4],
}

impl NewBlocks {
    pub(super) fn new(flat: &Flat<'_>, dimension: u8, report: &mut Report) -> Result<Self> {
        let mut blocks =
            Self { all: Vec::new(), faces: FaceNumbers::default(), counts: [flat.count(Kind::Node), 0, 0, 0] };
        let mut names = Names::new(NAMES);
        for kind in Kind::CELLS {
            flat.pieces().try_for_each(|piece| blocks.add_piece(piece, kind, dimension, &mut names, report))?;
        }
        blocks.faces = FaceNumbers::new(&blocks.all, blocks.count(Space::Faces))?;
        if !blocks.faces.sizes.is_empty() {
            let name = names.invent("faces_of_polyhedra");
            let entry = NewEntry::new(&FACE_BLOCK, name, blocks.faces.sizes.len() as u64, Default::default());
            blocks.push(entry, Kind::Geometry, flat.count(Kind::Geometry), None);
        }
        BLOCKS.into_iter().for_each(|class| number(class, blocks.all.iter_mut().map(|block| &mut block.entry), report));
        Ok(blocks)
    }

    /// The number of the file's entities in a space.
    pub(super) fn count(&self, space: Space) -> u64 {
        self.counts[space as usize]
    }

    /// The block that holds a cell, unless it is not written.
    pub(super) fn find(&self, kind: Kind, index: u64) -> Option<&NewBlock> {
        self.all.get(self.count_before(kind, index)).filter(|block| block.kind == kind && block.first <= index)
    }

    /// The blocks that hold any cell of these runs, which rise.
    pub(super) fn holding(&self, kind: Kind, runs: impl Iterator<Item = Range<u64>>) -> Vec<&NewBlock> {
        let mut blocks = Vec::new();
        let mut next = 0;
        for run in runs {
            next = next.max(self.count_before(kind, run.start));
            while let Some(block) = self.all.get(next).filter(|block| block.kind == kind && block.first < run.end) {
                blocks.push(block);
                next += 1;
            }
        }
        blocks
    }

    /// The number of blocks that end before a cell.
    fn count_before(&self, kind: Kind, index: u64) -> usize {
        self.all.partition_point(|block| (block.kind, block.first + block.entry.len) <= (kind, index))
    }

    fn push(&mut self, entry: NewEntry, kind: Kind, first: u64, cells: Option<BlockCells>) {
        let before = self.count(entry.class.space);
        self.counts[entry.class.space as usize] += entry.len;
        self.all.push(NewBlock { entry, kind, first, before, cells });
    }

    fn add_piece(
        &mut self,
        piece: Piece<'_>,
        kind: Kind,
        dimension: u8,
        names: &mut Names,
        report: &mut Report,
    ) -> Result<()> {
        let (nodes, mut next) = (Rc::new(piece.nodes()?), piece.first(kind));
        let mut blocks =
            piece.blocks(kind)?.collect::<Result<Vec<_>>>()?.into_iter().filter(|of| !of.block.is_empty()).peekable();
        let tags = BodyTags::of(piece.instance.part()?);
        for body in piece.instance.part()?.bodies() {
            let name = piece.body_name(body);
            if let Some(class) = class_of_empty(body).filter(|class| class.space.kind() == kind) {
                self.push(
                    NewEntry::new(class, names.fresh(&name, report), 0, body.attributes().clone()),
                    kind,
                    next,
                    None,
                );
            }
            while let Some(FlatBlock { block, ids, first, .. }) = blocks.next_if(|of| std::ptr::eq(of.body, body)) {
                next = first + block.len() as u64;
                let class = match (kind, block.cell_type().dimension()) {
                    (Kind::Geometry, 1) => &EDGE_BLOCK,
                    (Kind::Geometry, 2) => &FACE_BLOCK,
                    (Kind::Geometry, _) => {
                        report.count("geometries that are no edges or faces are not written, in bodies", &name);
                        continue;
                    }
                    _ => &ELEMENT_BLOCK,
                };
                let Some(topology) = topology(&block, &name, class.space, dimension, report)? else { continue };
                let own = if body.blocks().len() == 1 {
                    names.fresh(&name, report)
                } else {
                    report.count("bodies are split into a block for each cell type", &name);
                    names.invent(&format!("{name}_{}", block.cell_type()))
                };
                let attributes = body.attributes().iter().chain(block.attributes().iter());
                let mut entry = NewEntry::new(
                    class,
                    own,
                    block.len() as u64,
                    attributes.map(|(name, value)| (name, value.clone())).collect(),
                );
                ask_for_id(&mut entry.attributes, class, tags.get(body.name(), block.cell_type().dimension(), report));
                self.push(entry, kind, first, Some(BlockCells { topology, block, ids, nodes: nodes.clone() }));
            }
        }
        Ok(())
    }

    pub(super) fn define<'a>(&'a self, plan: &mut FilePlan<'a>, flat: &Flat<'_>, report: &mut Report) -> Result<()> {
        for class in BLOCKS {
            plan.entries(class, self.all.iter().map(|block| &block.entry));
            let mut lists = Kind::CELLS.map(|_| SequenceBuilder::new());
            for NewBlock { entry, kind, cells, .. } in self.all.iter().filter(|block| block.entry.class == class) {
                let list = &mut lists[*kind as usize - 1];
                match cells {
                    Some(cells) => cells.ids.view()?.runs().for_each(|(first, count)| list.push_run(first, count)),
                    None if entry.len == 0 => {}
                    None => list.push_run(
                        flat.ids(Kind::Geometry)?.bounds().map_or(1, |ids| ids.1.saturating_add(1)),
                        entry.len as usize,
                    ),
                }
            }
            plan.id_map(class.space, &lists.map(SequenceBuilder::finish), report)?;
        }
        self.all.iter().enumerate().try_for_each(|(position, block)| self.define_block(plan, position, block, report))
    }

    fn define_block<'a>(
        &'a self,
        plan: &mut FilePlan<'a>,
        position: usize,
        block: &'a NewBlock,
        report: &mut Report,
    ) -> Result<()> {
        let (entry, class, file) = (&block.entry, block.entry.class, &mut plan.file);
        let [len, list, width] = [class.len, class.list, class.width.unwrap_or_default()].map(|stem| entry.named(stem));
        let (mut sizes, mut made_of, mut type_name) = (Vec::new(), "NODE", "NSIDED");
        let mut attributes = match &block.cells {
            None if entry.len == 0 => None,
            None => {
                let nodes = &self.faces.nodes;
                sizes.clone_from(&self.faces.sizes);
                let mut attributes = file.variable(&list, Type::Integer, &[(&width, nodes.len() as u64)], |sink| {
                    sink.integers(nodes.iter().copied())
                });
                attributes.iter_mut().for_each(|attributes| attributes.insert(MADE_UP, 1));
                attributes
            }
            Some(cells) => {
                type_name = &cells.topology.name;
                if let (Some(offsets), None) = (cells.block.offsets(), cells.topology.cell_type.node_count()) {
                    cells.block.cells()?;
                    sizes = offsets.view()?.windows(2).map(|cell| (cell[1] - cell[0]) as i64).collect();
                }
                let total = sizes.iter().sum::<i64>() as u64;
                match (self.faces.numbers.get(&position), cells.topology.cell_type.node_count()) {
                    (Some(faces), _) => {
                        made_of = "FACE";
                        let (list, width) = (entry.named("facconn"), entry.named("num_fac_per_el"));
                        file.variable(&list, Type::Integer, &[(&width, total)], |sink| {
                            sink.integers(faces.iter().copied())
                        })
                    }
                    (None, None) => {
                        file.variable(&list, Type::Integer, &[(&width, total)], |sink| cells.write_nodes(sink))
                    }
                    (None, Some(nodes)) => {
                        file.variable(&list, Type::Integer, &[(&len, entry.len), (&width, nodes as u64)], |sink| {
                            cells.write_nodes(sink)
                        })
                    }
                }
            }
        };
        if let Some(attributes) = &mut attributes {
            attributes.insert("elem_type", type_name);
            if block.cells.as_ref().is_some_and(|cells| cells.topology.is_tetra15()) {
                attributes.insert(CENTRE_NODE, CENTRE_BY_MANUAL as i32);
            }
        }
        put_attributes(&entry.attributes, attributes, report);
        let counts = entry.named(class.second.unwrap_or_default());
        if let Some(attributes) = file.integers(&counts, &[(&len, sizes.len() as u64)], sizes) {
            attributes.insert("entity_type1", made_of);
            attributes.insert("entity_type2", class.space.stem().to_ascii_uppercase());
        }
        Ok(())
    }
}

/// The class of block that a body without cells stands for.
fn class_of_empty(body: &Body) -> Option<&'static Class> {
    let stated = BLOCKS.into_iter().find(|class| body.attributes().get(&class.id_attribute()).is_some());
    body.blocks().iter().all(Block::is_empty).then(|| stated.unwrap_or(&ELEMENT_BLOCK))
}

/// The type that a block is written as: its own, or that of its corners if Exodus cannot hold the other nodes.
/// A block that has neither is left out.
fn topology(block: &Block, body: &str, space: Space, dimension: u8, report: &mut Report) -> Result<Option<Topology>> {
    let (own, linear) = (block.cell_type(), block.cell_type().linear());
    let mut found = Topology::of(block, own, space, dimension);
    if *own != linear && (found.is_none() || block.connectivity()?.contains(&NO_INDEX)) {
        let cause = if found.is_some() { "some cells lack mid-side nodes" } else { "Exodus lacks the type" };
        report.count(&format!("only corner nodes are written where {cause}"), &format!("{own} in {body}"));
        found = Topology::of(block, &linear, space, dimension);
    }
    let Some(found) = found else {
        report.count("cells that the format cannot hold are not written", &own.to_string());
        return Ok(None);
    };
    if let Some(name) = block.type_name().filter(|name| *name != found.name) {
        report.count("element type names are not written", name);
    }
    Ok(Some(found))
}
