//! [`ArrayWriter`]: an array that is written in pieces.

use std::{
    any::TypeId,
    fmt,
    sync::{Arc, Mutex},
    thread::{self, JoinHandle},
};

use super::{
    Array, ArrayOwner, Charge, Class, Draft, Plain,
    stream::Stream,
    typed::{bound, joined_bounds},
};
use crate::{
    cancel::{Cancellation, Scope},
    error::{Error, Result, error},
    sync::{cores, lock},
};

/// The bytes that go to a file at a time.
const BATCH: usize = 2 << 20;
/// Fewer bytes than these stay in memory whatever the budget.
const SMALLEST_BATCH: usize = 256 << 10;
/// A longer array is not believed until it comes.
const LONGEST_EXPECTED: usize = 1 << 42;

/// Collects an [`Array`] piece by piece, without holding it whole. [`Model::array_writer`](crate::Model::array_writer)
/// makes one, and says where the pieces go. The default one keeps them in memory.
///
/// A failed write loses the array: every later call gives the same error. Dropping the writer discards what it has.
///
/// ```
/// use meshstore::{Block, Body, CellType, Part, Store};
///
/// # let folder = tempfile::tempdir()?;
/// let store = Store::create(folder.path().join("wire.mst"))?;
/// let mut model = store.transaction()?;
/// let mut points = model.array_writer(Some(100_001));
/// let mut cells = model.array_writer(Some(2 * 100_000));
/// points.push([0.0; 3])?;
/// for node in 1..=100_000 {
///     points.push([f64::from(node), 0.0, 0.0])?;
///     cells.extend_from_slice(&[node - 1, node])?;
/// }
/// let block = Block::new(CellType::LINE2, cells.finish()?)?;
/// model.add_part(Part::new("wire", points.finish()?, vec![Body::new("copper", vec![block])])?)?;
/// model.commit("mesh")?;
/// # Ok::<(), meshstore::Error>(())
/// ```
pub struct ArrayWriter<T> {
    /// The items that are not yet on their way to a file. It never grows by itself.
    items: Vec<T>,
    /// The number of items before those.
    sent: usize,
    expected: Option<usize>,
    owner: Option<ArrayOwner>,
    charge: Option<Charge>,
    file: Option<BatchWriter<T>>,
    failure: Option<Error>,
}

/// Writes a batch on another thread while the caller fills the next.
struct BatchWriter<T> {
    shared: Arc<Mutex<Batch<T>>>,
    writing: Option<JoinHandle<Result<()>>>,
}

struct Batch<T> {
    items: Vec<T>,
    /// `None` once it is finished.
    stream: Option<Stream>,
    /// As [`Array::bound`], of all the batches so far. Building a part should not have to read the array back for it.
    bound: (u32, bool),
}

impl<T: Plain> ArrayWriter<T> {
    pub(crate) fn new(owner: ArrayOwner, expected: Option<usize>) -> Self {
        let expected = expected.filter(|len| len.saturating_mul(size_of::<T>()) <= LONGEST_EXPECTED);
        Self { owner: Some(owner), expected, ..Self::default() }
    }

    /// The number of items so far.
    pub fn len(&self) -> usize {
        self.sent + self.items.len()
    }

    /// Whether there are none.
    pub fn is_empty(&self) -> bool {
        self.len() == 0
    }

    /// Adds one item.
    ///
    /// # Errors
    /// [`Io`](crate::ErrorKind::Io) if the store or the spool cannot be written, [`Limit`](crate::ErrorKind::Limit) if
    /// memory runs out, and [`Invalid`](crate::ErrorKind::Invalid) if the transaction that took the earlier pieces has
    /// ended.
    #[inline]
    pub fn push(&mut self, item: T) -> Result<()> {
        if self.items.len() == self.items.capacity() {
            self.guarded(Self::make_room)?;
        }
        self.items.push(item);
        Ok(())
    }

    /// Adds some items.
    ///
    /// # Errors
    /// As [`push`](Self::push).
    #[inline]
    pub fn extend_from_slice(&mut self, mut items: &[T]) -> Result<()> {
        while let Some((fitting, rest)) = items.split_at_checked(self.items.capacity() - self.items.len())
            && !rest.is_empty()
        {
            self.items.extend_from_slice(fitting);
            self.guarded(Self::make_room)?;
            items = rest;
        }
        self.items.extend_from_slice(items);
        Ok(())
    }

    /// Waits for the piece that another thread may be writing. Call it before the process forks.
    ///
    /// # Errors
    /// As [`push`](Self::push).
    pub fn wait(&mut self) -> Result<()> {
        self.guarded(|writer| writer.file.as_mut().map_or(Ok(()), BatchWriter::wait))
    }

    /// The array.
    ///
    /// # Errors
    /// As [`push`](Self::push).
    pub fn finish(mut self) -> Result<Array<T>> {
        self.wait()?;
        self.charge = None;
        let array = match self.file {
            Some(file) => file.finish(self.items)?,
            None => self.items.into(),
        };
        if let Some(owner) = &self.owner {
            array.blob().adopt(&owner.home(0));
            owner.memory.make_room(0)?;
        }
        Ok(array)
    }

    #[cold]
    fn guarded(&mut self, work: impl FnOnce(&mut Self) -> Result<()>) -> Result<()> {
        if let Some(failure) = &self.failure {
            return Err(failure.clone());
        }
        work(self).inspect_err(|error| *self = Self { failure: Some(error.clone()), ..Self::default() })
    }

    /// Makes room for at least one more item: by sending the items to a file, or else by growing.
    fn make_room(&mut self) -> Result<()> {
        Cancellation::check()?;
        if self.file.is_none() {
            self.file = self.open_file()?;
        }
        let held = self.items.len();
        let capacity = match &mut self.file {
            Some(file) => {
                file.send(&mut self.items)?;
                self.sent += held;
                held.min(BATCH / size_of::<T>()).max(1)
            }
            None => (2 * held).max(16).min(self.expected.filter(|&len| len > held).unwrap_or(usize::MAX)),
        };
        let bytes = capacity * size_of::<T>();
        if self.items.capacity() > capacity {
            self.items = Vec::new();
        }
        self.items.try_reserve_exact(capacity - self.items.len()).map_err(|_| Error::out_of_memory(bytes))?;
        if let Some(owner) = &self.owner {
            let batches = if self.file.is_some() { 2 } else { 1 };
            self.charge = None;
            self.charge = Some(owner.memory.charge(Class::Heap, batches * bytes));
        }
        Ok(())
    }

    /// The file for the items, if it is time that they left memory.
    fn open_file(&self) -> Result<Option<BatchWriter<T>>> {
        let held = size_of_val(&self.items[..]);
        let Some(owner) = self.owner.as_ref().filter(|_| held >= SMALLEST_BATCH) else { return Ok(None) };
        let memory = &owner.memory;
        let expected = self.expected.map(|len| len * size_of::<T>()).filter(|&len| len > held);
        let is_long =
            expected.unwrap_or(held).max(held) > memory.budget().map_or(usize::MAX, |bytes| bytes as usize / 4);
        let must_leave = (is_long && 2 * held > BATCH) || !memory.find_room(held)?;
        let in_store = match (expected, owner.open_sink()) {
            (Some(len), Some(sink)) if must_leave || 2 * held > BATCH => sink.reserve(len as u64)?,
            _ => None,
        };
        let draft: Box<dyn Draft> = match in_store {
            Some(draft) => draft,
            None if must_leave => Box::new(memory.spool_file().reserve(expected.unwrap_or(held) as u64)?),
            None => return Ok(None),
        };
        let stream = Some(Stream::new(draft, memory.spool_file().clone()));
        let batch = Batch { items: Vec::new(), stream, bound: (0, false) };
        Ok(Some(BatchWriter { shared: Arc::new(batch.into()), writing: None }))
    }
}

impl<T: Plain> Batch<T> {
    fn holds_indices() -> bool {
        TypeId::of::<T>() == TypeId::of::<u32>()
    }

    fn write(&mut self) -> Result<()> {
        self.stream.as_mut().ok_or_else(finished)?.append(bytemuck::cast_slice(&self.items))?;
        if Self::holds_indices() {
            self.bound = joined_bounds(self.bound, bound(bytemuck::cast_slice(&self.items)));
        }
        self.items.clear();
        Ok(())
    }
}

fn finished() -> Error {
    error!(Invalid, "the array is finished")
}

impl<T: Plain> BatchWriter<T> {
    /// Takes `items`, and leaves an empty vector in their place.
    fn send(&mut self, items: &mut Vec<T>) -> Result<()> {
        self.wait()?;
        std::mem::swap(&mut lock(&self.shared).items, items);
        if cores() > 1 {
            let shared = self.shared.clone();
            let cancellation = Scope::current();
            self.writing = thread::Builder::new().spawn(move || cancellation.enter(|| lock(&shared).write())).ok();
        }
        // A thread that cannot start leaves its work to this one.
        if self.writing.is_none() { lock(&self.shared).write() } else { Ok(()) }
    }

    fn wait(&mut self) -> Result<()> {
        match self.writing.take().map(JoinHandle::join) {
            Some(Ok(outcome)) => outcome,
            Some(Err(panic)) => std::panic::resume_unwind(panic),
            None => Ok(()),
        }
    }

    /// The array that ends with `items`. No batch may be under way.
    fn finish(self, items: Vec<T>) -> Result<Array<T>> {
        let mut batch = lock(&self.shared);
        batch.items = items;
        batch.write()?;
        let blob = batch.stream.take().ok_or_else(finished)?.finish()?;
        if Batch::<T>::holds_indices() {
            blob.bound.get_or_init(|| batch.bound);
        }
        Array::from_blob(blob)
    }
}

impl<T> Drop for BatchWriter<T> {
    fn drop(&mut self) {
        if let Some(writing) = self.writing.take() {
            // The array is being discarded, so its errors no longer matter.
            let _ = writing.join();
        }
    }
}

impl<T> Default for ArrayWriter<T> {
    fn default() -> Self {
        Self { items: Vec::new(), sent: 0, expected: None, owner: None, charge: None, file: None, failure: None }
    }
}

impl<T: Plain> fmt::Debug for ArrayWriter<T> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "ArrayWriter<{}>({})", std::any::type_name::<T>(), self.len())
    }
}
