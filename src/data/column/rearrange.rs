//! New columns from the rows or the components of others.

use super::{
    Column,
    rows::{RowsBuilder, values_of_row},
};
use crate::{
    data::{Value, ValueType, Values, values::Writer},
    error::{Result, ensure, error},
};

impl Column {
    /// The values, with one `fill` in the place of each absent row.
    ///
    /// # Errors
    /// `fill` has another type, or the column cannot be read.
    pub fn filled(&self, fill: &Value) -> Result<Values> {
        self.value_type().require(fill.value_type())?;
        if self.rows.is_none() {
            return self.values();
        }
        let reader = self.values()?.reader()?;
        let mut writer = Writer::new(self.value_type());
        let mut next_row = 0;
        for span in self.spans()? {
            writer.repeat(fill.bytes(), span.first_row - next_row);
            writer.copy(&reader, span.values());
            next_row = span.end_row();
        }
        writer.repeat(fill.bytes(), self.len - next_row);
        Ok(writer.finish())
    }

    /// A column of these rows, in this order. A row past the end, such as [`NO_INDEX`](crate::NO_INDEX), is absent.
    ///
    /// # Errors
    /// The column cannot be read.
    pub fn gather(&self, rows: impl IntoIterator<Item = usize>) -> Result<Self> {
        let spans = self.spans()?;
        let reader = self.values.reader()?;
        let mut writer = Writer::new(self.value_type());
        let mut present = RowsBuilder::default();
        let mut len = 0;
        for row in rows {
            if let Some(values) = values_of_row(&spans, row) {
                present.push(len, 1, values.len());
                if !self.constant {
                    writer.copy(&reader, values);
                }
            }
            len += 1;
        }
        let values = if self.constant { self.values.clone() } else { writer.finish() };
        let (rows, points) = present.finish(len, [self]);
        Ok(Self::from_parts(len, rows, points, self.constant, values)?.rounded_to(self.tolerance))
    }

    /// This column cut into pieces of these lengths, which add up to its own. It undoes [`concat`](Self::concat).
    pub(crate) fn split(&self, lengths: &[usize]) -> Result<Vec<Self>> {
        let spans = self.spans()?;
        let reader = self.values.reader()?;
        let mut pieces = Vec::with_capacity(lengths.len());
        let mut start = 0;
        for &len in lengths {
            let end = start + len;
            let mut writer = Writer::new(self.value_type());
            let mut present = RowsBuilder::default();
            let later = &spans[spans.partition_point(|span| span.end_row() <= start)..];
            for span in later.iter().take_while(|span| span.first_row < end) {
                let first = span.first_row.max(start);
                let count = span.end_row().min(end) - first;
                present.push(first - start, count, span.points);
                if !self.constant {
                    let first_value = span.first_value + (first - span.first_row) * span.points;
                    writer.copy(&reader, first_value..first_value + count * span.points);
                }
            }
            let values = if self.constant { self.values.clone() } else { writer.finish() };
            let (rows, points) = present.finish(len, [self]);
            pieces.push(Self::from_parts(len, rows, points, self.constant, values)?.rounded_to(self.tolerance));
            start = end;
        }
        Ok(pieces)
    }

    /// Columns of one type, laid end to end.
    ///
    /// # Errors
    /// There are none, their types differ, or one cannot be read.
    pub fn concat(columns: &[Self]) -> Result<Self> {
        let first = match columns {
            [] => return Err(error!(Invalid, "there is no column to join")),
            [only] => return Ok(only.clone()),
            [first, ..] => first,
        };
        let mut writer = Writer::new(first.value_type());
        let mut present = RowsBuilder::default();
        let mut len = 0;
        for column in columns {
            column.value_type().require(first.value_type())?;
            column.visit_spans(|span| present.push(len + span.first_row, span.rows, span.points))?;
            let values = column.values()?;
            writer.copy(&values.reader()?, 0..values.len());
            len += column.len;
        }
        let (rows, points) = present.finish(len, columns);
        let tolerance = columns.iter().filter_map(|column| column.tolerance).max();
        Ok(Self::from_parts(len, rows, points, false, writer.finish())?.rounded_to(tolerance))
    }

    /// A copy in which the points of some rows are in another order, `new[i] = old[order[i]]`. A row with fewer points
    /// takes the start of its order, if that suits them, and else stays as it is.
    pub(crate) fn with_points_reordered<'a>(&self, order_of: impl Fn(usize) -> Option<&'a [usize]>) -> Result<Self> {
        if self.points.is_none() {
            return Ok(self.clone());
        }
        let reader = self.values.reader()?;
        let mut writer = Writer::new(self.value_type());
        for span in self.spans()? {
            for (row, first) in (span.first_row..span.end_row()).zip(span.values().step_by(span.points)) {
                let order = order_of(row).and_then(|order| order.get(..span.points));
                match order.filter(|order| order.iter().all(|&old| old < span.points)) {
                    Some(order) => {
                        for old in order {
                            writer.copy(&reader, first + old..first + old + 1);
                        }
                    }
                    None => writer.copy(&reader, first..first + span.points),
                }
            }
        }
        Ok(Self { values: writer.finish(), ..self.clone() }.rounded_to(self.tolerance))
    }

    /// One scalar of each value, copied into a column of its own.
    ///
    /// # Errors
    /// The values have no such component, or cannot be read.
    pub fn component(&self, index: usize) -> Result<Self> {
        let (scalar, place) = self.value_type().component(index)?;
        let reader = self.values.reader()?;
        let mut writer = Writer::new(&ValueType::Scalar(scalar));
        for value in 0..self.values.len() {
            writer.push(&reader.span(value..value + 1)[place.clone()]);
        }
        Ok(Self { values: writer.finish(), ..self.clone() }.rounded_to(self.tolerance))
    }

    /// A copy in which one component is taken from `scalars` wherever that has a row. Where only `scalars` has one,
    /// the other components are those of `zero`.
    pub(crate) fn with_component(&self, index: usize, scalars: &Self, zero: &Value) -> Result<Self> {
        let (scalar, place) = self.value_type().component(index)?;
        ValueType::Scalar(scalar).require(scalars.value_type())?;
        self.value_type().check_bytes(zero.bytes())?;
        ensure!(scalars.len == self.len, Invalid, "there are {} values for {} rows", scalars.len, self.len);
        let old_spans = self.spans()?;
        let new_spans = scalars.spans()?;
        let old_values = self.values.reader()?;
        let new_values = scalars.values.reader()?;
        let mut writer = Writer::new(self.value_type());
        let mut present = RowsBuilder::default();
        let mut value = zero.bytes().to_vec();
        for row in 0..self.len {
            let old = values_of_row(&old_spans, row);
            let new = values_of_row(&new_spans, row);
            // A constant stands for any number of points.
            let points = match (&old, &new) {
                (None, None) => continue,
                (Some(only), None) | (None, Some(only)) => only.len(),
                (Some(old), Some(new)) if scalars.constant || old.len() == new.len() => old.len(),
                (Some(_), Some(new)) if self.constant => new.len(),
                (Some(old), Some(new)) => {
                    return Err(error!(Invalid, "row {row} has {} points, not {}", old.len(), new.len()));
                }
            };
            present.push(row, 1, points);
            for point in 0..points {
                value.copy_from_slice(match &old {
                    Some(old) => old_values.span(self.stored_at(old.start + point)),
                    None => zero.bytes(),
                });
                if let Some(new) = &new {
                    value[place.clone()].copy_from_slice(new_values.span(scalars.stored_at(new.start + point)));
                }
                writer.push(&value);
            }
        }
        let (rows, points) = present.finish(self.len, [self, scalars]);
        let tolerance = self.tolerance.max(scalars.tolerance);
        Ok(Self::from_parts(self.len, rows, points, false, writer.finish())?.rounded_to(tolerance))
    }

    /// Where the value at `index` is stored, which for a constant is always at the start.
    fn stored_at(&self, index: usize) -> std::ops::Range<usize> {
        if self.constant { 0..1 } else { index..index + 1 }
    }
}
