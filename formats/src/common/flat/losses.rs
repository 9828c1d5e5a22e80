//! Telling the user what a format cannot carry.

use indexmap::IndexSet;
use meshstore::{Attributes, Kind, Location, Result};

use super::mesh::Purpose;
use super::{Flat, Piece, ValuesOf};
use crate::common::deck::kept::is_analysis;
use crate::{Report, StepChoice};

/// Something in a model besides its nodes and the shapes of its cells.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) enum Feature {
    /// Configurations besides the one written.
    Configurations,
    /// Parts and their instances, as opposed to one flat mesh.
    Instances,
    /// Which body a cell is in.
    Bodies,
    /// Ids other than 1 to n.
    Ids,
    /// That a cell is a condition, and no element.
    Conditions,
    /// Cells that only describe a shape.
    Geometries,
    /// A solver's names for cell types.
    TypeNames,
    /// The geometric entities that nodes and cells lie on.
    Entities,
    /// That a block is an i-j-k grid.
    Grids,
    /// Connectivity by edges or faces, parent elements and boundary counts.
    Sides,
    /// Which elements were refined into which.
    Hierarchy,
    /// Members of this kind in sets; for [`Kind::Set`], links to children too.
    Sets(Kind),
    /// Variables there, static or in the step.
    Variables(Location),
    /// Steps besides the one written.
    Steps,
    /// The step's process values.
    StepAttributes,
    /// Properties.
    Properties,
    /// Domains, as more than the sets of their members.
    Domains,
    /// Values on the model, and on parts, instances, bodies, blocks and sets.
    Attributes,
    /// Descriptions and units of variables.
    Descriptions,
}

impl Feature {
    fn warning(self) -> String {
        let lost = match self {
            Self::Instances => return "instances are flattened into one mesh".into(),
            Self::Conditions => return "conditions are written as elements, in bodies".into(),
            Self::Grids => return "structured blocks are written as unstructured, in bodies".into(),
            Self::Ids => return "ids are not written, of".into(),
            Self::Sets(Kind::Set) => "links to other sets",
            Self::Sets(kind) => &format!("{kind} members of sets"),
            Self::Variables(location) => &format!("variables on {location}"),
            Self::Configurations => "other configurations",
            Self::Bodies => "bodies",
            Self::Geometries => "geometries of bodies",
            Self::TypeNames => "element type names",
            Self::Entities => "geometric entities of parts",
            Self::Sides => "connectivity by sides and parent elements of bodies",
            Self::Hierarchy => "refinement hierarchies of parts",
            Self::Steps => "steps",
            Self::StepAttributes => "values of steps",
            Self::Properties => "properties",
            Self::Domains => "domains",
            Self::Attributes => "attributes",
            Self::Descriptions => "descriptions and units of variables",
        };
        format!("{lost} are not written")
    }
}

/// What the model has, by name.
#[derive(Default)]
struct Inventory(IndexSet<(Feature, String)>);

impl Inventory {
    fn note(&mut self, present: bool, feature: Feature, name: impl ToString) {
        if present {
            self.0.insert((feature, name.to_string()));
        }
    }

    fn attributes(&mut self, attributes: &Attributes) {
        // The analysis of a deck has a warning of its own.
        attributes.iter().for_each(|(name, _)| self.note(!is_analysis(name), Feature::Attributes, name));
    }
}

impl Flat<'_> {
    /// Reports, by name, all that the model has and that is not among `carried`. Call it once.
    pub(crate) fn report_all_but(&self, carried: &[Feature], report: &mut Report) -> Result<()> {
        self.report_unless(|feature, _| carried.contains(&feature), report)
    }

    /// As [`Flat::report_all_but`], where it depends on the name whether something is carried.
    pub(crate) fn report_unless(&self, carried: impl Fn(Feature, &str) -> bool, report: &mut Report) -> Result<()> {
        let mut found = Inventory::default();
        if !matches!(self.purpose, Purpose::LaterInSeries) {
            self.list_model(&mut found)?;
        }
        if carried(Feature::Steps, "") && !self.is_in_series() && self.options.step == StepChoice::Default {
            // Earlier steps are written too, and may have variables that the newest lacks.
            for (location, name, _) in self.model.steps().variables()? {
                found.note(true, Feature::Variables(location), name);
            }
        }
        self.list_mesh(&mut found);
        self.list_sets(&mut found)?;
        self.pieces().try_for_each(|piece| piece.list(&mut found))?;
        for (feature, name) in found.0.iter().filter(|(feature, name)| !carried(*feature, name)) {
            report.count(&feature.warning(), name);
        }
        Ok(())
    }

    fn list_model(&self, found: &mut Inventory) -> Result<()> {
        let (model, options) = (self.model, self.options);
        for name in model.try_configuration_names()? {
            let is_written = match &self.purpose {
                Purpose::FirstOfSeries(configurations) if configurations.contains(name) => true,
                _ => name == self.assembly.name(),
            };
            found.note(options.configuration.is_none() && !is_written, Feature::Configurations, name);
        }
        let others = model.steps().len() - usize::from(self.step.is_some());
        let steps = format!("{others} of {}; choose one by its number", model.steps().len());
        found.note(others > 0 && options.step == StepChoice::Default, Feature::Steps, steps);

        for (id, properties) in model.properties()? {
            let name = if properties.name.is_empty() { id.to_string() } else { properties.name.clone() };
            found.note(true, Feature::Properties, name);
        }
        model.domains()?.iter().for_each(|domain| found.note(true, Feature::Domains, domain.path()));
        found.attributes(model.attributes()?);
        Ok(())
    }

    fn list_mesh(&self, found: &mut Inventory) {
        for (name, _) in self.step.iter().flat_map(|step| step.attributes().iter()) {
            found.note(true, Feature::StepAttributes, name);
        }
        for kind in Kind::NUMBERED {
            let counted = self.count(kind) == 0 || self.pieces().all(|piece| piece.is_counted(kind));
            found.note(!counted, Feature::Ids, Location::of(kind));
        }
    }

    fn list_sets(&self, found: &mut Inventory) -> Result<()> {
        for set in self.assembly.sets()? {
            let links = (!set.children().is_empty()).then_some(Kind::Set);
            set.kinds().into_iter().chain(links).for_each(|kind| found.note(true, Feature::Sets(kind), set.name()));
            set.fields().iter().for_each(|(location, name, _)| found.note(true, Feature::Variables(location), name));
            found.attributes(set.attributes());
        }
        if let Some(step) = &self.step {
            for set in step.sets_with_fields()? {
                let fields = step.set_fields(&set)?.iter();
                fields.for_each(|(location, name, _)| found.note(true, Feature::Variables(location), name));
            }
        }
        Ok(())
    }
}

impl Piece<'_> {
    /// Whether its ids are the ones that a reader would give its entities by counting.
    fn is_counted(&self, kind: Kind) -> bool {
        let (first, count) = (self.first(kind), u64::from(self.count(kind)));
        self.ids(kind).is_ok_and(|ids| ids.bounds().is_none_or(|bounds| bounds == (first + 1, first + count)))
    }

    fn list(&self, found: &mut Inventory) -> Result<()> {
        let (instance, part) = (self.instance, self.instance.part()?);
        let is_placed = self.flat.spans.len() > 1 || !instance.transform().is_identity();
        let is_requested = matches!(self.flat.purpose, Purpose::Grid);
        found.note(is_placed && !instance.is_independent() && !is_requested, Feature::Instances, instance.name());
        found.note(part.node_entities().is_some(), Feature::Entities, part.name());
        found.note(part.hierarchy().is_some(), Feature::Hierarchy, part.name());
        found.attributes(instance.attributes());
        found.attributes(part.attributes());
        for body in part.bodies() {
            found.note(part.bodies().len() > 1, Feature::Bodies, body.name());
            found.attributes(body.attributes());
            for block in body.blocks() {
                found.note(block.kind() == Kind::Condition, Feature::Conditions, body.name());
                found.note(block.kind() == Kind::Geometry, Feature::Geometries, body.name());
                found.note(block.type_name().is_some(), Feature::TypeNames, block.type_name().unwrap_or_default());
                found.note(block.entities().is_some(), Feature::Entities, part.name());
                found.note(block.grid().is_some(), Feature::Grids, body.name());
                found.note(
                    block.sides().is_some() || block.parents()?.is_some() || block.boundary_count() > 0,
                    Feature::Sides,
                    body.name(),
                );
                found.attributes(block.attributes());
            }
        }
        for (location, name, _) in self.fields(ValuesOf::Both)?.iter() {
            found.note(true, Feature::Variables(location), name);
            found.note(self.flat.model.description(name)?.is_some(), Feature::Descriptions, name);
        }
        Ok(())
    }
}
