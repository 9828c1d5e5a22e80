//! An array that the caller reads. It does not depend on the model or the store that it came from.

use std::{ops::Range, sync::OnceLock};

use meshstore::{Column, Data, Plain, Scalar, ValueType, Values};

use crate::boundary::{Base, Length, Meaning, Output, Resource, Result, Shape, copy_out, fail, handle_type};

handle_type!(ViewHandle, "view", View);

/// Borrowed items of any type.
trait Borrowed: Send + Sync {
    fn bytes(&self) -> &[u8];
    fn is_mapped(&self) -> bool;
}

impl<T: Plain> Borrowed for meshstore::View<T> {
    fn bytes(&self) -> &[u8] {
        bytemuck::cast_slice(self)
    }

    fn is_mapped(&self) -> bool {
        meshstore::View::is_mapped(self)
    }
}

/// Values that are read, or worked out, only as far as the caller asks.
struct Rows {
    count: usize,
    read: Box<ReadRows>,
}

type ReadRows = dyn Fn(Range<usize>) -> Result<Box<dyn Borrowed>> + Send + Sync;

pub(crate) struct View {
    value_type: ValueType,
    meaning: Meaning,
    /// The column behind a variable's view. It is read only as far as the caller asks.
    column: Option<(Column, Values)>,
    rows: Option<Rows>,
    /// All the values, once they are lent.
    borrowed: OnceLock<Box<dyn Borrowed>>,
}

impl Resource for View {}

impl View {
    pub(crate) fn of_column(column: Column) -> Result<Self> {
        let values = column.values()?;
        let value_type = column.value_type().clone();
        Ok(Self {
            value_type,
            meaning: Meaning::Plain,
            column: Some((column, values)),
            rows: None,
            borrowed: OnceLock::new(),
        })
    }

    pub(crate) fn of_items<T: Plain + Data>(items: impl Into<meshstore::View<T>>, meaning: Meaning) -> Self {
        let items: Box<dyn Borrowed> = Box::new(items.into());
        Self { value_type: T::value_type(), meaning, column: None, rows: None, borrowed: items.into() }
    }

    /// `count` values, of which `read` gives any range.
    pub(crate) fn of_rows<T: Plain + Data>(
        count: usize,
        meaning: Meaning,
        read: impl Fn(Range<usize>) -> Result<meshstore::View<T>> + Send + Sync + 'static,
    ) -> Self {
        let rows = Rows { count, read: Box::new(move |rows| Ok(Box::new(read(rows)?))) };
        Self { value_type: T::value_type(), meaning, column: None, rows: Some(rows), borrowed: OnceLock::new() }
    }

    /// Borrowed scalars as vectors.
    pub(crate) fn in_rows_of(self, width: usize) -> Self {
        Self { value_type: ValueType::Vector(self.shape().unit, width as u32), ..self }
    }

    pub(crate) fn of_texts(texts: impl IntoIterator<Item = impl ToString>) -> Result<Self> {
        let texts: Vec<String> = texts.into_iter().map(|text| text.to_string()).collect();
        Self::of_column(texts.into())
    }

    pub(crate) fn value_type(&self) -> &ValueType {
        &self.value_type
    }

    pub(crate) fn column(&self) -> Option<&Column> {
        self.column.as_ref().map(|(column, _)| column)
    }

    pub(crate) fn values(&self) -> Option<&Values> {
        self.column.as_ref().map(|(_, values)| values)
    }

    pub(crate) fn shape(&self) -> Shape {
        Shape::of(&self.value_type)
    }

    /// The number of scalars.
    pub(crate) fn length(&self) -> usize {
        if let Some(rows) = &self.rows {
            return rows.count * self.shape().width.unwrap_or(1);
        }
        let bytes = match self.values() {
            Some(values) => values.bytes().len(),
            None => self.borrowed.get().map_or(0, |borrowed| borrowed.bytes().len()),
        };
        bytes / self.shape().unit.size()
    }

    pub(crate) fn value_count(&self) -> usize {
        match self.values() {
            Some(values) => values.len(),
            None => self.length() / self.shape().width.unwrap_or(1),
        }
    }

    pub(crate) fn is_mapped(&self) -> bool {
        self.borrowed.get().is_some_and(|borrowed| borrowed.is_mapped())
    }

    /// All the values, which stay in place for as long as the view.
    pub(crate) fn bytes(&self) -> Result<&[u8]> {
        if let (None, Some(values)) = (self.borrowed.get(), self.values()) {
            _ = self.borrowed.set(Box::new(values.bytes().view()?));
        }
        if let (None, Some(rows)) = (self.borrowed.get(), &self.rows) {
            _ = self.borrowed.set((rows.read)(0..rows.count)?);
        }
        Ok(self.borrowed.get().map_or(&[], |borrowed| borrowed.bytes()))
    }

    /// The scalar of `wanted`, which is a scalar or else has the shape of the view's type.
    pub(crate) fn scalar_for(&self, wanted: &ValueType) -> Result<Scalar> {
        let fits = match (wanted, &self.value_type) {
            (ValueType::Scalar(_), ValueType::Text | ValueType::Custom(_) | ValueType::Matrix(_)) => {
                *wanted == ValueType::Scalar(Scalar::U8)
            }
            (ValueType::Scalar(_), _) | (ValueType::List(_), ValueType::List(_)) => true,
            (ValueType::Vector(_, wanted), ValueType::Vector(_, length)) => wanted == length,
            (ValueType::Tensor(_, a, b), ValueType::Tensor(_, rows, columns)) => a == rows && b == columns,
            _ => *wanted == self.value_type,
        };
        if !fits {
            return fail!(WrongType, "values of {} cannot be read as {wanted}", self.value_type);
        }
        Ok(Shape::of(wanted).unit)
    }

    /// Copies `length` scalars from `first` on, reading only the chunks that hold them.
    pub(crate) fn copy(
        &self,
        first: usize,
        wanted: &ValueType,
        base: Base,
        buffer: &mut Output,
        length: Length,
    ) -> Result<()> {
        let to = self.scalar_for(wanted)?;
        let from = self.shape().unit;
        let total = self.length();
        let Some(end) = first.checked_add(length.get()).filter(|&end| end <= total) else {
            return fail!(Invalid, "{} scalars from {first} on are not among the {total} there are", length.get());
        };
        let buffer = buffer.scalars(to, length)?;
        let range = first * from.size()..end * from.size();
        if let (None, Some(rows)) = (self.borrowed.get(), &self.rows) {
            let width = self.shape().width.unwrap_or(1);
            let read = (rows.read)(first / width..end.div_ceil(width))?;
            let bytes = &read.bytes()[first % width * from.size()..][..range.len()];
            return copy_out((from, bytes), (to, buffer), self.meaning, base, first);
        }
        match self.values() {
            Some(values) => copy_out((from, &values.bytes().slice(range)?), (to, buffer), self.meaning, base, first),
            None => copy_out((from, &self.bytes()?[range]), (to, buffer), self.meaning, base, first),
        }
    }

    /// Copies all the values into a buffer of just their length.
    pub(crate) fn copy_all(&self, wanted: &ValueType, buffer: &mut Output, length: Length) -> Result<()> {
        self.scalar_for(wanted)?;
        if length.get() != self.length() {
            return fail!(Invalid, "the length is {}, but there are {} scalars", length.get(), self.length());
        }
        self.copy(0, wanted, Base::ZERO, buffer, length)
    }
}
