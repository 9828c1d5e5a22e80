//! Sections and materials, which become `Properties`.

use meshstore::{Attributes, Properties};

use super::keywords::plain;
use super::{MATERIAL, MATERIAL_LINES, SECTION_LINES};
use crate::common::deck::{CROSS_AREA, DENSITY, POISSON_RATIO, THICKNESS, YOUNG_MODULUS};
use crate::common::text::parse_float;

/// The options of a material that become values when they are one line of these numbers alone.
pub(super) const SIMPLE_OPTIONS: [(&str, &[&str]); 2] =
    [("*ELASTIC", &[YOUNG_MODULUS, POISSON_RATIO]), ("*DENSITY", &[DENSITY])];

#[derive(Clone)]
pub(super) struct Section {
    pub(super) set: String,
    pub(super) material: Option<String>,
    /// The keyword line without the set and the material, and the fields of each data line.
    pub(super) head: String,
    pub(super) rows: Vec<Vec<String>>,
}

#[derive(Default)]
pub(super) struct Material {
    pub(super) name: String,
    pub(super) values: Attributes,
    pub(super) lines: Vec<String>,
}

/// The value that the first field of a section is, given its keyword line and the dimension of its elements.
pub(super) fn size_name(head: &str, dimension: u8) -> Option<&'static str> {
    let is_plain =
        ["*SOLIDSECTION", "*SHELLSECTION", "*MEMBRANESECTION"].iter().any(|name| plain(head).starts_with(name));
    match dimension {
        _ if !is_plain || head.contains("COMPOSITE") => None,
        1 if head.starts_with("*SOLID") => Some(CROSS_AREA),
        1 | 2 => Some(THICKNESS),
        _ => None,
    }
}

impl Section {
    pub(super) fn properties(&self, dimension: u8, material: Option<&Material>) -> Properties {
        let (mut properties, mut rows) = (Properties::new(&self.set), self.rows.clone());
        if let (Some(name), Some(first)) =
            (size_name(&self.head, dimension), rows.first_mut().and_then(|row| row.first_mut()))
            && let Some(size) = parse_float(first.as_bytes())
        {
            properties.values.insert(name, size);
            first.clear();
        }
        while rows.pop_if(|row| row.iter().all(String::is_empty)).is_some() {}
        let lines: Vec<_> = [self.head.clone()].into_iter().chain(rows.iter().map(|row| data_line(row))).collect();
        properties.values.insert(SECTION_LINES, lines.join("\n"));
        match (material, &self.material) {
            (Some(material), _) => material.describe(&mut properties),
            (None, Some(name)) => properties.values.insert(MATERIAL, name.as_str()),
            (None, None) => {}
        }
        properties
    }
}

impl Material {
    pub(super) fn describe(&self, properties: &mut Properties) {
        properties.values.insert(MATERIAL, self.name.as_str());
        self.values.iter().for_each(|(name, value)| properties.values.insert(name, value.clone()));
        if !self.lines.is_empty() {
            properties.values.insert(MATERIAL_LINES, self.lines.join("\n"));
        }
    }
}

pub(super) fn data_line(fields: &[String]) -> String {
    Some(fields.join(", ")).filter(|line| !line.is_empty()).unwrap_or_else(|| ",".to_owned())
}
