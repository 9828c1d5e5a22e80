//! The independent nodes and cells of several configurations as one part.

use std::sync::Arc;

use super::{
    Absorption,
    columns::{RowOrigins, join_columns},
    mesh::UnitedMesh,
    metadata::overlay,
};
use crate::{
    array::{Lazy, NO_INDEX},
    data::{Fields, Map},
    entity::{Handle, Ids, Kind, NO_LABEL, Numbered, PerKind, SequenceBuilder},
    error::Result,
    model::{Configuration, Independent, Placement, Slot},
    part::{Block, Body, Mesh, Part, PartData},
};

/// The independent entities of one piece.
struct IndependentShare {
    piece: usize,
    old: Independent,
    /// What is added to their ids.
    offsets: PerKind<u64>,
    /// Where each node that they borrow is now, unless it is gone.
    links: Vec<Option<Handle>>,
}

impl IndependentShare {
    fn count(&self, kind: Numbered) -> u32 {
        self.old.slot.summary.counts[kind]
    }
}

/// An entity of one of the shares.
#[derive(Clone, Copy)]
struct Origin {
    share: usize,
    index: u32,
}

/// A block without the cells that lost a node, and where each of the others came from.
struct KeptBlock {
    block: Block,
    origins: Vec<Origin>,
}

/// All the entities of one kind, share by share.
fn in_order(shares: &[IndependentShare], kind: Numbered) -> impl Iterator<Item = Origin> {
    shares
        .iter()
        .enumerate()
        .flat_map(move |(share, own)| (0..own.count(kind)).map(move |index| Origin { share, index }))
}

fn shifted(ids: &Ids, offset: u64) -> Result<Ids> {
    Ok(ids.view()?.iter().map(|id| id.wrapping_add(offset)).collect())
}

fn cell_count(counts: PerKind<u32>) -> u64 {
    Kind::CELLS.iter().filter_map(|&kind| counts.get(kind)).map(|&count| u64::from(count)).sum()
}

impl UnitedMesh {
    /// The values that the pieces have on their independent entities, for the united ones.
    pub(super) fn join_independent(&self, by_piece: &Map<usize, &Fields>) -> Result<Fields> {
        let origins_of = |kind: Option<Kind>| kind.and_then(|kind| self.independent_rows.get(kind));
        join_columns(by_piece, |location| origins_of(location.kind()).unwrap_or(&self.independent_rows[Numbered::Node]))
    }

    /// Notes where the united entities of one kind came from, in order.
    fn record_origins(&mut self, shares: &[IndependentShare], kind: Numbered, origins: impl Iterator<Item = Origin>) {
        let mut rows = RowOrigins::default();
        let mut starts = Vec::new();
        let mut new_indices = Vec::new();
        let mut start = 0;
        for share in shares {
            let count = share.count(kind) as usize;
            rows.pieces.push((share.piece, count));
            new_indices.push(vec![NO_INDEX; count]);
            starts.push(start);
            start += count;
        }
        for (new, Origin { share, index }) in (0..).zip(origins) {
            new_indices[share][index as usize] = new;
            rows.order.push(starts[share] + index as usize);
        }
        self.independent_rows[kind] = rows;
        for (share, indices) in shares.iter().zip(new_indices) {
            if let Some(places) = &mut self.pieces[share.piece].independent {
                places.indices[kind] = indices;
            }
        }
    }
}

impl Absorption<'_> {
    /// Gives `new` the independent entities of the pieces, and says how many cells lost a node and were left out.
    pub(super) fn unite_independent(&mut self, united: &mut UnitedMesh, new: &mut Configuration) -> Result<u64> {
        let shares = self.independent_shares(united, new)?;
        match &shares[..] {
            [] => return Ok(0),
            // The only share is taken over unread if none of its ids and cells has to change.
            [only] if only.offsets == PerKind::default() && !only.links.contains(&None) => {
                for kind in Numbered::ALL {
                    united.record_origins(&shares, kind, in_order(&shares, kind));
                }
                let links = only.links.iter().flatten().map(|link| link.0).collect();
                new.independent = Some(Independent { links, ..only.old.clone() });
                return Ok(0);
            }
            _ => {}
        }
        let (part, links) = combine(&shares, united, new)?;
        let counts = part.0.mesh.counts;
        if counts != PerKind::default() {
            let slot = Slot::new(part, self.array_owner)?;
            let placement = Placement { summary: slot.summary, ..joined_values(&shares, united)? };
            new.independent = Some(Independent { slot, placement, links: links.iter().map(|link| link.0).collect() });
        }
        Ok(shares.iter().map(|share| cell_count(share.old.slot.summary.counts)).sum::<u64>() - cell_count(counts))
    }

    fn independent_shares(&mut self, united: &UnitedMesh, new: &Configuration) -> Result<Vec<IndependentShare>> {
        let mut shares = Vec::new();
        for (position, piece) in united.pieces.iter().enumerate() {
            let (Some(old), Some(places)) = (&piece.old.independent, &piece.independent) else { continue };
            shares.push(IndependentShare {
                piece: position,
                old: Independent { slot: self.relabelled(piece.input, &old.slot)?, ..old.clone() },
                offsets: places.offsets,
                links: old.links.view()?.iter().map(|&link| united.new_place(piece, new, Handle(link))).collect(),
            });
        }
        Ok(shares)
    }
}

/// A placement with the attributes and the time-independent values of all the shares.
fn joined_values(shares: &[IndependentShare], united: &UnitedMesh) -> Result<Placement> {
    let mut placement = Placement::default();
    let mut by_piece = Map::default();
    for share in shares {
        overlay(&mut placement.attributes, &share.old.placement.attributes);
        if let Some(fields) = &share.old.placement.fields {
            by_piece.insert(share.piece, fields.get()?);
        }
    }
    if !by_piece.is_empty() {
        placement.fields = Some(Lazy::new(united.join_independent(&by_piece)?));
    }
    Ok(placement)
}

/// One part from all the shares, and the nodes that it borrows.
fn combine(shares: &[IndependentShare], united: &mut UnitedMesh, new: &Configuration) -> Result<(Part, Vec<Handle>)> {
    let own_nodes = shares.iter().fold(0u32, |sum, share| sum.saturating_add(share.count(Numbered::Node)));
    let mut name = "";
    let mut points = Vec::new();
    let mut node_ids = SequenceBuilder::new();
    let mut node_entities = Vec::new();
    let mut borrowed = Map::<Handle, ()>::default();
    let mut bodies = Map::<&str, Vec<KeptBlock>>::default();
    for (position, share) in shares.iter().enumerate() {
        let part = share.old.slot.part.get()?;
        name = part.name();

        // The new index of each node that the share's cells can use: its own, then those that it borrows.
        let first = points.len() as u32;
        let mut new_nodes: Vec<_> = (first..).take(part.count(Kind::Node) as usize).map(Some).collect();
        for link in &share.links {
            new_nodes.push(link.map(|node| own_nodes.saturating_add(borrowed.insert_full(node, ()).0 as u32)));
        }

        points.extend_from_slice(&part.points().view()?);
        for id in part.node_ids().view()?.iter() {
            node_ids.push(id.wrapping_add(share.offsets[Numbered::Node]));
        }
        if let Some(labels) = part.node_entities() {
            node_entities.extend(labels.view()?.iter());
        }
        node_entities.resize(points.len(), NO_LABEL);

        for (body, kept) in kept_blocks(part, position, share.offsets, &new_nodes)? {
            bodies.entry(body).or_default().push(kept);
        }
    }

    united.record_origins(shares, Numbered::Node, in_order(shares, Numbered::Node));
    for kind in Kind::CELLS {
        let blocks = bodies.values().flatten().filter(|kept| kept.block.kind() == kind);
        united.record_origins(shares, kind.numbered()?, blocks.flat_map(|kept| kept.origins.iter().copied()));
    }

    let borrowed_ids = borrowed.keys().map(|&node| Ok(new.id(node)?.0)).collect::<Result<_>>()?;
    let bodies = bodies.into_iter().map(|(name, kept)| Body::new(name, kept.into_iter().map(|it| it.block).collect()));
    let mut mesh = Mesh::new(node_ids.finish(), borrowed_ids, bodies.collect())?;
    if node_entities.iter().any(|&label| label != NO_LABEL) {
        mesh.node_entities = Some(node_entities.into_iter().collect());
    }
    let part = Part(Arc::new(PartData::new(name.into(), points.into(), Arc::new(mesh))));
    Ok((part, borrowed.into_keys().collect()))
}

/// The blocks of a share's part, each with the name of its body, renumbered and without the cells that lost a node.
fn kept_blocks<'a>(
    part: &'a Part,
    share: usize,
    offsets: PerKind<u64>,
    new_nodes: &[Option<u32>],
) -> Result<Vec<(&'a str, KeptBlock)>> {
    let is_lost = |node: u32| new_nodes.get(node as usize) == Some(&None);
    let new_node = |node: u32| new_nodes.get(node as usize).copied().flatten().unwrap_or(NO_INDEX);
    let mut kept = Vec::new();
    let mut first_index = PerKind::<u32>::default();
    for body in part.bodies() {
        for old in body.blocks() {
            let kind = old.kind().numbered()?;
            let cells = old.cells()?;
            let is_whole = |&row: &u32| !cells.nodes(row as usize).iter().copied().any(is_lost);
            let rows: Vec<_> = (0..old.len() as u32).filter(is_whole).collect();
            let origins = rows.iter().map(|row| Origin { share, index: first_index[kind] + row }).collect();
            first_index[kind] += old.len() as u32;
            if !rows.is_empty() {
                let mut block = old.select(&rows)?.renumbered(new_node)?;
                block.ids = shifted(block.ids(), offsets[kind])?;
                kept.push((body.name(), KeptBlock { block, origins }));
            }
        }
    }
    Ok(kept)
}
