//! Values, attributes and columns.

use meshstore::{Attributes, Result, Value, ValueType, Values};
use pyo3::prelude::*;

use crate::{
    arrays::{Input, Lent, Numbers},
    calls::detached,
    errors::{invalid, missing},
    model::Model,
};

/// One value: the name of its type, and its bytes.
pub(crate) type Encoded = (String, Vec<u8>);
/// Attributes, in order.
pub(crate) type Named = Vec<(String, Encoded)>;
/// Many values: the name of their type, their bytes, and where each starts if their sizes vary.
pub(crate) type LentValues = (String, Lent<u8>, Option<Lent<u64>>);

pub(crate) fn encode(value: &Value) -> Encoded {
    (value.value_type().to_string(), value.bytes().to_vec())
}

pub(crate) fn decode((value_type, bytes): &Encoded) -> Result<Value> {
    Value::from_bytes(value_type.parse()?, bytes)
}

pub(crate) fn named(attributes: &Attributes) -> Named {
    attributes.iter().map(|(name, value)| (name.into(), encode(value))).collect()
}

pub(crate) fn attributes(named: &Named) -> Result<Attributes> {
    named.iter().map(|(name, value)| Ok((name.as_str(), decode(value)?))).collect()
}

/// Sets an attribute, or removes it for `None`.
pub(crate) fn put_attribute(attributes: &mut Attributes, name: &str, value: Option<&Encoded>) -> Result<()> {
    match value {
        Some(value) => decode(value).map(|value| attributes.insert(name, value)),
        None => attributes.remove(name).map(drop).ok_or_else(|| missing("attribute", name)),
    }
}

pub(crate) fn lend(values: &Values) -> Result<LentValues> {
    let offsets = values.offsets().map(Lent::array).transpose()?;
    Ok((values.value_type().to_string(), Lent::array(values.bytes())?, offsets))
}

#[pyclass(frozen, from_py_object, module = "meshstore._native")]
#[derive(Clone)]
pub(crate) struct Column(pub(crate) meshstore::Column);

impl Column {
    /// Its values, for use as an array of a mesh.
    pub(crate) fn dense_values(&self) -> Result<Values> {
        if self.0.rows().is_some() || self.0.points().is_some() {
            return Err(invalid("a column that is part of a mesh has one value in every row"));
        }
        self.0.values()
    }
}

#[pymethods]
impl Column {
    /// Values of a fixed size. Many go straight to the file if `home` is in a transaction.
    #[staticmethod]
    fn dense(py: Python<'_>, value_type: &str, bytes: Input<'_, u8>, home: Option<&Model>) -> PyResult<Self> {
        let bytes = bytes.as_slice()?;
        detached(py, || {
            let value_type = value_type.parse()?;
            let values = match home {
                Some(home) => home.0.edit(|model| model.copy_values(value_type, bytes)),
                None => Values::from_bytes(value_type, bytes),
            };
            Ok(Self(values?.into()))
        })
    }

    #[staticmethod]
    fn ragged(py: Python<'_>, value_type: &str, items: Vec<Vec<u8>>) -> PyResult<Self> {
        detached(py, || {
            let value_type: ValueType = value_type.parse()?;
            let values: Result<Vec<_>> = items.iter().map(|item| Value::from_bytes(value_type.clone(), item)).collect();
            Ok(Self(Values::collect(value_type, values?)?.into()))
        })
    }

    #[staticmethod]
    fn constant(py: Python<'_>, value: Encoded, len: usize) -> PyResult<Self> {
        detached(py, || Ok(Self(meshstore::Column::constant(decode(&value)?, len))))
    }

    #[staticmethod]
    fn concat(py: Python<'_>, columns: Vec<Self>) -> PyResult<Self> {
        let columns: Vec<_> = columns.into_iter().map(|column| column.0).collect();
        detached(py, || meshstore::Column::concat(&columns).map(Self))
    }

    fn per_point(&self, py: Python<'_>, points: Numbers<'_>) -> PyResult<Self> {
        let points = points.sequence()?;
        detached(py, || meshstore::Column::per_point(points, self.0.values()?).map(Self))
    }

    fn spread(&self, py: Python<'_>, len: usize, rows: Numbers<'_>) -> PyResult<Self> {
        let rows = rows.sequence()?;
        detached(py, || self.0.clone().spread(len, rows).map(Self))
    }

    fn gather(&self, py: Python<'_>, rows: Input<'_, u64>) -> PyResult<Self> {
        let rows = rows.as_slice()?;
        detached(py, || self.0.gather(rows.iter().map(|&row| row as usize)).map(Self))
    }

    fn slice(&self, py: Python<'_>, start: usize, stop: usize) -> PyResult<Self> {
        detached(py, || self.0.slice(start..stop).map(Self))
    }

    fn with_tolerance(&self, py: Python<'_>, tolerance: f64) -> PyResult<Self> {
        detached(py, || self.0.clone().with_tolerance(tolerance).map(Self))
    }

    fn tolerance(&self) -> Option<f64> {
        self.0.tolerance()
    }

    fn __len__(&self) -> usize {
        self.0.len()
    }

    fn value_type(&self) -> String {
        self.0.value_type().to_string()
    }

    fn is_constant(&self) -> bool {
        self.0.is_constant()
    }

    fn rows(&self, py: Python<'_>) -> PyResult<Option<Lent<u64>>> {
        detached(py, || self.0.rows().map(Lent::sequence).transpose())
    }

    fn points(&self, py: Python<'_>) -> PyResult<Option<Lent<u64>>> {
        detached(py, || self.0.points().map(Lent::sequence).transpose())
    }

    fn values(&self, py: Python<'_>) -> PyResult<LentValues> {
        detached(py, || lend(&self.0.values()?))
    }

    /// The values, if that is all there is to the column: every row is present, with one value.
    fn plain_values(&self, py: Python<'_>) -> PyResult<Option<LentValues>> {
        (self.0.rows().is_none() && self.0.points().is_none()).then(|| self.values(py)).transpose()
    }
}
