//! Joins the values that several grids give for different rows of one variable.

use std::collections::BTreeMap;

use meshstore::{Column, Result};

use crate::common::flat::present_rows;
use crate::common::scatter::scatter;

/// Columns of one type and length, of which no two have a value in the same row.
pub(super) struct Patchwork {
    patches: Vec<Column>,
    /// The runs of rows that have a value, by their first row. They are listed once there may be a second patch.
    runs: BTreeMap<u64, Run>,
}

struct Run {
    end: u64,
    patch: usize,
}

impl Patchwork {
    pub(super) fn new(first: Column) -> Self {
        Self { patches: vec![first], runs: BTreeMap::new() }
    }

    /// Takes a column that fills empty rows or repeats a patch, and tells whether it did.
    pub(super) fn offer(&mut self, column: &Column) -> Result<bool> {
        let first = &self.patches[0];
        if first.value_type() != column.value_type() {
            return Ok(false);
        }
        if self.runs.is_empty() {
            if first.same_as(column)? {
                return Ok(true);
            }
            self.list_runs(0)?;
        }
        for (start, count) in present_rows(column).view()?.runs() {
            let before_end = self.runs.range(..start + count as u64).next_back();
            if let Some((_, run)) = before_end.filter(|(_, run)| run.end > start) {
                return self.patches[run.patch].same_as(column);
            }
        }
        self.patches.push(column.clone());
        self.list_runs(self.patches.len() - 1)?;
        Ok(true)
    }

    fn list_runs(&mut self, patch: usize) -> Result<()> {
        for (start, count) in present_rows(&self.patches[patch]).view()?.runs() {
            self.runs.insert(start, Run { end: start + count as u64, patch });
        }
        Ok(())
    }

    pub(super) fn into_column(self) -> Result<Column> {
        if let [only] = &self.patches[..] {
            return Ok(only.clone());
        }
        let mut rows = Vec::new();
        let mut listed = Vec::new();
        for patch in &self.patches {
            let present = present_rows(patch).view()?;
            rows.extend(present.iter().map(|row| row as u32));
            listed.push(patch.gather(present.iter().map(|row| row as usize))?);
        }
        scatter(Column::concat(&listed)?, &rows, self.patches[0].len() as u32)
    }
}
