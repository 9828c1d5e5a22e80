//! What a view is to hold.

use std::{fmt, sync::Arc};

use crate::{
    data::{Column, Data, Location, Value, Variable},
    entity::Range,
    error::{Context, Result},
    model::configuration::Instance,
    topology::CellType,
};

/// Chooses the cells or the nodes of a view. An entity must pass every rule; a rule with a list takes any of its items.
///
/// On nodes, the rules about cells (bodies, types, properties and leaves) choose the nodes that such cells use.
///
/// ```
/// use meshstore::{CellType, Filter, Location, Variable};
///
/// const STRESS: Variable<f64> = Variable::new("STRESS").on(Location::Elements);
/// let hot_spots = Filter::new().bodies(["steel"]).cell_types([CellType::TET10]).value(STRESS, |&stress| stress > 2e8);
/// ```
#[derive(Clone, Default)]
#[must_use]
pub struct Filter {
    pub(super) instances: Vec<Vec<String>>,
    pub(super) parts: Vec<Vec<String>>,
    pub(super) sets: Vec<String>,
    pub(super) ranges: Vec<Range>,
    pub(super) cells: Vec<CellRule>,
    pub(super) values: Vec<ValueRule>,
    pub(crate) step: Option<Arc<dyn HistoricalValues>>,
    pub(super) without_mid_sides: bool,
}

/// The step that a filter takes values from.
pub(crate) trait HistoricalValues: Send + Sync {
    /// The column of a variable on an instance, if it is historical and has one. `zero` fills one that is declared and
    /// was never written.
    fn column_on(
        &self,
        location: Location,
        name: &str,
        zero: &dyn Fn() -> Result<Value>,
        instance: Instance<'_>,
    ) -> Result<Option<Column>>;
}

#[derive(Clone)]
pub(super) enum CellRule {
    Bodies(Vec<String>),
    Types(Vec<CellType>),
    /// Sorted.
    Properties(Vec<u64>),
    Leaves,
}

/// The rows of an instance that pass, rising, with the values of a step if there is one.
type Rows = dyn Fn(Instance<'_>, Option<&dyn HistoricalValues>) -> Result<Vec<u32>> + Send + Sync;

#[derive(Clone)]
pub(super) struct ValueRule {
    pub(super) location: Location,
    pub(super) name: &'static str,
    pub(super) rows: Arc<Rows>,
}

fn owned(names: impl IntoIterator<Item = impl Into<String>>) -> Vec<String> {
    names.into_iter().map(Into::into).collect()
}

/// The rows that have a value that passes, at any of their points.
fn passing<T: Data>(column: &Column, test: impl Fn(&T) -> bool) -> Result<Vec<u32>> {
    let passes: Vec<bool> = column.stored().to_vec()?.iter().map(test).collect();
    let rows = column.rows().cloned().unwrap_or_else(|| crate::Ids::consecutive(0, column.len())).view()?;
    let points = column.points().cloned().unwrap_or_else(|| crate::Labels::constant(1, rows.len())).view()?;
    let mut rest = &passes[..];
    let chosen = rows.iter().zip(points.iter()).filter(|&(_, points)| {
        let own = if column.is_constant() { Some(rest) } else { rest.split_off(..points as usize) };
        own.is_some_and(|own| own.contains(&true))
    });
    Ok(chosen.map(|(row, _)| row as u32).collect())
}

impl Filter {
    /// The filter that everything passes.
    pub fn new() -> Self {
        Self::default()
    }

    /// Only these instances; [`Instance::INDEPENDENT`] names the independent entities. No other part is decoded.
    pub fn instances(mut self, names: impl IntoIterator<Item = impl Into<String>>) -> Self {
        self.instances.push(owned(names));
        self
    }

    /// Only the instances of these parts. No other part is decoded.
    pub fn parts(mut self, names: impl IntoIterator<Item = impl Into<String>>) -> Self {
        self.parts.push(owned(names));
        self
    }

    /// Only the members of the [set](crate::Assembly::set) of that name. A part without any is not decoded.
    pub fn set(mut self, name: impl Into<String>) -> Self {
        self.sets.push(name.into());
        self
    }

    /// Only these entities. A part without any is not decoded.
    pub fn range(mut self, entities: Range) -> Self {
        self.ranges.push(entities);
        self
    }

    /// Only the bodies of these names, in whichever part has one.
    pub fn bodies(self, names: impl IntoIterator<Item = impl Into<String>>) -> Self {
        self.with(CellRule::Bodies(owned(names)))
    }

    /// Only cells that are stored as one of these types.
    pub fn cell_types(self, types: impl IntoIterator<Item = CellType>) -> Self {
        self.with(CellRule::Types(types.into_iter().collect()))
    }

    /// Only cells with one of these [`Properties`](crate::Properties) ids.
    pub fn properties(self, ids: impl IntoIterator<Item = u64>) -> Self {
        let mut ids = Vec::from_iter(ids);
        ids.sort_unstable();
        self.with(CellRule::Properties(ids))
    }

    /// Only cells that have not been refined.
    pub fn leaves(self) -> Self {
        self.with(CellRule::Leaves)
    }

    /// Only entities whose value passes `test`, at any point if they have several. One without a value fails.
    ///
    /// The values are the [non-historical](crate::Assembly::value) ones, unless [a step](Self::at_step) has others.
    pub fn value<T: Data + 'static>(
        mut self,
        variable: Variable<T>,
        test: impl Fn(&T) -> bool + Send + Sync + 'static,
    ) -> Self {
        let (location, name) = (variable.location(), variable.name());
        let rows = move |instance: Instance<'_>, step: Option<&dyn HistoricalValues>| {
            let zero = || variable.zero().map(Value::from);
            let column = match step.map(|step| step.column_on(location, name, &zero, instance)).transpose()?.flatten() {
                Some(column) => Some(column),
                None => instance.fields()?.get(location, name).cloned(),
            };
            column.map_or(Ok(Vec::new()), |column| passing(&column, &test)).context(|| format!("variable {name:?}"))
        };
        self.values.push(ValueRule { location, name, rows: Arc::new(rows) });
        self
    }

    /// Leaves out mid-side nodes: cells are seen as their [linear](CellType::linear) types, and a view of nodes skips
    /// the class [`MidSide`](crate::NodeClass::MidSide).
    pub fn without_mid_sides(self) -> Self {
        Self { without_mid_sides: true, ..self }
    }

    fn with(mut self, rule: CellRule) -> Self {
        self.cells.push(rule);
        self
    }
}

impl fmt::Debug for Filter {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let Self { instances, parts, sets, .. } = self;
        let mut filter = f.debug_struct("Filter");
        filter.field("instances", instances).field("parts", parts).field("sets", sets).finish_non_exhaustive()
    }
}
