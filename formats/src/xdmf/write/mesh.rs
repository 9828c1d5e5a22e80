//! Writes a grid's geometry and topology, and the notes that hold its bodies and sets.

use std::io::Write;
use std::ops::Range;

use indexmap::{IndexMap, IndexSet};
use meshstore::{Ids, Kind, Result};

use super::arrays::{ArrayWriter, NAMES, escaped};
use crate::Report;
use crate::common::fail::error;
use crate::common::fitted::FittedBlock;
use crate::common::flat::Flat;
use crate::common::hdf5::Scalar;
use crate::common::text::Names;
use crate::xdmf::types::{BLOCK_NOTE, BODY, ID, IS_STATIC, NOTES, POLYGON, POLYHEDRON, XdmfType};

/// The XML of a mesh, which each step on it repeats.
pub(super) struct WrittenMesh {
    /// The position in the series of the first grid that has it.
    pub(super) position: usize,
    /// Its geometry, its topology, and the attributes that do not change.
    pub(super) arrays: Vec<u8>,
    pub(super) notes: Vec<u8>,
    /// The numbers of the cells that are written, rising.
    pub(super) cells: Vec<Range<usize>>,
}

impl WrittenMesh {
    pub(super) fn new(
        flat: &Flat<'_>,
        position: usize,
        types: &[XdmfType],
        arrays: &mut ArrayWriter,
        report: &mut Report,
    ) -> Result<Self> {
        let known: Vec<_> = types.iter().map(|known| known.cell_type.clone()).collect();
        let blocks = flat.fitted_blocks(&known, report)?;
        let cells = blocks.iter().map(FittedBlock::numbers).collect();
        let mut mesh = Self { position, arrays: Vec::new(), notes: Vec::new(), cells };

        writeln!(mesh.arrays, "  <Geometry GeometryType=\"XYZ\">")?;
        for piece in flat.pieces() {
            arrays.append(piece.points()?.as_flattened(), 3)?;
        }
        arrays.close(&mut mesh.arrays, Scalar::F64, 3)?;
        writeln!(mesh.arrays, "  </Geometry>")?;
        write_topology(&mut mesh.arrays, &blocks, types, arrays)?;
        mesh.write_ids(&flat.ids(Kind::Node)?, "Node", arrays)?;
        mesh.write_ids(&Flat::fitted_ids(&blocks)?, "Cell", arrays)?;

        // meshio takes the text of every `Information` for XML.
        writeln!(mesh.notes, "  <Information Name=\"{NOTES}\" Value=\"notes\">&lt;main/&gt;")?;
        mesh.write_bodies(&blocks, arrays, report)?;
        mesh.write_sets(flat, arrays, report)?;
        writeln!(mesh.notes, "  </Information>")?;
        Ok(mesh)
    }

    fn write_labels(&mut self, name: &str, center: &str, labels: &[i64], arrays: &mut ArrayWriter) -> Result<()> {
        let xml = &mut self.arrays;
        writeln!(
            xml,
            "  <Attribute Name=\"{name}\" AttributeType=\"Scalar\" Center=\"{center}\" {IS_STATIC}=\"true\">"
        )?;
        arrays.item(xml, labels, 1)?;
        Ok(writeln!(xml, "  </Attribute>")?)
    }

    /// Writes ids, unless a reader would get them by counting.
    fn write_ids(&mut self, ids: &Ids, center: &str, arrays: &mut ArrayWriter) -> Result<()> {
        if ids.is_empty() || ids.as_run() == Some(1) {
            return Ok(());
        }
        self.write_labels(ID, center, &ids.view()?.iter().map(u64::cast_signed).collect::<Vec<_>>(), arrays)
    }

    fn write_bodies(
        &mut self,
        blocks: &[FittedBlock<'_>],
        arrays: &mut ArrayWriter,
        report: &mut Report,
    ) -> Result<()> {
        let bodies: IndexSet<&str> = blocks.iter().map(|block| block.body.as_str()).collect();
        let mut names = Names::new(NAMES);
        names.reserve(bodies.iter().copied());
        let mut type_names = Names::new(NAMES);
        for block in blocks {
            let body = names.get(&block.body, report);
            let kind = block.flat.block.kind();
            write!(self.notes, "  <Information Name=\"{BLOCK_NOTE}\" Value=\"{}\" Kind=\"{kind}\"", escaped(&body))?;
            // A solver's name for a type says how many nodes that has.
            if let Some(name) =
                block.flat.block.type_name().filter(|_| block.cell_type == *block.flat.block.cell_type())
            {
                write!(self.notes, " TypeName=\"{}\"", escaped(&type_names.get(name, report)))?;
            }
            writeln!(self.notes, " Count=\"{}\"/>", block.len())?;
        }
        if bodies.len() <= 1 {
            return Ok(());
        }
        let mut labels = Vec::new();
        for block in blocks {
            labels.resize(labels.len() + block.len(), bodies.get_index_of(block.body.as_str()).unwrap_or(0) as i64);
        }
        self.write_labels(BODY, "Cell", &labels, arrays)
    }

    /// Writes a `Set` for each kind of member of each set.
    fn write_sets(&mut self, flat: &Flat<'_>, arrays: &mut ArrayWriter, report: &mut Report) -> Result<()> {
        let mut starts = vec![0];
        for run in &self.cells {
            starts.push(starts[starts.len() - 1] + run.len());
        }
        let position_of = |number: usize| {
            let at = self.cells.partition_point(|run| run.end <= number);
            let run = self.cells.get(at).filter(|run| run.contains(&number))?;
            Some((starts[at] + number - run.start) as i64)
        };
        let sets = flat.assembly().sets()?;
        let mut names = Names::new(NAMES);
        names.reserve(sets.iter().map(|set| set.name()));
        for set in sets {
            let set = flat.set(set, report)?;
            let mut lists: IndexMap<&str, [Vec<i64>; 2]> = IndexMap::new();
            let mut is_grouped = true;
            for member in &set.members {
                let (set_type, position) = match member.kind {
                    Kind::Node => ("Node", Some(member.index as i64)),
                    Kind::Face => ("Face", flat.cell_number(member).and_then(position_of)),
                    Kind::Edge => ("Edge", flat.cell_number(member).and_then(position_of)),
                    _ => ("Cell", flat.cell_number(member).and_then(position_of)),
                };
                let Some(position) = position else { continue };
                is_grouped &= lists.get_index_of(set_type).is_none_or(|at| at + 1 == lists.len());
                let [positions, sides] = lists.entry(set_type).or_default();
                positions.push(position);
                sides.extend(member.side.map(i64::from));
            }
            if set.set.is_ordered() && !is_grouped {
                report.count("the members of these ordered sets are written kind by kind", set.set.name());
            }
            if lists.is_empty() {
                lists.insert("Node", Default::default());
            }
            let name = names.fresh(set.set.name(), report);
            let order = if set.set.is_ordered() { " Ordered=\"true\"" } else { "" };
            for (set_type, lists) in lists {
                writeln!(self.notes, "  <Set Name=\"{}\" Type=\"{set_type}\"{order}>", escaped(&name))?;
                for list in lists.iter().filter(|list| !list.is_empty()) {
                    arrays.item(&mut self.notes, list, 1)?;
                }
                writeln!(self.notes, "  </Set>")?;
            }
        }
        Ok(())
    }
}

/// Writes a table if all cells have one type of a fixed size, and else a mixed list.
fn write_topology(
    xml: &mut Vec<u8>,
    blocks: &[FittedBlock<'_>],
    types: &[XdmfType],
    arrays: &mut ArrayWriter,
) -> Result<()> {
    let type_of = |block: &FittedBlock<'_>| {
        let found = types.iter().find(|known| known.cell_type == block.cell_type);
        found.ok_or_else(|| error!(Unsupported, "XDMF has no {}", block.cell_type))
    };
    let count: usize = blocks.iter().map(FittedBlock::len).sum();
    let only = blocks.first().filter(|first| blocks.iter().all(|block| block.cell_type == first.cell_type));
    let width = only.and_then(|block| block.cell_type.node_count());
    write!(xml, "  <Topology NumberOfElements=\"{count}\" ")?;
    match only.zip(width) {
        Some((block, width)) => {
            writeln!(xml, "TopologyType=\"{}\" NodesPerElement=\"{width}\">", type_of(block)?.name)?
        }
        None => writeln!(xml, "TopologyType=\"Mixed\">")?,
    }
    let mut row: Vec<i64> = Vec::new();
    for block in blocks {
        let code = type_of(block)?.code;
        block.visit(|cell| {
            row.clear();
            if width.is_none() {
                row.push(code.into());
                match code {
                    ..=POLYGON => row.push(cell.nodes.len() as i64),
                    POLYHEDRON => row.push(cell.faces.len() as i64),
                    _ => {}
                }
            }
            row.extend(cell.nodes.iter().map(|&node| node as i64));
            for face in &cell.faces {
                row.push(face.len() as i64);
                row.extend(face.iter().map(|&node| node as i64));
            }
            arrays.append(&row, row.len())
        })?;
    }
    arrays.close(xml, Scalar::I64, width.unwrap_or(1))?;
    Ok(writeln!(xml, "  </Topology>")?)
}
