//! Changing the entries of a tree.
//!
//! Each call reads the nodes that it needs on its way down, and changes an entry only at the bottom. A node that
//! cannot be read therefore stops it before any entry has changed.

use std::{
    borrow::Borrow,
    sync::{Arc, atomic::Ordering::Relaxed},
};

use super::{
    Content, Entry, Item, Node, Subtree, Tree,
    node::{BRANCH_CAPACITY, LEAF_CAPACITY, misshapen},
    read::child_for,
};
use crate::{array::Lazy, error::Result};

impl<K: Ord + Clone, V: Item> Tree<K, V> {
    /// A tree of entries whose keys rise.
    pub(crate) fn from_sorted(entries: impl IntoIterator<Item = (K, V)>) -> Result<Self> {
        let entries: Vec<_> = entries.into_iter().map(|(key, value)| Entry::new(key, value)).collect();
        let leaves = entries.chunks(LEAF_CAPACITY).map(|leaf| Subtree::new(Content::Leaf(leaf.to_vec())));
        let mut level = leaves.collect::<Result<Vec<_>>>()?;
        while level.len() > 1 {
            let branches = level.chunks(BRANCH_CAPACITY).map(|branch| Subtree::new(Content::Branch(branch.to_vec())));
            level = branches.collect::<Result<_>>()?;
        }
        Ok(Self { root: level.pop() })
    }

    pub(super) fn of_one(key: K, value: V) -> Self {
        let totals = value.totals();
        let leaf = Node::new(Content::Leaf(vec![Entry::new(key.clone(), value)]));
        Self { root: Some(Subtree { first_key: key, len: 1, totals, node: Lazy::new(leaf) }) }
    }

    /// Adds an entry, or replaces the one with that key.
    pub(crate) fn insert(&mut self, key: K, value: V) -> Result<()> {
        let Some(root) = &mut self.root else {
            *self = Self::of_one(key, value);
            return Ok(());
        };
        if let Some(sibling) = root.insert(Entry::new(key, value), Edge::Last)? {
            *root = Subtree::new(Content::Branch(vec![root.clone(), sibling]))?;
        }
        Ok(())
    }

    /// Takes out the entry with that key, if there is one.
    pub(crate) fn remove<Q: Ord + ?Sized>(&mut self, key: &Q) -> Result<()>
    where
        K: Borrow<Q>,
    {
        if self.get(key)?.is_none() {
            return Ok(());
        }
        let mut root = self.root.clone().ok_or_else(misshapen)?;
        root.remove(key)?;
        while let Some(Content::Branch(children)) = root.node.peek().map(|node| &node.content)
            && let [only] = &children[..]
        {
            root = only.clone();
        }
        self.root = (root.len > 0).then_some(root);
        Ok(())
    }

    /// The value with that key, for a change that leaves its [totals](Item::totals) as they are.
    pub(crate) fn get_mut<Q: Ord + ?Sized>(&mut self, key: &Q) -> Result<Option<&mut V>>
    where
        K: Borrow<Q>,
    {
        let Some(mut subtree) = self.root.as_mut() else { return Ok(None) };
        loop {
            match subtree.content_mut()? {
                Content::Branch(children) => {
                    let position = child_for(children, key);
                    subtree = &mut children[position];
                }
                Content::Leaf(entries) => {
                    let found = entries.binary_search_by(|entry| entry.key.borrow().cmp(key));
                    return Ok(found.ok().map(|position| &mut Arc::make_mut(&mut entries[position]).value));
                }
            }
        }
    }

    /// As [`get_mut`](Self::get_mut), adding the default value if the key is new.
    pub(crate) fn get_or_default(&mut self, key: &K) -> Result<&mut V>
    where
        V: Default,
    {
        if self.get(key)?.is_none() {
            self.insert(key.clone(), V::default())?;
        }
        self.get_mut(key)?.ok_or_else(misshapen)
    }
}

/// Whether a node is the last of its level.
#[derive(Clone, Copy, PartialEq)]
enum Edge {
    Last,
    Inner,
}

impl<K: Ord + Clone, V: Item> Subtree<K, V> {
    /// Puts the entry in its leaf. If this node overflows, gives the new sibling that follows it.
    fn insert(&mut self, entry: Arc<Entry<K, V>>, edge: Edge) -> Result<Option<Self>> {
        let content = self.content_mut()?;
        let grew_at = match content {
            Content::Leaf(entries) => match entries.binary_search_by(|other| other.key.cmp(&entry.key)) {
                Ok(position) => {
                    entries[position] = entry;
                    None
                }
                Err(position) => {
                    entries.insert(position, entry);
                    Some(position)
                }
            },
            Content::Branch(children) => {
                let position = child_for(children, &entry.key);
                let child_edge = if position + 1 == children.len() { edge } else { Edge::Inner };
                children[position].insert(entry, child_edge)?.map(|sibling| {
                    children.insert(position + 1, sibling);
                    position + 1
                })
            }
        };
        let mut sibling = None;
        let capacity = content.capacity();
        if content.width() > capacity {
            // Most trees grow at their end. Leaving the node full there keeps all their nodes full.
            let is_append = edge == Edge::Last && grew_at == Some(capacity);
            let split = if is_append { capacity } else { content.width() / 2 };
            sibling = Some(Self::new(match content {
                Content::Leaf(entries) => Content::Leaf(entries.split_off(split)),
                Content::Branch(children) => Content::Branch(children.split_off(split)),
            })?);
        }
        self.refresh()?;
        Ok(sibling)
    }

    /// Takes out an entry. The node may be left empty, for its parent to drop.
    fn remove<Q: Ord + ?Sized>(&mut self, key: &Q) -> Result<()>
    where
        K: Borrow<Q>,
    {
        match self.content_mut()? {
            Content::Leaf(entries) => entries.retain(|entry| entry.key.borrow() != key),
            Content::Branch(children) => {
                join_if_sparse(children, child_for(children, key))?;
                let position = child_for(children, key);
                children[position].remove(key)?;
                if children[position].len == 0 {
                    children.remove(position);
                }
            }
        }
        self.refresh()
    }
}

/// Joins the child at `position` to a neighbour, if it is at most a quarter full and they fit in one node.
fn join_if_sparse<K: Ord + Clone, V: Item>(children: &mut Vec<Subtree<K, V>>, position: usize) -> Result<()> {
    let content = children[position].content()?;
    if children.len() < 2 || content.width() > content.capacity() / 4 {
        return Ok(());
    }
    let left = position.saturating_sub(1);
    let (first, second) = (children[left].node.get()?, children[left + 1].node.get()?);
    if first.content.width() + second.content.width() > first.content.capacity() {
        return Ok(());
    }
    let joined = Subtree::new(match (&first.content, &second.content) {
        (Content::Leaf(first), Content::Leaf(second)) => Content::Leaf([&first[..], second].concat()),
        (Content::Branch(first), Content::Branch(second)) => Content::Branch([&first[..], second].concat()),
        _ => return Err(misshapen()),
    })?;
    let is_loaded = first.is_loaded.load(Relaxed) && second.is_loaded.load(Relaxed);
    joined.node.get()?.is_loaded.store(is_loaded, Relaxed);
    children.splice(left..left + 2, [joined]);
    Ok(())
}
