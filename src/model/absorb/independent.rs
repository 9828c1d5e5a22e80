//! The independent nodes and cells of several configurations as one.

use std::sync::Arc;

use super::{
    Union,
    mesh::United,
    rows::{Rows, join},
};
use crate::{
    array::{Lazy, NO_INDEX},
    data::{Fields, Map},
    entity::{Handle, Ids, Kind, NO_LABEL, SequenceBuilder},
    error::Result,
    model::{Configuration, Independent, Placement, Slot},
    part::{Block, Body, Mesh, Part, PartData},
};

/// The independent entities of one piece.
struct Share {
    piece: usize,
    own: Independent,
    offsets: [u64; 4],
    /// Where each node that they borrow is now.
    links: Vec<Option<Handle>>,
}

/// A block without the cells that lost a node, the share that it came from, and the old index of each cell.
type Kept = (Block, usize, Vec<u32>);

fn shifted(ids: &Ids, offset: u64) -> Result<Ids> {
    Ok(ids.view()?.iter().map(|id| id.wrapping_add(offset)).collect())
}

impl United {
    /// The values that the pieces have on their independent entities, for the united ones.
    pub(super) fn join_independent(&self, fields: &Map<usize, &Fields>) -> Result<Fields> {
        join(fields, |location| &self.independent[location.kind().map_or(0, |kind| kind as usize)])
    }

    /// Notes that the entities of one kind are those in `order`, each a share and an index in it.
    fn record(&mut self, shares: &[Share], space: usize, order: impl Iterator<Item = (usize, u32)>) {
        let pieces: Vec<_> = shares.iter().map(|at| (at.piece, at.own.slot.summary.counts[space] as usize)).collect();
        let starts: Vec<_> = pieces.iter().scan(0, |end, (_, len)| Some(std::mem::replace(end, *end + len))).collect();
        let mut indices: Vec<_> = pieces.iter().map(|&(_, len)| vec![NO_INDEX; len]).collect();
        let place = |((share, old), new): ((usize, u32), u32)| {
            indices[share][old as usize] = new;
            starts[share] + old as usize
        };
        self.independent[space] = Rows { order: order.zip(0..).map(place).collect(), pieces };
        for (share, indices) in shares.iter().zip(indices) {
            if let Some((_, all)) = &mut self.pieces[share.piece].independent {
                all[space] = indices;
            }
        }
    }
}

impl Union<'_> {
    /// Gives `new` the independent entities of the pieces, and says how many cells lost a node and were left out.
    pub(super) fn unite_independent(&mut self, united: &mut United, new: &mut Configuration) -> Result<u64> {
        let mut shares = Vec::new();
        for (position, piece) in united.pieces.iter().enumerate() {
            let Some((own, (offsets, _))) = piece.old.independent.as_ref().zip(piece.independent.as_ref()) else {
                continue;
            };
            let links = own.links.view()?.iter().map(|&link| united.new_place(piece, new, Handle(link))).collect();
            let own = Independent { slot: self.relabelled(piece.source, &own.slot)?, ..own.clone() };
            shares.push(Share { piece: position, own, offsets: *offsets, links });
        }
        match &shares[..] {
            [] => return Ok(0),
            [only] if only.offsets == [0; 4] && !only.links.contains(&None) => {
                for (space, count) in only.own.slot.summary.counts.into_iter().enumerate() {
                    united.record(&shares, space, (0..count).map(|index| (0, index)));
                }
                let links = only.links.iter().flatten().map(|link| link.0).collect();
                new.independent = Some(Independent { links, ..only.own.clone() });
                return Ok(0);
            }
            _ => {}
        }
        let (part, links) = combine(&shares, united, new)?;
        let cells = |counts: [u32; 4]| counts[1..].iter().map(|&count| u64::from(count)).sum::<u64>();
        let lost = shares.iter().map(|at| cells(at.own.slot.summary.counts)).sum::<u64>() - cells(part.0.mesh.counts.0);
        if part.0.mesh.counts.0 != [0; 4] {
            let (mut placement, mut fields) = (Placement::default(), Map::default());
            for Share { piece, own, .. } in &shares {
                super::notes::overlay(&mut placement.attributes, &own.placement.attributes);
                if let Some(own) = &own.placement.fields {
                    fields.insert(*piece, own.get()?);
                }
            }
            placement.fields =
                (!fields.is_empty()).then(|| united.join_independent(&fields).map(Lazy::new)).transpose()?;
            let links = links.iter().map(|link| link.0).collect();
            new.independent = Some(Independent { slot: Slot::keep(part, self.array_owner)?, placement, links });
        }
        Ok(lost)
    }
}

/// One part from all the shares, and the nodes that it borrows.
fn combine(shares: &[Share], united: &mut United, new: &Configuration) -> Result<(Part, Vec<Handle>)> {
    let nodes: u32 = shares.iter().fold(0, |sum, at| sum.saturating_add(at.own.slot.summary.counts[0]));
    let (mut points, mut ids, mut entities) = (Vec::new(), SequenceBuilder::new(), Vec::new());
    let (mut links, mut bodies) = (Map::<Handle, ()>::default(), Map::<&str, Vec<Kept>>::default());
    let mut name = "";
    for (position, share) in shares.iter().enumerate() {
        let (part, first) = (share.own.slot.part.get()?, points.len() as u32);
        name = part.name();
        let borrow =
            |link: &Option<Handle>| link.map(|link| nodes.saturating_add(links.insert_full(link, ()).0 as u32));
        let own = (first..).take(part.count(Kind::Node) as usize).map(Some);
        let indices: Vec<_> = own.chain(share.links.iter().map(borrow)).collect();
        points.extend_from_slice(&part.points().view()?);
        shifted(part.node_ids(), share.offsets[0])?.view()?.iter().for_each(|id| ids.push(id));
        entities
            .extend(part.node_entities().map(|labels| labels.view()).transpose()?.iter().flat_map(|all| all.iter()));
        entities.resize(points.len(), NO_LABEL);
        let mut firsts = [0; 4];
        for (body, block) in part.bodies().iter().flat_map(|body| body.blocks().iter().map(move |block| (body, block)))
        {
            let (cells, space) = (block.cells()?, block.kind().space()?);
            let is_whole =
                |&row: &u32| cells.nodes(row as usize).iter().all(|&n| indices.get(n as usize) != Some(&None));
            let rows: Vec<_> = (0..block.len() as u32).filter(is_whole).collect();
            let kept =
                block.select(&rows)?.renumbered(|n| indices.get(n as usize).copied().flatten().unwrap_or(NO_INDEX))?;
            let kept = Block { ids: shifted(kept.ids(), share.offsets[space])?, ..kept };
            let old = rows.iter().map(|row| firsts[space] + row).collect();
            firsts[space] += block.len() as u32;
            if !kept.is_empty() {
                bodies.entry(body.name()).or_default().push((kept, position, old));
            }
        }
    }
    let all_nodes =
        shares.iter().enumerate().flat_map(|(at, share)| (0..share.own.slot.summary.counts[0]).map(move |n| (at, n)));
    united.record(shares, 0, all_nodes);
    for kind in Kind::CELLS {
        let blocks = bodies.values().flatten().filter(|(block, ..)| block.kind() == kind);
        united.record(shares, kind.space()?, blocks.flat_map(|(_, at, old)| old.iter().map(|&index| (*at, index))));
    }
    let outside = links.keys().map(|&node| new.id(node).map(|id| id.0)).collect::<Result<_>>()?;
    let body = |(name, blocks): (&str, Vec<Kept>)| Body::new(name, blocks.into_iter().map(|kept| kept.0).collect());
    let mut mesh = Mesh::new(ids.finish(), outside, bodies.into_iter().map(body).collect())?;
    mesh.node_entities = entities.iter().any(|&label| label != NO_LABEL).then(|| entities.into_iter().collect());
    let part = Part(Arc::new(PartData::new(name.into(), points.into(), Arc::new(mesh))));
    Ok((part, links.into_keys().collect()))
}
