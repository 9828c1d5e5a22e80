//! netCDF files: the three classic containers and netCDF-4 are read row by row, and classic ones written as a stream.
//!
//! Errors name the variable; the caller adds the file's name.

mod classic;
mod extent;
mod file;
mod open;
mod write;

pub(crate) use file::{File, Variable};
pub(crate) use write::{NewFile, Sink, Type, is_attribute};
