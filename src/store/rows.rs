//! The bytes of the catalog's rows. Numbers are big-endian in keys, so that they sort, and little-endian in values.

use std::{collections::BTreeMap, ops::Range};

use super::{
    graph::Record,
    tables::{CatalogRows, Query, Table},
};
use crate::{
    array::{Codec, Filter, Grain, Hash, Layout, Token, hash},
    error::{Result, ensure, error},
    file::{Cursor, DATA_START, Space},
};

/// The keys of the table `state`.
pub(super) const STATE_KEY: &[u8] = b"";
pub(super) const LOG_KEY: &[u8] = b"log";
pub(super) const RESERVE_KEY: &[u8] = b"reserve";

pub(super) fn key(number: u64) -> [u8; 8] {
    number.to_be_bytes()
}

pub(super) fn number(key: &[u8]) -> Result<u64> {
    Cursor(key).bytes().map(u64::from_be_bytes)
}

/// The length of each free extent, by its offset.
pub(super) fn gaps(rows: &dyn CatalogRows) -> Result<BTreeMap<u64, u64>> {
    let mut gaps = BTreeMap::new();
    rows.scan(Table::Gaps, None, &mut |offset, len| {
        gaps.insert(number(offset)?, number(len)?);
        Ok(())
    })?;
    Ok(gaps)
}

/// The revision that each tag names.
pub(super) fn tags(rows: &dyn CatalogRows) -> Result<BTreeMap<String, u64>> {
    let mut tags = BTreeMap::new();
    rows.scan(Table::Tags, None, &mut |name, revision| {
        tags.insert(String::from_utf8_lossy(name).into_owned(), number(revision)?);
        Ok(())
    })?;
    Ok(tags)
}

/// Where the commit log is, if there is one.
pub(super) fn log_room(rows: &dyn CatalogRows, state: &State) -> Result<Option<Range<u64>>> {
    /// Far more than is ever written. A reader may hold all of it in memory.
    const LONGEST: u64 = 16 << 20;
    let room = read_extents(rows, LOG_KEY, state)?.pop();
    ensure!(room.as_ref().is_none_or(|room| room.end - room.start <= LONGEST), Damaged, "the commit log is too long");
    Ok(room)
}

/// The pieces of the file that were set aside for segments, which may have been placed there since.
pub(super) fn room_for_segments(rows: &dyn CatalogRows, state: &State) -> Result<Vec<Range<u64>>> {
    read_extents(rows, RESERVE_KEY, state)
}

fn read_extents(rows: &dyn CatalogRows, key: &[u8], state: &State) -> Result<Vec<Range<u64>>> {
    let row = rows.get(Table::State, key)?.unwrap_or_default();
    Cursor(&row).list(row.len() as u64 / 16, |cursor| {
        let extent = cursor.u64()?..cursor.u64()?;
        let is_inside = DATA_START <= extent.start && extent.start < extent.end && extent.end <= state.end;
        let is_aligned = Space::padded(extent.start) == extent.start && Space::padded(extent.end) == extent.end;
        ensure!(is_inside && is_aligned, Damaged, "the catalog's state is inconsistent");
        Ok(extent)
    })
}

pub(super) fn encode_extents(extents: &[Range<u64>]) -> Vec<u8> {
    extents.iter().flat_map(|extent| [extent.start, extent.end]).flat_map(u64::to_le_bytes).collect()
}

/// Sums over the tables of arrays and gaps, in bytes.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(super) struct Totals {
    pub(super) stored: u64,
    pub(super) decoded: u64,
    pub(super) free: u64,
}

impl Totals {
    /// Adds them up from every row.
    pub(super) fn count(rows: &dyn CatalogRows) -> Result<Self> {
        let mut totals = Self { free: gaps(rows)?.into_values().fold(0, u64::saturating_add), ..Self::default() };
        rows.scan(Table::Arrays, None, &mut |_, row| {
            totals.add_array(&ArrayRow::decode(row)?.layout);
            Ok(())
        })?;
        Ok(totals)
    }

    pub(super) fn add_array(&mut self, layout: &Layout) {
        self.stored = self.stored.saturating_add(layout.stored_len());
        self.decoded = self.decoded.saturating_add(layout.len);
    }

    pub(super) fn changed(self, added: Self, removed: Self) -> Self {
        Self {
            stored: self.stored.saturating_add(added.stored).saturating_sub(removed.stored),
            decoded: self.decoded.saturating_add(added.decoded).saturating_sub(removed.decoded),
            free: self.free.saturating_add(added.free).saturating_sub(removed.free),
        }
    }
}

/// The one row that describes the store as a whole.
#[derive(Clone, Copy, Debug)]
pub(super) struct State {
    /// Counts every change to the catalog, revision or not.
    pub(super) generation: u64,
    pub(super) newest: u64,
    pub(super) next_record: u64,
    /// Where the extents and gaps end.
    pub(super) end: u64,
    /// How many of the newest revisions are kept, or 0 for all.
    pub(super) keep: u64,
    /// The bytes that may still be added before the next sweep.
    pub(super) allowance: u64,
    /// `None` once the first release has written to the file, as it does not keep them.
    pub(super) totals: Option<Totals>,
}

impl State {
    pub(super) const EMPTY: Self = Self {
        generation: 0,
        newest: 0,
        next_record: 1,
        end: DATA_START,
        keep: 0,
        allowance: 0,
        totals: Some(Totals { stored: 0, decoded: 0, free: 0 }),
    };

    pub(super) fn read(rows: &dyn CatalogRows) -> Result<Self> {
        let row =
            rows.get(Table::State, STATE_KEY)?.ok_or_else(|| error!(Damaged, "the catalog has lost its state"))?;
        let mut cursor = Cursor(&row);
        let mut state = Self {
            generation: cursor.u64()?,
            newest: cursor.u64()?,
            next_record: cursor.u64()?,
            end: cursor.u64()?,
            keep: cursor.u64()?,
            allowance: cursor.u64()?,
            totals: None,
        };
        if !cursor.0.is_empty() {
            state.totals = Some(Totals { stored: cursor.u64()?, decoded: cursor.u64()?, free: cursor.u64()? });
        }
        let in_range = [state.generation, state.newest, state.next_record, state.end].iter().all(|&n| n < 1 << 59);
        ensure!(in_range && state.end >= DATA_START, Damaged, "the catalog's state is inconsistent");
        Ok(state)
    }

    pub(super) fn encode(&self) -> Vec<u8> {
        let mut fields = vec![self.generation, self.newest, self.next_record, self.end, self.keep, self.allowance];
        if let Some(totals) = self.totals {
            fields.extend([totals.stored, totals.decoded, totals.free]);
        }
        fields.into_iter().flat_map(u64::to_le_bytes).collect()
    }
}

/// A number and a hash: a record's token, or an array's length and name.
fn pair(cursor: &mut Cursor<'_>) -> Result<(Hash, u64)> {
    Ok((cursor.bytes()?, cursor.u64()?))
}

fn put_pair(row: &mut Vec<u8>, (hash, number): (Hash, u64)) {
    row.extend(hash);
    row.extend(number.to_le_bytes());
}

fn token(cursor: &mut Cursor<'_>) -> Result<Token> {
    pair(cursor).map(|(hash, number)| Token { number, hash })
}

/// A row of the tables `revisions` and `retired`.
pub(super) struct RevisionRow {
    pub(super) root: Token,
    /// Nanoseconds since 1970.
    pub(super) time: u64,
    pub(super) message: String,
}

impl RevisionRow {
    pub(super) fn find(rows: &dyn CatalogRows, revision: u64) -> Result<Option<Self>> {
        rows.get(Table::Revisions, &key(revision))?.map(|row| Self::decode(&row)).transpose()
    }

    pub(super) fn read(rows: &dyn CatalogRows, revision: u64) -> Result<Self> {
        if let Some(row) = Self::find(rows, revision)? {
            return Ok(row);
        }
        let newest = State::read(rows)?.newest;
        ensure!(!(1..newest).contains(&revision), NotFound, "revision {revision} is no longer kept");
        Err(error!(NotFound, "there is no revision {revision}; the newest is {newest}"))
    }

    /// The rows of `table` up to and including revision `last`.
    pub(super) fn list(rows: &dyn CatalogRows, table: Table, last: u64) -> Result<Vec<(u64, Self)>> {
        Self::query(rows, Query::all(table).through(&key(last)), usize::MAX)
    }

    /// The first `limit` rows of a query, with their numbers.
    pub(super) fn query(rows: &dyn CatalogRows, query: Query<'_>, limit: usize) -> Result<Vec<(u64, Self)>> {
        let mut list = Vec::new();
        rows.visit(query, limit, &mut |revision, row| {
            list.push((number(revision)?, Self::decode(row)?));
            Ok(())
        })?;
        Ok(list)
    }

    fn decode(row: &[u8]) -> Result<Self> {
        let mut cursor = Cursor(row);
        let root = token(&mut cursor)?;
        let time = cursor.u64()?;
        Ok(Self { root, time, message: String::from_utf8_lossy(cursor.0).into_owned() })
    }

    pub(super) fn encode(&self) -> Vec<u8> {
        let mut row = Vec::new();
        put_pair(&mut row, (self.root.hash, self.root.number));
        row.extend(self.time.to_le_bytes());
        row.extend(self.message.as_bytes());
        row
    }
}

/// A row of the table `records`. Its token's hash is that of these bytes.
pub(super) struct RecordRow {
    pub(super) record: Record,
    /// Whether the body is stored as an array, the last in the list.
    pub(super) spilled: bool,
}

impl RecordRow {
    pub(super) fn is_in(rows: &dyn CatalogRows, token: Token) -> Result<bool> {
        Ok(rows.get(Table::Records, &key(token.number))?.is_some_and(|row| hash(&row) == token.hash))
    }

    pub(super) fn read(rows: &dyn CatalogRows, wanted: Token) -> Result<Self> {
        let number = wanted.number;
        let row = rows.get(Table::Records, &key(number))?;
        let row = row.ok_or_else(|| error!(Damaged, "record {number} is missing from the catalog"))?;
        ensure!(hash(&row) == wanted.hash, Damaged, "record {number} fails its checksum");
        let mut cursor = Cursor(&row);
        let kind = cursor.u16()?;
        let version = cursor.u16()?;
        let spilled = cursor.u8()? != 0;
        let child_count = cursor.u32()?;
        let array_count = cursor.u32()?;
        let children = cursor.list(child_count.into(), token)?;
        let arrays = cursor.list(array_count.into(), pair)?;
        let head_len = row.len() - cursor.0.len();
        let mut body = row;
        body.drain(..head_len);
        Ok(Self { record: Record { kind, version, children, arrays, body }, spilled })
    }

    pub(super) fn encode(&self) -> Result<Vec<u8>> {
        let Record { kind, version, children, arrays, body } = &self.record;
        let mut row = [kind.to_le_bytes(), version.to_le_bytes()].concat();
        row.push(self.spilled.into());
        for count in [children.len(), arrays.len()] {
            let count = u32::try_from(count).map_err(|_| error!(Limit, "a record cannot name {count} others"))?;
            row.extend(count.to_le_bytes());
        }
        for child in children {
            put_pair(&mut row, (child.hash, child.number));
        }
        for array in arrays {
            put_pair(&mut row, *array);
        }
        row.extend(body);
        Ok(row)
    }
}

/// A row of the table `arrays`.
#[derive(Clone)]
pub(super) struct ArrayRow {
    pub(super) layout: Layout,
    /// Guides compression, now or later.
    pub(super) grain: Grain,
}

impl ArrayRow {
    pub(super) fn find(rows: &dyn CatalogRows, hash: &Hash) -> Result<Option<Self>> {
        rows.get(Table::Arrays, hash)?.map(|row| Self::decode(&row)).transpose()
    }

    pub(super) fn read(rows: &dyn CatalogRows, (hash, len): (Hash, u64)) -> Result<Self> {
        let row = Self::find(rows, &hash)?.filter(|row| row.layout.len == len);
        row.ok_or_else(|| error!(Damaged, "an array of {len} bytes is missing from the catalog"))
    }

    pub(super) fn decode(row: &[u8]) -> Result<Self> {
        let mut cursor = Cursor(row);
        let offset = cursor.u64()?;
        let len = cursor.u64()?;
        let chunk = cursor.u32()?;
        let codec = cursor.u8()?;
        let width = cursor.u8()?;
        let stride = cursor.u16()?;
        let filter = match codec {
            0 => None,
            _ if usize::from(codec) <= Filter::ALL.len() => Some(Filter::ALL[usize::from(codec) - 1]),
            _ => return Err(error!(Unsupported, "an array has codec {codec}, which this release does not know")),
        };
        let chunks = len.div_ceil(chunk.max(1).into());
        let checksums = cursor.list(chunks, Cursor::u32)?;
        let ends = cursor.list(if filter.is_some() { chunks } else { 0 }, Cursor::u64)?;
        let codec = filter.map(|filter| Codec { filter, width, stride });
        let layout = Layout { offset, len, chunk, codec, checksums, ends };
        layout.validate()?;
        Ok(Self { layout, grain: Grain { width, stride } })
    }

    pub(super) fn encode(&self) -> Vec<u8> {
        let Layout { offset, len, chunk, codec, checksums, ends } = &self.layout;
        let Grain { width, stride } =
            codec.map_or(self.grain, |codec| Grain { width: codec.width, stride: codec.stride });
        let mut row = [offset.to_le_bytes(), len.to_le_bytes()].concat();
        row.extend(chunk.to_le_bytes());
        row.extend([codec.map_or(0, |codec| codec.filter as u8 + 1), width]);
        row.extend(stride.to_le_bytes());
        row.extend(checksums.iter().flat_map(|checksum| checksum.to_le_bytes()));
        row.extend(ends.iter().flat_map(|end| end.to_le_bytes()));
        row
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_kept_store_of_the_feature_small_uses_each_of_its_codecs() -> Result<()> {
        let store =
            crate::Store::open_read_only(concat!(env!("CARGO_MANIFEST_DIR"), "/tests/stores/feature-small.mst"))?;
        let mut codecs = Vec::new();
        store.with_catalog(|catalog| {
            catalog.scan(Table::Arrays, None, &mut |_, row| {
                codecs.extend(ArrayRow::decode(row)?.layout.codec.map(|codec| (codec.filter, codec.width)));
                Ok(())
            })
        })?;
        for codec in [(Filter::VertexCache, 4), (Filter::Multiples, 4), (Filter::Multiples, 8), (Filter::Neighbours, 4)]
        {
            assert!(codecs.contains(&codec), "{codec:?} is not among {codecs:?}");
        }
        Ok(())
    }

    #[test]
    fn the_kept_stores_of_version_1_use_every_codec_and_every_kind_of_record() -> Result<()> {
        let store =
            crate::Store::open_read_only(concat!(env!("CARGO_MANIFEST_DIR"), "/tests/stores/version-1-zstd.mst"))?;
        let mut filters = Vec::new();
        let mut records = Vec::new();
        store.with_catalog(|catalog| {
            catalog.read(|rows| {
                rows.scan(Table::Arrays, None, &mut |_, row| {
                    ArrayRow::decode(row).map(|row| filters.push(row.layout.codec.map(|codec| codec.filter)))
                })?;
                rows.scan(Table::Records, None, &mut |key, row| {
                    RecordRow::read(rows, Token { number: number(key)?, hash: hash(row) }).map(|row| records.push(row))
                })
            })
        })?;
        for filter in [None, Some(Filter::None), Some(Filter::Shuffle), Some(Filter::Delta), Some(Filter::Columns)] {
            assert!(filters.contains(&filter), "{filter:?}");
        }
        assert!((1..=9).all(|kind| records.iter().any(|row| row.record.kind == kind)));
        assert!(records.iter().any(|row| row.spilled));
        Ok(())
    }
}
