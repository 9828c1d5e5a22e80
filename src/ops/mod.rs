//! Models from models: absorbing, comparing, classifying, extracting, partitioning and joining.

mod absorb;
mod boundaries;
mod classify;
mod cut;
mod deal;
mod diff;
mod earlier_steps;
mod extract;
mod join;
mod marks;
mod partition;
mod remake;

pub use absorb::{Absorbed, Clash};
pub use diff::{Change, Difference};
pub use extract::ExtractOptions;
pub use join::JoinOptions;
pub use partition::PartitionOptions;
pub use remake::Remade;
pub(crate) use absorb::UnitedMeshes;
pub(crate) use earlier_steps::EarlierSteps;
