//! Reads the keywords of sections and materials.

use meshstore::Result;

use super::deck::Deck;
use super::keywords::plain;
use super::lines::{Keyword, Lines};
use super::properties::{Material, SIMPLE_OPTIONS, Section, data_line};
use crate::common::fail::ensure;
use crate::common::text::parse_float;

/// The parameters of a section that name something which is not kept.
const DANGLING: [&str; 6] =
    ["ORIENTATION", "CONTROLS", "BEHAVIOR", "SHELLTHICKNESS", "MEMBRANETHICKNESS", "NODALTHICKNESS"];

impl Deck {
    pub(super) fn section(&mut self, keyword: &Keyword, lines: &mut Lines<'_>) -> Result<()> {
        for name in DANGLING.iter().filter(|name| keyword.has(name)) {
            lines.report.count("parameters of sections skipped", name);
        }
        let head = keyword_line(keyword, |name| !matches!(name, "ELSET" | "MATERIAL") && !DANGLING.contains(&name));
        let (set, material) = (keyword.require("ELSET")?.to_owned(), keyword.named("MATERIAL").map(str::to_owned));
        self.scope().sections.push(Section { set, material, head, rows: rows(lines)? });
        Ok(())
    }

    pub(super) fn material(&mut self, keyword: &Keyword, lines: &mut Lines<'_>) -> Result<()> {
        let name = keyword.require("NAME")?;
        if self.materials.shift_remove(&name.to_uppercase()).is_some() {
            lines.report.count("materials that are defined again, and take their last values", name);
        }
        self.materials.insert(name.to_uppercase(), Material { name: name.to_owned(), ..Material::default() });
        ensure!(rows(lines)?.is_empty(), keyword.place => Malformed, "*MATERIAL takes no data lines");
        Ok(())
    }

    pub(super) fn material_option(&mut self, keyword: &Keyword, lines: &mut Lines<'_>) -> Result<()> {
        lines.follow_input(keyword)?;
        let is_default = keyword.name == "ELASTIC" && keyword.choice("TYPE").starts_with("ISO");
        let (head, rows) = (keyword_line(keyword, |name| !(is_default && name == "TYPE")), rows(lines)?);
        let Some((_, material)) = self.materials.last_mut() else { return Ok(()) };
        let names = SIMPLE_OPTIONS.iter().find(|(known, _)| *known == head).map(|(_, names)| names);
        let numbers =
            |row: &[String]| row.iter().map(|field| parse_float(field.as_bytes())).collect::<Option<Vec<_>>>();
        // One more field is a temperature, which means nothing on the only line.
        if let (Some(names), [row]) = (names, &rows[..])
            && let Some(numbers) = numbers(row).filter(|numbers| (1..=names.len() + 1).contains(&numbers.len()))
        {
            names.iter().zip(numbers).for_each(|(&name, number)| material.values.insert(name, number));
            return Ok(());
        }
        material.lines.push(head);
        material.lines.extend(rows.iter().map(|row| data_line(row)));
        Ok(())
    }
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
        rows.push(lines.fields().into_iter().map(spelled).collect());
    }
    Ok(rows)
}
