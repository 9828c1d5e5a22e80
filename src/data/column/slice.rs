//! A range of a column's rows.

use std::ops::Range;

use super::{Column, rows::RowsBuilder};
use crate::error::{Result, ensure};

impl Column {
    /// A copy of `rows`, which counts them from 0. Of the values, only the chunks that hold those are read.
    ///
    /// ```
    /// let column = meshstore::Column::sparse(5, [1, 4].into_iter().collect(), vec![0.0, 7.5])?.slice(3..5)?;
    /// assert_eq!((column.get(0)?, column.get(1)?), (None, Some(7.5.into())));
    /// # Ok::<(), meshstore::Error>(())
    /// ```
    ///
    /// # Errors
    /// The range passes the end, or the column cannot be read.
    pub fn slice(&self, rows: Range<usize>) -> Result<Self> {
        let len = self.len;
        ensure!(rows.start <= rows.end && rows.end <= len, Invalid, "rows {rows:?} are not in a column of {len}");
        let mut present = RowsBuilder::default();
        let mut stored: Option<Range<usize>> = None;
        self.visit_spans(|span| {
            let first = span.first_row.max(rows.start);
            let end = span.end_row().min(rows.end);
            if first < end {
                let value_at = |row: usize| span.first_value + (row - span.first_row) * span.points;
                present.push(first - rows.start, end - first, span.points);
                stored.get_or_insert(value_at(first)..0).end = value_at(end);
            }
        })?;
        let values = if self.constant { self.values.clone() } else { self.values.slice(stored.unwrap_or_default())? };
        let (present, points) = present.finish(rows.len(), [self]);
        Ok(Self::from_parts(rows.len(), present, points, self.constant, values)?.rounded_to(self.tolerance))
    }
}
