//! Reading a value from its record, and its children when they are first used.

use std::{
    any::Any,
    sync::{Arc, Mutex, Weak},
};

use foldhash::HashMap;

use super::{Body, DEEPEST, Recorded, layout, newer};
use crate::{
    array::{Array, ArrayOwner, Blob, Hash, Heap, Home, Lazy, Plain, Token},
    entity::PerKind,
    error::{Error, ErrorKind, Result, ensure, error},
    store::graph::{Record, RecordReader},
    sync::lock,
};

/// When a model's records and arrays are read.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Reading {
    OnFirstUse,
    /// At once, to the heap, so that the model is free of its store.
    AtOnce,
}

/// Decodes the records of one revision, for one model.
pub(super) struct Decoder {
    reader: Arc<dyn RecordReader>,
    pub(super) array_owner: ArrayOwner,
    reading: Reading,
    /// Weak references to what has been handed out, so that what the file shares is shared in memory.
    values: Mutex<HashMap<Token, Weak<dyn Any + Send + Sync>>>,
    arrays: Mutex<HashMap<(Hash, u64), Weak<Blob>>>,
}

/// What a record learns from those above it.
#[derive(Clone, Copy, Default)]
pub(super) struct Surroundings {
    /// How many records lie above it.
    pub(super) depth: usize,
    /// The number under which the memory budget groups the arrays of its part; 0 outside any part.
    pub(super) group: u64,
    /// Whether it belongs to the current configuration.
    pub(super) is_current: bool,
    /// The entities of its part or configuration, which bound the size of a set.
    pub(super) entity_counts: PerKind<u64>,
}

/// Hands out the children and the arrays of one record.
#[derive(Clone, Copy)]
pub(super) struct Unpacker<'a> {
    pub(super) decoder: &'a Arc<Decoder>,
    pub(super) surroundings: Surroundings,
    children: &'a [Token],
    arrays: &'a [(Hash, u64)],
}

impl Decoder {
    pub(super) fn new(reader: Arc<dyn RecordReader>, array_owner: ArrayOwner, reading: Reading) -> Arc<Self> {
        Arc::new(Self { reader, array_owner, reading, values: Mutex::default(), arrays: Mutex::default() })
    }

    pub(super) fn read<T: Recorded>(self: &Arc<Self>, token: Token, surroundings: Surroundings) -> Result<T> {
        ensure!(surroundings.depth < DEEPEST, Damaged, "records are nested too deeply");
        let Record { kind, version, children, arrays, body } = self.reader.record(token)?;
        let number = token.number;
        ensure!(kind == T::KIND as u16, Damaged, "record {number} is of kind {kind}, not {}", T::KIND as u16);
        ensure!(version > 0, Damaged, "record {number} has no version");
        if version > T::KIND.newest_version() {
            return Err(newer(format_args!("version {version} of a record of kind {kind}")));
        }
        let unpacker = Unpacker { decoder: self, surroundings, children: &children, arrays: &arrays };
        T::read(&Body { version, bytes: body }, &unpacker).map_err(|error| match error.kind() {
            ErrorKind::Invalid | ErrorKind::WrongType | ErrorKind::AlreadyExists => inconsistent(number, &error),
            _ => error,
        })
    }
}

fn inconsistent(number: u64, cause: &Error) -> Error {
    error!(Damaged, "record {number} is inconsistent: {cause}")
}

impl Unpacker<'_> {
    /// The same record's children and arrays, for things that lie in other surroundings.
    pub(super) fn within(&self, surroundings: Surroundings) -> Self {
        Self { surroundings, ..*self }
    }

    pub(super) fn home(&self) -> Home {
        self.decoder.array_owner.home(self.surroundings.group)
    }

    /// A child, which must pass `check` when it is decoded.
    pub(super) fn child<T: Recorded>(
        &self,
        child: layout::Child,
        check: impl Fn(&T) -> Result<()> + Send + Sync + 'static,
    ) -> Result<Lazy<T>> {
        let token = *self.children.get(child as usize).ok_or_else(|| error!(Invalid, "it lacks a child"))?;
        let known = lock(&self.decoder.values).get(&token).and_then(Lazy::upgrade);
        if let Some(value) = known {
            return Ok(value);
        }
        let decoder = self.decoder.clone();
        let inherited = Surroundings { depth: self.surroundings.depth + 1, ..self.surroundings };
        let mut value = Lazy::deferred(token, move |identity| {
            let group = if T::STARTS_GROUP { identity } else { inherited.group };
            let value = decoder.read(token, Surroundings { group, ..inherited })?;
            check(&value).map_err(|error| inconsistent(token.number, &error))?;
            Ok(value)
        });
        if self.decoder.reading == Reading::AtOnce {
            value = value.detached()?;
        }
        lock(&self.decoder.values).insert(token, value.downgrade());
        Ok(value)
    }

    pub(super) fn array<T: Plain>(&self, array: layout::Array) -> Result<Array<T>> {
        Array::from_blob(match array {
            layout::Array::Inline(bytes) => Blob::resident(Heap::copy_of(&bytes)?),
            layout::Array::Stored(position) => {
                self.stored(*self.arrays.get(position as usize).ok_or_else(|| error!(Invalid, "it lacks an array"))?)?
            }
        })
    }

    fn stored(&self, (hash, len): (Hash, u64)) -> Result<Arc<Blob>> {
        if let Some(blob) = lock(&self.decoder.arrays).get(&(hash, len)).and_then(Weak::upgrade) {
            return Ok(blob);
        }
        let home = self.home();
        let mut blob = self.decoder.reader.clone().array(hash, len, Some(home.clone()))?;
        if self.decoder.reading == Reading::AtOnce {
            home.memory.make_room(blob.len())?;
            let extent = blob.extent()?.ok_or_else(|| error!(Damaged, "an array is not in the file"))?;
            blob = Blob::resident(extent.read_all()?);
            blob.set_hash(hash);
            blob.adopt(&home);
        }
        lock(&self.decoder.arrays).insert((hash, len), Arc::downgrade(&blob));
        Ok(blob)
    }
}
