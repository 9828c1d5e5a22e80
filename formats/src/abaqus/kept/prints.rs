//! The fingerprints of the surfaces, sections and materials that a model has.

use foldhash::{HashMap, HashSet};
use meshstore::{Assembly, Handle, Kind, Model, Part, Properties, Result, Set};

use crate::abaqus::{MATERIAL, SECTION_LINES};
use crate::common::deck::kept::{Fingerprint, IdTables};
use crate::common::deck::{CROSS_AREA, THICKNESS, text};
use crate::common::text::{comma_fields, parse_float, to_text};

/// The fields of some lines that may be names, with any quotes. Of a parameter, that is its value.
pub(super) fn field_names(lines: &str) -> impl Iterator<Item = String> {
    let fields = lines.lines().flat_map(|line| comma_fields(line.as_bytes()));
    fields.filter(|field| parse_float(field).is_none()).filter_map(|field| {
        let field = to_text(field);
        let name = field.rsplit('=').next()?.trim();
        (!name.is_empty() && !name.starts_with('*')).then(|| name.to_owned())
    })
}

fn values_print(properties: &Properties, counts: impl Fn(&str) -> bool) -> Fingerprint {
    let mut print = Fingerprint::default();
    for (name, value) in properties.values.iter().filter(|(name, _)| counts(name)) {
        print.include(Fingerprint::default().then_bytes(name.as_bytes()).then_bytes(value.bytes()));
    }
    print
}

/// The fingerprint of each material, by its name in capitals. It covers every version that some properties have.
#[derive(Default)]
pub(in crate::abaqus) struct MaterialPrints(HashMap<String, Fingerprint>);

impl MaterialPrints {
    pub(in crate::abaqus) fn new(model: &Model) -> Result<Self> {
        let mut versions = HashSet::default();
        let mut prints = HashMap::<String, Fingerprint>::default();
        for properties in model.properties()?.values() {
            let Some(name) = text(properties, MATERIAL) else { continue };
            let version = values_print(properties, |value| ![SECTION_LINES, THICKNESS, CROSS_AREA].contains(&value));
            if versions.insert(version) {
                prints.entry(name.to_uppercase()).or_default().include(version);
            }
        }
        Ok(Self(prints))
    }

    pub(in crate::abaqus) fn get(&self, name: &str) -> Fingerprint {
        self.0.get(&name.to_uppercase()).copied().unwrap_or_default()
    }
}

enum IdSource<'a> {
    Part(IdTables),
    Assembly(&'a Assembly),
}

/// The fingerprints of the surfaces and sections of a part, or of the assembly. Maps go by names in capitals.
pub(in crate::abaqus) struct Prints<'a> {
    ids: IdSource<'a>,
    sets: HashMap<String, Set>,
    known_sets: HashMap<String, Fingerprint>,
    sections: HashMap<String, Fingerprint>,
    /// The number of elements in each body, by its exact name.
    bodies: HashMap<String, usize>,
}

impl<'a> Prints<'a> {
    pub(in crate::abaqus) fn of_part<'s>(
        model: &Model,
        part: &Part,
        sets: impl Iterator<Item = &'s Set>,
        materials: &MaterialPrints,
    ) -> Result<Self> {
        Ok(Self {
            ids: IdSource::Part(IdTables::new(part)?),
            sets: sets.map(|set| (set.name().to_uppercase(), set.clone())).collect(),
            known_sets: HashMap::default(),
            sections: section_prints(model, part, materials)?,
            bodies: part.bodies().iter().map(|body| (body.name().to_owned(), body.count(Kind::Element))).collect(),
        })
    }

    pub(in crate::abaqus) fn of_assembly(
        model: &Model,
        assembly: &'a Assembly,
        materials: &MaterialPrints,
    ) -> Result<Self> {
        let mut sets = HashMap::default();
        for set in assembly.sets()? {
            sets.insert(set.name().to_uppercase(), set);
        }
        // The deck knows a set that is scoped to an instance without the instance's name.
        for set in assembly.own_sets()?.iter() {
            if let Some((_, name)) = set.name().split_once('.') {
                sets.entry(name.to_uppercase()).or_insert_with(|| set.clone());
            }
        }
        let sections = match assembly.independent() {
            Some(independent) => section_prints(model, independent.part()?, materials)?,
            None => HashMap::default(),
        };
        Ok(Self {
            ids: IdSource::Assembly(assembly),
            sets,
            known_sets: HashMap::default(),
            sections,
            bodies: HashMap::default(),
        })
    }

    /// Covers the surface's members, and those of the sets that its lines name.
    pub(in crate::abaqus) fn surface(&mut self, name: &str, lines: &str) -> Result<Fingerprint> {
        let mut print = self.set(name)?;
        for name in field_names(lines) {
            print.include(self.set(&name.replace('"', ""))?);
        }
        Ok(print)
    }

    /// Covers the section's set, the elements that have its properties, their values, and its material.
    pub(in crate::abaqus) fn section(&mut self, set: &str) -> Result<Fingerprint> {
        let labelled = self.sections.get(&set.to_uppercase()).copied().unwrap_or_default();
        Ok(self.set(set)?.then(labelled.0))
    }

    /// Covers a set's members, and the size of the body of its name, whose elements its lines leave out.
    pub(in crate::abaqus) fn listed_set(&mut self, name: &str) -> Result<Fingerprint> {
        Ok(self.set(name)?.then(self.bodies.get(name).map_or(0, |&count| count as u64)))
    }

    fn set(&mut self, name: &str) -> Result<Fingerprint> {
        let key = name.to_uppercase();
        let Some(set) = self.sets.get(&key) else { return Ok(Fingerprint::default()) };
        if let Some(&known) = self.known_sets.get(&key) {
            return Ok(known);
        }
        let id = |entity: Handle| match &self.ids {
            IdSource::Part(tables) => Ok(tables.id(entity)),
            IdSource::Assembly(assembly) => assembly.id(entity).map(|id| id.0),
        };
        let print = Fingerprint::of_set(set, id)?.then(1);
        self.known_sets.insert(key, print);
        Ok(print)
    }
}

/// The fingerprint of the properties that a part's elements have, by their names.
fn section_prints(model: &Model, part: &Part, materials: &MaterialPrints) -> Result<HashMap<String, Fingerprint>> {
    let mut members = HashMap::<u64, Fingerprint>::default();
    for block in part.blocks().filter(|block| block.kind() == Kind::Element) {
        let Some(labels) = block.properties() else { continue };
        let ids = block.ids().view()?;
        let mut ids = ids.iter();
        for (label, count) in labels.view()?.runs() {
            let print = members.entry(label).or_default();
            for id in ids.by_ref().take(count) {
                print.include(Fingerprint(id));
            }
        }
    }
    let mut prints = HashMap::<String, Fingerprint>::default();
    for (label, members) in members {
        let Some(properties) = model.properties_by_id(label)? else { continue };
        let material = materials.get(text(properties, MATERIAL).unwrap_or_default());
        let print = values_print(properties, |_| true).then(material.0).then(members.0);
        prints.entry(properties.name.to_uppercase()).or_default().include(print);
    }
    Ok(prints)
}
