//! One pass over the configurations and the steps of a model.

use std::{collections::BTreeSet, rc::Rc};

use foldhash::{HashMap, HashSet};

use super::{Carrier, NewMesh, OldMesh, Origin, Planned, Recipe, Remade, RowMap, Wanted};
use crate::{
    array::{HoldsArrays, Lazy},
    cancel::Cancellation,
    data::{Declarations, Fields},
    error::{Context, Result},
    model::{
        Assembly, Configuration, Configurations, Instance, Model, NO_FIELDS, Scope, SetNames, Step, StepData, Timeline,
    },
    part::Sets,
    tree::Tree,
};

/// The model with every mesh made anew by `recipe`.
pub(in crate::ops) fn remake(old: &Model, recipe: impl Recipe, carrier: &mut Carrier<'_>) -> Result<Remade> {
    let mut pass =
        Pass { recipe, carrier, plans: Vec::new(), configurations: HashMap::default(), last_frozen_mesh: None };
    let current = old.current_configuration();
    // The current configuration goes first, so that its plan serves all the meshes that are like it.
    pass.configuration(old, current)?;
    let mut configurations = Vec::new();
    for (name, _) in old.configurations.all()? {
        configurations.push((name, pass.configuration(old, name).context(|| format!("configuration {name:?}"))?));
    }
    let mut model = old.clone();
    model.configurations = Configurations::from_all(configurations, current)?;
    for root in 0..old.timelines.len() {
        model.timelines[root] = pass.timeline(old, root)?;
    }
    model.transients.forget();
    Ok(Remade { model, warnings: carrier.take_warnings() })
}

struct Pass<'p, 'a, R: Recipe> {
    recipe: R,
    carrier: &'p mut Carrier<'a>,
    /// The first plan and the latest, each with its mesh. Plans are large, so no others are kept.
    plans: Vec<(Assembly, Rc<Planned<R::Plan>>)>,
    /// By the identity of the old one.
    configurations: HashMap<u64, Outcome>,
    last_frozen_mesh: Option<(Lazy<Configuration>, Outcome)>,
}

/// What became of a mesh.
#[derive(Clone)]
enum Outcome {
    Remade(Rc<Built>),
    Kept,
    LeftOut,
}

/// A new mesh, ready for carrying steps onto it.
struct Built {
    mesh: Lazy<Configuration>,
    origins: Vec<Origin>,
    /// The positions of the origins that each old scope is a source of.
    uses: HashMap<Scope, Vec<usize>>,
    whole_instances: HashSet<String>,
}

impl Built {
    fn new(NewMesh { configuration, origins, whole_instances }: NewMesh) -> Self {
        let mut uses = HashMap::<_, Vec<_>>::default();
        for (position, origin) in origins.iter().enumerate() {
            for source in &origin.sources {
                uses.entry(source.clone()).or_default().push(position);
            }
        }
        Self { mesh: Lazy::new(configuration), origins, uses, whole_instances }
    }

    fn keeps_whole(&self, scope: &Scope) -> bool {
        matches!(scope, Scope::Instance(name) | Scope::Set(Some(name), _) if self.whole_instances.contains(name))
    }
}

impl<R: Recipe> Pass<'_, '_, R> {
    fn configuration(&mut self, model: &Model, name: &str) -> Result<Lazy<Configuration>> {
        let held = model.configurations.get(name)?;
        if !self.configurations.contains_key(&held.identity()) {
            let step = model.steps().iter().next_back().transpose()?.filter(|step| step.mesh.is(held));
            let is_current = name == model.current_configuration();
            let outcome = self.mesh(&OldMesh { assembly: model.assembly_of(name)?, step, is_current })?;
            self.configurations.insert(held.identity(), outcome);
        }
        Ok(match &self.configurations[&held.identity()] {
            Outcome::Remade(built) => built.mesh.clone(),
            Outcome::Kept => held.clone(),
            Outcome::LeftOut => Lazy::default(),
        })
    }

    fn mesh_of(&mut self, step: &Step) -> Result<Outcome> {
        if let Some(known) = self.configurations.get(&step.mesh.identity()) {
            return Ok(known.clone());
        }
        if let Some((mesh, known)) = &self.last_frozen_mesh
            && mesh.is(&step.mesh)
        {
            return Ok(known.clone());
        }
        let outcome =
            self.mesh(&OldMesh { assembly: step.assembly()?, step: Some(step.clone()), is_current: false })?;
        self.last_frozen_mesh = Some((step.mesh.clone(), outcome.clone()));
        Ok(outcome)
    }

    fn mesh(&mut self, old: &OldMesh) -> Result<Outcome> {
        Ok(match &*self.plan(old)? {
            Planned::Keep => Outcome::Kept,
            Planned::LeaveOut => Outcome::LeftOut,
            Planned::Remake(plan) => {
                Outcome::Remade(Rc::new(Built::new(self.recipe.build(plan, &old.assembly, self.carrier)?)))
            }
        })
    }

    fn plan(&mut self, old: &OldMesh) -> Result<Rc<Planned<R::Plan>>> {
        for (mesh, plan) in &self.plans {
            if have_one_topology(&mesh.configuration, &old.assembly.configuration)? {
                return Ok(plan.clone());
            }
        }
        self.plans.truncate(1);
        let plan = Rc::new(self.recipe.plan(old, self.carrier)?);
        self.plans.push((old.assembly.clone(), plan.clone()));
        Ok(plan)
    }

    fn timeline(&mut self, model: &Model, root: usize) -> Result<Timeline> {
        let old = &model.timelines[root];
        let declarations = self.declarations(&old.declarations)?;
        let mut new = Timeline { buffer: old.buffer, declarations, ..Timeline::starting_at(old.first) };
        for step in model.steps_at(root).iter() {
            Cancellation::check()?;
            let step = step?;
            let stored = old.get(step.number())?.to_data();
            match self.mesh_of(&step).context(|| step.place())? {
                Outcome::LeftOut => {}
                Outcome::Kept => new.push(stored)?,
                Outcome::Remade(built) => {
                    let scopes = self.scopes(&stored, &built, old.declarations.get()?).context(|| step.place())?;
                    let set_names = set_names(&step, built.mesh.get()?)?;
                    let frozen = stored.frozen.as_ref().map(|_| built.mesh.clone());
                    new.push(StepData { frozen, set_names, scopes, ..stored })?;
                }
            }
        }
        Ok(new)
    }

    /// Those of the variables that are wanted.
    fn declarations(&mut self, old: &Lazy<Declarations>) -> Result<Lazy<Declarations>> {
        let mut new = old.get()?.clone();
        new.variables.retain(|(location, name), declared| self.carrier.wants(*location, name, &declared.value_type));
        Ok(if new.variables.len() == old.get()?.variables.len() { old.clone() } else { Lazy::new(new) })
    }

    /// A step's columns on the new mesh. Those of scopes that it takes nothing from are not read.
    fn scopes(
        &mut self,
        step: &StepData,
        built: &Built,
        declarations: &Declarations,
    ) -> Result<Tree<Scope, Lazy<Fields>>> {
        let mut scopes = Tree::default();
        let mut origins = BTreeSet::new();
        let mut read = Vec::new();
        for entry in step.scopes.entries()? {
            if let Some(positions) = built.uses.get(&entry.key) {
                origins.extend(positions.iter().copied());
                read.push(&entry.value);
            } else if built.keeps_whole(&entry.key) {
                let mut fields = entry.value.clone();
                if !matches!(self.carrier.wanted, Wanted::All) {
                    fields = Lazy::new(self.carrier.historical(
                        &entry.key,
                        &[fields.get()?],
                        &RowMap::Same,
                        declarations,
                    )?);
                }
                scopes.insert(entry.key.clone(), fields)?;
            }
        }
        for origin in origins.into_iter().map(|position| &built.origins[position]) {
            let mut sources = Vec::new();
            for source in &origin.sources {
                sources.push(match step.scopes.get(source)? {
                    Some(fields) => fields.get()?,
                    None => &NO_FIELDS,
                });
            }
            let fields = self.carrier.historical(&origin.scope, &sources, &origin.rows, declarations)?;
            if !fields.is_empty() {
                scopes.insert(origin.scope.clone(), Lazy::new(fields))?;
            }
        }
        for fields in read {
            release(fields.get()?)?;
        }
        Ok(scopes)
    }
}

/// Frees the memory of those arrays that a file holds too.
fn release(fields: &Fields) -> Result<()> {
    let mut blobs = Vec::new();
    fields.arrays(&mut |blob, _| blobs.push(blob));
    blobs.into_iter().filter(|blob| blob.is_backed()).try_for_each(|blob| blob.spool())
}

/// Plain names go on reaching the sets of the first instance while that stays the first, or is the only one.
fn set_names(step: &Step, new: &Configuration) -> Result<SetNames> {
    if new.instances.len() == 1 {
        return Ok(SetNames::Plain);
    }
    let [old_first, new_first] = [step.mesh.get()?.instance_at(0)?, new.instance_at(0)?];
    let stays_first = old_first.map(|first| first.name) == new_first.map(|first| first.name);
    Ok(if stays_first { step.data.set_names } else { SetNames::Usual })
}

/// Whether two meshes have the same instances, ids, cells, bodies and sets, wherever their nodes are.
fn have_one_topology(a: &Configuration, b: &Configuration) -> Result<bool> {
    if a.totals().counts != b.totals().counts || a.instances.len() != b.instances.len() {
        return Ok(false);
    }
    for (ours, theirs) in a.all_instances()?.into_iter().zip(b.all_instances()?) {
        if !are_alike(ours, theirs)? {
            return Ok(false);
        }
    }
    have_same_members(a.own_sets()?, b.own_sets()?)
}

fn are_alike(a: Instance<'_>, b: Instance<'_>) -> Result<bool> {
    let are_placed_alike = (a.name, a.part_name, a.placement.offsets) == (b.name, b.part_name, b.placement.offsets)
        && a.transform().is_mirror() == b.transform().is_mirror()
        && a.borrowed_nodes()? == b.borrowed_nodes()?;
    if !are_placed_alike || a.slot.part.is(&b.slot.part) {
        return Ok(are_placed_alike);
    }
    let [ours, theirs] = [a.part()?, b.part()?];
    let [our_bodies, their_bodies] =
        [ours, theirs].map(|part| part.bodies().iter().map(|body| (body.name(), body.blocks().len())));
    Ok(ours.same_entities(theirs)?
        && our_bodies.eq(their_bodies)
        && ours.blocks().map(|block| block.kind()).eq(theirs.blocks().map(|block| block.kind()))
        && have_same_members(ours.sets(), theirs.sets())?)
}

fn have_same_members(a: &Sets, b: &Sets) -> Result<bool> {
    for (ours, theirs) in a.iter().zip(b.iter()) {
        if ours.name() != theirs.name() || !ours.same_members(theirs)? {
            return Ok(false);
        }
    }
    Ok(a.len() == b.len())
}
