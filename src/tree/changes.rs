//! What differs between two versions of a tree.

use std::{cmp::Ordering, ptr};

use super::{Entry, Item, Tree, read::Pending};
use crate::error::Result;

/// The entries that two trees have under one key. At least one is there.
pub(crate) struct Change<'a, K, V: Item> {
    pub(crate) old: Option<&'a Entry<K, V>>,
    pub(crate) new: Option<&'a Entry<K, V>>,
}

impl<K: Ord + Clone, V: Item> Tree<K, V> {
    /// Every key whose entry may differ in `new`, in order. Nodes and entries that the trees share are skipped
    /// unread, so the cost follows the change. Equal entries are listed too if they were decoded separately.
    pub(crate) fn changes<'a>(&'a self, new: &'a Self) -> Result<Vec<Change<'a, K, V>>> {
        let mut olds: Vec<_> = self.root.iter().map(Pending::Subtree).collect();
        let mut news: Vec<_> = new.root.iter().map(Pending::Subtree).collect();
        let mut changes = Vec::new();
        loop {
            let order = match (olds.last(), news.last()) {
                (None, None) => return Ok(changes),
                (Some(_), None) => Ordering::Less,
                (None, Some(_)) => Ordering::Greater,
                (Some(old), Some(new)) => old.first_key().cmp(new.first_key()),
            };
            // Take whichever starts first, or both if they start together.
            let old = if order.is_le() { olds.pop() } else { None };
            let new = if order.is_ge() { news.pop() } else { None };
            match (old, new) {
                (Some(Pending::Subtree(old)), Some(Pending::Subtree(new))) if old.node.is(&new.node) => {}
                (Some(Pending::Entry(old)), Some(Pending::Entry(new))) if ptr::eq(old, new) => {}
                // The larger is opened first, since the smaller may be one of its children.
                (Some(Pending::Subtree(old)), Some(Pending::Subtree(new))) if new.len > old.len => {
                    olds.push(Pending::Subtree(old));
                    news.extend(Pending::inside(new)?);
                }
                (Some(Pending::Subtree(old)), new) => {
                    olds.extend(Pending::inside(old)?);
                    news.extend(new);
                }
                (old, Some(Pending::Subtree(new))) => {
                    olds.extend(old);
                    news.extend(Pending::inside(new)?);
                }
                (old, new) => changes.push(Change { old: old.and_then(entry), new: new.and_then(entry) }),
            }
        }
    }
}

fn entry<K, V: Item>(pending: Pending<'_, K, V>) -> Option<&Entry<K, V>> {
    match pending {
        Pending::Entry(entry) => Some(entry),
        Pending::Subtree(_) => None,
    }
}
