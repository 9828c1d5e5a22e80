//! Values and tables that many cells share.

use super::Attributes;

/// Values and tables that many elements and conditions share, such as a material. Cells name them by id.
#[derive(Clone, Debug, Default, PartialEq)]
#[non_exhaustive]
pub struct Properties {
    /// A name for people, which may be empty.
    pub name: String,
    /// The values.
    pub values: Attributes,
    /// Values that depend on others.
    pub tables: Vec<Table>,
}

impl Properties {
    /// Properties of this name, without values.
    pub fn new(name: impl Into<String>) -> Self {
        Self { name: name.into(), ..Self::default() }
    }

    /// The table that gives `output` for `input`.
    pub fn table(&self, input: &str, output: &str) -> Option<&Table> {
        self.tables.iter().find(|table| table.input == input && table.output == output)
    }

    /// Whether two have the same name, values and tables, bit for bit.
    pub(crate) fn same_as(&self, other: &Self) -> bool {
        fn bits(table: &Table) -> (&str, &str, &[u8]) {
            (&table.input, &table.output, bytemuck::cast_slice(&table.rows))
        }
        self.name == other.name
            && self.values == other.values
            && self.tables.iter().map(bits).eq(other.tables.iter().map(bits))
    }
}

/// One variable as a piecewise linear function of another.
///
/// ```
/// let table = meshstore::Table::new("TEMPERATURE", "VISCOSITY", vec![[0.0, 2.0], [100.0, 1.0]]);
/// assert_eq!(table.at(25.0), Some(1.75));
/// ```
#[derive(Clone, Debug, Default, PartialEq)]
#[non_exhaustive]
pub struct Table {
    /// The name of the argument.
    pub input: String,
    /// The name of the result.
    pub output: String,
    /// Arguments, rising, and their results.
    pub rows: Vec<[f64; 2]>,
}

impl Table {
    /// A table of `output` against `input`.
    pub fn new(input: impl Into<String>, output: impl Into<String>, rows: Vec<[f64; 2]>) -> Self {
        Self { input: input.into(), output: output.into(), rows }
    }

    /// The result for `input`, or `None` if there are no rows. The first and last segments go on past the ends.
    pub fn at(&self, input: f64) -> Option<f64> {
        let last = self.rows.len().checked_sub(1)?;
        let upper = self.rows.partition_point(|row| row[0] < input).max(1).min(last);
        let [x0, y0] = self.rows[upper.saturating_sub(1)];
        let [x1, y1] = self.rows[upper];
        Some(if x0 == x1 || input == x1 { y1 } else { y0 + (y1 - y0) * (input - x0) / (x1 - x0) })
    }
}
