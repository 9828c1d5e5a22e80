//! The blocks of nodes, elements, element types and components.

use meshstore::{Kind, Result};

use super::columns::Columns;
use super::command::Command;
use super::read::{Archive, Element};
use super::types::ElementType;
use crate::common::deck::{Span, id_from};
use crate::common::fail::{bail, ensure};
use crate::common::text::{Reader, trim};

/// The rows of a block, which ends at `-1` or at a command, or with the file if it has as many rows as it said.
struct BlockRows<'a> {
    header: &'a Command,
    stated: u32,
    count: u32,
    ended_at_command: bool,
}

impl<'a> BlockRows<'a> {
    /// The header's last argument, if it comes at `first` or later, is the number of rows.
    fn new(header: &'a Command, first: usize) -> Self {
        let stated = (first..header.len().min(first + 2)).next_back().and_then(|at| header.id(at).ok());
        Self { header, stated: stated.unwrap_or(0), count: 0, ended_at_command: false }
    }

    fn advance(&mut self, reader: &mut Reader) -> Result<bool> {
        let more = advance(reader)?;
        match trim(reader.line()) {
            [b'-', b'1', rest @ ..] if more && !rest.first().is_some_and(u8::is_ascii_digit) => return Ok(false),
            [b'0'..=b'9', ..] if more => {
                self.count = self.count.saturating_add(1);
                return Ok(true);
            }
            line if more && line.trim_ascii_end().strip_suffix(b",").unwrap_or(line).ends_with(b"-1") => {
                return Ok(false);
            }
            _ if more => {
                reader.put_back();
                self.ended_at_command = true;
                return Ok(false);
            }
            _ => {}
        }
        let Self { header: Command { name, .. }, stated, count, .. } = self;
        ensure!(count >= stated && *stated > 0, reader => Malformed, "{name} breaks off after {count} rows");
        Ok(false)
    }
}

/// Moves to the next line that is neither blank nor a comment.
fn advance(reader: &mut Reader) -> Result<bool> {
    while reader.advance()? {
        if !matches!(trim(reader.line()), [] | [b'!', ..]) {
            return Ok(true);
        }
    }
    Ok(false)
}

/// Adds the integers on the current line. Those at the positions `unread` may be negative, and count as 0.
fn integers(reader: &Reader, columns: &Columns, unread: &[usize], numbers: &mut Vec<u32>) -> Result<()> {
    for field in columns.fields(reader.line()).chain(columns.overflow(reader.line())) {
        let number: i64 = if field.is_empty() { 0 } else { reader.int(field, "an integer")? };
        let number = if number < 0 && unread.contains(&numbers.len()) { 0 } else { number };
        numbers.push(id_from(number).map_err(|error| reader.locate(error))?);
    }
    Ok(())
}

impl Archive<'_> {
    fn end_block(&mut self, rows: &BlockRows<'_>) {
        self.after_open_block = rows.ended_at_command;
        if rows.ended_at_command && rows.count < rows.stated {
            self.report.count("blocks without an end mark that have fewer rows than they state", &rows.header.name);
        }
    }

    pub(super) fn node_block(&mut self, header: &Command) -> Result<()> {
        let (columns, mut rows) = (Columns::read(&mut self.reader)?, BlockRows::new(header, 2));
        let mut place = header.place.clone();
        while rows.advance(&mut self.reader)? {
            self.reader.report_progress(self.report);
            self.reader.mark(&mut place);
            let (reader, mut numbers) = (&self.reader, [0.0; 6]);
            let mut fields = columns.fields(reader.line());
            let id = id_from(reader.int(fields.next().unwrap_or_default(), "a node id")?)
                .map_err(|error| place.locate(error))?;
            for (number, field) in numbers.iter_mut().zip(fields.skip(columns.integers - 1)) {
                *number = if field.is_empty() { 0.0 } else { reader.float(field, "a coordinate")? };
            }
            self.add_node(id, numbers, &place)?;
        }
        self.end_block(&rows);
        Ok(())
    }

    pub(super) fn element_block(&mut self, header: &Command) -> Result<()> {
        let (columns, mut rows) = (Columns::read(&mut self.reader)?, BlockRows::new(header, 2));
        let (form, mut numbers) = (header.word(1), Vec::new());
        // Real constants, sections, frames, flags, and the entity of the solid model.
        let unread: &[usize] = match form.as_str() {
            "SOLID" => &[2, 3, 4, 5, 6, 7, 9],
            "" => &[2, 4],
            _ => &[],
        };
        self.mesh.begin_definition();
        let mut element = Element::new(0, self.element_type, self.material, &header.place);
        while rows.advance(&mut self.reader)? {
            self.reader.report_progress(self.report);
            self.reader.mark(&mut element.place);
            numbers.clear();
            integers(&self.reader, &columns, unread, &mut numbers)?;
            let (first, count) = match (form.as_str(), &numbers[..]) {
                ("SOLID", &[material, of, _, _, _, _, _, _, count, _, id, ..]) => {
                    (element.id, element.of, element.material) = (id, of, material);
                    (11, count as usize)
                }
                // Only a full line can be continued in the forms that do not count their nodes.
                ("COMPACT", &[id, ref nodes @ ..]) => {
                    element.id = id;
                    (1, if numbers.len() == columns.len() { self.layout(&element)?.nodes } else { 0 }.max(nodes.len()))
                }
                ("", &[id, of, _, material, _, ref nodes @ ..]) => {
                    (element.id, element.of, element.material) = (id, of, material);
                    (5, if numbers.len() == columns.len() { self.layout(&element)?.nodes } else { 0 }.max(nodes.len()))
                }
                ("SOLID" | "COMPACT" | "", _) => {
                    bail!(element.place => Malformed, "the line has too few fields for an element")
                }
                _ => return Err(header.expected(1, "SOLID, COMPACT or nothing")),
            };
            while numbers.len() < first + count {
                let is_full = numbers.len().is_multiple_of(columns.len());
                let goes_on = is_full && advance(&mut self.reader)? && !trim(self.reader.line()).starts_with(b"-");
                ensure!(goes_on, element.place => Malformed, "element {} has fewer than its {count} nodes", element.id);
                integers(&self.reader, &columns, unread, &mut numbers)?;
            }
            let has_more = numbers[first + count..].iter().any(|&node| node != 0);
            ensure!(!has_more, element.place => Malformed, "element {} has more than its {count} nodes", element.id);
            element.nodes.clear();
            element.nodes.extend(&numbers[first..]);
            self.add_element(&mut element)?;
        }
        self.end_block(&rows);
        Ok(())
    }

    pub(super) fn type_block(&mut self, header: &Command) -> Result<()> {
        let (columns, mut rows) = (Columns::read(&mut self.reader)?, BlockRows::new(header, 0));
        while rows.advance(&mut self.reader)? {
            let mut fields = columns.fields(self.reader.line());
            let mut next =
                |what| self.reader.int(fields.next().filter(|field| !field.is_empty()).unwrap_or(b"0"), what);
            let (id, mut of) =
                (next("a type number")?, ElementType { number: next("an element number")?, ..ElementType::default() });
            for option in &mut of.options {
                *option = next("an option").unwrap_or(0);
            }
            drop(fields);
            self.define_type(id, of);
        }
        Ok(())
    }

    /// A negative number ends a range that the number before it starts.
    pub(super) fn component_block(&mut self, header: &Command) -> Result<()> {
        let (columns, count) = (Columns::read(&mut self.reader)?, header.id(2)?);
        let (mut spans, mut read, mut last) = (Vec::<Span>::new(), 0, None);
        while read < count {
            if !advance(&mut self.reader)? {
                return Err(self.reader.cut_off("more members of the component"));
            }
            let before = read;
            for field in columns.fields(self.reader.line()).filter(|field| !field.is_empty()) {
                let number: i32 = self.reader.int(field, "a member of the component")?;
                let id = id_from(i64::from(number).abs());
                let span = match last.take().filter(|_| number < 0) {
                    Some(first) => id.and_then(|id| Span::new(first, id, 1)),
                    None if number < 0 => return Err(self.reader.expected("the start of a range", field)),
                    None => id.map(|id| Span::one(*last.insert(id))),
                };
                let span = span.map_err(|error| self.reader.locate(error))?;
                if !spans.last_mut().is_some_and(|last| last.join(span)) {
                    spans.push(span);
                }
                read = read.saturating_add(1);
            }
            ensure!(read > before, self.reader => Malformed, "the line is outside the columns of the format");
        }
        let name = Some(header.text(0)).filter(|name| !name.is_empty()).ok_or_else(|| header.expected(0, "a name"))?;
        match header.word(1).as_str() {
            kind if kind.starts_with("NODE") => _ = self.components.insert(name.to_owned(), (Kind::Node, spans)),
            kind if kind.starts_with("ELEM") => _ = self.components.insert(name.to_owned(), (Kind::Element, spans)),
            _ => self.report.count("components of the solid model skipped", name),
        }
        Ok(())
    }
}
