//! Where the numbers of a plain `DataItem` lie, and how some or all of them are read.

use std::borrow::Cow;
use std::fs::File;
use std::io::{self, Read, Seek, SeekFrom};
use std::ops::Range;
use std::path::{Path, PathBuf};

use foldhash::HashMap;
use indexmap::IndexMap;
use meshstore::{Cancellation, Context, Result};

use super::element::product;
use crate::common::fail::{ensure, error};
use crate::common::hdf5::{self, Dataset, Group, Number, Scalar, convert};
use crate::common::input;

/// How many HDF5 files stay open. A series may have one for each step and rank.
const MAX_OPEN_FILES: usize = 16;

pub(super) enum Storage<'d> {
    /// Numbers in the XML, or those that were worked out.
    Memory(Cow<'d, [u8]>),
    Raw {
        path: PathBuf,
        offset: u64,
        big_endian: bool,
        is_packed: bool,
    },
    Hdf5(Box<Dataset>),
}

/// An array that has not been read yet.
pub(super) struct Source<'d> {
    pub(super) storage: Storage<'d>,
    pub(super) scalar: Scalar,
    /// The extents, slowest first. They are the file's claim: size no allocation by them.
    pub(super) shape: Vec<u64>,
}

/// What a hyperslab takes along one axis.
#[derive(Clone, Copy)]
pub(super) struct Stride {
    pub(super) start: u64,
    pub(super) step: u64,
    pub(super) count: u64,
}

impl Source<'_> {
    pub(super) fn of_numbers<T: Number>(numbers: &[T], shape: Vec<u64>) -> Self {
        let mut bytes = Vec::new();
        T::extend_little_endian(&mut bytes, numbers);
        Self { storage: Storage::Memory(bytes.into()), scalar: T::SCALAR, shape }
    }

    pub(super) fn len(&self) -> u64 {
        product(&self.shape)
    }

    pub(super) fn read<T: Number>(&self) -> Result<Vec<T>> {
        self.read_range(0..self.len())
    }

    /// The numbers as floats, to which large integers are rounded.
    pub(super) fn read_reals(&self) -> Result<Vec<f64>> {
        match self.scalar {
            Scalar::I64 => Ok(self.read::<i64>()?.into_iter().map(|number| number as f64).collect()),
            _ => self.read(),
        }
    }

    /// The numbers at these positions among all.
    fn read_range<T: Number>(&self, range: Range<u64>) -> Result<Vec<T>> {
        let mut numbers = Vec::new();
        if range.is_empty() {
            return Ok(numbers);
        }
        let size = self.scalar.size() as u64;
        let wanted = range.start.saturating_mul(size)..range.end.saturating_mul(size);
        let mut decode = |bytes: &[u8], big_endian| {
            let element = hdf5::Element { scalar: self.scalar, count: 1, big_endian };
            numbers.reserve(bytes.len() / size as usize);
            convert(bytes, element, &mut numbers).map_err(|cause| error!(Malformed, "{cause}"))
        };
        match &self.storage {
            Storage::Memory(bytes) => decode(&bytes[wanted.start as usize..wanted.end as usize], false)?,
            Storage::Raw { path, offset, big_endian, is_packed } => {
                let start = offset.saturating_add(wanted.start);
                let mut stream = open_raw(path, start, *is_packed).context(|| path.display())?;
                let mut slice = Vec::new();
                for done in wanted.clone().step_by(1 << 20) {
                    Cancellation::check()?;
                    let count = (wanted.end - done).min(1 << 20);
                    slice.clear();
                    let found = stream.by_ref().take(count).read_to_end(&mut slice)? as u64;
                    ensure!(found == count, Malformed, "{} ends before its {} numbers do", path.display(), self.len());
                    decode(&slice, *big_endian)?;
                }
                numbers.shrink_to_fit();
            }
            Storage::Hdf5(dataset) => {
                let row_len = dataset.row_len().max(1);
                numbers = dataset.read_rows(range.start / row_len..range.end.div_ceil(row_len))?;
                numbers.drain(..(range.start % row_len) as usize);
                numbers.truncate((range.end - range.start) as usize);
            }
        }
        Ok(numbers)
    }

    /// The numbers of a hyperslab, which has a stride for each axis. Only the range that it spans is read.
    pub(super) fn read_slab<T: Number>(&self, slab: &[Stride]) -> Result<Vec<T>> {
        let rank = self.shape.len();
        ensure!(slab.len() == rank, Malformed, "a hyperslab of {} axes is cut from an array of {rank}", slab.len());
        if slab.iter().any(|axis| axis.count == 0) {
            return Ok(Vec::new());
        }
        ensure!(self.len() < u64::MAX, Limit, "an array of {:?} numbers is too large", self.shape);
        let mut span = 0..1;
        let mut jumps = Vec::new();
        for (axis, (stride, &extent)) in slab.iter().zip(&self.shape).enumerate() {
            let step = if stride.count == 1 { 1 } else { stride.step };
            let last = stride.start.saturating_add(step.saturating_mul(stride.count - 1));
            ensure!(
                step > 0 && last < extent,
                Malformed,
                "a hyperslab does not lie inside its array of {:?}",
                self.shape
            );
            let pitch = product(&self.shape[axis + 1..]);
            span = span.start + stride.start * pitch..span.end + last * pitch;
            jumps.push((step * pitch) as usize);
        }
        let spanned = self.read_range::<T>(span)?;
        let count = slab.iter().map(|axis| axis.count as usize).product();
        if spanned.len() == count {
            return Ok(spanned);
        }
        let offset = |mut position: usize| {
            let mut offset = 0;
            for (axis, jump) in slab.iter().zip(&jumps).rev() {
                offset += position % axis.count as usize * jump;
                position /= axis.count as usize;
            }
            offset
        };
        Ok((0..count).map(|position| spanned[offset(position)]).collect())
    }
}

fn open_raw(path: &Path, start: u64, is_packed: bool) -> Result<input::Stream> {
    if is_packed {
        let (mut stream, _) = input::open(path)?;
        io::copy(&mut stream.by_ref().take(start), &mut io::sink())?;
        return Ok(stream);
    }
    ensure!(path.is_file(), Invalid, "not a regular file");
    let mut file = File::open(path)?;
    file.seek(SeekFrom::Start(start))?;
    Ok(Box::new(file))
}

/// The HDF5 files that were used last.
#[derive(Default)]
pub(super) struct Hdf5Files(IndexMap<PathBuf, Folder>);

/// A group, whose links are listed once. Looking up one name takes as long as listing all.
struct Folder {
    group: Group,
    folders: Option<HashMap<String, Folder>>,
    /// A dataset is handed out once, so that its cache of chunks goes with it.
    unused: Option<HashMap<String, Dataset>>,
}

impl Folder {
    fn new(group: Group) -> Self {
        Self { group, folders: None, unused: None }
    }

    fn folder(&mut self, name: &str) -> Result<&mut Self> {
        if self.folders.is_none() {
            // A link that cannot be read is an error only if it is the one asked for.
            let groups = self.group.groups().unwrap_or_default();
            self.folders = Some(groups.into_iter().map(|group| (group.name().to_owned(), Self::new(group))).collect());
        }
        Ok(match self.folders.get_or_insert_default().entry(name.into()) {
            std::collections::hash_map::Entry::Occupied(entry) => entry.into_mut(),
            std::collections::hash_map::Entry::Vacant(entry) => entry.insert(Self::new(self.group.group(name)?)),
        })
    }

    fn dataset(&mut self, name: &str) -> Result<Dataset> {
        let unused = self.unused.get_or_insert_with(|| {
            let datasets = self.group.datasets().unwrap_or_default();
            datasets.into_iter().map(|dataset| (dataset.name().to_owned(), dataset)).collect()
        });
        unused.remove(name).map_or_else(|| self.group.dataset(name), Ok)
    }
}

impl Hdf5Files {
    pub(super) fn dataset(&mut self, file: &Path, path: &str) -> Result<Dataset> {
        let root = match self.0.shift_remove(file) {
            Some(root) => root,
            None => {
                ensure!(file.is_file(), Invalid, "not a regular file");
                Folder::new(Group::open(file)?)
            }
        };
        if self.0.len() == MAX_OPEN_FILES {
            self.0.shift_remove_index(0);
        }
        let mut folder = self.0.entry(file.into()).or_insert(root);
        let mut names: Vec<&str> = path.split('/').filter(|name| !matches!(*name, "" | ".")).collect();
        let last = names.pop().ok_or_else(|| error!(Malformed, "no dataset is named"))?;
        for name in names {
            folder = folder.folder(name)?;
        }
        folder.dataset(last)
    }
}
