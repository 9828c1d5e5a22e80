//! The sets of the joined model.

use std::rc::Rc;

use foldhash::HashMap;

use super::{
    Union,
    layout::Names,
    mesh::united_attributes,
    pieces::{Pieces, whole_numbers},
};
use crate::{
    array::NO_INDEX,
    data::{Location, Map},
    entity::{Handle, Kind},
    error::{Context, Result, error},
    model::Scope,
    ops::{
        marks,
        remake::{Carrier, Origin, RowMap, Rows, Twin},
    },
    part::{Set, Sets},
    topology::Constituent,
};

/// An old set.
struct Source<'a> {
    /// The piece whose part has it; `None` for one of the configuration's own.
    piece: Option<usize>,
    set: &'a Set,
}

/// An old member, and what it becomes.
struct Member {
    old: Handle,
    new: Handle,
    /// Its row among those of all the sources.
    place: u32,
}

pub(super) struct SetJoiner<'a> {
    union: &'a Union,
    pieces: &'a Pieces<'a>,
    /// The sets that each new set of the part unites.
    part_sets: Map<String, Vec<Source<'a>>>,
    /// Where the columns of the sets that are done come from.
    pub(super) origins: Vec<Origin>,
}

impl<'a> SetJoiner<'a> {
    pub(super) fn new(union: &'a Union, pieces: &'a Pieces<'a>) -> Self {
        let mut joiner = Self { union, pieces, part_sets: Map::default(), origins: Vec::new() };
        for (piece, part) in pieces.parts.iter().enumerate() {
            for set in part.sets().iter() {
                let name = joiner.new_name(Some(piece), set.name());
                joiner.part_sets.entry(name).or_default().push(Source { piece: Some(piece), set });
            }
        }
        joiner
    }

    fn new_name(&self, piece: Option<usize>, name: &str) -> String {
        match (piece, self.union.layout.names) {
            (Some(piece), Names::Qualified) => format!("{}.{name}", self.pieces.instances[piece].name),
            _ => name.into(),
        }
    }

    /// The sets of the new part.
    pub(super) fn part_sets(&mut self, carrier: &mut Carrier<'_>) -> Result<Sets> {
        let mut sets = Vec::new();
        for (name, sources) in &self.part_sets {
            let scope = Scope::Set(Some(self.union.layout.name.clone()), name.clone());
            let (set, origin) = self.unite(name, scope, sources, carrier).context(|| format!("set {name:?}"))?;
            sets.push(set);
            self.origins.push(origin);
        }
        Sets::from_sets(sets)
    }

    /// The sets of the new configuration.
    pub(super) fn own_sets(&mut self, carrier: &mut Carrier<'_>) -> Result<Sets> {
        let mut sets = Vec::new();
        for set in self.pieces.assembly.own_sets()?.iter() {
            let scope = Scope::Set(None, set.name().into());
            let united = self.unite(set.name(), scope, &[Source { piece: None, set }], carrier);
            let (set, origin) = united.context(|| set.place())?;
            sets.push(set);
            self.origins.push(origin);
        }
        Sets::from_sets(sets)
    }

    fn unite(
        &self,
        name: &str,
        scope: Scope,
        sources: &[Source<'_>],
        carrier: &mut Carrier<'_>,
    ) -> Result<(Set, Origin)> {
        let is_ordered = sources.iter().any(|source| source.set.is_ordered());
        let mut members = self.members(sources)?;
        if !is_ordered {
            members.sort_by_key(|member| member.new);
        } else if let Some(indices) = marked_indices(sources)? {
            members.sort_by_key(|member| indices[member.place as usize]);
        }
        let (handles, rows) = without_copies(&members, sources);
        let mut set =
            if is_ordered { Set::ordered(name, handles) } else { Set::ranged(name, handles.into_iter().collect()) };

        let mut children = Map::<String, ()>::default();
        for Source { piece, set } in sources {
            children.extend(set.children().iter().map(|child| (self.new_name(*piece, child), ())));
        }
        set.children = children.into_keys().collect();
        set.attributes = united_attributes(sources.iter().map(|source| source.set.attributes()), carrier);
        let rows = RowMap::Members(Rc::new(rows));
        let fields: Vec<_> = sources.iter().map(|source| source.set.fields()).collect();
        set.fields = carrier.time_independent(scope.to_string(), &fields, &rows)?;

        let scope_of = |source: &Source<'_>| {
            Scope::Set(source.piece.map(|piece| self.pieces.instances[piece].name.into()), source.set.name().into())
        };
        Ok((set, Origin { scope, sources: sources.iter().map(scope_of).collect(), rows }))
    }

    fn members(&self, sources: &[Source<'_>]) -> Result<Vec<Member>> {
        let mut members = Vec::new();
        let mut place = 0;
        for Source { piece, set } in sources {
            for handle in set.handles()? {
                let old = piece.map_or(handle, |piece| handle.placed(self.pieces.instances[piece].position));
                let new = self.new_member(old)?;
                if new.index() != NO_INDEX {
                    members.push(Member { old, new, place });
                }
                place += 1;
            }
        }
        Ok(members)
    }

    /// Its index is [`NO_INDEX`] if it is left out.
    fn new_member(&self, old: Handle) -> Result<Handle> {
        let missing = || error!(Damaged, "it has {old:?}, which does not exist");
        let piece = self.pieces.piece_of(old);
        let part = self.pieces.parts[piece];
        if old.kind() == Kind::Set {
            if old.instance() == Handle::INDEPENDENT {
                return Ok(old);
            }
            let name = self.new_name(Some(piece), part.sets().at(old.index()).ok_or_else(missing)?.name());
            return Ok(Handle::new(Kind::Set, self.part_sets.get_index_of(&name).ok_or_else(missing)? as u32));
        }
        let kind = old.kind().indexed_as().numbered()?;
        let new_indices = &self.union.fusions[kind].new_indices[self.pieces.places(piece, kind)];
        let new = old.placed(0).with_index(*new_indices.get(old.index() as usize).ok_or_else(missing)?);
        let Some(side) = old.side().filter(|_| self.pieces.instances[piece].transform().is_mirror()) else {
            return Ok(new);
        };
        let (cell_type, nodes) = part.nodes_of(old.owner())?;
        let by = if old.kind() == Kind::Face { Constituent::Face } else { Constituent::Edge };
        let side = cell_type.mirrored_side(by, side as usize, nodes.len()).map_or(side, |side| side as u32);
        if by == Constituent::Face { new.owner().face(side) } else { new.owner().edge(side) }
    }
}

/// The index that each member had before a partition, if all the sources say.
fn marked_indices(sources: &[Source<'_>]) -> Result<Option<Vec<u64>>> {
    let mut all = Vec::new();
    for Source { set, .. } in sources {
        let column = set.fields().get(Location::Members, marks::INDEX);
        let Some(indices) = column.map(whole_numbers).transpose()?.flatten() else { return Ok(None) };
        all.extend(indices);
    }
    Ok(Some(all))
}

/// The new members and their rows. An ordered set may repeat a member on purpose, so only the *other* old entities that
/// became the same new one are left out.
fn without_copies(members: &[Member], sources: &[Source<'_>]) -> (Vec<Handle>, Rows) {
    let mut firsts = HashMap::<Handle, (Handle, u32)>::default();
    let mut handles = Vec::new();
    let mut places = Vec::new();
    let mut twins = Vec::new();
    for &Member { old, new, place } in members {
        let (first, row) = *firsts.entry(new).or_insert((old, handles.len() as u32));
        if first == old {
            handles.push(new);
            places.push(place);
        } else {
            twins.push(Twin { row, place, is_ghost: false });
        }
    }
    // Among repeats there is no telling which row a copy belongs to.
    if firsts.len() < handles.len() {
        twins.clear();
    }
    let lens = sources.iter().map(|source| source.set.len() as usize).collect();
    (handles, Rows::new(lens, places, twins))
}
