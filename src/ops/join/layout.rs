//! The name, the bodies and the blocks of the joined part.

use foldhash::HashMap;

use super::pieces::Pieces;
use crate::{
    data::Map,
    entity::{Kind, Numbered, PerKind},
    error::Result,
    ops::marks::WholeBlock,
    part::Block,
    topology::CellType,
};

/// The name of a whole whose parts suggest none.
const DEFAULT_NAME: &str = "assembly";

/// What becomes of bodies and sets that have one name in several instances.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Names {
    United,
    /// They stay apart, as `instance.name`.
    Qualified,
}

pub(super) struct Layout {
    pub(super) name: String,
    pub(super) names: Names,
    pub(super) bodies: Vec<NewBody>,
}

#[derive(Default)]
pub(super) struct NewBody {
    pub(super) name: String,
    /// The piece and the position of each body that it unites.
    pub(super) sources: Vec<(usize, usize)>,
    pub(super) blocks: Vec<NewBlock>,
}

pub(super) struct NewBlock {
    pub(super) kind: Kind,
    /// The blocks that it unites, in order of place. There is at least one.
    pub(super) shares: Vec<Share>,
    /// The block that they were all cut from, if they say so.
    pub(super) whole: Option<WholeBlock>,
}

/// An old block.
#[derive(Clone, Copy)]
pub(super) struct Share {
    pub(super) piece: usize,
    body: usize,
    /// Its position in the body.
    position: usize,
    /// The place of its first cell.
    pub(super) first: usize,
}

impl Share {
    pub(super) fn block<'a>(&self, pieces: &Pieces<'a>) -> &'a Block {
        &pieces.parts[self.piece].bodies()[self.body].blocks()[self.position]
    }
}

/// What the blocks that are united have in common, within a body.
#[derive(Clone, PartialEq, Eq, Hash)]
struct BlockKey<'a> {
    kind: Kind,
    cell_type: &'a CellType,
    type_name: Option<&'a str>,
    /// Tells apart the blocks of one piece that agree in the rest.
    serial: u32,
}

impl Layout {
    pub(super) fn new(pieces: &Pieces<'_>, name: Option<&str>, names: Names) -> Result<Self> {
        let stem = common_stem(pieces);
        let name = name.or(pieces.whole_name()).or(stem).unwrap_or(DEFAULT_NAME);
        let marks: Option<Vec<_>> = pieces.parts.iter().map(|part| WholeBlock::all_of(part)).collect();
        let marks = marks.filter(|_| names == Names::United && pieces.whole_name().is_some());

        let mut bodies = Map::<String, (NewBody, Map<BlockKey<'_>, NewBlock>)>::default();
        for (piece, (instance, part)) in pieces.instances.iter().zip(&pieces.parts).enumerate() {
            let body_names = part.bodies().iter().map(|body| match (names, body.name() == instance.part_name) {
                (Names::United, true) if stem.is_some() && pieces.instances.len() > 1 => name.to_string(),
                (Names::Qualified, true) => instance.name.to_string(),
                (Names::Qualified, false) if !instance.is_independent() => format!("{}.{}", instance.name, body.name()),
                _ => body.name().to_string(),
            });
            let body_names: Vec<_> = body_names.collect();
            add_in_order(&mut bodies, &body_names);

            let mut next = PerKind::from_fn(|kind| pieces.places(piece, kind).start);
            let mut wholes = marks.iter().flat_map(|marks| &marks[piece]).copied();
            for (body, old) in part.bodies().iter().enumerate() {
                let (new, blocks) = &mut bodies[&body_names[body]];
                new.sources.push((piece, body));
                let mut seen = HashMap::<BlockKey<'_>, u32>::default();
                for (position, block) in old.blocks().iter().enumerate() {
                    let kind = block.kind();
                    let whole = wholes.next();
                    let mut key =
                        BlockKey { kind, cell_type: block.cell_type(), type_name: block.type_name(), serial: 0 };
                    let count = seen.entry(key.clone()).or_default();
                    *count += 1;
                    key.serial = whole.map_or(*count, |whole| whole.position);
                    let share = Share { piece, body, position, first: next[kind.numbered()?] };
                    blocks
                        .entry(key)
                        .or_insert_with(|| NewBlock { kind, shares: Vec::new(), whole })
                        .shares
                        .push(share);
                    next[kind.numbered()?] += block.len();
                }
            }
        }
        let finish = |(name, (body, blocks)): (String, (NewBody, Map<BlockKey<'_>, NewBlock>))| NewBody {
            name,
            blocks: blocks.into_values().collect(),
            ..body
        };
        let mut bodies: Vec<_> = bodies.into_iter().map(finish).collect();
        if marks.is_some() {
            let position = |block: &NewBlock| block.whole.map_or(u32::MAX, |whole| whole.position);
            for body in &mut bodies {
                body.blocks.sort_by_key(position);
            }
            bodies.sort_by_key(|body| body.blocks.first().map_or(u32::MAX, position));
        }
        Ok(Self { name: name.into(), names, bodies })
    }

    /// The new blocks of one kind, in order.
    pub(super) fn blocks_of(&self, kind: Kind) -> impl Iterator<Item = &NewBlock> {
        self.bodies.iter().flat_map(|body| &body.blocks).filter(move |block| block.kind == kind)
    }

    /// For the cell at each place, the position of its new block among those of its kind.
    pub(super) fn block_positions(&self, pieces: &Pieces<'_>, kind: Numbered) -> Vec<u32> {
        let mut positions = vec![0; pieces.count(kind)];
        for (block, position) in self.blocks_of(kind.kind()).zip(0..) {
            for share in &block.shares {
                positions[share.first..][..share.block(pieces).len()].fill(position);
            }
        }
        positions
    }
}

/// Adds the names that are new, each in front of the next one that is not, or else at the end.
fn add_in_order<V: Default>(list: &mut Map<String, V>, names: &[String]) {
    let mut new = Vec::new();
    for name in names {
        let Some(position) = list.get_index_of(name) else {
            new.push(name);
            continue;
        };
        for name in new.drain(..).rev() {
            if !list.contains_key(name) {
                list.shift_insert(position, name.clone(), V::default());
            }
        }
    }
    for name in new {
        list.entry(name.clone()).or_default();
    }
}

/// The name of a lone instance, or what is left of names such as `piece-0` and `piece-1` without their numbers.
fn common_stem<'a>(pieces: &Pieces<'a>) -> Option<&'a str> {
    let placed = &pieces.instances[..pieces.assembly.instance_count()];
    if let [only] = placed {
        return Some(only.name);
    }
    let is_numbering = |letter: char| letter.is_ascii_digit() || "-_. ".contains(letter);
    let mut stems = placed.iter().map(|instance| instance.part_name.trim_end_matches(is_numbering));
    let first = stems.next().filter(|stem| !stem.is_empty())?;
    stems.all(|stem| stem == first).then_some(first)
}
