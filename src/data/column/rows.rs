//! Which rows of a column are present, and where their values are among those stored.
//!
//! A pass over a whole column uses its [`Span`]s. A single row is found through a [`RowIndex`].

use std::ops::Range;

use super::Column;
use crate::{
    entity::{Ids, Labels, SequenceBuilder},
    error::{Result, ensure},
};

/// A run of neighbouring rows that are present and have equally many points.
#[derive(Clone, Copy)]
pub(super) struct Span {
    pub(super) first_row: usize,
    pub(super) rows: usize,
    /// The points in each row.
    pub(super) points: usize,
    pub(super) first_value: usize,
}

impl Span {
    pub(super) fn end_row(&self) -> usize {
        self.first_row + self.rows
    }

    /// Where the values of all its rows are, in a column that is not constant.
    pub(super) fn values(&self) -> Range<usize> {
        self.first_value..self.first_value + self.rows * self.points
    }
}

/// Where the values of `row` are in a column that has these spans and is not constant; `None` if the row is absent.
#[inline]
pub(super) fn values_of_row(spans: &[Span], row: usize) -> Option<Range<usize>> {
    let span = spans.get(spans.partition_point(|span| span.end_row() <= row))?;
    let start = span.first_value + row.checked_sub(span.first_row)? * span.points;
    Some(start..start + span.points)
}

/// A [`RowIndex`] has one checkpoint for this many runs of points, and a look-up walks at most this many.
const RUNS_PER_CHECKPOINT: usize = 64;

/// Finds the values of one row in logarithmic time. That a column has one also shows that its rows were checked.
///
/// It is a small fraction of the column's size, so it does not count against the memory budget.
#[derive(Debug)]
pub(super) struct RowIndex(Vec<Checkpoint>);

/// The start of a run of rows that have equally many points.
#[derive(Clone, Copy, Debug, Default)]
struct Checkpoint {
    /// How many present rows come before it.
    rows: usize,
    /// How many values they have.
    values: usize,
}

impl RowIndex {
    fn new(column: &Column) -> Result<Self> {
        column.visit_spans(|_| {})?;
        let Some(points) = &column.points else { return Ok(Self(Vec::new())) };
        let mut checkpoints = Vec::new();
        let mut next = Checkpoint::default();
        for (run, (points, rows)) in points.view()?.runs().enumerate() {
            if run % RUNS_PER_CHECKPOINT == 0 {
                checkpoints.push(next);
            }
            next.rows += rows;
            next.values += rows * points as usize;
        }
        Ok(Self(checkpoints))
    }

    /// Where the values of the row at `position` among the present ones are.
    fn values_at(&self, position: usize, points: &Labels) -> Result<Option<Range<usize>>> {
        let checkpoint = self.0.partition_point(|start| start.rows <= position).saturating_sub(1);
        let Some(mut start) = self.0.get(checkpoint).copied() else { return Ok(None) };
        for (points, rows) in points.view_unchecked()?.runs_from(checkpoint * RUNS_PER_CHECKPOINT) {
            let points = points as usize;
            if position < start.rows + rows {
                let first = start.values + (position - start.rows) * points;
                return Ok(Some(first..first + points));
            }
            start.rows += rows;
            start.values += rows * points;
        }
        Ok(None)
    }
}

impl Column {
    /// Where the values of `row` are among those stored; `None` if it is absent.
    pub(super) fn locate(&self, row: usize) -> Result<Option<Range<usize>>> {
        ensure!(row < self.len, Invalid, "row {row} is not in a column of {}", self.len);
        let index = self.row_index()?;
        let position = match &self.rows {
            Some(rows) => rows.view_unchecked()?.search(row as u64),
            None => Some(row),
        };
        let Some(position) = position else { return Ok(None) };
        match (&self.points, index) {
            (Some(points), Some(index)) => index.values_at(position, points),
            _ if self.constant => Ok(Some(0..1)),
            _ => Ok(Some(position..position + 1)),
        }
    }

    /// The index, which is built on first use. A column with one value in every row needs none.
    fn row_index(&self) -> Result<Option<&RowIndex>> {
        let Some(cache) = &self.row_index else { return Ok(None) };
        if cache.get().is_none() {
            let index = RowIndex::new(self)?;
            cache.get_or_init(|| index);
        }
        Ok(cache.get())
    }

    /// The rows that are present, checked.
    pub(super) fn spans(&self) -> Result<Vec<Span>> {
        let mut spans = Vec::new();
        self.visit_spans(|span| spans.push(span))?;
        Ok(spans)
    }

    /// Visits the spans in order, and checks that the rows rise and that their points add up to the values.
    pub(super) fn visit_spans(&self, mut visit: impl FnMut(Span)) -> Result<()> {
        let present = self.rows.clone().unwrap_or_else(|| Ids::consecutive(0, self.len)).view()?;
        let points = self.points.clone().unwrap_or_else(|| Labels::constant(1, present.len())).view()?;
        // A span ends wherever a run of rows or a run of points does.
        let mut point_runs = points.runs();
        let mut points_per_row = 0;
        let mut rows_left_in_point_run = 0;
        let mut row = 0;
        let mut value = 0usize;
        for (first, count) in present.runs() {
            let first = first as usize;
            let end = first.saturating_add(count);
            let rises = row <= first && end <= self.len;
            ensure!(rises, Invalid, "the rows that have values must rise, and stay below {}", self.len);
            row = first;
            while row < end {
                if rows_left_in_point_run == 0 {
                    (points_per_row, rows_left_in_point_run) = point_runs.next().unwrap_or_default();
                    ensure!(points_per_row > 0, Invalid, "a row that is present has at least one point");
                }
                let rows = rows_left_in_point_run.min(end - row);
                let points = points_per_row as usize;
                visit(Span { first_row: row, rows, points, first_value: value });
                value = value.saturating_add(rows.saturating_mul(points));
                row += rows;
                rows_left_in_point_run -= rows;
            }
        }
        let given = self.values.len();
        ensure!(self.constant || value == given, Invalid, "{given} values do not fit {value} points");
        Ok(())
    }
}

/// Collects the present rows of a new column, and the points of each.
#[derive(Default)]
pub(super) struct RowsBuilder {
    present: SequenceBuilder<1>,
    points: SequenceBuilder<0>,
}

impl RowsBuilder {
    /// Adds `count` rows from `first` on, each with that many points.
    #[inline]
    pub(super) fn push(&mut self, first: usize, count: usize, points: usize) {
        self.present.push_run(first as u64, count);
        self.points.push_run(points as u64, count);
    }

    /// The present rows, unless all `len` are, and their points if any of the `sources` has points.
    pub(super) fn finish<'a>(
        self,
        len: usize,
        sources: impl IntoIterator<Item = &'a Column>,
    ) -> (Option<Ids>, Option<Labels>) {
        let has_absent_rows = self.present.len() < len;
        let has_points = sources.into_iter().any(|source| source.points.is_some());
        (has_absent_rows.then(|| self.present.finish()), has_points.then(|| self.points.finish()))
    }
}
