//! Named things, in the order in which they came.

use std::sync::Arc;

use super::{Entry, Item, Tree, node::misshapen};
use crate::error::{Result, ensure};

/// Things with unique names, in the order in which they came.
///
/// Each has a *serial*, a number that is larger than those before it and that it keeps while others are removed.
/// Its *position* counts from 0 without gaps, so the two are equal until something is removed.
#[derive(Clone)]
pub(crate) struct NamedList<V: Item> {
    pub(crate) by_serial: Tree<u64, Named<V>>,
    /// The serial of each name. It is left empty while the list is [small](Tree::is_small).
    pub(crate) by_name: Tree<Arc<str>, u64>,
}

#[derive(Clone)]
pub(crate) struct Named<V> {
    pub(crate) name: Arc<str>,
    pub(crate) item: V,
}

impl<V: Item> Item for Named<V> {
    type Totals = V::Totals;

    fn totals(&self) -> V::Totals {
        self.item.totals()
    }
}

impl<V: Item> Entry<u64, Named<V>> {
    pub(crate) fn serial(&self) -> u64 {
        self.key
    }

    pub(crate) fn name(&self) -> &str {
        &self.value.name
    }

    pub(crate) fn item(&self) -> &V {
        &self.value.item
    }
}

type Listed<V> = Entry<u64, Named<V>>;

impl<V: Item> Default for NamedList<V> {
    fn default() -> Self {
        Self { by_serial: Tree::default(), by_name: Tree::default() }
    }
}

impl<V: Item> NamedList<V> {
    /// A list whose serials are the positions.
    pub(crate) fn from_items<N: Into<Arc<str>>>(items: impl IntoIterator<Item = (N, V)>) -> Result<Self> {
        let named = items.into_iter().map(|(name, item)| Named { name: name.into(), item });
        let by_serial = Tree::from_sorted((0..).zip(named))?;
        let by_name = index_of_names(&by_serial)?;
        Ok(Self { by_name: if by_serial.is_small() { Tree::default() } else { by_name }, by_serial })
    }

    pub(crate) fn of_one(name: &str, item: V) -> Self {
        Self { by_serial: Tree::of_one(0, Named { name: name.into(), item }), by_name: Tree::default() }
    }

    /// A list from the trees that a record names.
    pub(crate) fn from_trees(by_serial: Tree<u64, Named<V>>, by_name: Tree<Arc<str>, u64>) -> Result<Self> {
        let agree = by_name.len() == by_serial.len() || by_name.is_empty() && by_serial.is_small();
        ensure!(agree, Invalid, "a list of {} things has {} names", by_serial.len(), by_name.len());
        Ok(Self { by_serial, by_name })
    }

    pub(crate) fn len(&self) -> usize {
        self.by_serial.len()
    }

    pub(crate) fn is_empty(&self) -> bool {
        self.by_serial.is_empty()
    }

    pub(crate) fn is_small(&self) -> bool {
        self.by_serial.is_small()
    }

    pub(crate) fn serial_of(&self, name: &str) -> Result<Option<u64>> {
        if !self.by_name.is_empty() {
            return Ok(self.by_name.get(name)?.copied());
        }
        Ok(self.by_serial.find_in_small(|entry| entry.name() == name)?.map(Entry::serial))
    }

    pub(crate) fn contains(&self, name: &str) -> Result<bool> {
        Ok(self.serial_of(name)?.is_some())
    }

    /// The thing with a serial that is known to be in use.
    pub(crate) fn with_serial(&self, serial: u64) -> Result<&Named<V>> {
        self.by_serial.get(&serial)?.ok_or_else(misshapen)
    }

    pub(crate) fn named(&self, name: &str) -> Result<Option<&Named<V>>> {
        self.serial_of(name)?.map(|serial| self.with_serial(serial)).transpose()
    }

    pub(crate) fn get(&self, name: &str) -> Result<Option<&V>> {
        Ok(self.named(name)?.map(|named| &named.item))
    }

    pub(crate) fn at(&self, position: usize) -> Result<Option<&Listed<V>>> {
        self.by_serial.at(position)
    }

    pub(crate) fn position_of_serial(&self, serial: u64) -> Result<usize> {
        self.by_serial.rank(&serial)
    }

    pub(crate) fn position(&self, name: &str) -> Result<Option<usize>> {
        self.serial_of(name)?.map(|serial| self.position_of_serial(serial)).transpose()
    }

    /// All the entries, in order.
    pub(crate) fn entries(&self) -> Result<Vec<&Listed<V>>> {
        self.by_serial.entries()
    }

    /// The serials, rising, of the names that start with `prefix`.
    pub(crate) fn serials_with_prefix(&self, prefix: &str) -> Result<Vec<u64>> {
        let mut serials: Vec<u64> = if self.by_name.is_empty() {
            let entries = self.entries()?.into_iter();
            entries.filter(|entry| entry.name().starts_with(prefix)).map(Entry::serial).collect()
        } else {
            let names = self.by_name.entries_from(prefix, |name| name.starts_with(prefix))?;
            names.into_iter().map(|entry| entry.value).collect()
        };
        serials.sort_unstable();
        Ok(serials)
    }

    /// The serial that the next thing gets.
    pub(crate) fn next_serial(&self) -> Result<u64> {
        let Some(last) = self.len().checked_sub(1) else { return Ok(0) };
        self.at(last)?.and_then(|entry| entry.serial().checked_add(1)).ok_or_else(misshapen)
    }

    /// Whether some serial differs from its position.
    pub(crate) fn has_gaps(&self) -> Result<bool> {
        Ok(self.next_serial()? != self.len() as u64)
    }

    /// Reads all of it; see [`Tree::load`].
    pub(crate) fn load(&self) -> Result<()> {
        self.by_serial.load()?;
        self.by_name.load()
    }

    /// Appends a thing, or replaces the one of that name where it stands. Gives its serial.
    pub(crate) fn insert(&mut self, name: &str, item: V) -> Result<u64> {
        if let Some(serial) = self.serial_of(name)? {
            self.replace(serial, item)?;
            return Ok(serial);
        }
        // Both look-ups have now read the paths that are about to change, so the two trees cannot come apart.
        let serial = self.next_serial()?;
        let name: Arc<str> = name.into();
        self.by_serial.insert(serial, Named { name: name.clone(), item })?;
        if !self.by_name.is_empty() {
            self.by_name.insert(name, serial)?;
        } else if !self.is_small() {
            self.by_name = index_of_names(&self.by_serial)?;
        }
        Ok(serial)
    }

    pub(crate) fn replace(&mut self, serial: u64, item: V) -> Result<()> {
        let name = self.with_serial(serial)?.name.clone();
        self.by_serial.insert(serial, Named { name, item })
    }

    /// The thing with that serial, for a change that leaves its [totals](Item::totals) as they are.
    pub(crate) fn item_mut(&mut self, serial: u64) -> Result<&mut V> {
        Ok(&mut self.by_serial.get_mut(&serial)?.ok_or_else(misshapen)?.item)
    }

    pub(crate) fn remove(&mut self, serial: u64) -> Result<()> {
        let mut by_name = self.by_name.clone();
        by_name.remove(&*self.with_serial(serial)?.name)?;
        self.by_serial.remove(&serial)?;
        self.by_name = by_name;
        Ok(())
    }

    /// As [`insert`](Self::insert), unless the `same` thing is there already, whose record then need not be written.
    pub(crate) fn insert_unless(&mut self, name: &str, item: V, same: impl Fn(&V, &V) -> bool) -> Result<u64> {
        match self.serial_of(name)? {
            Some(serial) if same(&self.with_serial(serial)?.item, &item) => Ok(serial),
            _ => self.insert(name, item),
        }
    }

    /// Those of its entries that `other` may lack or have changed; see [`Tree::not_shared_with`].
    pub(crate) fn not_shared_with<'a>(&'a self, other: &'a Self) -> Result<Vec<&'a Listed<V>>> {
        self.by_serial.not_shared_with(&other.by_serial)
    }
}

fn index_of_names<V: Item>(by_serial: &Tree<u64, Named<V>>) -> Result<Tree<Arc<str>, u64>> {
    let mut names: Vec<_> = by_serial.entries()?.iter().map(|entry| (entry.value.name.clone(), entry.key)).collect();
    names.sort_unstable();
    for pair in names.windows(2) {
        ensure!(pair[0].0 != pair[1].0, AlreadyExists, "two things in one list are named {:?}", pair[0].0);
    }
    Tree::from_sorted(names)
}
