//! The sections of an MSH file and the numbers in them, alike for text and binary.

use meshstore::{Error, GeometricEntity, Result};

use crate::Report;
use crate::common::fail::{bail, ensure};
use crate::common::text::{ByteOrder, Reader, decode, show, strip_prefix_ignoring_case, trim};

#[derive(Clone, Copy, Debug, PartialEq, PartialOrd)]
pub(super) enum Version {
    V1,
    V2,
    V40,
    V41,
}

/// A little-endian tag or coordinate.
pub(super) type Word = [u8; 8];

/// The words that are read in one go.
pub(super) const BATCH: usize = 2048;

pub(super) struct MshInput {
    pub(super) reader: Reader,
    pub(super) version: Version,
    /// `None` for text.
    order: Option<ByteOrder>,
    /// Whether a binary count has 8 bytes, and not 4.
    wide: bool,
}

/// What the head of a section of version 4 claims.
pub(super) struct BlockCounts {
    pub(super) blocks: u64,
    /// The nodes or the elements in all the blocks.
    pub(super) total: u64,
}

impl MshInput {
    /// Version 1 alone has no `$MeshFormat`.
    pub(super) fn new(reader: Reader) -> Self {
        Self { reader, version: Version::V1, order: None, wide: true }
    }

    /// Reads the body of `$MeshFormat`.
    pub(super) fn read_format(&mut self) -> Result<()> {
        let reader = &mut self.reader;
        self.version = match reader.next_float("a version")? {
            2.0..3.0 => Version::V2,
            4.0 => Version::V40,
            4.1 => Version::V41,
            other => bail!(reader => Unsupported, "MSH version {other} cannot be read; 1, 2, 4.0 and 4.1 can"),
        };
        let binary = reader.next_int::<u8>("0 for text or 1 for binary")? != 0;
        let size: u8 = reader.next_int("a data size")?;
        (self.order, self.wide) = (None, size == 8);
        if binary {
            let known = size == 8 || size == 4 && self.version == Version::V41;
            ensure!(known, reader => Unsupported, "binary data of size {size} cannot be read");
            reader.advance()?;
            self.order = Some(match reader.next_bytes(4, "the binary number 1")? {
                [1, 0, 0, 0] => ByteOrder::Little,
                [0, 0, 0, 1] => ByteOrder::Big,
                _ => bail!(reader => Malformed, "expected the binary number 1; was the file converted as text?"),
            });
        }
        Ok(())
    }

    pub(super) fn is_binary(&self) -> bool {
        self.order.is_some()
    }

    pub(super) fn locate(&self, error: Error) -> Error {
        self.reader.locate(error)
    }

    /// Reads the line that ends the section `name`. As in Gmsh, any `$End` will do: its own tutorial misspelt one.
    pub(super) fn end(&mut self, name: &str) -> Result<()> {
        if !self.reader.advance_to_text()? {
            return Err(self.reader.cut_off(&format!("$End{name}")));
        }
        let line = self.reader.line();
        let ends = strip_prefix_ignoring_case(trim(line), "$End").is_some();
        if ends { Ok(()) } else { Err(self.reader.expected(&format!("$End{name}"), line)) }
    }

    /// Passes over the section `name`, up to the line that ends it.
    pub(super) fn skip(&mut self, name: &str) -> Result<()> {
        while self.reader.advance()? {
            if self.at_end(name) {
                self.reader.put_back();
                return Ok(());
            }
        }
        Err(self.reader.cut_off(&format!("$End{name}")))
    }

    fn at_end(&self, name: &str) -> bool {
        let rest = strip_prefix_ignoring_case(trim(self.reader.line()), "$End");
        rest.is_some_and(|rest| rest.eq_ignore_ascii_case(name.as_bytes()))
    }

    /// Reads a section that is text in a binary file too.
    pub(super) fn as_text<T>(&mut self, read: impl FnOnce(&mut Self) -> Result<T>) -> Result<T> {
        let order = self.order.take();
        let outcome = read(self);
        self.order = order;
        outcome
    }

    /// A count that is text in a binary file too, and the last thing on its line.
    pub(super) fn text_count(&mut self, what: &str) -> Result<u64> {
        let count = self.reader.next_int(what)?;
        self.start_data()?;
        Ok(count)
    }

    /// Moves from the last token of a text header to the data after it.
    pub(super) fn start_data(&mut self) -> Result<()> {
        if self.is_binary() && self.reader.advance()? {
            let rest = trim(self.reader.line());
            ensure!(rest.is_empty(), self => Malformed, "expected the end of the line, found {}", show(rest));
        }
        Ok(())
    }

    #[inline]
    pub(super) fn int(&mut self, what: &str) -> Result<i32> {
        match self.order {
            None => self.reader.next_int(what),
            Some(order) => self.reader.next_raw(order, what),
        }
    }

    pub(super) fn dimension(&mut self) -> Result<u8> {
        let dimension = self.int("a dimension")?;
        ensure!((0..=3).contains(&dimension), self => Malformed, "expected a dimension, found {dimension}");
        Ok(dimension as u8)
    }

    #[inline]
    pub(super) fn count(&mut self, what: &str) -> Result<u64> {
        self.unsigned(self.wide, what)
    }

    /// A number that a binary file holds in 4 bytes, whatever its version.
    #[inline]
    pub(super) fn short(&mut self, what: &str) -> Result<u64> {
        self.unsigned(false, what)
    }

    /// The tag of a node or an element.
    #[inline]
    pub(super) fn id(&mut self, what: &str) -> Result<u64> {
        self.unsigned(self.has_wide_ids(), what)
    }

    /// Fills `ids` with tags of nodes or elements.
    #[inline]
    pub(super) fn ids(&mut self, ids: &mut [u64], what: &str) -> Result<()> {
        match self.order {
            Some(order) if self.has_wide_ids() => {
                let (raw, _) = self.reader.next_bytes(size_of_val(ids), what)?.as_chunks::<8>();
                ids.iter_mut().zip(raw).for_each(|(id, bytes)| *id = order.read(bytes));
                Ok(())
            }
            _ => ids.iter_mut().try_for_each(|id| self.id(what).map(|read| *id = read)),
        }
    }

    /// Offers `take` the next `count` tags or coordinates at once, if they are binary as usual. They stay unread
    /// unless it accepts them.
    pub(super) fn offer_words(&mut self, count: usize, take: impl FnOnce(&[Word]) -> bool) -> Result<bool> {
        if self.order != Some(ByteOrder::Little) || !self.has_wide_ids() {
            return Ok(false);
        }
        let (words, _) = self.reader.peek(8 * count)?.as_chunks();
        Ok(words.len() == count && take(words) && self.reader.next_bytes(8 * count, "numbers").is_ok())
    }

    #[inline(always)]
    pub(super) fn float(&mut self, what: &str) -> Result<f64> {
        match self.order {
            None => self.reader.next_float(what),
            Some(order) => self.reader.next_raw(order, what),
        }
    }

    pub(super) fn skip_floats(&mut self, count: u8, what: &str) -> Result<()> {
        (0..count).try_for_each(|_| match self.order {
            // Gmsh rounds the bounds of an empty box up, past the largest float.
            None => self.reader.next_token(what).map(drop),
            Some(_) => self.float(what).map(drop),
        })
    }

    /// Reads the head of the nodes or elements of version 4. Its totals are not needed.
    pub(super) fn block_counts(&mut self) -> Result<BlockCounts> {
        let blocks = self.count("a number of blocks")?;
        let total = self.count("a total or a tag")?;
        if self.version == Version::V41 {
            self.count("a total or a tag")?;
            self.count("a total or a tag")?;
        }
        Ok(BlockCounts { blocks, total })
    }

    /// The entity that starts a block.
    pub(super) fn entity(&mut self) -> Result<GeometricEntity> {
        Ok(if self.version == Version::V41 {
            GeometricEntity { dimension: self.dimension()?, tag: self.int("an entity tag")? }
        } else {
            GeometricEntity { tag: self.int("an entity tag")?, dimension: self.dimension()? }
        })
    }

    /// A count, then that many integers.
    pub(super) fn list(&mut self, what: &str) -> Result<Vec<i32>> {
        (0..self.count("a count")?).map(|_| self.int(what)).collect()
    }

    fn has_wide_ids(&self) -> bool {
        self.wide && self.version == Version::V41
    }

    #[inline]
    fn unsigned(&mut self, wide: bool, what: &str) -> Result<u64> {
        match self.order {
            None => self.reader.next_int(what),
            Some(order) if wide => self.reader.next_raw(order, what),
            Some(order) => self.reader.next_raw::<u32>(order, what).map(u64::from),
        }
    }
}

/// The name on a line. As in Gmsh, a quoted one ends at the next quote.
pub(super) fn name_on(line: &[u8], report: &mut Report) -> String {
    let [quote @ (b'"' | b'\''), quoted @ ..] = trim(line) else { return decode(trim(line), report) };
    let end = memchr::memchr(*quote, quoted).unwrap_or(quoted.len());
    let name = decode(&quoted[..end], report);
    if quoted.len() > end + 1 {
        report.count("text after these quoted names is skipped", &name);
    }
    name
}
