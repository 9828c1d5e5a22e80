//! Cell types, kinds and value types, which cross the boundary by name.

use meshstore::{CellType, Kind, Result, Scalar, ValueType};
use pyo3::prelude::*;

use crate::errors::OrRaise;

/// A cell type as Python gives it: its name, or for a general type also its shape and its number of nodes.
#[derive(FromPyObject)]
pub(crate) enum TypeName {
    Standard(String),
    General(String, String, Option<usize>),
}

impl TypeName {
    pub(crate) fn cell_type(&self) -> Result<CellType> {
        match self {
            Self::Standard(name) => name.parse(),
            Self::General(name, shape, nodes) => CellType::general(name, shape.parse()?, *nodes),
        }
    }
}

/// The singular name of a kind of entity.
#[pyfunction]
pub(crate) fn kind_name(py: Python<'_>, name: &str) -> PyResult<String> {
    Ok(name.parse::<Kind>().or_raise(py)?.to_string())
}

/// A type of value, taken apart: its form, the name of its scalar, and its shape if that is fixed.
#[pyfunction]
pub(crate) fn layout(py: Python<'_>, value_type: &str) -> PyResult<(&'static str, String, Vec<u32>)> {
    let (form, scalar, shape) = match value_type.parse::<ValueType>().or_raise(py)? {
        ValueType::Scalar(scalar) => ("fixed", scalar, Vec::new()),
        ValueType::Vector(scalar, len) => ("fixed", scalar, vec![len]),
        ValueType::Tensor(scalar, rows, columns) => ("fixed", scalar, vec![rows, columns]),
        ValueType::List(scalar) => ("list", scalar, Vec::new()),
        ValueType::Matrix(scalar) => ("matrix", scalar, Vec::new()),
        ValueType::Text => ("text", Scalar::U8, Vec::new()),
        _ => ("bytes", Scalar::U8, Vec::new()),
    };
    Ok((form, scalar.to_string(), shape))
}
