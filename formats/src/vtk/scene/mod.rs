//! A model as the blocks that a viewer shows, step after step.
//!
//! A [`Scene`] is the steps of one domain and configuration. Its [`Frame`] at a step has a [`SceneBlock`] for each body
//! of each instance, and for each set that is asked for. A block's cells are built once and kept for as long as the
//! steps leave them alone, so the next step costs only its values. Whatever lies in the file as VTK wants it is lent.

mod bodies;
mod builder;
mod frame;
mod grid;
mod marks;
mod numbering;
mod old_vtk;
mod sets;
mod timeline;
mod values;
mod variables;

pub use frame::{Frame, Request, Scene, SceneBlock};
pub use grid::{Grid, Points};
pub use marks::with_set_marks;
pub use old_vtk::{VtkRelease, adapt_grid};
pub use timeline::{SameEntities, Timeline, steps_with_the_entities_of};
pub use values::SceneArray;
pub use variables::{Association, Catalog};
