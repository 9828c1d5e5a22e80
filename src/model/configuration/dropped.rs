//! The report of what an edit took away.

use std::fmt;

/// What went with the entities that an edit took away. Nothing is ever left pointing at another entity.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub struct Dropped {
    /// Each of the configuration's sets that lost members, and how many.
    pub members: Vec<(String, u64)>,
    /// The number of independent cells that lost a node, and were removed.
    pub independent_cells: u64,
    /// Each instance and variable whose values were on the old entities. Among them are those of the newest step,
    /// which keeps them, but from which the next step will not inherit them.
    pub variables: Vec<(String, String)>,
    /// Each of the configuration's sets, and a variable on its members, that the next step will likewise not inherit.
    pub set_variables: Vec<(String, String)>,
    /// How many of `variables` are only those of the newest step.
    pub(crate) kept_by_steps: usize,
}

impl Dropped {
    /// Whether nothing was.
    pub fn is_empty(&self) -> bool {
        *self == Self::default()
    }

    /// Whether anything has left the model. The newest step's variables have not, since that step keeps them, so a
    /// solver that remeshes and sets its values again has no loss.
    pub fn is_loss(&self) -> bool {
        !self.members.is_empty() || self.independent_cells > 0 || self.variables.len() > self.kept_by_steps
    }
}

impl fmt::Display for Dropped {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let counted = |count: u64, noun| format!("{count} {noun}{}", if count == 1 { "" } else { "s" });
        let mut losses = Vec::new();
        for (set, count) in &self.members {
            losses.push(format!("{} of set {set:?}", counted(*count, "member")));
        }
        if self.independent_cells > 0 {
            losses.push(counted(self.independent_cells, "independent cell"));
        }
        for (instance, name) in &self.variables {
            losses.push(format!("variable {name:?} of instance {instance:?}"));
        }
        for (set, name) in &self.set_variables {
            losses.push(format!("variable {name:?} of set {set:?}"));
        }
        f.pad(&if losses.is_empty() { "nothing".into() } else { losses.join(", ") })
    }
}
