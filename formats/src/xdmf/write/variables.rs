//! Writes variables as attributes of the nodes and the cells.

use std::fmt::Debug;
use std::io::Write;

use meshstore::{Column, Location, Result, Scalar, ValueType, Values};

use super::arrays::{ArrayWriter, NAMES, escaped};
use super::mesh::WrittenMesh;
use crate::Report;
use crate::common::fitted::CellVariable;
use crate::common::flat::{Flat, ValuesOf, present_rows};
use crate::common::hdf5::Number;
use crate::common::text::Names;
use crate::xdmf::types::{BODY, HAS, ID, IS_STATIC, LOCATION, OWN_NAME, VALUE_TYPE};

/// `names` are those that the variables have in the file. They are the same in every step.
pub(super) fn write_variables(
    xml: &mut impl Write,
    flat: &Flat<'_>,
    source: ValuesOf<'_>,
    mesh: &WrittenMesh,
    arrays: &mut ArrayWriter,
    names: &mut Names,
    report: &mut Report,
) -> Result<()> {
    let variables = flat.cell_variables(source, report)?;
    let is_static = matches!(source, ValuesOf::Static);
    // A grid's attributes need names that differ, which variables in different places do not have.
    let mut in_grid = Names::new(NAMES);
    let lasting = if is_static { Vec::new() } else { flat.cell_variables(ValuesOf::Static, report)? };
    let center_of = |variable: &CellVariable| if variable.location == Location::Nodes { "Node" } else { "Cell" };
    let mut name_in_grid = |variable: &CellVariable, report: &mut Report| {
        let own = names.get(&variable.name, report);
        let is_ours = own == ID || own == BODY || own.starts_with(HAS);
        let center = center_of(variable);
        let unique = in_grid.invent(&format!("{center}{}{own}", if is_ours { "_" } else { "" }));
        (unique[center.len()..].to_owned(), own)
    };
    for variable in lasting.iter().filter(|variable| variable.is_numeric()) {
        name_in_grid(variable, report);
    }

    for variable in &variables {
        if !variable.is_numeric() {
            report.count("variables that are not real numbers of one size are not written", &variable.name);
            continue;
        }
        let (name, own_name) = name_in_grid(variable, report);
        let mut column = flat.cell_column(variable, source)?;
        if variable.location != Location::Nodes && mesh.cells.iter().map(|run| run.len()).sum::<usize>() < column.len()
        {
            column = column.gather(mesh.cells.iter().cloned().flatten())?;
        }
        let counts = counts_of(&column)?;
        let Some(room) = counts.iter().max().map(|&most| most as usize).filter(|&room| room > 0) else { continue };
        let value_type = &variable.value_type;
        let width = room * value_type.components().unwrap_or(1);
        let attribute_type = match (value_type, width) {
            (_, 1) => "Scalar",
            (ValueType::Vector(..), 3) => "Vector",
            (ValueType::Tensor(_, 3, 3), 9) => "Tensor",
            _ => "Matrix",
        };
        let center = center_of(variable);
        let mut common = format!("Center=\"{center}\"");
        if is_static && flat.step().is_some() {
            common += &format!(" {IS_STATIC}=\"true\"");
        }
        write!(xml, "  <Attribute Name=\"{}\" AttributeType=\"{attribute_type}\" {common}", escaped(&name))?;
        if name != own_name {
            write!(xml, " {OWN_NAME}=\"{}\"", escaped(&own_name))?;
        }
        let has_points = matches!(variable.location, Location::IntegrationPoints | Location::ElementNodes);
        if has_points {
            write!(xml, " {LOCATION}=\"{}\"", variable.location.name())?;
        }
        let is_told_by_array = match value_type {
            _ if value_type.scalar() == Some(Scalar::Bool) => false,
            ValueType::Vector(_, components) => *components > 1,
            _ => attribute_type == "Tensor" || matches!(value_type, ValueType::Scalar(_)),
        };
        if has_points || !is_told_by_array {
            write!(xml, " {VALUE_TYPE}=\"{value_type}\"")?;
        }
        writeln!(xml, ">")?;
        Rows { values: column.values()?, counts: &counts, room }.write(xml, arrays)?;
        writeln!(xml, "  </Attribute>")?;
        if counts.iter().any(|&count| count as usize != room) {
            writeln!(xml, "  <Attribute Name=\"{HAS}{center}:{}\" AttributeType=\"Scalar\" {common}>", escaped(&name))?;
            arrays.item(xml, &counts, 1)?;
            writeln!(xml, "  </Attribute>")?;
        }
    }
    Ok(())
}

/// How many values each row has.
fn counts_of(column: &Column) -> Result<Vec<i32>> {
    let mut counts = vec![0; column.len()];
    let points = column.points().map(|points| points.view()).transpose()?;
    for (position, row) in present_rows(column).view()?.iter().enumerate() {
        counts[row as usize] = points.as_ref().and_then(|points| points.get(position)).unwrap_or(1) as i32;
    }
    Ok(counts)
}

/// Values that are written in rows with `room` for the longest.
struct Rows<'a> {
    values: Values,
    counts: &'a [i32],
    room: usize,
}

impl Rows<'_> {
    fn write(&self, xml: &mut impl Write, arrays: &mut ArrayWriter) -> Result<()> {
        match self.values.value_type().scalar() {
            Some(Scalar::F64) => self.append(arrays, f64::NAN),
            Some(Scalar::F32) => self.append(arrays, f32::NAN),
            Some(Scalar::I64) => self.append(arrays, 0i64),
            Some(Scalar::I32) => self.append(arrays, 0i32),
            Some(Scalar::I16) => self.append(arrays, 0i16),
            Some(Scalar::I8) => self.append(arrays, 0i8),
            Some(Scalar::U64) => self.append(arrays, 0u64),
            Some(Scalar::U32) => self.append(arrays, 0u32),
            Some(Scalar::U16) => self.append(arrays, 0u16),
            _ => self.append(arrays, 0u8),
        }
        .and_then(|(scalar, width)| arrays.close(xml, scalar, width))
    }

    /// Appends the rows, filled up with `absent`, and gives the type and the number of the numbers in each.
    fn append<T: Number + Debug>(
        &self,
        arrays: &mut ArrayWriter,
        absent: T,
    ) -> Result<(crate::common::hdf5::Scalar, usize)> {
        let bytes = self.values.bytes().view()?;
        let mut rest: &[T] = if bytes.is_empty() { &[] } else { bytemuck::cast_slice(&bytes) };
        let components = self.values.value_type().components().unwrap_or(1);
        let width = self.room * components;
        if rest.len() == width * self.counts.len() {
            arrays.append(rest, width)?;
            return Ok((T::SCALAR, width));
        }
        let mut row = Vec::new();
        for &count in self.counts {
            row.clear();
            row.extend_from_slice(rest.split_off(..count as usize * components).unwrap_or_default());
            row.resize(width, absent);
            arrays.append(&row, width)?;
        }
        Ok((T::SCALAR, width))
    }
}
