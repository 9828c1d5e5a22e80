//! Carrying columns over to new entities, and noting what cannot be carried.

use std::rc::Rc;

use foldhash::{HashMap, HashSet};

use super::rows::{RowMap, Rows, in_mirrored_order};
use crate::{
    array::{Array, ArrayOwner, HoldsArrays},
    cancel::Cancellation,
    data::{Column, Declarations, Fields, Location, Map, Selector, Value, ValueType},
    error::{Context, Result, ensure},
    model::Scope,
    ops::marks,
};

/// Which variables are carried.
#[derive(Clone, Copy)]
pub(in crate::ops) enum Wanted<'a> {
    All,
    /// Those of these names, or that have a component of such a name.
    Named(&'a [String]),
    /// All but the marks of a partition.
    Unmarked,
}

/// Carries the columns of one model.
pub(in crate::ops) struct Carrier<'a> {
    pub(in crate::ops) array_owner: &'a ArrayOwner,
    pub(in crate::ops) wanted: Wanted<'a>,
    /// Whether to read only the stretches of a column that hold wanted rows. That pays if each is read just once.
    pub(in crate::ops) reads_sparingly: bool,
    /// What to call the entities that are left out, if the loss of their values deserves a warning.
    pub(in crate::ops) entities_left_out: Option<&'static str>,
    /// The wanted names that a variable has answered to.
    found: HashSet<&'a str>,
    warnings: Map<String, ()>,
    /// The last column that each slot got. Steps share most columns with the step before, and must go on doing so.
    recent: HashMap<ColumnSlot, Carried>,
}

/// Whose columns are being carried.
#[derive(Clone, PartialEq, Eq, Hash)]
enum Holder {
    Points(String),
    TimeIndependent(String),
    Step(Scope),
}

#[derive(PartialEq, Eq, Hash)]
struct ColumnSlot {
    holder: Holder,
    location: Location,
    name: String,
}

/// A new column, with all that it was made from.
struct Carried {
    rows: Rc<Rows>,
    old: Vec<Option<Column>>,
    new: Column,
}

impl Carried {
    fn is_made_from(&self, rows: &Rc<Rows>, old: &[Option<Column>]) -> Result<bool> {
        if self.rows != *rows {
            return Ok(false);
        }
        for pair in self.old.iter().zip(old) {
            match pair {
                (None, None) => {}
                (Some(ours), Some(theirs)) if ours.same_as(theirs)? => {}
                _ => return Ok(false),
            }
        }
        Ok(true)
    }
}

fn is_in_a_file(value: &impl HoldsArrays) -> bool {
    let mut found = false;
    value.arrays(&mut |blob, _| found |= blob.is_backed());
    found
}

impl<'a> Carrier<'a> {
    pub(in crate::ops) fn new(array_owner: &'a ArrayOwner) -> Self {
        Self {
            array_owner,
            wanted: Wanted::All,
            reads_sparingly: false,
            entities_left_out: None,
            found: HashSet::default(),
            warnings: Map::default(),
            recent: HashMap::default(),
        }
    }

    /// Notes a warning, once however often it comes.
    pub(in crate::ops) fn warn(&mut self, message: impl Into<String>) {
        self.warnings.insert(message.into(), ());
    }

    pub(super) fn take_warnings(&mut self) -> Vec<String> {
        std::mem::take(&mut self.warnings).into_keys().collect()
    }

    /// Whether any variable so far has answered to this wanted name.
    pub(in crate::ops) fn has_found(&self, name: &str) -> bool {
        self.found.contains(name)
    }

    pub(super) fn wants(&mut self, location: Location, variable: &str, value_type: &ValueType) -> bool {
        let names = match self.wanted {
            Wanted::All => return true,
            Wanted::Unmarked => return !variable.starts_with(marks::PREFIX),
            Wanted::Named(names) => names,
        };
        let mut is_wanted = false;
        for name in names {
            let selector = Selector::named(location, name.as_str());
            if matches!(selector.resolve(|other| (other == variable).then_some(value_type)), Ok(Some(_))) {
                self.found.insert(name);
                is_wanted = true;
            }
            // The fixity of a vector goes by the names of its components.
            is_wanted |= location == Location::Fixity && variable.rsplit_once('_').is_some_and(|(it, _)| it == name);
        }
        is_wanted
    }

    /// The coordinates of some nodes, for the new part of that name.
    pub(in crate::ops) fn points(
        &mut self,
        part: &str,
        old: &Array<[f64; 3]>,
        rows: &Rc<Rows>,
    ) -> Result<Array<[f64; 3]>> {
        let slot = ColumnSlot { holder: Holder::Points(part.into()), location: Location::Nodes, name: String::new() };
        self.column(slot, vec![Some(old.clone().into())], rows, None)?.stored().array()
    }

    /// The columns of a new part, instance or set, which `holder` tells from all others.
    pub(in crate::ops) fn time_independent(
        &mut self,
        holder: String,
        sources: &[&Fields],
        map: &RowMap,
    ) -> Result<Fields> {
        self.fields(&Holder::TimeIndependent(holder), sources, map, None)
    }

    /// A step's columns in a new scope.
    pub(super) fn historical(
        &mut self,
        scope: &Scope,
        sources: &[&Fields],
        map: &RowMap,
        declarations: &Declarations,
    ) -> Result<Fields> {
        self.fields(&Holder::Step(scope.clone()), sources, map, Some(declarations))
    }

    fn fields(
        &mut self,
        holder: &Holder,
        sources: &[&Fields],
        map: &RowMap,
        declarations: Option<&Declarations>,
    ) -> Result<Fields> {
        let mut new = Fields::default();
        let mut seen = HashSet::default();
        for (location, name, sample) in sources.iter().flat_map(|fields| fields.iter()) {
            if !seen.insert((location, name)) || !self.wants(location, name, sample.value_type()) {
                continue;
            }
            Cancellation::check()?;
            let slot = ColumnSlot { holder: holder.clone(), location, name: name.into() };
            let zero = declarations.map(|declarations| declared_zero(declarations, location, name)).transpose()?;
            let column = self.variable(slot, sample, sources, map, zero.flatten());
            if let Some(column) = column.context(|| format!("variable {name:?} on {location}"))? {
                new.0.insert((location, name.into()), column);
            }
        }
        Ok(new)
    }

    /// One variable, of which `sample` is the first column, unless it cannot be carried.
    fn variable(
        &mut self,
        slot: ColumnSlot,
        sample: &Column,
        sources: &[&Fields],
        map: &RowMap,
        zero: Option<Value>,
    ) -> Result<Option<Column>> {
        let location = slot.location;
        let name = &slot.name;
        let mut old: Vec<_> = sources.iter().map(|fields| fields.get(location, name).cloned()).collect();
        if let Some(other) = old.iter().flatten().find(|column| column.value_type() != sample.value_type()) {
            let types = format!("{} in one instance and {} in another", sample.value_type(), other.value_type());
            self.warn(format!("variable {name:?} on {location} is left out, as its type is {types}"));
            return Ok(None);
        }
        let rows = match (map, location.kind()) {
            (RowMap::Same, _) => return Ok(Some(sample.clone())),
            (RowMap::Members(rows), _) => rows,
            (RowMap::Entities { rows, .. }, None) if rows.0.iter().all(|rows| rows.is_identity()) => {
                return Ok(Some(sample.clone()));
            }
            (RowMap::Entities { .. }, None) => {
                self.warn(format!("variable {name:?} on {location} is left out, as only the solver knows its rows"));
                return Ok(None);
            }
            (RowMap::Entities { rows, mirrored }, Some(kind)) => {
                for (source, part) in mirrored {
                    match (&mut old[*source], location) {
                        (Some(column), Location::ElementNodes) => *column = in_mirrored_order(column, part)?,
                        (Some(_), Location::IntegrationPoints) => self.warn(format!(
                            "variable {name:?} keeps the order of its integration points in mirrored cells"
                        )),
                        _ => {}
                    }
                }
                &rows[kind.numbered()?]
            }
        };
        self.column(slot, old, rows, zero).map(Some)
    }

    /// The column with these rows. A source that has no column counts as `zero`, or else as absent.
    fn column(
        &mut self,
        slot: ColumnSlot,
        old: Vec<Option<Column>>,
        rows: &Rc<Rows>,
        zero: Option<Value>,
    ) -> Result<Column> {
        if let Some(known) = self.recent.get(&slot)
            && known.is_made_from(rows, &old)?
        {
            return Ok(known.new.clone());
        }
        let all = end_to_end(&old, rows.lens(), zero)?;
        if rows.is_identity() {
            return Ok(all);
        }
        let new = if self.reads_sparingly { rows.gather_sparingly(&all)? } else { rows.gather(&all)? };

        let variable = format!("variable {:?} on {}", slot.name, slot.location);
        // VTK's own arrays, such as that of the process ids, differ between pieces by design.
        if !slot.name.starts_with("vtk") && rows.twins_differ(&all, &new)? {
            self.warn(format!("{variable} differs between entities that were joined; the first one's value is kept"));
        }
        if let Some(entities) = self.entities_left_out
            && present(&new) < present(&all)
        {
            self.warn(format!("{variable} loses its values on {entities}"));
        }
        self.array_owner.keep(&new, 0)?;
        if matches!(slot.holder, Holder::Step(_) | Holder::Points(_)) && old.iter().any(is_in_a_file) {
            self.array_owner.put_away(&new)?;
        }
        self.recent.insert(slot, Carried { rows: rows.clone(), old, new: new.clone() });
        Ok(new)
    }
}

fn present(column: &Column) -> usize {
    column.rows().map_or(column.len(), |rows| rows.len())
}

/// What a step shows for a variable that it has not written.
fn declared_zero(declarations: &Declarations, location: Location, name: &str) -> Result<Option<Value>> {
    let declaration = declarations.get(location, name).filter(|declaration| declaration.binding);
    let Some(declaration) = declaration.filter(|_| location.kind().is_some()) else { return Ok(None) };
    match &declaration.zero {
        Some(zero) => Ok(Some(zero.clone())),
        None => Value::from_bytes(declaration.value_type.clone(), &declaration.value_type.zero()).map(Some),
    }
}

/// The columns of the sources as one. It stays constant if they all are the same constant.
fn end_to_end(old: &[Option<Column>], lens: &[usize], zero: Option<Value>) -> Result<Column> {
    let Some(sample) = old.iter().flatten().next() else { return Column::concat(&[]) };
    let mut columns = Vec::new();
    let mut is_constant = old.len() > 1;
    for (column, &len) in old.iter().zip(lens) {
        let column = match (column, &zero) {
            (Some(column), _) => column.clone(),
            (None, Some(zero)) => Column::constant(zero.clone(), len),
            (None, None) => Column::absent(sample.value_type().clone(), len)?,
        };
        ensure!(column.len() == len, Damaged, "it has {} rows, not {len}", column.len());
        is_constant &= column.is_constant() && column.rows().is_none() && column.stored().same_as(sample.stored())?;
        columns.push(column);
    }
    if is_constant {
        return Ok(Column::constant(sample.stored().get(0)?, lens.iter().sum()));
    }
    Column::concat(&columns)
}
