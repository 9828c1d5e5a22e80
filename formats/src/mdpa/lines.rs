//! The lines of an mdpa file without their comments, and the blocks that they form.

use meshstore::Result;

use crate::Report;
use crate::common::fail::{bail, ensure};
use crate::common::text::{Reader, decode, trim, words};

pub(super) struct MdpaLines {
    pub(super) reader: Reader,
    /// The current line, without comments and never blank.
    text: Vec<u8>,
    in_comment: bool,
}

/// The line `Begin NAME ARGUMENT...`.
pub(super) struct Head {
    pub(super) name: String,
    pub(super) arguments: Vec<String>,
}

impl Head {
    pub(super) fn is(&self, name: &str) -> bool {
        self.name.eq_ignore_ascii_case(name)
    }
}

impl MdpaLines {
    pub(super) fn new(reader: Reader) -> Self {
        Self { reader, text: Vec::new(), in_comment: false }
    }

    pub(super) fn text(&self) -> &[u8] {
        trim(&self.text)
    }

    /// Moves to the next line that says something. False at the end of the file.
    pub(super) fn advance(&mut self) -> Result<bool> {
        self.text.clear();
        self.extend()
    }

    /// Adds the next line that says something to the current one.
    pub(super) fn extend(&mut self) -> Result<bool> {
        let start = self.text.len();
        while self.reader.advance()? {
            let mut rest = self.reader.line();
            loop {
                if self.in_comment {
                    let Some(end) = memchr::memmem::find(rest, b"*/") else { break };
                    (rest, self.in_comment) = (&rest[end + 2..], false);
                }
                let comment = memchr::memchr_iter(b'/', rest).find(|at| matches!(rest.get(at + 1), Some(b'/' | b'*')));
                let (text, comment) = rest.split_at(comment.unwrap_or(rest.len()));
                self.text.extend_from_slice(text);
                self.text.push(b' ');
                let Some(inside) = comment.strip_prefix(b"/*") else { break };
                (rest, self.in_comment) = (inside, true);
            }
            if !trim(&self.text[start..]).is_empty() {
                return Ok(true);
            }
            self.text.truncate(start);
        }
        ensure!(!self.in_comment, self.reader => Malformed, "the file ends inside a comment");
        Ok(false)
    }

    /// Moves to the next line of a block. False at the line that ends it.
    pub(super) fn advance_in(&mut self, block: &Head, report: &mut Report) -> Result<bool> {
        let end = || format!("End {}", block.name);
        if !self.advance()? {
            return Err(self.reader.cut_off(&end()));
        }
        self.reader.report_progress(report);
        match self.after("End").map(|mut rest| rest.next()) {
            None => Ok(true),
            Some(Some(name)) if name.eq_ignore_ascii_case(block.name.as_bytes()) => Ok(false),
            Some(_) => Err(self.reader.expected(&end(), self.text())),
        }
    }

    /// The block that the current line begins, if it does.
    pub(super) fn head(&self, report: &mut Report) -> Option<Head> {
        let mut rest = self.after("Begin")?.map(|word| decode(word, report));
        Some(Head { name: rest.next()?, arguments: rest.collect() })
    }

    pub(super) fn require_head(&self, report: &mut Report) -> Result<Head> {
        self.head(report).ok_or_else(|| self.reader.expected("Begin and the name of a block", self.text()))
    }

    /// The first argument of the block just begun. `what` is a phrase such as "a variable".
    pub(super) fn argument<'a>(&self, block: &'a Head, what: &str) -> Result<&'a str> {
        let Some(first) = block.arguments.first() else {
            bail!(self.reader => Malformed, "expected {what} after Begin {}", block.name);
        };
        Ok(first)
    }

    /// Passes over a block and those inside it, with a warning.
    pub(super) fn skip(&mut self, block: &Head, report: &mut Report) -> Result<()> {
        let (mut depth, mut lines) = (1u64, 0u64);
        while depth > 0 {
            if !self.advance()? {
                return Err(self.reader.cut_off(&format!("End {}", block.name)));
            }
            depth = depth + u64::from(self.after("Begin").is_some()) - u64::from(self.after("End").is_some());
            lines += 1;
        }
        if lines > 1 {
            report.count("blocks skipped", &block.name);
        }
        Ok(())
    }

    /// The other words of the line, if its first is `keyword`.
    fn after(&self, keyword: &str) -> Option<impl Iterator<Item = &[u8]>> {
        let mut words = words(&self.text);
        words.next()?.eq_ignore_ascii_case(keyword.as_bytes()).then_some(words)
    }
}
