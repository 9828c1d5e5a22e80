//! Numbers the faces of polyhedra, which Exodus lists once each, in face blocks.

use foldhash::HashMap;
use meshstore::{Result, Shape};

use super::cells::NewBlock;
use crate::exodus::schema::Space;

#[derive(Default)]
pub(super) struct FaceNumbers {
    /// For each block of polyhedra, by its position: the numbers of its cells' faces.
    pub(super) numbers: HashMap<usize, Vec<i64>>,
    /// The nodes and the sizes of the faces that no face block holds, which are made up.
    pub(super) nodes: Vec<i64>,
    pub(super) sizes: Vec<i64>,
}

impl FaceNumbers {
    /// The faces for these blocks, whose face blocks hold `count` already.
    pub(super) fn new(blocks: &[NewBlock], count: u64) -> Result<Self> {
        let filled =
            || blocks.iter().enumerate().filter_map(|(position, block)| Some((position, block, block.cells.as_ref()?)));
        let polyhedra = || filled().filter(|(_, _, source)| source.block.cell_type().shape() == Shape::Polyhedron);
        let (mut faces, mut known) = (Self::default(), HashMap::default());
        if polyhedra().next().is_none() {
            return Ok(faces);
        }
        for (_, block, source) in filled().filter(|(_, block, _)| block.entry.class.space == Space::Faces) {
            let corners = source.block.cell_type().shape().corner_count().unwrap_or(usize::MAX);
            for (nodes, number) in source.block.cells()?.iter().zip(block.before as i64 + 1..) {
                let [as_given, from_lowest] =
                    keys(&nodes.iter().take(corners).map(|&node| source.node(node)).collect::<Vec<_>>());
                known.entry(from_lowest).or_insert(number);
                known.insert(as_given, number);
            }
        }
        for (position, _, source) in polyhedra() {
            let (cells, mut numbers) = (source.block.cells()?, Vec::new());
            for face in (0..cells.len()).flat_map(|row| cells.faces(row)) {
                let nodes: Vec<_> = face.iter().map(|&node| source.node(node)).collect();
                let [as_given, from_lowest] = keys(&nodes);
                let make_up = || {
                    faces.sizes.push(nodes.len() as i64);
                    faces.nodes.extend(nodes);
                    count as i64 + faces.sizes.len() as i64
                };
                numbers.push(
                    known.get(&as_given).copied().unwrap_or_else(|| *known.entry(from_lowest).or_insert_with(make_up)),
                );
            }
            faces.numbers.insert(position, numbers);
        }
        Ok(faces)
    }
}

/// A loop from its first node and from its lowest, each the same whichever way it runs.
fn keys(nodes: &[i64]) -> [Vec<i64>; 2] {
    let lowest = (0..nodes.len()).min_by_key(|&place| nodes[place]).unwrap_or(0);
    [0, lowest].map(|start| {
        let mut key = [&nodes[start..], &nodes[..start]].concat();
        if key.get(1) > key.last() {
            key[1..].reverse();
        }
        key
    })
}
