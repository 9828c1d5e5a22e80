//! The order by id, in which a format without ids is written.

use meshstore::{Column, Kind, Result};

use super::Piece;
use crate::common::fail::ensure;

/// The rows of a piece by rising id. It takes no memory if they lie that way already.
pub(crate) struct Order {
    len: u32,
    rows: Option<Vec<u32>>,
}

impl Piece<'_> {
    /// The order of its entities of these kinds, whose rows are counted through one kind after another. Kinds that
    /// share no id are merged, as they came from one numbering; otherwise each is sorted by itself.
    pub(crate) fn order(&self, kinds: &[Kind]) -> Result<Order> {
        let len: u64 = kinds.iter().map(|&kind| u64::from(self.count(kind))).sum();
        ensure!(len < u32::MAX.into(), Limit, "an instance with {len} cells cannot be written in this format");
        // Each run's first id, kind, first row and length.
        let (mut runs, mut row) = (Vec::new(), 0);
        for &kind in kinds {
            for (id, count) in self.ids(kind)?.view()?.runs() {
                runs.push((id, kind, row, count as u32));
                row += count as u32;
            }
        }
        runs.sort_unstable();
        if runs.windows(2).any(|pair| pair[1].0 - pair[0].0 < pair[0].3.into()) {
            runs.sort_by_key(|run| run.1);
        }
        let rows = || runs.iter().flat_map(|&(_, _, row, count)| row..row + count).collect();
        Ok(Order { len: len as u32, rows: (!runs.is_sorted_by_key(|run| run.2)).then(rows) })
    }
}

impl Order {
    /// Whether the rows are in order as they lie.
    pub(crate) fn is_identity(&self) -> bool {
        self.rows.is_none()
    }

    /// The rows, by rising id.
    pub(crate) fn rows(&self) -> impl ExactSizeIterator<Item = u32> + Clone + '_ {
        (0..self.len).map(|position| self.get(position))
    }

    /// The row at a position below the number of rows.
    #[inline]
    pub(crate) fn get(&self, position: u32) -> u32 {
        self.rows.as_ref().map_or(position, |rows| rows[position as usize])
    }

    /// The order that gives each row's position.
    pub(crate) fn inverse(&self) -> Self {
        let invert = |rows: &Vec<u32>| {
            let mut positions = vec![0; rows.len()];
            rows.iter().zip(0..).for_each(|(&row, position)| positions[row as usize] = position);
            positions
        };
        Self { len: self.len, rows: self.rows.as_ref().map(invert) }
    }

    /// A column on these rows, in this order.
    pub(crate) fn apply(&self, column: Column) -> Result<Column> {
        if self.is_identity() { Ok(column) } else { column.gather(self.rows().map(|row| row as usize)) }
    }
}
