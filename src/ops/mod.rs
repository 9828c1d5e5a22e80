//! Models from models: absorbing, comparing, classifying and extracting.

mod absorb;
mod classify;
mod diff;
mod extract;

pub use absorb::{Absorbed, Clash};
pub use diff::{Change, Difference};
pub use extract::ExtractOptions;
