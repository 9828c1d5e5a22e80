//! What handles stand for.

mod attributes;
mod buffer;
mod builder;
mod draft;
mod layout;
mod model;
mod object;
mod pieces;
mod variables;
mod view;
mod writer;

pub(crate) use builder::{BlockDraft, Builder, BuilderHandle, CellForm, PartDraft};
pub(crate) use draft::Draft;
pub(crate) use layout::{Layout, one_value};
pub(crate) use model::State;
pub(crate) use object::{
    AssemblyHandle, BlockHandle, BodyHandle, DomainHandle, InstanceHandle, Item, Mesh, ModelHandle, Object, PartHandle,
    PartName, PropertiesHandle, SetHandle, StepHandle, StepName, StoreHandle, steps_mut_of, steps_of,
};
pub(crate) use view::{View, ViewHandle};
pub(crate) use writer::{ValuesDraft, WriterHandle};
