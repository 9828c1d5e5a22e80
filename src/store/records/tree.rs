//! Trees and their nodes in records.

use std::sync::Arc;

use super::{Archived, Body, FLAT, Packed, Packer, RecordKind, Recorded, Unpacker, layout};
use crate::{
    error::{Result, ensure},
    tree::{Content, Entry, Item, Named, NamedList, Node, Span, Subtree, Tree},
};

/// A value that the leaves of a stored tree hold.
pub(super) trait InLeaf: Item<Totals: Piece> + Send + Sync + 'static {
    /// The kind of the tree's nodes.
    const KIND: RecordKind;
    /// All the values of one leaf.
    type Values: Archived;

    fn pack_leaf(values: &[&Self], packer: &mut Packer<'_, '_>) -> Result<Self::Values>;
    fn unpack_leaf(values: Self::Values, unpacker: &Unpacker) -> Result<Vec<Self>>;
}

/// A key, or totals, as a branch holds them.
pub(super) trait Piece: Packed + Clone + Send + Sync + 'static {}

impl<T: Packed + Clone + Send + Sync + 'static> Piece for T {}

/// Makes a type's leaves a plain list of its values.
macro_rules! in_leaf {
    ($value:ty, $kind:expr) => {
        impl super::tree::InLeaf for $value {
            const KIND: RecordKind = $kind;
            type Values = Vec<<Self as Packed>::Body>;

            fn pack_leaf(values: &[&Self], packer: &mut Packer<'_, '_>) -> Result<Self::Values> {
                values.iter().map(|value| value.pack(packer)).collect()
            }

            fn unpack_leaf(values: Self::Values, unpacker: &Unpacker) -> Result<Vec<Self>> {
                Packed::unpack(values, unpacker)
            }
        }
    };
}
pub(super) use in_leaf;

in_leaf!(u64, RecordKind::NameNode);

impl Packed for () {
    type Body = ();

    fn pack(&self, _: &mut Packer<'_, '_>) -> Result<()> {
        Ok(())
    }

    fn unpack((): (), _: &Unpacker) -> Result<Self> {
        Ok(())
    }
}

impl Packed for u64 {
    type Body = Self;

    fn pack(&self, _: &mut Packer<'_, '_>) -> Result<Self> {
        Ok(*self)
    }

    fn unpack(body: Self, _: &Unpacker) -> Result<Self> {
        Ok(body)
    }
}

impl Packed for Arc<str> {
    type Body = String;

    fn pack(&self, _: &mut Packer<'_, '_>) -> Result<String> {
        Ok(self.to_string())
    }

    fn unpack(body: String, _: &Unpacker) -> Result<Self> {
        Ok(body.into())
    }
}

impl From<Span> for layout::Span {
    fn from(Span(bounds): Span) -> Self {
        let (min, max) = bounds.unwrap_or((1, 0));
        Self { min, max }
    }
}

impl From<layout::Span> for Span {
    fn from(layout::Span { min, max }: layout::Span) -> Self {
        Self((min <= max).then_some((min, max)))
    }
}

impl Packed for Span {
    type Body = layout::Span;

    fn pack(&self, _: &mut Packer<'_, '_>) -> Result<Self::Body> {
        Ok((*self).into())
    }

    fn unpack(body: Self::Body, _: &Unpacker) -> Result<Self> {
        Ok(body.into())
    }
}

impl<T: Packed> Packed for Named<T> {
    type Body = layout::Named<T::Body>;

    fn pack(&self, packer: &mut Packer<'_, '_>) -> Result<Self::Body> {
        Ok(layout::Named { name: self.name.to_string(), item: self.item.pack(packer)? })
    }

    fn unpack(body: Self::Body, unpacker: &Unpacker) -> Result<Self> {
        Ok(Self { name: body.name.into(), item: T::unpack(body.item, unpacker)? })
    }
}

type SubtreeBody<K, V> = layout::Subtree<<K as Packed>::Body, <<V as Item>::Totals as Packed>::Body>;
type NodeBody<K, V> = layout::TreeNode<<K as Packed>::Body, <V as InLeaf>::Values, SubtreeBody<K, V>>;

impl<K: Piece + Ord, V: InLeaf> Packed for Subtree<K, V>
where
    NodeBody<K, V>: Archived,
{
    type Body = SubtreeBody<K, V>;

    fn pack(&self, packer: &mut Packer<'_, '_>) -> Result<Self::Body> {
        Ok(layout::Subtree {
            first_key: self.first_key.pack(packer)?,
            len: self.len,
            totals: self.totals.pack(packer)?,
            node: packer.child(&self.node)?,
        })
    }

    fn unpack(body: Self::Body, unpacker: &Unpacker) -> Result<Self> {
        let len = body.len;
        ensure!((1..=u32::MAX.into()).contains(&len), Invalid, "a node of a tree cannot have {len} entries below it");
        let first_key = K::unpack(body.first_key, unpacker)?;
        let totals = V::Totals::unpack(body.totals, unpacker)?;
        let described = (first_key.clone(), totals.clone());
        let node = unpacker.child(body.node, move |node: &Node<K, V>| {
            let (first_key, totals) = &described;
            ensure!(
                node.matches(first_key, len, totals),
                Invalid,
                "a node of a tree is not as its parent describes it"
            );
            Ok(())
        })?;
        Ok(Self { first_key, len, totals, node })
    }
}

impl<K: Piece + Ord, V: InLeaf> Recorded for Node<K, V>
where
    NodeBody<K, V>: Archived,
{
    const KIND: RecordKind = V::KIND;

    fn write(&self, packer: &mut Packer<'_, '_>) -> Result<Body> {
        let body: NodeBody<K, V> = match &self.content {
            Content::Leaf(entries) => {
                let keys = entries.iter().map(|entry| entry.key.pack(packer)).collect::<Result<_>>()?;
                let values: Vec<_> = entries.iter().map(|entry| &entry.value).collect();
                layout::TreeNode::Leaf(keys, V::pack_leaf(&values, packer)?)
            }
            Content::Branch(children) => layout::TreeNode::Branch(children.pack(packer)?),
        };
        Body::new(FLAT, body)
    }

    fn read(body: &Body, unpacker: &Unpacker) -> Result<Self> {
        Self::checked(match body.open::<NodeBody<K, V>>()? {
            layout::TreeNode::Leaf(keys, values) => {
                let keys = Vec::<K>::unpack(keys, unpacker)?;
                let values = V::unpack_leaf(values, unpacker)?;
                ensure!(
                    keys.len() == values.len(),
                    Invalid,
                    "a leaf has {} keys for {} values",
                    keys.len(),
                    values.len()
                );
                Content::Leaf(keys.into_iter().zip(values).map(|(key, value)| Entry::new(key, value)).collect())
            }
            layout::TreeNode::Branch(children) => Content::Branch(Packed::unpack(children, unpacker)?),
        })
    }
}

impl<K: Piece + Ord, V: InLeaf> Packed for Tree<K, V>
where
    NodeBody<K, V>: Archived,
{
    type Body = Option<SubtreeBody<K, V>>;

    fn pack(&self, packer: &mut Packer<'_, '_>) -> Result<Self::Body> {
        self.root.pack(packer)
    }

    fn unpack(body: Self::Body, unpacker: &Unpacker) -> Result<Self> {
        Ok(Self { root: Packed::unpack(body, unpacker)? })
    }
}

impl<V: Item> Packed for NamedList<V>
where
    Tree<u64, Named<V>>: Packed,
{
    type Body = layout::ListTrees<<Tree<u64, Named<V>> as Packed>::Body>;

    fn pack(&self, packer: &mut Packer<'_, '_>) -> Result<Self::Body> {
        Ok(layout::ListTrees { by_serial: self.by_serial.pack(packer)?, by_name: self.by_name.pack(packer)? })
    }

    fn unpack(body: Self::Body, unpacker: &Unpacker) -> Result<Self> {
        Self::from_trees(Packed::unpack(body.by_serial, unpacker)?, Packed::unpack(body.by_name, unpacker)?)
    }
}
