//! One element of an XML file, with its attributes, its children and the payload of an array.

use std::str::FromStr;

use meshstore::{Array, Error, Result};

use super::base64::Base64Decoder;
use crate::Report;
use crate::common::fail::error;
use crate::common::text::Place;
use crate::vtk::array::DataArray;

pub(super) struct Element {
    pub(super) name: String,
    pub(super) attributes: Vec<(String, String)>,
    pub(super) children: Vec<Element>,
    pub(super) payload: Payload,
    pub(super) place: Place,
}

pub(super) enum Payload {
    Missing,
    Parsed(DataArray),
    /// Base64 whose element has not ended yet.
    Decoding(Box<Base64Decoder>),
    /// A header, then the bytes or the compressed blocks; or why they could not be decoded from base64.
    Framed(Result<Array<u8>>),
}

impl Element {
    pub(super) fn get(&self, attribute: &str) -> Option<&str> {
        self.attributes.iter().find(|(name, _)| name == attribute).map(|(_, value)| value.as_str())
    }

    /// An attribute of `N` numbers, if it is there.
    pub(super) fn numbers<T: FromStr, const N: usize>(&self, attribute: &str) -> Result<Option<[T; N]>> {
        let Some(text) = self.get(attribute).filter(|text| !text.trim().is_empty()) else { return Ok(None) };
        let numbers = text.split_whitespace().map(|word| word.parse().ok()).collect::<Option<Vec<T>>>();
        let wrong = || self.locate(error!(Malformed, "{attribute}={text:?} is not {N} number(s) of the right kind"));
        numbers.and_then(|numbers| numbers.try_into().ok()).map(Some).ok_or_else(wrong)
    }

    pub(super) fn number<T: FromStr>(&self, attribute: &str) -> Result<Option<T>> {
        Ok(self.numbers(attribute)?.map(|[number]| number))
    }

    /// The value of an attribute that must be there.
    pub(super) fn require<T>(&self, attribute: &str, value: Option<T>) -> Result<T> {
        value.ok_or_else(|| self.locate(error!(Malformed, "<{}> lacks {attribute}", self.name)))
    }

    pub(super) fn is_array(&self) -> bool {
        matches!(self.name.as_str(), "DataArray" | "Array")
    }

    /// Takes out the first child that is wanted.
    pub(super) fn take(&mut self, is_wanted: impl Fn(&Self) -> bool) -> Option<Self> {
        self.children.iter().position(is_wanted).map(|at| self.children.remove(at))
    }

    pub(super) fn take_child(&mut self, name: &str) -> Option<Self> {
        self.take(|child| child.name == name)
    }

    pub(super) fn take_children(&mut self, name: &str) -> Vec<Self> {
        self.children.extract_if(.., |child| child.name == name).collect()
    }

    /// Reports the children that were not taken.
    pub(super) fn report_rest(&self, report: &mut Report) {
        for child in &self.children {
            let name = child.get("Name").map(|name| format!(" {name:?}")).unwrap_or_default();
            report.warn(format_args!("<{}>{name} in <{}> is skipped", child.name, self.name));
        }
    }

    pub(super) fn locate(&self, error: Error) -> Error {
        self.place.locate(error)
    }

    /// Calls `visit` on every array in it.
    pub(super) fn arrays<'a>(&'a mut self, visit: &mut impl FnMut(&'a mut Self) -> Result<()>) -> Result<()> {
        if self.is_array() { visit(self) } else { self.children.iter_mut().try_for_each(|child| child.arrays(visit)) }
    }
}
