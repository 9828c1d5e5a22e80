//! The section of elements, in each version.

use std::collections::hash_map::Entry;
use std::mem;

use foldhash::HashMap;
use meshstore::{GeometricEntity, Result};

use super::groups::{Group, Groups, Home};
use super::input::{BATCH, MshInput, Version};
use super::mesh::MeshBuilder;
use super::types::ElementType;
use crate::Report;
use crate::common::fail::{ensure, error};

/// The element types met so far, since working out a node order takes a while.
#[derive(Default)]
pub(super) struct Types(HashMap<i32, ElementType>);

impl Types {
    fn read(&mut self, input: &mut MshInput) -> Result<i32> {
        let number = input.int("an element type")?;
        if let Entry::Vacant(new) = self.0.entry(number) {
            let unknown = || input.locate(error!(Unsupported, "element type {number} is not known"));
            new.insert(ElementType::of_number(number).ok_or_else(unknown)?);
        }
        Ok(number)
    }

    /// Reads the blocks of version 4.
    pub(super) fn read_blocks(
        &mut self,
        input: &mut MshInput,
        mesh: &mut MeshBuilder,
        groups: &mut Groups,
        report: &mut Report,
    ) -> Result<()> {
        let entities_of_body = groups.entities_of_bodies();
        for later_blocks in (0..input.block_counts()?.blocks).rev() {
            let home = groups.home(input.entity()?);
            let number = self.read(input)?;
            let element_type = &self.0[&number];
            let mut row = vec![0; 1 + element_type.order.len()];
            let mut left = input.count("a number of elements")?;
            let body = home.body(element_type.cell_type.dimension());
            let is_whole_block = later_blocks == 0 || entities_of_body.get(&body) == Some(&1);
            let block = mesh.block(element_type, home, is_whole_block.then_some(left));
            while left > 0 {
                let rows = left.min(BATCH.div_ceil(row.len()) as u64);
                // Whatever is unusual or wrong is read row by row, which knows the place of an error.
                if input.offer_words(rows as usize * row.len(), |rows| mesh.add_run(block, rows))? {
                    mesh.store_run(block)?;
                } else {
                    for _ in 0..rows {
                        input.ids(&mut row, "an element or node tag")?;
                        mesh.add(block, row[0], &row[1..]).map_err(|error| input.locate(error))?;
                    }
                }
                input.reader.report_progress(report);
                left -= rows;
            }
            mesh.settle(block, home);
        }
        Ok(())
    }

    /// Reads the list of versions 1 and 2, where each element has its own tags.
    pub(super) fn read_list(
        &mut self,
        input: &mut MshInput,
        mesh: &mut MeshBuilder,
        report: &mut Report,
    ) -> Result<()> {
        let (mut row, mut last) = (ElementRow::default(), ElementRow::default());
        let mut place: Option<(usize, Home)> = None;
        // Binary elements come in runs that share a type and a number of tags.
        let (mut left_in_run, mut number, mut tag_count, mut warned) = (0, 0, 0, false);
        for _ in 0..input.text_count("the number of elements")? {
            while input.is_binary() && left_in_run == 0 {
                number = self.read(input)?;
                (left_in_run, tag_count) = (input.short("a number of elements")?, input.short("a number of tags")?);
            }
            row.id = input.id("an element tag")?;
            if input.is_binary() {
                left_in_run -= 1;
            } else {
                number = self.read(input)?;
                tag_count = if input.version == Version::V1 { 2 } else { input.short("a number of tags")? };
            }
            let element_type = &self.0[&number];
            row.read(input, element_type, tag_count)?;
            let moved = row.number != last.number || row.tags != last.tags;
            let (block, home) = match place.take() {
                Some(place) if !moved => place,
                old => {
                    let home = row.home(element_type.cell_type.dimension());
                    let repeats = row.number == last.number && row.nodes == last.nodes;
                    if let Some((block, old)) = old {
                        mesh.settle(block, &old);
                        if repeats && row.id == last.id {
                            mesh.join(block, 1, &home);
                            place = Some((block, old));
                            continue;
                        }
                    }
                    if repeats && !mem::replace(&mut warned, true) {
                        report.warn(
                            "MSH 2 repeats an element for each physical group that it is in; all copies are kept",
                        );
                    }
                    (mesh.block(element_type, &home, None), home)
                }
            };
            mesh.add(block, row.id, &row.nodes).map_err(|error| input.locate(error))?;
            place = Some((block, home));
            mem::swap(&mut row, &mut last);
            input.reader.report_progress(report);
        }
        if let Some((block, home)) = place {
            mesh.settle(block, &home);
        }
        Ok(())
    }
}

/// One element of the list.
#[derive(Default)]
struct ElementRow {
    id: u64,
    number: i32,
    /// The physical group, the entity, a number of partitions, and those, negative for ghosts. Any may be missing.
    tags: Vec<i32>,
    nodes: Vec<u64>,
}

impl ElementRow {
    #[inline]
    fn read(&mut self, input: &mut MshInput, element_type: &ElementType, tag_count: u64) -> Result<()> {
        self.number = element_type.number;
        self.tags.clear();
        for _ in 0..tag_count {
            self.tags.push(input.int("a tag")?);
        }
        self.nodes.resize(element_type.order.len(), 0);
        if input.version == Version::V1 {
            let (count, of) = (input.short("a number of nodes")?, &element_type.cell_type);
            ensure!(count == self.nodes.len() as u64, input => Malformed, "a {of} cannot have {count} nodes");
        }
        input.ids(&mut self.nodes, "a node tag")
    }

    fn home(&self, dimension: u8) -> Home {
        let tag = |position: usize| self.tags.get(position).copied().unwrap_or(0);
        let physical = Some(tag(0).unsigned_abs()).filter(|tag| *tag != 0).map(|tag| Group::Physical(dimension, tag));
        let partitions = match self.tags.get(2..).unwrap_or_default() {
            // Before version 2.2, the third tag was the one partition.
            one @ [_] => one,
            [count, listed @ ..] => listed.get(..*count as usize).unwrap_or_default(),
            [] => &[],
        };
        let partitions = partitions.iter().filter(|number| **number != 0).map(|&number| {
            if number > 0 { Group::Partition(number.unsigned_abs()) } else { Group::Ghosts(number.unsigned_abs()) }
        });
        let groups = physical.into_iter().chain(partitions).collect();
        Home { entity: GeometricEntity { dimension, tag: tag(1) }, groups }
    }
}
