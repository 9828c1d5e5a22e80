//! Distinct names for blocks, sets and variables, which a file may leave unnamed or name alike.

use crate::Report;
use crate::common::text::{NameRules, Names};
use crate::exodus::schema::NAMES;

/// Makes the names of one name space distinct.
pub(super) struct UniqueNames(Names);

impl UniqueNames {
    pub(super) fn new() -> Self {
        Self(Names::new(NameRules { max_len: usize::MAX, ..NAMES }))
    }

    /// The name that the file gave, or else `unnamed()`; numbered if it is taken.
    pub(super) fn of(
        &mut self,
        given: Option<&String>,
        unnamed: impl FnOnce() -> String,
        report: &mut Report,
    ) -> String {
        let Some(given) = given.filter(|given| !given.is_empty()) else { return self.0.invent(&unnamed()) };
        let name = self.0.invent(given);
        if name != *given {
            report.count("names changed to be distinct and printable", &format!("{given:?} to {name:?}"));
        }
        name
    }
}
