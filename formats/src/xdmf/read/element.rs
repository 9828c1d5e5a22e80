//! One element of the XML.

use std::path::Path;
use std::rc::Rc;

use meshstore::{Error, Result};

use crate::common::fail::error;
use crate::common::hdf5::Scalar;
use crate::common::text::{Place, parse_int};

/// The position of an element among all those of a document and its included files.
pub(super) type ElementId = usize;

/// Numbers as little-endian bytes.
pub(super) struct Numbers {
    pub(super) scalar: Scalar,
    pub(super) bytes: Vec<u8>,
}

pub(super) struct Element {
    /// Without the prefix of a name space. Empty for the element that stands for a whole file.
    pub(super) name: String,
    pub(super) attributes: Vec<(String, String)>,
    pub(super) children: Vec<ElementId>,
    /// The text of a reference or of a `DataItem`, unless that is its numbers.
    pub(super) text: String,
    pub(super) numbers: Option<Numbers>,
    pub(super) file: Rc<Path>,
    pub(super) place: Place,
}

impl Element {
    /// An attribute exactly as it is written. Its name may be in any letter case.
    pub(super) fn verbatim(&self, attribute: &str) -> Option<&str> {
        self.attributes.iter().find(|(name, _)| name.eq_ignore_ascii_case(attribute)).map(|(_, value)| value.as_str())
    }

    /// An attribute without the blanks around it, unless it is blank.
    pub(super) fn get(&self, attribute: &str) -> Option<&str> {
        self.verbatim(attribute).map(str::trim).filter(|value| !value.is_empty())
    }

    /// An attribute in lower case, or an empty text.
    pub(super) fn keyword(&self, attribute: &str) -> String {
        self.get(attribute).unwrap_or_default().to_ascii_lowercase()
    }

    /// The element's type in lower case, which an attribute such as `TopologyType` gives, or else `Type`.
    pub(super) fn kind(&self, attribute: &str) -> String {
        self.keyword(if self.get(attribute).is_some() { attribute } else { "Type" })
    }

    /// An attribute that lists counts, if it is there.
    pub(super) fn counts(&self, attribute: &str) -> Result<Option<Vec<u64>>> {
        let Some(text) = self.get(attribute) else { return Ok(None) };
        let counts: Option<Vec<u64>> = text.split_whitespace().map(|word| parse_int(word.as_bytes())).collect();
        counts.map(Some).ok_or_else(|| self.locate(error!(Malformed, "{attribute}={text:?} is no list of counts")))
    }

    pub(super) fn count(&self, attribute: &str) -> Result<Option<u64>> {
        Ok(self.counts(attribute)?.map(|counts| product(&counts)))
    }

    /// The type that a `DataItem` gives its numbers.
    pub(super) fn declared_scalar(&self) -> Result<Scalar> {
        let name = self.keyword(if self.get("NumberType").is_some() { "NumberType" } else { "DataType" });
        Ok(match (name.as_str(), self.count("Precision")?) {
            ("" | "float", None | Some(4)) => Scalar::F32,
            ("" | "float", Some(8)) | ("double", _) => Scalar::F64,
            ("char", _) | ("int", Some(1)) => Scalar::I8,
            ("uchar", _) | ("uint", Some(1)) => Scalar::U8,
            ("short", _) | ("int", Some(2)) => Scalar::I16,
            ("ushort", _) | ("uint", Some(2)) => Scalar::U16,
            ("int" | "integer", None | Some(4)) => Scalar::I32,
            ("uint", None | Some(4)) => Scalar::U32,
            ("int" | "integer", Some(8)) => Scalar::I64,
            ("uint", Some(8)) => Scalar::U64,
            ("string", _) => Scalar::Text,
            _ => Scalar::Other,
        })
    }

    /// Whether it is a `DataItem` that lists its numbers itself.
    pub(super) fn is_inline(&self) -> bool {
        self.name == "DataItem"
            && self.get("Reference").is_none()
            && matches!(self.keyword("Format").as_str(), "" | "xml")
            && matches!(self.kind("ItemType").as_str(), "" | "uniform")
            && self.declared_scalar().is_ok_and(|scalar| scalar != Scalar::Text)
    }

    pub(super) fn locate(&self, error: Error) -> Error {
        self.place.locate(error)
    }
}

pub(super) fn product(extents: &[u64]) -> u64 {
    extents.iter().fold(1, |product, &extent| product.saturating_mul(extent))
}
