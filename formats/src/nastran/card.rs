//! One card: its name and its fields, whatever lines they stood on.

use meshstore::{Error, Result};

use crate::common::deck::{Point, id_from};
use crate::common::fail::error;
use crate::common::text::{Place, parse_int, parse_nastran_float, show};

/// The warning for a card that has more fields than usual, and no decimal point.
pub(super) const COMMAS: &str = "cards whose numbers may have decimal commas, which are read as separating fields";

#[derive(Clone)]
pub(super) struct Card {
    /// In capitals, without the star of a large field.
    pub(super) name: String,
    pub(super) place: Place,
    pub(super) fields: Fields,
    /// Its lines without their comments, if the analysis is kept.
    pub(super) text: Vec<u8>,
}

/// Trimmed fields, counted from 0.
#[derive(Clone, Default)]
pub(super) struct Fields {
    text: Vec<u8>,
    ends: Vec<usize>,
}

impl Fields {
    pub(super) fn len(&self) -> usize {
        self.ends.len()
    }

    pub(super) fn clear(&mut self) {
        self.text.clear();
        self.ends.clear();
    }

    #[inline]
    pub(super) fn push(&mut self, field: &[u8]) {
        self.text.extend_from_slice(field);
        self.ends.push(self.text.len());
    }

    /// Adds blank fields up to a multiple of `count`.
    pub(super) fn pad(&mut self, count: usize) {
        self.ends.resize(self.len().next_multiple_of(count), self.text.len());
    }

    /// A field, which is blank past the end.
    #[inline]
    pub(super) fn get(&self, at: usize) -> &[u8] {
        let Some(&end) = self.ends.get(at) else { return &[] };
        &self.text[at.checked_sub(1).map_or(0, |before| self.ends[before])..end]
    }

    pub(super) fn iter(&self) -> impl Iterator<Item = &[u8]> {
        (0..self.len()).map(|at| self.get(at))
    }

    pub(super) fn has_decimal_point(&self) -> bool {
        self.text.contains(&b'.')
    }

    /// Whether any field has a mark of replication.
    pub(super) fn replicate(&self) -> bool {
        memchr::memchr2(b'=', b'*', &self.text).is_some()
    }
}

impl Card {
    pub(super) fn new(place: Place) -> Self {
        Self { name: String::new(), place, fields: Fields::default(), text: Vec::new() }
    }

    /// An id, unless the field is blank.
    #[inline]
    pub(super) fn optional_id(&self, at: usize, what: &str) -> Result<Option<u32>> {
        let field = self.fields.get(at);
        if field.is_empty() {
            return Ok(None);
        }
        let number = parse_int(field).ok_or_else(|| self.expected(at, what))?;
        id_from(number).map(Some).map_err(|error| self.place.locate(error))
    }

    #[inline]
    pub(super) fn id(&self, at: usize, what: &str) -> Result<u32> {
        self.optional_id(at, what)?.filter(|&id| id > 0).ok_or_else(|| self.expected(at, what))
    }

    /// The three coordinates from field `first` on. A blank one is 0.
    pub(super) fn point(&self, first: usize) -> Result<Point> {
        let coordinate = |at| match self.fields.get(at) {
            [] => Ok(0.0),
            field => parse_nastran_float(field).ok_or_else(|| self.expected(at, "a coordinate")),
        };
        Ok([coordinate(first)?, coordinate(first + 1)?, coordinate(first + 2)?])
    }

    /// Whether any field is not blank whose position is `chosen`.
    pub(super) fn has_text(&self, chosen: impl Fn(usize) -> bool) -> bool {
        (0..self.fields.len()).any(|at| chosen(at) && !self.fields.get(at).is_empty())
    }

    /// Whether any of these fields is neither blank nor zero.
    pub(super) fn uses(&self, fields: impl IntoIterator<Item = usize>) -> bool {
        fields
            .into_iter()
            .map(|at| self.fields.get(at))
            .any(|field| !field.is_empty() && parse_nastran_float(field) != Some(0.0))
    }

    #[cold]
    pub(super) fn expected(&self, at: usize, what: &str) -> Error {
        let found = Some(self.fields.get(at)).filter(|field| !field.is_empty()).map_or("nothing".to_owned(), show);
        let (field, row) = (at % 8 + 2, if at < 8 { String::new() } else { format!("continuation {} of ", at / 8) });
        self.place.locate(error!(Malformed, "expected {what} in field {field} of {row}{}, found {found}", self.name))
    }
}
