//! The list of a root domain's historical variables.

use super::{
    Location, Map, Selector, Tolerance, Value, ValueType,
    fields::{Key, place},
    selector::Target,
};
use crate::error::{Context, Result, ensure, error};

/// One historical variable.
#[derive(Clone, Debug, PartialEq, Eq)]
pub(crate) struct Declaration {
    pub(crate) value_type: ValueType,
    /// Whether the user declared it, which binds every step to its type. Otherwise its first use did.
    pub(crate) binding: bool,
    /// Its zero, unless that is the type's plain one.
    pub(crate) zero: Option<Value>,
    /// The largest that its values have had in any step.
    pub(crate) tolerance: Option<Tolerance>,
}

impl Declaration {
    /// A declaration whose zero is the type's plain one.
    pub(crate) fn new(value_type: ValueType, binding: bool) -> Self {
        Self { value_type, binding, zero: None, tolerance: None }
    }

    /// Gives the variable a zero, which must be of its type.
    pub(crate) fn set_zero(&mut self, zero: &Value) -> Result<()> {
        self.value_type.require(zero.value_type())?;
        self.value_type.check_bytes(zero.bytes())?;
        let is_plain = zero.bytes() == self.value_type.zero();
        self.zero = if is_plain { None } else { Some(zero.clone()) };
        Ok(())
    }
}

#[derive(Clone, Debug, Default)]
pub(crate) struct Declarations {
    /// Whether a variable must be declared before it is written.
    pub(crate) strict: bool,
    pub(crate) variables: Map<(Location, String), Declaration>,
}

impl Declarations {
    pub(crate) fn get(&self, location: Location, name: &str) -> Option<&Declaration> {
        self.variables.get(&Key(location, name))
    }

    /// The type of a variable that the user declared.
    pub(crate) fn binding_type(&self, location: Location, name: &str) -> Option<&ValueType> {
        let declaration = self.get(location, name)?;
        declaration.binding.then_some(&declaration.value_type)
    }

    /// Fails unless the variable is historical.
    pub(crate) fn require(&self, location: Location, name: &str) -> Result<&Declaration> {
        self.get(location, name).ok_or_else(|| not_historical(location, name))
    }

    /// The historical variable, or the component of one, that `selector` stands for.
    pub(crate) fn resolve<'s>(&self, selector: &'s Selector<'_>) -> Result<Option<Target<'s>>> {
        selector.resolve(|name| Some(&self.get(selector.location, name)?.value_type))
    }

    /// As [`resolve`](Self::resolve), but it fails if there is none.
    pub(crate) fn require_selected<'s>(&self, selector: &'s Selector<'_>) -> Result<Target<'s>> {
        self.resolve(selector)?.ok_or_else(|| not_historical(selector.location, &selector.name()))
    }

    /// Binds a variable to its type. Without a `zero`, it keeps the one that it has.
    pub(crate) fn declare(
        &mut self,
        location: Location,
        name: &str,
        value_type: ValueType,
        zero: Option<&Value>,
    ) -> Result<()> {
        ensure!(!name.is_empty(), Invalid, "every variable needs a name");
        value_type.check()?;
        let mut declaration = match self.get(location, name) {
            Some(known) => Declaration { binding: true, ..known.clone() },
            None => Declaration::new(value_type.clone(), true),
        };
        let place = || format!("variable {name:?}");
        declaration.value_type.require(&value_type).context(place)?;
        if let Some(zero) = zero {
            declaration.set_zero(zero).context(place)?;
        }
        self.variables.insert((location, name.into()), declaration);
        Ok(())
    }
}

fn not_historical(location: Location, name: &str) -> crate::Error {
    error!(NotFound, "{} is not among the historical variables", place(location, name))
}
