//! Parses one XML file, with the entities that its document type declares.

use std::path::Path;
use std::rc::Rc;

use foldhash::HashMap;
use meshstore::{Context, Result};
use quick_xml::events::BytesStart;

use super::element::{Element, ElementId};
use super::inline::NumberParser;
use crate::Report;
use crate::common::fail::{bail, ensure, error};
use crate::common::text::{Reader, decode, trim};

pub(super) const MAX_DEPTH: usize = 64;
/// The longest tag, word, or text that is not numbers.
const MAX_TEXT: usize = 1 << 20;
/// The most text that entities may stand for, beyond a fixed amount for each use.
const MAX_EXPANSION: usize = 16 << 20;
const EXPANSION_PER_USE: usize = 256;

/// Adds the elements of a file to `elements`, and gives the one that stands for the file.
pub(super) fn parse(path: &Path, elements: &mut Vec<Element>, report: &mut Report) -> Result<ElementId> {
    let reader = Reader::open(path)?;
    let mut parser = Parser { reader, file: path.into(), elements, open: Vec::new(), content: Content::default() };
    let root = parser.start(String::new(), Vec::new())?;
    while parser.read_text(report)? {
        parser.read_markup(report)?;
    }
    if let [_, .., innermost] = parser.open[..] {
        return Err(parser.reader.cut_off(&format!("</{}>", parser.elements[innermost].name)));
    }
    ensure!(!parser.elements[root].children.is_empty(), parser.reader => Malformed, "the file has no XML element");
    Ok(root)
}

/// The text of the `DataItem` that is open, and what is needed to understand it.
#[derive(Default)]
struct Content {
    entities: Entities,
    /// Set while the item lists its own numbers.
    numbers: Option<NumberParser>,
    /// Its text so far, or else the start of a number.
    pending: Vec<u8>,
    /// How many lines of numbers have ended since the last tag.
    lines: u64,
}

impl Content {
    fn take(&mut self, mut piece: &[u8]) -> Result<()> {
        while self.numbers.is_some()
            && let Some(end) = piece.iter().position(u8::is_ascii_whitespace)
        {
            self.pending.extend_from_slice(&piece[..end]);
            self.end_word()?;
            self.lines += u64::from(piece[end] == b'\n');
            piece = &piece[end + 1..];
        }
        self.pending.extend_from_slice(if self.pending.is_empty() { piece.trim_ascii_start() } else { piece });
        ensure!(self.pending.len() <= MAX_TEXT, Limit, "a text is longer than the limit of {} MiB", MAX_TEXT >> 20);
        Ok(())
    }

    fn end_word(&mut self) -> Result<()> {
        let Some(numbers) = self.numbers.as_mut().filter(|_| !self.pending.is_empty()) else { return Ok(()) };
        if self.pending.contains(&b'&') {
            for word in self.entities.expand(&String::from_utf8_lossy(&self.pending))?.split_whitespace() {
                numbers.push(word.as_bytes())?;
            }
        } else {
            numbers.push(&self.pending)?;
        }
        self.pending.clear();
        Ok(())
    }
}

#[derive(Default)]
struct Entities {
    /// `None` for one that stands for markup or for a file.
    texts: HashMap<String, Option<String>>,
    expanded: usize,
}

impl Entities {
    /// Takes a declaration, from after `!ENTITY`.
    fn declare(&mut self, declaration: &str) -> Result<()> {
        let Some((name, rest)) = declaration.trim().split_once(char::is_whitespace) else { return Ok(()) };
        let quoted = rest.trim_start().strip_prefix(['"', '\'']).and_then(|rest| rest.strip_suffix(['"', '\'']));
        let text = quoted.filter(|text| !text.contains('<')).map(|text| self.expand(text)).transpose()?;
        self.texts.entry(name.into()).or_insert(text);
        Ok(())
    }

    fn expand(&mut self, text: &str) -> Result<String> {
        let mut pieces = text.split('&');
        let mut whole = pieces.next().unwrap_or_default().to_owned();
        for piece in pieces {
            let (name, rest) = piece.split_once(';').unwrap_or(("", piece));
            match self.texts.get(name) {
                Some(Some(known)) => {
                    self.expanded += known.len().saturating_sub(EXPANSION_PER_USE);
                    ensure!(self.expanded <= MAX_EXPANSION, Limit, "the entities stand for too much text");
                    whole += known;
                    whole += rest;
                }
                Some(None) => bail!(Unsupported, "the entity &{name}; stands for markup or a file; use xi:include"),
                None => {
                    // Programs that print their XML leave a `&` in a name as it is.
                    let written = format!("&{piece}");
                    whole += quick_xml::escape::unescape(&written).as_deref().unwrap_or(&written);
                }
            }
        }
        Ok(whole)
    }
}

struct Parser<'e> {
    reader: Reader,
    file: Rc<Path>,
    elements: &'e mut Vec<Element>,
    open: Vec<ElementId>,
    content: Content,
}

impl Parser<'_> {
    /// Whether the text of the open element matters: that of a `DataItem`, or the path of a reference.
    fn is_in_item(&self) -> bool {
        let open = self.open.last().map(|&open| &self.elements[open]);
        open.is_some_and(|open| open.name == "DataItem" || open.get("Reference").is_some())
    }

    /// Reads up to the next `<`. False at the end of the file.
    fn read_text(&mut self, report: &mut Report) -> Result<bool> {
        self.reader.report_progress(report);
        let is_in_item = self.is_in_item();
        let start = self.reader.place();
        let content = &mut self.content;
        content.lines = 0;
        self.reader.until(b'<', |piece| {
            if is_in_item {
                return content.take(piece).map_err(|error| start.lines_later(content.lines).locate(error));
            }
            // An entity that stands for elements would take them with it.
            if piece.contains(&b'&') {
                content.entities.expand(&String::from_utf8_lossy(piece)).context(|| &start)?;
            }
            Ok(())
        })
    }

    /// What stands between the `<` just read and its `>`.
    /// Of a document type only the keyword is read, so that its declarations come as tags of their own.
    fn next_tag(&mut self) -> Result<Vec<u8>> {
        let start = self.reader.place();
        if self.reader.peek(8)? == b"!DOCTYPE" {
            self.reader.until(b'E', |_| Ok(()))?;
            return Ok(b"!".to_vec());
        }
        let mut tag = Vec::new();
        let mut quote = None;
        loop {
            let scanned = tag.len();
            let is_found = self.reader.until(b'>', |piece| {
                tag.extend_from_slice(piece);
                let is_within = tag.len() <= MAX_TEXT || tag.starts_with(b"![CDATA[");
                ensure!(is_within, start => Limit, "a tag is longer than the limit of {} MiB", MAX_TEXT >> 20);
                Ok(())
            })?;
            ensure!(is_found, start => Malformed, "the file ends inside this tag");
            for &byte in &tag[scanned..] {
                quote = match quote {
                    None if matches!(byte, b'"' | b'\'') => Some(byte),
                    _ => quote.filter(|&open| open != byte),
                };
            }
            let is_complete = match &tag[..] {
                [b'!', b'-', b'-', comment @ ..] => comment.ends_with(b"--"),
                [b'!', b'[', section @ ..] => section.ends_with(b"]]"),
                [b'?', ..] => true,
                _ => quote.is_none(),
            };
            if is_complete {
                return Ok(tag);
            }
            tag.push(b'>');
        }
    }

    fn read_markup(&mut self, report: &mut Report) -> Result<()> {
        let place = self.reader.place();
        let tag = self.next_tag()?;
        self.apply(trim(&tag), report).map_err(|error| place.locate(error))
    }

    fn apply(&mut self, tag: &[u8], report: &mut Report) -> Result<()> {
        if let Some(section) = tag.strip_prefix(b"![CDATA[").filter(|_| self.is_in_item()) {
            return self.content.take(section.strip_suffix(b"]]").unwrap_or(section));
        }
        if let Some(declaration) = tag.strip_prefix(b"!ENTITY") {
            return self.content.entities.declare(&decode(declaration, report));
        }
        if tag.starts_with(b"!") || tag.starts_with(b"?") {
            return Ok(());
        }
        self.end_content(report)?;
        if let Some(name) = tag.strip_prefix(b"/") {
            let name = decode(trim(name), report);
            let open = self.open.pop().map_or("", |open| &self.elements[open].name);
            ensure!(!open.is_empty(), Malformed, "</{name}> ends nothing");
            ensure!(open == local(&name), Malformed, "expected </{open}>, found </{name}>");
            return Ok(());
        }
        let text = decode(tag.strip_suffix(b"/").unwrap_or(tag), report);
        let name = text.split(|letter: char| letter.is_ascii_whitespace()).next().unwrap_or_default();
        ensure!(!local(name).is_empty(), Malformed, "a tag has no name");
        let mut attributes = Vec::new();
        for attribute in BytesStart::from_content(&text, name.len()).attributes().with_checks(false) {
            let attribute = attribute.map_err(|cause| error!(Malformed, "<{name}> is no XML: {cause}"))?;
            attributes.push((attribute.key.0.to_owned(), self.content.entities.expand(&attribute.value)?));
        }
        self.start(local(name).into(), attributes)?;
        if tag.ends_with(b"/") {
            self.end_content(report)?;
            self.open.pop();
        }
        Ok(())
    }

    fn start(&mut self, name: String, attributes: Vec<(String, String)>) -> Result<ElementId> {
        ensure!(self.open.len() <= MAX_DEPTH, Limit, "elements nest more than {MAX_DEPTH} deep");
        let id = self.elements.len();
        let element = Element {
            name,
            attributes,
            children: Vec::new(),
            text: String::new(),
            numbers: None,
            file: self.file.clone(),
            place: self.reader.place(),
        };
        if let Some(&parent) = self.open.last() {
            self.elements[parent].children.push(id);
            if element.is_inline() {
                self.content.numbers = Some(NumberParser::new(&element, &self.elements[parent].name)?);
            }
        }
        self.elements.push(element);
        self.open.push(id);
        Ok(id)
    }

    /// Gives the open element the text or the numbers that were read for it.
    fn end_content(&mut self, report: &mut Report) -> Result<()> {
        self.content.end_word()?;
        let Some(element) = self.open.last().map(|&open| &mut self.elements[open]) else { return Ok(()) };
        if let Some(numbers) = self.content.numbers.take() {
            element.numbers = Some(numbers.finish());
        }
        let text = decode(trim(&std::mem::take(&mut self.content.pending)), report);
        element.text += &self.content.entities.expand(&text)?;
        Ok(())
    }
}

/// A name without the prefix of its name space. Those from before XDMF 2 become today's.
fn local(name: &str) -> &str {
    match name.rsplit(':').next().unwrap_or(name) {
        "DataStructure" | "DataTransform" => "DataItem",
        name => name,
    }
}
