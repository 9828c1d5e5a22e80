//! Typed keys, values, columns and properties: the one mechanism for tags, attributes and results.
//!
//! From the smallest to the largest:
//!
//! | Type | Holds |
//! |---|---|
//! | [`Value`] | One value of a [`ValueType`] |
//! | [`Values`] | Many values of one type, in a flat array |
//! | [`Column`] | Values for a list of entities, some of which may have none or several |
//! | [`Fields`] | Columns by [`Location`] and name; [`FieldsMut`] changes them |
//! | [`Variables`] | The fields of several instances as one, with declared zeros; [`VariablesMut`] changes them |
//!
//! A [`Variable`] or a [`Component`] is only a typed key to these. Typed calls and calls by name both turn their key
//! into a [`Selector`], so that they find the same values.

mod attributes;
mod column;
mod declared;
mod editor;
mod fields;
mod location;
mod properties;
mod selector;
mod sizes;
mod typed;
mod value;
mod value_type;
mod values;
mod values_writer;
mod variable;
mod variables;
mod variables_mut;

pub use attributes::Attributes;
pub use column::Column;
pub(crate) use column::{Blender, RowReader, Tolerance};
pub(crate) use declared::{Declaration, Declarations};
pub use editor::FieldsMut;
pub use fields::Fields;
pub use location::Location;
pub use properties::{Properties, Table};
pub(crate) use selector::{Selection, Selector};
pub(crate) use sizes::Sizes;
pub use typed::{Data, Matrix, Number};
pub use value::Value;
pub use value_type::{Scalar, ValueType};
pub use values::Values;
pub use values_writer::ValuesWriter;
pub use variable::{Component, Description, Variable, VariableKey};
pub use variables::Variables;
pub(crate) use variables::{Holder, locate};
pub(crate) use variables_mut::EditsInstances;
pub use variables_mut::VariablesMut;

/// A map that keeps its order of insertion.
pub(crate) type Map<K, V> = indexmap::IndexMap<K, V, foldhash::fast::RandomState>;
