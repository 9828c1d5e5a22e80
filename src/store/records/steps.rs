//! Steps and timelines in records.

use super::{
    Body, Extensions, FLAT, Packed, Packer, RecordKind, Recorded, Unpacker, WITH_TREES, layout, tree::in_leaf,
};
use crate::{
    array::Lazy,
    data::Fields,
    error::{Result, ensure, error},
    model::{Branch, FrozenMesh, Node, Scope, SetNames, StepData, Timeline},
    tree::Tree,
};

/// The extension of a step that says that plain names reach its first instance's sets. It is odd: a reader that skips
/// it still finds those sets under their qualified names.
pub(super) const PLAIN_SET_NAMES: u32 = 1;

type Scopes = Tree<Scope, Lazy<Fields>>;

impl Packed for Scope {
    type Body = layout::ScopeKey;

    fn pack(&self, _: &mut Packer<'_, '_>) -> Result<Self::Body> {
        Ok(match self.clone() {
            Self::Instance(name) => layout::ScopeKey { instance: Some(name), set: None },
            Self::Set(instance, name) => layout::ScopeKey { instance, set: Some(name) },
        })
    }

    fn unpack(layout::ScopeKey { instance, set }: Self::Body, _: &Unpacker) -> Result<Self> {
        match (instance, set) {
            (instance, Some(set)) => Ok(Self::Set(instance, set)),
            (Some(instance), None) => Ok(Self::Instance(instance)),
            (None, None) => Err(error!(Invalid, "a step has values on nothing")),
        }
    }
}

in_leaf!(Lazy<Fields>, RecordKind::ScopeNode);

fn pack_flat_scopes(scopes: &Scopes, packer: &mut Packer<'_, '_>) -> Result<Vec<layout::Scope>> {
    let mut packed = Vec::new();
    for entry in scopes.entries()? {
        if !entry.value.peek().is_some_and(Fields::is_empty) {
            let layout::ScopeKey { instance, set } = entry.key.pack(packer)?;
            packed.push(layout::Scope { instance, set, columns: packer.child(&entry.value)? });
        }
    }
    Ok(packed)
}

fn unpack_flat_scopes(packed: Vec<layout::Scope>, unpacker: &Unpacker) -> Result<Scopes> {
    let mut scopes = std::collections::BTreeMap::new();
    for layout::Scope { instance, set, columns } in packed {
        scopes.insert(Scope::unpack(layout::ScopeKey { instance, set }, unpacker)?, Packed::unpack(columns, unpacker)?);
    }
    Tree::from_sorted(scopes)
}

fn pack_step<S>(step: &StepData, scopes: S, packer: &mut Packer<'_, '_>) -> Result<layout::Step<S>> {
    Ok(layout::Step {
        time: step.time,
        attributes: step.attributes.pack(packer)?,
        configuration: step.configuration.clone(),
        frozen: step.frozen.pack(packer)?,
        scopes,
    })
}

fn unpack_step<S>(
    (body, extensions): (layout::Step<S>, Extensions),
    unpack_scopes: fn(S, &Unpacker) -> Result<Scopes>,
    unpacker: &Unpacker,
) -> Result<StepData> {
    let has_plain_names = extensions.get(PLAIN_SET_NAMES)?.unwrap_or(false);
    Ok(StepData {
        time: body.time,
        attributes: Packed::unpack(body.attributes, unpacker)?,
        configuration: body.configuration,
        frozen: Packed::unpack(body.frozen, unpacker)?,
        set_names: if has_plain_names { SetNames::Plain } else { SetNames::Usual },
        scopes: unpack_scopes(body.scopes, unpacker)?,
    })
}

impl Recorded for StepData {
    const KIND: RecordKind = RecordKind::Step;

    fn write(&self, packer: &mut Packer<'_, '_>) -> Result<Body> {
        let mut extensions = Extensions::default();
        if self.set_names == SetNames::Plain {
            extensions.put(PLAIN_SET_NAMES, &true)?;
        }
        if self.scopes.is_small() {
            let scopes = pack_flat_scopes(&self.scopes, packer)?;
            return Body::extended(FLAT, pack_step(self, scopes, packer)?, extensions);
        }
        let scopes = self.scopes.pack(packer)?;
        Body::extended(WITH_TREES, pack_step(self, scopes, packer)?, extensions)
    }

    fn read(body: &Body, unpacker: &Unpacker) -> Result<Self> {
        match body.version {
            FLAT => unpack_step(body.open_extended(&[PLAIN_SET_NAMES])?, unpack_flat_scopes, unpacker),
            _ => unpack_step(body.open_extended(&[PLAIN_SET_NAMES])?, Tree::unpack, unpacker),
        }
    }
}

/// A branch in one of its two layouts.
pub(super) trait BranchBody: Sized {
    fn pack(branch: &Branch, packer: &mut Packer<'_, '_>) -> Result<Self>;
    fn unpack(self, unpacker: &Unpacker) -> Result<Branch>;
}

/// For a branch that holds no frozen mesh.
impl BranchBody for layout::Branch {
    fn pack(branch: &Branch, packer: &mut Packer<'_, '_>) -> Result<Self> {
        let node = match &branch.node {
            Node::Gone => layout::Node::Gone,
            Node::Step(step) => layout::Node::Step(packer.child(step)?),
            Node::Pair(pair) => layout::Node::Pair(packer.child(pair)?),
        };
        Ok(Self { follows: branch.follows, node })
    }

    fn unpack(self, unpacker: &Unpacker) -> Result<Branch> {
        let node = match self.node {
            layout::Node::Gone => Node::Gone,
            layout::Node::Step(step) => Node::Step(Packed::unpack(step, unpacker)?),
            layout::Node::Pair(pair) => Node::Pair(Packed::unpack(pair, unpacker)?),
        };
        Ok(Branch { follows: self.follows, frozen: Vec::new(), node })
    }
}

impl BranchBody for layout::BranchWithMeshes {
    fn pack(branch: &Branch, packer: &mut Packer<'_, '_>) -> Result<Self> {
        let mut frozen = Vec::new();
        for FrozenMesh { configuration, mesh } in &branch.frozen {
            frozen.push(layout::Named { name: configuration.clone(), item: packer.child(mesh)? });
        }
        Ok(Self { branch: layout::Branch::pack(branch, packer)?, frozen })
    }

    fn unpack(self, unpacker: &Unpacker) -> Result<Branch> {
        let mut branch = self.branch.unpack(unpacker)?;
        for layout::Named { name, item } in self.frozen {
            branch.frozen.push(FrozenMesh { configuration: name, mesh: Packed::unpack(item, unpacker)? });
        }
        Ok(branch)
    }
}

pub(super) fn hold_no_meshes<'a>(branches: impl IntoIterator<Item = &'a Branch>) -> bool {
    branches.into_iter().all(|branch| branch.frozen.is_empty())
}

fn pack_pair<B: BranchBody>([older, newer]: &[Branch; 2], packer: &mut Packer<'_, '_>) -> Result<[B; 2]> {
    Ok([B::pack(older, packer)?, B::pack(newer, packer)?])
}

fn unpack_pair<B: BranchBody>([older, newer]: [B; 2], unpacker: &Unpacker) -> Result<[Branch; 2]> {
    Ok([older.unpack(unpacker)?, newer.unpack(unpacker)?])
}

impl Recorded for [Branch; 2] {
    const KIND: RecordKind = RecordKind::Pair;

    fn write(&self, packer: &mut Packer<'_, '_>) -> Result<Body> {
        if hold_no_meshes(self) {
            return Body::new(FLAT, pack_pair::<layout::Branch>(self, packer)?);
        }
        Body::new(WITH_TREES, pack_pair::<layout::BranchWithMeshes>(self, packer)?)
    }

    fn read(body: &Body, unpacker: &Unpacker) -> Result<Self> {
        match body.version {
            FLAT => unpack_pair::<layout::Branch>(body.open()?, unpacker),
            _ => unpack_pair::<layout::BranchWithMeshes>(body.open()?, unpacker),
        }
    }
}

pub(super) fn pack_timeline<B: BranchBody>(
    timeline: &Timeline,
    packer: &mut Packer<'_, '_>,
) -> Result<layout::Timeline<B>> {
    Ok(layout::Timeline {
        first: timeline.first,
        end: timeline.end,
        buffer: timeline.buffer.unwrap_or(0),
        peaks: timeline.peaks.iter().map(|peak| B::pack(peak, packer)).collect::<Result<_>>()?,
        declarations: timeline.declarations.pack(packer)?,
    })
}

pub(super) fn unpack_timeline<B: BranchBody>(body: layout::Timeline<B>, unpacker: &Unpacker) -> Result<Timeline> {
    let layout::Timeline { first, end, buffer, peaks, declarations } = body;
    ensure!(first <= end && peaks.len() == end.count_ones() as usize, Invalid, "the list of steps is misshapen");
    Ok(Timeline {
        peaks: peaks.into_iter().map(|peak| peak.unpack(unpacker)).collect::<Result<_>>()?,
        first,
        end,
        buffer: (buffer > 0).then_some(buffer),
        declarations: Packed::unpack(declarations, unpacker)?,
    })
}
