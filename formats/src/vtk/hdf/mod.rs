//! VTKHDF: VTK's datasets, partitioned, in blocks and in time, as an HDF5 file.

mod block;
mod held;
mod read;
mod steps;
mod write;

pub(crate) use read::read;
pub(crate) use write::write;

use super::notes::On;

/// The group of the arrays at each place, whose offsets are in the group of this name and `Offsets`.
const DATA: [(On, &str); 3] = [(On::Points, "PointData"), (On::Cells, "CellData"), (On::Field, "FieldData")];

/// The datasets that hold one family of lists: how many each partition has, and where each step's start.
struct ListNames {
    items: &'static str,
    item_counts: &'static str,
    item_starts: &'static str,
    offsets: &'static str,
    counts: &'static str,
    starts: &'static str,
}

const CELL_POINTS: ListNames = ListNames {
    items: "Connectivity",
    item_counts: "NumberOfConnectivityIds",
    item_starts: "ConnectivityIdOffsets",
    offsets: "Offsets",
    counts: "NumberOfCells",
    starts: "CellOffsets",
};

const FACE_POINTS: ListNames = ListNames {
    items: "FaceConnectivity",
    item_counts: "NumberOfFaceConnectivityIds",
    item_starts: "FaceConnectivityOffsets",
    offsets: "FaceOffsets",
    counts: "NumberOfFaces",
    starts: "FaceOffsetsOffsets",
};

const CELL_FACES: ListNames = ListNames {
    items: "PolyhedronToFaces",
    item_counts: "NumberOfPolyhedronToFaceIds",
    item_starts: "PolyhedronToFaceIdOffsets",
    offsets: "PolyhedronOffsets",
    ..CELL_POINTS
};
