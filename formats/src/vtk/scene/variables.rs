//! What a viewer can choose from: variables under the names of their arrays, and sets.

use indexmap::{IndexMap, IndexSet};
use meshstore::{Assembly, Location, Result, Scalar, ValueType};

use super::timeline::Timeline;
use crate::Report;

/// Whether an array is on the points or on the cells.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Association {
    /// Point data.
    Points,
    /// Cell data.
    Cells,
}

/// What becomes of the several values that an element has.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub(super) enum Reduction {
    /// They are laid end to end in one tuple.
    None,
    Mean,
}

/// Where an array's values come from.
#[derive(Clone, PartialEq, Eq, Hash)]
pub(super) struct Origin {
    pub(super) variable: String,
    /// A variable on elements also stands for the one of that name on conditions and on geometries.
    pub(super) location: Location,
    pub(super) reduction: Reduction,
}

/// The variables and the sets of a timeline.
#[derive(Default)]
pub struct Catalog {
    arrays: IndexMap<(Association, String), Origin>,
    sets: IndexSet<String>,
}

impl Catalog {
    /// The historical variables, and the other variables and the sets of the first and the last mesh. No array is
    /// read. What cannot be read is reported.
    pub(super) fn of(timeline: &Timeline, report: &mut Report) -> Self {
        let mut catalog = Self::default();
        match timeline.model.steps().variables() {
            Ok(variables) => {
                for (location, name, value_type) in variables {
                    catalog.add_variable(location, name, value_type);
                }
            }
            Err(error) => report.warn(error),
        }
        for position in IndexSet::from([timeline.steps.len().saturating_sub(1), 0]) {
            if let Err(error) = timeline.mesh_at(position).and_then(|mesh| catalog.add_mesh(&mesh)) {
                report.warn(error);
            }
        }
        catalog
    }

    fn add_mesh(&mut self, mesh: &Assembly) -> Result<()> {
        for (location, name, value_type) in mesh.variables()?.list() {
            self.add_variable(location, name, value_type);
        }
        self.sets.extend(mesh.sets()?.iter().map(|set| set.name().to_owned()));
        Ok(())
    }

    fn add_variable(&mut self, location: Location, name: &str, value_type: &ValueType) {
        let scalar = value_type.scalar().filter(|_| value_type.size().is_some());
        let Some(scalar) = scalar.filter(|&scalar| scalar != Scalar::Entity) else { return };
        let origin = |location, reduction| Origin { variable: name.into(), location, reduction };
        match location {
            Location::Nodes => self.add_array(Association::Points, name.into(), origin(location, Reduction::None)),
            Location::Fixity => {
                self.add_array(Association::Points, format!("{name} (fixed)"), origin(location, Reduction::None));
            }
            Location::Elements | Location::Conditions => {
                self.add_array(Association::Cells, name.into(), origin(Location::Elements, Reduction::None));
            }
            Location::IntegrationPoints | Location::ElementNodes => {
                self.add_array(Association::Cells, name.into(), origin(location, Reduction::None));
                if !matches!(scalar, Scalar::Complex32 | Scalar::Complex64) {
                    self.add_array(Association::Cells, format!("{name} (mean)"), origin(location, Reduction::Mean));
                }
            }
            _ => {}
        }
    }

    /// A name that another variable has taken is followed by the location.
    fn add_array(&mut self, association: Association, mut name: String, origin: Origin) {
        while let Some(known) = self.arrays.get(&(association, name.clone())) {
            if *known == origin {
                return;
            }
            name = format!("{name} ({})", origin.location);
        }
        self.arrays.insert((association, name), origin);
    }

    /// The names of the arrays on the points, or on the cells.
    pub fn array_names(&self, association: Association) -> impl Iterator<Item = &str> {
        self.arrays.keys().filter(move |(own, _)| *own == association).map(|(_, name)| name.as_str())
    }

    /// The names of the sets.
    pub fn set_names(&self) -> impl Iterator<Item = &str> {
        self.sets.iter().map(String::as_str)
    }

    /// The origin of an array, or of a component of one such as `U_Z`. Elements give the mean of a component.
    pub(super) fn origin(&self, association: Association, name: &str) -> Option<Origin> {
        if let Some(origin) = self.arrays.get(&(association, name.to_owned())) {
            return Some(origin.clone());
        }
        let (vector, _) = name.rsplit_once('_')?;
        let location = self.arrays.get(&(association, vector.to_owned()))?.location;
        let has_points = matches!(location, Location::IntegrationPoints | Location::ElementNodes);
        let reduction = if has_points { Reduction::Mean } else { Reduction::None };
        Some(Origin { variable: name.into(), location, reduction })
    }
}
