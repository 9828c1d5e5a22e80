//! How many rows the columns of a part, an instance or a set must have.

use super::{Column, Fields, Location, Scalar, ValueType, fields::place};
use crate::{
    entity::PerKind,
    error::{Context, Result, ensure, error},
};

/// The entities that some columns are on.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Sizes {
    /// The counts of a part or an instance.
    Entities(PerKind<u32>),
    /// The number of members of a set.
    Members(usize),
}

impl Sizes {
    /// The rows of a column at `location`; `None` for degrees of freedom, which may be any number.
    pub(crate) fn rows(self, location: Location) -> Result<Option<usize>> {
        match (self, location) {
            (Self::Members(count), Location::Members) => Ok(Some(count)),
            (Self::Members(_), _) => Err(error!(Invalid, "a set has values on its members alone")),
            (Self::Entities(_), Location::Members) => Err(error!(Invalid, "only a set has members")),
            (Self::Entities(counts), _) => match location.kind() {
                Some(kind) => Ok(Some(counts[kind.numbered()?] as usize)),
                None => Ok(None),
            },
        }
    }

    /// The rows of a new column at `location`, which has no values yet to tell its length.
    pub(crate) fn fixed_rows(self, location: Location) -> Result<usize> {
        self.rows(location)?.ok_or_else(|| error!(Invalid, "its length is not known; set all its values first"))
    }

    pub(crate) fn check(self, location: Location, column: &Column) -> Result<()> {
        let noun = location.kind().map_or(location, Location::of);
        if let Some(rows) = self.rows(location)? {
            ensure!(column.len() == rows, Invalid, "there are {} values for {rows} {noun}", column.len());
        }
        let per_point = matches!(location, Location::IntegrationPoints | Location::ElementNodes | Location::Members);
        ensure!(per_point || column.points().is_none(), Invalid, "each of the {noun} takes one value, not several");
        if location == Location::Fixity {
            column.value_type().require(&ValueType::Scalar(Scalar::Bool))?;
        }
        Ok(())
    }

    /// Checks every column. The fields remember that they passed, so checking them again takes constant time.
    pub(crate) fn check_all(self, fields: &Fields) -> Result<()> {
        if fields.0.are_known_to_fit(self) {
            return Ok(());
        }
        for (location, name, column) in fields.iter() {
            self.check(location, column).context(|| place(location, name))?;
        }
        fields.0.note_that_they_fit(self);
        Ok(())
    }
}
