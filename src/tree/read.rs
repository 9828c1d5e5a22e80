//! Finding entries in a tree.

use std::{borrow::Borrow, sync::atomic::Ordering::Relaxed};

use super::{Content, Entry, Item, Subtree, Tree, node::misshapen};
use crate::error::Result;

/// The position of the child that holds `key`, or would hold it.
pub(super) fn child_for<K, V, Q>(children: &[Subtree<K, V>], key: &Q) -> usize
where
    K: Borrow<Q>,
    V: Item,
    Q: Ord + ?Sized,
{
    children.partition_point(|child| child.first_key.borrow() <= key).saturating_sub(1)
}

/// What a walk through a tree has yet to visit.
pub(super) enum Pending<'a, K, V: Item> {
    Subtree(&'a Subtree<K, V>),
    Entry(&'a Entry<K, V>),
}

/// The most entries of a [small](Tree::is_small) tree. This is part of the file format.
const MOST_IN_SMALL: usize = 32;

impl<'a, K: Ord + Clone, V: Item> Pending<'a, K, V> {
    pub(super) fn first_key(&self) -> &'a K {
        match self {
            Self::Subtree(subtree) => &subtree.first_key,
            Self::Entry(entry) => &entry.key,
        }
    }

    /// The children or the entries of a node, the last first, as a stack takes them.
    pub(super) fn inside(subtree: &'a Subtree<K, V>) -> Result<impl Iterator<Item = Self>> {
        let (children, entries) = match subtree.content()? {
            Content::Branch(children) => (&children[..], &[][..]),
            Content::Leaf(entries) => (&[][..], &entries[..]),
        };
        Ok(children.iter().map(Self::Subtree).chain(entries.iter().map(|entry| Self::Entry(entry))).rev())
    }

    fn totals(&self) -> &'a V::Totals {
        match self {
            Self::Subtree(subtree) => &subtree.totals,
            Self::Entry(entry) => &entry.totals,
        }
    }
}

impl<K: Ord + Clone, V: Item> Tree<K, V> {
    pub(crate) fn len(&self) -> usize {
        self.root.as_ref().map_or(0, |root| root.len as usize)
    }

    pub(crate) fn is_empty(&self) -> bool {
        self.root.is_none()
    }

    /// Whether a record may hold all the entries as a plain list.
    pub(crate) fn is_small(&self) -> bool {
        self.len() <= MOST_IN_SMALL
    }

    /// The totals of all the entries, unless there are none. This reads nothing.
    pub(crate) fn totals(&self) -> Option<&V::Totals> {
        self.root.as_ref().map(|root| &root.totals)
    }

    pub(crate) fn get<Q: Ord + ?Sized>(&self, key: &Q) -> Result<Option<&V>>
    where
        K: Borrow<Q>,
    {
        let Some(mut subtree) = self.root.as_ref() else { return Ok(None) };
        loop {
            match subtree.content()? {
                Content::Branch(children) => subtree = &children[child_for(children, key)],
                Content::Leaf(entries) => {
                    let found = entries.binary_search_by(|entry| entry.key.borrow().cmp(key));
                    return Ok(found.ok().map(|position| &entries[position].value));
                }
            }
        }
    }

    /// The number of entries whose keys are less than `key`.
    pub(crate) fn rank<Q: Ord + ?Sized>(&self, key: &Q) -> Result<usize>
    where
        K: Borrow<Q>,
    {
        let Some(mut subtree) = self.root.as_ref() else { return Ok(0) };
        let mut before = 0;
        loop {
            match subtree.content()? {
                Content::Branch(children) => {
                    let position = child_for(children, key);
                    before += children[..position].iter().map(|child| child.len as usize).sum::<usize>();
                    subtree = &children[position];
                }
                Content::Leaf(entries) => return Ok(before + entries.partition_point(|entry| entry.key.borrow() < key)),
            }
        }
    }

    /// The first entry that `skip` does not pass over. It is asked, in order, about runs of entries, given by their
    /// number and their totals. A run that it does not skip is divided further.
    #[inline]
    pub(crate) fn seek(&self, mut skip: impl FnMut(u64, &V::Totals) -> bool) -> Result<Option<&Entry<K, V>>> {
        let mut next = self.root.as_ref();
        while let Some(subtree) = next {
            match subtree.content()? {
                Content::Branch(children) => next = children.iter().find(|child| !skip(child.len, &child.totals)),
                Content::Leaf(entries) => {
                    return Ok(entries.iter().map(|entry| &**entry).find(|entry| !skip(1, &entry.totals)));
                }
            }
        }
        Ok(None)
    }

    /// The entry at `position` in order of key.
    pub(crate) fn at(&self, position: usize) -> Result<Option<&Entry<K, V>>> {
        let mut to_skip = position as u64;
        self.seek(|len, _| {
            let lies_before = len <= to_skip;
            if lies_before {
                to_skip -= len;
            }
            lies_before
        })
    }

    /// The entries whose totals pass `is_wanted`, in order. A node whose totals fail is not read.
    pub(crate) fn search<'a, F: Fn(&V::Totals) -> bool>(
        &'a self,
        is_wanted: F,
    ) -> impl Iterator<Item = Result<&'a Entry<K, V>>> + use<'a, F, K, V> {
        let root = self.root.iter().filter(|root| is_wanted(&root.totals));
        let mut stack: Vec<_> = root.map(Pending::Subtree).collect();
        let mut last_key = None;
        std::iter::from_fn(move || {
            loop {
                let next = stack.pop()?;
                // Without this check, records that name one node many times could make the walk endless.
                if last_key.is_some_and(|last| next.first_key() <= last) {
                    stack.clear();
                    return Some(Err(misshapen()));
                }
                match next {
                    Pending::Entry(entry) => {
                        last_key = Some(&entry.key);
                        return Some(Ok(entry));
                    }
                    Pending::Subtree(subtree) => match Pending::inside(subtree) {
                        Ok(inside) => stack.extend(inside.filter(|pending| is_wanted(pending.totals()))),
                        Err(error) => return Some(Err(error)),
                    },
                }
            }
        })
    }

    /// The first entry that passes `is_wanted`, found by trying each.
    pub(super) fn find_in_small(&self, is_wanted: impl Fn(&Entry<K, V>) -> bool) -> Result<Option<&Entry<K, V>>> {
        if let Some(Content::Leaf(entries)) = self.root.as_ref().map(Subtree::content).transpose()? {
            return Ok(entries.iter().map(|entry| &**entry).find(|entry| is_wanted(entry)));
        }
        Ok(self.entries()?.into_iter().find(|entry| is_wanted(entry)))
    }

    /// All the entries, in order.
    pub(crate) fn entries(&self) -> Result<Vec<&Entry<K, V>>> {
        self.search(|_| true).collect()
    }

    /// The entries from `start` on, for as long as their keys pass `is_wanted`.
    pub(crate) fn entries_from<Q>(&self, start: &Q, is_wanted: impl Fn(&K) -> bool) -> Result<Vec<&Entry<K, V>>>
    where
        K: Borrow<Q>,
        Q: Ord + ?Sized,
    {
        let mut found = Vec::new();
        for position in self.rank(start)?..self.len() {
            match self.at(position)? {
                Some(entry) if is_wanted(&entry.key) => found.push(entry),
                _ => break,
            }
        }
        Ok(found)
    }

    /// The values in those leaves that are in memory. This reads nothing.
    pub(crate) fn loaded_values(&self) -> Vec<&V> {
        let mut values = Vec::new();
        let mut stack: Vec<_> = self.root.iter().collect();
        while let Some(subtree) = stack.pop() {
            match subtree.node.peek().map(|node| &node.content) {
                Some(Content::Branch(children)) => stack.extend(children.iter().rev()),
                Some(Content::Leaf(entries)) => values.extend(entries.iter().map(|entry| &entry.value)),
                None => {}
            }
        }
        values
    }

    /// Reads every node, after which no call on this tree can fail. Doing so again costs next to nothing.
    pub(crate) fn load(&self) -> Result<()> {
        self.root.iter().try_for_each(Subtree::load)
    }
}

impl<K: Ord + Clone, V: Item> Subtree<K, V> {
    fn load(&self) -> Result<()> {
        let node = self.node.get()?;
        // Two parents may describe one record differently, and only the first was checked when it was decoded.
        if node.content.sum() != (self.len, self.totals.clone()) {
            return Err(misshapen());
        }
        if !node.is_loaded.load(Relaxed) {
            if let Content::Branch(children) = &node.content {
                children.iter().try_for_each(Self::load)?;
            }
            node.is_loaded.store(true, Relaxed);
        }
        Ok(())
    }
}
