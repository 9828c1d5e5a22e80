//! Named values on one thing, such as a set, a body or the model.

use super::{Data, Map, Selector, Value, VariableKey};
use crate::error::{Context, Result};

/// Named values on one thing: a set, block, body, part, instance, domain, step or the model.
///
/// ```
/// use meshstore::{Attributes, Variable};
///
/// const YOUNG_MODULUS: Variable<f64> = Variable::new("YOUNG_MODULUS");
/// let mut attributes = Attributes::new();
/// attributes.set(YOUNG_MODULUS, 210e9);
/// attributes.insert("material", "steel");
/// assert_eq!(attributes.value(YOUNG_MODULUS)?, Some(210e9));
/// assert_eq!(attributes.get("material").and_then(|value| value.as_text()), Some("steel"));
/// # Ok::<(), meshstore::Error>(())
/// ```
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct Attributes(Map<String, Value>);

impl Attributes {
    /// No values.
    pub fn new() -> Self {
        Self::default()
    }

    /// The number of values.
    pub fn len(&self) -> usize {
        self.0.len()
    }

    /// Whether there are none.
    pub fn is_empty(&self) -> bool {
        self.0.is_empty()
    }

    /// The names and values, in the order in which they came.
    pub fn iter(&self) -> impl Iterator<Item = (&str, &Value)> {
        self.0.iter().map(|(name, value)| (name.as_str(), value))
    }

    /// The value of that name.
    pub fn get(&self, name: &str) -> Option<&Value> {
        self.0.get(name)
    }

    /// The value of a variable or a component.
    ///
    /// # Errors
    /// It is stored with another type.
    pub fn value<T: Data>(&self, variable: impl VariableKey<T>) -> Result<Option<T>> {
        let selector = variable.selector();
        let Some(target) = selector.resolve(|name| self.get(name).map(Value::value_type))? else { return Ok(None) };
        let whole = &self.0[target.name];
        let value = match target.component {
            Some(index) => whole.component(index)?.get(),
            None => whole.get(),
        };
        value.map(Some).context(|| format!("variable {:?}", selector.name()))
    }

    /// Adds or replaces a value by name.
    pub fn insert(&mut self, name: impl Into<String>, value: impl Into<Value>) {
        self.0.insert(name.into(), value.into());
    }

    /// Adds or replaces the value of a variable, or one component of it. The other components start as its zero.
    pub fn set<T: Data>(&mut self, variable: impl VariableKey<T>, value: T) {
        let selector = variable.selector();
        let value = Value::from(value);
        let (name, value) = match self.vector_with_component(&selector, &value) {
            Some((name, vector)) => (name.to_string(), vector),
            None => (selector.name().into_owned(), value),
        };
        self.0.insert(name, value);
    }

    /// The name and the new value of the vector, if `selector` is a component of one that can take `scalar`.
    fn vector_with_component<'s>(&self, selector: &'s Selector<'_>, scalar: &Value) -> Option<(&'s str, Value)> {
        // A value of another type is replaced, as it is by any other call here.
        let target = selector.resolve_for_writing(scalar.value_type(), |_| None).ok()?;
        let index = target.component?;
        let old = self.get(target.name).filter(|old| *old.value_type() == target.value_type);
        let vector = match old.or(target.zero) {
            Some(vector) => vector.clone(),
            None => Value::zero(target.value_type).ok()?,
        };
        Some((target.name, vector.with_component(index, scalar).ok()?))
    }

    /// Takes a value out.
    pub fn remove(&mut self, name: &str) -> Option<Value> {
        self.0.shift_remove(name)
    }
}

impl<N: Into<String>, V: Into<Value>> FromIterator<(N, V)> for Attributes {
    fn from_iter<I: IntoIterator<Item = (N, V)>>(values: I) -> Self {
        Self(values.into_iter().map(|(name, value)| (name.into(), value.into())).collect())
    }
}

impl<'a> IntoIterator for &'a Attributes {
    type Item = (&'a str, &'a Value);
    type IntoIter = Box<dyn Iterator<Item = Self::Item> + Send + 'a>;

    fn into_iter(self) -> Self::IntoIter {
        Box::new(self.iter())
    }
}

impl IntoIterator for Attributes {
    type Item = (String, Value);
    type IntoIter = std::vec::IntoIter<Self::Item>;

    fn into_iter(self) -> Self::IntoIter {
        Vec::from_iter(self.0).into_iter()
    }
}
