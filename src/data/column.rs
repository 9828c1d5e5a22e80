//! A variable's values on a list of entities: dense, sparse or constant.

use std::{ops::Range, sync::Arc};

use super::{Data, Value, ValueType, Values, values::Writer};
use crate::{
    array::{Array, ArrayOwner, Blob, Grain, HoldsArrays, Plain, View},
    entity::{Ids, Labels, SequenceBuilder, SequenceView},
    error::{Result, ensure, error},
};

/// A variable's values on a list of entities, its *rows*. Clones share them.
///
/// A row may be absent, which differs from zero. A *constant* column stores one value for all the rows that are
/// present. On integration points and element nodes, a row has a value for each of its *points*.
///
/// ```
/// use meshstore::{Column, Value};
///
/// let column = Column::sparse(5, [1, 4].into_iter().collect(), vec![0.0, 7.5])?;
/// assert_eq!(column.get(0)?, None);
/// assert_eq!(column.get(1)?, Some(Value::from(0.0)));
/// assert_eq!(column.filled(&Value::from(-1.0))?.to_vec::<f64>()?, [-1.0, 0.0, -1.0, -1.0, 7.5]);
/// # Ok::<(), meshstore::Error>(())
/// ```
#[derive(Clone, Debug)]
pub struct Column {
    len: usize,
    /// The rows that are present, rising; `None` for all.
    rows: Option<Ids>,
    /// The values in each present row; `None` for one each.
    points: Option<Labels>,
    constant: bool,
    values: Values,
}

/// A run of neighbouring rows that are present and have equally many points.
#[derive(Clone, Copy)]
struct Span {
    row: usize,
    rows: usize,
    points: usize,
    value: usize,
}

impl Span {
    fn values_of(&self, row: usize) -> Range<usize> {
        let start = self.value + (row - self.row) * self.points;
        start..start + self.points
    }
}

fn span_of(spans: &[Span], row: usize) -> Option<&Span> {
    spans.get(spans.partition_point(|span| span.row + span.rows <= row)).filter(|span| span.row <= row)
}

impl Column {
    /// One value for each of `len` rows, stored once.
    pub fn constant(value: impl Into<Value>, len: usize) -> Self {
        let value = value.into();
        let mut writer = Writer::new(value.value_type());
        writer.push(value.bytes());
        Self { len, rows: None, points: None, constant: true, values: writer.finish() }
    }

    /// `len` rows, all absent.
    ///
    /// # Errors
    /// The type has no components, or too many.
    pub fn absent(value_type: ValueType, len: usize) -> Result<Self> {
        Self::sparse(len, Ids::default(), Values::collect(value_type, [])?)
    }

    /// `len` rows of which only `rows`, counted from 0 and rising, have `values`.
    ///
    /// # Errors
    /// The rows do not rise or pass `len`, or there is not one value for each.
    pub fn sparse(len: usize, rows: Ids, values: impl Into<Values>) -> Result<Self> {
        Self::from(values.into()).spread(len, rows)
    }

    /// As many rows as `points` has, each with that many of `values`.
    ///
    /// # Errors
    /// A row has no points, or the points do not add up to the values.
    pub fn per_point(points: Labels, values: impl Into<Values>) -> Result<Self> {
        let column = Self::from_parts(points.len(), None, Some(points), false, values.into())?;
        column.spans().map(|_| column)
    }

    /// A column of `len` rows in which this one's are `rows`, rising, and the others are absent.
    ///
    /// # Errors
    /// The rows do not rise or pass `len`, or their number is not this column's length.
    pub fn spread(self, len: usize, rows: Ids) -> Result<Self> {
        ensure!(rows.len() == self.len, Invalid, "{} values do not fit {} rows", self.len, rows.len());
        let rows = match &self.rows {
            None => rows,
            Some(present) => {
                let (places, present) = (rows.view()?, present.view()?);
                present.iter().map(|row| places.get(row as usize).unwrap_or(u64::MAX)).collect()
            }
        };
        let mut column = Self::from_parts(len, Some(rows), self.points, self.constant, self.values)?;
        column.spans()?;
        column.rows.take_if(|rows| rows.len() == len);
        Ok(column)
    }

    pub(crate) fn from_parts(
        len: usize,
        rows: Option<Ids>,
        points: Option<Labels>,
        constant: bool,
        values: Values,
    ) -> Result<Self> {
        let present = rows.as_ref().map_or(len, Ids::len);
        let inside = present <= len && rows.as_ref().and_then(Ids::bounds).is_none_or(|(_, last)| last < len as u64);
        ensure!(inside, Invalid, "the rows that have values must rise, and stay below {len}");
        let fits = match &points {
            Some(points) => !constant && points.len() == present,
            None => values.len() == if constant { 1 } else { present },
        };
        ensure!(fits, Invalid, "{} values do not fit {present} rows", values.len());
        Ok(Self { len, rows, points, constant, values })
    }

    /// The number of rows, absent ones included.
    pub fn len(&self) -> usize {
        self.len
    }

    /// Whether there are no rows.
    pub fn is_empty(&self) -> bool {
        self.len == 0
    }

    /// The type of the values.
    pub fn value_type(&self) -> &ValueType {
        self.values.value_type()
    }

    /// The rows that are present, rising, or `None` if all are.
    pub fn rows(&self) -> Option<&Ids> {
        self.rows.as_ref()
    }

    /// The number of values in each row that is present, or `None` if each has one.
    pub fn points(&self) -> Option<&Labels> {
        self.points.as_ref()
    }

    /// Whether one stored value stands for all.
    pub fn is_constant(&self) -> bool {
        self.constant
    }

    /// The values of the rows that are present: shared, or written out if the column is constant.
    ///
    /// # Errors
    /// The constant cannot be read.
    pub fn values(&self) -> Result<Values> {
        if !self.constant {
            return Ok(self.values.clone());
        }
        let (value, mut writer) = (self.values.get(0)?, Writer::new(self.value_type()));
        (0..self.present()).for_each(|_| writer.push(value.bytes()));
        Ok(writer.finish())
    }

    /// The values as they are stored: a constant column has one.
    pub fn stored(&self) -> &Values {
        &self.values
    }

    /// Borrows the values of a column that has all its rows.
    ///
    /// # Errors
    /// It has another type, some rows are absent, or it cannot be read.
    pub fn view<T: Data + Plain>(&self) -> Result<View<T>> {
        self.value_type().require(&T::value_type())?;
        self.require_all_rows()?;
        self.values()?.array()?.view()
    }

    /// The value in `row`, or at its first point. Only the chunks that hold it are read.
    ///
    /// # Errors
    /// The row is past the end, or the value cannot be read.
    pub fn get(&self, row: usize) -> Result<Option<Value>> {
        self.locate(row)?.map(|values| self.values.get(values.start)).transpose()
    }

    /// The values at all the points of `row`; none if it is absent.
    ///
    /// # Errors
    /// As [`get`](Self::get).
    pub fn get_points(&self, row: usize) -> Result<Vec<Value>> {
        self.locate(row)?.unwrap_or_default().map(|index| self.values.get(index)).collect()
    }

    /// The values, with one `fill` in the place of each absent row.
    ///
    /// # Errors
    /// `fill` has another type, or the column cannot be read.
    pub fn filled(&self, fill: &Value) -> Result<Values> {
        self.value_type().require(fill.value_type())?;
        if self.rows.is_none() {
            return self.values();
        }
        let (reader, mut writer, mut next) = (self.values()?.reader()?, Writer::new(self.value_type()), 0);
        for span in self.spans()? {
            (next..span.row).for_each(|_| writer.push(fill.bytes()));
            writer.copy(&reader, span.value..span.value + span.rows * span.points);
            next = span.row + span.rows;
        }
        (next..self.len).for_each(|_| writer.push(fill.bytes()));
        Ok(writer.finish())
    }

    /// A column of these rows, in this order. A row past the end, such as [`NO_INDEX`](crate::NO_INDEX), is absent.
    ///
    /// # Errors
    /// The column cannot be read.
    pub fn gather(&self, rows: impl IntoIterator<Item = usize>) -> Result<Self> {
        let (spans, reader, mut writer) = (self.spans()?, self.values.reader()?, Writer::new(self.value_type()));
        let (mut len, mut present, mut points) = (0, SequenceBuilder::new(), SequenceBuilder::new());
        for row in rows {
            if let Some(span) = span_of(&spans, row) {
                present.push(len as u64);
                points.push(span.points as u64);
                if !self.constant {
                    writer.copy(&reader, span.values_of(row));
                }
            }
            len += 1;
        }
        let values = if self.constant { self.values.clone() } else { writer.finish() };
        let rows = (present.len() < len).then(|| present.finish());
        Self::from_parts(len, rows, self.points.as_ref().map(|_| points.finish()), self.constant, values)
    }

    /// Columns of one type, laid end to end.
    ///
    /// # Errors
    /// There are none, their types differ, or one cannot be read.
    pub fn concat(columns: &[Self]) -> Result<Self> {
        let (first, others) = columns.split_first().ok_or_else(|| error!(Invalid, "there is no column to join"))?;
        if others.is_empty() {
            return Ok(first.clone());
        }
        let mut writer = Writer::new(first.value_type());
        let (mut len, mut present, mut points) = (0, SequenceBuilder::new(), SequenceBuilder::new());
        for column in columns {
            column.value_type().require(first.value_type())?;
            for span in column.spans()? {
                present.push_run((len + span.row) as u64, span.rows);
                points.push_run(span.points as u64, span.rows);
            }
            let values = column.values()?;
            writer.copy(&values.reader()?, 0..values.len());
            len += column.len;
        }
        let points = columns.iter().any(|column| column.points.is_some()).then(|| points.finish());
        Self::from_parts(len, (present.len() < len).then(|| present.finish()), points, false, writer.finish())
    }

    /// One scalar of each value, copied into a column of its own.
    ///
    /// # Errors
    /// The values have no such component, or cannot be read.
    pub fn component(&self, index: usize) -> Result<Self> {
        let of = self.value_type();
        let scalar = of.scalar().filter(|_| of.components().is_some_and(|count| index < count));
        let scalar = scalar.ok_or_else(|| error!(WrongType, "its type is {of}, which has no component {index}"))?;
        let (reader, mut writer) = (self.values.reader()?, Writer::new(&ValueType::Scalar(scalar)));
        for row in 0..self.values.len() {
            writer.push(&reader.span(row..row + 1)[index * scalar.size()..][..scalar.size()]);
        }
        Ok(Self { values: writer.finish(), ..self.clone() })
    }

    /// Whether two columns have the same rows, type and bits, however they are stored.
    ///
    /// # Errors
    /// As [`Array::same_as`].
    pub fn same_as(&self, other: &Self) -> Result<bool> {
        fn same<const STEP: u64>(a: Option<&crate::Sequence<STEP>>, b: Option<&crate::Sequence<STEP>>) -> Result<bool> {
            a.zip(b).map_or(Ok(a.is_none() && b.is_none()), |(a, b)| a.same_as(b))
        }
        if self.len != other.len || !same(self.rows(), other.rows())? || !same(self.points(), other.points())? {
            return Ok(false);
        }
        if self.constant == other.constant {
            self.values.same_as(&other.values)
        } else {
            self.values()?.same_as(&other.values()?)
        }
    }

    pub(super) fn make_mut<T: Data + Plain>(&mut self, array_owner: Option<(&ArrayOwner, u64)>) -> Result<&mut [T]> {
        self.value_type().require(&T::value_type())?;
        if self.constant {
            (self.values, self.constant) = (self.values()?, false);
            array_owner
                .iter()
                .for_each(|(array_owner, owner)| self.values.bytes().blob().adopt(&array_owner.home(*owner)));
        }
        self.values.make_mut()
    }

    pub(super) fn require_all_rows(&self) -> Result<()> {
        let absent = self.len - self.present();
        ensure!(absent == 0, Invalid, "{absent} of its {} rows are absent; read it as a column", self.len);
        Ok(())
    }

    fn present(&self) -> usize {
        self.rows.as_ref().map_or(self.len, Ids::len)
    }

    /// Where the values of `row` are among those stored.
    fn locate(&self, row: usize) -> Result<Option<Range<usize>>> {
        ensure!(row < self.len, Invalid, "row {row} is not in a column of {}", self.len);
        if self.points.is_some() {
            return Ok(span_of(&self.spans()?, row).map(|span| span.values_of(row)));
        }
        let place = self.rows.as_ref().map_or(Ok(Some(row)), |rows| rows.view().map(|rows| rows.search(row as u64)))?;
        Ok(place.map(|place| if self.constant { 0..1 } else { place..place + 1 }))
    }

    /// The rows that are present, checked.
    fn spans(&self) -> Result<Vec<Span>> {
        let rows: SequenceView<1> = self.rows.clone().unwrap_or_else(|| Ids::consecutive(0, self.len)).view()?;
        let points = self.points.clone().unwrap_or_else(|| Labels::constant(1, rows.len())).view()?;
        let (mut counts, mut count, mut left) = (points.runs(), 0, 0);
        let (mut spans, mut next, mut value) = (Vec::new(), 0, 0usize);
        for (first, mut todo) in rows.runs() {
            let mut row = first as usize;
            let rises = next <= row && row.checked_add(todo).is_some_and(|end| end <= self.len);
            ensure!(rises, Invalid, "the rows that have values must rise, and stay below {}", self.len);
            while todo > 0 {
                if left == 0 {
                    (count, left) = counts.next().unwrap_or_default();
                    ensure!(count > 0, Invalid, "a row that is present has at least one point");
                }
                let rows = todo.min(left);
                spans.push(Span { row, rows, points: count as usize, value });
                value = value.saturating_add(rows.saturating_mul(count as usize));
                (row, todo, left) = (row + rows, todo - rows, left - rows);
            }
            next = row;
        }
        let given = self.values.len();
        ensure!(self.constant || value == given, Invalid, "{given} values do not fit {value} points");
        Ok(spans)
    }
}

impl From<Values> for Column {
    fn from(values: Values) -> Self {
        Self { len: values.len(), rows: None, points: None, constant: false, values }
    }
}

impl<T: Data> From<Vec<T>> for Column {
    fn from(items: Vec<T>) -> Self {
        Values::from(items).into()
    }
}

impl<T: Data + Plain> From<Array<T>> for Column {
    fn from(items: Array<T>) -> Self {
        Values::from(items).into()
    }
}

impl HoldsArrays for Column {
    fn arrays<'a>(&'a self, visit: &mut dyn FnMut(&'a Arc<Blob>, Grain)) {
        self.rows.arrays(visit);
        self.points.arrays(visit);
        self.values.arrays(visit);
    }
}
