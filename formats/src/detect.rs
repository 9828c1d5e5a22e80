//! Tells a file's format from its content, or else from its extension.

use std::path::Path;

use meshstore::{Context, Result};

use crate::common::fail::{bail, ensure, error};
use crate::common::format::known_extensions;
use crate::common::hdf5::{self, Content};
use crate::common::text::{Reader, strip_prefix_ignoring_case, trim};
use crate::{Format, stl};

/// How much text is searched for a line that only one format has.
const HEAD: usize = 64 << 10;

/// How such lines start, in any letter case.
const MARKS: &[(Format, &[&str])] = &[
    (Format::Gmsh, &["$MeshFormat"]),
    (Format::Vtk, &["# vtk DataFile"]),
    (Format::Abaqus, &["*HEADING", "*NODE,", "*ELEMENT,", "*PART,", "*INCLUDE,", "*NSET,", "*ELSET,"]),
    (Format::Nastran, &["BEGIN BULK", "GRID ", "GRID,", "GRID*", "GRID\t"]),
    (Format::Cdb, &["/PREP7", "NBLOCK,", "/COM,ANSYS"]),
    (Format::Mdpa, &["Begin ModelPartData", "Begin Properties", "Begin Nodes"]),
];

impl Format {
    /// The format of the file at `path`: by its content, gzipped or not, and failing that by its extension.
    ///
    /// # Errors
    /// If the file cannot be read, is empty, or is in no known format.
    pub fn detect(path: impl AsRef<Path>) -> Result<Self> {
        let path = path.as_ref();
        // The title of a binary STL file may look like anything.
        if stl::has_binary_size(path)? {
            return Ok(Self::Stl);
        }
        let mut reader = Reader::open(path)?;
        let head = reader.peek(HEAD)?;
        let found = of_content(path, head).context(|| path.display())?.or_else(|| Self::from_extension(path));
        let unknown = || error!(Unsupported, "not a known mesh format; known are {}", known_extensions());
        found.ok_or_else(unknown).context(|| path.display())
    }
}

fn of_content(path: &Path, head: &[u8]) -> Result<Option<Format>> {
    ensure!(!trim(head).is_empty() || head.len() == HEAD, Malformed, "the file is empty");
    ensure!(
        !head.starts_with(b"version https://git-lfs"),
        Malformed,
        "this is a Git LFS pointer, not the mesh; run `git lfs pull`"
    );
    Ok(match (hdf5::sniff(path)?, head) {
        (Some(Content::Cgns | Content::Adf), _) => Some(Format::Cgns),
        (Some(Content::Med), _) => Some(Format::Med),
        (Some(Content::Moab), _) => Some(Format::Moab),
        (Some(Content::VtkHdf), _) => Some(Format::VtkHdf),
        (Some(Content::NetCdf), _) | (None, [b'C', b'D', b'F', 1 | 2 | 5, ..]) => Some(Format::Exodus),
        (Some(Content::Other), _) => None,
        (None, [0x89, b'H', b'D', b'F', ..]) => bail!(Unsupported, "an HDF5 file cannot be read gzipped; unpack it"),
        (None, _) if stl::starts_as_text(head) => Some(Format::Stl),
        (None, _) if head.starts_with(b"    1C") || head.starts_with(b"    2C ") => Some(Format::Frd),
        (None, _) if trim(head).starts_with(b"<") => of_xml(head),
        (None, _) => head.split(|byte| matches!(byte, b'\n' | b'\r')).find_map(of_line),
    })
}

fn of_xml(head: &[u8]) -> Option<Format> {
    let has = |text: &str| memchr::memmem::find(head, text.as_bytes()).is_some();
    if has("<Xdmf") {
        return Some(Format::Xdmf);
    }
    has("<VTKFile").then(|| if has("<Collection") { Format::Pvd } else { Format::Vtu })
}

fn of_line(line: &[u8]) -> Option<Format> {
    let starts_with = |mark: &&str| strip_prefix_ignoring_case(trim(line), mark).is_some();
    let (format, _) = MARKS.iter().find(|(_, marks)| marks.iter().any(starts_with))?;
    // A title or a comment may start with the word "grid" too; a card goes on with numbers alone.
    let numbered = || line.iter().skip(5).find(|byte| !b" \t,".contains(byte)).is_some_and(u8::is_ascii_digit);
    let card = line.split(|&byte| byte == b'$').next().unwrap_or_default();
    let has_words = || card.iter().take(72).skip(5).any(|byte| byte.is_ascii_alphabetic() && !b"eEdD".contains(byte));
    (!starts_with(&"GRID") || numbered() && !has_words()).then_some(*format)
}
