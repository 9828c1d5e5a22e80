//! Writes variables as fields, with the profiles and the Gauss points that they need.

use std::ops::Range;

use foldhash::{HashMap, HashSet};
use indexmap::IndexMap;
use meshstore::{Column, Kind, Location, Result, Scalar, ValueType, Values};

use super::tables::transposed;
use super::types::{
    COMPONENT_NAME_BYTES, MedType, NO_PROFILE, NO_STEP, TENSOR_COMPONENTS, components_key, default_components,
    gauss_key,
};
use super::write_mesh::{MedFile, MeshPlan, NAMES, TypeGroup, integer, narrow, step_name};
use crate::Report;
use crate::common::fitted::CellVariable;
use crate::common::flat::{ValuesOf, inverted, present_rows};
use crate::common::hdf5::{Address, Links, NewAttribute};
use crate::common::sites::centre;
use crate::common::text::Names;

/// The names of more components do not fit an attribute.
const MAX_COMPONENTS: usize = 4000;

/// MED's codes for the numbers of a field.
#[derive(Clone, Copy)]
enum FieldType {
    Float32 = 4,
    Float64 = 6,
    Int32 = 24,
    Int64 = 26,
}

impl FieldType {
    fn holding(of: &ValueType) -> Self {
        match of.scalar() {
            Some(Scalar::F32) => Self::Float32,
            Some(Scalar::F64) => Self::Float64,
            Some(Scalar::U32 | Scalar::I64 | Scalar::U64) => Self::Int64,
            _ => Self::Int32,
        }
    }
}

/// A field, with the steps of it that are written so far.
struct NewField {
    name: String,
    steps: Links,
}

/// The rows of one type of entity that have equally many values.
#[derive(Default)]
struct Subset {
    /// Counted from 1 among the entities of the type.
    profile: Vec<i32>,
    /// The positions of their values among those of the column.
    values: Vec<usize>,
}

/// A row of a column that is present, and where its values lie among all the column's.
struct RowSpan {
    row: usize,
    values: Range<usize>,
}

impl RowSpan {
    /// Those of a column, by rising row.
    fn all_of(column: &Column) -> Result<Vec<Self>> {
        let counts = column.points().map(|points| points.view()).transpose()?;
        let mut counts = counts.iter().flat_map(|counts| counts.iter());
        let mut spans = Vec::new();
        let mut start = 0;
        for row in present_rows(column).view()?.iter() {
            let end = start + counts.next().unwrap_or(1) as usize;
            spans.push(Self { row: row as usize, values: start..end });
            start = end;
        }
        Ok(spans)
    }
}

struct FieldWriter<'a> {
    file: &'a mut MedFile,
    mesh: &'a MeshPlan<'a>,
    report: &'a mut Report,
    /// The names of the profiles and of the definitions of Gauss points, by their content.
    profile_names: HashMap<Vec<i32>, String>,
    gauss_names: HashMap<String, String>,
    profiles: Links,
    gauss_points: Links,
}

/// Adds the fields to `root`. A variable that does not change with the steps is a field without a time.
pub(super) fn write_fields(
    file: &mut MedFile,
    root: &mut Links,
    mesh: &MeshPlan<'_>,
    report: &mut Report,
) -> Result<()> {
    let flat = mesh.flat;
    let steps = flat.steps(report)?;
    let mut sources = vec![(NO_STEP, 0.0, ValuesOf::Static)];
    sources.extend((1..).zip(&steps).map(|(number, step)| (number, step.time(), ValuesOf::Step(step))));
    let variables = sources.iter().map(|source| flat.cell_variables(source.2, report)).collect::<Result<Vec<_>>>()?;
    let mut names = Names::new(NAMES);
    names.reserve(variables.iter().flatten().map(|variable| variable.name.as_str()).filter(|name| is_plain(name)));

    let mut writer = FieldWriter {
        file,
        mesh,
        report,
        profile_names: HashMap::default(),
        gauss_names: HashMap::default(),
        profiles: Links::default(),
        gauss_points: Links::default(),
    };
    // Plain values and Gauss points cannot share a field, and neither can values with a time and without.
    let mut fields: IndexMap<(&str, &ValueType, bool, bool), NewField> = IndexMap::new();
    for (done, (&(number, time, source), variables)) in sources.iter().zip(&variables).enumerate() {
        writer.report.progress(done as u64, sources.len() as u64);
        let on_cells: HashSet<&str> =
            variables.iter().filter(|it| it.location == Location::Elements).map(|it| it.name.as_str()).collect();
        let mut supports: IndexMap<_, Links> = IndexMap::new();
        for variable in variables {
            let CellVariable { name, location, value_type, .. } = variable;
            if !variable.is_numeric() || value_type.components() > Some(MAX_COMPONENTS) {
                writer.report.count("variables that are not a few thousand real numbers at most are not written", name);
                continue;
            }
            let is_apart = *location == Location::IntegrationPoints && on_cells.contains(name.as_str());
            let links = supports.entry((name.as_str(), value_type, number == NO_STEP, is_apart)).or_default();
            writer.write_column(variable, &flat.cell_column(variable, source)?, links)?;
        }
        supports.retain(|_, links| !links.is_empty());
        if supports.is_empty() && number != NO_STEP {
            writer.report.count("steps without variables are not written", &(number - 1).to_string());
        }
        for (key, links) in supports {
            let mut attributes = vec![integer("NDT", number as i32), NewAttribute::number("PDT", time)];
            attributes.extend(["NOR", "RDT", "ROR"].map(|name| integer(name, -1)));
            let field = fields.entry(key).or_insert_with(|| {
                let kept = key.0[..key.0.floor_char_boundary(NAMES.max_len)].trim_end();
                let name = names.invent(&if is_plain(key.0) { key.0.to_owned() } else { format!("{kept}_") });
                Names::report_change(key.0, &name, writer.report);
                NewField { name, steps: Links::default() }
            });
            field.steps.add(step_name(number), writer.file.group(links, &attributes)?);
        }
    }

    let mut written = Links::default();
    for ((variable, value_type, ..), NewField { name, steps }) in fields {
        let attributes = writer.describe(variable, value_type)?;
        written.add(name, writer.file.group(steps, &attributes)?);
    }
    for (name, links) in [("CHA", written), ("PROFILS", writer.profiles), ("GAUSS", writer.gauss_points)] {
        if !links.is_empty() {
            root.add(name, writer.file.group(links, &[])?);
        }
    }
    Ok(())
}

/// Whether a name is not cut short, and is not one that HDF5 or the filling blanks would change.
fn is_plain(name: &str) -> bool {
    name != "." && name.trim_end() == name && name.len() <= NAMES.max_len
}

impl FieldWriter<'_> {
    /// The attributes of a field.
    fn describe(&mut self, variable: &str, value_type: &ValueType) -> Result<Vec<NewAttribute>> {
        let model = self.mesh.flat.model();
        let count = value_type.components().unwrap_or(1);
        let kept = model.attributes()?.get(&components_key(variable)).and_then(|names| names.as_text());
        let names = match (kept, value_type) {
            (Some(names), _) if names.split('\n').count() <= count => names.split('\n').map(str::to_owned).collect(),
            (_, ValueType::Tensor(_, 3, 3)) => TENSOR_COMPONENTS.map(str::to_owned).to_vec(),
            _ => default_components(count),
        };
        if matches!(value_type, ValueType::Tensor(_, rows, columns) if (*rows, *columns) != (3, 3)) {
            self.report.count("tensors that are not 3 by 3 are written as vectors", variable);
        }
        let unit = model.description(variable)?.map_or("", |description| &description.unit);
        let mut units: Vec<String> = unit.split(", ").map(str::to_owned).collect();
        if units.len() != count {
            units = vec![unit.to_owned(); count];
        }
        let mut padded = |texts: &[String]| {
            let mut all = String::new();
            for position in 0..count {
                let text = texts.get(position).map_or("", String::as_str).replace('\0', " ");
                let end = text.floor_char_boundary(COMPONENT_NAME_BYTES);
                if end < text.len() {
                    self.report.count("units and names of components are cut to 16 bytes, of variables", variable);
                }
                all += &text[..end];
                all += &" ".repeat(COMPONENT_NAME_BYTES - end);
            }
            all
        };
        Ok(vec![
            NewAttribute::text("MAI", &self.mesh.name),
            integer("TYP", FieldType::holding(value_type) as i32),
            integer("NCO", narrow(count)?),
            NewAttribute::text("NOM", &padded(&names)),
            NewAttribute::text("UNI", &padded(&units)),
            NewAttribute::text("UNT", ""),
        ])
    }

    /// Adds a child to `links` for each type of entity on which the column has values.
    fn write_column(&mut self, variable: &CellVariable, column: &Column, links: &mut Links) -> Result<()> {
        let values = column.values()?;
        if values.value_type().scalar() == Some(Scalar::U64)
            && values.flat::<u64>()?.view()?.iter().any(|&value| value > i64::MAX as u64)
        {
            self.report.count("variables that do not fit 64-bit signed integers are not written", &variable.name);
            return Ok(());
        }
        let spans = RowSpan::all_of(column)?;
        if variable.location == Location::Nodes {
            let count = self.mesh.flat.count(Kind::Node) as usize;
            let (values_at, profile) = spans.iter().map(|span| (span.values.start, span.row as i32 + 1)).unzip();
            let subsets = IndexMap::from([(1, Subset { profile, values: values_at })]);
            if let Some(support) = self.write_support(variable, None, subsets, count, &values)? {
                links.add("NOE", support);
            }
            return Ok(());
        }
        let mesh = self.mesh;
        for group in &mesh.groups {
            let subsets = self.subsets(variable, group, &spans);
            if let Some(support) = self.write_support(variable, Some(group.med_type), subsets, group.len(), &values)? {
                let entity = if variable.location == Location::ElementNodes { "NOE" } else { "MAI" };
                links.add(format!("{entity}.{}", group.med_type.name), support);
            }
        }
        Ok(())
    }

    /// The cells of a type that have values, by how many each has.
    fn subsets(
        &mut self,
        variable: &CellVariable,
        group: &TypeGroup<'_>,
        spans: &[RowSpan],
    ) -> IndexMap<usize, Subset> {
        let order = inverted(&group.med_type.order);
        let mut subsets: IndexMap<usize, Subset> = IndexMap::new();
        let mut has_misfits = false;
        let is_at_nodes = variable.location == Location::ElementNodes;
        for RowSpan { row, values } in spans {
            let Some((block, position)) = group.find(*row) else { continue };
            let picks =
                block.picks.as_ref().filter(|_| Some(values.len()) == block.flat.block.cell_type().node_count());
            if is_at_nodes && picks.is_none() || order.is_empty() && variable.location != Location::Elements {
                has_misfits = true;
                continue;
            }
            let subset = subsets.entry(if is_at_nodes { order.len() } else { values.len() }).or_default();
            subset.profile.push(position as i32 + 1);
            match picks.filter(|_| is_at_nodes) {
                Some(picks) => subset.values.extend(order.iter().map(|&ours| values.start + picks[ours])),
                None => subset.values.extend(values.clone()),
            }
        }
        if has_misfits {
            let heading = "values inside polygons and polyhedra, or on only some nodes of a cell, are not written";
            self.report.count(heading, &variable.name);
        }
        subsets
    }

    /// Writes the values on one type of entity, of which there are `count`, unless there are no values.
    fn write_support(
        &mut self,
        variable: &CellVariable,
        med_type: Option<&MedType>,
        subsets: IndexMap<usize, Subset>,
        count: usize,
        values: &Values,
    ) -> Result<Option<Address>> {
        let mut links = Links::default();
        let mut defaults = None;
        for (points, subset) in subsets.into_iter().filter(|(_, subset)| !subset.profile.is_empty()) {
            let rows = subset.profile.len();
            let profile = if rows == count { NO_PROFILE.to_owned() } else { self.profile(subset.profile)? };
            let gauss = match med_type.filter(|_| variable.location == Location::IntegrationPoints) {
                Some(med_type) => self.gauss_points(&variable.name, med_type, points)?,
                None => String::new(),
            };
            let table = self.write_values(&Column::from(values.clone()).gather(subset.values)?.values()?)?;
            let attributes =
                [integer("NBR", narrow(rows)?), integer("NGA", narrow(points)?), NewAttribute::text("GAU", &gauss)];
            links.add(&profile, self.file.group(Links::one("CO", table), &attributes)?);
            defaults = Some([NewAttribute::text("GAU", &gauss), NewAttribute::text("PFL", &profile)]);
        }
        defaults.map(|attributes| self.file.group(links, &attributes)).transpose()
    }

    fn write_values(&mut self, values: &Values) -> Result<Address> {
        let rows = values.len();
        match (FieldType::holding(values.value_type()), values.value_type().scalar()) {
            (FieldType::Float32, _) => self.file.list(&transposed(values.flat::<f32>()?.view()?.to_vec(), rows), &[]),
            (FieldType::Float64, _) => self.file.list(&transposed(values.to_f64()?.to_vec(), rows), &[]),
            (_, Some(Scalar::I64)) => self.file.list(&transposed(values.flat::<i64>()?.view()?.to_vec(), rows), &[]),
            (_, Some(Scalar::U64)) => {
                let signed: Vec<i64> = values.flat::<u64>()?.view()?.iter().map(|&value| value as i64).collect();
                self.file.list(&transposed(signed, rows), &[])
            }
            (FieldType::Int64, _) => {
                self.file.list(&transposed(values.to_f64()?.iter().map(|&value| value as i64).collect(), rows), &[])
            }
            (FieldType::Int32, _) => {
                self.file.list(&transposed(values.to_f64()?.iter().map(|&value| value as i32).collect(), rows), &[])
            }
        }
    }

    /// The name of the profile of these entities, which is written if it is new.
    fn profile(&mut self, entities: Vec<i32>) -> Result<String> {
        if let Some(name) = self.profile_names.get(&entities) {
            return Ok(name.clone());
        }
        let name = format!("PROFILE_{}", self.profiles.len() + 1);
        let table = self.file.list(&entities, &[])?;
        self.profiles
            .add(&name, self.file.group(Links::one("PFL", table), &[integer("NBR", narrow(entities.len())?)])?);
        self.profile_names.insert(entities, name.clone());
        Ok(name)
    }

    /// The name of the definition of a variable's Gauss points in one type of cell, which is written if it is new.
    fn gauss_points(&mut self, variable: &str, med_type: &MedType, points: usize) -> Result<String> {
        let key = gauss_key(variable, med_type, points);
        if let Some(name) = self.gauss_names.get(&key) {
            return Ok(name.clone());
        }
        let nodes = med_type.order.len();
        let kept = self.mesh.flat.model().attributes()?.get(&key).and_then(|numbers| numbers.to_f64());
        let dimension_of = |numbers: &[f64]| (1..=3).find(|axes| numbers.len() == axes * (nodes + points) + points);
        let numbers = kept.filter(|numbers| dimension_of(numbers).is_some()).unwrap_or_else(|| {
            let heading = "the places of integration points are not known, and are written as the centres of the cells";
            self.report.count(heading, variable);
            centred_gauss_points(med_type, points)
        });
        let dimension = dimension_of(&numbers).unwrap_or(3);
        let (reference, rest) = numbers.split_at(dimension * nodes);
        let (places, weights) = rest.split_at(dimension * points);
        let mut tables = Links::default();
        for (name, table) in [("COO", reference), ("GAU", places), ("VAL", weights)] {
            tables.add(name, self.file.list(table, &[])?);
        }
        let attributes = [
            integer("DIM", dimension as i32),
            integer("GEO", med_type.code),
            integer("NBR", narrow(points)?),
            NewAttribute::text("INM", ""),
        ];
        let name = format!("GAUSS_{}_{}", med_type.name, self.gauss_points.len() + 1);
        self.gauss_points.add(&name, self.file.group(tables, &attributes)?);
        self.gauss_names.insert(key, name.clone());
        Ok(name)
    }
}

/// A reference cell, and points of equal weight at its centre, laid out as [`gauss_key`] says.
fn centred_gauss_points(med_type: &MedType, points: usize) -> Vec<f64> {
    let axes = 0..usize::from(med_type.cell_type.dimension().max(1));
    let sites = med_type.cell_type.reference_nodes().unwrap_or_else(|| vec![[0.0; 3]; med_type.order.len()]);
    let middle = centre(&sites);
    let mut numbers = Vec::new();
    for axis in axes.clone() {
        numbers.extend(inverted(&med_type.order).into_iter().map(|ours| sites[ours][axis]));
    }
    for axis in axes {
        numbers.extend(std::iter::repeat_n(middle[axis], points));
    }
    numbers.extend(std::iter::repeat_n(1.0 / points as f64, points));
    numbers
}
