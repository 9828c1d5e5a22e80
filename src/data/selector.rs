//! From a variable's key or name to the stored variable, or the component of one, that it stands for.

use std::{borrow::Cow, fmt};

use super::{Column, Data, Declarations, Location, Value, ValueType};
use crate::error::{Context, Result};

/// The suffixes of the first three components. Later ones go by their index.
const AXES: [&str; 3] = ["X", "Y", "Z"];

/// The name of a component, such as `DISPLACEMENT_X`.
pub(super) fn component_name(variable: &str, index: usize) -> String {
    match AXES.get(index) {
        Some(axis) => format!("{variable}_{axis}"),
        None => format!("{variable}_{index}"),
    }
}

/// What a caller asks for: a variable or a component, by a typed key or by name.
#[derive(Clone, Debug)]
pub struct Selector<'a> {
    pub(crate) location: Location,
    /// For a typed component, the name of the whole variable.
    pub(super) name: Cow<'a, str>,
    /// For a typed component: its index, and the type of the whole variable.
    pub(super) component: Option<(usize, ValueType)>,
    /// The zero that the key chose for the variable `name`.
    pub(crate) zero: Option<Value>,
    /// Whether a write stores exactly this name, even if it has the form of a component's.
    pub(super) writes_whole: bool,
}

/// The stored variable that a [`Selector`] stands for.
pub(crate) struct Target<'a> {
    pub(crate) location: Location,
    pub(crate) name: &'a str,
    /// The type of the whole variable.
    pub(crate) value_type: ValueType,
    /// The component that is asked for, unless the whole variable is.
    pub(crate) component: Option<usize>,
    /// The zero that the key chose for the whole variable.
    pub(crate) zero: Option<&'a Value>,
}

/// A column, and the component of it that is asked for.
pub(crate) struct Selection {
    pub(crate) column: Column,
    pub(crate) component: Option<usize>,
}

impl<'a> Selector<'a> {
    /// The variable of that name or, where there is none, the component that the name stands for.
    pub(crate) fn named(location: Location, name: impl Into<Cow<'a, str>>) -> Self {
        Self { location, name: name.into(), component: None, zero: None, writes_whole: false }
    }

    /// The name that the caller knows it by.
    pub(crate) fn name(&self) -> Cow<'_, str> {
        match &self.component {
            Some((index, _)) => component_name(&self.name, *index).into(),
            None => Cow::Borrowed(&self.name),
        }
    }

    /// Finds what to read, where `type_of` gives the type of each variable that exists.
    ///
    /// A variable of exactly the name comes first. Otherwise `U_Z` and `U_2` are both component 2 of `U`.
    pub(crate) fn resolve<'t>(&self, type_of: impl Fn(&str) -> Option<&'t ValueType>) -> Result<Option<Target<'_>>> {
        if let Some(value_type) = type_of(&self.name) {
            if let Some((_, wanted)) = &self.component {
                value_type.require(wanted).context(|| self)?;
            }
            return Ok(Some(self.target(value_type.clone())));
        }
        let Some((name, index)) = self.split_name() else { return Ok(None) };
        let Some(value_type) = type_of(name) else { return Ok(None) };
        let has_component = value_type.components().is_some_and(|count| count > 1 && index < count);
        if !has_component {
            return Ok(None);
        }
        Ok(Some(Target {
            location: self.location,
            name,
            value_type: value_type.clone(),
            component: Some(index),
            zero: None,
        }))
    }

    /// Finds where to write values of the type `given`. That is a new variable if none answers to the name.
    pub(crate) fn resolve_for_writing<'t>(
        &self,
        given: &ValueType,
        type_of: impl Fn(&str) -> Option<&'t ValueType>,
    ) -> Result<Target<'_>> {
        // Only a scalar can be a component. Anything else, such as the derivative of a vector, is a variable of its own.
        let is_scalar = matches!(given, ValueType::Scalar(_));
        match (self.resolve(type_of)?, &self.component) {
            (Some(target), _) if target.name == self.name || is_scalar && self.may_write(&target) => Ok(target),
            (_, Some((_, whole))) => Ok(self.target(whole.clone())),
            (_, None) => Ok(self.target(given.clone())),
        }
    }

    /// Whether a write goes to what a read finds. Only `_X`, `_Y` and `_Z` name a component to write: a name such as
    /// `S_1` is often a variable in its own right, a principal stress beside the tensor `S`.
    pub(super) fn may_write(&self, target: &Target<'_>) -> bool {
        let ends_in_axis = self.name.rsplit_once('_').is_some_and(|(_, suffix)| AXES.contains(&suffix));
        target.name == self.name || ends_in_axis && !self.writes_whole
    }

    /// The variable of exactly its name.
    fn target(&self, value_type: ValueType) -> Target<'_> {
        let component = self.component.as_ref().map(|(index, _)| *index);
        Target { location: self.location, name: &self.name, value_type, component, zero: self.zero.as_ref() }
    }

    /// The variable and the index, if the name has the form of a component's.
    pub(crate) fn split_name(&self) -> Option<(&str, usize)> {
        if self.component.is_some() {
            return None;
        }
        let (variable, suffix) = self.name.rsplit_once('_')?;
        let index = AXES.iter().position(|axis| *axis == suffix).or_else(|| suffix.parse().ok())?;
        Some((variable, index))
    }
}

impl fmt::Display for Selector<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "variable {:?} on {}", self.name(), self.location)
    }
}

impl Target<'_> {
    /// The type of what is asked for.
    pub(crate) fn selected_type(&self) -> ValueType {
        self.value_type.selected(self.component)
    }

    /// The zero of the whole variable: the one that the key chose, else the one stored with it, else the plain one.
    pub(crate) fn whole_zero(&self, declarations: Option<&Declarations>) -> Result<Value> {
        let declaration = declarations.and_then(|declarations| declarations.get(self.location, self.name));
        let stored = declaration.and_then(|declaration| declaration.zero.as_ref());
        // A variable that was never declared may have another type here than where it was first used.
        match self.zero.into_iter().chain(stored).find(|zero| *zero.value_type() == self.value_type) {
            Some(zero) => Ok(zero.clone()),
            None => Value::zero(self.value_type.clone()),
        }
    }

    /// The selector that means this very variable or component, whatever else exists.
    pub(super) fn to_selector(&self) -> Selector<'static> {
        Selector {
            location: self.location,
            name: self.name.to_string().into(),
            component: self.component.map(|index| (index, self.value_type.clone())),
            zero: self.zero.cloned(),
            writes_whole: false,
        }
    }

    /// What is asked for in a column of the whole variable.
    pub(crate) fn select(&self, column: Column) -> Selection {
        Selection { column, component: self.component }
    }
}

impl Selection {
    pub(crate) fn value_type(&self) -> ValueType {
        self.column.value_type().selected(self.component)
    }

    /// The value in one row, reading only the chunk that holds it.
    pub(crate) fn get(&self, row: usize) -> Result<Option<Value>> {
        match (self.column.get(row)?, self.component) {
            (Some(value), Some(index)) => value.component(index).map(Some),
            (value, _) => Ok(value),
        }
    }

    /// As [`get`](Self::get), as a `T`. Another type is an error even where the row is absent.
    pub(crate) fn value<T: Data>(&self, row: usize) -> Result<Option<T>> {
        self.value_type().require(&T::value_type())?;
        self.get(row)?.map(|value| value.get()).transpose()
    }

    /// The whole column, which is shared, or a copy of the component.
    pub(crate) fn into_column(self) -> Result<Column> {
        match self.component {
            Some(index) => self.column.component(index),
            None => Ok(self.column),
        }
    }
}
