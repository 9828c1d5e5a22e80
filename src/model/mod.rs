//! The model: configurations of parts, with their sets, domains, properties and steps.
//!
//! Each module imports only those before it in this table.
//!
//! | Module | Holds |
//! |---|---|
//! | `configuration` | Parts, instances, ids and sets as they are held, and how they are changed |
//! | `assembly` | The read view of a configuration: sets, values, adjacency and filtered views |
//! | `steps` | The timeline of a root domain, and the views that read and write its steps |
//! | `metadata` | Attributes, properties, descriptions and the list of domains |
//! | `transient` | The definitions and the cache of computed variables |
//! | `model` | [`Model`], which holds all those |
//! | `values` | One entity's value, wherever the model has it |
//! | `domains` | The read view of a domain |
//! | `edit` | The gate that keeps what older steps show, and every edit that passes through it |

mod assembly;
mod configuration;
mod domains;
mod edit;
mod metadata;
#[allow(clippy::module_inception)]
mod model;
mod steps;
#[cfg(test)]
mod tests;
mod transient;
mod values;

pub use assembly::{Assembly, CellBucket, CellRef, CellView, Filter, Finder, NodeBucket, NodeRef, NodeView};
pub(crate) use configuration::{
    Configuration, Configurations, IdSets, Independent, InstanceTotals, Listing, NO_FIELDS, PackedIds, Placement,
    SetNames, Slot, Summary,
};
pub use configuration::{Dropped, Instance};
pub use domains::Domain;
pub(crate) use edit::part_only_adds;
pub(crate) use metadata::{DomainData, Metadata, PropertyList};
pub use model::Model;
pub(crate) use steps::{
    Branch, FrozenMesh, Node, Scope, StepData, StoredStep, Timeline, announce_history, misshapen, trees,
};
pub use steps::{Step, StepMut, Steps, StepsMut};
