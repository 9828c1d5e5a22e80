//! What handles stand for.

mod model;
mod object;

pub(crate) use model::{SharedModel, State};
pub(crate) use object::{Item, Mesh, ModelHandle, Object, StoreHandle};
