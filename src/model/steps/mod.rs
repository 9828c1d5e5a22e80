//! The steps of a root domain: how they are held, read and written.
//!
//! A step names its configuration, and *follows* it for as long as edits merely add to it. Before any other edit the
//! model's gate *freezes* the step, which then keeps the configuration as it was.

mod branch;
mod data;
mod history;
mod inherit;
mod read_ahead;
mod series;
mod series_mut;
mod step;
mod step_mut;
mod timeline;
mod values;

pub(crate) use branch::{Branch, FrozenMesh, Node, misshapen};
pub(crate) use data::{Scope, StepData};
pub(crate) use read_ahead::announce_history;
pub use series::Steps;
pub use series_mut::StepsMut;
pub use step::Step;
pub use step_mut::StepMut;
pub(crate) use timeline::{StoredStep, Timeline, trees};
