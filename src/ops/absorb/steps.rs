//! One step from the shares that several models have in it: its mesh, and its values on that.

use std::collections::hash_map::Entry;

use foldhash::HashMap;

use super::{
    Absorption, InputMesh,
    mesh::{Likeness, UnitedMesh},
    metadata::overlay,
};
use crate::{
    array::{Lazy, Sameness},
    data::{Attributes, Fields, Map},
    error::{Context, Result, error},
    model::{Instance, Scope, SetNames, StepData, StoredStep},
    tree::Tree,
};

/// One input's step, as a share of a united step.
#[derive(Clone, Copy)]
pub(super) struct StepShare<'a> {
    pub(super) input: usize,
    /// Its number in its input.
    pub(super) number: u64,
    pub(super) step: StoredStep<'a>,
}

/// The meshes that united steps can be on.
pub(super) struct StepMeshes<'a> {
    configurations: &'a Map<&'a str, UnitedMesh>,
    /// Unions of the meshes of just some shares, by those shares' inputs and meshes.
    frozen: HashMap<Vec<(usize, Sameness)>, UnitedMesh>,
}

/// The mesh of a united step.
#[derive(Clone, Copy)]
pub(super) enum StepMesh<'a> {
    Followed(&'a UnitedMesh),
    Frozen(&'a UnitedMesh),
}

impl<'a> StepMeshes<'a> {
    pub(super) fn new(configurations: &'a Map<&'a str, UnitedMesh>) -> Self {
        Self { configurations, frozen: HashMap::default() }
    }

    /// The mesh for a step with these shares. `is_frozen_by_gate` says whether the absorbing model has a share, and
    /// would have shown something else on the united configuration.
    pub(super) fn choose(
        &mut self,
        absorption: &mut Absorption<'_>,
        shares: &[StepShare<'_>],
        is_frozen_by_gate: bool,
    ) -> Result<StepMesh<'_>> {
        let name = absorption.configuration_of(shares);
        let all_follow =
            shares.iter().all(|share| share.step.frozen.is_none() && absorption.configuration_of(&[*share]) == name);
        if let Some(united) = self.configurations.get(name).filter(|_| all_follow) {
            // If every piece has a share, the configuration is the very union of the shares' meshes.
            let all_pieces_share = united.pieces.len() == shares.len();
            if all_pieces_share || !is_frozen_by_gate && united.shows(shares) {
                return Ok(StepMesh::Followed(united));
            }
        }
        let mut meshes = Vec::new();
        for share in shares {
            let model = absorption.inputs[share.input].model;
            meshes.push(InputMesh { input: share.input, mesh: share.step.mesh(&model.configurations)? });
        }
        let key = meshes.iter().map(|mesh| (mesh.input, mesh.mesh.sameness())).collect();
        Ok(StepMesh::Frozen(match self.frozen.entry(key) {
            Entry::Occupied(known) => known.into_mut(),
            Entry::Vacant(new) => new.insert(absorption.unite_meshes(&meshes)?.0),
        }))
    }
}

impl<'a> Absorption<'a> {
    /// The name that the last share's configuration has in the whole.
    fn configuration_of<'s>(&self, shares: &[StepShare<'s>]) -> &'s str
    where
        'a: 's,
    {
        shares.last().map_or("", |last| self.inputs[last.input].joins.unwrap_or(&last.step.data.configuration))
    }

    pub(super) fn unite_step(&mut self, shares: &[StepShare<'a>], mesh: StepMesh<'_>) -> Result<StepData> {
        let (united, frozen) = match mesh {
            StepMesh::Followed(united) => (united, None),
            StepMesh::Frozen(united) => (united, Some(united.configuration.clone())),
        };
        let (first, last) = shares.first().zip(shares.last()).ok_or_else(|| error!(Invalid, "no model has it"))?;
        let mut attributes = Attributes::new();
        for share in shares {
            overlay(&mut attributes, &share.step.data.attributes);
        }
        Ok(StepData {
            time: last.step.data.time,
            attributes,
            configuration: self.configuration_of(shares).into(),
            frozen,
            set_names: united.set_names_of(first)?,
            scopes: self.unite_scopes(shares, united)?,
        })
    }

    /// The values of the shares on the united mesh, without those whose instance was replaced by another.
    fn unite_scopes(&mut self, shares: &[StepShare<'a>], united: &UnitedMesh) -> Result<Tree<Scope, Lazy<Fields>>> {
        let mut by_scope: Map<&Scope, Map<usize, &Lazy<Fields>>> = Map::default();
        for share in shares {
            let piece = united.piece_of(share.input).ok_or_else(|| error!(Damaged, "it has lost its configuration"))?;
            for entry in share.step.data.scopes.entries()? {
                if united.has_place_for(piece, &entry.key)? {
                    by_scope.entry(&entry.key).or_default().insert(piece, &entry.value);
                } else {
                    self.report_lost(&entry.key, &entry.value, shares);
                }
            }
        }
        by_scope.sort_unstable_keys();
        let mut scopes = Vec::new();
        for (scope, by_piece) in by_scope {
            scopes.push((scope.clone(), self.join_scope(scope, &by_piece, united).context(|| scope)?));
        }
        Tree::from_sorted(scopes)
    }

    fn join_scope(
        &self,
        scope: &Scope,
        by_piece: &Map<usize, &Lazy<Fields>>,
        united: &UnitedMesh,
    ) -> Result<Lazy<Fields>> {
        let decoded =
            || by_piece.iter().map(|(&piece, fields)| Ok((piece, fields.get()?))).collect::<Result<Map<_, _>>>();
        let fields = match scope {
            Scope::Set(None, name) => united.join_members(name, &decoded()?)?,
            Scope::Instance(name) if name == Instance::INDEPENDENT => united.join_independent(&decoded()?)?,
            _ if by_piece.len() == 1 => return Ok(by_piece[0].clone()),
            _ => decoded()?.values().fold(Fields::default(), |all, later| all.overlaid(later)),
        };
        self.array_owner.keep(&fields, 0)?;
        Ok(Lazy::new(fields))
    }

    /// Reports the variables on a replaced instance that the newest share does not bring anew.
    fn report_lost(&mut self, scope: &Scope, fields: &Lazy<Fields>, shares: &[StepShare<'_>]) {
        let (Scope::Instance(instance), Ok(fields)) = (scope, fields.get()) else { return };
        let newest = shares.last().and_then(|last| last.step.data.scopes.get(scope).ok()??.get().ok());
        for (location, name, _) in fields.iter() {
            if newest.is_none_or(|newest| newest.get(location, name).is_none()) {
                self.report.dropped.variables.push((instance.clone(), name.into()));
            }
        }
    }
}

impl UnitedMesh {
    fn piece_of(&self, input: usize) -> Option<usize> {
        self.pieces.binary_search_by_key(&input, |piece| piece.input).ok()
    }

    /// The names that reach the first instance's sets in a step whose first share is this.
    fn set_names_of(&self, share: &StepShare<'_>) -> Result<SetNames> {
        if self.configuration.get()?.instances.len() == 1 {
            return Ok(SetNames::Plain);
        }
        let first_instance = self.piece_of(share.input).and_then(|piece| self.pieces[piece].instances.first());
        let is_still_first = first_instance.is_some_and(|(_, fate)| fate.position == 0);
        Ok(if is_still_first { share.step.data.set_names } else { SetNames::Usual })
    }

    /// Whether it shows the mesh of each share as that was, but for what another of the shares has changed.
    fn shows(&self, shares: &[StepShare<'_>]) -> bool {
        let has_share =
            |piece: usize| shares.binary_search_by_key(&self.pieces[piece].input, |share| share.input).is_ok();
        shares.iter().all(|share| {
            let changers = self.piece_of(share.input).and_then(|piece| self.pieces_that_change(piece));
            changers.is_some_and(|changers| changers.into_iter().all(has_share))
        })
    }

    /// The later pieces that replaced or changed something of this one; `None` if not all are known.
    fn pieces_that_change(&self, position: usize) -> Option<Vec<usize>> {
        let piece = &self.pieces[position];
        let mut changers = Vec::new();
        for fate in piece.instances.values().filter(|fate| fate.likeness < Likeness::Same) {
            // An instance that is still the piece's own had its part replaced, by a piece that is not recorded.
            changers.push(Some(self.instance_givers[fate.position as usize]).filter(|&giver| giver != position)?);
        }
        if piece.old.independent.is_some() && piece.independent.is_none() {
            changers.push(self.pieces.iter().rposition(|piece| piece.independent.is_some())?);
        }
        for set in piece.old.own_sets().ok()?.iter() {
            changers.extend(self.set_givers.get(set.name())?.iter().filter(|&&giver| giver > position));
        }
        Some(changers)
    }

    /// Whether the values that a piece had in `scope` still apply.
    fn has_place_for(&self, piece: usize, scope: &Scope) -> Result<bool> {
        let piece = &self.pieces[piece];
        let new = self.configuration.get()?;
        let is_in_place =
            |name: &str| piece.instances.get(name).is_some_and(|fate| fate.likeness >= Likeness::SamePlace);
        Ok(match scope {
            Scope::Instance(name) if name == Instance::INDEPENDENT => new.independent.is_some(),
            Scope::Instance(name) => is_in_place(name),
            Scope::Set(None, name) => self.set_givers.contains_key(name),
            Scope::Set(Some(instance), name) => {
                is_in_place(instance)
                    && (piece.old.instance(instance)?.slot.part.is(&new.instance(instance)?.slot.part)
                        || piece.old.same_part_set_in(new, instance, name)?)
            }
        })
    }
}
