//! Builds the tests' files with the HDF5 crate's own writer, which holds them in memory.

use std::io::Write;

use hdf5_pure::{AttrValue, DatasetBuilder, Datatype, FileBuilder, LibVer};
use meshstore::{Error, ErrorKind, Result};

use super::{Number, Scalar, errors::guarded};

/// A dataset to be written. Its values are held once, as the file's bytes.
pub(crate) struct NewDataset {
    datatype: Datatype,
    shape: Vec<u64>,
    bytes: Vec<u8>,
}

impl NewDataset {
    /// A dataset of `values` in rows of `row_shape`: `&[]` makes a list, `&[3]` a table of three columns.
    pub(crate) fn new<T: Number>(values: &[T], row_shape: &[u64]) -> Self {
        let datatype = match T::SCALAR {
            Scalar::I8 => hdf5_pure::make_i8_type(),
            Scalar::I16 => hdf5_pure::make_i16_type(),
            Scalar::I32 => hdf5_pure::make_i32_type(),
            Scalar::I64 => hdf5_pure::make_i64_type(),
            Scalar::U16 => hdf5_pure::make_u16_type(),
            Scalar::U32 => hdf5_pure::make_u32_type(),
            Scalar::U64 => hdf5_pure::make_u64_type(),
            Scalar::F32 => hdf5_pure::make_f32_type(),
            Scalar::F64 => hdf5_pure::make_f64_type(),
            Scalar::U8 | Scalar::Text | Scalar::Opaque | Scalar::Other => hdf5_pure::make_u8_type(),
        };
        let rows = (values.len() as u64).checked_div(row_shape.iter().product()).unwrap_or(0);
        let mut bytes = Vec::new();
        T::extend_little_endian(&mut bytes, values);
        Self { datatype, shape: [&[rows], row_shape].concat(), bytes }
    }

    fn build(self, builder: &mut DatasetBuilder) {
        builder.with_shape(&self.shape);
        builder.with_raw_data(self.datatype, self.bytes, self.shape.iter().product());
    }
}

/// A group to be written. A child's name is not empty or `.`, has no `/`, and differs from the others'.
#[derive(Default)]
pub(crate) struct NewGroup {
    attributes: Vec<(String, AttrValue)>,
    datasets: Vec<(String, NewDataset)>,
    groups: Vec<(String, NewGroup)>,
}

/// The builders of a file and of a group have the same methods, but no trait.
macro_rules! fill {
    ($builder:ident, $group:expr) => {
        for (name, value) in $group.attributes {
            $builder.set_attr(&name, value);
        }
        for (name, dataset) in $group.datasets {
            dataset.build($builder.create_dataset(&name));
        }
        for (name, group) in $group.groups {
            let child = group.build($builder.create_group(&name));
            $builder.add_group(child);
        }
    };
}

impl NewGroup {
    pub(crate) fn add_group(&mut self, name: &str, group: Self) {
        self.groups.push((name.into(), group));
    }

    pub(crate) fn add_dataset(&mut self, name: &str, dataset: NewDataset) {
        self.datasets.push((name.into(), dataset));
    }

    /// Sets a string attribute that is as long as its text.
    pub(crate) fn set_text(&mut self, name: &str, text: &str) {
        self.attributes.push((name.into(), text_value(text)));
    }

    /// Sets an attribute that is a list of 32-bit integers.
    pub(crate) fn set_integers(&mut self, name: &str, values: &[i32]) {
        self.attributes.push((name.into(), AttrValue::I32Array(values.to_vec())));
    }

    /// Writes a file whose root is this group.
    pub(crate) fn write(self, out: impl Write) -> Result<()> {
        self.check_names()?;
        guarded("", || {
            let mut builder = FileBuilder::new();
            builder.with_libver_bounds(LibVer::Earliest, LibVer::V18);
            fill!(builder, self);
            builder.finish_to(out)
        })
    }

    fn build(self, mut builder: hdf5_pure::GroupBuilder) -> hdf5_pure::FinishedGroup {
        fill!(builder, self);
        builder.finish()
    }

    fn check_names(&self) -> Result<()> {
        let mut seen = std::collections::HashSet::new();
        for name in self.datasets.iter().map(|(name, _)| name).chain(self.groups.iter().map(|(name, _)| name)) {
            if matches!(name.as_str(), "" | ".") || name.contains(['/', '\0']) || !seen.insert(name) {
                let cause = format!("{name:?} is taken, or cannot be the name of an HDF5 object");
                return Err(Error::new(ErrorKind::Invalid, cause));
            }
        }
        self.groups.iter().try_for_each(|(_, group)| group.check_names())
    }
}

fn text_value(text: &str) -> AttrValue {
    if text.is_ascii() { AttrValue::AsciiString(text.into()) } else { AttrValue::String(text.into()) }
}
