//! Typed keys: variables and their components.

use std::{collections::BTreeSet, fmt, sync::Mutex};

use super::{Data, Location, Number, Selector, Value, selector::component_name};
use crate::{error::Result, sync::lock};

/// The key of values of type `T`: a [`Variable`], or a [`Component`] of one. It cannot be implemented elsewhere.
///
/// A variable whose name is that of a component, such as `DISPLACEMENT_X`, reads that component unless something is
/// stored under the name itself. It is always written under its own name; to write a component, use a [`Component`].
pub trait VariableKey<T>: Copy {
    #[doc(hidden)]
    fn selector(self) -> Selector<'static>;
}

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

    /// A variable on nodes whose name is known only at run time.
    ///
    /// One copy of each distinct name is kept until the process ends, so that the key can be `Copy`. For names without
    /// end, such as those that a server is sent, use the calls that take a name, such as
    /// [`Fields::column`](crate::Fields::column).
    ///
    /// ```
    /// use meshstore::Variable;
    ///
    /// let species: Vec<Variable<f64>> = (1..=3).map(|number| Variable::named(&format!("Y{number}"))).collect();
    /// assert_eq!(species[2].name(), "Y3");
    /// ```
    pub fn named(name: &str) -> Self {
        Self::new(intern(name))
    }

    /// The variable of the same name at another location.
    #[must_use]
    pub const fn on(self, location: Location) -> Self {
        Self { location, ..self }
    }

    /// Chooses the value that new storage starts with. A step stores it with the variable.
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

/// The one lasting copy of `name`.
fn intern(name: &str) -> &'static str {
    static NAMES: Mutex<BTreeSet<&'static str>> = Mutex::new(BTreeSet::new());
    let mut names = lock(&NAMES);
    if let Some(known) = names.get(name) {
        return known;
    }
    let lasting: &'static str = Box::leak(name.into());
    names.insert(lasting);
    lasting
}

impl<T: Data> VariableKey<T> for Variable<T> {
    fn selector(self) -> Selector<'static> {
        let zero = self.zero.map(|zero| Value::from(zero()));
        Selector { zero, writes_whole: true, ..Selector::named(self.location, self.name) }
    }
}

impl<T: Data> Variable<T> {
    /// The value that new storage starts with: zero, or empty, unless another was chosen.
    ///
    /// # Errors
    /// A user's type has no chosen zero and cannot be decoded from no bytes.
    pub fn zero(&self) -> Result<T> {
        match self.zero {
            Some(zero) => Ok(zero()),
            None => T::decode(&T::value_type().zero()),
        }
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
///
/// It is taken wherever a variable is, except to borrow values for writing in place. Writing it leaves the other
/// components as they are.
///
/// ```
/// use meshstore::{Part, Variable};
///
/// const U: Variable<[f64; 3]> = Variable::new("U");
/// let mut part = Part::new("probe", vec![[0.0; 3]; 2], Vec::new())?;
/// part.fields_mut().set(U.component(2), vec![7.0, 8.0])?;
/// assert_eq!(part.fields().value(U, 1)?, Some([0.0, 0.0, 8.0]));
/// assert_eq!(part.fields().value(U.component(2), 0)?, Some(7.0));
/// # Ok::<(), meshstore::Error>(())
/// ```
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

impl<S: Number, const N: usize> VariableKey<S> for Component<S, N> {
    fn selector(self) -> Selector<'static> {
        Selector { component: Some((self.index, <[S; N]>::value_type())), ..self.variable.selector() }
    }
}

impl<S, const N: usize> fmt::Display for Component<S, N> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(&component_name(self.variable.name, self.index))
    }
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
