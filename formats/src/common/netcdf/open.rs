//! Opens a file in whichever container it has, and lists what a netCDF-4 one holds.

use std::cell::Cell;
use std::io::{self, Read, Seek};
use std::path::Path;

use meshstore::{Attributes, Result};

use super::classic;
use super::file::{File, Storage, Variable, numbers};
use crate::Report;
use crate::common::fail::ensure;
use crate::common::hdf5::{self, Attribute, Group};
use crate::common::input;

impl File {
    pub(crate) fn open(path: &Path, report: &mut Report) -> Result<Self> {
        let (mut stream, _) = input::open(path)?;
        let (mut file, mut magic) = (std::fs::File::open(path)?, Vec::new());
        file.by_ref().take(3).read_to_end(&mut magic)?;
        match &magic[..] {
            b"CDF" => {}
            [0x1f, 0x8b, _] => {
                file = tempfile::tempfile()?;
                io::copy(&mut stream, &mut file)?;
            }
            _ => {
                ensure!(hdf5::sniff(path)?.is_some(), Malformed, "this is no netCDF file");
                return Self::of_hdf5(&Group::open(path)?, report);
            }
        }
        file.rewind()?;
        classic::open(file, report)
    }

    fn of_hdf5(root: &Group, report: &mut Report) -> Result<Self> {
        let mut file = Self { attributes: plain(&root.attributes()?, report), ..Self::default() };
        for dataset in root.datasets()? {
            let (name, attributes) = (dataset.name().to_owned(), dataset.attributes()?);
            if attributes.text("CLASS") == Some("DIMENSION_SCALE") {
                file.dimensions.insert(name, dataset.rows());
                continue;
            }
            let (shape, attributes) = (dataset.shape().to_vec(), plain(&attributes, report));
            let (storage, asked_for) = (Storage::Hdf5(Box::new(dataset)), Cell::default());
            file.variables.insert(name.clone(), Variable { name, shape, attributes, storage, asked_for });
        }
        root.groups()?.iter().for_each(|group| report.count("netCDF groups skipped", group.name()));
        Ok(file)
    }
}

/// The attributes without those by which netCDF-4 does its own bookkeeping.
fn plain(attributes: &hdf5::Attributes, report: &mut Report) -> Attributes {
    let mut kept = Attributes::new();
    for (name, attribute) in attributes.iter() {
        match attribute {
            _ if name == "DIMENSION_LIST" => {}
            Attribute::Integers(values) => kept.insert(name, numbers(values.clone())),
            Attribute::Reals(values) => kept.insert(name, numbers(values.clone())),
            Attribute::Texts(texts) => kept.insert(name, texts.join("\n")),
            Attribute::Unreadable if name.starts_with('_') => {}
            Attribute::Unreadable => report.count("netCDF attributes of an unknown type skipped", name),
        }
    }
    kept
}
