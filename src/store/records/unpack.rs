//! Reading a value from its record, and its children when they are first used.

use std::{
    any::Any,
    sync::{Arc, Mutex, Weak},
};

use foldhash::HashMap;
use rkyv::{rancor::BoxedError, util::AlignedVec};

use super::{DEEPEST, Recorded, VERSION, layout, newer};
use crate::{
    array::{Array, ArrayOwner, Blob, Hash, Heap, Home, Lazy, Plain, Token},
    error::{ErrorKind, Result, ensure, error},
    store::graph::RecordReader,
    sync::lock,
};

/// One revision as the source of one model.
pub(super) struct Source {
    reader: Arc<dyn RecordReader>,
    pub(super) array_owner: ArrayOwner,
    /// Whether everything is read at once, to the heap.
    resident: bool,
    /// Weak references to what has been handed out, so that what the file shares is shared in memory.
    values: Mutex<HashMap<Token, Box<dyn Any + Send + Sync>>>,
    arrays: Mutex<HashMap<(Hash, u64), Weak<Blob>>>,
}

/// Hands out the children and the arrays of one record.
pub(super) struct Unpacker {
    pub(super) source: Arc<Source>,
    pub(super) home: Home,
    children: Vec<Token>,
    arrays: Vec<(Hash, u64)>,
    depth: usize,
}

impl Source {
    pub(super) fn new(reader: Arc<dyn RecordReader>, array_owner: ArrayOwner, resident: bool) -> Arc<Self> {
        Arc::new(Self { reader, array_owner, resident, values: Mutex::default(), arrays: Mutex::default() })
    }

    pub(super) fn read<T: Recorded>(self: &Arc<Self>, token: Token, owner: u64, depth: usize) -> Result<T> {
        ensure!(depth < DEEPEST, Damaged, "records are nested too deeply");
        let (record, number) = (self.reader.record(token)?, token.number);
        ensure!(record.kind == T::KIND, Damaged, "record {number} is of kind {}, not {}", record.kind, T::KIND);
        if record.version != VERSION {
            return Err(newer(format_args!("version {} of a record", record.version)));
        }
        let mut bytes = AlignedVec::<16>::new();
        bytes.extend_from_slice(&record.body);
        let envelope = rkyv::from_bytes::<layout::Envelope<T::Body>, BoxedError>(&bytes);
        let envelope = envelope.map_err(|_| error!(Damaged, "record {number} is no valid archive"))?;
        if let Some(unknown) = envelope.extensions.iter().find(|extension| extension.tag % 2 == 0) {
            return Err(newer(format_args!("extension {} of a record", unknown.tag)));
        }
        let home = self.array_owner.home(if T::OWNS_ARRAYS { owner } else { 0 });
        let unpacker = Unpacker { source: self.clone(), home, children: record.children, arrays: record.arrays, depth };
        T::unpack(envelope.body, &unpacker).map_err(|error| match error.kind() {
            ErrorKind::Invalid | ErrorKind::WrongType | ErrorKind::AlreadyExists => inconsistent(number, &error),
            _ => error,
        })
    }
}

fn inconsistent(number: u64, cause: &crate::Error) -> crate::Error {
    error!(Damaged, "record {number} is inconsistent: {cause}")
}

impl Unpacker {
    /// A child, which must pass `check` when it is decoded.
    pub(super) fn child<T: Recorded>(
        &self,
        child: layout::Child,
        check: impl Fn(&T) -> Result<()> + Send + Sync + 'static,
    ) -> Result<Lazy<T>> {
        let token = *self.children.get(child as usize).ok_or_else(|| error!(Invalid, "it lacks a child"))?;
        let known = lock(&self.source.values).get(&token).and_then(|node| Lazy::upgrade(node.downcast_ref()?));
        if let Some(value) = known {
            return Ok(value);
        }
        let (source, depth) = (self.source.clone(), self.depth + 1);
        let mut value = Lazy::deferred(token, move |identity| {
            let value = source.read(token, identity, depth)?;
            check(&value).map(|()| value).map_err(|error| inconsistent(token.number, &error))
        });
        if self.source.resident {
            value = value.detached()?;
        }
        lock(&self.source.values).insert(token, Box::new(value.downgrade()));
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
        if let Some(blob) = lock(&self.source.arrays).get(&(hash, len)).and_then(Weak::upgrade) {
            return Ok(blob);
        }
        let mut blob = self.source.reader.clone().array(hash, len, Some(self.home.clone()))?;
        if self.source.resident {
            self.home.memory.make_room(blob.len())?;
            let extent = blob.extent()?.ok_or_else(|| error!(Damaged, "an array is not in the file"))?;
            blob = Blob::resident(extent.read_all()?);
            blob.set_hash(hash);
            blob.adopt(&self.home);
        }
        lock(&self.source.arrays).insert((hash, len), Arc::downgrade(&blob));
        Ok(blob)
    }
}
