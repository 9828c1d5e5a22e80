//! The cells of one block in VTK's layout, and the entities that its points and cells stand for.

use std::ops::Range;
use std::sync::atomic::{AtomicU64, Ordering::Relaxed};

use meshstore::{Assembly, Kind, Result, View};

/// Cells for a `vtkUnstructuredGrid`. Every index fits an `i32`.
pub struct Grid {
    /// A number that no other grid has, by which a caller knows the cells that it has converted already.
    pub serial: u64,
    /// The points of all the cells in a row.
    pub connectivity: View<u32>,
    /// Where each cell starts in the connectivity, then where the last ends.
    pub offsets: View<u32>,
    /// VTK's code for the type of each cell.
    pub types: View<u8>,
    /// The points of all the faces of polyhedra in a row.
    pub face_points: View<u32>,
    /// Where each face starts among those, then where the last ends.
    pub face_offsets: View<u32>,
    /// The first face of each cell, then the number of faces. It is empty if no cell is a polyhedron.
    pub first_faces: View<u32>,
    /// The assembly's id of each point.
    pub node_ids: View<u64>,
    /// The assembly's id of each cell. A side has that of its element, and a vertex that of its node.
    pub cell_ids: View<u64>,
    /// The id of each cell's properties, if any has some.
    pub property_ids: Option<View<u64>>,
    pub(super) nodes: Vec<Entities>,
    pub(super) cells: Vec<Entities>,
}

/// The coordinates of a grid's points.
#[derive(Clone)]
pub struct Points {
    /// As [`Grid::serial`].
    pub serial: u64,
    /// With the instance's transform applied.
    pub coordinates: View<[f64; 3]>,
}

/// Entities of one kind in one instance, which consecutive points or cells of a grid stand for.
pub(super) struct Entities {
    pub(super) instance: String,
    pub(super) kind: Kind,
    pub(super) rows: Rows,
}

/// Indices in a part.
pub(super) enum Rows {
    Run(Range<usize>),
    Listed(Vec<u32>),
}

impl Rows {
    pub(super) fn of(rows: Vec<u32>) -> Self {
        let first = rows.first().map_or(0, |&first| first as usize);
        let is_run = rows.iter().zip(first..).all(|(&row, expected)| row as usize == expected);
        if is_run { Self::Run(first..first + rows.len()) } else { Self::Listed(rows) }
    }

    pub(super) fn len(&self) -> usize {
        match self {
            Self::Run(run) => run.len(),
            Self::Listed(rows) => rows.len(),
        }
    }

    pub(super) fn iter(&self) -> impl Iterator<Item = usize> {
        (0..self.len()).map(|position| match self {
            Self::Run(run) => run.start + position,
            Self::Listed(rows) => rows[position] as usize,
        })
    }
}

pub(super) fn next_serial() -> u64 {
    static NEXT: AtomicU64 = AtomicU64::new(0);
    NEXT.fetch_add(1, Relaxed)
}

impl Grid {
    /// Where its points are in `assembly`, which has the entities that the grid was built of.
    pub(super) fn points_in(&self, assembly: &Assembly) -> Result<Points> {
        let serial = next_serial();
        let mut coordinates = Vec::new();
        for nodes in &self.nodes {
            let instance = assembly.instance(&nodes.instance)?;
            let stored = instance.part()?.points();
            let transform = instance.transform();
            if let (Rows::Run(run), 1, true) = (&nodes.rows, self.nodes.len(), transform.is_identity()) {
                return Ok(Points { serial, coordinates: stored.slice(run.clone())? });
            }
            let stored = stored.view()?;
            coordinates.extend(nodes.rows.iter().map(|row| transform.apply(stored[row])));
        }
        Ok(Points { serial, coordinates: coordinates.into() })
    }
}
