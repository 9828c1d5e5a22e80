//! What a view is to hold.

use std::{fmt, sync::Arc};

use crate::{
    data::{Column, Data, Location, Selector, VariableKey, Variables},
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
    /// Each list is one rule, as it is for parts.
    pub(super) instances: Vec<Vec<String>>,
    pub(super) parts: Vec<Vec<String>>,
    pub(super) sets: Vec<String>,
    pub(super) ranges: Vec<Range>,
    pub(super) cells: Vec<CellRule>,
    pub(super) values: Vec<ValueRule>,
    pub(crate) step: Option<Arc<dyn HistoricalValues>>,
    pub(super) without_mid_sides: bool,
    pub(super) bucket_size: Option<usize>,
}

/// The step that a filter takes values from.
pub(crate) trait HistoricalValues: Send + Sync {
    /// Its variables on an instance of the view, whose entities must be the step's.
    fn variables_for(&self, instance: Instance<'_>) -> Result<Variables>;
}

#[derive(Clone)]
pub(super) enum CellRule {
    Bodies(Vec<String>),
    Types(Vec<CellType>),
    /// Sorted.
    Properties(Vec<u64>),
    Leaves,
}

/// Tells for each stored value of a column whether it passes.
type ColumnTest = dyn Fn(&Column) -> Result<Vec<bool>> + Send + Sync;

#[derive(Clone)]
pub(super) struct ValueRule {
    pub(super) selector: Selector<'static>,
    test: Arc<ColumnTest>,
}

impl ValueRule {
    /// The rows of an instance that pass, rising. The step's values come before the time-independent ones.
    pub(super) fn passing_rows(&self, instance: Instance<'_>, step: Option<&dyn HistoricalValues>) -> Result<Vec<u32>> {
        let mut selection = None;
        if let Some(step) = step {
            selection = step.variables_for(instance)?.select(&self.selector)?;
        }
        if selection.is_none() {
            selection = instance.variables()?.select(&self.selector)?;
        }
        let Some(selection) = selection else { return Ok(Vec::new()) };
        let place = || format!("variable {:?}", self.selector.name());
        let column = selection.into_column().context(place)?;
        let passes = (self.test)(&column).context(place)?;
        column.rows_where(&passes).context(place)
    }
}

fn owned(names: impl IntoIterator<Item = impl Into<String>>) -> Vec<String> {
    names.into_iter().map(Into::into).collect()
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
        self.with_cells(CellRule::Bodies(owned(names)))
    }

    /// Only cells that are stored as one of these types.
    pub fn cell_types(self, types: impl IntoIterator<Item = CellType>) -> Self {
        self.with_cells(CellRule::Types(types.into_iter().collect()))
    }

    /// Only cells with one of these [`Properties`](crate::Properties) ids.
    pub fn properties(self, ids: impl IntoIterator<Item = u64>) -> Self {
        let mut ids = Vec::from_iter(ids);
        ids.sort_unstable();
        self.with_cells(CellRule::Properties(ids))
    }

    /// Only cells that have not been refined.
    pub fn leaves(self) -> Self {
        self.with_cells(CellRule::Leaves)
    }

    /// Only entities whose value of a variable or a component passes `test`, at any point if they have several. One
    /// without a value fails.
    ///
    /// The values are the [time-independent](crate::Assembly::value) ones, unless [a step](Self::at_step) has others.
    pub fn value<T: Data + 'static>(
        self,
        variable: impl VariableKey<T>,
        test: impl Fn(&T) -> bool + Send + Sync + 'static,
    ) -> Self {
        self.with_values(variable.selector(), move |column| Ok(column.stored().to_vec()?.iter().map(&test).collect()))
    }

    /// As [`value`](Self::value), by name and for any type. `test` gets the column of each instance, and gives an answer
    /// for each of its [stored](Column::stored) values.
    ///
    /// ```
    /// use meshstore::{Filter, Location};
    ///
    /// let lifted = Filter::new().column(Location::Nodes, "U_Z", |column| {
    ///     Ok(column.stored().to_f64()?.iter().map(|height| (1.0..=2.0).contains(height)).collect())
    /// });
    /// ```
    pub fn column(
        self,
        location: Location,
        name: &str,
        test: impl Fn(&Column) -> Result<Vec<bool>> + Send + Sync + 'static,
    ) -> Self {
        self.with_values(Selector::named(location, name.to_string()), test)
    }

    /// Gives no bucket more than `size` entities, which bounds what each call on a bucket copies. Otherwise a bucket is
    /// all the chosen cells of a block, or all the chosen nodes of an instance. A view refuses a size of 0.
    pub fn bucket_size(self, size: usize) -> Self {
        Self { bucket_size: Some(size), ..self }
    }

    /// Leaves out mid-side nodes: cells are seen as their [linear](CellType::linear) types, and a view of nodes skips
    /// the class [`MidSide`](crate::NodeClass::MidSide).
    pub fn without_mid_sides(self) -> Self {
        Self { without_mid_sides: true, ..self }
    }

    fn with_values(
        mut self,
        selector: Selector<'static>,
        test: impl Fn(&Column) -> Result<Vec<bool>> + Send + Sync + 'static,
    ) -> Self {
        self.values.push(ValueRule { selector, test: Arc::new(test) });
        self
    }

    fn with_cells(mut self, rule: CellRule) -> Self {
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
