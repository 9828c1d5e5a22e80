//! What differs between two versions of a tree.

use std::{cmp::Ordering, ptr};

use super::{Entry, Item, Tree, read::Pending};
use crate::error::Result;

impl<K: Ord + Clone, V: Item> Tree<K, V> {
    /// Those of its entries that `other` may lack or have changed, in order. Nodes and entries that the trees share are
    /// skipped unread, so the cost follows the change. Equal entries are listed too if they were decoded separately.
    pub(crate) fn not_shared_with<'a>(&'a self, other: &'a Self) -> Result<Vec<&'a Entry<K, V>>> {
        let mut ours: Vec<_> = self.root.iter().map(Pending::Subtree).collect();
        let mut theirs: Vec<_> = other.root.iter().map(Pending::Subtree).collect();
        let mut unshared = Vec::new();
        while let Some(next) = ours.last() {
            // Take whichever starts first, or both if they start together.
            let order = theirs.last().map_or(Ordering::Less, |their| next.first_key().cmp(their.first_key()));
            let our = if order.is_le() { ours.pop() } else { None };
            let their = if order.is_ge() { theirs.pop() } else { None };
            match (our, their) {
                (Some(Pending::Subtree(our)), Some(Pending::Subtree(their))) if our.node.is(&their.node) => {}
                (Some(Pending::Entry(our)), Some(Pending::Entry(their))) if ptr::eq(our, their) => {}
                // The larger is opened first, since the smaller may be one of its children.
                (Some(Pending::Subtree(our)), Some(Pending::Subtree(their))) if their.len > our.len => {
                    ours.push(Pending::Subtree(our));
                    theirs.extend(Pending::inside(their)?);
                }
                (Some(Pending::Subtree(our)), their) => {
                    ours.extend(Pending::inside(our)?);
                    theirs.extend(their);
                }
                (our, Some(Pending::Subtree(their))) => {
                    ours.extend(our);
                    theirs.extend(Pending::inside(their)?);
                }
                (Some(Pending::Entry(our)), _) => unshared.push(our),
                (None, _) => {}
            }
        }
        Ok(unshared)
    }
}
