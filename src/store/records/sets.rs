//! Sets in records.

use super::{Body, FLAT, Packed, Packer, RecordKind, Recorded, Unpacker, WITH_TREES, layout, tree::InLeaf};
use crate::{
    data::Sizes,
    entity::{Kind, Numbered, PerKind, SIDES},
    error::{Context, Result, ensure},
    part::{HeldSet, Members, Reach, Set, SetList},
    tree::Named,
};

/// More sets than a part or a configuration can sensibly have.
const MOST_SETS: u64 = 1 << 25;

/// Checks that a ranged set has no more members than there can be with these `counts`. Its runs take no room in the
/// file, so nothing else bounds what listing them costs.
fn check_size(set: &Set, counts: PerKind<u64>) -> Result<()> {
    let entities: u64 = counts.0.iter().sum();
    let sides = counts[Numbered::Element].saturating_mul(2 * u64::from(SIDES));
    let sets = if set.kinds().contains(&Kind::Set) { MOST_SETS } else { 0 };
    let is_possible = set.is_ordered() || set.len() <= sides.saturating_add(entities + sets);
    ensure!(is_possible, Invalid, "{} cannot have {} members", set.place(), set.len());
    Ok(())
}

impl Packed for Set {
    type Body = layout::Set;

    fn pack(&self, packer: &mut Packer<'_, '_>) -> Result<Self::Body> {
        let members = match &self.members {
            Members::Ranged(runs) => runs.pack(packer),
            Members::Ordered(list) => list.pack(packer),
        };
        Ok(layout::Set {
            name: self.name.clone(),
            ordered: self.is_ordered(),
            members: members.context(|| self.place())?,
            len: self.len,
            kinds: self.kinds,
            children: self.children.clone(),
            attributes: self.attributes.pack(packer)?,
            columns: self.fields.pack(packer)?,
        })
    }

    fn unpack(body: Self::Body, unpacker: &Unpacker) -> Result<Self> {
        let members = if body.ordered {
            let list = unpacker.array(body.members)?;
            ensure!(list.len() as u64 == body.len, Invalid, "set {:?} has lost count of its members", body.name);
            Members::Ordered(list)
        } else {
            Members::Ranged(unpacker.array(body.members)?)
        };
        let fields = Packed::unpack(body.columns, unpacker)?;
        Sizes::Members(body.len as usize).check_all(&fields)?;
        let set = Self {
            children: body.children,
            attributes: Packed::unpack(body.attributes, unpacker)?,
            fields,
            ..Self::from_members(body.name, members, body.len, body.kinds)
        };
        check_size(&set, unpacker.surroundings.entity_counts)?;
        Ok(set)
    }
}

impl Packed for Reach {
    type Body = layout::Reach;

    fn pack(&self, _: &mut Packer<'_, '_>) -> Result<Self::Body> {
        Ok(layout::Reach { instances: self.instances.into(), independent: self.independent, nests: self.nests })
    }

    fn unpack(layout::Reach { instances, independent, nests }: Self::Body, _: &Unpacker) -> Result<Self> {
        Ok(Self { instances: instances.into(), independent, nests })
    }
}

impl InLeaf for Named<HeldSet> {
    const KIND: RecordKind = RecordKind::SetNode;
    type Values = Vec<layout::LeafSet>;

    fn pack_leaf(values: &[&Self], packer: &mut Packer<'_, '_>) -> Result<Self::Values> {
        let mut packed = Vec::new();
        for HeldSet { set, reach } in values.iter().map(|named| &named.item) {
            packed.push(layout::LeafSet { set: set.pack(packer)?, reach: reach.pack(packer)? });
        }
        Ok(packed)
    }

    fn unpack_leaf(packed: Self::Values, unpacker: &Unpacker) -> Result<Vec<Self>> {
        let mut values = Vec::new();
        for layout::LeafSet { set, reach } in packed {
            let item = HeldSet { set: Set::unpack(set, unpacker)?, reach: Reach::unpack(reach, unpacker)? };
            values.push(Named { name: item.set.name().into(), item });
        }
        Ok(values)
    }
}

/// The sets of a small list, whole.
pub(super) fn pack_flat_sets(sets: &SetList, packer: &mut Packer<'_, '_>) -> Result<Vec<layout::Set>> {
    sets.reaching(|_| true)?.into_iter().map(|set| set.pack(packer)).collect()
}

pub(super) fn unpack_flat_sets(packed: Vec<layout::Set>, unpacker: &Unpacker) -> Result<SetList> {
    SetList::from_sets(Vec::<Set>::unpack(packed, unpacker)?)
}

pub(super) fn unpack_set_trees(packed: layout::NamedList<layout::Reach>, unpacker: &Unpacker) -> Result<SetList> {
    Packed::unpack(packed, unpacker).map(SetList)
}

impl Recorded for SetList {
    const KIND: RecordKind = RecordKind::Sets;

    fn write(&self, packer: &mut Packer<'_, '_>) -> Result<Body> {
        if self.0.is_small() {
            Body::new(FLAT, pack_flat_sets(self, packer)?)
        } else {
            Body::new(WITH_TREES, self.0.pack(packer)?)
        }
    }

    fn read(body: &Body, unpacker: &Unpacker) -> Result<Self> {
        match body.version {
            FLAT => unpack_flat_sets(body.open()?, unpacker),
            _ => unpack_set_trees(body.open()?, unpacker),
        }
    }
}
