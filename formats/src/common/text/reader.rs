//! The streaming reader under every text format, and its lines.

use std::io::{self, Read};
use std::ops::Range;
use std::path::Path;
use std::sync::Arc;

use meshstore::{Context, Error, Result};

use super::commas::is_comma_number;
use super::encoding::{UTF8_MARK, normalize, show};
use super::fields::{is_blank, trim};
use super::parse::{parse_float, parse_int};
use super::place::{Place, Spot};
use crate::Report;
use crate::common::fail::{ensure, error};
use crate::common::input::{self, Position, Stream};

/// The longest line or token, in bytes. A line that is read token by token may have any length.
pub(super) const MAX_LINE: usize = 16 << 20;
/// How much is read at once: small enough to stay in the processor's cache.
pub(super) const WINDOW: usize = 128 << 10;

/// Reads a file through a small window: by lines, by tokens or as raw bytes, in any mix.
///
/// All three take from one cursor. So after a token, the next line is the rest of the token's line.
pub(crate) struct Reader {
    pub(super) path: Arc<Path>,
    stream: Stream,
    position: Position,
    window: Vec<u8>,
    /// The unread bytes of the window are `at..end`.
    pub(super) at: usize,
    end: usize,
    /// The bytes that have left the window.
    passed: u64,
    reported: u64,
    /// The line or token read last, in the window, and its line number.
    pub(super) current: Range<usize>,
    pub(super) number: u64,
    /// The line number of the cursor.
    pub(super) cursor_line: u64,
    pub(super) binary: bool,
    padding: Padding,
    /// The file that included this one.
    pub(super) outer: Option<Box<Reader>>,
    /// How many files have been included so far.
    pub(super) included: usize,
}

/// What is known of NUL bytes in a file's text.
#[derive(Clone, Copy, PartialEq)]
enum Padding {
    Unseen,
    /// They fill the end of the file from the middle of a line, which has not been reported yet.
    FromWithinLine,
    /// They have been dealt with, or text follows them, which makes them damage and no padding.
    Settled,
}

impl Reader {
    pub(crate) fn open(path: &Path) -> Result<Self> {
        let (stream, position) = input::open(path)?;
        Ok(Self {
            path: path.into(),
            stream: normalize(stream).context(|| path.display())?,
            position,
            window: vec![0; WINDOW],
            at: 0,
            end: 0,
            passed: 0,
            reported: 0,
            current: 0..0,
            number: 1,
            cursor_line: 1,
            binary: false,
            padding: Padding::Unseen,
            outer: None,
            included: 0,
        })
    }

    /// Moves to the next line, which may end in LF, CRLF or CR. False at the end of the outermost file.
    pub(crate) fn advance(&mut self) -> Result<bool> {
        let mut searched = 0;
        let (mut length, mut ending) = loop {
            let unread = self.unread();
            let found = memchr::memchr2(b'\n', b'\r', &unread[searched..]).map(|offset| searched + offset);
            searched = found.unwrap_or(unread.len());
            match unread[searched..] {
                [b'\r', b'\n', ..] => break (searched, 2),
                [b'\n', ..] | [b'\r', _, ..] => break (searched, 1),
                _ => {}
            }
            if self.refill()? {
                continue;
            }
            if self.at < self.end {
                break (searched, usize::from(found.is_some()));
            }
            if !self.leave_include() {
                return Ok(false);
            }
        };
        if self.padding == Padding::Unseen && self.unread()[..length].last() == Some(&0) {
            let text = self.unread()[..length].iter().rposition(|&byte| byte != 0).map_or(0, |last| last + 1);
            self.padding = Padding::Settled;
            if self.drop_padding(text)? {
                (length, ending) = (text, 0);
            }
        }
        // Files that were joined end to end have marks in the middle.
        let mark = if self.unread().starts_with(UTF8_MARK) { UTF8_MARK.len() } else { 0 };
        self.current = self.at + mark..self.at + length;
        self.at += length + ending;
        self.number = self.cursor_line;
        self.cursor_line += u64::from(ending > 0);
        Ok(true)
    }

    /// Ends the file after `length` unread bytes, if only NUL bytes and blanks follow, as where it fills a block.
    #[cold]
    fn drop_padding(&mut self, length: usize) -> Result<bool> {
        loop {
            if !self.unread()[length..].iter().all(|&byte| byte == 0 || is_blank(byte)) {
                return Ok(false);
            }
            if !self.refill()? {
                break;
            }
        }
        self.end = self.at + length;
        if !trim(self.unread()).is_empty() {
            self.padding = Padding::FromWithinLine;
        }
        Ok(true)
    }

    /// Goes to the end of the current file. [`Reader::advance`] then returns to the one that included it, if any did.
    pub(crate) fn skip_file(&mut self) {
        self.stream = Box::new(io::empty());
        self.at = self.end;
    }

    /// Moves to the next line that is not blank.
    pub(crate) fn advance_to_text(&mut self) -> Result<bool> {
        while self.advance()? {
            if !trim(self.line()).is_empty() {
                return Ok(true);
            }
        }
        Ok(false)
    }

    /// The line or token read last, without its line ending.
    #[inline]
    pub(crate) fn line(&self) -> &[u8] {
        &self.window[self.current.clone()]
    }

    /// Steps back over the line or token just read, so that it is read again.
    pub(crate) fn put_back(&mut self) {
        self.at = self.current.start;
        self.cursor_line = self.number;
    }

    /// The place of what was read last.
    pub(crate) fn place(&self) -> Place {
        let spot = if self.binary { Spot::Byte(self.passed + self.at as u64) } else { Spot::Line(self.number) };
        Place { file: self.path.clone(), spot }
    }

    /// Puts the place of what was read last in front of `error`.
    #[cold]
    pub(crate) fn locate(&self, error: Error) -> Error {
        self.place().locate(error)
    }

    /// The error for finding `field` in place of `what`, which is a phrase such as "a node id".
    #[cold]
    pub(crate) fn expected(&self, what: &str, field: &[u8]) -> Error {
        let found = if trim(field).is_empty() { "nothing".to_owned() } else { show(trim(field)) };
        let hint = if is_comma_number(field) { "; write a decimal point in place of the comma" } else { "" };
        self.locate(error!(Malformed, "expected {what}, found {found}{hint}"))
    }

    /// The error for a file that ends in place of `what`.
    #[cold]
    pub(crate) fn cut_off(&self, what: &str) -> Error {
        self.locate(error!(Malformed, "expected {what}, but the file ends here"))
    }

    /// A field of the current line as an integer.
    #[inline]
    pub(crate) fn int<T: TryFrom<i128>>(&self, field: &[u8], what: &str) -> Result<T> {
        parse_int(field).ok_or_else(|| self.expected(what, field))
    }

    /// A field of the current line as a float.
    #[inline]
    pub(crate) fn float(&self, field: &[u8], what: &str) -> Result<f64> {
        parse_float(field).ok_or_else(|| self.expected(what, field))
    }

    /// Reports how much of the outermost file has been read. Cheap enough to call for every line.
    #[inline]
    pub(crate) fn report_progress(&mut self, report: &mut Report) {
        if self.padding == Padding::FromWithinLine {
            self.padding = Padding::Settled;
            report.warn(format_args!(
                "{}: NUL bytes fill the file from within this line, so it may be cut off",
                self.place()
            ));
        }
        if self.reported != self.passed && self.outer.is_none() {
            self.reported = self.passed;
            self.position.report(report);
        }
    }

    /// Up to `count` bytes ahead of the cursor, which stays. The current line is forgotten.
    pub(crate) fn peek(&mut self, count: usize) -> Result<&[u8]> {
        while self.unread().len() < count && self.refill()? {}
        Ok(self.unread().get(..count).unwrap_or(self.unread()))
    }

    #[inline]
    pub(super) fn unread(&self) -> &[u8] {
        &self.window[self.at..self.end]
    }

    /// Moves the unread bytes to the front of the window and reads more behind them. False if there are no more.
    #[cold]
    pub(super) fn refill(&mut self) -> Result<bool> {
        if self.at > 0 {
            self.window.copy_within(self.at..self.end, 0);
            self.passed += self.at as u64;
            self.end -= self.at;
            self.at = 0;
        }
        self.current = 0..0;
        if self.end == self.window.len() {
            self.number = self.cursor_line;
            ensure!(self.end < MAX_LINE, self => Limit, "a line is longer than the limit of {} MiB", MAX_LINE >> 20);
            self.window.resize(2 * self.end, 0);
        }
        loop {
            match self.stream.read(&mut self.window[self.end..]) {
                Ok(count) => {
                    self.end += count;
                    return Ok(count > 0);
                }
                Err(cause) if cause.kind() == io::ErrorKind::Interrupted => {}
                Err(cause) => return Err(self.locate(cause.into())),
            }
        }
    }
}
