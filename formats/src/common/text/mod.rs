//! What the text formats share: one reader, one number parser, one way to name a place, and safe names.
//!
//! Lines and fields are bytes. Only names are turned into text, by [`decode`].

mod binary;
mod commas;
mod defined;
mod encoding;
mod fields;
mod include;
mod names;
mod parse;
mod place;
mod places;
mod print;
mod reader;
#[cfg(test)]
mod tests;
mod tokens;
mod until;

pub(crate) use binary::ByteOrder;
pub(crate) use commas::{has_decimal_commas, is_numbers};
pub(crate) use defined::Defined;
pub(crate) use encoding::{decode, show, to_text};
pub(crate) use fields::{columns, comma_fields, expand_tabs, strip_prefix_ignoring_case, trim, unquote, words};
pub(crate) use include::find;
pub(crate) use names::{NameRules, Names};
pub(crate) use parse::{parse_float, parse_int, parse_nastran_float};
pub(crate) use place::Place;
pub(crate) use places::Places;
pub(crate) use print::{Exponent, WriteNumbers, fixed_float};
pub(crate) use reader::Reader;
