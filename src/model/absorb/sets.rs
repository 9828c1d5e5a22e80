//! The own sets of several configurations as one list, in which those of one name are united.

use super::{
    mesh::United,
    notes::overlay,
    rows::{Rows, join},
};
use crate::{
    array::{ArrayOwner, Lazy},
    data::{Fields, Map},
    entity::{Handle, Kind, Range},
    error::{Context, Result},
    model::{Configuration, follow::is_independent},
    part::{Set, Sets},
};

/// Whether the run that starts with `first` moves as a whole.
fn is_uniform(first: Handle) -> bool {
    first.kind() != Kind::Set && !is_independent(first)
}

impl United {
    /// Gives `new` the sets of the pieces, and says how many members each lost for good.
    pub(super) fn unite_sets(
        &mut self,
        new: &mut Configuration,
        array_owner: &ArrayOwner,
    ) -> Result<Vec<(String, u64)>> {
        for (position, piece) in self.pieces.iter().enumerate() {
            for set in piece.old.own_sets()?.iter() {
                let holders = self.holders.entry(set.name().into()).or_default();
                // A set is replaced along with all the parts that it came with.
                holders.pop_if(|&mut earlier| self.pieces[earlier].superseded);
                holders.push(position);
            }
        }
        let (mut sets, mut lost) = (Sets::default(), Vec::new());
        for name in self.holders.keys() {
            let (old, set) = self.united_set(name, new).context(|| format!("set {name:?}"))?;
            if let [(_, only)] = old[..]
                && set.len() < only.len()
            {
                lost.push((name.clone(), only.len() - set.len()));
            }
            sets.0.insert(name.clone(), set);
        }
        array_owner.keep(&sets, 0)?;
        new.sets = Lazy::new(sets);
        Ok(lost)
    }

    /// The values that the pieces have on the members of a set, for the united set.
    pub(super) fn join_members(&self, name: &str, fields: &Map<usize, &Fields>) -> Result<Fields> {
        let (_, rows) = self.members(name, self.configuration.get()?)?;
        join(fields, |_| &rows)
    }

    /// Each piece that has the set of that name, and its set.
    fn shares(&self, name: &str) -> Result<Vec<(usize, &Set)>> {
        let holders = self.holders.get(name).into_iter().flatten();
        holders.map(|&piece| Ok((piece, self.pieces[piece].old.own_sets()?.require(name)?))).collect()
    }

    /// Where a member of one piece's set is. On an instance that was replaced, the newer set alone counts.
    fn new_member(&self, name: &str, piece: usize, new: &Configuration, member: Handle) -> Option<Handle> {
        let member = self.new_place(&self.pieces[piece], new, member)?;
        let owner = self.owners.get(member.instance() as usize).filter(|&&owner| owner != piece);
        let outdated = owner.is_some_and(|owner| self.holders.get(name).is_some_and(|all| all.contains(owner)));
        (!outdated).then_some(member)
    }

    /// The members of a united set, in order, and where they came from.
    fn members(&self, name: &str, new: &Configuration) -> Result<(Vec<Handle>, Rows)> {
        let (shares, mut rows, mut members, mut start) = (self.shares(name)?, Rows::default(), Vec::new(), 0);
        for &(piece, set) in &shares {
            let old = set.handles()?.into_iter().zip(start..);
            members.extend(old.filter_map(|(old, row)| Some((self.new_member(name, piece, new, old)?, row))));
            rows.pieces.push((piece, set.len() as usize));
            start += set.len() as usize;
        }
        if !shares.iter().any(|(_, set)| set.is_ordered()) {
            members.sort_unstable();
            members.dedup_by_key(|(member, _)| *member);
        }
        let (members, order) = members.into_iter().unzip();
        Ok((members, Rows { order, ..rows }))
    }

    /// The sets of that name, and their union.
    fn united_set(&self, name: &str, new: &Configuration) -> Result<(Vec<(usize, &Set)>, Set)> {
        let shares = self.shares(name)?;
        let is_ordered = shares.iter().any(|(_, set)| set.is_ordered());
        let mut united = if is_ordered || shares.iter().any(|(_, set)| !set.fields().is_empty()) {
            let (members, rows) = self.members(name, new)?;
            let fields = join(&shares.iter().map(|&(piece, set)| (piece, set.fields())).collect(), |_| &rows)?;
            let set =
                if is_ordered { Set::ordered(name, members) } else { Set::ranged(name, members.into_iter().collect()) };
            Set { fields, ..set }
        } else {
            let mut runs = Vec::new();
            for &(piece, set) in &shares {
                runs.extend(set.remap(is_uniform, |member| self.new_member(name, piece, new, member))?.range()?.runs());
            }
            Set::ranged(name, Range::from_runs(runs))
        };
        let children: Map<_, _> = shares.iter().flat_map(|(_, set)| set.children()).map(|child| (child, ())).collect();
        united.children = children.into_keys().cloned().collect();
        shares.iter().for_each(|(_, set)| overlay(&mut united.attributes, set.attributes()));
        Ok((shares, united))
    }
}
