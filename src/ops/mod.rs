//! Models from models: absorbing, comparing, classifying and extracting.

mod absorb;
mod classify;
mod deal;
mod diff;
mod earlier_steps;
mod extract;

pub(crate) use absorb::UnitedMeshes;
pub use absorb::{Absorbed, Clash};
pub use diff::{Change, Difference};
pub(crate) use earlier_steps::EarlierSteps;
pub use extract::ExtractOptions;
