//! A variable's values on a list of entities: dense, sparse or constant.

mod blend;
mod rearrange;
mod rows;
mod slice;
mod tolerance;

use std::sync::{Arc, OnceLock};

pub(crate) use self::blend::{Blender, RowReader};
use self::rows::RowIndex;
pub(crate) use self::tolerance::Tolerance;
use super::{Data, Value, ValueType, Values, values::Writer};
use crate::{
    array::{Array, Blob, Grain, HoldsArrays, Home, Plain, View},
    entity::{Ids, Labels, Sequence},
    error::{Result, ensure},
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
    /// For a column with `rows` or `points`; built when a single row is first read.
    row_index: Option<Arc<OnceLock<RowIndex>>>,
    /// `None` unless the values were rounded.
    tolerance: Option<Tolerance>,
}

impl Column {
    /// One value for each of `len` rows, stored once.
    pub fn constant(value: impl Into<Value>, len: usize) -> Self {
        let value = value.into();
        let mut writer = Writer::new(value.value_type());
        writer.push(value.bytes());
        Self {
            len,
            rows: None,
            points: None,
            constant: true,
            values: writer.finish(),
            row_index: None,
            tolerance: None,
        }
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
        column.visit_spans(|_| {})?;
        Ok(column)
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
                let places = rows.view()?;
                present.view()?.iter().map(|row| places.get(row as usize).unwrap_or(u64::MAX)).collect()
            }
        };
        let mut column = Self::from_parts(len, Some(rows), self.points, self.constant, self.values)?;
        column.visit_spans(|_| {})?;
        if column.present() == len {
            column.rows = None;
        }
        Ok(column.rounded_to(self.tolerance))
    }

    /// A column from its stored parts, after the checks that take no reading.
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
        let row_index = (rows.is_some() || points.is_some()).then(Arc::default);
        Ok(Self { len, rows, points, constant, values, row_index, tolerance: None })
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
        let mut writer = Writer::new(self.value_type());
        writer.repeat(self.values.get(0)?.bytes(), self.present());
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

    /// The value in `row`, or at its first point, in logarithmic time. Only the chunks that hold it are read.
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

    /// Whether two columns have the same rows, type and bits, however they are stored.
    ///
    /// # Errors
    /// As [`Array::same_as`].
    pub fn same_as(&self, other: &Self) -> Result<bool> {
        fn same<const STEP: u64>(a: Option<&Sequence<STEP>>, b: Option<&Sequence<STEP>>) -> Result<bool> {
            match (a, b) {
                (Some(a), Some(b)) => a.same_as(b),
                _ => Ok(a.is_none() && b.is_none()),
            }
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

    /// Frees the decoded chunks of those of its arrays that a file holds.
    pub(crate) fn release_cached_chunks(&self) -> Result<()> {
        let mut blobs = Vec::new();
        self.arrays(&mut |blob, _| blobs.push(blob));
        for blob in blobs {
            if blob.is_backed() {
                blob.spool()?;
            }
        }
        Ok(())
    }

    /// The rows, rising, in which any value passes. `passes` has an entry for each [stored](Self::stored) value.
    pub(crate) fn rows_where(&self, passes: &[bool]) -> Result<Vec<u32>> {
        let stored = self.values.len();
        ensure!(passes.len() == stored, Invalid, "the test gave {} answers for {stored} values", passes.len());
        let mut rows = Vec::new();
        for span in self.spans()? {
            let all = span.first_row as u32..span.end_row() as u32;
            if !self.constant {
                let answers = passes[span.values()].chunks(span.points);
                rows.extend(all.zip(answers).filter(|(_, own)| own.contains(&true)).map(|(row, _)| row));
            } else if passes[0] {
                rows.extend(all);
            }
        }
        Ok(rows)
    }

    /// The values, for writing. A constant is written out first, and then counts towards `home`.
    pub(super) fn make_mut<T: Data + Plain>(&mut self, home: Option<&Home>) -> Result<&mut [T]> {
        self.require_all_rows()?;
        self.value_type().require(&T::value_type())?;
        if self.constant {
            self.values = self.values()?;
            self.constant = false;
            if let Some(home) = home {
                self.values.bytes().blob().adopt(home);
            }
        }
        self.values.make_mut()
    }

    fn require_all_rows(&self) -> Result<()> {
        let absent = self.len - self.present();
        ensure!(absent == 0, Invalid, "{absent} of its {} rows are absent; read it as a column", self.len);
        Ok(())
    }

    fn present(&self) -> usize {
        self.rows.as_ref().map_or(self.len, Ids::len)
    }
}

impl From<Values> for Column {
    fn from(values: Values) -> Self {
        Self { len: values.len(), rows: None, points: None, constant: false, values, row_index: None, tolerance: None }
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
