//! Makes a column from the caller's values and its `meshstore_layout`.

use std::ffi::c_int;

use meshstore::{Column, Ids, Labels, Scalar, Value, ValueType, Values};

use crate::boundary::{Base, Input, Integers, Length, Result, Shape, SizedStruct, Text, canonical, fail};

#[derive(Clone, Copy, Default)]
#[repr(C)]
pub(crate) struct Layout {
    size: usize,
    index_type: Text,
    rows: Input,
    rows_length: Length,
    point_counts: Input,
    point_counts_length: Length,
    points_per_row: u64,
    offsets: Input,
    offsets_length: Length,
    base: Base,
    constant: c_int,
    tolerance: f64,
}

// SAFETY: its fields are numbers and pointers, without gaps.
unsafe impl SizedStruct for Layout {
    const NAME: &'static str = "meshstore_layout";
}

/// How a run of values is shared out among the rows of a column.
#[derive(Default)]
pub(crate) struct Arrangement {
    /// The rows of the column, absent ones included; `None` if any number will do.
    total_rows: Option<usize>,
    present_rows: Option<Ids>,
    points: Option<Labels>,
    /// For a type without a fixed size: the unit at which each value starts, then the one at which the last ends.
    offsets: Option<Vec<u64>>,
    is_constant: bool,
    /// The number of values that all this calls for.
    value_count: Option<u64>,
    pub(crate) tolerance: Option<f64>,
}

impl Layout {
    /// Reads the caller's arrays, for a column of `total_rows`.
    pub(crate) fn arrange(&self, total_rows: Option<usize>) -> Result<Arrangement> {
        let scalar = self.index_type.parse_optional("index_type")?.unwrap_or(Scalar::I64);
        let read = |data: &Input, length: Length, base: Base, argument: &str| {
            if data.is_null() && length.get() == 0 {
                return Ok(None);
            }
            Integers::new(ValueType::Scalar(scalar), data, length, argument)?.counted(base).map(Some)
        };
        let present_rows = read(&self.rows, self.rows_length, self.base, "rows")?;
        let point_counts = read(&self.point_counts, self.point_counts_length, Base::ZERO, "point_counts")?;
        let offsets = read(&self.offsets, self.offsets_length, self.base, "offsets")?;
        let is_constant = self.constant != 0;
        let has_points = point_counts.is_some() || self.points_per_row != 0;
        if total_rows.is_none() && (present_rows.is_some() || has_points || is_constant) {
            return fail!(Invalid, "degrees of freedom have a value each, and no rows, points or constant");
        }
        if (is_constant && has_points) || (point_counts.is_some() && self.points_per_row != 0) {
            return fail!(Invalid, "a layout takes only one of constant, point_counts and points_per_row");
        }

        let present = present_rows.as_ref().map(Vec::len).or(total_rows);
        let mut value_count = if is_constant { Some(1) } else { present.map(|rows| rows as u64) };
        let mut points = None;
        if let Some(counts) = point_counts {
            value_count = Some(counts.iter().fold(0, |sum: u64, &count| sum.saturating_add(count)));
            points = Some(counts.into_iter().collect());
        } else if self.points_per_row != 0 {
            value_count = value_count.map(|rows| rows.saturating_mul(self.points_per_row));
            points = Some(Labels::constant(self.points_per_row, present.unwrap_or(0)));
        }
        let present_rows = present_rows.map(Ids::from_iter);
        let tolerance = Some(self.tolerance).filter(|&tolerance| tolerance != 0.0);
        Ok(Arrangement { total_rows, present_rows, points, offsets, is_constant, value_count, tolerance })
    }
}

impl Arrangement {
    /// Checks the length of the caller's array before any of it is read.
    pub(crate) fn check_length(&self, value_type: &ValueType, length: usize) -> Result<()> {
        let length = length as u64;
        let count = match (Shape::of(value_type).width, &self.offsets) {
            (Some(_), Some(_)) => return fail!(Invalid, "values of {value_type} have one size, and take no offsets"),
            (Some(width), None) => {
                let wanted = self.value_count.map(|count| count.saturating_mul(width as u64));
                if let Some(wanted) = wanted.filter(|&wanted| wanted != length) {
                    let count = wanted / width as u64;
                    return fail!(Invalid, "the length is {length}, but {count} values of {value_type} take {wanted}");
                }
                return Ok(());
            }
            (None, Some(offsets)) => {
                if offsets.first() != Some(&0) || offsets.last() != Some(&length) || !offsets.is_sorted() {
                    return fail!(
                        Invalid,
                        "the offsets must start at the base, never fall, and span the length {length}"
                    );
                }
                offsets.len() as u64 - 1
            }
            (None, None) => 1,
        };
        match self.value_count {
            Some(wanted) if wanted != count => {
                fail!(Invalid, "{wanted} values of {value_type} are needed, and the layout's offsets give {count}")
            }
            _ => Ok(()),
        }
    }

    /// Divides bytes of a [checked](Self::check_length) length into values of a type without a fixed size.
    pub(crate) fn divide(&self, value_type: ValueType, bytes: &[u8]) -> Result<Values> {
        let unit = Shape::of(&value_type).unit.size();
        let pieces = match &self.offsets {
            Some(offsets) => offsets.windows(2).map(|ends| ends[0] as usize * unit..ends[1] as usize * unit).collect(),
            None => Vec::from([std::ops::Range { start: 0, end: bytes.len() }]),
        };
        let values = pieces.into_iter().map(|piece| Value::from_bytes(value_type.clone(), &bytes[piece]));
        let values = values.collect::<meshstore::Result<Vec<_>>>()?;
        Ok(Values::collect(value_type, values)?)
    }

    pub(crate) fn into_column(self, values: Values) -> Result<Column> {
        let total_rows = self.total_rows.unwrap_or(values.len());
        let present = self.present_rows.as_ref().map_or(total_rows, Ids::len);
        let mut column = match self.points {
            Some(points) => Column::per_point(points, values)?,
            None if self.is_constant => Column::constant(values.get(0)?, present),
            None => values.into(),
        };
        if let Some(tolerance) = self.tolerance {
            column = column.with_tolerance(tolerance)?;
        }
        match self.present_rows {
            Some(rows) => Ok(column.spread(total_rows, rows)?),
            None => Ok(column),
        }
    }
}

/// A single value, such as an attribute's.
pub(crate) fn one_value(value_type: ValueType, data: Input, length: Length) -> Result<Value> {
    Arrangement { value_count: Some(1), ..Arrangement::default() }.check_length(&value_type, length.get())?;
    let unit = Shape::of(&value_type).unit;
    Ok(Value::from_bytes(value_type, &canonical(unit, data.scalars(unit, length, "value")?))?)
}
