//! The keywords and the arrays of a legacy file.

use meshstore::{Context, Result, Scalar};

use crate::Report;
use crate::common::text::{ByteOrder, Reader, decode, trim, words};
use crate::vtk::array::{DataArray, Item};
use crate::vtk::notes::unescape;

/// Indices are converted in slices of this many.
const SLICE: u64 = 1 << 16;

pub(super) struct Input<'r> {
    pub(super) reader: Reader,
    pub(super) is_binary: bool,
    pub(super) report: &'r mut Report,
}

impl Input<'_> {
    /// The next keyword, in capitals; `None` at the end of the file.
    pub(super) fn keyword(&mut self) -> Result<Option<String>> {
        self.reader.report_progress(self.report);
        Ok(self.reader.advance_token()?.then(|| String::from_utf8_lossy(self.reader.line()).to_ascii_uppercase()))
    }

    /// Moves past the next word if it is `keyword`.
    pub(super) fn accept(&mut self, keyword: &str) -> Result<bool> {
        let Some(found) = self.keyword()? else { return Ok(false) };
        if found != keyword {
            self.reader.put_back();
        }
        Ok(found == keyword)
    }

    pub(super) fn expect(&mut self, keyword: &str) -> Result<()> {
        let found = self.reader.next_token(keyword)?.eq_ignore_ascii_case(keyword.as_bytes());
        if found { Ok(()) } else { Err(self.reader.expected(keyword, self.reader.line())) }
    }

    pub(super) fn name(&mut self) -> Result<String> {
        Ok(decode(&unescape(self.reader.next_token("a name")?), self.report))
    }

    pub(super) fn count(&mut self) -> Result<u64> {
        self.reader.next_int("a count")
    }

    pub(super) fn item(&mut self) -> Result<Item> {
        Item::named(self.reader.next_token("a type")?).map_err(|error| self.reader.locate(error))
    }

    /// The array after the line that announces it.
    pub(super) fn array(&mut self, item: Item, tuples: u64, components: u64, what: &str) -> Result<DataArray> {
        let mut array = DataArray::new(item, components as usize);
        self.start_values(item)?;
        self.values(&mut array, tuples.saturating_mul(components), what)?;
        self.skip_metadata(components).map(|()| array)
    }

    /// As [`array`](Self::array), for indices, which never take more memory than they need as a `T`.
    pub(super) fn indices<T: TryFrom<i128>>(&mut self, item: Item, mut count: u64, what: &str) -> Result<Vec<T>> {
        let mut all = Vec::new();
        self.start_values(item)?;
        while count > 0 && !self.is_binary {
            all.push(self.reader.next_int(what)?);
            count -= 1;
        }
        while count > 0 {
            let mut slice = DataArray::new(item, 1);
            self.values(&mut slice, count.min(SLICE), what)?;
            all.extend(slice.integers().context(|| what).map_err(|error| self.reader.locate(error))?);
            count -= count.min(SLICE);
        }
        self.skip_metadata(1).map(|()| all)
    }

    /// Moves to the start of the next line, where that matters.
    fn start_values(&mut self, item: Item) -> Result<()> {
        if self.is_binary {
            self.reader.until(b'\n', |_| Ok(()))?;
        } else if item == Item::Text {
            self.reader.advance()?;
        }
        Ok(())
    }

    fn values(&mut self, array: &mut DataArray, count: u64, what: &str) -> Result<()> {
        let reader = &mut self.reader;
        match (array.item, self.is_binary) {
            (Item::Text, _) => return (0..count).try_for_each(|_| self.string(&mut array.bytes, what)),
            (Item::Number(Scalar::Bool), true) => {
                reader.extend_bytes(&mut array.bytes, count.div_ceil(8), what)?;
                array.unpack_bits(count as usize);
            }
            (item, true) => {
                reader.extend_bytes(&mut array.bytes, count.saturating_mul(item.size() as u64), what)?;
                array.swap_bytes();
            }
            (item, false) => {
                for _ in 0..count {
                    if !array.push_word(reader.next_token(what)?) {
                        return Err(reader.expected(&format!("{what}, of type {}", item.name()), reader.line()));
                    }
                }
            }
        }
        Ok(())
    }

    /// Appends a string: a line of text, or bytes after their number, whose first two bits tell its own width.
    fn string(&mut self, all: &mut Vec<u8>, what: &str) -> Result<()> {
        let mut bytes = Vec::new();
        if self.is_binary {
            let first: u8 = self.reader.next_raw(ByteOrder::Big, what)?;
            let rest = self.reader.next_bytes([7, 3, 1, 0][usize::from(first >> 6)], what)?;
            let len = rest.iter().fold(u64::from(first & 0x3f), |len, &byte| len << 8 | u64::from(byte));
            self.reader.extend_bytes(&mut bytes, len, what)?;
        } else if self.reader.advance()? {
            bytes = unescape(trim(self.reader.line()));
        } else {
            return Err(self.reader.cut_off(what));
        }
        all.extend(bytes.into_iter().filter(|&byte| byte != 0).chain([0]));
        Ok(())
    }

    /// Moves past the names of components and the cached ranges that may follow an array, up to a blank line.
    fn skip_metadata(&mut self, components: u64) -> Result<()> {
        if !self.accept("METADATA")? {
            return Ok(());
        }
        self.reader.advance()?;
        let mut has_keys = false;
        while self.reader.advance()? {
            let first = words(self.reader.line()).next().map(<[u8]>::to_ascii_uppercase);
            match first.as_deref() {
                None if has_keys => break,
                Some(b"COMPONENT_NAMES") => {
                    self.report.warn("the names of components are skipped");
                    // A component without a name has a blank line.
                    for _ in 0..components {
                        if !self.reader.advance()? {
                            break;
                        }
                    }
                    has_keys = true;
                }
                None => {}
                Some(_) => has_keys = true,
            }
        }
        Ok(())
    }
}
