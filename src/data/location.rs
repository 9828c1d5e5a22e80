//! What the rows of a column stand for.

use std::{fmt, str::FromStr};

use crate::{
    entity::Kind,
    error::{Error, Result, error},
};

/// What the rows of a column stand for.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
#[non_exhaustive]
pub enum Location {
    /// The nodes.
    Nodes,
    /// The elements.
    Elements,
    /// The conditions.
    Conditions,
    /// The geometries.
    Geometries,
    /// The elements, each with a value per integration point.
    IntegrationPoints,
    /// The elements, each with a value per node.
    ElementNodes,
    /// The members of a set, in its order.
    Members,
    /// The nodes, with `true` where the degree of freedom of that name is fixed.
    Fixity,
    /// Degrees of freedom that the solver numbers itself, as for P2, edge or DG elements: a vector of any length.
    ///
    /// The store does not know what its rows stand for, so it never rearranges them: moving nodes, or classifying the
    /// model, leaves the vector as it is. Once its instance gains or loses an entity, the next step does not inherit it,
    /// and a time-independent one is [dropped](crate::Dropped).
    Dofs,
}

impl Location {
    /// In the order of their codes in the file.
    pub(crate) const ALL: [Self; 9] = {
        use Location::*;
        [Nodes, Elements, Conditions, Geometries, IntegrationPoints, ElementNodes, Members, Fixity, Dofs]
    };

    /// The location with one value for each entity of `kind`.
    pub fn of(kind: Kind) -> Self {
        match kind {
            Kind::Node => Self::Nodes,
            Kind::Element => Self::Elements,
            Kind::Condition => Self::Conditions,
            Kind::Geometry => Self::Geometries,
            Kind::Face | Kind::Edge | Kind::Set => Self::Members,
        }
    }

    /// The kind of entity that a row stands for, unless it is a member of a set or a degree of freedom.
    pub fn kind(self) -> Option<Kind> {
        match self {
            Self::Nodes | Self::Fixity => Some(Kind::Node),
            Self::Elements | Self::IntegrationPoints | Self::ElementNodes => Some(Kind::Element),
            Self::Conditions => Some(Kind::Condition),
            Self::Geometries => Some(Kind::Geometry),
            Self::Members | Self::Dofs => None,
        }
    }

    /// Its name in lower case, such as `integration_points`. `parse` takes it back.
    pub fn name(self) -> &'static str {
        match self {
            Self::Nodes => "nodes",
            Self::Elements => "elements",
            Self::Conditions => "conditions",
            Self::Geometries => "geometries",
            Self::IntegrationPoints => "integration_points",
            Self::ElementNodes => "element_nodes",
            Self::Members => "members",
            Self::Fixity => "fixity",
            Self::Dofs => "dofs",
        }
    }
}

impl fmt::Display for Location {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(self.name())
    }
}

impl FromStr for Location {
    type Err = Error;

    fn from_str(name: &str) -> Result<Self> {
        Self::ALL
            .into_iter()
            .find(|location| location.name() == name)
            .ok_or_else(|| error!(Invalid, "{name:?} is not one of {}", Self::ALL.map(Self::name).join(", ")))
    }
}
