//! The blocks of named values and tables: model part data and properties.

use meshstore::{Attributes, Matrix, Model, Properties, Result, Table};

use super::lines::{Head, MdpaLines};
use super::value::read_value;
use crate::Report;
use crate::common::fail::{bail, ensure};
use crate::common::text::{decode, words};

/// A table of the model part is the attribute named by this, then its id and its two variables.
pub(super) const TABLE: &str = "kratos:table ";

/// Reads a block of lines `NAME value`. Only properties hold tables.
pub(super) fn read_values(
    lines: &mut MdpaLines,
    block: &Head,
    into: &mut Properties,
    report: &mut Report,
) -> Result<()> {
    while lines.advance_in(block, report)? {
        match lines.head(report) {
            Some(inner) if inner.is("Table") && block.is("Properties") => {
                let [.., input, output] = &inner.arguments[..] else {
                    bail!(lines.reader => Malformed, "expected two variables after Begin Table");
                };
                into.tables.push(Table::new(input, output, read_rows(lines, &inner, report)?));
            }
            Some(inner) => lines.skip(&inner, report)?,
            None => {
                let name = decode(words(lines.text()).next().unwrap_or_default(), report);
                into.values.insert(name, read_value(lines, 1, report)?);
            }
        }
    }
    Ok(())
}

/// As [`read_values`], for a block that is no properties.
pub(super) fn read_attributes(
    lines: &mut MdpaLines,
    block: &Head,
    into: &mut Attributes,
    report: &mut Report,
) -> Result<()> {
    let mut read = Properties::default();
    read_values(lines, block, &mut read, report)?;
    read.values.iter().for_each(|(name, value)| into.insert(name, value.clone()));
    Ok(())
}

/// Reads a table of the model part.
pub(super) fn read_table(lines: &mut MdpaLines, block: &Head, model: &mut Model, report: &mut Report) -> Result<()> {
    // Kratos writes `Begin Table4`, with no blank before the id.
    let (name, glued) = block.name.split_at("Table".len());
    let arguments = Some(glued.to_owned()).filter(|id| !id.is_empty()).into_iter().chain(block.arguments.clone());
    let block = &Head { name: name.into(), arguments: arguments.collect() };
    lines.reader.int::<u64>(lines.argument(block, "an id")?.as_bytes(), "the id of a table")?;
    let rows = read_rows(lines, block, report)?;
    let table = Matrix::new(rows.len(), 2, rows.into_flattened())?;
    model.attributes_mut()?.insert(format!("{TABLE}{}", block.arguments.join(" ")), table);
    Ok(())
}

fn read_rows(lines: &mut MdpaLines, block: &Head, report: &mut Report) -> Result<Vec<[f64; 2]>> {
    let mut numbers = Vec::new();
    while lines.advance_in(block, report)? {
        for word in words(lines.text()) {
            numbers.push(lines.reader.float(word, "a number of a table")?);
        }
        ensure!(numbers.len().is_multiple_of(2), lines.reader => Malformed, "a row of a table has two numbers");
    }
    // Kratos sorts the rows too.
    let mut rows = numbers.as_chunks().0.to_vec();
    rows.sort_by(|a: &[f64; 2], b| a[0].total_cmp(&b[0]));
    Ok(rows)
}
