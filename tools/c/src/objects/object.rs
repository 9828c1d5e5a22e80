//! A model, or something in one. Such a handle holds names, and each call looks them up afresh.

use std::{ops::Range, sync::Arc};

use meshstore::{Assembly, Block, Model, Part, Set, Step, StepMut, Steps, StepsMut, Store};

use super::model::{SharedModel, State};
use crate::boundary::{Resource, Result, fail, handle_type};

handle_type!(StoreHandle, "store", Store);
handle_type!(ModelHandle, "model", Object);
handle_type!(AssemblyHandle, "assembly", Object);
handle_type!(StepHandle, "step", Object);
handle_type!(PartHandle, "part", Object);
handle_type!(BodyHandle, "body", Object);
handle_type!(BlockHandle, "block", Object);
handle_type!(InstanceHandle, "instance", Object);
handle_type!(SetHandle, "set", Object);
handle_type!(DomainHandle, "domain", Object);
handle_type!(PropertiesHandle, "properties", Object);

impl Resource for Store {}

#[derive(Clone)]
pub(crate) struct Object {
    pub(crate) model: Arc<SharedModel>,
    pub(crate) mesh: Mesh,
    pub(crate) item: Item,
}

/// The mesh in which an item is looked up.
#[derive(Clone)]
pub(crate) enum Mesh {
    /// Whichever configuration is current. Only this one can be edited.
    Current,
    Configuration(String),
    /// A step's mesh, with the step's variables.
    Step(StepName),
    /// A step's mesh, with the variables that do not change with the steps.
    OfStep(StepName),
}

/// A step by its number, which unlike its position outlasts the dropping of older steps.
#[derive(Clone)]
pub(crate) struct StepName {
    pub(crate) domain: String,
    pub(crate) number: u64,
}

#[derive(Clone)]
pub(crate) enum Item {
    Model,
    Assembly,
    Step(StepName),
    Part(String),
    Instance(String),
    Body(PartName, String),
    /// The position counts through the blocks of all the part's bodies.
    Block(PartName, usize),
    /// A set by the name that the assembly lists it under.
    Set(String),
    PartSet {
        part: String,
        name: String,
    },
    Domain(String),
    Properties(u64),
}

/// A part by its own name, or as an instance places it.
#[derive(Clone)]
pub(crate) enum PartName {
    Own(String),
    Instance(String),
}

impl Resource for Object {
    fn release(&self) {
        if let Item::Model = self.item {
            self.model.abandon();
        }
    }
}

impl Object {
    pub(crate) fn new_model(state: State) -> Self {
        Self { model: SharedModel::new(state), mesh: Mesh::Current, item: Item::Model }
    }

    /// Another item of the same mesh.
    pub(crate) fn with(&self, item: Item) -> Self {
        Self { model: self.model.clone(), mesh: self.mesh.clone(), item }
    }

    /// The error of a call that wants something which this kind of item does not have.
    pub(crate) fn lacks<T>(&self, what: &str) -> Result<T> {
        let noun = match self.item {
            Item::Model => "a model",
            Item::Assembly => "an assembly",
            Item::Step(_) => "a step",
            Item::Part(_) => "a part",
            Item::Instance(_) => "an instance",
            Item::Body(..) => "a body",
            Item::Block(..) => "a block",
            Item::Set(_) | Item::PartSet { .. } => "a set",
            Item::Domain(_) => "a domain",
            Item::Properties(_) => "a handle to properties",
        };
        fail!(Misuse, "{noun} has no {what}")
    }

    /// Whether it stands for a whole mesh.
    pub(crate) fn is_mesh(&self) -> bool {
        matches!(self.item, Item::Model | Item::Assembly | Item::Step(_))
    }

    pub(crate) fn assembly(&self, model: &Model) -> Result<Assembly> {
        Ok(match &self.mesh {
            Mesh::Current => model.assembly()?,
            Mesh::Configuration(name) => model.assembly_of(name)?,
            Mesh::Step(step) | Mesh::OfStep(step) => step.find(model)?.assembly()?,
        })
    }

    /// Calls `read` with the mesh that the item is in.
    pub(crate) fn read_mesh<T>(&self, read: impl FnOnce(&Assembly) -> Result<T>) -> Result<T> {
        read(&self.model.read(|model| self.assembly(model))?)
    }

    /// Calls `edit` with the model, if the item is in the mesh that edits apply to.
    pub(crate) fn edit_mesh<T>(&self, edit: impl FnOnce(&mut Model) -> Result<T>) -> Result<T> {
        self.model.edit(|model| match &self.mesh {
            Mesh::Current => edit(model),
            Mesh::Configuration(name) if name == model.current_configuration() => edit(model),
            Mesh::Configuration(name) => fail!(ReadOnly, "configuration {name:?} is not current; switch to it first"),
            Mesh::Step(_) | Mesh::OfStep(_) => fail!(ReadOnly, "a step's mesh cannot change; edit the model's"),
        })
    }

    /// The part that the item is, places or lies in.
    pub(crate) fn part_name(&self) -> Option<PartName> {
        match &self.item {
            Item::Part(name) => Some(PartName::Own(name.clone())),
            Item::Instance(name) => Some(PartName::Instance(name.clone())),
            Item::Body(part, _) | Item::Block(part, _) => Some(part.clone()),
            _ => None,
        }
    }

    /// The part in which the item's blocks are, and their positions there.
    pub(crate) fn blocks(&self, assembly: &Assembly) -> Result<(PartName, Range<usize>)> {
        let Some(name) = self.part_name() else { return self.lacks("blocks") };
        let part = name.find(assembly)?;
        let positions = match &self.item {
            Item::Block(..) => return self.lacks("blocks"),
            Item::Body(_, body) => {
                let before = part.bodies().iter().take_while(|other| other.name() != body);
                let first = before.map(|other| other.blocks().len()).sum();
                first..first + name.body(assembly, body)?.blocks().len()
            }
            _ => 0..part.blocks().count(),
        };
        Ok((name, positions))
    }

    pub(crate) fn set(&self, assembly: &Assembly) -> Result<Set> {
        match &self.item {
            Item::Set(name) => Ok(assembly.set(name)?),
            Item::PartSet { part, name } => match assembly.part(part)?.sets().get(name) {
                Some(set) => Ok(set.clone()),
                None => fail!(NotFound, "part {part:?} has no set {name:?}"),
            },
            _ => self.lacks("members"),
        }
    }

    /// Replaces the set that this is by an edited copy.
    pub(crate) fn edit_set<T>(&self, edit: impl FnOnce(&mut Set) -> Result<T>) -> Result<T> {
        self.edit_mesh(|model| {
            let mut set = self.set(&model.assembly()?)?;
            let result = edit(&mut set)?;
            match &self.item {
                Item::PartSet { part, .. } => _ = model.edit_part(part, |part| part.put_set(set))?,
                _ => model.put_set(set)?,
            }
            Ok(result)
        })
    }

    /// Replaces a part by an edited copy that has the same entities.
    pub(crate) fn edit_part<T>(&self, name: &PartName, edit: impl FnOnce(&mut Part) -> Result<T>) -> Result<T> {
        self.edit_mesh(|model| {
            let mut part = name.find(&model.assembly()?)?.clone();
            let result = edit(&mut part)?;
            let name = part.name().to_string();
            model.replace_part(&name, part)?;
            Ok(result)
        })
    }

    /// The path of the domain whose steps this has.
    pub(crate) fn domain(&self) -> Result<&str> {
        match &self.item {
            Item::Model => Ok(""),
            Item::Domain(path) => Ok(path),
            _ => self.lacks("steps"),
        }
    }
}

/// The steps of a domain's root. The default root's are found without reading the list of domains.
pub(crate) fn steps_of<'a>(model: &'a Model, domain: &str) -> Result<Steps<'a>> {
    Ok(if domain.is_empty() { model.steps() } else { model.domain(domain)?.steps() })
}

pub(crate) fn steps_mut_of<'a>(model: &'a mut Model, domain: &str) -> Result<StepsMut<'a>> {
    Ok(if domain.is_empty() { model.steps_mut() } else { model.domain_steps_mut(domain)? })
}

impl StepName {
    pub(crate) fn find(&self, model: &Model) -> Result<Step> {
        Ok(steps_of(model, &self.domain)?.numbered(self.number)?)
    }

    pub(crate) fn find_mut<'a>(&self, model: &'a mut Model) -> Result<StepMut<'a>> {
        let steps = steps_of(model, &self.domain)?;
        let end = steps.last()?.number() + 1;
        let first = end - steps.len() as u64;
        if !(first..end).contains(&self.number) {
            return fail!(NotFound, "step {} is not kept", self.number);
        }
        Ok(steps_mut_of(model, &self.domain)?.get((self.number - first) as usize)?)
    }
}

impl PartName {
    pub(crate) fn find<'a>(&self, assembly: &'a Assembly) -> Result<&'a Part> {
        Ok(match self {
            Self::Own(name) => assembly.part(name)?,
            Self::Instance(name) => assembly.instance(name)?.part()?,
        })
    }

    pub(crate) fn body<'a>(&self, assembly: &'a Assembly, name: &str) -> Result<&'a meshstore::Body> {
        let part = self.find(assembly)?;
        match part.body(name) {
            Some(body) => Ok(body),
            None => fail!(NotFound, "part {:?} has no body {name:?}", part.name()),
        }
    }

    pub(crate) fn block<'a>(&self, assembly: &'a Assembly, position: usize) -> Result<&'a Block> {
        let part = self.find(assembly)?;
        match part.blocks().nth(position) {
            Some(block) => Ok(block),
            None => fail!(NotFound, "part {:?} has only {} blocks", part.name(), part.blocks().count()),
        }
    }
}
