//! Copies a branch of a file's tree, to be written back.

use meshstore::Result;

use super::node::Node;
use crate::cgns::kept::{KeptData, KeptNode, MAX_DEPTH};
use crate::common::fail::ensure;
use crate::common::hdf5::Scalar;

/// The most nodes in one branch. Links can make a small file stand for any number.
const MAX_NODES: usize = 1000;

/// `node` with all that is below it.
pub(super) fn copy(node: &Node) -> Result<KeptNode> {
    copy_from(node, 1, &mut 0)
}

fn copy_from(node: &Node, depth: usize, count: &mut usize) -> Result<KeptNode> {
    *count += 1;
    let is_small = depth <= MAX_DEPTH && *count <= MAX_NODES;
    ensure!(is_small, node => Limit, "units or a connection nest {MAX_DEPTH} deep and have {MAX_NODES} nodes at most");
    let mut kept = KeptNode::new(&node.name, &node.label, KeptData::None);
    if let Some(data) = node.find_data()? {
        kept.data = match data.scalar() {
            Scalar::I8 | Scalar::U8 | Scalar::Text | Scalar::Opaque => KeptData::Characters(data.read_bytes()?),
            Scalar::F32 => KeptData::Singles(data.read()?),
            Scalar::F64 => KeptData::Doubles(data.read()?),
            Scalar::Other => KeptData::None,
            _ => KeptData::Integers(data.read()?),
        };
        kept.extents = data.shape().iter().skip(1).rev().map(|&extent| extent as u32).collect();
    }
    for child in node.children()?.iter() {
        kept.children.push(copy_from(child, depth + 1, count)?);
    }
    Ok(kept)
}
