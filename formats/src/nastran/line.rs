//! One line of bulk data in small, large or free field, and the lines that are no bulk data.

use std::path::Path;

use meshstore::Result;

use super::NAME_COMMENT;
use super::card::Fields;
use super::elements::ElementCard;
use super::names::is_read;
use super::preamble::{is_mesh_card, is_statement, is_title};
use crate::common::fail::{bail, ensure};
use crate::common::text::{
    Reader, columns, expand_tabs, parse_int, parse_nastran_float, strip_prefix_ignoring_case, to_text, trim, unquote,
    words,
};

#[derive(Clone, Default)]
pub(super) struct Line {
    /// The first field in capitals: a card's name, or the label that this line continues.
    pub(super) first: Vec<u8>,
    pub(super) fields: Fields,
    /// The label in the last field in capitals, without its first character.
    pub(super) label: Vec<u8>,
    /// All of it but its comment, with a line ending, if the analysis is kept.
    pub(super) text: Vec<u8>,
}

impl Line {
    pub(super) fn continues(&self) -> bool {
        matches!(self.first.first(), None | Some(b'+' | b'*'))
    }

    pub(super) fn is_large(&self) -> bool {
        self.first.starts_with(b"*") || self.first.ends_with(b"*")
    }

    /// The label that a continuation answers to.
    pub(super) fn parent(&self) -> &[u8] {
        self.first.get(1..).unwrap_or_default()
    }

    fn split(&mut self, text: &[u8]) {
        self.first.clear();
        self.fields.clear();
        self.label.clear();
        if memchr::memchr(b',', text.get(..72).unwrap_or(text)).is_some() {
            self.split_free(text);
        } else {
            let text = expand_tabs(text);
            self.first.extend(columns(&text, 0, 8).iter().filter(|&&byte| byte != b' '));
            let width = if self.is_large() { 16 } else { 8 };
            (8..72).step_by(width).for_each(|start| self.fields.push(columns(&text, start, width)));
            if let [b'+' | b'*', label @ ..] = columns(&text, 72, 8) {
                self.label.extend(label.iter().filter(|&&byte| byte != b' '));
            }
            if !self.continues() && columns(&text, 0, 8).contains(&b' ') && !self.is_large() {
                // Blanks set the fields apart, and the columns mean nothing.
                self.split_free(&words(&text).collect::<Vec<_>>().join(&b','));
            }
        }
        self.first.make_ascii_uppercase();
        self.label.make_ascii_uppercase();
    }

    fn split_free(&mut self, text: &[u8]) {
        let mut fields: Vec<_> = text.split(|&byte| byte == b',').map(trim).collect();
        let lead: Vec<_> = words(fields[0]).collect();
        // A line that starts with a number has left out the first field.
        let is_data = lead.first().is_none_or(|word| !word.starts_with(b"+") && parse_nastran_float(word).is_some());
        // So has one that starts past that field, unless it is a card of the mesh.
        let is_card = || is_read(String::from_utf8_lossy(lead[0]).to_ascii_uppercase().trim_end_matches('*'));
        let is_data = is_data || text.starts_with(&[b' '; 8]) && !is_card();
        fields.splice(..1, is_data.then_some(&b""[..]).into_iter().chain(lead));
        self.first = fields.remove(0).to_vec();
        self.fields.clear();
        self.label.clear();
        while fields.pop_if(|field| field.is_empty()).is_some() {}
        let each = if self.is_large() { 4 } else { 8 };
        let is_mark = |field: &[u8]| field == b"*" || field.starts_with(b"+") && parse_nastran_float(field).is_none();
        let is_last = fields.len() == each + 1;
        let is_label = |field: &mut &[u8]| {
            let is_word = || field.first().is_some_and(|byte| byte.is_ascii_alphabetic() || *byte == b'*');
            is_mark(field) || is_last && (is_word() || field.starts_with(b"+") && parse_int::<i64>(field).is_some())
        };
        if let Some(label) = fields.pop_if(is_label) {
            self.label.extend(&label[1..]);
        }
        // A line with more fields than a card has room for runs on, as if it had been continued.
        fields.into_iter().filter(|field| !is_mark(field)).for_each(|field| self.fields.push(field));
        if self.fields.len() == 0 {
            self.fields.push(b"");
        }
        self.fields.pad(each);
    }
}

/// What a line is.
#[derive(PartialEq)]
pub(super) enum Found {
    Bulk,
    /// A comment that names something.
    Name,
    /// The `BEGIN` of a superelement, or of another model within the deck.
    Begin,
    End,
}

#[derive(Clone, Copy, PartialEq)]
enum Section {
    Unknown,
    Control,
    Bulk,
    Ended,
}

/// The lines of a deck, with includes followed.
pub(super) struct Lines {
    pub(super) reader: Reader,
    pub(super) line: Line,
    section: Section,
    /// Whether `BEGIN BULK` comes before any card of the mesh, so that all above it is control.
    starts_with_control: bool,
    is_first: bool,
    pub(super) has_title: bool,
    pub(super) has_control: bool,
    /// The lines of executive and case control, if the analysis is kept.
    pub(super) control: Option<String>,
    pub(super) has_begun: bool,
    /// Whether `BEGIN BULK` has come without its `ENDDATA`, and whether the last line had no line ending.
    pub(super) awaits_end: bool,
    pub(super) ends_in_line: bool,
}

impl Lines {
    pub(super) fn open(path: &Path) -> Result<Self> {
        // A fault that stops this look ahead is reported when the reading itself comes to it.
        let starts_with_control = Self::new(path, false)?.finds_begin().unwrap_or(false);
        Self::new(path, starts_with_control)
    }

    fn new(path: &Path, starts_with_control: bool) -> Result<Self> {
        Ok(Self {
            reader: Reader::open(path)?,
            line: Line::default(),
            section: Section::Unknown,
            starts_with_control,
            is_first: true,
            has_title: false,
            has_control: false,
            control: None,
            has_begun: false,
            awaits_end: false,
            ends_in_line: false,
        })
    }

    /// Whether `BEGIN BULK` comes before any card of the mesh.
    fn finds_begin(&mut self) -> Result<bool> {
        loop {
            match self.advance()? {
                Found::Begin => {
                    return Ok(!to_text(self.reader.line()).contains(|c: char| c.is_ascii_digit()) || self.has_control);
                }
                Found::End => return Ok(false),
                Found::Bulk if self.section == Section::Bulk => return Ok(false),
                Found::Bulk | Found::Name => {}
            }
        }
    }

    pub(super) fn advance(&mut self) -> Result<Found> {
        while self.section != Section::Ended && self.reader.advance()? {
            self.ends_in_line = self.reader.line_is_open();
            let whole = self.reader.line();
            let text = &whole[..memchr::memchr(b'$', whole).unwrap_or(whole.len())];
            let starts = |word| strip_prefix_ignoring_case(trim(text), word).is_some();
            match trim(text).first().map(u8::to_ascii_uppercase) {
                None if strip_prefix_ignoring_case(whole, NAME_COMMENT).is_some() => return Ok(Found::Name),
                None | Some(b'#') => {}
                Some(b'/') if self.section != Section::Control => {}
                // A directive of OptiStruct's that names a value.
                Some(b'%') if self.section == Section::Bulk => self.keep_control(),
                Some(b'I') if starts("INCLUDE") => self.include()?,
                Some(b'E') if starts("ENDDATA") => (self.section, self.awaits_end) = (Section::Ended, false),
                Some(b'B') if starts("BEGIN") => {
                    self.section = Section::Bulk;
                    self.has_begun = true;
                    self.awaits_end = true;
                    return Ok(Found::Begin);
                }
                _ => {
                    self.line.split(text);
                    if self.section != Section::Bulk {
                        let is_mesh = is_mesh_card(&self.line.first, &self.line.fields);
                        if std::mem::take(&mut self.is_first) && !is_mesh && is_title(text) {
                            self.has_title = true;
                            continue;
                        }
                        self.section = if is_mesh { Section::Bulk } else { self.section_of(text) };
                    }
                    if self.section == Section::Control {
                        self.keep_control();
                        continue;
                    }
                    let is_whole = !has_comma_in_columns(text, &self.line.first);
                    ensure!(is_whole, self.reader => Malformed, "the card seems to have decimal commas; write 1.5, not 1,5");
                    if self.control.is_some() {
                        self.line.text.clear();
                        self.line.text.extend_from_slice(text.trim_ascii_end());
                        self.line.text.push(b'\n');
                    }
                    return Ok(Found::Bulk);
                }
            }
        }
        Ok(Found::End)
    }

    fn keep_control(&mut self) {
        let line = self.reader.line().trim_ascii_end();
        self.has_control |= !trim(line).eq_ignore_ascii_case(b"CEND");
        if let Some(control) = &mut self.control {
            *control += &to_text(line);
            control.push('\n');
        }
    }

    /// The section that a line is in, before any card of the mesh. Bulk data need not start with `BEGIN BULK`.
    fn section_of(&self, text: &[u8]) -> Section {
        let name = &self.line.first;
        let is_setting = text.contains(&b'=') && !self.line.continues() && !name.starts_with(b"=") && name != b"DEQATN";
        if self.starts_with_control || is_statement(text) || is_setting { Section::Control } else { self.section }
    }

    /// Follows an `INCLUDE`, whose quoted name may go on over several lines.
    fn include(&mut self) -> Result<()> {
        let mut name = trim(&trim(self.reader.line())["INCLUDE".len()..]).to_vec();
        name.drain(..name.iter().take_while(|byte| b", \t".contains(byte)).count());
        let end = match name.first().copied() {
            Some(quote @ (b'\'' | b'"')) => loop {
                if let Some(end) = memchr::memchr(quote, &name[1..]) {
                    break end + 2;
                }
                if name.len() > 4096 || !self.reader.advance()? {
                    bail!(self.reader => Malformed, "the name after INCLUDE has no closing quote");
                }
                name.extend(trim(self.reader.line()));
            },
            _ => memchr::memchr(b'$', &name).unwrap_or(name.len()),
        };
        let name = crate::common::text::decode(trim(unquote(&name[..end])), &mut crate::Report::new());
        self.reader.include(&name)
    }
}

/// Whether a card of the mesh sets its first fields apart by blanks, and then has a comma within a number.
#[inline]
fn has_comma_in_columns(text: &[u8], name: &[u8]) -> bool {
    let Some(comma) = memchr::memchr(b',', text.get(..72).unwrap_or(text)) else { return false };
    let is_digit = |at: Option<usize>| at.and_then(|at| text.get(at)).is_some_and(u8::is_ascii_digit);
    is_digit(comma.checked_sub(1))
        && is_digit(Some(comma + 1))
        && words(&text[..comma]).count() > 2
        && !text.contains(&b'.')
        && matches!(to_text(name).trim_end_matches('*'), name if is_read(name) && ElementCard::named(name).is_none())
}
