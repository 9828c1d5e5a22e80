//! Typed keys: variables and their components.

use std::fmt;

use super::{Data, Location, Number};
use crate::error::Result;

/// A key that gives a name a type and a location, so that the compiler checks each use.
///
/// Tools that know only the name reach the same data through [`Fields`](crate::Fields).
///
/// ```
/// use meshstore::{Component, Location, Variable};
///
/// const DISPLACEMENT: Variable<[f64; 3]> = Variable::new("DISPLACEMENT");
/// const DISPLACEMENT_X: Component<f64, 3> = DISPLACEMENT.component(0);
/// const DENSITY: Variable<f64> = Variable::new("DENSITY").on(Location::Elements).with_zero(|| 1.0);
///
/// assert_eq!(DISPLACEMENT_X.to_string(), "DISPLACEMENT_X");
/// assert_eq!((DISPLACEMENT.zero()?, DENSITY.zero()?), ([0.0; 3], 1.0));
/// # Ok::<(), meshstore::Error>(())
/// ```
pub struct Variable<T> {
    name: &'static str,
    location: Location,
    zero: Option<fn() -> T>,
}

impl<T> Variable<T> {
    /// A variable on nodes. As a key of attributes or properties, its location does not matter.
    pub const fn new(name: &'static str) -> Self {
        Self { name, location: Location::Nodes, zero: None }
    }

    /// The variable of the same name at another location.
    #[must_use]
    pub const fn on(self, location: Location) -> Self {
        Self { location, ..self }
    }

    /// Chooses the value that new storage starts with.
    #[must_use]
    pub const fn with_zero(self, zero: fn() -> T) -> Self {
        Self { zero: Some(zero), ..self }
    }

    /// Its name.
    pub const fn name(&self) -> &'static str {
        self.name
    }

    /// Where its values lie.
    pub const fn location(&self) -> Location {
        self.location
    }
}

impl<T: Data> Variable<T> {
    /// The value that new storage starts with: zero, or empty, unless another was chosen.
    ///
    /// # Errors
    /// A user's type has no chosen zero and cannot be decoded from no bytes.
    pub fn zero(&self) -> Result<T> {
        self.zero.map_or_else(|| T::decode(&T::value_type().zero()), |zero| Ok(zero()))
    }
}

impl<S: Number, const N: usize> Variable<[S; N]> {
    /// The key of one component.
    ///
    /// # Panics
    /// There is no such component. In a `const`, that is an error at compile time.
    pub const fn component(self, index: usize) -> Component<S, N> {
        assert!(index < N, "the variable has no such component");
        Component { variable: self, index }
    }
}

impl<T> Clone for Variable<T> {
    fn clone(&self) -> Self {
        *self
    }
}

impl<T> Copy for Variable<T> {}

impl<T> fmt::Debug for Variable<T> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{} on {}", self.name, self.location)
    }
}

impl<T> fmt::Display for Variable<T> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(self.name)
    }
}

/// One scalar of a vector [`Variable`]. It is named by the suffix `_X`, `_Y` or `_Z`, or past those by its index.
#[derive(Clone, Copy, Debug)]
pub struct Component<S, const N: usize> {
    variable: Variable<[S; N]>,
    index: usize,
}

impl<S, const N: usize> Component<S, N> {
    /// The variable that it is part of.
    pub const fn variable(&self) -> Variable<[S; N]> {
        self.variable
    }

    /// Its place in the vector.
    pub const fn index(&self) -> usize {
        self.index
    }
}

const AXES: [&str; 3] = ["X", "Y", "Z"];

impl<S, const N: usize> fmt::Display for Component<S, N> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match AXES.get(self.index) {
            Some(axis) => write!(f, "{}_{axis}", self.variable),
            None => write!(f, "{}_{}", self.variable, self.index),
        }
    }
}

/// The variable and the index that a component's name stands for.
pub(super) fn split_component(name: &str) -> Option<(&str, usize)> {
    let (variable, suffix) = name.rsplit_once('_')?;
    Some((variable, AXES.iter().position(|axis| *axis == suffix).or_else(|| suffix.parse().ok())?))
}

/// What a variable means, for people. Either text may be empty.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub struct Description {
    /// A few words, such as "temperature".
    pub text: String,
    /// Its unit, such as "K".
    pub unit: String,
}

impl Description {
    /// A description and a unit.
    pub fn new(text: impl Into<String>, unit: impl Into<String>) -> Self {
        Self { text: text.into(), unit: unit.into() }
    }
}
