//! Named columns on the entities of one part, instance or set.

use std::{
    ops::{Deref, DerefMut},
    sync::{Arc, OnceLock},
};

use super::{Column, Component, Data, Location, Map, Number, Selection, Selector, Sizes, VariableKey};
use crate::{
    array::{Blob, Grain, HoldsArrays, Plain, View},
    error::{Context, Result, error},
};

/// Named columns on the entities of one part, instance or set. A name is unique at its location. Clones share them.
#[derive(Clone, Debug, Default)]
pub struct Fields(pub(crate) Columns);

type ColumnMap = Map<(Location, String), Column>;

/// A copy-on-write map of columns, which remembers the [`Sizes`] that they were found to fit.
#[derive(Clone, Debug, Default)]
pub(crate) struct Columns(Arc<CheckedColumns>);

#[derive(Clone, Debug, Default)]
struct CheckedColumns {
    map: ColumnMap,
    fit: OnceLock<Sizes>,
}

impl Columns {
    pub(super) fn are_known_to_fit(&self, sizes: Sizes) -> bool {
        self.is_empty() || self.0.fit.get() == Some(&sizes)
    }

    pub(super) fn note_that_they_fit(&self, sizes: Sizes) {
        self.0.fit.get_or_init(|| sizes);
    }

    /// The map, for a change after which the columns fit `sizes` if they did before.
    pub(super) fn edit_within(&mut self, sizes: Sizes) -> &mut ColumnMap {
        let fitted = self.are_known_to_fit(sizes);
        let columns = Arc::make_mut(&mut self.0);
        columns.fit = if fitted { sizes.into() } else { OnceLock::new() };
        &mut columns.map
    }
}

impl Deref for Columns {
    type Target = ColumnMap;

    fn deref(&self) -> &ColumnMap {
        &self.0.map
    }
}

impl DerefMut for Columns {
    fn deref_mut(&mut self) -> &mut ColumnMap {
        let columns = Arc::make_mut(&mut self.0);
        columns.fit.take();
        &mut columns.map
    }
}

impl FromIterator<((Location, String), Column)> for Columns {
    fn from_iter<I: IntoIterator<Item = ((Location, String), Column)>>(columns: I) -> Self {
        Self(Arc::new(CheckedColumns { map: columns.into_iter().collect(), fit: OnceLock::new() }))
    }
}

/// A key of [`Fields`] that borrows its name.
#[derive(Hash)]
pub(super) struct Key<'a>(pub(super) Location, pub(super) &'a str);

impl indexmap::Equivalent<(Location, String)> for Key<'_> {
    fn equivalent(&self, key: &(Location, String)) -> bool {
        self.0 == key.0 && self.1 == key.1
    }
}

/// How an error names a variable.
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
        let selector = Selector::named(location, name);
        self.require(&selector)?.into_column().context(|| &selector)
    }

    /// Borrows all the values of a variable. Those of a component are copied.
    ///
    /// # Errors
    /// It is not here, has another type or absent rows, or cannot be read.
    pub fn view<T: Data + Plain>(&self, variable: impl VariableKey<T>) -> Result<View<T>> {
        let selector = variable.selector();
        let column = self.require(&selector)?.into_column();
        column.and_then(|column| column.view()).context(|| &selector)
    }

    /// A copy of one component of a variable.
    ///
    /// # Errors
    /// As [`view`](Self::view).
    pub fn component<S: Number, const N: usize>(&self, component: Component<S, N>) -> Result<Vec<S>> {
        Ok(self.view(component.variable())?.iter().map(|vector| vector[component.index()]).collect())
    }

    /// The value of a variable or a component in one row; `None` if the row or the whole variable is absent.
    ///
    /// # Errors
    /// It has another type, the row is past the end, or it cannot be read.
    pub fn value<T: Data>(&self, variable: impl VariableKey<T>, row: usize) -> Result<Option<T>> {
        let selector = variable.selector();
        match self.select(&selector)? {
            Some(selection) => selection.value(row).context(|| &selector),
            None => Ok(None),
        }
    }

    /// Whether the degree of freedom of that name is fixed at a node.
    ///
    /// # Errors
    /// As [`value`](Self::value).
    pub fn is_fixed(&self, name: &str, node: usize) -> Result<bool> {
        let Some(marks) = self.get(Location::Fixity, name) else { return Ok(false) };
        match marks.get(node)? {
            Some(mark) => mark.get(),
            None => Ok(false),
        }
    }

    /// These columns, with those of `other` added or put in their place.
    #[must_use]
    pub fn overlaid(&self, other: &Self) -> Self {
        if self.is_empty() {
            return other.clone();
        }
        let mut all = self.clone();
        for (key, column) in other.0.iter() {
            all.0.insert(key.clone(), column.clone());
        }
        all
    }

    /// The variable or the component that `selector` stands for, if it is here.
    pub(crate) fn select(&self, selector: &Selector<'_>) -> Result<Option<Selection>> {
        let column_of = |name: &str| self.get(selector.location, name);
        let Some(target) = selector.resolve(|name| column_of(name).map(Column::value_type))? else { return Ok(None) };
        Ok(column_of(target.name).map(|column| target.select(column.clone())))
    }

    fn require(&self, selector: &Selector<'_>) -> Result<Selection> {
        self.select(selector)?.ok_or_else(|| error!(NotFound, "there is no {selector}"))
    }

    /// The columns with their rows rearranged. `rows` gives the old row of each new one, or `None` to keep all.
    pub(crate) fn gather<'a>(&self, rows: impl Fn(Location) -> Option<&'a [u32]>) -> Result<Self> {
        let mut gathered = self.clone();
        for (location, name, column) in self.iter() {
            if let Some(rows) = rows(location) {
                let column = column.gather(rows.iter().map(|&row| row as usize)).context(|| place(location, name))?;
                gathered.0.insert((location, name.into()), column);
            }
        }
        Ok(gathered)
    }
}

impl<'a> IntoIterator for &'a Fields {
    type Item = (Location, &'a str, &'a Column);
    type IntoIter = Box<dyn Iterator<Item = Self::Item> + Send + 'a>;

    fn into_iter(self) -> Self::IntoIter {
        Box::new(self.iter())
    }
}

impl HoldsArrays for Fields {
    fn arrays<'a>(&'a self, visit: &mut dyn FnMut(&'a Arc<Blob>, Grain)) {
        for column in self.0.values() {
            column.arrays(visit);
        }
    }
}
