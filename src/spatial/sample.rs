//! The values of one variable at located points, or on given entities.

use std::collections::hash_map::Entry;

use foldhash::HashMap;

use super::{Sites, weights::Share};
use crate::{
    array::NO_INDEX,
    data::{Blender, Column, Location, RowReader, Selection, ValueType},
    entity::{Handle, Kind},
    error::{Context, Result},
    model::{Assembly, Instance},
};

/// A node of less weight is off the side that the point is on, so that its value, even NaN or none, does not matter.
const NEGLIGIBLE: f64 = 1e-12;

/// One variable on the instances of an assembly. Each instance's column is found when a point first needs it.
pub(crate) struct Source<'a, Select> {
    assembly: &'a Assembly,
    location: Location,
    select: Select,
    /// By the position of the instance.
    readers: HashMap<u32, Option<RowReader>>,
    /// The type of the columns so far.
    value_type: Option<ValueType>,
    /// The nodes of other instances that independent cells use.
    borrowed: Vec<Handle>,
}

impl<'a, Select: Fn(Instance<'_>) -> Result<Option<Selection>>> Source<'a, Select> {
    pub(crate) fn new(assembly: &'a Assembly, location: Location, select: Select) -> Self {
        Self { assembly, location, select, readers: HashMap::default(), value_type: None, borrowed: Vec::new() }
    }

    /// A row for each point, which is absent where it was not found or the variable has no value there. `usual_type`
    /// is that of a column without any.
    pub(crate) fn at(&mut self, sites: &Sites, usual_type: &ValueType) -> Result<Column> {
        for site in sites.found() {
            self.open(site.cell.instance(), sites.len())?;
        }
        let mut blender = Blender::new(self.value_type.as_ref().unwrap_or(usual_type));
        for point in 0..sites.len() {
            let has_value = match sites.weighed(point) {
                None => false,
                Some((site, shares)) if self.location == Location::Nodes => {
                    self.blend_nodes(site.cell.instance(), shares, &mut blender)?
                }
                Some((site, shares)) => self.blend_in_cell(site.cell, shares, &mut blender)?,
            };
            if has_value {
                blender.end_value();
            }
            blender.end_row();
        }
        blender.finish()
    }

    /// A row for each entity, with its value, or that at its first point.
    pub(super) fn on(&mut self, entities: &[Option<Handle>], usual_type: &ValueType) -> Result<Column> {
        for entity in entities.iter().flatten() {
            self.open(entity.instance(), entities.len())?;
        }
        let mut blender = Blender::new(self.value_type.as_ref().unwrap_or(usual_type));
        for entity in entities {
            if let Some(entity) = entity
                && let Some(reader) = self.reader(entity.instance())
                && let Some(values) = reader.row(entity.index())?
            {
                blender.add(&reader.value(values.start)?, 1.0);
                blender.end_value();
            }
            blender.end_row();
        }
        blender.finish()
    }

    /// How many values it has in a cell that [`at`](Self::at) has been to.
    pub(crate) fn points_in(&self, cell: Handle) -> Result<usize> {
        let Some(reader) = self.reader(cell.instance()) else { return Ok(0) };
        Ok(reader.row(cell.index())?.map_or(0, |values| values.len()))
    }

    /// Frees the chunks that were decoded for it.
    pub(crate) fn release(self) -> Result<()> {
        self.readers.into_values().flatten().try_for_each(RowReader::release)
    }

    fn open(&mut self, position: u32, reads: usize) -> Result<()> {
        let Entry::Vacant(entry) = self.readers.entry(position) else { return Ok(()) };
        let instance = self.assembly.instance_of(Handle::node(0).placed(position))?;
        let reader = (self.select)(instance)?.map(|selection| RowReader::new(selection, reads)).transpose()?;
        if let Some(reader) = entry.insert(reader) {
            let known = self.value_type.get_or_insert_with(|| reader.value_type().clone());
            reader.value_type().require(known).context(|| instance.place())?;
        }
        if instance.is_independent() && self.location == Location::Nodes {
            let borrowed = instance.borrowed_nodes()?;
            for node in &borrowed {
                self.open(node.instance(), reads)?;
            }
            self.borrowed = borrowed;
        }
        Ok(())
    }

    #[inline]
    fn reader(&self, position: u32) -> Option<&RowReader> {
        self.readers.get(&position)?.as_ref()
    }

    /// Adds the values on the nodes of a cell in the instance at `position`, and tells whether all are there.
    fn blend_nodes(&self, position: u32, shares: &[Share], blender: &mut Blender) -> Result<bool> {
        let own_reader = self.reader(position);
        let own_nodes = match position {
            Handle::INDEPENDENT => self.assembly.independent().map_or(0, |own| own.count(Kind::Node)),
            _ => NO_INDEX,
        };
        for share in shares.iter().filter(|share| share.weight.abs() > NEGLIGIBLE) {
            let (reader, row) =
                match share.node.checked_sub(own_nodes).and_then(|link| self.borrowed.get(link as usize)) {
                    Some(node) => (self.reader(node.instance()), node.index()),
                    None => (own_reader, share.node),
                };
            let Some(reader) = reader else { return Ok(false) };
            let Some(values) = reader.row(row)? else { return Ok(false) };
            blender.add(&reader.value(values.start)?, share.weight);
        }
        Ok(true)
    }

    /// Adds the values in a cell, and tells whether it has any. Unless there is one on each node, their places are not
    /// known, and they weigh the same.
    fn blend_in_cell(&self, cell: Handle, shares: &[Share], blender: &mut Blender) -> Result<bool> {
        let Some(reader) = self.reader(cell.instance()) else { return Ok(false) };
        let Some(values) = reader.row(cell.index())? else { return Ok(false) };
        let is_on_nodes = self.location == Location::ElementNodes && values.len() == shares.len();
        for (point, value) in values.clone().enumerate() {
            let weight = if is_on_nodes { shares[point].weight } else { 1.0 / values.len() as f64 };
            if weight.abs() > NEGLIGIBLE {
                blender.add(&reader.value(value)?, weight);
            }
        }
        Ok(true)
    }
}
