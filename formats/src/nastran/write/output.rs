//! Cards in fixed columns: large field if they hold a real number, and small field if not.

use std::io::Write;
use std::path::Path;

use meshstore::Result;

use crate::common::deck::Floats;
use crate::common::fail::error;
use crate::common::output::Output;
use crate::common::text::{Exponent, NameRules, parse_nastran_float};
use crate::nastran::{LARGE, NAME_COMMENT};

/// The largest id that fits a small field.
pub(super) const MAX_ID: u32 = 99_999_999;

/// Names stand in comments, so they may have any character but a line break.
pub(super) const NAME_RULES: NameRules = NameRules {
    max_len: 200,
    allowed: |c| c == ' ' || !c.is_whitespace(),
    starts_with_letter: false,
    ignores_case: false,
};

const SMALL: usize = 8;

#[derive(Clone, Copy, PartialEq)]
pub(super) enum CardField<'a> {
    Blank,
    Id(u32),
    Real(f64),
    /// At most [`LARGE`] characters, none of which is syntax.
    Word(&'a str),
}

impl<'a> CardField<'a> {
    /// The fields of a kept remainder.
    pub(super) fn kept(remainder: &'a str) -> Result<Vec<Self>> {
        let field = |text: &'a str| match text {
            "" => Ok(Self::Blank),
            _ if text.len() <= LARGE && !text.contains(|c: char| c.is_control() || c == '$') => Ok(Self::Word(text)),
            _ => {
                let real = parse_nastran_float(text.as_bytes());
                real.map(Self::Real).ok_or_else(|| error!(Invalid, "the kept text {text:?} does not fit a field"))
            }
        };
        remainder.split(',').map(field).collect()
    }
}

pub(super) struct CardOutput {
    pub(super) output: Output,
    pub(super) floats: Floats,
    line: Vec<u8>,
}

impl CardOutput {
    pub(super) fn create(path: &Path) -> Result<Self> {
        Ok(Self { output: Output::create(path)?, floats: Floats::new(LARGE, Exponent::Bare), line: Vec::new() })
    }

    pub(super) fn card(&mut self, name: &str, fields: &[CardField<'_>]) -> Result<()> {
        let fields = &fields[..fields.iter().rposition(|field| *field != CardField::Blank).map_or(0, |last| last + 1)];
        let is_wide = |field: &CardField<'_>| {
            matches!(field, CardField::Real(_)) || matches!(field, CardField::Word(word) if word.len() > SMALL)
        };
        let (width, mark) = if fields.iter().any(is_wide) { (LARGE, b'*') } else { (SMALL, b'+') };
        self.line.clear();
        self.line.extend(name.bytes().chain((width == LARGE).then_some(mark)));
        let mut start = 0;
        for (row, fields) in fields.chunks(64 / width).enumerate() {
            if row > 0 {
                self.line.extend([mark, b'\n', mark]);
                start = self.line.len() - 1;
            }
            self.line.resize(start + SMALL, b' ');
            for field in fields {
                let mut put =
                    |text: &str| self.line.extend(std::iter::repeat_n(b' ', width - text.len()).chain(text.bytes()));
                match *field {
                    CardField::Blank => put(""),
                    CardField::Id(id) => put(itoa::Buffer::new().format(id)),
                    CardField::Real(real) => put(&self.floats.text(real)?),
                    CardField::Word(word) => put(word),
                }
            }
        }
        self.line.push(b'\n');
        // Large-field lines come in pairs.
        if width == LARGE && fields.len().div_ceil(4) % 2 == 1 {
            self.line.extend(b"*\n");
        }
        Ok(self.output.write_all(&self.line)?)
    }

    /// Writes whole lines, of which the last may lack its ending.
    pub(super) fn lines(&mut self, text: &str) -> Result<()> {
        text.lines().try_for_each(|line| Ok(writeln!(self.output, "{line}")?))
    }

    /// Writes the comment that names a set, a body or properties.
    pub(super) fn name(&mut self, kind: &str, id: u32, name: &str) -> Result<()> {
        Ok(writeln!(self.output, "{NAME_COMMENT} {kind} {id} {name}")?)
    }
}
