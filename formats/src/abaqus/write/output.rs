//! Data lines and labels within the limits of Abaqus.

use std::io::{self, Write};
use std::rc::Rc;

use foldhash::{HashMap, HashSet};
use meshstore::Result;

use crate::Report;
use crate::abaqus::spelling::{MAX_LABEL_LENGTH, is_allowed, is_plain_label, starts_well};
use crate::common::output::Output;
use crate::common::text::{NameRules, Names};

pub(super) const LINE_WIDTH: usize = 256;
const LINE_FIELDS: usize = 16;

pub(super) struct DeckOutput {
    output: Output,
    /// The fields and the characters on the open data line.
    fields: usize,
    width: usize,
}

impl DeckOutput {
    pub(super) fn new(output: Output) -> Self {
        Self { output, fields: 0, width: 0 }
    }

    /// Adds a field to the data line, which is continued if it is full.
    #[inline]
    pub(super) fn field(&mut self, text: &str) -> Result<()> {
        if self.fields == LINE_FIELDS || self.fields > 0 && self.width + text.len() + 3 > LINE_WIDTH {
            self.output.write_all(b",\n")?;
            (self.fields, self.width) = (0, 0);
        } else if self.fields > 0 {
            self.output.write_all(b", ")?;
        }
        (self.fields, self.width) = (self.fields + 1, self.width + text.len() + 2);
        Ok(self.output.write_all(text.as_bytes())?)
    }

    /// Adds an id, which may be one of an instance.
    #[inline]
    pub(super) fn id(&mut self, instance: Option<&str>, id: u32) -> Result<()> {
        match instance {
            Some(instance) => self.field(&format!("{instance}.{id}")),
            None => self.field(itoa::Buffer::new().format(id)),
        }
    }

    /// Ends the data line, if one is open.
    pub(super) fn end_line(&mut self) -> Result<()> {
        if self.fields > 0 {
            self.output.write_all(b"\n")?;
        }
        (self.fields, self.width) = (0, 0);
        Ok(())
    }

    /// Writes whole lines, of which the last may lack its ending.
    pub(super) fn lines(&mut self, text: &str) -> Result<()> {
        for line in text.lines() {
            writeln!(self.output, "{line}")?;
        }
        Ok(())
    }

    pub(super) fn finish(self) -> Result<()> {
        self.output.finish()
    }
}

impl Write for DeckOutput {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        self.output.write(bytes)
    }

    fn flush(&mut self) -> io::Result<()> {
        self.output.flush()
    }
}

/// The names in the analysis that is written, in capitals, and whether each has quotes there.
pub(super) type Mentions = Rc<HashMap<String, bool>>;

/// The labels of one name space.
pub(super) struct Labels {
    names: Names,
    mentions: Mentions,
    /// The mentions that have been given out.
    given: HashSet<String>,
}

impl Labels {
    pub(super) fn new(mentions: &Mentions) -> Self {
        let names = Names::new(NameRules {
            max_len: MAX_LABEL_LENGTH,
            allowed: is_allowed,
            starts_with_letter: false,
            ignores_case: true,
        });
        Self { names, mentions: mentions.clone(), given: HashSet::default() }
    }

    /// A new label for a name of the model. A change is reported. A name that the analysis uses is spelled as it is there.
    pub(super) fn fresh(&mut self, name: &str, report: &mut Report) -> String {
        let label = self.invent(name);
        let key = name.to_uppercase();
        match self.mentions.get(&key) {
            Some(&is_quoted) if !name.is_empty() && (is_quoted || !is_plain_label(name)) && self.given.insert(key) => {
                if is_quoted {
                    format!("\"{name}\"")
                } else {
                    name.to_owned()
                }
            }
            _ => {
                Names::report_change(name, &label, report);
                label
            }
        }
    }

    /// A new label, which starts with a letter or, as those of Abaqus itself do, with an underscore.
    pub(super) fn invent(&mut self, name: &str) -> String {
        self.names.invent(&if starts_well(name) { name.to_owned() } else { format!("N_{name}") })
    }

    /// As [`Names::reserve`].
    pub(super) fn reserve<'n>(&mut self, names: impl Iterator<Item = &'n str>) {
        self.names.reserve(names.filter(|name| starts_well(name)));
    }
}
