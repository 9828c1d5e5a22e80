//! Reading variables as a user sees them: across instances, with components and declared zeros.

use std::sync::Arc;

use super::{Column, Data, Declarations, Fields, Location, Map, Selection, Selector, Sizes, ValueType, VariableKey};
use crate::{
    array::{Plain, View},
    error::{Context, Result, error},
};

/// The variables of a step or an assembly, or of one instance, part or set, frozen.
///
/// Where [`Fields`] are the columns as they are stored, this is what a reader sees. The rows of several instances are
/// laid end to end, in the assembly's order of [index](crate::Index), and are absent where an instance lacks the
/// variable. An instance shows its part's columns under its own. In a step, a variable that was
/// [declared](crate::StepsMut::declare) and never written is its zero.
///
/// ```
/// use meshstore::{Location, Model, Part, Transform, Variable};
///
/// const U: Variable<[f64; 3]> = Variable::new("U");
/// let mut model = Model::new();
/// model.add_part(Part::new("ball", vec![[0.0; 3]], Vec::new())?)?;
/// model.add_instance("ball", "upper", Transform::translation([0.0, 0.0, 5.0]))?;
/// model.add_step(0.1)?.variables_mut()?.set(U, vec![[0.0, 0.0, 1.0], [0.0, 0.0, 2.0]])?;
///
/// let step = model.steps().last()?;
/// assert_eq!(*step.view(U, "upper")?, [[0.0, 0.0, 2.0]]);
/// assert_eq!(*step.variables()?.column(Location::Nodes, "U_Z")?.view::<f64>()?, [1.0, 2.0]);
/// # Ok::<(), meshstore::Error>(())
/// ```
#[derive(Clone, Debug)]
pub struct Variables {
    holders: Vec<Holder>,
    /// The historical variables, if these are those of a step.
    declarations: Option<Arc<Declarations>>,
}

/// The columns of one instance, part or set.
#[derive(Clone, Debug)]
pub(crate) struct Holder {
    own: Fields,
    /// Those of an instance's part, which show where it has none of its own.
    shared: Option<Fields>,
    sizes: Sizes,
}

impl Holder {
    pub(crate) fn new(fields: &Fields, sizes: Sizes) -> Self {
        Self { own: fields.clone(), shared: None, sizes }
    }

    pub(crate) fn laid_over(self, shared: &Fields) -> Self {
        Self { shared: Some(shared.clone()), ..self }
    }

    fn get(&self, location: Location, name: &str) -> Option<&Column> {
        self.own.get(location, name).or_else(|| self.shared.as_ref()?.get(location, name))
    }
}

impl Variables {
    pub(crate) fn time_independent(holders: Vec<Holder>) -> Self {
        Self { holders, declarations: None }
    }

    pub(crate) fn historical(holders: Vec<Holder>, declarations: Arc<Declarations>) -> Self {
        Self { holders, declarations: Some(declarations) }
    }

    /// The variables that have stored values here, each once, in the order in which they came.
    pub fn list(&self) -> Vec<(Location, &str, &ValueType)> {
        let mut listed = Map::default();
        for holder in &self.holders {
            for (location, name, column) in holder.shared.iter().chain([&holder.own]).flat_map(Fields::iter) {
                let visible = holder.get(location, name).unwrap_or(column);
                listed.insert((location, name, visible.value_type()), ());
            }
        }
        listed.into_keys().collect()
    }

    /// Where the variable of that name, or the vector that it is a component of, lies: at `default` if it is there or
    /// nowhere, else at the one location that has it. [Fixity](Location::Fixity) is not considered.
    ///
    /// # Errors
    /// [`Invalid`](crate::ErrorKind::Invalid) if several locations have it, and `default` is not among them.
    pub fn locate(&self, name: &str, default: Location) -> Result<Location> {
        let is_stored = |location: Location, name: &str| self.stored_type(location, name).is_some();
        let is_historical = |location: Location, name: &str| self.historical_type(location, name).is_some();
        locate(name, default, &[&is_stored, &is_historical])
    }

    /// The type of the variable or the component that [writing](crate::FieldsMut::write) this name would replace: here,
    /// or else in other steps. `None` if the name is new.
    pub fn value_type(&self, location: Location, name: &str) -> Option<ValueType> {
        let selector = Selector::named(location, name);
        let type_of = |name: &str| self.stored_type(location, name).or_else(|| self.historical_type(location, name));
        let target = selector.resolve(type_of).ok()??;
        selector.may_write(&target).then(|| target.selected_type())
    }

    /// The number of rows that a column at `location` has.
    ///
    /// # Errors
    /// [`Invalid`](crate::ErrorKind::Invalid) if no column here can lie there, and for
    /// [degrees of freedom](Location::Dofs), which may be any number.
    pub fn rows(&self, location: Location) -> Result<usize> {
        self.holders.iter().map(|holder| holder.sizes.fixed_rows(location)).sum()
    }

    /// A variable, or a component such as `DISPLACEMENT_X`. A whole variable on one instance is not copied.
    ///
    /// # Errors
    /// [`NotFound`](crate::ErrorKind::NotFound) if no instance has it, [`WrongType`](crate::ErrorKind::WrongType) if
    /// two have it with different types; or it cannot be read.
    pub fn column(&self, location: Location, name: &str) -> Result<Column> {
        self.require_column(&Selector::named(location, name))
    }

    /// Borrows all the values of a variable. A component, or the values of several instances, are copied.
    ///
    /// # Errors
    /// As [`column`](Self::column); or it has another type or absent rows.
    pub fn view<T: Data + Plain>(&self, variable: impl VariableKey<T>) -> Result<View<T>> {
        let selector = variable.selector();
        self.require_column(&selector)?.view().context(|| &selector)
    }

    /// What `selector` stands for, if it is here. Nothing is read or copied unless there are several instances.
    pub(crate) fn select(&self, selector: &Selector<'_>) -> Result<Option<Selection>> {
        if let [only] = &self.holders[..] {
            return self.select_in(only, selector);
        }
        let selections = self.holders.iter().map(|holder| self.select_in(holder, selector));
        let selections = selections.collect::<Result<Vec<_>>>()?;
        let Some(value_type) = selections.iter().flatten().map(Selection::value_type).next() else { return Ok(None) };
        let mut columns = Vec::new();
        for (holder, selection) in self.holders.iter().zip(selections) {
            match (selection, holder.sizes.rows(selector.location)?) {
                (Some(selection), _) => columns.push(selection.into_column().context(|| selector)?),
                (None, Some(rows)) => columns.push(Column::absent(value_type.clone(), rows)?),
                (None, None) => {}
            }
        }
        if selector.location == Location::Dofs && columns.iter().any(|share| !share.is_empty()) {
            // A vector that one instance keeps for all is then not copied.
            columns.retain(|share| !share.is_empty());
        }
        Ok(Some(Selection { column: Column::concat(&columns).context(|| selector)?, component: None }))
    }

    fn select_in(&self, holder: &Holder, selector: &Selector<'_>) -> Result<Option<Selection>> {
        let location = selector.location;
        let declarations = self.declarations.as_deref();
        let type_of = |name: &str| match holder.get(location, name) {
            Some(column) => Some(column.value_type()),
            None => declarations?.binding_type(location, name),
        };
        let Some(target) = selector.resolve(type_of)? else { return Ok(None) };
        if let Some(column) = holder.get(location, target.name) {
            return Ok(Some(target.select(column.clone())));
        }
        // It is declared and unwritten. A solver's own vector has no length then, and so no zeros.
        let Ok(Some(rows)) = holder.sizes.rows(location) else { return Ok(None) };
        Ok(Some(target.select(Column::constant(target.whole_zero(declarations)?, rows))))
    }

    fn require_column(&self, selector: &Selector<'_>) -> Result<Column> {
        let selection = self.select(selector)?.ok_or_else(|| error!(NotFound, "there is no {selector}"))?;
        selection.into_column().context(|| selector)
    }

    fn stored_type(&self, location: Location, name: &str) -> Option<&ValueType> {
        self.holders.iter().find_map(|holder| holder.get(location, name)).map(Column::value_type)
    }

    fn historical_type(&self, location: Location, name: &str) -> Option<&ValueType> {
        Some(&self.declarations.as_ref()?.get(location, name)?.value_type)
    }
}

/// Whether some list of variables has one of that location and name.
type Listing<'a> = &'a dyn Fn(Location, &str) -> bool;

/// See [`Variables::locate`]. The first of the `listings` that has the name decides. If none has, the same goes for
/// the vector that it may be a component of.
pub(crate) fn locate(name: &str, default: Location, listings: &[Listing<'_>]) -> Result<Location> {
    let selector = Selector::named(default, name);
    let vector = selector.split_name().map(|(vector, _)| vector);
    for wanted in [name].into_iter().chain(vector) {
        for has in listings {
            let mut found = Location::ALL.to_vec();
            found.retain(|&location| location != Location::Fixity && has(location, wanted));
            match found[..] {
                [] => {}
                [only] => return Ok(only),
                _ if found.contains(&default) => return Ok(default),
                _ => {
                    let locations: Vec<&str> = found.into_iter().map(Location::name).collect();
                    let locations = locations.join(" and on ");
                    return Err(error!(Invalid, "there is a variable {name:?} on {locations}; choose with on="));
                }
            }
        }
    }
    Ok(default)
}
