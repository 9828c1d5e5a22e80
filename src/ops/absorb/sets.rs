//! The own sets of several configurations as one list, in which those of one name are united.

use super::{
    columns::{RowOrigins, join_columns},
    mesh::UnitedMesh,
    metadata::overlay,
};
use crate::{
    array::{ArrayOwner, Lazy},
    data::{Fields, Map},
    entity::{Handle, Kind, Range},
    error::{Context, Result},
    model::Configuration,
    part::{Set, SetList},
};

/// One piece's set of some name.
#[derive(Clone, Copy)]
struct SetShare<'a> {
    piece: usize,
    set: &'a Set,
}

/// Whether the run that starts with `first` moves as a whole.
fn is_uniform(first: Handle) -> bool {
    first.kind() != Kind::Set && first.instance() != Handle::INDEPENDENT
}

impl UnitedMesh {
    /// Gives `new` the sets of the pieces, and says how many members each lost for good.
    pub(super) fn unite_sets(
        &mut self,
        new: &mut Configuration,
        array_owner: &ArrayOwner,
    ) -> Result<Vec<(String, u64)>> {
        for (position, piece) in self.pieces.iter().enumerate() {
            for set in piece.old.own_sets()?.iter() {
                let givers = self.set_givers.entry(set.name().into()).or_default();
                // A set is replaced along with all the parts that it came with.
                givers.pop_if(|&mut earlier| self.pieces[earlier].is_superseded);
                givers.push(position);
            }
        }
        let mut sets = Vec::new();
        let mut lost = Vec::new();
        for name in self.set_givers.keys() {
            let shares = self.set_shares(name)?;
            let set = self.united_set(name, &shares, new).context(|| format!("set {name:?}"))?;
            if let [only] = shares[..]
                && set.len() < only.set.len()
            {
                lost.push((name.clone(), only.set.len() - set.len()));
            }
            sets.push(set);
        }
        new.sets = Lazy::new(SetList::from_sets(sets.iter().cloned())?);
        for set in &sets {
            array_owner.keep(set, 0)?;
        }
        Ok(lost)
    }

    /// The values that the pieces have on the members of a set, for the united set.
    pub(super) fn join_members(&self, name: &str, by_piece: &Map<usize, &Fields>) -> Result<Fields> {
        let (_, origins) = self.united_members(&self.set_shares(name)?, self.configuration.get()?)?;
        join_columns(by_piece, |_| &origins)
    }

    fn set_shares(&self, name: &str) -> Result<Vec<SetShare<'_>>> {
        let givers = self.set_givers.get(name).into_iter().flatten();
        givers.map(|&piece| Ok(SetShare { piece, set: self.pieces[piece].old.own_sets()?.require(name)? })).collect()
    }

    /// Where a member of one piece's set is. On an instance that was replaced, the newer set alone counts.
    fn new_member(&self, share: SetShare<'_>, new: &Configuration, member: Handle) -> Option<Handle> {
        let member = self.new_place(&self.pieces[share.piece], new, member)?;
        let is_outdated = self.instance_givers.get(member.instance() as usize).is_some_and(|giver| {
            *giver != share.piece && self.set_givers.get(share.set.name()).is_some_and(|all| all.contains(giver))
        });
        (!is_outdated).then_some(member)
    }

    /// The members of a united set, in order, and where they came from.
    fn united_members(&self, shares: &[SetShare<'_>], new: &Configuration) -> Result<(Vec<Handle>, RowOrigins)> {
        let mut pieces = Vec::new();
        let mut members_and_rows = Vec::new();
        let mut first_row = 0;
        for &share in shares {
            for (member, row) in share.set.handles()?.into_iter().zip(first_row..) {
                members_and_rows.extend(self.new_member(share, new, member).map(|member| (member, row)));
            }
            pieces.push((share.piece, share.set.len() as usize));
            first_row += share.set.len() as usize;
        }
        if !shares.iter().any(|share| share.set.is_ordered()) {
            members_and_rows.sort_unstable();
            members_and_rows.dedup_by_key(|(member, _)| *member);
        }
        let (members, order) = members_and_rows.into_iter().unzip();
        Ok((members, RowOrigins { pieces, order }))
    }

    fn united_set(&self, name: &str, shares: &[SetShare<'_>], new: &Configuration) -> Result<Set> {
        let is_ordered = shares.iter().any(|share| share.set.is_ordered());
        let has_values = shares.iter().any(|share| !share.set.fields().is_empty());
        let mut united = if is_ordered || has_values {
            let (members, origins) = self.united_members(shares, new)?;
            let by_piece = shares.iter().map(|share| (share.piece, share.set.fields())).collect();
            let set =
                if is_ordered { Set::ordered(name, members) } else { Set::ranged(name, members.into_iter().collect()) };
            Set { fields: join_columns(&by_piece, |_| &origins)?, ..set }
        } else {
            // Whole runs are moved, so that huge sets stay cheap.
            let mut runs = Vec::new();
            for &share in shares {
                runs.extend(share.set.remap(is_uniform, |member| self.new_member(share, new, member))?.range()?.runs());
            }
            Set::ranged(name, Range::from_runs(runs))
        };
        let mut children = Map::default();
        for share in shares {
            children.extend(share.set.children().iter().map(|child| (child, ())));
            overlay(&mut united.attributes, share.set.attributes());
        }
        united.children = children.into_keys().cloned().collect();
        Ok(united)
    }
}
