//! The steps of several models as one series for each root domain.

use foldhash::HashMap;

use super::{Clash, Input, Union, mesh::United, notes::overlay};
use crate::{
    array::{Lazy, Token},
    data::{Attributes, Declarations, Fields, Map},
    error::{Context, Result, ensure, error},
    model::{Configuration, Instance, Scope, StepData, Timeline},
};

/// A step, and the position of its model among the sources.
type Share<'a> = (usize, &'a StepData);

/// A source, and one of its meshes: as its store knows it, or else by its identity.
type Key = (usize, Result<Token, u64>);

/// The meshes of the steps: the configurations, and the unions of those that steps keep for themselves.
struct Meshes<'a> {
    named: &'a Map<&'a str, United>,
    kept: HashMap<Vec<Key>, United>,
}

impl<'a> Union<'a> {
    pub(super) fn timelines(&mut self, named: &Map<&str, United>) -> Result<Map<String, Timeline>> {
        let mut roots: Map<&str, Vec<(usize, &Timeline)>> = Map::default();
        for (position, source) in self.sources.iter().enumerate() {
            source
                .model
                .timelines
                .iter()
                .for_each(|(root, steps)| roots.entry(root).or_default().push((position, steps)));
        }
        let (mut meshes, mut timelines) = (Meshes { named, kept: HashMap::default() }, Map::default());
        for (root, lists) in roots {
            let timeline = self.timeline(&lists, &mut meshes);
            let timeline = if root.is_empty() { timeline? } else { timeline.context(|| format!("domain {root:?}"))? };
            timelines.insert(root.into(), timeline);
        }
        Ok(timelines)
    }

    fn timeline(&mut self, lists: &[(usize, &'a Timeline)], meshes: &mut Meshes<'_>) -> Result<Timeline> {
        let first = lists.iter().find(|(_, list)| list.len() > 0).map_or(0, |(_, list)| list.first);
        let mut whole = Timeline::starting_at(first);
        whole.buffer = lists.iter().find_map(|(_, list)| list.buffer);
        whole.declarations = Lazy::new(self.declarations(lists)?);
        let steps = if self.clash == Clash::Refuse { self.by_position(lists)? } else { by_time(lists)? };
        for (shares, number) in steps.iter().zip(first..) {
            whole.push(Lazy::new(self.step(shares, meshes).context(|| format!("step {number}"))?))?;
        }
        Ok(whole)
    }

    fn declarations(&self, lists: &[(usize, &Timeline)]) -> Result<Declarations> {
        let mut whole = Declarations::default();
        for (_, list) in lists {
            let Declarations { strict, variables } = list.declarations.get()?;
            whole.strict |= strict;
            for (key, declaration) in variables {
                let known = whole.variables.entry(key.clone()).or_insert_with(|| declaration.clone());
                known.binding |= declaration.binding;
                if known.binding || self.clash == Clash::Refuse {
                    known.value_type.require(&declaration.value_type).context(|| format!("variable {:?}", key.1))?;
                }
                known.value_type = declaration.value_type.clone();
            }
        }
        Ok(whole)
    }

    /// The steps of shards, which must agree. A shard with neither steps nor a mesh has no say.
    fn by_position(&self, lists: &[(usize, &'a Timeline)]) -> Result<Vec<Vec<Share<'a>>>> {
        let mut steps: Option<Vec<Vec<Share<'a>>>> = None;
        for &(source, list) in lists {
            if list.len() == 0 && self.sources[source].model.configuration()?.parts.is_empty() {
                continue;
            }
            let steps = steps.get_or_insert_with(|| vec![Vec::new(); list.len()]);
            let (ours, theirs) = (steps.len(), list.len());
            ensure!(ours == theirs, Invalid, "the models disagree on their steps: one has {ours}, another {theirs}");
            for (shares, number) in steps.iter_mut().zip(list.first..) {
                let step = list.get(number)?.get()?;
                let first = shares.first().map_or(step, |share| share.1);
                let [ours, theirs] = [first, step].map(|step| (step.time, &step.configuration));
                ensure!(
                    ours == theirs,
                    Invalid,
                    "the models disagree on their steps: step {number} is at time {:?} on configuration {:?} in one, \
                     and at {:?} on {:?} in another",
                    ours.0,
                    ours.1,
                    theirs.0,
                    theirs.1
                );
                shares.push((source, step));
            }
        }
        Ok(steps.unwrap_or_default())
    }

    /// One step from several. It follows its configuration if that still shows every share's mesh as it was.
    fn step(&mut self, shares: &[Share<'a>], meshes: &mut Meshes<'_>) -> Result<StepData> {
        let name_of = |&(source, step): &Share<'a>| self.sources[source].joins.unwrap_or(&step.configuration);
        let (name, time) = shares.last().map_or(("", 0.0), |last| (name_of(last), last.1.time));
        let follows = |united: &&United| {
            let all_follow = shares.iter().all(|share| share.1.frozen.is_none() && name_of(share) == name);
            let has_share = |source: usize| shares.binary_search_by_key(&source, |share| share.0).is_ok();
            all_follow && shares.iter().all(|&(source, _)| united.shows(source, has_share))
        };
        let (united, frozen) = match meshes.named.get(name).filter(follows) {
            Some(united) => (united, None),
            None => {
                let inputs = shares.iter().map(|&share| self.mesh_of(share)).collect::<Result<Vec<_>>>()?;
                let key = inputs.iter().map(|(source, mesh)| (*source, mesh.token().ok_or(mesh.identity()))).collect();
                let united = match meshes.kept.entry(key) {
                    std::collections::hash_map::Entry::Occupied(known) => &*known.into_mut(),
                    std::collections::hash_map::Entry::Vacant(place) => place.insert(self.unite(&inputs)?.0),
                };
                (united, Some(united.configuration.clone()))
            }
        };
        let mut attributes = Attributes::new();
        shares.iter().for_each(|(_, step)| overlay(&mut attributes, &step.attributes));
        Ok(StepData { time, attributes, configuration: name.into(), frozen, scopes: self.scopes(shares, united)? })
    }

    fn mesh_of(&self, (source, step): Share<'a>) -> Result<Input<'a>> {
        let mesh = step.frozen.as_ref().or_else(|| self.sources[source].model.configurations.get(&step.configuration));
        mesh.map(|mesh| (source, mesh)).ok_or_else(|| error!(Damaged, "it has lost its configuration"))
    }

    /// The values of the shares on the united mesh, without those whose instance was replaced by another.
    fn scopes(&mut self, shares: &[Share<'a>], united: &United) -> Result<Map<Scope, Lazy<Fields>>> {
        let mut given: Map<&Scope, Vec<(usize, &Lazy<Fields>)>> = Map::default();
        for &(source, step) in shares {
            let piece = united.piece_of(source).ok_or_else(|| error!(Damaged, "it has lost its configuration"))?;
            for (scope, fields) in &step.scopes {
                if united.still_has(piece, scope)? {
                    given.entry(scope).or_default().push((piece, fields));
                } else if let (Scope::Instance(instance), Ok(fields)) = (scope, fields.get()) {
                    let newest = shares.last().and_then(|(_, last)| last.scopes.get(scope)?.get().ok());
                    let lost =
                        fields.iter().filter(|(at, name, _)| newest.is_none_or(|new| new.get(*at, name).is_none()));
                    self.absorbed.dropped.variables.extend(lost.map(|(_, name, _)| (instance.clone(), name.into())));
                }
            }
        }
        let mut scopes = Map::default();
        for (scope, given) in given {
            let decoded =
                || given.iter().map(|(piece, fields)| Ok((*piece, fields.get()?))).collect::<Result<Map<_, _>>>();
            let fields = match (scope, &given[..]) {
                (Scope::Set(None, name), _) => united.join_members(name, &decoded()?),
                (Scope::Instance(name), _) if name == Instance::INDEPENDENT => united.join_independent(&decoded()?),
                (_, [(_, only)]) => {
                    scopes.insert(scope.clone(), (*only).clone());
                    continue;
                }
                _ => Ok(decoded()?.values().fold(Fields::default(), |all, later| all.overlaid(later))),
            };
            let fields = fields.context(|| scope)?;
            self.array_owner.keep(&fields, 0)?;
            scopes.insert(scope.clone(), Lazy::new(fields));
        }
        Ok(scopes)
    }
}

impl United {
    fn piece_of(&self, source: usize) -> Option<usize> {
        self.pieces.binary_search_by_key(&source, |piece| piece.source).ok()
    }

    /// Whether all of a source's mesh is as it was, or was replaced by a source that `has_share` in the step.
    fn shows(&self, source: usize, has_share: impl Fn(usize) -> bool) -> bool {
        let (Some(position), Ok(new)) = (self.piece_of(source), self.configuration.get()) else { return false };
        let piece = &self.pieces[position];
        let moved = piece.old.instances.keys().zip(&piece.unmoved).filter(|(_, unmoved)| !**unmoved);
        let owners = moved.map(|(name, _)| new.instances.get_index_of(name).map(|at| self.owners[at]));
        let is_superseded = piece.old.independent.is_some() && piece.independent.is_none();
        let successor = is_superseded.then(|| self.pieces.iter().rposition(|piece| piece.independent.is_some()));
        owners.chain(successor).all(|by| by.is_some_and(|by| by != position && has_share(self.pieces[by].source)))
    }

    /// Whether the values that a piece had in `scope` have a place.
    fn still_has(&self, piece: usize, scope: &Scope) -> Result<bool> {
        let (piece, new): (_, &Configuration) = (&self.pieces[piece], self.configuration.get()?);
        let is_unmoved = |name: &str| piece.old.instances.get_index_of(name).is_some_and(|at| piece.unmoved[at]);
        Ok(match scope {
            Scope::Instance(name) if name == Instance::INDEPENDENT => new.independent.is_some(),
            Scope::Instance(name) => is_unmoved(name),
            Scope::Set(None, name) => self.holders.contains_key(name),
            Scope::Set(Some(instance), name) if is_unmoved(instance) => {
                let (old, new) = (piece.old.instance(instance)?, new.instance(instance)?);
                old.slot.part.is(&new.slot.part) || {
                    let sets = old.part()?.sets().get(name).zip(new.part()?.sets().get(name));
                    sets.map_or(Ok(false), |(old, new)| old.same_members(new))?
                }
            }
            Scope::Set(..) => false,
        })
    }
}

/// The steps of all the lists, with those at one time together. A list's second step at a time meets another's
/// second. They are in order of time unless a list is not.
fn by_time<'a>(lists: &[(usize, &'a Timeline)]) -> Result<Vec<Vec<Share<'a>>>> {
    let (mut steps, mut rising) = (Map::<_, Vec<Share<'a>>>::default(), true);
    for &(source, list) in lists {
        let (mut seen, mut last) = (HashMap::<u64, usize>::default(), f64::NEG_INFINITY);
        for number in list.first..list.end {
            let step = list.get(number)?.get()?;
            // Adding zero makes -0.0 and 0.0 one time.
            let time = (step.time + 0.0).to_bits();
            let repeat = seen.entry(time).and_modify(|count| *count += 1).or_default();
            steps.entry((time, *repeat)).or_default().push((source, step));
            rising &= std::mem::replace(&mut last, step.time) <= step.time;
        }
    }
    if rising {
        steps.sort_by(|a, _, b, _| f64::from_bits(a.0).total_cmp(&f64::from_bits(b.0)));
    }
    Ok(steps.into_values().collect())
}
