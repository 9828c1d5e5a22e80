//! The pieces of a tree.

use std::sync::{
    Arc,
    atomic::{AtomicBool, Ordering::Relaxed},
};

use crate::{
    array::Lazy,
    error::{Error, Result, ensure, error},
};

/// The most entries that a leaf is given. One that was read from a record may have more.
pub(super) const LEAF_CAPACITY: usize = 16;
/// The most children of a branch. A commit rewrites one branch on each level, and a wider one costs more bytes than
/// the level that it would save.
pub(super) const BRANCH_CAPACITY: usize = 16;

/// What a run of entries adds up to, such as a count of nodes or the bounds of their ids.
pub(crate) trait Totals: Clone + Default + PartialEq {
    fn add(&mut self, other: &Self);
}

impl Totals for () {
    fn add(&mut self, (): &Self) {}
}

/// A value that a tree can hold.
pub(crate) trait Item: Clone {
    type Totals: Totals;

    fn totals(&self) -> Self::Totals {
        Self::Totals::default()
    }
}

impl Item for u64 {
    type Totals = ();
}

impl<T> Item for Lazy<T> {
    type Totals = ();
}

impl<T> Item for Option<Lazy<T>> {
    type Totals = ();
}

/// An ordered map. A call that fails, because a node cannot be read, leaves the entries as they were.
#[derive(Clone)]
pub(crate) struct Tree<K, V: Item> {
    /// `None` if there are no entries.
    pub(crate) root: Option<Subtree<K, V>>,
}

impl<K, V: Item> Default for Tree<K, V> {
    fn default() -> Self {
        Self { root: None }
    }
}

/// A node, and what is known of it without reading it.
#[derive(Clone)]
pub(crate) struct Subtree<K, V: Item> {
    pub(crate) first_key: K,
    /// The number of entries below.
    pub(crate) len: u64,
    pub(crate) totals: V::Totals,
    pub(crate) node: Lazy<Node<K, V>>,
}

pub(crate) struct Node<K, V: Item> {
    pub(crate) content: Content<K, V>,
    /// Set once every node below is known to be in memory.
    pub(super) is_loaded: AtomicBool,
}

/// Never empty, and in order of key.
#[derive(Clone)]
pub(crate) enum Content<K, V: Item> {
    /// Copies of a leaf share its entries, which makes copying and comparing it cheap.
    Leaf(Vec<Arc<Entry<K, V>>>),
    Branch(Vec<Subtree<K, V>>),
}

#[derive(Clone)]
pub(crate) struct Entry<K, V: Item> {
    pub(crate) key: K,
    pub(crate) value: V,
    pub(super) totals: V::Totals,
}

impl<K, V: Item> Entry<K, V> {
    pub(crate) fn new(key: K, value: V) -> Arc<Self> {
        Arc::new(Self { key, totals: value.totals(), value })
    }
}

pub(super) fn misshapen() -> Error {
    error!(Damaged, "a tree of records is misshapen")
}

impl<K: Clone, V: Item> Clone for Node<K, V> {
    fn clone(&self) -> Self {
        Self { content: self.content.clone(), is_loaded: self.is_loaded.load(Relaxed).into() }
    }
}

impl<K: Ord + Clone, V: Item> Node<K, V> {
    pub(super) fn new(content: Content<K, V>) -> Self {
        Self { content, is_loaded: false.into() }
    }

    /// A node that was read from a record.
    pub(crate) fn checked(content: Content<K, V>) -> Result<Self> {
        let is_sorted = match &content {
            Content::Leaf(entries) => entries.is_sorted_by(|a, b| a.key < b.key),
            Content::Branch(children) => children.is_sorted_by(|a, b| a.first_key < b.first_key),
        };
        ensure!(is_sorted && content.width() > 0, Invalid, "a node of a tree is empty or out of order");
        Ok(Self::new(content))
    }

    /// Whether the node is as its parent describes it.
    pub(crate) fn matches(&self, first_key: &K, len: u64, totals: &V::Totals) -> bool {
        let (own_len, own_totals) = self.content.sum();
        self.content.first_key() == Some(first_key) && own_len == len && own_totals == *totals
    }
}

impl<K, V: Item> Content<K, V> {
    /// The number of its own entries or children.
    pub(super) fn width(&self) -> usize {
        match self {
            Self::Leaf(entries) => entries.len(),
            Self::Branch(children) => children.len(),
        }
    }

    /// The most that its [`width`](Self::width) may be.
    pub(super) fn capacity(&self) -> usize {
        match self {
            Self::Leaf(_) => LEAF_CAPACITY,
            Self::Branch(_) => BRANCH_CAPACITY,
        }
    }

    pub(super) fn first_key(&self) -> Option<&K> {
        match self {
            Self::Leaf(entries) => entries.first().map(|entry| &entry.key),
            Self::Branch(children) => children.first().map(|child| &child.first_key),
        }
    }

    /// The number of entries below, and their totals.
    pub(super) fn sum(&self) -> (u64, V::Totals) {
        let mut totals = V::Totals::default();
        let mut len = 0u64;
        match self {
            Self::Leaf(entries) => {
                for entry in entries {
                    totals.add(&entry.totals);
                    len += 1;
                }
            }
            Self::Branch(children) => {
                for child in children {
                    totals.add(&child.totals);
                    len = len.saturating_add(child.len);
                }
            }
        }
        (len, totals)
    }
}

impl<K: Ord + Clone, V: Item> Subtree<K, V> {
    pub(super) fn new(content: Content<K, V>) -> Result<Self> {
        let first_key = content.first_key().ok_or_else(misshapen)?.clone();
        let (len, totals) = content.sum();
        Ok(Self { first_key, len, totals, node: Lazy::new(Node::new(content)) })
    }

    #[inline]
    pub(super) fn content(&self) -> Result<&Content<K, V>> {
        Ok(&self.node.get()?.content)
    }

    pub(super) fn content_mut(&mut self) -> Result<&mut Content<K, V>> {
        Ok(&mut self.node.make_mut()?.content)
    }

    /// Brings the description of the node up to date after a change.
    pub(super) fn refresh(&mut self) -> Result<()> {
        let content = &self.node.get()?.content;
        if let Some(first_key) = content.first_key().filter(|&key| *key != self.first_key) {
            self.first_key = first_key.clone();
        }
        (self.len, self.totals) = content.sum();
        Ok(())
    }
}
