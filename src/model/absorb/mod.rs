//! Bringing the contents of other models into one.

mod independent;
mod mesh;
mod notes;
mod properties;
mod rows;
mod sets;
mod steps;

use foldhash::HashMap;

use self::{mesh::United, properties::Renumbering};
use super::{Configuration, Dropped, Model, Slot};
use crate::{
    array::{ArrayOwner, Lazy},
    data::Map,
    error::{Context, Result},
};

/// What [`Model::absorb`] does when two models use one name.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Clash {
    /// The models are shards of one whole. It is an error if they share the name of a part or an instance, have
    /// different properties under one id, or disagree on their steps.
    Refuse,
    /// The later model is the newer. Its parts and instances replace those of the same name, and steps are united
    /// by time; a step that it lacks keeps the mesh that it had. Its properties get new ids where theirs mean
    /// something else to cells that remain. If it has just one configuration, that joins the current one.
    Replace,
}

/// What [`Model::absorb`] did besides adding.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub struct Absorbed {
    /// The parts that were replaced.
    pub replaced: Vec<String>,
    /// What went with their entities.
    pub dropped: Dropped,
    /// The old and the new id of the properties that had to move.
    pub renumbered: Vec<(u64, u64)>,
}

/// One of the models, the absorbing one first.
struct Source<'a> {
    model: &'a Model,
    /// The configuration that its only one joins.
    joins: Option<&'a str>,
    properties: Renumbering,
}

/// A configuration, and the position of its model among the sources.
type Input<'a> = (usize, &'a Lazy<Configuration>);

/// The work of one call.
struct Union<'a> {
    sources: Vec<Source<'a>>,
    clash: Clash,
    array_owner: &'a ArrayOwner,
    /// By source and identity, so that configurations which shared a part still do.
    relabelled: HashMap<(usize, u64), Slot>,
    absorbed: Absorbed,
}

impl Model {
    /// Brings in all that `other` holds: parts, instances, independent entities, sets, configurations, domains,
    /// properties, attributes, descriptions and steps. An empty model becomes equal to `other`.
    ///
    /// Parts and values are shared, not copied or decoded. Instances keep their ids where those are free.
    /// Configurations, their sets and domains are united by name. Of two attributes with one name, the later stands.
    ///
    /// ```
    /// use meshstore::{Clash, Kind, Model, Part};
    ///
    /// let (mut left, mut right) = (Model::new(), Model::new());
    /// left.add_part(Part::new("left", vec![[0.0; 3]; 2], Vec::new())?)?;
    /// right.add_part(Part::new("right", vec![[1.0; 3]; 3], Vec::new())?)?;
    /// left.absorb(&right, Clash::Refuse)?;
    /// assert_eq!(left.assembly()?.count(Kind::Node), 5);
    /// assert!(left.absorb(&right, Clash::Refuse).is_err());
    /// # Ok::<(), meshstore::Error>(())
    /// ```
    ///
    /// # Errors
    /// The models [clash](Clash), a historical variable has two types, a name is a domain in one and not such a
    /// domain in the other, or a record cannot be read. Nothing changes.
    pub fn absorb(&mut self, other: &Self, clash: Clash) -> Result<Absorbed> {
        self.absorb_all([other], clash)
    }

    /// [Absorbs](Self::absorb) many models in order, all or none. This takes time linear in their number, while
    /// each call of `absorb` goes through all the instances and steps so far.
    ///
    /// # Errors
    /// As `absorb`.
    pub fn absorb_all<'a>(&mut self, others: impl IntoIterator<Item = &'a Self>, clash: Clash) -> Result<Absorbed> {
        let mut models = Vec::new();
        for model in others {
            if !model.is_blank()? {
                model.hand_arrays_to(&self.array_owner)?;
                models.push(model);
            }
        }
        if !self.is_blank()? {
            models.insert(0, &*self);
        }
        let (whole, absorbed) = match models[..] {
            [] => return Ok(Absorbed::default()),
            [only] => (only.clone(), Absorbed::default()),
            [first, ..] => Union::new(&models, clash, &self.array_owner).finish(first)?,
        };
        whole.configuration()?.activate(&self.array_owner);
        self.transients.forget();
        *self = Self { transients: self.transients.clone(), array_owner: self.array_owner.clone(), ..whole };
        Ok(absorbed)
    }

    /// Whether it is as [`new`](Self::new) made it.
    fn is_blank(&self) -> Result<bool> {
        if !self.configuration_names().eq(["default"]) || !self.configuration()?.is_empty()? {
            return Ok(false);
        }
        let (notes, timeline) = (self.notes()?, &self.timelines[0]);
        let declarations = timeline.declarations.get()?;
        Ok(notes.attributes.len() + notes.properties.len() + notes.descriptions.len() + notes.domains.len() == 0
            && (timeline.end, timeline.buffer, declarations.strict, declarations.variables.len())
                == (0, None, false, 0))
    }

    /// Makes the arrays that it has in memory count against the budget of `array_owner`.
    fn hand_arrays_to(&self, array_owner: &ArrayOwner) -> Result<()> {
        if self.array_owner.memory.is(&array_owner.memory) {
            return Ok(());
        }
        for slot in self.configurations.values().filter_map(Lazy::peek).flat_map(|mesh| mesh.parts.values()) {
            slot.part.peek().map_or(Ok(()), |part| array_owner.keep(part, slot.part.identity()))?;
        }
        for timeline in self.timelines.values() {
            for number in timeline.first..timeline.end {
                let scopes = timeline.get(number)?.peek().into_iter().flat_map(|step| step.scopes.values());
                scopes.filter_map(Lazy::peek).try_for_each(|fields| array_owner.keep(fields, 0))?;
            }
        }
        Ok(())
    }
}

impl Configuration {
    fn is_empty(&self) -> Result<bool> {
        Ok(self.parts.is_empty() && self.independent.is_none() && self.own_sets()?.is_empty())
    }
}

impl<'a> Source<'a> {
    /// Its configurations, under the names that they have in the whole.
    fn configurations(&self) -> impl Iterator<Item = (&'a str, &'a Lazy<Configuration>)> + use<'a> {
        let joins = self.joins;
        self.model.configurations.iter().map(move |(name, mesh)| (joins.unwrap_or(name), mesh))
    }
}

impl<'a> Union<'a> {
    fn new(models: &[&'a Model], clash: Clash, array_owner: &'a ArrayOwner) -> Self {
        let current = models.first().map(|first| first.current_configuration()).filter(|_| clash == Clash::Replace);
        let source = |(position, &model): (usize, &&'a Model)| Source {
            model,
            joins: current.filter(|_| position > 0 && model.configurations.len() == 1),
            properties: Renumbering::default(),
        };
        let (relabelled, absorbed) = Default::default();
        Self { sources: models.iter().enumerate().map(source).collect(), clash, array_owner, relabelled, absorbed }
    }

    /// The whole, whose current configuration is that of `first`.
    fn finish(mut self, first: &Model) -> Result<(Model, Absorbed)> {
        let notes = Lazy::new(self.notes()?);
        let mut inputs: Map<&str, Vec<Input<'_>>> = Map::default();
        for (position, source) in self.sources.iter().enumerate() {
            source.configurations().for_each(|(name, mesh)| inputs.entry(name).or_default().push((position, mesh)));
        }
        let mut meshes: Map<&str, United> = Map::default();
        for (name, inputs) in &inputs {
            let (united, dropped) = self.unite(inputs).context(|| format!("configuration {name:?}"))?;
            self.absorbed.replaced.extend(united.replaced.iter().cloned());
            self.absorbed.dropped.members.extend(dropped.members);
            self.absorbed.dropped.variables.extend(dropped.variables);
            self.absorbed.dropped.independent_cells += dropped.independent_cells;
            meshes.insert(name, united);
        }
        let timelines = self.timelines(&meshes)?;
        let configurations = meshes.into_iter().map(|(name, united)| (name.into(), united.configuration)).collect();
        self.absorbed.replaced.sort_unstable();
        self.absorbed.replaced.dedup();
        self.absorbed.dropped.variables.sort_unstable();
        self.absorbed.dropped.variables.dedup();
        Ok((Model { configurations, timelines, notes, ..first.clone() }, self.absorbed))
    }
}
