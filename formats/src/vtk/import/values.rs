//! A grid's arrays as variables and attributes.

use meshstore::{Column, Context, Ids, Labels, Location, Result, SequenceBuilder, Value, ValueType};

use super::part::CellPositions;
use crate::Report;
use crate::common::fail::ensure;
use crate::common::flat::present_rows;
use crate::vtk::array::{DataArray, Item};
use crate::vtk::grid::Grid;
use crate::vtk::notes::{self, ArrayNote, Notes, On, Owner};

/// The marks of presence that are read at a time.
const MARKS: usize = 1 << 16;

#[derive(Default)]
pub(super) struct Contents {
    pub(super) columns: Vec<(Owner, Location, String, Column)>,
    pub(super) attributes: Vec<(Owner, String, Value)>,
}

/// What is left of a grid once its mesh is taken. An array without a note belongs to `default`.
pub(super) fn contents(
    mut grid: Grid,
    rows: &CellPositions,
    notes: Option<&Notes>,
    default: Owner,
    report: &mut Report,
) -> Result<Contents> {
    let (noted, mut contents) = (notes.map(Notes::by_array).unwrap_or_default(), Contents::default());
    let whose = |on, array: &str| {
        let constant = grid.constant.contains(&(on, array.to_owned())).then_some(Owner::Part);
        let note = noted.get(&(on, array)).copied();
        let owner = note.map(|note| note.owner).or(constant).filter(|&owner| owner != Owner::Step);
        (note, note.map_or(array, |note| &note.name).to_owned(), owner.unwrap_or(default))
    };
    for on in [On::Points, On::Cells] {
        let mut data = std::mem::take(&mut grid.data[on as usize]);
        // HDF5 gives arrays in the order of their names.
        data.sort_by_cached_key(|array, _| noted.get_index_of(&(on, array.as_str())).unwrap_or(usize::MAX));
        let marks: foldhash::HashSet<_> =
            noted.values().filter(|note| note.on == on).map(|note| &note.presence).collect();
        let is_label = |array: &str| notes.is_some() && notes::LABELS.contains(&array);
        for (array, column) in data.iter().filter(|(array, _)| !marks.contains(array) && !is_label(array)) {
            let (note, name, owner) = whose(on, array);
            let restore = |note: &ArrayNote| restored(column, note, data.get(&note.presence));
            let column = note.map_or(Ok(column.clone()), restore).context(|| format!("array {array:?}"))?;
            if on == On::Points {
                contents.columns.push((owner, Location::Nodes, name, column));
                continue;
            }
            for (location, rows) in [Location::Elements, Location::Conditions].into_iter().zip(rows) {
                let is_all = rows.len() == column.len() && rows.as_run() == Some(0);
                let own =
                    if is_all { column.clone() } else { column.gather(rows.view()?.iter().map(|row| row as usize))? };
                if own.stored().is_empty() {
                    continue;
                }
                let (location, own) = match note.and_then(|note| note.points.zip(Some(&note.value_type))) {
                    Some(((location, count), of)) => {
                        (location, per_point(&own, count, of).context(|| format!("array {array:?}"))?)
                    }
                    None => (location, own),
                };
                contents.columns.push((owner, location, name.clone(), own));
            }
        }
    }
    for (array, data) in &grid.field_data {
        if notes.is_none() || ![notes::NOTES, notes::MEMBERS].contains(&array.as_str()) {
            let (note, name, owner) = whose(On::Field, array);
            let value = match note {
                Some(note) => Value::from_bytes(note.value_type.clone(), &data.bytes),
                None => attribute(data, report),
            };
            contents.attributes.push((owner, name, value.context(|| format!("array {array:?}"))?));
        }
    }
    // An empty value has its note alone.
    let bare = notes
        .iter()
        .flat_map(|notes| &notes.arrays)
        .filter(|note| note.on == On::Field && note.value_type.size().is_none());
    for note in bare.filter(|note| !grid.field_data.contains_key(&note.array)) {
        let (_, name, owner) = whose(On::Field, &note.array);
        contents.attributes.push((owner, name, Value::zero(note.value_type.clone())?));
    }
    Ok(contents)
}

/// A column with the type that it had, and absent where `presence` is zero.
fn restored(column: &Column, note: &ArrayNote, presence: Option<&Column>) -> Result<Column> {
    let (given, wanted) = (column.value_type(), &note.tuple_type());
    let mut column = column.clone();
    if given != wanted && column.rows().is_none() && Item::holding(given) == Item::holding(wanted) {
        column = column.stored().clone().reshaped(wanted.clone())?.into();
    }
    let Some(presence) = presence else { return Ok(column) };
    let marks = presence.stored();
    let fits = marks.len() == column.len() && marks.value_type().components() == Some(1);
    ensure!(fits, Malformed, "array {:?} does not have one mark for each row", note.presence);
    let mut rows = SequenceBuilder::new();
    for first in (0..marks.len()).step_by(MARKS) {
        for (&mark, row) in marks.slice(first..marks.len().min(first + MARKS))?.to_f64()?.iter().zip(first as u64..) {
            if mark != 0.0 {
                rows.push(row);
            }
        }
    }
    let rows: Ids = rows.finish();
    column.gather(rows.view()?.iter().map(|row| row as usize))?.spread(column.len(), rows)
}

/// A column whose tuples are each `count` values of a type.
fn per_point(column: &Column, count: u32, of: &ValueType) -> Result<Column> {
    let rows = present_rows(column);
    let values = column.values()?.reshaped(of.clone())?;
    Column::per_point(Labels::constant(count.into(), rows.len()), values)?.spread(column.len(), rows)
}

/// A whole array as one value. Strings become the lines of a text.
fn attribute(array: &DataArray, report: &mut Report) -> Result<Value> {
    let Item::Number(scalar) = array.item else {
        return Ok(array.values(report)?.to_vec::<String>()?.join("\n").into());
    };
    let extent = |len: usize| len.try_into().unwrap_or(u32::MAX);
    let of = match (array.tuples(), array.components) {
        (1, 1) => ValueType::Scalar(scalar),
        (0, _) | (_, 1) => ValueType::List(scalar),
        (1, components) => ValueType::Vector(scalar, extent(components)),
        (tuples, components) => ValueType::Tensor(scalar, extent(tuples), extent(components)),
    };
    Value::from_bytes(of, &array.bytes)
}
