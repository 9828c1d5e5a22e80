//! A deck as keyword lines and data lines, with includes followed and parameters filled in.

use std::path::Path;

use meshstore::{Error, Result};

use super::keywords::plain;
use crate::Report;
use crate::common::deck::{Dialect, Parameters, Point, id_from};
use crate::common::fail::{bail, ensure, error};
use crate::common::text::{Place, Reader, comma_fields, decode, parse_int, show, trim};

/// A keyword line, with those that continue it.
pub(super) struct Keyword {
    /// In capitals and without blanks.
    pub(super) name: String,
    /// As a message shows it: `*SOLID SECTION`.
    pub(super) shown: String,
    /// The names in capitals, and the values without quotes.
    pub(super) parameters: Vec<(String, String)>,
    pub(super) place: Place,
}

impl Keyword {
    /// The value of a parameter, which is empty for a flag.
    pub(super) fn get(&self, name: &str) -> Option<&str> {
        self.parameters.iter().find(|(known, _)| plain(known) == plain(name)).map(|(_, value)| value.as_str())
    }

    pub(super) fn has(&self, name: &str) -> bool {
        self.get(name).is_some()
    }

    /// The value of a parameter, unless it is missing or empty.
    pub(super) fn named(&self, name: &str) -> Option<&str> {
        self.get(name).filter(|value| !value.is_empty())
    }

    /// The value of a parameter that chooses among words, in capitals; empty if it is missing.
    pub(super) fn choice(&self, name: &str) -> String {
        plain(self.get(name).unwrap_or_default())
    }

    pub(super) fn require(&self, name: &str) -> Result<&str> {
        self.named(name).ok_or_else(|| self.place.locate(error!(Malformed, "{} needs {name}=", self.shown)))
    }

    /// A parameter that is a number. Without a default it is required.
    pub(super) fn number<T: std::str::FromStr>(&self, name: &str, default: Option<T>) -> Result<T> {
        if let (None, Some(default)) = (self.named(name), default) {
            return Ok(default);
        }
        let value = self.require(name)?;
        let wrong = || error!(Malformed, "expected a number for {name}, found {}", show(value.as_bytes()));
        value.parse().map_err(|_| self.place.locate(wrong()))
    }

    /// The error for a parameter that changes the geometry in a way that is not read.
    pub(super) fn unsupported(&self, name: &str) -> Error {
        let value = self.named(name).map(|value| format!(" = {}", show(value.as_bytes()))).unwrap_or_default();
        self.place.locate(error!(Unsupported, "{} with {name}{value} is not supported", self.shown))
    }

    pub(super) fn refuse(&self, names: &[&str]) -> Result<()> {
        names.iter().find(|name| self.has(name)).map_or(Ok(()), |name| Err(self.unsupported(name)))
    }
}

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
}

impl<'a> Lines<'a> {
    pub(super) fn open(path: &Path, report: &'a mut Report) -> Result<Self> {
        let reader = Reader::open(path)?;
        let parameters = Parameters::new(Dialect::Abaqus);
        Ok(Self { place: reader.place(), reader, report, parameters, filled: None, ahead: None })
    }

    /// The next keyword. The data lines before it must have been read.
    pub(super) fn next_keyword(&mut self) -> Result<Option<Keyword>> {
        if self.next_data()? { Err(self.reader.expected("a keyword", self.line())) } else { Ok(self.ahead.take()) }
    }

    /// Goes on in the file that the keyword's `INPUT` names, if it has one.
    pub(super) fn follow_input(&mut self, keyword: &Keyword) -> Result<()> {
        keyword.named("INPUT").map_or(Ok(()), |name| self.reader.include(name))
    }

    /// Moves to the next data line. False at a keyword or at the end.
    #[inline]
    pub(super) fn next_data(&mut self) -> Result<bool> {
        while self.ahead.is_none() && self.reader.advance()? {
            self.reader.report_progress(self.report);
            match trim(self.reader.line()) {
                [] | [b'*'] | [b'*', b'*' | b'-' | b'=' | b'#', ..] => {}
                [b'*', ..] => self.read_keyword()?,
                _ => {
                    self.reader.mark(&mut self.place);
                    self.filled = self.fill_in();
                    return Ok(true);
                }
            }
        }
        Ok(false)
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
        while trim(self.line()).ends_with(b",") && self.reader.advance_to_text()? {
            if !continues_keyword(self.reader.line()) {
                self.reader.put_back();
                break;
            }
            self.filled = self.fill_in();
            fields.extend(self.fields());
        }
        let Some((first, rest)) = fields.split_first() else { bail!(self => Malformed, "a keyword has no name") };
        let capitals = |text: &str| text.split_whitespace().collect::<Vec<_>>().join(" ").to_ascii_uppercase();
        let parameter = |field: &String| {
            let (name, value) = field.split_once('=').unwrap_or((field, ""));
            (capitals(name), value.trim().to_owned())
        };
        let name = first.trim_start_matches('*');
        ensure!(name.len() <= 80 && !name.contains('='), self => Malformed, "{} is no keyword", show(first.as_bytes()));
        let parameters = rest.iter().filter(|field| !field.is_empty()).map(parameter).collect();
        let keyword =
            Keyword { name: plain(name), shown: format!("*{}", capitals(name)), parameters, place: self.place.clone() };
        if keyword.name == "INCLUDE" {
            return self.reader.include(keyword.require("INPUT")?);
        }
        self.ahead = Some(keyword);
        Ok(())
    }
}

/// Whether a line holds parameters. People also leave a comma at the end of a keyword line that data follows.
fn continues_keyword(line: &[u8]) -> bool {
    let first = comma_fields(line).next().unwrap_or_default();
    let is_flag = ["GENERATE", "INTERNAL", "UNSORTED"].iter().any(|flag| first.eq_ignore_ascii_case(flag.as_bytes()));
    is_flag || first.first().is_some_and(u8::is_ascii_alphabetic) && line.contains(&b'=')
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

pub(super) fn skip(keyword: &Keyword, lines: &mut Lines<'_>) -> Result<()> {
    lines.report.count("keywords skipped", &keyword.shown);
    lines.skip_data()
}
