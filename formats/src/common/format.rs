//! The exchange formats, with their names and extensions. `dispatch.rs` names their readers and writers.

use std::fmt;
use std::path::Path;
use std::str::FromStr;

use meshstore::{Error, Result};

use crate::common::fail::error;
use crate::common::output::is_gzip_name;

/// A file format that meshes are exchanged in.
///
/// ```
/// use meshstore_formats::Format;
///
/// assert_eq!(Format::from_extension("wing.BDF.gz"), Some(Format::Nastran));
/// assert_eq!("gmsh".parse::<Format>()?, Format::Gmsh);
/// # Ok::<(), meshstore::Error>(())
/// ```
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Format {
    /// Gmsh's MSH.
    Gmsh,
    /// VTK's XML unstructured grid.
    Vtu,
    /// ParaView's series of VTU files.
    Pvd,
    /// VTK's legacy format.
    Vtk,
    /// VTK's HDF5 format.
    VtkHdf,
    /// An Abaqus or CalculiX input deck.
    Abaqus,
    /// Nastran bulk data.
    Nastran,
    /// An ANSYS archive.
    Cdb,
    /// A Kratos model part.
    Mdpa,
    /// Exodus II.
    Exodus,
    /// CGNS, in HDF5 or, for reading, in ADF.
    Cgns,
    /// MOAB's native format.
    Moab,
    /// Gmsh's MSH, written as version 2.2, which many solvers require. Any version is read.
    Gmsh22,
    /// VTK's parallel unstructured grid: an index, and a VTU file for each instance.
    Pvtu,
    /// MED, of Salome and Code_Aster.
    Med,
    /// STL, as text or binary.
    Stl,
    /// XDMF, with its numbers in HDF5 files, in raw files or in the XML.
    Xdmf,
    /// The results of CalculiX.
    Frd,
}

impl Format {
    /// Every format.
    pub const ALL: &[Self] = &[
        Self::Gmsh,
        Self::Gmsh22,
        Self::Vtu,
        Self::Pvtu,
        Self::Pvd,
        Self::Vtk,
        Self::VtkHdf,
        Self::Abaqus,
        Self::Nastran,
        Self::Cdb,
        Self::Mdpa,
        Self::Exodus,
        Self::Cgns,
        Self::Moab,
        Self::Med,
        Self::Stl,
        Self::Xdmf,
        Self::Frd,
    ];

    /// The short name, which [`str::parse`] accepts.
    pub fn name(self) -> &'static str {
        self.names().0
    }

    /// The file extensions, without a dot, the usual one first.
    pub fn extensions(self) -> &'static [&'static str] {
        self.names().1
    }

    fn names(self) -> (&'static str, &'static [&'static str]) {
        match self {
            Self::Gmsh => ("gmsh", &["msh", "msh4"]),
            Self::Gmsh22 => ("gmsh22", &["msh2", "msh22"]),
            Self::Vtu => ("vtu", &["vtu"]),
            Self::Pvtu => ("pvtu", &["pvtu"]),
            Self::Pvd => ("pvd", &["pvd"]),
            Self::Vtk => ("vtk", &["vtk"]),
            Self::VtkHdf => ("vtkhdf", &["vtkhdf", "hdf"]),
            Self::Abaqus => ("abaqus", &["inp"]),
            Self::Nastran => ("nastran", &["bdf", "nas", "dat", "blk", "fem"]),
            Self::Frd => ("frd", &["frd"]),
            Self::Cdb => ("cdb", &["cdb"]),
            Self::Mdpa => ("mdpa", &["mdpa"]),
            Self::Exodus => ("exodus", &["exo", "e", "ex2", "exii", "g", "gen"]),
            Self::Cgns => ("cgns", &["cgns"]),
            Self::Moab => ("moab", &["h5m"]),
            Self::Med => ("med", &["med", "rmed", "mmed"]),
            Self::Stl => ("stl", &["stl", "stla", "stlb"]),
            Self::Xdmf => ("xdmf", &["xdmf", "xmf", "xdmf2", "xdmf3", "xmf2", "xmf3"]),
        }
    }

    /// The format that the extension of `path` stands for, in any letter case and before a final `.gz`.
    pub fn from_extension(path: impl AsRef<Path>) -> Option<Self> {
        Self::with_extension(without_gz(path.as_ref()).extension()?.to_str()?)
    }

    fn with_extension(extension: &str) -> Option<Self> {
        let has = |format: &Self| format.extensions().iter().any(|known| known.eq_ignore_ascii_case(extension));
        Self::ALL.iter().copied().find(has)
    }
}

/// The file name of `path`, less a final `.gz`.
pub(crate) fn without_gz(path: &Path) -> &Path {
    Path::new(if is_gzip_name(path) { path.file_stem() } else { path.file_name() }.unwrap_or_default())
}

/// The usual extension of every format, for a message.
pub(crate) fn known_extensions() -> String {
    let usual = Format::ALL.iter().filter_map(|format| format.extensions().first());
    usual.map(|extension| format!(".{extension}")).collect::<Vec<_>>().join(", ")
}

impl fmt::Display for Format {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(self.name())
    }
}

impl FromStr for Format {
    type Err = Error;

    /// Takes a format's name or one of its extensions.
    fn from_str(name: &str) -> Result<Self> {
        let named = Self::ALL.iter().copied().find(|format| format.name().eq_ignore_ascii_case(name));
        named.or_else(|| Self::with_extension(name.trim_start_matches('.'))).ok_or_else(|| {
            let names: Vec<_> = Self::ALL.iter().map(|format| format.name()).collect();
            error!(NotFound, "no format is named {name:?}; the formats are {}", names.join(", "))
        })
    }
}
