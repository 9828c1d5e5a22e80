//! Reads the values that a field has in one step.

use foldhash::HashMap;
use indexmap::IndexMap;
use meshstore::{Attributes, Column, Description, Kind, Labels, Location, Model, Part, Result, ValueType, Values};

use super::mesh::Mesh;
use super::tables::{padded_names, read_table, required, to_indices};
use super::types::{
    COMPONENT_NAME_BYTES, MedType, NO_PROFILE, TENSOR_COMPONENTS, components_key, default_components, gauss_key,
};
use crate::Report;
use crate::common::fail::{ensure, error};
use crate::common::hdf5::{Dataset, Group, Number, Scalar};
use crate::common::scatter::scatter;

/// What older programs give as the Gauss points of values at the nodes of each cell.
const AT_CELL_NODES: &str = "MED_GAUSS_ELNO";

/// What the fields of a file share, by name.
pub(super) struct Shared {
    pub(super) profiles: HashMap<String, Group>,
    pub(super) gauss_points: HashMap<String, Group>,
}

pub(super) struct MedField {
    name: String,
    components: usize,
    is_tensor: bool,
}

/// The values of a field on some entities of one type.
struct Piece {
    location: Location,
    rows: Vec<u32>,
    /// How many values each row has.
    points: usize,
    values: Values,
}

impl MedField {
    /// Reads what a field says of itself, and gives the model its unit and the names of its components.
    pub(super) fn new(group: &Group, model: &mut Model, report: &mut Report) -> Result<Self> {
        let attributes = group.attributes()?;
        let name = Some(group.name().trim_end()).filter(|name| !name.is_empty()).unwrap_or("unnamed").to_owned();
        let components = required(&attributes, "NCO", group.path())?;
        ensure!((1..=1 << 20).contains(&components), Malformed, "{}: it has {components} components", group.path());
        let components = components as usize;
        if name.contains(char::REPLACEMENT_CHARACTER) {
            report.count("names of fields that are not UTF-8 have lost letters", &name);
        }
        let mut listed = |key| {
            // A byte that is not UTF-8 comes as a character of three, which would shift the names after it.
            let text = attributes.text(key).unwrap_or_default().replace(char::REPLACEMENT_CHARACTER, "?");
            padded_names(text.as_bytes(), COMPONENT_NAME_BYTES, report)
        };
        let names = listed("NOM");
        let mut units = listed("UNI");
        let is_tensor = components == TENSOR_COMPONENTS.len() && names == TENSOR_COMPONENTS;
        if !is_tensor && names.iter().any(|name| !name.is_empty()) && names != default_components(names.len()) {
            model.attributes_mut()?.insert(components_key(&name), names.join("\n"));
        }
        if units.iter().all(|unit| *unit == units[0]) {
            units.truncate(1);
        }
        if units.iter().any(|unit| !unit.is_empty()) {
            model.describe(&name, Description::new("", units.join(", ")))?;
        }
        Ok(Self { name, components, is_tensor })
    }

    pub(super) fn name(&self) -> &str {
        &self.name
    }

    /// The columns of one step. Where its Gauss points lie is added to `notes`.
    pub(super) fn read(
        &self,
        step: &Group,
        mesh: &Mesh<'_>,
        part: &Part,
        shared: &Shared,
        notes: &mut Attributes,
        report: &mut Report,
    ) -> Result<Vec<(Location, Column)>> {
        let mut pieces = Vec::new();
        for support in step.groups()? {
            let (location, cells) = match support.name().split_once('.') {
                None if support.name() == "NOE" => (Location::Nodes, None),
                Some(("NOE", of)) => (Location::ElementNodes, mesh.ranges.get(&format!("MAI.{of}"))),
                _ => (Location::Elements, mesh.ranges.get(support.name())),
            };
            if location != Location::Nodes && cells.is_none() {
                let place = format!("{} on {}", self.name, support.name());
                report.count("values on entities that the mesh lacks are skipped", &place);
                continue;
            }
            let all = cells.map_or(0..part.count(Kind::Node), |cells| cells.rows.clone());
            for subset in support.groups()? {
                let mut piece = self.read_piece(&subset, location, all.len(), shared, report)?;
                for row in &mut piece.rows {
                    *row += all.start;
                }
                if let Some(cells) = cells {
                    let gauss = subset.attributes()?.text("GAU").unwrap_or_default().trim_end().to_owned();
                    self.locate(&mut piece, cells.med_type, &gauss, shared, notes)?;
                }
                pieces.push(piece);
            }
        }
        // Cells with one Gauss point may be written as having plain values.
        let has_gauss_points = pieces.iter().any(|piece| piece.location == Location::IntegrationPoints);
        let mut by_location: IndexMap<Location, (Vec<u32>, Vec<Column>)> = IndexMap::new();
        pieces.sort_by_key(|piece| piece.rows.first().copied());
        for Piece { mut location, rows, points, values } in pieces {
            if location == Location::Elements && has_gauss_points {
                location = Location::IntegrationPoints;
            }
            let column = match location {
                Location::Nodes | Location::Elements => values.into(),
                _ => Column::per_point(Labels::constant(points as u64, rows.len()), values)?,
            };
            let (all_rows, columns) = by_location.entry(location).or_default();
            all_rows.extend(rows);
            columns.push(column);
        }
        let mut columns = Vec::new();
        for (location, (rows, listed)) in by_location {
            let len = part.count(location.kind().unwrap_or(Kind::Element));
            columns.push((location, scatter(Column::concat(&listed)?, &rows, len)?));
        }
        Ok(columns)
    }

    /// The values under one profile, with rows that count the `count` entities of their type.
    fn read_piece(
        &self,
        subset: &Group,
        location: Location,
        count: usize,
        shared: &Shared,
        report: &mut Report,
    ) -> Result<Piece> {
        let path = subset.path();
        let attributes = subset.attributes()?;
        let points = attributes.integer("NGA").unwrap_or(1);
        let is_sound = (1..=1 << 20).contains(&points) && (points == 1 || location != Location::Nodes);
        ensure!(is_sound, Malformed, "{path}: an entity has {points} values");
        let points = points as usize;
        let values = self.read_values(&subset.dataset("CO")?)?;
        let rows = if subset.name() == NO_PROFILE {
            let listed = values.len() / points;
            if listed < count {
                report.count("fields that have values for only the first entities of a type", &self.name);
            }
            (0..listed.min(count) as u32).collect()
        } else {
            let missing = || error!(Malformed, "{path}: the file does not define this profile");
            let table = shared.profiles.get(subset.name().trim_end()).ok_or_else(missing)?.dataset("PFL")?;
            let mut rows = table.read::<u32>()?;
            to_indices(&mut rows, count, "entity", table.path())?;
            rows
        };
        let (found, wanted) = (values.len(), rows.len() * points);
        ensure!(found == wanted, Malformed, "{path}: it has {found} values where {wanted} are needed");
        Ok(Piece { location, rows, points, values })
    }

    fn read_values(&self, table: &Dataset) -> Result<Values> {
        fn read<T: Number + meshstore::Number>(table: &Dataset, components: usize) -> Result<Values> {
            Values::from_flat(read_table::<T>(table, components)?, components)
        }
        let values = match table.scalar() {
            Scalar::F32 => read::<f32>(table, self.components),
            Scalar::F64 => read::<f64>(table, self.components),
            Scalar::I32 => read::<i32>(table, self.components),
            _ => read::<i64>(table, self.components),
        }?;
        match values.value_type().scalar() {
            Some(scalar) if self.is_tensor => values.reshaped(ValueType::Tensor(scalar, 3, 3)),
            _ => Ok(values),
        }
    }

    /// Tells where in their cells the values of a piece lie. Those at nodes are put in our order.
    fn locate(
        &self,
        piece: &mut Piece,
        med_type: &MedType,
        gauss: &str,
        shared: &Shared,
        notes: &mut Attributes,
    ) -> Result<()> {
        if piece.location == Location::ElementNodes || gauss == AT_CELL_NODES {
            piece.location = Location::ElementNodes;
            // The corners come first in both orders, and may be all that has values.
            let is_known =
                piece.points == med_type.order.len() || Some(piece.points) == med_type.cell_type.shape().corner_count();
            let order = med_type.order.get(..piece.points).filter(|order| is_known && !order.is_sorted());
            if let Some(order) = order {
                let positions =
                    (0..piece.rows.len()).flat_map(|cell| order.iter().map(move |at| cell * order.len() + at));
                piece.values = Column::from(piece.values.clone()).gather(positions)?.values()?;
            }
        } else if piece.points > 1 || !gauss.is_empty() {
            piece.location = Location::IntegrationPoints;
            let key = gauss_key(&self.name, med_type, piece.points);
            if let Some(definition) = shared.gauss_points.get(gauss).filter(|_| notes.get(&key).is_none()) {
                let mut numbers = Vec::new();
                for table in ["COO", "GAU", "VAL"] {
                    numbers
                        .extend(definition.find_dataset(table)?.map_or(Ok(Vec::new()), |table| table.read::<f64>())?);
                }
                notes.insert(key, numbers);
            }
        }
        Ok(())
    }
}
