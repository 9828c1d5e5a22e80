//! `DataConversion_t`: how the numbers of a normalised array become the real ones.

use meshstore::Result;

use super::node::{Children, Node};
use crate::Report;

pub(super) const CONVERSION: &str = "DataConversion_t";

#[derive(Clone, Copy, PartialEq)]
pub(super) struct Conversion {
    scale: f64,
    offset: f64,
}

impl Conversion {
    pub(super) const NONE: Self = Self { scale: 1.0, offset: 0.0 };

    /// That of `array`, whose children are `about`.
    pub(super) fn of(array: &Node, about: &Children, report: &mut Report) -> Result<Self> {
        let Some(node) = about.labelled(CONVERSION).next() else { return Ok(Self::NONE) };
        match node.data()?.read::<f64>()?[..] {
            [scale, offset] if scale.is_normal() && offset.is_finite() => Ok(Self { scale, offset }),
            _ => {
                report.count("data conversions that make no sense are skipped, of", &array.name);
                Ok(Self::NONE)
            }
        }
    }

    pub(super) fn applied(self, value: f64) -> f64 {
        // Adding an offset of zero would turn -0 into 0.
        if self == Self::NONE { value } else { value * self.scale + self.offset }
    }

    pub(super) fn apply(self, values: &mut [f64]) {
        for value in values {
            *value = self.applied(*value);
        }
    }
}
