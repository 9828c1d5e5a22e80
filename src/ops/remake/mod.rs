//! Making a model anew on other meshes, with its whole history. Extracting, partitioning, joining and turning boundary
//! cells into sets all come down to this.
//!
//! A [`Recipe`] first *plans* which old entities each new one comes from, and then *builds* the new mesh. A plan serves
//! every mesh that differs from its own only in coordinates and values, so a moving mesh is cut the same way throughout.
//! Building also tells where the rows of each new instance and set come from (`rows`). The columns of every step are
//! carried along those (`carrier`), one step at a time (`pass`).

mod carrier;
mod pass;
mod rows;

pub(super) use self::{
    carrier::{Carrier, Wanted},
    pass::remake,
    rows::{RowMap, Rows, Twin},
};
use crate::{
    error::Result,
    model::{Assembly, Configuration, Model, Scope, Step},
};

/// A model that was made from another, with what could not be carried over.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Remade {
    /// The new model. It has the memory budget of the old one.
    pub model: Model,
    /// A sentence for each thing that was left out or may be unexpected.
    pub warnings: Vec<String>,
}

/// A mesh of the old model.
pub(super) struct OldMesh {
    pub(super) assembly: Assembly,
    /// One of the steps that are on it.
    pub(super) step: Option<Step>,
    /// Whether it is the current configuration. What is an error there may be only a warning in the history.
    pub(super) is_current: bool,
}

/// What becomes of a mesh.
pub(super) enum Planned<Plan> {
    Remake(Plan),
    Keep,
    /// The steps on it are left out.
    LeaveOut,
}

/// One way to make new meshes from old ones.
pub(super) trait Recipe {
    type Plan;

    fn plan(&mut self, old: &OldMesh, carrier: &mut Carrier<'_>) -> Result<Planned<Self::Plan>>;

    fn build(&mut self, plan: &Self::Plan, old: &Assembly, carrier: &mut Carrier<'_>) -> Result<NewMesh>;
}

/// A mesh of the new model.
pub(super) struct NewMesh {
    pub(super) configuration: Configuration,
    pub(super) origins: Vec<Origin>,
    /// The instances that keep their names and all their entities. They need no origins, and nor do their parts' sets.
    pub(super) whole_instances: foldhash::HashSet<String>,
}

/// Where the columns of a new instance or set come from.
pub(super) struct Origin {
    pub(super) scope: Scope,
    pub(super) sources: Vec<Scope>,
    pub(super) rows: RowMap,
}
