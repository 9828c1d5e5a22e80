//! Writes tags: densely where they cover a whole table of entities, and else by id.

use std::ops::Range;

use meshstore::Result;

use crate::Report;
use crate::common::hdf5::{Address, Links, NewAttribute, Scalar, StoredType, StreamWriter};
use crate::common::output::Output;

/// MOAB's classes of storage.
const SPARSE: i32 = 1;
const DENSE: i32 = 2;

/// The nodes, a group of elements, or the sets.
pub(super) struct EntityTable {
    ids: Range<u64>,
    links: Links,
    /// `None` for the sets, whose tags programs expect to be sparse.
    dense_tags: Option<Links>,
}

impl EntityTable {
    pub(super) fn new(ids: Range<u64>, links: Links) -> Self {
        Self { ids, links, dense_tags: Some(Links::default()) }
    }

    pub(super) fn of_sets(ids: Range<u64>, links: Links) -> Self {
        Self { ids, links, dense_tags: None }
    }

    pub(super) fn into_links(mut self, file: &mut StreamWriter<Output>) -> Result<Links> {
        self.links.add("tags", file.group(self.dense_tags.unwrap_or_default(), &[])?);
        Ok(self.links)
    }
}

/// What the values of a tag are made of.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub(super) enum Unit {
    Integer,
    Double,
    /// The id of an entity.
    Handle,
    Byte,
}

impl Unit {
    pub(super) fn size(self) -> usize {
        match self {
            Self::Integer => 4,
            Self::Double | Self::Handle => 8,
            Self::Byte => 1,
        }
    }

    /// The type of a value of `count` units.
    fn stored_type(self, count: usize) -> StoredType {
        let scalar = match self {
            Self::Integer => Scalar::I32,
            Self::Double => Scalar::F64,
            Self::Handle => Scalar::U64,
            Self::Byte => return StoredType::Opaque(count as u32),
        };
        if count == 1 { StoredType::Number(scalar) } else { StoredType::Array(scalar, count as u32) }
    }
}

pub(super) struct NewTag {
    pub(super) unit: Unit,
    /// The units in each value, unless that varies.
    pub(super) count: Option<usize>,
    /// The id of each entity that has a value, and where that lies among the bytes.
    pub(super) entries: Vec<(u64, Range<usize>)>,
    pub(super) bytes: Vec<u8>,
    /// The value of entities that have none, and that of the whole mesh.
    pub(super) default: Option<Vec<u8>>,
    pub(super) global: Option<Vec<u8>>,
}

pub(super) struct TagWriter<'a> {
    file: &'a mut StreamWriter<Output>,
    tables: &'a mut [EntityTable],
    pub(super) report: &'a mut Report,
    tags: Links,
}

impl<'a> TagWriter<'a> {
    pub(super) fn new(
        file: &'a mut StreamWriter<Output>,
        tables: &'a mut [EntityTable],
        report: &'a mut Report,
    ) -> Self {
        Self { file, tables, report, tags: Links::default() }
    }

    pub(super) fn write(&mut self, name: &str, mut tag: NewTag) -> Result<()> {
        let name = escaped(name);
        let stored_type = tag.unit.stored_type(tag.count.unwrap_or(1));
        let mut links = Links::one("type", self.file.datatype(&stored_type)?);
        tag.entries.sort_unstable_by_key(|(id, _)| *id);
        let mut sparse = Vec::new();
        let mut is_dense = false;
        for table in self.tables.iter_mut() {
            let [start, end] =
                [table.ids.start, table.ids.end].map(|bound| tag.entries.partition_point(|(id, _)| *id < bound));
            let entries = &tag.entries[start..end];
            let is_covered = !entries.is_empty() && entries.len() as u64 == table.ids.end - table.ids.start;
            let Some(dense_tags) = table.dense_tags.as_mut().filter(|_| is_covered && tag.count.is_some()) else {
                sparse.extend(entries);
                continue;
            };
            for (_, span) in entries {
                self.file.append(&tag.bytes[span.clone()])?;
            }
            dense_tags.add(&name, self.file.close_dataset(&stored_type, &[entries.len() as u64], &[])?);
            is_dense = true;
        }
        if !sparse.is_empty() {
            links.add("id_list", self.file.list(&sparse.iter().map(|(id, _)| *id).collect::<Vec<_>>(), &[])?);
            let mut lasts = Vec::new();
            let mut rows = 0;
            for (_, span) in sparse {
                self.file.append(&tag.bytes[span.clone()])?;
                rows += if tag.count.is_some() { 1 } else { span.len() / tag.unit.size() };
                lasts.push(rows as i64 - 1);
            }
            links.add("values", self.file.close_dataset(&stored_type, &[rows as u64], &[])?);
            if tag.count.is_none() {
                links.add("var_indices", self.file.list(&lasts, &[])?);
            }
        }

        let mut attributes = vec![NewAttribute::number("class", if is_dense { DENSE } else { SPARSE })];
        if tag.unit == Unit::Handle {
            attributes.push(NewAttribute::number("is_handle", 1i32));
        }
        if tag.count.is_none() {
            attributes.push(NewAttribute::number("variable_length", 1i32));
        }
        for (role, value) in [("default", tag.default), ("global", tag.global)] {
            attributes.extend(
                value.map(|bytes| NewAttribute::new(role, tag.unit.stored_type(bytes.len() / tag.unit.size()), bytes)),
            );
        }
        self.tags.add(name, self.file.group(links, &attributes)?);
        Ok(())
    }

    /// The group of all the tags.
    pub(super) fn finish(self) -> Result<Address> {
        self.file.group(self.tags, &[])
    }
}

/// A tag's name, with a backslash and two hexadecimal digits for each byte that cannot stand in a path.
fn escaped(name: &str) -> String {
    let mut path = String::new();
    for byte in name.bytes() {
        if (byte.is_ascii_graphic() || byte == b' ') && !b"/\\".contains(&byte) && name != "." {
            path.push(byte.into());
        } else {
            path += &format!("\\{byte:02X}");
        }
    }
    path
}
