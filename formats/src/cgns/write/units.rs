//! The units that a part was read with.

use foldhash::HashMap;
use meshstore::Part;

use crate::Report;
use crate::cgns::conventions::{attribute, holder};
use crate::cgns::kept::{KeptNode, from_text};

/// The nodes of the units, by the label and the name of what they belong to.
pub(super) struct Units(HashMap<(String, String), Vec<KeptNode>>);

impl Units {
    pub(super) fn of(part: &Part, report: &mut Report) -> Self {
        let holders =
            from_text(part.attributes().get(attribute::UNITS).and_then(|units| units.as_text()).unwrap_or_default())
                .unwrap_or_else(|| {
                    report.count("damaged attributes are not written", attribute::UNITS);
                    Vec::new()
                });
        Self(holders.into_iter().map(|holder| ((holder.label, holder.name), holder.children)).collect())
    }

    pub(super) fn of_base(&self) -> &[KeptNode] {
        self.get(holder::BASE, "")
    }

    pub(super) fn of_zone(&self) -> &[KeptNode] {
        self.get(holder::ZONE, "")
    }

    pub(super) fn of_grid(&self) -> &[KeptNode] {
        self.get(holder::GRID, "")
    }

    /// Those of a coordinate or a variable.
    pub(super) fn of_array(&self, name: &str) -> &[KeptNode] {
        self.get(holder::ARRAY, name)
    }

    fn get(&self, label: &str, name: &str) -> &[KeptNode] {
        self.0.get(&(label.into(), name.into())).map_or(&[], Vec::as_slice)
    }
}
