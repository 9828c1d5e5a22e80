//! The attributes of a group or dataset.

use std::collections::{BTreeMap, HashMap};

use hdf5_pure::{AttrValue, Datatype};

/// The value of one attribute; a scalar is a list of one.
#[derive(Clone, Debug, PartialEq)]
pub(crate) enum Attribute {
    Integers(Vec<i64>),
    Reals(Vec<f64>),
    Texts(Vec<String>),
    /// An array, opaque, compound or reference type, whose value the HDF5 crate does not give.
    Unreadable,
}

/// Attributes by name. Each getter gives `None` for one that is absent or of another type.
#[derive(Clone, Debug, Default)]
pub(crate) struct Attributes(BTreeMap<String, Attribute>);

impl Attributes {
    pub(super) fn new(values: &HashMap<String, AttrValue>, types: HashMap<String, Datatype>) -> Self {
        let decode = |value: &AttrValue| {
            let text = |text: &String| text.split('\0').next().unwrap_or_default().to_owned();
            let texts = value.as_strings().map(|texts| Attribute::Texts(texts.iter().map(text).collect()));
            texts.or_else(|| value.to_i64s().map(Attribute::Integers)).or_else(|| value.to_f64s().map(Attribute::Reals))
        };
        let entry = |name: String| {
            let value = values.get(&name).and_then(decode).unwrap_or(Attribute::Unreadable);
            (name, value)
        };
        Self(types.into_keys().map(entry).collect())
    }

    pub(crate) fn iter(&self) -> impl Iterator<Item = (&str, &Attribute)> {
        self.0.iter().map(|(name, attribute)| (name.as_str(), attribute))
    }

    pub(crate) fn get(&self, name: &str) -> Option<&Attribute> {
        self.0.get(name)
    }

    pub(crate) fn integers(&self, name: &str) -> Option<&[i64]> {
        if let Attribute::Integers(values) = self.get(name)? { Some(values) } else { None }
    }

    pub(crate) fn integer(&self, name: &str) -> Option<i64> {
        if let &[value] = self.integers(name)? { Some(value) } else { None }
    }

    pub(crate) fn text(&self, name: &str) -> Option<&str> {
        if let Attribute::Texts(texts) = self.get(name)? { texts.first().map(String::as_str) } else { None }
    }
}
