//! Reads the arrays of solutions as columns.

use indexmap::IndexMap;
use meshstore::{Column, Handle, Kind, Model, Plain, Range, Result, ValueType, Values};

use super::arrays::Rind;
use super::container::Data;
use super::conversion::{CONVERSION, Conversion};
use super::node::{Children, Node};
use super::point_set::{POINT_SET, PointSet, location};
use super::zone::{Layout, Zone};
use crate::Report;
use crate::cgns::conventions::{Component, Note, SCALARS, UNITS};
use crate::common::fail::{ensure, error};
use crate::common::hdf5::{Number, Numbers, Scalar, Stretch, for_each_interleaved};
use crate::common::members::Members;
use crate::common::scatter::{scatter, scatter_some};

#[derive(Default)]
pub(super) struct Columns {
    pub(super) on_entities: IndexMap<(Kind, String), Column>,
    /// The name of a set of sides, that of a variable, and its values on the members.
    pub(super) on_sides: Vec<(String, String, Column)>,
}

/// The arrays of one variable, in order of component.
struct Variable {
    name: String,
    of: ValueType,
    arrays: Vec<Data>,
    conversion: Conversion,
}

/// The columns of `solutions`. A variable that a second one has on the same entities is named `solution.variable`.
pub(super) fn read(zone: &Zone, solutions: &[Node], model: &Model, report: &mut Report) -> Result<Columns> {
    let mut columns = IndexMap::<(Kind, String), Column>::new();
    let mut on_sides = Vec::new();
    for solution in solutions {
        let children = solution.children()?;
        if solution.label != "ZoneSubRegion_t" {
            children.skip_others(&[&POINT_SET[..], &["DataArray_t", "Rind_t"], &UNITS].concat(), report);
        }
        for variable in variables(&children, report)? {
            let place = || format!("{}/{}", solution.path(), variable.name);
            let values = Column::from(variable.values(model)?);
            let set = zone.side_sets.get(&solution.name).and_then(|name| zone.part.sets().get(name));
            if let Some(set) = set.filter(|set| set.len() == values.len() as u64) {
                on_sides.push((set.name().to_owned(), variable.name, values));
                continue;
            }
            let Some((rows, values)) =
                rows_of(zone, solution, &children, values).map_err(|error| error.context(place()))?
            else {
                report.count("variables skipped, as they lie on no nodes or cells of the zone", &variable.name);
                continue;
            };
            for kind in [Kind::Node, Kind::Element, Kind::Condition] {
                let Some(column) = column(&rows, &values, kind, zone.part.count(kind))? else { continue };
                let (name, column) = match columns.get(&(kind, variable.name.clone())) {
                    None => (variable.name.clone(), column),
                    Some(known) if let Some(both) = joined(known, &column)? => (variable.name.clone(), both),
                    Some(_) => (format!("{}.{}", solution.name, variable.name), column),
                };
                columns.insert((kind, name), column);
            }
        }
    }
    Ok(Columns { on_entities: columns, on_sides })
}

/// Each array is a variable, unless notes make it a component of one whose others are there too.
fn variables(children: &Children, report: &mut Report) -> Result<Vec<Variable>> {
    let mut variables = Vec::new();
    let mut noted = IndexMap::<String, Vec<(Component, Variable)>>::new();
    for node in children.labelled("DataArray_t") {
        let (about, data) = (node.children()?, node.data()?);
        about.skip_others(&[&[CONVERSION], &UNITS[..]].concat(), report);
        let Some(&(scalar, _)) = SCALARS.iter().find(|known| known.1 == data.scalar()) else {
            report.count("variables skipped, as they hold no real numbers", &node.name);
            continue;
        };
        let conversion = Conversion::of(node, &about, report)?;
        let is_as_stored = conversion == Conversion::NONE;
        let of = ValueType::Scalar(if is_as_stored { scalar } else { meshstore::Scalar::F64 });
        let alone = Variable { name: node.name.clone(), of, arrays: vec![data], conversion };
        match about.note(Note::Component)?.and_then(|text| Component::parse(&text)).filter(|_| is_as_stored) {
            Some(component) => noted.entry(about.title(node)?).or_default().push((component, alone)),
            None => variables.push(alone),
        }
    }
    for (name, mut parts) in noted {
        parts.sort_by_key(|part| part.0.index);
        let of = parts[0].0.of.clone();
        let fit = parts.iter().zip(0..).all(|((component, _), index)| component.index == index && component.of == of);
        let (is_whole, parts) = (fit && of.components() == Some(parts.len()), parts.into_iter().map(|part| part.1));
        if is_whole {
            variables.push(Variable {
                name,
                of,
                arrays: parts.flat_map(|part| part.arrays).collect(),
                conversion: Conversion::NONE,
            });
        } else {
            variables.extend(parts);
        }
    }
    Ok(variables)
}

impl Variable {
    fn values(&self, model: &Model) -> Result<Values> {
        let known = SCALARS.iter().find(|known| Some(known.0) == self.of.scalar());
        match known.ok_or_else(|| error!(WrongType, "{} cannot be read", self.of))?.1 {
            Scalar::F32 => self.read::<f32>(model, |_| {}),
            Scalar::I64 => self.read::<i64>(model, |_| {}),
            Scalar::I32 => self.read::<i32>(model, |_| {}),
            Scalar::I16 => self.read::<i16>(model, |_| {}),
            Scalar::I8 => self.read::<i8>(model, |_| {}),
            Scalar::U64 => self.read::<u64>(model, |_| {}),
            Scalar::U32 => self.read::<u32>(model, |_| {}),
            Scalar::U16 => self.read::<u16>(model, |_| {}),
            Scalar::U8 => self.read::<u8>(model, |_| {}),
            _ => self.read::<f64>(model, |slice| self.conversion.apply(slice)),
        }
    }

    /// The values as numbers of one type, each slice of which passes through `convert`.
    fn read<T: Number + Plain + meshstore::Number>(&self, model: &Model, convert: impl Fn(&mut [T])) -> Result<Values> {
        let len = self.arrays.first().map_or(0, Data::count);
        for array in &self.arrays {
            ensure!(array.count() == len, Malformed, "the components of {:?} differ in length", self.name);
            array.check_held(&(0..len))?;
        }
        let components: Vec<_> = self.arrays.iter().map(|array| Stretch { array, first: 0 }).collect();
        let mut numbers = model.array_writer(Some(len as usize * components.len()));
        for_each_interleaved(&components, len, |slice| {
            convert(slice);
            numbers.extend_from_slice(slice)
        })?;
        Values::from_flat(numbers.finish()?, components.len())?.reshaped(self.of.clone())
    }
}

/// The entities that a solution's `values` lie on, and the values without their rind.
fn rows_of(zone: &Zone, solution: &Node, children: &Children, mut values: Column) -> Result<Option<(Members, Column)>> {
    let (location, len) = (location(children)?, values.len() as u64);
    let rows = match (PointSet::find(children)?, &zone.layout, location.as_str()) {
        (Some(points), ..) => points.members(zone).filter(|rows| rows.iter().all(|row| row.side().is_none())),
        _ if solution.label == "ZoneSubRegion_t" => rows_of_region(zone, children, len)?,
        (_, Layout::Structured(nodes), "Vertex" | "CellCenter") => {
            let rind = Rind::of(children, if location == "Vertex" { *nodes } else { nodes.cells() })?;
            ensure!(len == rind.array_len(), Malformed, "it has {len} values, not {}", rind.array_len());
            if let Some(core) = rind.positions() {
                values = values.gather(core)?;
            }
            Some(if location == "Vertex" { zone.nodes() } else { zone.cells() })
        }
        (_, Layout::Structured(_), _) => None,
        (_, Layout::Unstructured(numbering), _) => {
            let (all, core) = match location.as_str() {
                "Vertex" => (zone.nodes(), zone.core[0]),
                "CellCenter" if len == numbering.all.len() => (numbering.all.clone(), len),
                "CellCenter" => (zone.cells(), zone.core[1]),
                "FaceCenter" if len == numbering.by_dimension[2].len() => (numbering.by_dimension[2].clone(), len),
                "EdgeCenter" if len == numbering.by_dimension[1].len() => (numbering.by_dimension[1].clone(), len),
                _ => return Ok(None),
            };
            Some(if len == core && len < all.len() { all.iter().take(len as usize).collect() } else { all })
        }
    };
    let Some(rows) = rows else { return Ok(None) };
    ensure!(rows.len() == values.len() as u64, Malformed, "it has {len} values for {} entities", rows.len());
    Ok(Some((rows, values)))
}

/// The `len` entities of the condition or the connection that a subregion names.
fn rows_of_region(zone: &Zone, subregion: &Children, len: u64) -> Result<Option<Members>> {
    let rows = PointSet::of_subregion(zone, subregion)?.and_then(|points| points.members(zone));
    Ok(rows.filter(|rows| rows.len() == len && rows.iter().all(|row| row.side().is_none())))
}

/// The values on the `len` entities of one kind, if `rows` has any.
fn column(rows: &Members, values: &Column, kind: Kind, len: u32) -> Result<Option<Column>> {
    match rows.0[..] {
        [(first, count)] if first.kind() == kind && count == len => Ok(Some(values.clone())),
        _ if rows.0.iter().all(|run| run.0.kind() != kind) => Ok(None),
        _ => {
            let places = rows.iter().zip(0..).filter(|(row, _)| row.kind() == kind);
            scatter_some(values, places.map(|(row, position)| (row.index(), position)), len).map(Some)
        }
    }
}

/// One column of the values of both, if they have one type and no row in common.
fn joined(a: &Column, b: &Column) -> Result<Option<Column>> {
    let (Some(rows), Some(more), true) = (a.rows(), b.rows(), a.value_type() == b.value_type()) else {
        return Ok(None);
    };
    let rows: Vec<u32> = rows.view()?.iter().chain(more.view()?.iter()).map(|row| row as u32).collect();
    if rows.iter().map(|&row| Handle::node(row)).collect::<Range>().len() < rows.len() as u64 {
        return Ok(None);
    }
    let values = Column::concat(&[a.values()?.into(), b.values()?.into()])?;
    scatter(values, &rows, a.len() as u32).map(Some)
}
