//! Models from models: absorbing, comparing, classifying, reordering, extracting, partitioning, joining, orienting,
//! scaling and rounding. Checking a mesh and interpolating between two are here too.

mod absorb;
mod boundaries;
mod check;
mod classify;
mod cut;
mod deal;
mod diff;
mod earlier_steps;
mod extract;
mod interpolate;
mod join;
mod marks;
mod orient;
mod partition;
mod rearrange;
mod remake;
mod reorder;
mod rewrite;
mod rounding;
mod scale;
mod statistics;

pub(crate) use absorb::UnitedMeshes;
pub use absorb::{Absorbed, Clash};
pub use check::{Findings, MeshCheck, MeshPlace, QualitySummary, ShapeQuality};
pub use diff::{Change, Difference};
pub(crate) use earlier_steps::EarlierSteps;
pub use extract::ExtractOptions;
pub use interpolate::Interpolated;
pub use join::JoinOptions;
pub use orient::Oriented;
pub use partition::PartitionOptions;
pub use remake::Remade;
pub use statistics::{Statistics, VariableStatistics};
