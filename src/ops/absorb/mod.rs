//! Bringing the contents of other models into one. Import and the merging of shards both come down to this.
//!
//! The *inputs* are the absorbing model and then the others, in order. Their union is made in four stages:
//!
//! 1. **Metadata** (`metadata`, `properties`). Attributes, descriptions and domains are united by name. Where one
//!    property id would mean two things, the later input's properties get a new id.
//! 2. **Configurations** (`mesh`, `ids`, `independent`, `sets`). Those of one name become a [`UnitedMesh`], to which
//!    each gives a `Piece`. Parts and instances are listed in order, a later one replacing an earlier one of its name.
//!    Then ids are given out, first come first served; the independent entities are joined into one part; and the sets
//!    of one name are united. The united mesh remembers where each piece's entities went.
//! 3. **The gate.** The absorbing model's configurations are replaced by the united ones as by any other edit, which
//!    freezes its steps unless the union merely adds.
//! 4. **Steps** (`series`, `steps`, `columns`). Shards' steps are paired by position, and others by time. A step that
//!    only the absorbing model has stays as the gate left it. Any other is made from its *shares*, one from each input
//!    that has it, and follows its configuration if that shows all that the shares did. If not, it keeps a union of just
//!    the shares' own meshes.
//!
//! Parts and columns are shared throughout. Only those on independent entities, or on the members of united sets, are
//! read and joined.

mod columns;
mod ids;
mod independent;
mod mesh;
mod metadata;
mod properties;
mod series;
mod sets;
mod steps;

use foldhash::HashMap;

use self::{mesh::UnitedMesh, properties::Renumbering};
use crate::{
    array::{ArrayOwner, Lazy, Sameness},
    data::Map,
    error::{Context, Result},
    model::{Configuration, Configurations, Dropped, IdSets, Model, Slot},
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

/// One of the models that are united.
struct Input<'a> {
    model: &'a Model,
    /// The configuration that its only one joins, whatever that is called.
    joins: Option<&'a str>,
    properties: Renumbering,
}

/// A configuration of one of the inputs.
#[derive(Clone, Copy)]
struct InputMesh<'a> {
    /// The position of its model among the inputs.
    input: usize,
    mesh: &'a Lazy<Configuration>,
}

/// The united configurations of one call, by name, each with the inputs that it was made from. A later call takes over
/// those whose inputs are the same, and so reads none of their ids or sets again.
#[derive(Default)]
pub(crate) struct UnitedMeshes(HashMap<String, (MeshInputs, UnitedMesh)>);

/// The position of each input that has a configuration, and which that is.
type MeshInputs = Vec<(usize, Sameness)>;

/// The work of one call.
struct Absorption<'a> {
    inputs: Vec<Input<'a>>,
    clash: Clash,
    array_owner: &'a ArrayOwner,
    id_sets: &'a IdSets,
    /// Parts with new property ids, by input and identity, so that configurations which shared a part still do.
    relabelled: HashMap<(usize, u64), Slot>,
    report: Absorbed,
}

impl Model {
    /// Brings in all that `other` holds: parts, instances, independent entities, sets, configurations, domains,
    /// properties, attributes, descriptions and steps. An empty model becomes equal to `other`.
    ///
    /// Parts and values are shared, not copied or decoded. Instances keep their ids where those are free.
    /// Configurations, their sets and domains are united by name. Of two attributes with one name, the later stands.
    /// This model's steps go on showing what they did, unless `other` has a step at the same time.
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
    /// domain in the other, two sets would answer to one name, or a record cannot be read. Nothing changes.
    pub fn absorb(&mut self, other: &Self, clash: Clash) -> Result<Absorbed> {
        self.absorb_all([other], clash)
    }

    /// [Absorbs](Self::absorb) many models in order, all or none. This takes time linear in their number, while
    /// each call of `absorb` goes through all the instances and steps so far.
    ///
    /// # Errors
    /// As `absorb`.
    pub fn absorb_all<'a>(&mut self, others: impl IntoIterator<Item = &'a Self>, clash: Clash) -> Result<Absorbed> {
        self.absorb_reusing(others, clash, &mut UnitedMeshes::default(), &IdSets::default())
    }

    /// Absorbs shards, reusing what it can of the `meshes` of the last call, and leaving its own there. Ids that
    /// are in `id_sets` are not read from their parts.
    pub(crate) fn absorb_shards(&mut self, shards: &[Self], meshes: &mut UnitedMeshes, id_sets: &IdSets) -> Result<()> {
        self.absorb_reusing(shards, Clash::Refuse, meshes, id_sets).map(drop)
    }

    fn absorb_reusing<'a>(
        &mut self,
        others: impl IntoIterator<Item = &'a Self>,
        clash: Clash,
        meshes: &mut UnitedMeshes,
        id_sets: &IdSets,
    ) -> Result<Absorbed> {
        let earlier = std::mem::take(meshes);
        let mut models = Vec::new();
        if !is_blank(self)? {
            models.push(&*self);
        }
        for model in others {
            if !is_blank(model)? {
                hand_arrays_over(model, &self.array_owner)?;
                models.push(model);
            }
        }
        let (mut whole, report) = match models[..] {
            [] => return Ok(Absorbed::default()),
            [only] => (only.clone(), Absorbed::default()),
            _ => Absorption::new(&models, clash, &self.array_owner, id_sets).finish(earlier, meshes)?,
        };
        whole.configuration()?.activate(&self.array_owner)?;
        whole.array_owner = self.array_owner.clone();
        whole.transients = self.transients.clone();
        whole.transients.forget();
        *self = whole;
        Ok(report)
    }
}

/// Whether a model is as [`Model::new`] made it.
fn is_blank(model: &Model) -> Result<bool> {
    let has_one_default =
        model.configurations.len() == 1 && model.current_configuration() == Configurations::FIRST_NAME;
    if !has_one_default || !model.configuration()?.is_empty()? {
        return Ok(false);
    }
    let metadata = model.metadata()?;
    let timeline = &model.timelines[0];
    let declarations = timeline.declarations.get()?;
    Ok(metadata.attributes.is_empty()
        && metadata.properties.tree().is_empty()
        && metadata.descriptions.is_empty()
        && metadata.domains.is_empty()
        && timeline.end == 0
        && timeline.buffer.is_none()
        && !declarations.strict
        && declarations.variables.is_empty())
}

/// Makes the arrays that a model has in memory count against the budget of `array_owner`.
fn hand_arrays_over(model: &Model, array_owner: &ArrayOwner) -> Result<()> {
    if model.array_owner.memory.is(&array_owner.memory) {
        return Ok(());
    }
    for configuration in model.configurations.loaded() {
        for slot in configuration.parts.by_serial.loaded_values().into_iter().map(|named| &named.item) {
            if let Some(part) = slot.part.peek() {
                array_owner.keep(part, slot.group)?;
            }
        }
    }
    for timeline in model.timelines.values() {
        for number in timeline.first..timeline.end {
            for fields in timeline.get(number)?.data.scopes.loaded_values().into_iter().filter_map(Lazy::peek) {
                array_owner.keep(fields, 0)?;
            }
        }
    }
    Ok(())
}

impl<'a> Input<'a> {
    /// Its configurations, under the names that they have in the whole.
    fn configurations(&self) -> Result<Vec<(&'a str, &'a Lazy<Configuration>)>> {
        let all = self.model.configurations.all()?.into_iter();
        Ok(all.map(|(name, mesh)| (self.joins.unwrap_or(name), mesh)).collect())
    }
}

impl<'a> Absorption<'a> {
    fn new(models: &[&'a Model], clash: Clash, array_owner: &'a ArrayOwner, id_sets: &'a IdSets) -> Self {
        let mut inputs = Vec::new();
        for (position, &model) in models.iter().enumerate() {
            let joins_current = clash == Clash::Replace && position > 0 && model.configurations.len() == 1;
            let joins = joins_current.then(|| models[0].current_configuration());
            inputs.push(Input { model, joins, properties: Renumbering::default() });
        }
        Self { inputs, clash, array_owner, id_sets, relabelled: HashMap::default(), report: Absorbed::default() }
    }

    /// The whole, whose current configuration is that of the first input.
    fn finish(mut self, earlier: UnitedMeshes, kept: &mut UnitedMeshes) -> Result<(Model, Absorbed)> {
        let metadata = self.unite_metadata()?;
        let (meshes, mesh_inputs) = self.unite_configurations(earlier)?;

        let mut whole = self.inputs[0].model.clone();
        for (name, united) in &meshes {
            if united.pieces[0].input == 0 && united.pieces.len() > 1 {
                whole.replace_configuration(name, united.configuration.get()?.clone())?;
            }
        }
        whole.timelines = self.unite_timelines(&meshes, &whole)?;
        let configurations = meshes.iter().map(|(&name, united)| (name, united.configuration.clone()));
        whole.configurations = Configurations::from_all(configurations, whole.current_configuration())?;
        whole.metadata = Lazy::new(metadata);
        for ((name, united), inputs) in meshes.into_iter().zip(mesh_inputs) {
            kept.0.insert(name.into(), (inputs, united));
        }

        self.report.replaced.sort_unstable();
        self.report.replaced.dedup();
        self.report.dropped.variables.sort_unstable();
        self.report.dropped.variables.dedup();
        Ok((whole, self.report))
    }

    /// The union of the configurations of each name, and what each was made from.
    fn unite_configurations(
        &mut self,
        mut earlier: UnitedMeshes,
    ) -> Result<(Map<&'a str, UnitedMesh>, Vec<MeshInputs>)> {
        let mut by_name: Map<&str, Vec<InputMesh<'_>>> = Map::default();
        for (position, input) in self.inputs.iter().enumerate() {
            for (name, mesh) in input.configurations()? {
                by_name.entry(name).or_default().push(InputMesh { input: position, mesh });
            }
        }
        let mut meshes = Map::default();
        let mut mesh_inputs = Vec::new();
        for (name, inputs) in by_name {
            let made_from: MeshInputs = inputs.iter().map(|input| (input.input, input.mesh.sameness())).collect();
            let known = earlier.0.remove(name).filter(|(earlier_inputs, _)| *earlier_inputs == made_from);
            mesh_inputs.push(made_from);
            if let Some((_, united)) = known {
                meshes.insert(name, united);
                continue;
            }
            let (united, dropped) = self.unite_meshes(&inputs).context(|| format!("configuration {name:?}"))?;
            self.report.replaced.extend(united.replaced.iter().cloned());
            self.report.dropped.members.extend(dropped.members);
            self.report.dropped.variables.extend(dropped.variables);
            self.report.dropped.independent_cells += dropped.independent_cells;
            meshes.insert(name, united);
        }
        Ok((meshes, mesh_inputs))
    }
}
