//! New values as weighted sums of those in any rows of some columns.

use std::{borrow::Cow, ops::Range};

use super::{
    Column,
    rows::{RowsBuilder, Span, values_of_row},
};
use crate::{
    data::{
        Scalar, Selection, ValueType,
        values::{Reader, Writer},
    },
    error::Result,
};

/// Reading a value by itself costs about as much as borrowing this many with the whole column.
const COST_OF_ONE_READ: usize = 256;

/// Reads rows of a variable, or of one component, in any order.
pub(crate) struct RowReader {
    column: Column,
    value_type: ValueType,
    /// Where the component's bytes are in each value.
    component: Option<Range<usize>>,
    /// All of the column, if enough of it is to be read.
    whole: Option<(Vec<Span>, Reader)>,
}

impl RowReader {
    /// A reader for about that many values. For few, it reads only the chunks that hold them.
    pub(crate) fn new(selection: Selection, reads: usize) -> Result<Self> {
        let value_type = selection.value_type();
        let Selection { column, component } = selection;
        let component = component.map(|index| column.value_type().component(index)).transpose()?;
        let mut whole = None;
        if reads.saturating_mul(COST_OF_ONE_READ) >= column.len() {
            whole = Some((column.spans()?, column.values.reader()?));
        }
        Ok(Self { column, value_type, component: component.map(|(_, bytes)| bytes), whole })
    }

    pub(crate) fn value_type(&self) -> &ValueType {
        &self.value_type
    }

    /// The indices of the values in a row; `None` if it is absent.
    #[inline]
    pub(crate) fn row(&self, row: u32) -> Result<Option<Range<usize>>> {
        match &self.whole {
            Some((spans, _)) => Ok(values_of_row(spans, row as usize)),
            None => self.column.locate(row as usize),
        }
    }

    /// The bytes of the value at one of those indices.
    #[inline]
    pub(crate) fn value(&self, index: usize) -> Result<Cow<'_, [u8]>> {
        let index = if self.column.constant { 0 } else { index };
        let wanted = |bytes: &[u8]| self.component.clone().unwrap_or(0..bytes.len());
        let Some((_, reader)) = &self.whole else {
            let value = self.column.values.get(index)?;
            return Ok(value.bytes()[wanted(value.bytes())].to_vec().into());
        };
        let bytes = reader.span(index..index + 1);
        Ok(bytes[wanted(bytes)].into())
    }

    /// Frees the chunks that were decoded for it, of which thousands would stay behind a long history.
    pub(crate) fn release(self) -> Result<()> {
        drop(self.whole);
        self.column.release_cached_chunks()
    }
}

/// Builds a column row by row, and each value from weighted ones.
///
/// Floats and complex numbers of a fixed count are summed. A value of any other type, such as an id, a flag or a text,
/// has nothing between it and another, so the one of the largest weight is taken.
pub(crate) struct Blender {
    arithmetic: Arithmetic,
    writer: Writer,
    present: RowsBuilder,
    rows: usize,
    /// The values that have been ended in this row.
    points: usize,
    sums: Vec<f64>,
    largest_weight: f64,
    bytes: Vec<u8>,
}

#[derive(Clone, Copy)]
enum Arithmetic {
    F32,
    F64,
    None,
}

impl Blender {
    pub(crate) fn new(value_type: &ValueType) -> Self {
        let (arithmetic, floats) = match (value_type.scalar(), value_type.size()) {
            (Some(Scalar::F32 | Scalar::Complex32), Some(size)) => (Arithmetic::F32, size / 4),
            (Some(Scalar::F64 | Scalar::Complex64), Some(size)) => (Arithmetic::F64, size / 8),
            _ => (Arithmetic::None, 0),
        };
        Self {
            arithmetic,
            writer: Writer::new(value_type),
            present: RowsBuilder::default(),
            rows: 0,
            points: 0,
            sums: vec![-0.0; floats],
            largest_weight: f64::NEG_INFINITY,
            bytes: Vec::new(),
        }
    }

    /// Adds to the value in hand.
    #[inline]
    pub(crate) fn add(&mut self, value: &[u8], weight: f64) {
        match self.arithmetic {
            Arithmetic::F32 => {
                for (sum, bytes) in self.sums.iter_mut().zip(value.as_chunks().0) {
                    *sum += weight * f64::from(f32::from_le_bytes(*bytes));
                }
            }
            Arithmetic::F64 => {
                for (sum, bytes) in self.sums.iter_mut().zip(value.as_chunks().0) {
                    *sum += weight * f64::from_le_bytes(*bytes);
                }
            }
            Arithmetic::None if weight > self.largest_weight => {
                self.largest_weight = weight;
                value.clone_into(&mut self.bytes);
            }
            Arithmetic::None => {}
        }
    }

    /// Makes the value in hand the next point of the row.
    #[inline]
    pub(crate) fn end_value(&mut self) {
        for &sum in &self.sums {
            match self.arithmetic {
                Arithmetic::F32 => self.bytes.extend((sum as f32).to_le_bytes()),
                _ => self.bytes.extend(sum.to_le_bytes()),
            }
        }
        self.writer.push(&self.bytes);
        self.points += 1;
        self.discard_value();
    }

    /// Ends the row, which is absent if no value was ended in it.
    #[inline]
    pub(crate) fn end_row(&mut self) {
        if self.points > 0 {
            self.present.push(self.rows, 1, self.points);
        }
        self.rows += 1;
        self.points = 0;
        self.discard_value();
    }

    /// A sum starts at -0, which alone leaves the sign of a zero as it is.
    fn discard_value(&mut self) {
        self.sums.fill(-0.0);
        self.largest_weight = f64::NEG_INFINITY;
        self.bytes.clear();
    }

    /// The column, whose rows have one value each.
    pub(crate) fn finish(self) -> Result<Column> {
        let (rows, _) = self.present.finish(self.rows, []);
        Column::from_parts(self.rows, rows, None, false, self.writer.finish())
    }
}
