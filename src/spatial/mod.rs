//! Nearest nodes, box queries, point location, and variables at any points.
//!
//! | Module | Job |
//! |---|---|
//! | `placed`, `search` | The trees of the instances, and the queries on them |
//! | `weights` | The weight of each node of one cell at a point |
//! | `locate` | The cell that holds each of many points, or is nearest |
//! | `sample` | A variable's values at located points |
//! | `probe` | The calls that probe a step, an assembly or a whole history |

mod locate;
mod placed;
mod probe;
mod sample;
mod search;
mod weights;

pub(crate) use locate::{Hit, Locator, Sites, Wanted};
pub use probe::ProbeOptions;
pub(crate) use sample::Source;
pub use search::Search;
