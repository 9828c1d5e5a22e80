//! Writes the nodes and the cells, which MED keeps together by type.

use meshstore::{IdLookup, Ids, Kind, Result, Shape};

use super::tables::transposed;
use super::types::{MedType, NO_PROFILE, NO_STEP};
use crate::Report;
use crate::common::fail::{ensure, error};
use crate::common::fitted::FittedBlock;
use crate::common::flat::{Flat, inverted};
use crate::common::hdf5::{Address, Links, NewAttribute, Number, Scalar, StoredType, StreamWriter};
use crate::common::output::Output;
use crate::common::text::NameRules;

pub(super) type MedFile = StreamWriter<Output>;

/// The names of meshes and fields.
pub(super) const NAMES: NameRules =
    NameRules { max_len: 64, allowed: |letter| letter != '/', starts_with_letter: false, ignores_case: false };

/// Integers have 32 bits, which every build of the MED library reads.
pub(super) fn integer(name: &'static str, value: i32) -> NewAttribute {
    NewAttribute::number(name, value)
}

pub(super) fn narrow(count: usize) -> Result<i32> {
    count.try_into().map_err(|_| error!(Limit, "MED cannot count to {count} with its 32-bit integers"))
}

/// The name of the group of a step.
pub(super) fn step_name(number: i64) -> String {
    format!("{number:020}{NO_STEP:020}")
}

/// The cells of one type, in the order in which they are written.
pub(super) struct TypeGroup<'a> {
    pub(super) med_type: &'a MedType,
    /// By rising cell number.
    pub(super) blocks: Vec<&'a FittedBlock<'a>>,
    /// For each block, the number of the group's cells up to its end.
    ends: Vec<usize>,
}

impl<'a> TypeGroup<'a> {
    fn new(med_type: &'a MedType, blocks: Vec<&'a FittedBlock<'a>>) -> Self {
        let mut ends = Vec::new();
        for block in &blocks {
            ends.push(ends.last().unwrap_or(&0) + block.len());
        }
        Self { med_type, blocks, ends }
    }

    /// The block of the cell with this number, and the cell's position in the group, if it is of this type.
    pub(super) fn find(&self, number: usize) -> Option<(&'a FittedBlock<'a>, usize)> {
        let index = self.blocks.partition_point(|block| block.numbers().end <= number);
        let block = self.blocks.get(index).filter(|block| block.numbers().contains(&number))?;
        Some((block, self.ends[index] - (block.numbers().end - number)))
    }

    pub(super) fn numbers(&self) -> impl Iterator<Item = usize> {
        self.blocks.iter().flat_map(|block| block.numbers())
    }

    pub(super) fn len(&self) -> usize {
        self.ends.last().copied().unwrap_or(0)
    }

    /// The tables that give the nodes of the cells.
    fn write_connectivity(&self, file: &mut MedFile) -> Result<Links> {
        let order = inverted(&self.med_type.order);
        let mut nodes: Vec<i32> = Vec::new();
        let mut node_starts = vec![1];
        let mut face_starts = vec![1];
        for block in &self.blocks {
            block.visit(|cell| {
                if !order.is_empty() {
                    nodes.extend(order.iter().map(|&ours| cell.nodes[ours] as i32 + 1));
                    return Ok(());
                }
                for list in cell.faces.iter().chain(cell.faces.is_empty().then_some(&cell.nodes)) {
                    nodes.extend(list.iter().map(|&node| node as i32 + 1));
                    node_starts.push(narrow(nodes.len() + 1)?);
                }
                face_starts.push(narrow(node_starts.len())?);
                Ok(())
            })?;
        }
        if !order.is_empty() {
            return Ok(Links::one("NOD", table(file, &transposed(nodes, self.len()), self.len())?));
        }
        let mut links = Links::one("NOD", table(file, &nodes, nodes.len())?);
        links.add("INN", table(file, &node_starts, node_starts.len())?);
        if self.med_type.cell_type.shape() == Shape::Polyhedron {
            links.add("IFN", table(file, &face_starts, face_starts.len())?);
        }
        Ok(links)
    }
}

pub(super) struct MeshPlan<'a> {
    pub(super) flat: &'a Flat<'a>,
    pub(super) name: String,
    pub(super) groups: Vec<TypeGroup<'a>>,
}

impl<'a> MeshPlan<'a> {
    pub(super) fn new(
        flat: &'a Flat<'a>,
        name: String,
        blocks: &'a [FittedBlock<'a>],
        types: &'a [MedType],
    ) -> Result<Self> {
        let largest = flat.cell_count().max(flat.count(Kind::Node) as usize);
        ensure!(largest < i32::MAX as usize, Limit, "MED cannot count to {largest} with its 32-bit integers");
        let mut groups = Vec::new();
        for med_type in types {
            let blocks: Vec<_> = blocks.iter().filter(|block| block.cell_type == med_type.cell_type).collect();
            if !blocks.is_empty() {
                groups.push(TypeGroup::new(med_type, blocks));
            }
        }
        Ok(Self { flat, name, groups })
    }

    /// Writes the mesh, given the family of each node and of each cell.
    pub(super) fn write(
        &self,
        file: &mut MedFile,
        node_families: &[i32],
        cell_families: &[i32],
        report: &mut Report,
    ) -> Result<Address> {
        let changed = || vec![integer("CGT", 1), integer("CGS", 1), NewAttribute::text("PFL", NO_PROFILE)];
        let mut step = Links::default();
        let nodes = self.write_nodes(file, node_families, report)?;
        step.add("NOE", file.group(nodes, &changed())?);

        let ids = self.groups.iter().map(|group| Flat::fitted_ids(group.blocks.iter().copied()));
        let ids = ids.collect::<Result<Vec<_>>>()?;
        let has_numbers = can_be_numbers(&ids, "cells", report);
        let mut cells = Links::default();
        for (group, ids) in self.groups.iter().zip(&ids) {
            let mut tables = group.write_connectivity(file)?;
            let families: Vec<i32> = group.numbers().map(|number| cell_families[number]).collect();
            tables.add("FAM", table(file, &families, families.len())?);
            if has_numbers {
                tables.add("NUM", numbers(file, ids)?);
            }
            let mut attributes = changed();
            attributes.push(integer("GEO", group.med_type.code));
            cells.add(group.med_type.name, file.group(tables, &attributes)?);
        }
        if !cells.is_empty() {
            step.add("MAI", file.group(cells, &[integer("CGT", 1)])?);
        }

        let mut attributes = vec![integer("CGT", 1), NewAttribute::number("PDT", 0.0f64)];
        attributes.extend(["NDT", "NOR", "NXT", "NXI", "PVT", "PVI"].map(|name| integer(name, -1)));
        let step = file.group(step, &attributes)?;
        let dimension = self.groups.iter().map(|group| group.med_type.cell_type.dimension()).max().unwrap_or(0);
        let mut attributes = vec![integer("DIM", dimension.into()), integer("ESP", 3)];
        attributes.extend(["REP", "SRT", "TYP"].map(|name| integer(name, 0)));
        attributes.extend(["NXT", "NXI"].map(|name| integer(name, -1)));
        attributes.push(NewAttribute::text("NOM", &format!("{:16}{:16}{:16}", "X", "Y", "Z")));
        attributes.push(NewAttribute::text("UNI", &" ".repeat(48)));
        attributes.extend([NewAttribute::text("UNT", ""), NewAttribute::text("DES", "Written by meshstore")]);
        file.group(Links::one(step_name(NO_STEP), step), &attributes)
    }

    fn write_nodes(&self, file: &mut MedFile, families: &[i32], report: &mut Report) -> Result<Links> {
        for axis in 0..3 {
            for piece in self.flat.pieces() {
                file.append(&piece.points()?.iter().map(|point| point[axis]).collect::<Vec<_>>())?;
            }
        }
        let count = families.len();
        let shape = [3 * count as u64];
        let coordinates = file.close_dataset(&StoredType::Number(Scalar::F64), &shape, &table_attributes(count)?)?;
        let mut tables = Links::one("COO", coordinates);
        if count > 0 {
            tables.add("FAM", table(file, families, count)?);
            let ids = [self.flat.ids(Kind::Node)?];
            if can_be_numbers(&ids, "nodes", report) {
                tables.add("NUM", numbers(file, &ids[0])?);
            }
        }
        Ok(tables)
    }
}

fn table_attributes(rows: usize) -> Result<[NewAttribute; 2]> {
    Ok([integer("CGT", 1), integer("NBR", narrow(rows)?)])
}

fn table<T: Number>(file: &mut MedFile, columns: &[T], rows: usize) -> Result<Address> {
    file.list(columns, &table_attributes(rows)?)
}

fn numbers(file: &mut MedFile, ids: &Ids) -> Result<Address> {
    table(file, &ids.view()?.iter().map(|id| id as i32).collect::<Vec<_>>(), ids.len())
}

/// Whether ids can be MED's numbers. If not, their loss is reported.
fn can_be_numbers(ids: &[Ids], noun: &str, report: &mut Report) -> bool {
    let fit = ids.iter().filter_map(Ids::bounds).all(|(least, most)| least > 0 && most <= i32::MAX as u64);
    let can_be = fit && IdLookup::new(Kind::Element, ids).is_ok();
    if !can_be {
        report
            .warn(format_args!("the ids of {noun} are not written, as they repeat or are not from 1 to {}", i32::MAX));
    }
    can_be
}
