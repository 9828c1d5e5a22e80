//! `Properties` as sections and materials.

use std::collections::BTreeMap;
use std::io::Write;

use foldhash::HashMap;
use meshstore::{Kind, Properties, Result};

use super::definitions::Wording;
use super::output::{LINE_WIDTH, Labels};
use super::sets::LabelledSet;
use super::writer::{DeckWriter, WrittenMaterials};
use crate::abaqus::kept::tag;
use crate::abaqus::keywords::{is_material_option, is_section, plain};
use crate::abaqus::properties::{SIMPLE_OPTIONS, size_name};
use crate::abaqus::types::ElementType;
use crate::abaqus::{MATERIAL, MATERIAL_LINES, SECTION_LINES};
use crate::common::deck::{DENSITY, Numbers, POISSON_RATIO, YOUNG_MODULUS, real, report_other_values, text};
use crate::common::flat::Piece;

/// The dimension of some elements, and the section that suits them where their properties name none.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(super) struct SectionForm(u8, Option<&'static str>);

impl SectionForm {
    pub(super) fn of(name: &str, of: &ElementType) -> Self {
        let dimension = of.cell_type.dimension();
        let is_solid = dimension > 1 || name.starts_with('T');
        Self(dimension, if of.is_shell { Some("*SHELL SECTION") } else { is_solid.then_some("*SOLID SECTION") })
    }
}

/// The elements of one scope that share properties.
#[derive(Default)]
pub(super) struct SectionGroups {
    pub(super) members: BTreeMap<(u64, SectionForm), Vec<u32>>,
    /// The label of each set, and the ids of its elements, rising.
    sets: HashMap<String, (String, Vec<u32>)>,
}

impl SectionGroups {
    pub(super) fn note_sets(&mut self, sets: &[LabelledSet<'_>], piece: Piece<'_>, numbers: &Numbers) -> Result<()> {
        for LabelledSet { set, label, .. } in sets.iter().filter(|_| !self.members.is_empty()) {
            let elements = set.range()?.of_kind(Kind::Element);
            let id = |element: meshstore::Handle| {
                let index = piece
                    .index(Kind::Element, element.index())
                    .filter(|_| element.instance() == piece.instance.position());
                index.map_or(0, |index| numbers.of(Kind::Element)[(index - piece.first(Kind::Element)) as usize])
            };
            let mut ids: Vec<_> = elements.iter().map(id).collect();
            ids.sort_unstable();
            self.sets.insert(set.name().to_owned(), (label.clone(), ids));
        }
        Ok(())
    }
}

/// Whether text from the model is nothing but keywords of one class with their data.
fn is_safe(lines: &str, belongs: fn(&str) -> bool) -> bool {
    let is_fine = |line: &str| {
        let fields = plain(line);
        let mut fields = fields.split(',');
        let keyword = fields.next().and_then(|first| first.strip_prefix('*'));
        let is_own = |field: &str| !["INP", "ELS", "MAT"].iter().any(|name| field.starts_with(name));
        line.len() <= LINE_WIDTH
            && !line.contains(char::is_control)
            && keyword.is_none_or(|name| belongs(name) && !line.trim_end().ends_with(',') && fields.all(is_own))
    };
    lines.starts_with('*') && lines.split('\n').all(is_fine)
}

impl DeckWriter<'_> {
    pub(super) fn sections(&mut self, groups: SectionGroups, labels: &mut Labels) -> Result<()> {
        let all = self.model.properties()?;
        let mut sections = Vec::<(u64, &Properties, &str, u8, Vec<u32>)>::new();
        for ((id, SectionForm(dimension, usual)), ids) in groups.members {
            let Some(properties) = all.get(&id) else {
                self.report.count("ids of properties that the model does not define are not written", &id.to_string());
                continue;
            };
            if self.definitions.is_kept(tag::SECTION, &properties.name) {
                self.material(id, properties)?;
                self.materials.used.insert(id);
                continue;
            }
            let is_one = |lines: &&str| is_safe(lines, is_section) && !lines.contains("\n*");
            let has_material = [MATERIAL, YOUNG_MODULUS].iter().any(|name| properties.values.get(name).is_some());
            let Some(lines) = text(properties, SECTION_LINES).filter(is_one).or(usual.filter(|_| has_material)) else {
                self.report.count("properties that give some elements no section", &id.to_string());
                continue;
            };
            match sections.last_mut().filter(|last| (last.0, last.2) == (id, lines)) {
                Some(last) => last.4.extend(ids),
                None => sections.push((id, properties, lines, dimension, ids)),
            }
        }
        for (id, properties, lines, dimension, mut ids) in sections {
            ids.sort_unstable();
            let label = match groups.sets.get(&properties.name) {
                Some((label, members)) if *members == ids => label.clone(),
                _ => {
                    let label = labels.invent(&format!("section_{id}"));
                    self.report.count("sets are added for sections", &label);
                    self.list(
                        &format!("*ELSET, ELSET={label}"),
                        &ids.iter().map(|&id| (None, id)).collect::<Vec<_>>(),
                    )?;
                    label
                }
            };
            self.section(id, properties, lines, dimension, &label)?;
        }
        Ok(())
    }

    fn section(&mut self, id: u64, properties: &Properties, lines: &str, dimension: u8, set: &str) -> Result<()> {
        let (head, data) = lines.split_once('\n').unwrap_or((lines, ""));
        let (keyword, parameters) = head.split_at(head.find(',').unwrap_or(head.len()));
        let material = self.material(id, properties)?.map(|label| format!(", MATERIAL={label}")).unwrap_or_default();
        let size = size_name(head, dimension).and_then(|name| Some((name, real(properties, name)?)));
        let mut data_lines = String::new();
        if let Some((_, size)) = size {
            data_lines += &self.floats.text(size)?;
        }
        // A spring along a line has a blank line where others name their degrees of freedom.
        if matches!(keyword, "*SPRING" | "*DASHPOT")
            && data.split('\n').next().is_some_and(|line| line.contains(['.', 'e']))
        {
            data_lines.push('\n');
        }
        if size.is_some() || !data.is_empty() {
            data_lines += if size.is_some() { data.trim_start_matches(|c| c != ',' && c != '\n') } else { data };
            data_lines.push('\n');
        }
        let start = format!("{keyword}, ELSET={set}{material}");
        match self.definitions.get_mut(tag::SECTION, &properties.name) {
            Some(Wording::New { references, text }) => {
                let head = keyword_lines(&start, &format!("{parameters}{references}"));
                *text.get_or_insert_default() += &format!("{head}\n{data_lines}");
            }
            _ => write!(self.out, "{}\n{data_lines}", keyword_lines(&start, parameters))?,
        }
        let own_lines = text(properties, SECTION_LINES).filter(|own| *own == lines).map(|_| SECTION_LINES);
        self.report_rest(properties, [own_lines, size.map(|(name, _)| name)]);
        self.materials.used.insert(id);
        Ok(())
    }

    /// The label of the material that `properties` describe, if they do.
    fn material(&mut self, id: u64, properties: &Properties) -> Result<Option<String>> {
        let mut lines = String::new();
        for (keyword, names) in SIMPLE_OPTIONS.iter().rev() {
            let numbers = names.iter().map_while(|name| real(properties, name));
            let numbers = numbers.map(|number| self.floats.text(number)).collect::<Result<Vec<_>>>()?;
            if !numbers.is_empty() {
                lines += &format!("{keyword}\n{}\n", numbers.join(", "));
            }
        }
        if let Some(others) = material_lines(properties) {
            lines += &format!("{others}\n");
        }
        let name = match text(properties, MATERIAL) {
            Some(name) => name.to_owned(),
            None if lines.is_empty() => return Ok(None),
            None if properties.name.is_empty() => format!("material_{id}"),
            None => properties.name.clone(),
        };
        let WrittenMaterials { labels, defined, .. } = &mut self.materials;
        Ok(Some(defined.entry((name, lines)).or_insert_with_key(|(name, _)| labels.fresh(name, self.report)).clone()))
    }

    /// Writes the materials of the sections, then those of the properties that have none.
    pub(super) fn materials(&mut self) -> Result<()> {
        let in_sections = self.materials.defined.len();
        for (&id, properties) in self.model.properties()? {
            if !self.materials.used.contains(&id) {
                if self.material(id, properties)?.is_none() {
                    self.report.count("properties without a section or a material are not written", &id.to_string());
                }
                self.report_rest(properties, [None; 2]);
            }
        }
        for (position, ((_, lines), label)) in self.materials.defined.iter().enumerate() {
            // A section may name a material that the user adds to the deck.
            if !lines.is_empty() || position >= in_sections {
                let material = format!("*MATERIAL, NAME={label}\n{lines}");
                match self.materials.definitions.get_mut(tag::MATERIAL, label) {
                    Some(Wording::Kept) => {}
                    Some(Wording::New { text, .. }) => *text = Some(material),
                    None => self.out.write_all(material.as_bytes())?,
                }
            }
        }
        Ok(())
    }

    fn report_rest(&mut self, properties: &Properties, also_written: [Option<&str>; 2]) {
        let ratio = real(properties, YOUNG_MODULUS).map(|_| POISSON_RATIO);
        let optional = also_written.into_iter().chain([ratio, material_lines(properties).map(|_| MATERIAL_LINES)]);
        let written: Vec<_> = optional.flatten().chain([MATERIAL, YOUNG_MODULUS, DENSITY]).collect();
        report_other_values(properties, &written, self.report);
    }
}

/// A keyword with more parameters, each after a comma. They go on a second line if one is too short.
fn keyword_lines(start: &str, parameters: &str) -> String {
    if start.len() + parameters.len() <= LINE_WIDTH {
        format!("{start}{parameters}")
    } else {
        format!("{start},\n{}", parameters.trim_start_matches([',', ' ']))
    }
}

fn material_lines(properties: &Properties) -> Option<&str> {
    text(properties, MATERIAL_LINES).filter(|lines| is_safe(lines, is_material_option))
}
