//! Reads the element, face and edge blocks.

use meshstore::{Array, Block, Cells, Context, Model, NO_INDEX, Result, Shape, inward_faces};

use super::columns::{ColumnOwner, RowSpan};
use super::entry::{FileEntry, text};
use super::names::UniqueNames;
use super::tetra15;
use crate::Report;
use crate::common::fail::{bail, ensure, error};
use crate::common::hdf5::Numbers;
use crate::common::netcdf::{File, Variable};
use crate::common::sites::reorder;
use crate::exodus::schema::{BLOCKS, MADE_UP, Space};
use crate::exodus::topology::{TETRA15_BY_IOSS, Topology};

pub(super) struct FileBlock {
    pub(super) entry: FileEntry,
    /// `None` if it is empty.
    pub(super) cells: Option<(Topology, Block)>,
}

/// The blocks of a file: those of elements, then of faces, then of edges.
pub(super) struct FileBlocks {
    pub(super) all: Vec<FileBlock>,
    /// For each space, the entities that are kept, and those that the file has.
    counts: [(usize, usize); 4],
}

impl FileBlocks {
    pub(super) fn read(
        file: &File,
        points: &Array<[f64; 3]>,
        dimension: u8,
        model: &Model,
        report: &mut Report,
    ) -> Result<Self> {
        let (mut names, mut entries) = (UniqueNames::new(), Vec::new());
        for class in BLOCKS {
            entries.extend(FileEntry::all(file, class, &mut names, report)?);
        }
        // Polyhedra need their faces, so the elements are read last.
        entries.sort_by_key(|entry| entry.class.space == Space::Elements);
        let mut reader = BlockReader { file, model, points, dimension, faces: Vec::new() };
        let mut blocks = Self { all: Vec::new(), counts: [(points.len(), points.len()), (0, 0), (0, 0), (0, 0)] };
        let mut entries = entries.into_iter().peekable();
        while let Some(mut entry) = entries.next() {
            let (space, cells) = (entry.class.space, reader.block(&mut entry, report).context(|| entry.place())?);
            let (before, len) = (blocks.rows(space), cells.as_ref().map_or(0, |(_, block)| block.len()));
            let (kept, in_file) = &mut blocks.counts[space as usize];
            if let (Space::Faces, Some((_, block))) = (space, &cells) {
                reader.faces.push((*in_file, block.cell_type().shape(), block.cells()?));
            }
            *in_file += len;
            let is_last_of_faces = space == Space::Faces && entries.peek().is_none_or(|next| next.class.space != space);
            if is_last_of_faces
                && entry.find(file, entry.class.list).is_some_and(|list| list.attributes.get(MADE_UP).is_some())
            {
                continue;
            }
            *kept += len;
            entry.rows = RowSpan { first: before.first + before.len, len, ..before };
            blocks.all.push(FileBlock { entry, cells });
        }
        blocks.all.sort_by_key(|block| block.entry.class.space as usize);
        let (stated, found) = (file.dimension(Space::Elements.count()), blocks.count_in_file(Space::Elements));
        if let Some(stated) = stated.filter(|&stated| stated != found as u64) {
            report.warn(format_args!("num_elem is {stated}, but the blocks hold {found} elements"));
        }
        Ok(blocks)
    }

    /// Where a space lies among the part's entities of its kind.
    pub(super) fn rows(&self, space: Space) -> RowSpan {
        let first = if space == Space::Edges { self.counts[Space::Faces as usize].0 } else { 0 };
        RowSpan { target: ColumnOwner::Entities(space.kind()), first, len: self.counts[space as usize].0 }
    }

    pub(super) fn count_in_file(&self, space: Space) -> usize {
        self.counts[space as usize].1
    }

    /// The position of the block that holds the element at `index`, the element's row there, and the cells.
    pub(super) fn element(&self, index: u32) -> Option<(usize, usize, &(Topology, Block))> {
        let is_before = |entry: &FileEntry| {
            entry.class.space == Space::Elements && entry.rows.first + entry.rows.len <= index as usize
        };
        let position = self.all.partition_point(|block| is_before(&block.entry));
        let block = self.all.get(position).filter(|block| block.entry.class.space == Space::Elements)?;
        Some((position, index as usize - block.entry.rows.first, block.cells.as_ref()?))
    }
}

struct BlockReader<'a> {
    file: &'a File,
    model: &'a Model,
    points: &'a Array<[f64; 3]>,
    dimension: u8,
    /// The face blocks so far, each with the index of its first face.
    faces: Vec<(usize, Shape, Cells)>,
}

impl BlockReader<'_> {
    fn block(&self, entry: &mut FileEntry, report: &mut Report) -> Result<Option<(Topology, Block)>> {
        let (class, file) = (entry.class, self.file);
        let by_faces = class.space == Space::Elements && entry.find(file, class.list).is_none();
        let stem = if by_faces && entry.find(file, "facconn").is_some() { "facconn" } else { class.list };
        let Some(list) = entry.list(file, stem)?.filter(|list| list.rows() > 0) else { return Ok(None) };
        let name = text(&list.attributes, "elem_type").unwrap_or_default();
        let is_spline = name.trim().to_ascii_uppercase().starts_with("BEX");
        ensure!(
            !is_spline,
            Unsupported,
            "its {name} cells are spline elements by Bezier extraction, which cannot be read"
        );
        let topology = Topology::parse(name, list.shape.get(1).map_or(0, |&nodes| nodes as usize), self.dimension)?;
        let shape = topology.cell_type.shape();
        ensure!(
            (stem == "facconn") == (shape == Shape::Polyhedron),
            Unsupported,
            "its {name:?} cells have no list of nodes"
        );
        if let Shape::Other(_) = shape {
            report.count("element types whose shape is unknown, kept as general cells", name);
        }
        let offsets = || offsets(entry.variable(file, class.second.unwrap_or(stem))?, list);
        let block = match shape {
            Shape::Polyhedron => self.polyhedra(&list.read()?, offsets()?)?,
            Shape::Polygon => Block::ragged(topology.cell_type.clone(), self.nodes(list, &[])?, offsets()?)?,
            _ if topology.is_tetra15() && tetra15::has_centre_last(list, self.points)? => {
                Block::new(topology.cell_type.clone(), self.nodes(list, &TETRA15_BY_IOSS)?)?
            }
            _ => Block::new(topology.cell_type.clone(), self.nodes(list, topology.node_order())?)?,
        };
        let block = block.with_kind(class.space.kind())?.with_type_name(&topology.name);
        Ok(Some((topology, block)))
    }

    /// Node numbers as indices, brought from `order` into the model's. A 0 stands for a missing mid-side node.
    fn nodes(&self, list: &Variable, order: &[u8]) -> Result<Array<u32>> {
        list.check_held(&(0..list.count()))?;
        let order: Vec<usize> = order.iter().map(|&place| place.into()).collect();
        let count = self.points.len();
        let mut indices = self.model.array_writer(Some(list.count() as usize));
        list.for_each_slice::<u32>(order.len(), |nodes| {
            if let Some(position) = nodes.iter().position(|&node| node as usize > count) {
                let (name, node, number) = (&list.name, nodes[position], indices.len() + position + 1);
                bail!(Malformed, "value {number} of {name} is node {node}, but there are {count} nodes");
            }
            for node in nodes.iter_mut() {
                *node = node.checked_sub(1).unwrap_or(NO_INDEX);
            }
            reorder(nodes, &order);
            indices.extend_from_slice(nodes)
        })?;
        indices.finish()
    }

    /// Polyhedra from the numbers of their faces, which the file does not orient.
    fn polyhedra(&self, numbers: &[u32], offsets: Vec<u64>) -> Result<Block> {
        let (mut nodes, mut ends, mut uses) = (Vec::new(), vec![0], Vec::new());
        let points = self.points.view()?;
        for cell in offsets.windows(2).map(|cell| &numbers[cell[0] as usize..cell[1] as usize]) {
            let faces = cell.iter().map(|&number| self.face(number, &mut uses)).collect::<Result<Vec<_>>>()?;
            for (inward, mut face) in inward_faces(&faces, &points).into_iter().zip(faces) {
                if let (true, [_, others @ ..]) = (inward, &mut face[..]) {
                    others.reverse();
                }
                nodes.extend(face);
                ends.push(nodes.len() as u64);
            }
        }
        Block::polyhedra(nodes, ends, offsets)
    }

    /// The corners of a face. `uses` is counted up, since one long face used endlessly would exhaust memory.
    fn face(&self, number: u32, uses: &mut Vec<u8>) -> Result<Vec<u32>> {
        const MAX_USES: u8 = 16;
        let find = || {
            let index = (number as usize).checked_sub(1)?;
            let (first, shape, cells) = self.faces[..self.faces.partition_point(|block| block.0 <= index)].last()?;
            let nodes = (index - first < cells.len()).then(|| cells.nodes(index - first))?;
            nodes.get(..shape.corner_count().unwrap_or(nodes.len())).map(<[u32]>::to_vec)
        };
        let corners =
            find().ok_or_else(|| error!(Malformed, "a polyhedron uses face {number}, which no face block holds"))?;
        uses.resize(uses.len().max(number as usize + 1), 0);
        uses[number as usize] += 1;
        ensure!(uses[number as usize] <= MAX_USES, Limit, "more than {MAX_USES} polyhedra use face {number}");
        Ok(corners)
    }
}

/// Where each polygon or polyhedron starts in `list`, then where the last ends.
fn offsets(counts: &Variable, list: &Variable) -> Result<Vec<u64>> {
    let (mut offsets, mut end) = (vec![0], 0u64);
    for count in counts.read::<u32>()? {
        end = end.saturating_add(count.into());
        offsets.push(end);
    }
    let (name, len) = (&counts.name, list.rows());
    ensure!(list.shape == [end], Malformed, "{name} adds up to {end}, but {} has {len} values", list.name);
    Ok(offsets)
}
