//! Writes a classic file from start to end, asking for each variable's values when their turn comes.

use std::io::Write;

use indexmap::IndexMap;
use meshstore::{Attributes, Context, Result, Value, ValueType};

use super::classic::{ATTRIBUTES, DIMENSIONS, VARIABLES};
use crate::common::fail::{ensure, error};
use crate::common::output::Output;

/// What a variable holds.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Type {
    Character,
    /// Of 64 bits in a [wide](NewFile::is_wide) file, and of 32 in any other.
    Integer,
    Real,
}

impl Type {
    /// Its code and its size.
    fn stored(self, wide: bool) -> (u32, u64) {
        match self {
            Self::Character => (2, 1),
            Self::Integer if wide => (10, 8),
            Self::Integer => (4, 4),
            Self::Real => (6, 8),
        }
    }
}

const FLOAT: u32 = 5;
/// The most bytes that CDF-2 allows in a variable or in one row of a record.
const NARROW_BYTES: u64 = u32::MAX as u64 - 3;

type Fill<'a> = Box<dyn FnOnce(&mut Sink<'_>) -> Result<()> + 'a>;

struct NewVariable<'a> {
    name: String,
    of: Type,
    dimensions: Vec<usize>,
    /// The values in it, or in its row of a record.
    count: u64,
    attributes: Attributes,
    /// `None` for a variable with a row in each record.
    fill: Option<Fill<'a>>,
}

/// A file being defined. netCDF has no empty dimensions, so those are left out, with the variables that use them.
pub(crate) struct NewFile<'a> {
    /// Each must pass [`is_attribute`].
    pub(crate) attributes: Attributes,
    /// The records first.
    dimensions: IndexMap<String, u64>,
    variables: Vec<NewVariable<'a>>,
    wide: bool,
}

/// Takes the values of a variable or a record, in order.
pub(crate) struct Sink<'a> {
    output: &'a mut Output,
    wide: bool,
    bytes: u64,
}

impl<'a> NewFile<'a> {
    /// A file whose records run along the dimension of this name.
    pub(crate) fn new(records: &str) -> Self {
        let dimensions = [(records.to_owned(), 0)].into();
        Self { attributes: Attributes::new(), dimensions, variables: Vec::new(), wide: false }
    }

    /// Whether it needs CDF-5, for a large integer or a large variable. Otherwise it is CDF-2.
    pub(crate) fn is_wide(&self) -> bool {
        let attributes = self.variables.iter().map(|variable| &variable.attributes).chain([&self.attributes]);
        let mut integers = attributes.flat_map(Attributes::iter).filter_map(|(_, value)| integers(value)).flatten();
        let is_large = |variable: &NewVariable<'_>| variable.count * variable.of.stored(false).1 > NARROW_BYTES;
        self.wide || integers.any(|value| i32::try_from(value).is_err()) || self.variables.iter().any(is_large)
    }

    /// Makes room for this integer in the variables.
    pub(crate) fn admit(&mut self, value: i64) {
        self.wide |= i32::try_from(value).is_err();
    }

    /// Defines a dimension, unless it is there already.
    pub(crate) fn dimension(&mut self, name: &str, length: u64) -> Option<usize> {
        self.admit(length as i64);
        (length > 0).then(|| self.dimensions.insert_full(name.to_owned(), length).0)
    }

    /// Defines a variable with its dimensions, and gives its attributes unless it is left out.
    pub(crate) fn variable(
        &mut self,
        name: &str,
        of: Type,
        shape: &[(&str, u64)],
        fill: impl FnOnce(&mut Sink<'_>) -> Result<()> + 'a,
    ) -> Option<&mut Attributes> {
        self.define(name, of, shape, Some(Box::new(fill)))
    }

    /// Defines a list of integers that are at hand.
    pub(crate) fn integers(&mut self, name: &str, shape: &[(&str, u64)], values: Vec<i64>) -> Option<&mut Attributes> {
        values.iter().for_each(|&value| self.admit(value));
        self.variable(name, Type::Integer, shape, |sink| sink.integers(values))
    }

    /// Defines strings, which are shorter than the last dimension.
    pub(crate) fn texts(&mut self, name: &str, shape: &[(&str, u64)], texts: Vec<String>) -> Option<&mut Attributes> {
        let width = shape.last().map_or(0, |last| last.1 as usize);
        let padded = move |text: &String| text.bytes().chain(std::iter::repeat(0)).take(width).collect::<Vec<_>>();
        self.variable(name, Type::Character, shape, move |sink| texts.iter().try_for_each(|t| sink.put(&padded(t))))
    }

    /// Defines a variable of reals that has a row of this shape in each record.
    pub(crate) fn series(&mut self, name: &str, shape: &[(&str, u64)]) {
        self.define(name, Type::Real, shape, None);
    }

    fn define(
        &mut self,
        name: &str,
        of: Type,
        shape: &[(&str, u64)],
        fill: Option<Fill<'a>>,
    ) -> Option<&mut Attributes> {
        let count = Some(shape.iter().map(|(_, length)| length).product()).filter(|&count| count > 0)?;
        let own = shape.iter().filter_map(|(name, length)| self.dimension(name, *length));
        let dimensions = fill.is_none().then_some(0).into_iter().chain(own).collect();
        self.variables.push(NewVariable {
            name: name.into(),
            of,
            dimensions,
            count,
            attributes: Attributes::new(),
            fill,
        });
        self.variables.last_mut().map(|variable| &mut variable.attributes)
    }

    /// Writes the file. `record` gives the rows of one record, in the order in which the series were defined.
    pub(crate) fn write(
        mut self,
        output: &mut Output,
        records: usize,
        mut record: impl FnMut(usize, &mut Sink<'_>) -> Result<()>,
    ) -> Result<()> {
        self.admit(records as i64);
        self.wide = self.is_wide();
        self.variables.sort_by_key(|variable| variable.fill.is_none());
        output.write_all(&self.header(records, self.header(records, 0).len() as u64))?;
        let (mut sink, mut record_bytes) = (Sink { output, wide: self.wide, bytes: 0 }, 0);
        for NewVariable { name, of, count, fill, .. } in self.variables {
            let bytes = count * of.stored(self.wide).1;
            match fill {
                Some(fill) => fill(&mut sink).and_then(|()| sink.end(bytes)).context(|| name)?,
                None => record_bytes += bytes,
            }
        }
        (0..records).try_for_each(|number| record(number, &mut sink).and_then(|()| sink.end(record_bytes)))
    }

    /// The header, for values that start at `begin`.
    fn header(&self, records: usize, mut begin: u64) -> Vec<u8> {
        let mut header = Header { bytes: vec![b'C', b'D', b'F', if self.wide { 5 } else { 2 }], wide: self.wide };
        header.count(records as u64);
        header.list(DIMENSIONS, self.dimensions.len());
        for (name, length) in &self.dimensions {
            header.values(name.len(), name.bytes());
            header.count(*length);
        }
        header.attributes(&self.attributes);
        header.list(VARIABLES, self.variables.len());
        for variable in &self.variables {
            let (code, size) = variable.of.stored(self.wide);
            let bytes = (variable.count * size).next_multiple_of(4);
            header.values(variable.name.len(), variable.name.bytes());
            header.count(variable.dimensions.len() as u64);
            variable.dimensions.iter().for_each(|&dimension| header.count(dimension as u64));
            header.attributes(&variable.attributes);
            header.bytes.extend(code.to_be_bytes());
            header.count(bytes);
            header.bytes.extend(begin.to_be_bytes());
            begin += bytes;
        }
        header.bytes
    }
}

impl Sink<'_> {
    pub(crate) fn integers(&mut self, values: impl IntoIterator<Item = i64>) -> Result<()> {
        if self.wide {
            return values.into_iter().try_for_each(|value| self.put(&value.to_be_bytes()));
        }
        let narrow = |value| i32::try_from(value).map_err(|_| error!(Limit, "{value} does not fit 32 bits"));
        values.into_iter().try_for_each(|value| self.put(&narrow(value)?.to_be_bytes()))
    }

    pub(crate) fn reals(&mut self, values: impl IntoIterator<Item = f64>) -> Result<()> {
        values.into_iter().try_for_each(|value| self.put(&value.to_be_bytes()))
    }

    #[inline]
    fn put(&mut self, bytes: &[u8]) -> Result<()> {
        self.bytes += bytes.len() as u64;
        Ok(self.output.write_all(bytes)?)
    }

    /// Ends a variable or a record, which must have had this size.
    fn end(&mut self, bytes: u64) -> Result<()> {
        let given = std::mem::take(&mut self.bytes);
        ensure!(given == bytes, Invalid, "{given} bytes of values were given in place of {bytes}");
        Ok(self.output.write_all(&[0; 3][..(bytes.next_multiple_of(4) - bytes) as usize])?)
    }
}

/// Whether a file can hold this as an attribute: text or real numbers, under a name that netCDF allows.
pub(crate) fn is_attribute(name: &str, value: &Value) -> bool {
    let is_name = name.starts_with(|first: char| first.is_ascii_alphanumeric())
        && name.len() <= 255
        && !name.ends_with(' ')
        && !name.contains(|letter: char| letter == '/' || letter.is_control());
    is_name && value.as_text().map_or_else(|| value.to_f64().is_some(), |text| !text.contains('\0'))
}

/// The numbers of a value, if they are integers that `i64` holds.
fn integers(value: &Value) -> Option<Vec<i64>> {
    use meshstore::Scalar::*;
    match value.value_type().scalar()? {
        _ if matches!(value.value_type(), ValueType::Matrix(_)) => None,
        of @ (I64 | U64) => {
            let all: Vec<_> = value.bytes().as_chunks().0.iter().map(|&bytes| i64::from_le_bytes(bytes)).collect();
            (of == I64 || all.iter().all(|&value| value >= 0)).then_some(all)
        }
        Bool | I8 | I16 | I32 | U8 | U16 | U32 => Some(value.to_f64()?.into_iter().map(|real| real as i64).collect()),
        _ => None,
    }
}

struct Header {
    bytes: Vec<u8>,
    wide: bool,
}

impl Header {
    fn count(&mut self, count: u64) {
        self.bytes.extend(&count.to_be_bytes()[if self.wide { 0 } else { 4 }..]);
    }

    fn list(&mut self, tag: u32, count: usize) {
        self.bytes.extend(if count == 0 { 0 } else { tag }.to_be_bytes());
        self.count(count as u64);
    }

    fn values(&mut self, count: usize, bytes: impl IntoIterator<Item = u8>) {
        self.count(count as u64);
        self.bytes.extend(bytes);
        self.bytes.resize(self.bytes.len().next_multiple_of(4), 0);
    }

    fn attributes(&mut self, attributes: &Attributes) {
        self.list(ATTRIBUTES, attributes.len());
        for (name, value) in attributes.iter() {
            let ((code, size), bytes): (_, Vec<u8>) = if let Some(text) = value.as_text() {
                (Type::Character.stored(false), text.into())
            } else if let Some(all) = integers(value) {
                let stored = Type::Integer.stored(all.iter().any(|&value| i32::try_from(value).is_err()));
                (
                    stored,
                    all.iter().flat_map(|value| value.to_be_bytes().into_iter().skip(8 - stored.1 as usize)).collect(),
                )
            } else if let Ok(single) = value.get::<f32>() {
                ((FLOAT, 4), single.to_be_bytes().into())
            } else {
                (Type::Real.stored(false), value.to_f64().into_iter().flatten().flat_map(f64::to_be_bytes).collect())
            };
            self.values(name.len(), name.bytes());
            self.bytes.extend(code.to_be_bytes());
            self.values(bytes.len() / size as usize, bytes);
        }
    }
}
