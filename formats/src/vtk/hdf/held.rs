//! The arrays of a VTKHDF file while they wait for the last step: in the spool, if the budget asks for that.

use std::ops::Range;

use bytemuck::Pod;
use meshstore::{Array, Result, Scalar};

use crate::Report;
use crate::common::fail::bail;
use crate::common::hdf5::{Address, NewAttribute, Number, StoredType, StreamWriter};
use crate::common::output::Output;
use crate::vtk::array::{DataArray, Item, with_number};
use crate::vtk::cells::{Faces, Lists};
use crate::vtk::export::{Export, Spec};

/// The bytes that are converted at a time: a whole number of any item.
const PIECE: usize = 1 << 18;

pub(super) type HdfFile = StreamWriter<Output>;

/// The items of one array in one step.
#[derive(Clone)]
pub(super) struct HeldArray {
    pub(super) item: Item,
    pub(super) components: usize,
    bytes: Array<u8>,
}

impl HeldArray {
    pub(super) fn emitted(export: &Export<'_>, spec: &Spec, report: &mut Report) -> Result<Self> {
        let mut bytes = export.model().array_writer(None);
        export.emit(spec, &mut |piece| bytes.extend_from_slice(piece), report)?;
        Ok(Self { item: spec.item, components: spec.components, bytes: bytes.finish()? })
    }

    pub(super) fn len(&self) -> usize {
        self.bytes.len() / self.item.size()
    }

    fn same_as(&self, other: &Self) -> Result<bool> {
        Ok(self.item == other.item && self.bytes.same_as(&other.bytes)?)
    }

    /// Adds its items to the dataset that is being written, as 64-bit indices.
    fn append_as_indices(&self, file: &mut HdfFile) -> Result<()> {
        for bytes in self.bytes.chunks(PIECE) {
            file.append(&DataArray { item: self.item, components: 1, bytes: bytes?.to_vec() }.integers::<i64>()?)?;
        }
        Ok(())
    }
}

impl From<DataArray> for HeldArray {
    fn from(array: DataArray) -> Self {
        Self { item: array.item, components: array.components, bytes: array.bytes.into() }
    }
}

/// Some rows of a dataset.
enum Segment {
    Held(HeldArray),
    /// This many items that stand for absent ones.
    Absent(usize),
}

/// The rows of an array in all the steps, and which each step has.
pub(super) struct Growing {
    pub(super) item: Item,
    pub(super) components: usize,
    segments: Vec<Segment>,
    /// The rows of the last segment.
    last: Range<usize>,
    pub(super) rows: Vec<Option<Range<usize>>>,
}

impl Growing {
    pub(super) fn like(array: &HeldArray) -> Self {
        Self { item: array.item, components: array.components, segments: Vec::new(), last: 0..0, rows: Vec::new() }
    }

    /// Gives a step these items: the last rows if they are the same and may be shared, else new ones. True unless
    /// those are the rows of the step before.
    pub(super) fn put(&mut self, step: usize, array: HeldArray, may_share: bool) -> Result<bool> {
        let is_shared = match self.segments.last() {
            Some(Segment::Held(last)) if may_share => last.same_as(&array)?,
            _ => false,
        };
        if !is_shared {
            self.last = self.last.end..self.last.end + array.len() / self.components;
            self.segments.push(Segment::Held(array));
        }
        self.give_last_rows(step);
        Ok(!is_shared || step.checked_sub(1).is_none_or(|before| self.rows[before] != self.rows[step]))
    }

    /// Gives a step `count` rows that stand for absent ones.
    pub(super) fn put_absent(&mut self, step: usize, count: usize) {
        if !matches!(self.segments.last(), Some(Segment::Absent(_))) || self.last.len() != count {
            self.last = self.last.end..self.last.end + count;
            self.segments.push(Segment::Absent(count * self.components));
        }
        self.give_last_rows(step);
    }

    fn give_last_rows(&mut self, step: usize) {
        self.rows.resize(self.rows.len().max(step + 1), None);
        self.rows[step] = Some(self.last.clone());
    }

    /// Writes all its rows as a dataset.
    pub(super) fn write(self, file: &mut HdfFile, attributes: &[NewAttribute]) -> Result<Address> {
        let scalar = if let Item::Number(scalar) = self.item { scalar } else { Scalar::U8 };
        with_number!(scalar, S => self.write_as::<S>(file, attributes), _ => bail!(Unsupported, "VTK has no {scalar} numbers"))
    }

    fn write_as<T: Number + Pod>(self, file: &mut HdfFile, attributes: &[NewAttribute]) -> Result<Address> {
        for segment in self.segments {
            match segment {
                Segment::Absent(count) => {
                    append_copies::<T>(file, bytemuck::pod_read_unaligned(&self.item.absent()), count)?
                }
                Segment::Held(array) => {
                    for bytes in array.bytes.chunks(PIECE) {
                        file.append(&bytemuck::pod_collect_to_vec::<u8, T>(&bytes?))?;
                    }
                }
            }
        }
        let shape = [self.last.end as u64, self.components as u64];
        let rank = if self.components > 1 { 2 } else { 1 };
        file.close_dataset(&StoredType::Number(T::SCALAR), &shape[..rank], attributes)
    }
}

fn append_copies<T: Number + Pod>(file: &mut HdfFile, number: T, count: usize) -> Result<()> {
    let copies = vec![number; count.min(PIECE)];
    for done in (0..count).step_by(PIECE) {
        file.append(&copies[..PIECE.min(count - done)])?;
    }
    Ok(())
}

/// Lists of indices, end to end.
pub(super) struct HeldLists {
    pub(super) len: usize,
    pub(super) items: HeldArray,
    /// Where each list ends. There are none if every list is empty.
    ends: HeldArray,
}

impl HeldLists {
    fn copy_of(lists: &Lists, len: usize) -> Self {
        let items = DataArray::of(Scalar::U32, 1, &lists.items).into();
        Self { len, items, ends: DataArray::of(Scalar::U64, 1, &lists.offsets[1..]).into() }
    }

    /// Writes the items of several, one after another, as a dataset.
    pub(super) fn write_items(all: &[&Self], file: &mut HdfFile) -> Result<Address> {
        for lists in all {
            lists.items.append_as_indices(file)?;
        }
        let len = all.iter().map(|lists| lists.items.len() as u64).sum();
        file.close_dataset(&StoredType::Number(i64::SCALAR), &[len], &[])
    }

    /// Writes the offsets of several, each from 0, as a dataset.
    pub(super) fn write_offsets(all: &[&Self], file: &mut HdfFile) -> Result<Address> {
        for lists in all {
            append_copies(file, 0i64, 1 + lists.len - lists.ends.len())?;
            lists.ends.append_as_indices(file)?;
        }
        let len = all.iter().map(|lists| lists.len as u64 + 1).sum();
        file.close_dataset(&StoredType::Number(i64::SCALAR), &[len], &[])
    }
}

/// The cells of one step.
pub(super) struct Topology {
    pub(super) points: u64,
    pub(super) types: HeldArray,
    /// The points of the cells, the points of their faces, and their faces.
    pub(super) lists: [HeldLists; 3],
}

impl Topology {
    /// `specs` are the arrays that make the cells.
    pub(super) fn of(export: &Export<'_>, specs: &[Spec], report: &mut Report) -> Result<Self> {
        let cells = export.cells as usize;
        let items = HeldArray::emitted(export, &specs[0], report)?;
        let ends = HeldArray::emitted(export, &specs[1], report)?;
        let types = HeldArray::emitted(export, &specs[2], report)?;
        let faces = match &specs[3..] {
            [streams, ends] => Faces::from_streams(
                &export.collect(streams, report)?.integers()?,
                &export.collect(ends, report)?.integers()?,
            )?,
            _ => Faces::default(),
        };
        let face_points = HeldLists::copy_of(&faces.points, faces.points.len());
        let lists = [HeldLists { len: cells, items, ends }, face_points, HeldLists::copy_of(&faces.of_cells, cells)];
        Ok(Self { points: export.points, types, lists })
    }

    pub(super) fn same_as(&self, other: &Self) -> Result<bool> {
        let mut is_same = self.points == other.points && self.types.same_as(&other.types)?;
        for (ours, theirs) in self.lists.iter().zip(&other.lists) {
            is_same = is_same && ours.items.same_as(&theirs.items)? && ours.ends.same_as(&theirs.ends)?;
        }
        Ok(is_same)
    }
}
