//! What the solver decks share: a mesh gathered by id, ranges of ids, curved coordinates, parameters and the names
//! of common properties.

mod coordinates;
mod export;
mod expression;
pub(crate) mod kept;
mod limits;
mod mesh;
mod spans;

pub(crate) use coordinates::{Point, from_cylindrical, from_spherical};
pub(crate) use export::{Floats, Numbers, nearest, real, report_other_values, text};
pub(crate) use expression::{Dialect, Parameters};
pub(crate) use limits::{Generated, MAX_ID, id_from};
pub(crate) use mesh::{Group, MISSING, MeshById, Repeats};
pub(crate) use spans::{Finder, Span, gather};

use meshstore::{Model, Result};

/// The model's attribute for a deck's title.
pub(crate) const TITLE: &str = "title";

/// The values of `Properties` that mean the same in every format.
pub(crate) const YOUNG_MODULUS: &str = "YOUNG_MODULUS";
pub(crate) const POISSON_RATIO: &str = "POISSON_RATIO";
pub(crate) const DENSITY: &str = "DENSITY";
pub(crate) const THICKNESS: &str = "THICKNESS";
pub(crate) const CROSS_AREA: &str = "CROSS_AREA";

/// The largest id of the model's properties, or 0.
pub(crate) fn last_properties(model: &Model) -> Result<u64> {
    Ok(model.properties()?.keys().next_back().copied().unwrap_or(0))
}
