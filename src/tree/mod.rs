//! Ordered maps whose nodes are records, so that reading or changing one entry does not touch the others.
//!
//! A [`Tree`] is a copy-on-write B-tree. Each node sits in a [`Lazy`](crate::array::Lazy): it is decoded when a
//! search first passes through it, and a change copies only the nodes above its entry. A clone is therefore a
//! snapshot, a commit writes one path, and two versions of a tree are compared by skipping the nodes that they share.
//!
//! A branch notes, for each child, its first key, its number of entries and the [`Totals`] of those. That lets a
//! search find an entry by its position, or by something that the entries add up to, without reading other leaves.
//!
//! A [`NamedList`] is two trees that together keep named things in the order in which they came.

mod changes;
mod list;
mod node;
mod read;
mod span;
#[cfg(test)]
mod tests;
mod write;

pub(crate) use list::{Named, NamedList};
pub(crate) use node::{Content, Entry, Item, Node, Subtree, Totals, Tree};
pub(crate) use span::Span;
