//! A deck as keyword lines and data lines, with includes followed and parameters filled in.

use std::path::Path;

use meshstore::{Error, Result};

use super::keyword::Keyword;
use super::keywords::plain;
use crate::Report;
use crate::common::deck::{Dialect, Parameters, Point, id_from};
use crate::common::fail::error;
use crate::common::text::{Place, Reader, comma_fields, decode, has_decimal_commas, parse_int, to_text, trim};

pub(super) struct Lines<'a> {
    pub(super) reader: Reader,
    pub(super) report: &'a mut Report,
    pub(super) parameters: Parameters,
    /// The place of the current line.
    pub(super) place: Place,
    /// The current line, if it had parameters to fill in.
    filled: Option<Vec<u8>>,
    /// The keyword that ended the data lines.
    ahead: Option<Keyword>,
    /// Whether what is not interpreted is kept.
    pub(super) keeps_analysis: bool,
    /// The lines of the current keyword so far, if they are to be kept.
    recorded: Option<String>,
}

impl<'a> Lines<'a> {
    pub(super) fn open(path: &Path, report: &'a mut Report) -> Result<Self> {
        let reader = Reader::open(path)?;
        let parameters = Parameters::new(Dialect::Abaqus);
        Ok(Self {
            place: reader.place(),
            reader,
            report,
            parameters,
            filled: None,
            ahead: None,
            keeps_analysis: false,
            recorded: None,
        })
    }

    /// The next keyword. The data lines before it must have been read.
    pub(super) fn next_keyword(&mut self) -> Result<Option<Keyword>> {
        if self.next_data()? { Err(self.reader.expected("a keyword", self.line())) } else { Ok(self.ahead.take()) }
    }

    /// Goes on in the file that the keyword's `INPUT` names, if it has one.
    pub(super) fn follow_input(&mut self, keyword: &Keyword) -> Result<()> {
        let Some(name) = keyword.named("INPUT") else { return Ok(()) };
        self.reader.include(name)?;
        if let Some(recorded) = &mut self.recorded {
            *recorded = without_input(&keyword.text);
        }
        Ok(())
    }

    /// Starts to note the keyword and its data lines as the deck has them, if the analysis is kept.
    pub(super) fn record(&mut self, keyword: &Keyword) {
        self.recorded = self.keeps_analysis.then(|| keyword.text.clone());
    }

    /// Stops noting lines, and gives them.
    pub(super) fn take_recorded(&mut self) -> Option<String> {
        self.recorded.take()
    }

    /// Reports something that the model has no place for, and that the kept analysis may have.
    pub(super) fn report_skipped(&mut self, what: &str, name: &str) {
        let fate = if self.keeps_analysis { "skipped in the mesh, and kept for --analysis" } else { "skipped" };
        self.report.count(&format!("{what} {fate}"), name);
    }

    /// Warns if the numbers on the current line seem to be written as `1,5`.
    pub(super) fn check_commas(&mut self) {
        if has_decimal_commas(self.line()) {
            self.warn_of_commas();
        }
    }

    pub(super) fn warn_of_commas(&mut self) {
        let warning = "lines whose numbers may have decimal commas, which are read as separating fields";
        self.report.count(warning, &self.place.to_string());
    }

    /// Moves to the next data line. False at a keyword or at the end.
    #[inline]
    pub(super) fn next_data(&mut self) -> Result<bool> {
        while self.ahead.is_none() && self.reader.advance()? {
            self.reader.report_progress(self.report);
            match trim(self.reader.line()) {
                // A blank line can stand for a line of defaults.
                [] => self.record_line(),
                line @ [b'*', ..] if is_comment(line) => {}
                [b'*', ..] => self.read_keyword()?,
                _ => {
                    self.record_line();
                    self.reader.mark(&mut self.place);
                    self.filled = self.fill_in();
                    return Ok(true);
                }
            }
        }
        Ok(false)
    }

    #[inline]
    fn record_line(&mut self) {
        if let Some(recorded) = &mut self.recorded {
            push_line(recorded, self.reader.line());
        }
    }

    pub(super) fn skip_data(&mut self) -> Result<()> {
        while self.next_data()? {}
        Ok(())
    }

    /// The current data line.
    #[inline]
    pub(super) fn line(&self) -> &[u8] {
        self.filled.as_deref().unwrap_or(self.reader.line())
    }

    pub(super) fn text(&mut self) -> String {
        decode(trim(self.filled.as_deref().unwrap_or(self.reader.line())), self.report)
    }

    /// The fields of the current line, without quotes.
    pub(super) fn fields(&mut self) -> Vec<String> {
        let line = self.filled.as_deref().unwrap_or(self.reader.line());
        comma_fields(line).map(|field| decode(field, self.report).replace('"', "")).collect()
    }

    /// The numbers on the next data line, if there is one. Blank fields are 0.
    pub(super) fn next_numbers(&mut self) -> Result<Option<Vec<f64>>> {
        if !self.next_data()? {
            return Ok(None);
        }
        self.check_commas();
        comma_fields(self.line()).map(|field| self.float(field, "a number")).collect::<Result<_>>().map(Some)
    }

    /// A field as a float, which is 0 if the field is blank.
    #[inline]
    pub(super) fn float(&self, field: &[u8], what: &str) -> Result<f64> {
        if field.is_empty() { Ok(0.0) } else { self.reader.float(field, what) }
    }

    /// An integer, which a parameter may have given a decimal point.
    pub(super) fn int(&self, field: &[u8], what: &str) -> Result<i64> {
        let whole = field.strip_suffix(b".0").or(field.strip_suffix(b".")).unwrap_or(field);
        parse_int::<i32>(whole).map(i64::from).ok_or_else(|| match parse_int::<i128>(whole) {
            Some(number) => self.locate(error!(Limit, "{number} is past the limit of {}", i32::MAX)),
            None => self.reader.expected(what, field),
        })
    }

    pub(super) fn id(&self, field: &[u8], what: &str) -> Result<u32> {
        id_from(self.int(field, what)?).map_err(|error| self.locate(error))
    }

    pub(super) fn locate(&self, error: Error) -> Error {
        self.place.locate(error)
    }

    /// The current line with each `<name>` that has a value replaced, if there is any.
    #[inline]
    fn fill_in(&self) -> Option<Vec<u8>> {
        let line = self.reader.line();
        if self.parameters.is_empty() || !line.contains(&b'<') {
            return None;
        }
        let mut filled = Vec::new();
        for piece in line.split_inclusive(|&byte| byte == b'>') {
            let start = piece.iter().rposition(|&byte| byte == b'<').filter(|_| piece.ends_with(b">"));
            let value = |start: usize| self.parameters.get(str::from_utf8(&piece[start + 1..piece.len() - 1]).ok()?);
            match start.and_then(|start| Some((start, value(start)?))) {
                Some((start, value)) => filled.extend(piece[..start].iter().chain(value.to_string().as_bytes())),
                None => filled.extend(piece),
            }
        }
        Some(filled)
    }

    fn read_keyword(&mut self) -> Result<()> {
        self.reader.mark(&mut self.place);
        self.filled = self.fill_in();
        let mut fields = self.fields();
        let mut text = String::new();
        push_line(&mut text, self.reader.line());
        let mut is_open = trim(self.line()).ends_with(b",");
        while is_open && self.reader.advance()? {
            let line = trim(self.reader.line());
            if is_comment(line) {
                continue;
            }
            if !line.is_empty() && !continues_keyword(line) {
                self.reader.put_back();
                break;
            }
            is_open = line.is_empty() || line.ends_with(b",");
            push_line(&mut text, line);
            self.filled = self.fill_in();
            fields.extend(self.fields());
        }
        let keyword = Keyword::new(&fields, text, self.place.clone(), self.report)?;
        if keyword.name == "INCLUDE" {
            return self.reader.include(keyword.require("INPUT")?);
        }
        self.ahead = Some(keyword);
        Ok(())
    }
}

fn is_comment(line: &[u8]) -> bool {
    matches!(line, [b'*'] | [b'*', b'*' | b'-' | b'=' | b'#', ..])
}

fn push_line(text: &mut String, line: &[u8]) {
    text.push_str(&to_text(trim(line)));
    text.push('\n');
}

/// A keyword's lines as one, without its `INPUT`.
fn without_input(text: &str) -> String {
    let is_input = |field: &str| field.split_once('=').is_some_and(|(name, _)| "INPUT".starts_with(&plain(name)));
    let fields = text.lines().flat_map(|line| comma_fields(line.as_bytes())).map(to_text);
    fields.filter(|field| !is_input(field)).collect::<Vec<_>>().join(", ") + "\n"
}

/// Whether a line holds parameters. People also leave a comma at the end of a keyword line that data follows.
fn continues_keyword(line: &[u8]) -> bool {
    const FLAGS: [&str; 6] = ["GENERATE", "INTERNAL", "UNSORTED", "SHIFT", "POLE", "ALLNODES"];
    let first = plain(&to_text(comma_fields(line).next().unwrap_or_default()));
    // A set may be called GEN or INT, so only the whole word is a flag here.
    FLAGS.contains(&first.as_str()) || first.starts_with(|c: char| c.is_ascii_alphabetic()) && line.contains(&b'=')
}

/// Adds the ids of a line that has nothing else. Otherwise `ids` stays as it was, and the result is false.
#[inline]
pub(super) fn plain_ids(mut line: &[u8], ids: &mut Vec<u32>) -> bool {
    let before = ids.len();
    loop {
        line = line.trim_ascii_start();
        let (start, mut id) = (line.len(), 0u32);
        while let [digit @ b'0'..=b'9', rest @ ..] = line {
            (id, line) = (id.wrapping_mul(10).wrapping_add((digit - b'0').into()), rest);
        }
        match (start - line.len(), line.trim_ascii_start()) {
            (0, []) => return true,
            (1..=9, [b',', rest @ ..] | rest @ []) => line = rest,
            _ => break,
        }
        ids.push(id);
    }
    ids.truncate(before);
    false
}

/// The three numbers from `first` on, which are 0 past the end.
pub(super) fn point_at(numbers: &[f64], first: usize) -> Point {
    std::array::from_fn(|axis| numbers.get(first + axis).copied().unwrap_or(0.0))
}
