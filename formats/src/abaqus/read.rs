//! The keywords of a deck in turn, and the parts and instances that they belong to.

use std::path::Path;

use meshstore::{Model, Result, Transform};

use super::deck::{Deck, Placed, ROOT, Scope};
use super::kept::{Defines, Passage};
use super::keyword::Keyword;
use super::keywords::{changes_geometry, has_data_input, is_material_option, is_section};
use super::lines::Lines;
use super::placement::Placement;
use crate::Report;
use crate::common::fail::{bail, ensure};
use crate::common::text::is_numbers;

pub(crate) fn read(path: &Path, name: &str, model: &mut Model, report: &mut Report) -> Result<()> {
    read_deck(path, name, Lines::open(path, report)?, model).map(drop)
}

/// As [`read`], and keeps all that is not interpreted.
pub(crate) fn read_with_analysis(path: &Path, name: &str, model: &mut Model, report: &mut Report) -> Result<()> {
    let mut lines = Lines::open(path, report)?;
    lines.keeps_analysis = true;
    read_deck(path, name, lines, model)?.store_analysis(model)
}

fn read_deck(path: &Path, name: &str, mut lines: Lines<'_>, model: &mut Model) -> Result<Deck> {
    let root = Scope { name: name.to_owned(), ..Scope::default() };
    let mut deck = Deck { scopes: vec![root], unsearched: Some(path.to_owned()), ..Deck::default() };
    while lines.next_data()? {
        ensure!(!is_numbers(lines.line()), lines => Malformed, "expected a keyword before the first data line");
        lines.report.warn("text before the first keyword is skipped");
    }
    while let Some(keyword) = lines.next_keyword()? {
        deck.take(&keyword, &mut lines)?;
    }
    if let Some(open) = deck.open.last() {
        return Err(lines.reader.cut_off(&format!("*END {open}")));
    }
    if deck.scopes.iter().all(|scope| scope.mesh.is_empty()) {
        ensure!(deck.has_frame, lines => Malformed, "the deck defines no nodes");
        lines.report.warn("the deck defines no nodes");
    }
    deck.build(model, lines.report)?;
    Ok(deck)
}

impl Deck {
    fn take(&mut self, keyword: &Keyword, lines: &mut Lines<'_>) -> Result<()> {
        let name = keyword.name.as_str();
        self.in_material = name == "MATERIAL" || self.in_material && is_material_option(name);
        self.has_frame |= matches!(name, "HEADING" | "ASSEMBLY");
        let define = match name {
            "PART" => return self.begin_part(keyword),
            "ASSEMBLY" => return self.begin_assembly(keyword),
            "INSTANCE" => return self.begin_instance(keyword, lines),
            "ENDPART" | "ENDASSEMBLY" | "ENDINSTANCE" => return self.end(keyword),
            "HEADING" => return self.heading(lines),
            "PARAMETER" => return self.parameters(keyword, lines),
            "USERELEMENT" => return self.user_element(keyword, lines),
            _ if self.in_material => return self.material_keyword(keyword, lines),
            "SYSTEM" => Self::system,
            "NODE" => Self::nodes,
            "ELEMENT" => Self::elements,
            "NGEN" => Self::node_lines,
            "NFILL" => Self::fill_nodes,
            "NCOPY" => Self::copy_nodes,
            "ELGEN" => Self::element_rows,
            "ELCOPY" => Self::copy_elements,
            "NSET" | "ELSET" => Self::set,
            "SURFACE" => Self::surface,
            _ if is_section(name) && keyword.has("ELSET") => Self::section,
            _ if changes_geometry(name) => {
                bail!(keyword.place => Unsupported, "{} is not supported, and would change the geometry", keyword.shown)
            }
            _ => return self.skip(keyword, lines),
        };
        self.kept.is_past_start = true;
        self.separate_instance();
        if name == "SURFACE" || is_section(name) {
            lines.record(keyword);
        }
        lines.follow_input(keyword)?;
        define(self, keyword, lines)
    }

    /// Passes over a keyword that is not interpreted, and keeps it if that is asked for.
    pub(super) fn skip(&mut self, keyword: &Keyword, lines: &mut Lines<'_>) -> Result<()> {
        lines.report_skipped("keywords", &keyword.shown);
        lines.record(keyword);
        if lines.keeps_analysis && has_data_input(&keyword.name) && lines.follow_input(keyword).is_err() {
            let file = keyword.get("INPUT").unwrap_or_default();
            lines.report.count("files of data lines that cannot be read, and are kept by name alone", file);
        }
        lines.skip_data()?;
        let Some(text) = lines.take_recorded() else { return Ok(()) };
        self.kept.has_analysis = true;
        let passage = Passage { defines: Defines::Nothing, text };
        // The type and the matrices of a user element must come before its elements.
        if matches!(keyword.name.as_str(), "USERELEMENT" | "MATRIX") {
            let list = if self.current == ROOT { &mut self.kept.start } else { &mut self.scope().kept.start };
            passage.add_to(list);
        } else {
            self.keep(passage);
        }
        Ok(())
    }

    /// Keeps the lines that have been recorded, if any were.
    pub(super) fn keep_recorded(&mut self, defines: Defines, lines: &mut Lines<'_>) {
        if let Some(text) = lines.take_recorded() {
            self.keep(Passage { defines, text });
        }
    }

    fn parameters(&mut self, keyword: &Keyword, lines: &mut Lines<'_>) -> Result<()> {
        lines.record(keyword);
        while lines.next_data()? {
            let text = lines.text();
            let statements = text.split('#').next().unwrap_or_default().split(';');
            for (name, expression) in statements.filter_map(|statement| statement.split_once('=')) {
                lines.parameters.define(name, expression);
            }
        }
        self.keep_recorded(Defines::Nothing, lines);
        Ok(())
    }

    fn begin(&mut self, keyword: &Keyword, word: &'static str, within: &[&str]) -> Result<()> {
        if let Some(open) = self.open.last().filter(|open| !within.contains(open)) {
            bail!(keyword.place => Malformed, "expected *END {open} before {}", keyword.shown);
        }
        self.open.push(word);
        self.kept.is_past_start = true;
        Ok(())
    }

    fn end(&mut self, keyword: &Keyword) -> Result<()> {
        let matches = self.open.pop() == keyword.name.strip_prefix("END");
        ensure!(matches, keyword.place => Malformed, "{} does not end what was begun last", keyword.shown);
        self.current = ROOT;
        Ok(())
    }

    fn begin_part(&mut self, keyword: &Keyword) -> Result<()> {
        self.begin(keyword, "PART", &[])?;
        let name = keyword.require("NAME")?;
        self.current = self.scopes.len();
        let is_new = self.parts.insert(name.to_uppercase(), self.current).is_none();
        ensure!(is_new, keyword.place => Malformed, "part {name:?} is defined twice");
        self.scopes.push(Scope { name: name.to_owned(), ..Scope::default() });
        Ok(())
    }

    fn begin_assembly(&mut self, keyword: &Keyword) -> Result<()> {
        self.assembly = keyword.get("NAME").unwrap_or_default().to_uppercase();
        self.begin(keyword, "ASSEMBLY", &[])
    }

    fn begin_instance(&mut self, keyword: &Keyword, lines: &mut Lines<'_>) -> Result<()> {
        self.begin(keyword, "INSTANCE", &["ASSEMBLY"])?;
        keyword.refuse(&["INSTANCE", "LIBRARY"])?;
        let (name, part) = (keyword.require("NAME")?, keyword.require("PART")?);
        let Some(&part) = self.parts.get(&part.to_uppercase()) else {
            bail!(keyword.place => Malformed, "instance {name:?} places part {part:?}, which is not defined before it");
        };
        let placed =
            Placed { name: name.to_owned(), part, scope: part, placement: Placement::read(lines)?, kept: Vec::new() };
        let is_new = self.instances.insert(name.to_uppercase(), placed).is_none();
        ensure!(is_new, keyword.place => Malformed, "instance {name:?} is defined twice");
        Ok(())
    }

    /// Gives the open instance a copy of its part to add to, unless it has one.
    fn separate_instance(&mut self) {
        if let (Some(&"INSTANCE"), ROOT, Some((_, placed))) =
            (self.open.last(), self.current, self.instances.last_mut())
        {
            self.scopes.push(Scope { system: Transform::IDENTITY, ..self.scopes[placed.part].clone() });
            self.current = self.scopes.len() - 1;
            placed.scope = self.current;
            self.scopes[self.current].kept.passages.append(&mut placed.kept);
        }
    }

    fn heading(&mut self, lines: &mut Lines<'_>) -> Result<()> {
        while lines.next_data()? {
            self.title.push(lines.text());
        }
        Ok(())
    }
}
