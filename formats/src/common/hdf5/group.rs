//! Opens a file and walks its groups.

use std::{
    collections::HashSet,
    fs,
    path::Path,
    sync::{Arc, Mutex, PoisonError, atomic::Ordering::Relaxed},
};

use hdf5_pure::{Datatype, FileAccessProperties, FormatError, MetadataCacheConfig, ReadSeekSource};
use meshstore::{Error, ErrorKind, Result};

use super::{
    Attributes, Dataset, Element,
    bands::RawFile,
    errors::guarded,
    number::convert,
    old_messages::{Modernised, Widths},
};

/// The deepest that groups nest. A link cycle passes it.
const MAX_DEPTH: usize = 64;
/// No link takes fewer bytes than this.
const LINK_BYTES: u64 = 8;
const METADATA_CACHE_BYTES: usize = 2 << 20;

struct OpenFile {
    raw: Arc<RawFile>,
    /// The groups listed so far, and how many groups they hold.
    listed: Mutex<(HashSet<String>, u64)>,
}

/// A group of an open file. The file closes with its last group or dataset.
///
/// Only hard links are seen: the HDF5 crate passes over soft and external ones.
#[derive(Clone)]
pub(crate) struct Group {
    inner: hdf5_pure::Group,
    file: Arc<OpenFile>,
    /// Empty for the root.
    path: String,
}

impl Group {
    /// The root group of the file at `path`, which is read only as far as it is asked for.
    pub(crate) fn open(path: &Path) -> Result<Self> {
        let handle = fs::File::open(path)?;
        let size = handle.metadata()?.len();
        let raw = Arc::new(RawFile { size, handle: Mutex::new(fs::File::open(path)?) });
        let widths = Widths::default();
        let (inner, needed) = guarded("", || {
            let source = Modernised { file: ReadSeekSource::new(handle)?, widths: widths.clone() };
            let access =
                FileAccessProperties::new().with_metadata_cache(MetadataCacheConfig::new(METADATA_CACHE_BYTES));
            let file = hdf5_pure::File::from_source_with_options(source, access)?;
            widths[0].store(file.superblock().offset_size, Relaxed);
            widths[1].store(file.superblock().length_size, Relaxed);
            Ok((file.root(), file.superblock().eof_address))
        })?;
        if needed > size {
            let cause = format!("the HDF5 file is cut off: it has {size} of its {needed} bytes");
            return Err(Error::new(ErrorKind::Malformed, cause));
        }
        Ok(Self { inner, file: Arc::new(OpenFile { raw, listed: Mutex::default() }), path: String::new() })
    }

    /// The path from the root, such as `/Base/Zone`.
    pub(crate) fn path(&self) -> &str {
        if self.path.is_empty() { "/" } else { &self.path }
    }

    pub(crate) fn name(&self) -> &str {
        self.path.rsplit('/').next().unwrap_or_default()
    }

    pub(crate) fn attributes(&self) -> Result<Attributes> {
        guarded(self.path(), || Ok(Attributes::new(&self.inner.attrs()?, self.inner.attr_datatypes()?)))
    }

    /// The groups in this one, sorted by name.
    pub(crate) fn groups(&self) -> Result<Vec<Self>> {
        let mut found: Vec<_> = guarded(self.path(), || Ok(self.inner.iter_groups()?.collect()))?;
        found.sort_by(|a, b| a.0.cmp(&b.0));
        let mut listed = self.file.listed.lock().unwrap_or_else(PoisonError::into_inner);
        if !found.is_empty() && listed.0.insert(self.path.clone()) {
            listed.1 += found.len() as u64;
        }
        if listed.1 > self.file.raw.size / LINK_BYTES {
            return Err(Error::new(ErrorKind::Limit, "the HDF5 links lead to the same groups again and again"));
        }
        found.into_iter().map(|(name, inner)| self.child(&name, inner)).collect()
    }

    /// The datasets in this group, sorted by name.
    pub(crate) fn datasets(&self) -> Result<Vec<Dataset>> {
        let mut found: Vec<_> = guarded(self.path(), || Ok(self.inner.iter_datasets()?.collect()))?;
        found.sort_by(|a, b| a.0.cmp(&b.0));
        found.into_iter().map(|(name, inner)| Dataset::new(inner, self.path_of(&name), self.file.raw.clone())).collect()
    }

    /// The group at a relative path, if there is one.
    pub(crate) fn find_group(&self, name: &str) -> Result<Option<Self>> {
        let found = guarded(&self.path_of(name), || optional(self.inner.group(name)))?;
        found.map(|inner| self.child(name, inner)).transpose()
    }

    /// The dataset at a relative path, if there is one.
    pub(crate) fn find_dataset(&self, name: &str) -> Result<Option<Dataset>> {
        let path = self.path_of(name);
        let found = guarded(&path, || optional(self.inner.dataset(name)))?;
        found.map(|inner| Dataset::new(inner, path, self.file.raw.clone())).transpose()
    }

    /// The group at a relative path, which the format requires.
    pub(crate) fn group(&self, name: &str) -> Result<Self> {
        self.find_group(name)?.ok_or_else(|| self.lacks("group", name))
    }

    /// The dataset at a relative path, which the format requires.
    pub(crate) fn dataset(&self, name: &str) -> Result<Dataset> {
        self.find_dataset(name)?.ok_or_else(|| self.lacks("dataset", name))
    }

    /// The names and values of the enumeration that the group holds under `name`; none if it holds no such type.
    pub(crate) fn enumeration(&self, name: &str) -> Result<Vec<(String, i64)>> {
        let found = guarded(&self.path_of(name), || optional(self.inner.named_datatype(name)))?;
        let Some(Datatype::Enumeration { base_type, members, .. }) = found else { return Ok(Vec::new()) };
        let decode = |member: hdf5_pure::EnumMember| {
            let mut value = Vec::new();
            convert(&member.value, Element::of(&base_type), &mut value).ok()?;
            Some((member.name, *value.first()?))
        };
        Ok(members.into_iter().filter_map(decode).collect())
    }

    fn path_of(&self, name: &str) -> String {
        format!("{}/{name}", self.path)
    }

    fn child(&self, name: &str, inner: hdf5_pure::Group) -> Result<Self> {
        let path = self.path_of(name);
        if path.matches('/').count() > MAX_DEPTH {
            let cause = format!("HDF5 groups nest more than {MAX_DEPTH} deep at {name:?}, or their links form a cycle");
            return Err(Error::new(ErrorKind::Limit, cause));
        }
        Ok(Self { inner, file: self.file.clone(), path })
    }

    fn lacks(&self, kind: &str, name: &str) -> Error {
        Error::new(ErrorKind::Malformed, format_args!("the {kind} {name:?} is missing")).context(self.path())
    }
}

fn optional<T>(found: Result<T, hdf5_pure::Error>) -> Result<Option<T>, hdf5_pure::Error> {
    use hdf5_pure::Error::{Format, NotADataset, NotAGroup, NotANamedDatatype};
    match found {
        Err(Format(FormatError::PathNotFound(_)) | NotADataset(_) | NotAGroup(_) | NotANamedDatatype(_)) => Ok(None),
        other => other.map(Some),
    }
}
