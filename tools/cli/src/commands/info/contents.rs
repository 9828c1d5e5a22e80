//! Gathers what a model holds from its records alone, going round those that are damaged.

use std::collections::{HashMap, HashSet};

use meshstore::{
    Assembly, Description, Domain, Error, Fields, Handle, Instance, Kind, Location, Model, Part, Result, Set, Steps,
    StoreSize, ValueType,
};

use crate::source::Opened;

/// The parts, the instances and the configuration's sets that are read for a brief listing, at most. Every part may
/// have sets and variables of its own, so those can be counted only by reading it.
const SURVEYED: usize = 100;

/// How much is listed.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum Detail {
    /// The start of each list.
    Brief,
    Full,
}

/// What there is to say of one configuration of a model.
pub(super) struct Contents<'a> {
    pub(super) model: &'a Model,
    pub(super) mesh: &'a Assembly,
    pub(super) file: Option<File>,
    /// The parts that were read: each one's name, and the part unless it is damaged.
    pub(super) parts: Vec<(&'a str, Option<&'a Part>)>,
    pub(super) instances: Vec<Instance<'a>>,
    pub(super) sets: Vec<Set>,
    /// The number of sets other than those of domains, as far as the parts were read.
    pub(super) set_count: usize,
    pub(super) has_all_parts: bool,
    /// Whether all the parts and sets were read, so that `sets` and `variables` are complete.
    pub(super) is_complete: bool,
    pub(super) domains: Vec<Domain<'a>>,
    pub(super) variables: Vec<Variable>,
    /// The times of the first and the last step.
    pub(super) times: Option<[f64; 2]>,
    pub(super) damage: Vec<Error>,
}

/// The store that the model is in.
pub(super) struct File {
    pub(super) format_version: u32,
    pub(super) revision: u64,
    pub(super) size: StoreSize,
}

pub(super) struct Variable {
    pub(super) name: String,
    pub(super) location: Location,
    pub(super) value_type: ValueType,
    /// Whether its values are in the steps.
    pub(super) historical: bool,
    pub(super) description: Description,
    /// The most by which a value differs from the one that was given, if any were rounded.
    pub(super) tolerance: Option<f64>,
}

/// Each distinct error so far.
#[derive(Default)]
struct Damage(Vec<Error>, HashSet<String>);

impl Damage {
    fn around<T>(&mut self, outcome: Result<T>) -> Option<T> {
        outcome.map_err(|error| self.0.extend(self.1.insert(error.to_string()).then_some(error))).ok()
    }
}

fn times(steps: Steps<'_>) -> Result<Option<[f64; 2]>> {
    if steps.is_empty() { Ok(None) } else { Ok(Some([steps.get(0)?.time(), steps.last()?.time()])) }
}

/// The first `count` sets of the instance at a position, or of the configuration itself.
fn sets_at(mesh: &Assembly, instance: u32, count: usize) -> Result<Vec<Set>> {
    (0..count as u32).map(|position| mesh.set_at(Handle::new(Kind::Set, position).in_instance(instance)?)).collect()
}

impl<'a> Contents<'a> {
    pub(super) fn new(Opened { model, store }: &'a Opened, mesh: &'a Assembly, detail: Detail) -> Self {
        let mut damage = Damage::default();
        let file = store.as_ref().map(|(store, revision)| File {
            format_version: store.format_version(),
            revision: *revision,
            size: damage.around(store.size()).unwrap_or_default(),
        });
        let most = if detail == Detail::Full { usize::MAX } else { SURVEYED };
        let has_all_parts = mesh.part_names().len().max(mesh.instance_count()) <= most;
        if has_all_parts {
            damage.around(mesh.preload());
        }
        damage.around(model.try_configuration_names());
        damage.around(model.attributes());
        damage.around(model.properties());
        let parts = mesh.part_names().take(most).map(|name| (name, damage.around(mesh.part(name)))).collect();
        let instances: Vec<_> = mesh.instances().take(most).collect();
        let mut sets = Vec::new();
        let mut is_complete = has_all_parts;
        let mut set_count = 0;
        for instance in &instances {
            let count = damage.around(instance.part()).map_or(0, |part| part.sets().len());
            let shown = count.min(most.saturating_sub(sets.len()));
            is_complete &= shown == count;
            set_count += count;
            sets.extend(damage.around(sets_at(mesh, instance.position(), shown)).unwrap_or_default());
        }
        let own_count = damage.around(mesh.own_set_count()).unwrap_or(0);
        sets.extend(damage.around(sets_at(mesh, Handle::INDEPENDENT, own_count.min(most))).unwrap_or_default());
        is_complete &= own_count <= most;
        let domains = damage.around(model.domains()).unwrap_or_default();
        let of_domains = domains.iter().filter(|domain| matches!(mesh.own_set(domain.path()), Ok(Some(_))));
        set_count += own_count.saturating_sub(of_domains.count());
        let times = damage.around(times(model.steps())).flatten();
        let mut contents = Self {
            model,
            mesh,
            file,
            parts,
            instances,
            sets,
            set_count,
            has_all_parts,
            is_complete,
            domains,
            variables: Vec::new(),
            times,
            damage: Vec::new(),
        };
        contents.variables = contents.variables(&mut damage);
        Self { damage: damage.0, ..contents }
    }

    /// The historical variables, then the others. A name counts once at each location.
    fn variables(&self, damage: &mut Damage) -> Vec<Variable> {
        let roots = self.domains.iter().filter(|domain| domain.is_root()).map(Domain::steps);
        let mut historical = Vec::new();
        let mut tolerances: HashMap<(Location, &str), f64> = HashMap::new();
        let mut note_tolerance = |location, name, tolerance: Option<f64>| {
            if let Some(tolerance) = tolerance {
                let largest = tolerances.entry((location, name)).or_default();
                *largest = largest.max(tolerance);
            }
        };
        for steps in [self.model.steps()].into_iter().chain(roots) {
            for (location, name, value_type) in damage.around(steps.variables()).into_iter().flatten() {
                note_tolerance(location, name, damage.around(steps.tolerance(location, name)).flatten());
                historical.push((location, name, value_type));
            }
        }

        let mut fields: Vec<&Fields> = self.parts.iter().filter_map(|(_, part)| part.map(Part::fields)).collect();
        fields.extend(self.mesh.independent().and_then(|own| damage.around(own.part())).map(Part::fields));
        fields.extend(
            self.instances
                .iter()
                .copied()
                .chain(self.mesh.independent())
                .filter_map(|instance| damage.around(instance.own_fields())),
        );
        fields.extend(self.sets.iter().map(Set::fields));
        for (location, name, column) in fields.iter().copied().flat_map(Fields::iter) {
            note_tolerance(location, name, column.tolerance());
        }
        let others =
            fields.into_iter().flat_map(Fields::iter).map(|(at, name, column)| (at, name, column.value_type()));

        let mut seen = HashSet::new();
        let all = historical.into_iter().map(|it| (it, true)).chain(others.map(|it| (it, false)));
        let variable = |((location, name, value_type), historical): ((_, &str, &ValueType), _)| Variable {
            name: name.into(),
            location,
            value_type: value_type.clone(),
            historical,
            description: damage.around(self.model.description(name)).flatten().cloned().unwrap_or_default(),
            tolerance: tolerances.get(&(location, name)).copied(),
        };
        all.filter(|&((location, name, _), _)| seen.insert((location, name))).map(variable).collect()
    }

    /// The number of members that a domain has in the configuration.
    pub(super) fn domain_size(&self, domain: &Domain<'_>) -> u64 {
        self.mesh.own_set(domain.path()).ok().flatten().map_or(0, |set| set.len())
    }
}
