//! What the parts of a deck's writer share.

use super::output::CardOutput;
use super::properties::PropertyIds;
use crate::Report;
use crate::common::deck::Numbers;

/// Writes the main bulk data, or that of one superelement.
pub(super) struct BulkWriter<'a> {
    pub(super) out: &'a mut CardOutput,
    pub(super) numbers: Numbers,
    pub(super) sections: PropertyIds,
    pub(super) report: &'a mut Report,
}
