//! Parsing the names that enums are displayed as.

use std::fmt::Display;

use crate::error::{Result, error};

/// The one of `choices` that is displayed as `name`. The error calls it a `noun`, and lists the choices.
pub(crate) fn parse_name<T: Copy + Display>(name: &str, choices: &[T], noun: &str) -> Result<T> {
    if let Some(found) = choices.iter().find(|choice| choice.to_string() == name) {
        return Ok(*found);
    }
    let known: Vec<String> = choices.iter().map(T::to_string).collect();
    Err(error!(Invalid, "{name:?} is no {noun}; choose from {}", known.join(", ")))
}
