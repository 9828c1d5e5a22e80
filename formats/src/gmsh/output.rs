//! Writes the sections of an MSH file and the numbers in them, alike for text and binary.

use std::io::{Result, Write};

use super::input::Version;
use crate::common::output::Output;
use crate::common::text::{NameRules, WriteNumbers};

pub(super) const NAME_RULES: NameRules =
    NameRules { max_len: 127, allowed: |c| c != '"' && c != '\\', starts_with_letter: false, ignores_case: false };

pub(super) struct MshOutput {
    pub(super) output: Output,
    pub(super) version: Version,
    pub(super) binary: bool,
    in_line: bool,
}

impl MshOutput {
    /// Starts a file of version 2.2 or 4.1.
    pub(super) fn new(output: Output, version: Version, binary: bool) -> Result<Self> {
        let mut sink = Self { output, version, binary, in_line: false };
        let number = if version == Version::V2 { "2.2" } else { "4.1" };
        writeln!(sink.output, "$MeshFormat\n{number} {} 8", u8::from(binary))?;
        if binary {
            sink.int(1)?;
        }
        sink.end("MeshFormat").map(|()| sink)
    }

    pub(super) fn begin(&mut self, section: &str) -> Result<()> {
        writeln!(self.output, "${section}")
    }

    pub(super) fn end(&mut self, section: &str) -> Result<()> {
        writeln!(self.output, "{}$End{section}", if self.binary { "\n" } else { "" })
    }

    pub(super) fn int(&mut self, value: i32) -> Result<()> {
        self.number(&value.to_le_bytes(), |output| output.int(value, ""))
    }

    /// A count, or the tag of a node or an element.
    #[inline]
    pub(super) fn size(&mut self, value: u64) -> Result<()> {
        self.number(&value.to_le_bytes(), |output| output.int(value, ""))
    }

    #[inline]
    pub(super) fn floats(&mut self, values: &[f64]) -> Result<()> {
        values.iter().try_for_each(|&value| self.number(&value.to_le_bytes(), |output| output.float(value, "")))
    }

    #[inline]
    pub(super) fn end_line(&mut self) -> Result<()> {
        self.in_line = false;
        if self.binary { Ok(()) } else { self.output.write_all(b"\n") }
    }

    #[inline]
    fn number(&mut self, raw: &[u8], as_text: impl FnOnce(&mut Output) -> Result<()>) -> Result<()> {
        if self.binary {
            return self.output.write_all(raw);
        }
        if std::mem::replace(&mut self.in_line, true) {
            self.output.write_all(b" ")?;
        }
        as_text(&mut self.output)
    }
}
