//! Writes variables and fixity as the data blocks of an mdpa file.

use std::io::Write;

use foldhash::HashMap;
use indexmap::IndexMap;
use meshstore::{Column, Ids, Kind, Location, Result, Scalar, Value, ValueType};

use super::spell::Speller;
use super::types::{DATA_BLOCKS, WrittenType};
use crate::Report;
use crate::common::flat::{ById, Flat, ValuesOf};

pub(super) fn write_data(
    speller: &mut Speller,
    flat: &Flat<'_>,
    mesh: &ById<'_, WrittenType>,
    report: &mut Report,
) -> Result<()> {
    let fields = flat.variables(ValuesOf::Both, report)?;
    let mut fixity = IndexMap::new();
    for field in fields.iter().filter(|field| field.location == Location::Fixity) {
        let marks = flat.column(field, ValuesOf::Both)?.filled(&false.into())?;
        fixity.insert(field.name.as_str(), Some(marks.to_vec::<bool>()?));
    }
    for (kind, block) in DATA_BLOCKS {
        for field in fields.iter().filter(|field| field.location == Location::of(kind)) {
            if !speller.suits(&field.name, &field.value_type, report) {
                continue;
            }
            let is_scalar = kind == Kind::Node && matches!(field.value_type, ValueType::Scalar(_));
            let fixed = is_scalar.then(|| fixity.get_mut(field.name.as_str())?.take()).flatten();
            let rows = DataBlock { kind, ids: mesh.ids(kind), column: flat.column(field, ValuesOf::Both)?, fixed };
            rows.write(speller, block, &field.name, report)?;
        }
    }
    let on_nodes = fields.iter().filter(|field| field.location == Location::Nodes);
    let types: HashMap<_, _> = on_nodes.map(|field| (field.name.as_str(), &field.value_type)).collect();
    // What is left fixes a component of a vector, or a variable that has no values. Only its fixed nodes are written.
    for (name, fixed) in fixity {
        let Some(fixed) = fixed else { continue };
        if types.get(name).is_some_and(|of| !matches!(of, ValueType::Scalar(_))) {
            report.count("fixity that is not written, as its variable is no scalar", name);
            continue;
        }
        if !speller.suits(name, &ValueType::Scalar(Scalar::F64), report) {
            continue;
        }
        let mut pieces = Vec::new();
        for piece in flat.pieces() {
            let found = piece.find_or_component(Location::Nodes, name, ValuesOf::Both)?;
            let found = found.filter(|column| *column.value_type() == ValueType::Scalar(Scalar::F64));
            pieces.push(found.unwrap_or_else(|| Column::constant(0.0, piece.count(Kind::Node) as usize)));
        }
        let rows = fixed.iter().enumerate().map(|(row, fixed)| if *fixed { row } else { usize::MAX });
        let column = Column::concat(&pieces)?.gather(rows)?;
        let (kind, block) = DATA_BLOCKS[0];
        DataBlock { kind, ids: mesh.ids(kind), column, fixed: Some(fixed) }.write(speller, block, name, report)?;
    }
    Ok(())
}

struct DataBlock<'a> {
    kind: Kind,
    ids: &'a [u64],
    column: Column,
    fixed: Option<Vec<bool>>,
}

impl DataBlock<'_> {
    fn write(self, speller: &mut Speller, block: &str, name: &str, report: &mut Report) -> Result<()> {
        let name = speller.variable(name, report);
        writeln!(speller.output, "\nBegin {block} {name}")?;
        let is_flag = self.kind == Kind::Node && *self.column.value_type() == ValueType::Scalar(Scalar::Bool);
        let rows = self.column.rows().cloned().unwrap_or_else(|| Ids::consecutive(0, self.column.len())).view()?;
        let (mut present, values) = (rows.iter().enumerate().peekable(), self.column.values()?);
        for (row, &id) in self.ids.iter().enumerate() {
            let fixed = self.fixed.as_ref().is_some_and(|fixed| fixed[row]);
            let value = match present.next_if(|(_, next)| *next == row as u64) {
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
