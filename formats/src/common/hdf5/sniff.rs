//! Tells apart the formats that live in HDF5 files, and CGNS's older container.

use std::{fs::File, io::Read, path::Path};

use meshstore::Result;

use super::Group;

/// What a file holds.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Content {
    Cgns,
    /// CGNS in an ADF file, which is not HDF5.
    Adf,
    Med,
    Moab,
    VtkHdf,
    /// netCDF-4, which is how Exodus II uses HDF5.
    NetCdf,
    /// HDF5 of some other kind.
    Other,
}

/// The content of the file at `path`, or `None` if it is neither HDF5 nor ADF.
pub(crate) fn sniff(path: &Path) -> Result<Option<Content>> {
    let mut start = Vec::new();
    File::open(path)?.take(16).read_to_end(&mut start)?;
    if start.get(4..) == Some(b"ADF Database") {
        return Ok(Some(Content::Adf));
    }
    if !hdf5_pure::is_hdf5(path)? {
        return Ok(None);
    }
    let root = Group::open(path)?;
    let has = |name| Ok::<_, meshstore::Error>(root.find_group(name)?.is_some() || root.find_dataset(name)?.is_some());
    Ok(Some(if has("VTKHDF")? {
        Content::VtkHdf
    } else if has("INFOS_GENERALES")? {
        Content::Med
    } else if has("tstt")? {
        Content::Moab
    } else if has("CGNSLibraryVersion")? || has(" hdf5version")? || has(" format")? {
        Content::Cgns
    } else if has("num_dim")? || root.attributes()?.get("_NCProperties").is_some() {
        Content::NetCdf
    } else {
        Content::Other
    }))
}
