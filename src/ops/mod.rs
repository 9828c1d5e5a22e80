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

pub(crate) use absorb::UnitedMeshes;
pub use absorb::{Absorbed, Clash};
pub use diff::{Change, Difference};
pub(crate) use earlier_steps::EarlierSteps;
pub use extract::ExtractOptions;
pub use join::JoinOptions;
pub use partition::PartitionOptions;
pub use remake::Remade;
