//! Typed keys, values, columns and properties: the one mechanism for tags, attributes and results.

mod attributes;
mod column;
mod declared;
mod editor;
mod fields;
mod location;
mod properties;
mod typed;
mod value;
mod value_type;
mod values;
mod variable;

pub use attributes::Attributes;
pub use column::Column;
pub(crate) use declared::{Declaration, Declarations};
pub use editor::FieldsMut;
pub(crate) use editor::Sizes;
pub use fields::Fields;
pub use location::Location;
pub use properties::{Properties, Table};
pub use typed::{Data, Matrix, Number};
pub use value::Value;
pub use value_type::{Scalar, ValueType};
pub use values::Values;
pub use variable::{Component, Description, Variable};

/// A map that keeps its order of insertion.
pub(crate) type Map<K, V> = indexmap::IndexMap<K, V, foldhash::fast::RandomState>;
