//! Puts the part together: nodes, blocks, sets, ids, maps and the file's notes.

use meshstore::{Array, Attributes, Body, IdLookup, Ids, Kind, Model, Part, Result, SequenceBuilder, Values};

use super::blocks::{FileBlock, FileBlocks};
use super::columns::{ColumnOwner, ColumnPieces, RowSpan};
use super::entry::{FileEntry, take_attributes, text};
use super::names::UniqueNames;
use super::{assemblies, sets};
use crate::Report;
use crate::common::fail::{bail, ensure};
use crate::common::hdf5::{Numbers, Stretch, for_each_interleaved};
use crate::common::netcdf::{File, Variable};
use crate::exodus::decomposition::{self, DECOMPOSITION};
use crate::exodus::schema::{
    ATTRIBUTE_ORDER, AXIS_NAMES, COORDINATES, DIMENSION, INFO_RECORDS, NODE_ATTRIBUTES, QA_RECORDS, Space, TITLE,
};

/// The part, and the file's blocks and sets with their rows in it.
pub(super) fn read(file: &File, name: &str, model: &Model, report: &mut Report) -> Result<(Part, Vec<FileEntry>)> {
    let dimension = match file.dimension("num_dim") {
        Some(dimension @ 1..=3) => dimension as u8,
        Some(other) => bail!(Malformed, "num_dim: a mesh has 1 to 3 dimensions, not {other}"),
        None => bail!(Malformed, "this netCDF file is no Exodus file: it lacks the dimension num_dim"),
    };
    let points = points(file, dimension.into(), model)?;
    let mut blocks = FileBlocks::read(file, &points, dimension, model, report)?;
    let (mut columns, nodes) = (ColumnPieces::default(), blocks.rows(Space::Nodes));
    columns.add_attributes(file, nodes, [NODE_ATTRIBUTES[1], NODE_ATTRIBUTES[2]], model, report)?;
    for FileBlock { entry, .. } in &mut blocks.all {
        let order = add_attributes(file, entry, &mut columns, model, report)?;
        if order.len() > 1 {
            entry.attributes.insert(ATTRIBUTE_ORDER, order.join("\n"));
        }
    }
    let mut numbering = MapReader { file, model, blocks: &blocks, columns: &mut columns, report };
    let (node_ids, element_ids) = (numbering.ids(Space::Nodes)?, numbering.ids(Space::Elements)?);
    let geometry_ids = numbering.geometry_ids()?;
    let mut bodies = Vec::new();
    for FileBlock { entry: FileEntry { class, name, attributes, rows, .. }, cells } in &blocks.all {
        let all = if class.space == Space::Elements { &element_ids } else { &geometry_ids };
        let ids = all.slice(rows.first..rows.first + rows.len)?;
        let block = cells.as_ref().map(|(_, block)| block.clone().with_ids(ids)).transpose()?;
        bodies.push(Body::new(name, block.into_iter().collect()).with_attributes(attributes.clone()));
    }
    let mut part = Part::new(name, points, bodies)?.with_node_ids(node_ids)?;
    *part.attributes_mut() = notes(file, dimension, report)?;
    if let Some(text) = decomposition::read(file, &part)? {
        part.attributes_mut().insert(DECOMPOSITION, text);
    }

    let (mut sets, mut entries) = sets::read(file, &blocks, &mut columns, report)?;
    for entry in &entries {
        add_attributes(file, entry, &mut columns, model, report)?;
    }
    entries.extend(blocks.all.into_iter().map(|block| block.entry));
    sets.extend(assemblies::read(file, &entries, &sets, report)?);
    let (counts, sizes) =
        (Kind::NUMBERED.map(|kind| part.count(kind)), sets.iter().map(|set| set.len()).collect::<Vec<_>>());
    let len = |target| match target {
        ColumnOwner::Entities(kind) => counts[kind as usize] as usize,
        ColumnOwner::Set(position) => sizes[position as usize] as usize,
    };
    columns.finish(len, |target, name, column| match target {
        ColumnOwner::Entities(_) => part.fields_mut().insert(target.location(), name, column),
        ColumnOwner::Set(position) => sets[position as usize].fields_mut().insert(target.location(), name, column),
    })?;
    part.put_sets(sets).map(|()| (part, entries))
}

/// The coordinates, from a variable for each axis or from the older table of all.
fn points(file: &File, dimension: usize, model: &Model) -> Result<Array<[f64; 3]>> {
    let count = file.dimension("num_nodes").unwrap_or(0);
    if count == 0 {
        return Ok(Vec::<[f64; 3]>::new().into());
    }
    let table = file.find("coord").filter(|_| file.find(COORDINATES[0]).is_none());
    let mut axes = Vec::new();
    for (axis, name) in (0u64..).zip(&COORDINATES[..dimension]) {
        let (stretch, given) = match table {
            Some(table) => (Stretch { array: table, first: axis.saturating_mul(count) }, table.row_len()),
            None => file.variable(name).map(|array| (Stretch { array, first: 0 }, array.count()))?,
        };
        ensure!(given == count, Malformed, "there are {given} coordinates for {count} nodes");
        stretch.check_held(count)?;
        axes.push(stretch);
    }
    let mut points = model.array_writer(Some(count as usize));
    for_each_interleaved::<f64, _>(&axes, count, |tuples| {
        if dimension == 3 {
            return points.extend_from_slice(tuples.as_chunks::<3>().0);
        }
        for tuple in tuples.chunks_exact(dimension) {
            points.push([tuple[0], tuple.get(1).copied().unwrap_or(0.0), 0.0])?;
        }
        Ok(())
    })?;
    points.finish()
}

fn add_attributes(
    file: &File,
    entry: &FileEntry,
    columns: &mut ColumnPieces,
    model: &Model,
    report: &mut Report,
) -> Result<Vec<String>> {
    let [_, values, names] = entry.class.attributes.map(|stem| format!("{stem}{}", entry.number));
    columns.add_attributes(file, entry.rows, [&values, &names], model, report)
}

/// The title, the records and the other values on the file as a whole.
fn notes(file: &File, dimension: u8, report: &mut Report) -> Result<Attributes> {
    let mut notes = Attributes::new();
    take_attributes(&file.attributes, &mut notes);
    if text(&notes, TITLE) == Some("") {
        notes.remove(TITLE);
    }
    notes.insert(DIMENSION, i64::from(dimension));
    let mut axes = file.texts("coor_names", report)?;
    if axes.iter().zip(["x", "y", "z"]).all(|(name, usual)| name.is_empty() || name.eq_ignore_ascii_case(usual)) {
        axes.clear();
    }
    let qa = file.texts("qa_records", report)?.chunks(4).map(|fields| fields.join("\t")).collect();
    for (name, lines) in [(AXIS_NAMES, axes), (QA_RECORDS, qa), (INFO_RECORDS, file.texts("info_records", report)?)] {
        if !lines.is_empty() {
            notes.insert(
                name,
                lines
                    .iter()
                    .map(|line| line.replace('\n', " ").trim_end_matches(' ').to_owned())
                    .collect::<Vec<_>>()
                    .join("\n"),
            );
        }
    }
    Ok(notes)
}

/// Reads ids, and keeps the other maps as columns.
struct MapReader<'a> {
    file: &'a File,
    model: &'a Model,
    blocks: &'a FileBlocks,
    columns: &'a mut ColumnPieces,
    report: &'a mut Report,
}

impl<'a> MapReader<'a> {
    /// The ids of a space. Its numbered maps become columns, and so does an id map that cannot serve.
    fn ids(&mut self, space: Space) -> Result<Ids> {
        let (stem, prefix, rows) = (space.stem(), space.map_prefix(), self.blocks.rows(space));
        let (names, mut unique) = (self.file.texts(&format!("{prefix}ap_names"), self.report)?, UniqueNames::new());
        self.file.find(&format!("{prefix}_prop1"));
        for position in 0.. {
            let variable = format!("{stem}_map{}", position + 1);
            let Some(map) = self.map(&variable, space)? else { break };
            let name = unique.of(names.get(position), || variable, self.report);
            self.keep(map, rows, &name)?;
        }
        if space == Space::Elements
            && let Some(order) = self.map("elem_map", space)?
            && !counts_from_one(order)?
        {
            self.keep(order, rows, "order_map")?;
        }
        let (name, counted) = (format!("{stem}_num_map"), Ids::consecutive(1, rows.len));
        let Some(map) = self.map(&name, space)? else { return Ok(counted) };
        let mut ids = SequenceBuilder::new();
        let mut has_negative = false;
        for_each_interleaved::<i64, _>(&[Stretch { array: map, first: 0 }], rows.len as u64, |slice| {
            for &mut id in slice {
                has_negative |= id < 0;
                ids.push(id as u64);
            }
            Ok(())
        })?;
        let ids: Ids = ids.finish();
        if !has_negative && IdLookup::new(space.kind(), [&ids]).is_ok() {
            return Ok(ids);
        }
        let noun = space.noun();
        self.report.warn(format_args!(
            "{name} has negative or repeated ids: it is kept as a variable, and {noun}s count from 1"
        ));
        self.keep(map, rows, &name)?;
        Ok(counted)
    }

    /// The ids of the faces, then of the edges. They share one space here, so edges may have to give way.
    fn geometry_ids(&mut self) -> Result<Ids> {
        let (faces, edges) = (self.ids(Space::Faces)?, self.ids(Space::Edges)?);
        let clash = IdLookup::new(Kind::Geometry, [&faces, &edges]).is_err();
        let shift = faces
            .bounds()
            .zip(edges.bounds())
            .filter(|_| clash)
            .map_or(0, |(faces, edges)| faces.1 + u64::from(edges.0 == 0));
        if clash && self.file.find("edge_num_map").is_some() {
            self.report.warn(format_args!("edges and faces share ids, so {shift} is added to those of the edges"));
        }
        let mut ids = SequenceBuilder::new();
        for (own, shift) in [(faces, 0), (edges, shift)] {
            own.view()?.runs().for_each(|(first, count)| ids.push_run(first + shift, count));
        }
        Ok(ids.finish())
    }

    /// A variable with an integer for each entity of a space.
    fn map(&self, name: &str, space: Space) -> Result<Option<&'a Variable>> {
        let Some(variable) = self.file.find(name) else { return Ok(None) };
        variable.require_count(self.blocks.count_in_file(space) as u64)?;
        Ok(Some(variable))
    }

    /// Makes a column of a map, less the faces that are not kept.
    fn keep(&mut self, map: &Variable, rows: RowSpan, name: &str) -> Result<()> {
        let mut values = Values::from_flat(map.to_array::<i64>(self.model)?, 1)?;
        if values.len() > rows.len {
            values = values.slice(0..rows.len)?;
        }
        self.columns.add(rows, name, values, self.report);
        Ok(())
    }
}

fn counts_from_one(map: &Variable) -> Result<bool> {
    let mut counted = 1..;
    let mut counts = true;
    map.for_each_slice::<i64>(1, |slice| {
        counts &= slice.iter().all(|&number| Some(number) == counted.next());
        Ok(())
    })?;
    Ok(counts)
}
