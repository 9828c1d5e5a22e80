//! The Fortran format line that gives the columns of a block.

use meshstore::Result;

use crate::common::text::{Reader, columns, parse_int, trim};

/// The most fields on a line, and the widest field.
const MAX_COUNT: usize = 1000;

pub(super) struct Columns {
    /// The start and the width of each field.
    spans: Vec<(usize, usize)>,
    /// How many fields at the start are integers.
    pub(super) integers: usize,
}

impl Columns {
    /// Reads the next line, which is one like `(3i9,6e21.13e3)`.
    pub(super) fn read(reader: &mut Reader) -> Result<Self> {
        const WHAT: &str = "a format such as (3i9,6e21.13)";
        if !reader.advance_to_text()? {
            return Err(reader.cut_off(WHAT));
        }
        Self::parse(reader.line()).ok_or_else(|| reader.expected(WHAT, reader.line()))
    }

    fn parse(line: &[u8]) -> Option<Self> {
        let inner = trim(line).strip_prefix(b"(")?.split(|&byte| byte == b')').next()?.to_ascii_lowercase();
        let (mut spans, mut integers, mut start) = (Vec::new(), 0, 0);
        let small = |digits: &[u8]| parse_int(digits).filter(|number| (1..=MAX_COUNT).contains(number));
        for item in inner.split(|&byte| byte == b',').map(trim) {
            // A scale factor, as in 1p6e16.9, changes no column.
            let item = item.rsplit(|&byte| byte == b'p').next().filter(|item| !item.is_empty());
            let Some(item) = item else { continue };
            let (count, rest) = item.split_at(item.iter().position(u8::is_ascii_alphabetic)?);
            let count = if count.is_empty() { 1 } else { small(count)? };
            if rest == b"x" {
                start += count;
                continue;
            }
            let width = small(rest[1..].split(|&byte| byte == b'.').next()?)?;
            integers += if rest[0] == b'i' && integers == spans.len() { count } else { 0 };
            spans.extend((0..count).map(|field| (start + field * width, width)));
            start += count * width;
            if spans.len() > MAX_COUNT {
                return None;
            }
        }
        (integers > 0).then_some(Self { spans, integers })
    }

    pub(super) fn len(&self) -> usize {
        self.spans.len()
    }

    /// The integers past the last column, each as wide as it. Some programs put a whole element on one line.
    pub(super) fn overflow<'a>(&self, line: &'a [u8]) -> impl Iterator<Item = &'a [u8]> {
        let (start, width) = self.spans.last().copied().unwrap_or((0, 1));
        let fields = line.get(start + width..).unwrap_or_default().chunks(width).map(trim);
        fields.take_while(|field| parse_int::<u32>(field).is_some())
    }

    /// The trimmed fields of a line, as far as it goes.
    pub(super) fn fields<'a>(&'a self, line: &'a [u8]) -> impl Iterator<Item = &'a [u8]> {
        let end = line.trim_ascii_end().len();
        self.spans.iter().take_while(move |span| span.0 < end).map(|&(start, width)| columns(line, start, width))
    }
}
