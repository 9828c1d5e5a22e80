//! Named columns on the entities of one part, instance or set.

use std::sync::Arc;

use super::{Column, Component, Data, Location, Map, Number, Variable, variable::split_component};
use crate::{
    array::{Blob, Grain, HoldsArrays, Plain, View},
    error::{Context, Result, error},
};

/// Named columns on the entities of one part, instance or set. A name is unique at its location.
#[derive(Clone, Debug, Default)]
pub struct Fields(pub(crate) Map<(Location, String), Column>);

/// A key of [`Fields`] that borrows its name.
#[derive(Hash)]
pub(super) struct Key<'a>(pub(super) Location, pub(super) &'a str);

impl indexmap::Equivalent<(Location, String)> for Key<'_> {
    fn equivalent(&self, key: &(Location, String)) -> bool {
        self.0 == key.0 && self.1 == key.1
    }
}

pub(super) fn place(location: Location, name: &str) -> String {
    format!("variable {name:?} on {location}")
}

impl Fields {
    /// The number of columns.
    pub fn len(&self) -> usize {
        self.0.len()
    }

    /// Whether there are none.
    pub fn is_empty(&self) -> bool {
        self.0.is_empty()
    }

    /// The columns, in the order in which they came.
    pub fn iter(&self) -> impl Iterator<Item = (Location, &str, &Column)> {
        self.0.iter().map(|((location, name), column)| (*location, name.as_str(), column))
    }

    /// The column of exactly that name.
    pub fn get(&self, location: Location, name: &str) -> Option<&Column> {
        self.0.get(&Key(location, name))
    }

    /// The column of that name, or else a copy of the component that it names, as in `DISPLACEMENT_X`.
    ///
    /// # Errors
    /// There is neither, or the component cannot be read.
    pub fn column(&self, location: Location, name: &str) -> Result<Column> {
        if let Some(column) = self.get(location, name) {
            return Ok(column.clone());
        }
        let whole = split_component(name).and_then(|(variable, index)| Some((self.get(location, variable)?, index)));
        match whole.filter(|(column, index)| column.value_type().components().is_some_and(|n| n > 1 && *index < n)) {
            Some((column, index)) => column.component(index).context(|| place(location, name)),
            None => Err(error!(NotFound, "there is no {}", place(location, name))),
        }
    }

    /// Borrows all the values of a variable.
    ///
    /// # Errors
    /// It is not here, has another type or absent rows, or cannot be read.
    pub fn view<T: Data + Plain>(&self, variable: Variable<T>) -> Result<View<T>> {
        let (location, name) = (variable.location(), variable.name());
        self.column(location, name)?.view().context(|| place(location, name))
    }

    /// A copy of one component of a variable.
    ///
    /// # Errors
    /// As [`view`](Self::view).
    pub fn component<S: Number, const N: usize>(&self, component: Component<S, N>) -> Result<Vec<S>> {
        Ok(self.view(component.variable())?.iter().map(|vector| vector[component.index()]).collect())
    }

    /// The value of a variable in one row; `None` if the row or the whole variable is absent.
    ///
    /// # Errors
    /// It has another type, the row is past the end, or it cannot be read.
    pub fn value<T: Data>(&self, variable: Variable<T>, row: usize) -> Result<Option<T>> {
        let (location, name) = (variable.location(), variable.name());
        let Some(column) = self.get(location, name) else { return Ok(None) };
        let value = column.value_type().require(&T::value_type()).and_then(|()| column.get(row));
        value.and_then(|value| value.map(|value| value.get()).transpose()).context(|| place(location, name))
    }

    /// Whether the degree of freedom of that name is fixed at a node.
    ///
    /// # Errors
    /// As [`value`](Self::value).
    pub fn is_fixed(&self, name: &str, node: usize) -> Result<bool> {
        let value = self.get(Location::Fixity, name).map_or(Ok(None), |column| column.get(node))?;
        value.map_or(Ok(false), |value| value.get())
    }

    /// These columns, with those of `other` added or put in their place.
    #[must_use]
    pub fn overlaid(&self, other: &Self) -> Self {
        Self(self.0.iter().chain(&other.0).map(|(key, column)| (key.clone(), column.clone())).collect())
    }

    /// The columns with their rows rearranged. `rows` gives the old row of each new one, or `None` to keep all.
    pub(crate) fn gather<'a>(&self, rows: impl Fn(Location) -> Option<&'a [u32]>) -> Result<Self> {
        let moved = self.0.iter().map(|(key, column)| {
            let gather = |rows: &[u32]| column.gather(rows.iter().map(|&row| row as usize));
            let column = rows(key.0).map_or_else(|| Ok(column.clone()), gather).context(|| place(key.0, &key.1))?;
            Ok((key.clone(), column))
        });
        moved.collect::<Result<_>>().map(Self)
    }
}

impl HoldsArrays for Fields {
    fn arrays<'a>(&'a self, visit: &mut dyn FnMut(&'a Arc<Blob>, Grain)) {
        self.0.values().for_each(|column| column.arrays(visit));
    }
}
