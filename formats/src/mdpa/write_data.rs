//! Writes variables and fixity as the data blocks of an mdpa file.

use std::io::Write;

use foldhash::HashMap;
use indexmap::IndexMap;
use meshstore::{Column, Ids, Kind, Location, Result, Scalar, Value, ValueType};

use super::spell::Speller;
use super::types::{DATA_BLOCKS, WrittenType};
use crate::Report;
use crate::common::flat::{ById, Field, Flat, ValuesOf, present_rows};

pub(super) fn write_data(
    speller: &mut Speller,
    flat: &Flat<'_>,
    mesh: &ById<'_, WrittenType>,
    report: &mut Report,
) -> Result<()> {
    let fields = flat.variables(ValuesOf::Both, report)?;
    let mut fixity = IndexMap::new();
    for field in fields.iter().filter(|field| field.location == Location::Fixity) {
        fixity.insert(field.name.as_str(), Some(fixed_nodes(&flat.column(field, ValuesOf::Both)?)?));
    }
    for (kind, block) in DATA_BLOCKS {
        for field in fields.iter().filter(|field| field.location == Location::of(kind)) {
            if !speller.suits(&field.name, &field.value_type, report) {
                continue;
            }
            let is_scalar = kind == Kind::Node && matches!(field.value_type, ValueType::Scalar(_));
            let fixed = is_scalar.then(|| fixity.get_mut(field.name.as_str())?.take()).flatten().unwrap_or_default();
            let rows = DataBlock { kind, ids: mesh.ids(kind), column: flat.column(field, ValuesOf::Both)?, fixed };
            rows.write(speller, block, &field.name, report)?;
        }
    }
    let on_nodes = fields.iter().filter(|field| field.location == Location::Nodes);
    let types: HashMap<_, _> = on_nodes.map(|field| (field.name.as_str(), &field.value_type)).collect();
    // What is left fixes a component of a vector, or a variable that has no values. Only its fixed nodes are written.
    for field in fields.iter().filter(|field| field.location == Location::Fixity) {
        let name = field.name.as_str();
        let Some(fixed) = fixity.get_mut(name).and_then(Option::take) else { continue };
        if types.get(name).is_some_and(|of| !matches!(of, ValueType::Scalar(_))) {
            report.count("fixity that is not written, as its variable is no scalar", name);
            continue;
        }
        if !speller.suits(name, &ValueType::Scalar(Scalar::F64), report) {
            continue;
        }
        let column = fixed_values(flat, field, &fixed)?;
        let (kind, block) = DATA_BLOCKS[0];
        DataBlock { kind, ids: mesh.ids(kind), column, fixed }.write(speller, block, name, report)?;
    }
    Ok(())
}

/// The rows that are present and true, rising.
fn fixed_nodes(marks: &Column) -> Result<Vec<u64>> {
    let is_fixed = marks.values()?.to_vec::<bool>()?;
    Ok(present_rows(marks).view()?.iter().zip(is_fixed).filter(|&(_, is_fixed)| is_fixed).map(|(row, _)| row).collect())
}

/// The values of the component that `fixity` names, on the `fixed` nodes alone. They are 0 where there is none.
fn fixed_values(flat: &Flat<'_>, fixity: &Field, mut fixed: &[u64]) -> Result<Column> {
    let rows: Ids = fixed.iter().copied().collect();
    let real = ValueType::Scalar(Scalar::F64);
    let mut columns = vec![Column::absent(real.clone(), 0)?];
    for piece in flat.holders(fixity) {
        let piece = piece?;
        let first = piece.first(Kind::Node);
        let own;
        (own, fixed) = fixed.split_at(fixed.partition_point(|&row| row < first + u64::from(piece.count(Kind::Node))));
        let found = piece.find_or_component(Location::Nodes, &fixity.name, ValuesOf::Both)?;
        columns.push(match found.filter(|column| *column.value_type() == real) {
            Some(column) => column.gather(own.iter().map(|row| (row - first) as usize))?,
            None => Column::constant(0.0, own.len()),
        });
    }
    Column::concat(&columns)?.spread(flat.count(Kind::Node) as usize, rows)
}

struct DataBlock<'a> {
    kind: Kind,
    ids: &'a [u64],
    column: Column,
    /// The flat indices of the fixed nodes, rising.
    fixed: Vec<u64>,
}

impl DataBlock<'_> {
    fn write(self, speller: &mut Speller, block: &str, name: &str, report: &mut Report) -> Result<()> {
        let name = speller.variable(name, report);
        writeln!(speller.output, "\nBegin {block} {name}")?;
        let is_flag = self.kind == Kind::Node && *self.column.value_type() == ValueType::Scalar(Scalar::Bool);
        let rows = present_rows(&self.column).view()?;
        let values = self.column.values()?;
        let mut present = rows.iter().enumerate().peekable();
        let mut fixed_rows = self.fixed.iter().copied().peekable();
        while let Some(row) = present.peek().map(|&(_, row)| row).into_iter().chain(fixed_rows.peek().copied()).min() {
            let id = self.ids[row as usize];
            let fixed = fixed_rows.next_if_eq(&row).is_some();
            let value = match present.next_if(|&(_, next)| next == row) {
                Some((position, _)) if id != 0 => values.get(position)?,
                None if fixed => Value::zero(values.value_type().clone())?,
                _ => continue,
            };
            if is_flag {
                if value.get()? {
                    writeln!(speller.output, "{id}")?;
                }
                continue;
            }
            write!(speller.output, "{id} ")?;
            if self.kind == Kind::Node {
                write!(speller.output, "{} ", u8::from(fixed))?;
            }
            speller.value(&value, report)?;
        }
        Ok(writeln!(speller.output, "End {block}")?)
    }
}
