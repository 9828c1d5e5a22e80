//! Reads the keywords of sections and materials.

use meshstore::Result;

use super::deck::Deck;
use super::kept::Defines;
use super::keyword::Keyword;
use super::keywords::plain;
use super::lines::Lines;
use super::properties::{Material, SIMPLE_OPTIONS, Section, data_line};
use crate::common::fail::ensure;
use crate::common::text::parse_float;

/// The parameters of a section that name something which the model does not have.
const DANGLING: [&str; 6] =
    ["ORIENTATION", "CONTROLS", "BEHAVIOR", "SHELLTHICKNESS", "MEMBRANETHICKNESS", "NODALTHICKNESS"];

impl Deck {
    pub(super) fn section(&mut self, keyword: &Keyword, lines: &mut Lines<'_>) -> Result<()> {
        for name in DANGLING.iter().filter(|name| keyword.has(name)) {
            lines.report_skipped("parameters of sections", name);
            self.kept.has_analysis = true;
        }
        let head = keyword_line(keyword, |name| !matches!(name, "ELSET" | "MATERIAL") && !DANGLING.contains(&name));
        let (set, material) = (keyword.require("ELSET")?.to_owned(), keyword.named("MATERIAL").map(str::to_owned));
        let defines = Defines::Section { set: set.clone(), references: references(keyword) };
        self.scope().sections.push(Section { set, material, head, rows: rows(lines)? });
        self.keep_recorded(defines, lines);
        Ok(())
    }

    /// `*MATERIAL`, or one of its options.
    pub(super) fn material_keyword(&mut self, keyword: &Keyword, lines: &mut Lines<'_>) -> Result<()> {
        self.kept.is_past_start = true;
        lines.record(keyword);
        if keyword.name == "MATERIAL" {
            self.material(keyword, lines)?;
        } else {
            self.material_option(keyword, lines)?;
        }
        let name = self.materials.last().map(|(_, material)| material.name.clone());
        self.keep_recorded(Defines::Material(name.unwrap_or_default()), lines);
        Ok(())
    }

    fn material(&mut self, keyword: &Keyword, lines: &mut Lines<'_>) -> Result<()> {
        let name = keyword.require("NAME")?;
        if self.materials.shift_remove(&name.to_uppercase()).is_some() {
            lines.report.count("materials that are defined again, and take their last values", name);
        }
        self.materials.insert(name.to_uppercase(), Material { name: name.to_owned(), ..Material::default() });
        ensure!(rows(lines)?.is_empty(), keyword.place => Malformed, "*MATERIAL takes no data lines");
        Ok(())
    }

    fn material_option(&mut self, keyword: &Keyword, lines: &mut Lines<'_>) -> Result<()> {
        lines.follow_input(keyword)?;
        let is_default = keyword.name == "ELASTIC" && keyword.choice_among("TYPE", &["ISOTROPIC"]).starts_with("ISO");
        let (head, rows) = (keyword_line(keyword, |name| !(is_default && name == "TYPE")), rows(lines)?);
        let Some((_, material)) = self.materials.last_mut() else { return Ok(()) };
        let names = SIMPLE_OPTIONS.iter().find(|(known, _)| *known == head).map(|(_, names)| names);
        let numbers =
            |row: &[String]| row.iter().map(|field| parse_float(field.as_bytes())).collect::<Option<Vec<_>>>();
        // One more field is a temperature, which means nothing on the only line.
        if let (Some(names), [row]) = (names, &rows[..])
            && let Some(numbers) = numbers(row).filter(|numbers| (1..=names.len() + 1).contains(&numbers.len()))
        {
            if numbers.len() > names.len() && !row.iter().any(|field| field.contains('.')) {
                let warning = "materials with a temperature on their only line, which may come of a decimal comma";
                lines.report.count(warning, &material.name);
            }
            names.iter().zip(numbers).for_each(|(&name, number)| material.values.insert(name, number));
            return Ok(());
        }
        material.lines.push(head);
        material.lines.extend(rows.iter().map(|row| data_line(row)));
        Ok(())
    }
}

/// The [`DANGLING`] parameters of a section, each after a comma.
fn references(keyword: &Keyword) -> String {
    let mut text = String::new();
    for (name, value) in keyword.parameters.iter().filter(|(name, _)| DANGLING.contains(&plain(name).as_str())) {
        text += &match value.as_str() {
            "" => format!(", {name}"),
            _ if keyword.text.contains(&format!("\"{value}\"")) => format!(", {name}=\"{value}\""),
            _ => format!(", {name}={value}"),
        };
    }
    text
}

/// The keyword with the parameters whose plain names are `kept`.
fn keyword_line(keyword: &Keyword, kept: impl Fn(&str) -> bool) -> String {
    let parameters = keyword.parameters.iter().filter(|(name, _)| name != "INPUT" && kept(&plain(name)));
    parameters.fold(keyword.shown.clone(), |line, (name, value)| match value.as_str() {
        "" => format!("{line}, {name}"),
        _ => format!("{line}, {name}={}", value.to_ascii_uppercase()),
    })
}

/// The fields of the data lines. A number is spelled in one way, however the deck did.
fn rows(lines: &mut Lines<'_>) -> Result<Vec<Vec<String>>> {
    let spelled = |field: String| match parse_float(field.as_bytes()) {
        Some(number) if !field.bytes().all(|byte| byte.is_ascii_digit()) => format!("{number:?}"),
        _ if field.contains([' ', ',']) || field.starts_with('*') => format!("\"{field}\""),
        _ => field,
    };
    let mut rows = Vec::new();
    while lines.next_data()? {
        lines.check_commas();
        rows.push(lines.fields().into_iter().map(spelled).collect());
    }
    Ok(rows)
}
