//! The cells of one piece, in VTK's own arrays.

use meshstore::{Context, Result};

use super::cell_types::{BEZIER_HEX, LAGRANGE_HEX, POLY_LINE, POLY_VERTEX, POLYGON, POLYHEDRON, STRIP, corners_among};
use super::numbers::NumberList;
use crate::Report;
use crate::common::fail::{bail, ensure, error};

pub(super) enum Cells {
    Listed(Box<Listed>),
    /// The cells between this many points along each axis.
    Lattice([u32; 3]),
}

/// Lists of numbers, end to end.
pub(super) struct Lists {
    pub(super) items: NumberList<u32>,
    /// Rising from 0 to the number of items.
    pub(super) offsets: NumberList<u64>,
}

#[derive(Default)]
pub(super) struct Listed {
    pub(super) types: NumberList<u8>,
    pub(super) points: Lists,
    pub(super) faces: Option<Faces>,
}

#[derive(Default)]
pub(super) struct Faces {
    /// The points of each face.
    pub(super) points: Lists,
    /// The faces of each cell.
    pub(super) of_cells: Lists,
}

impl Default for Lists {
    fn default() -> Self {
        Self { items: NumberList::default(), offsets: vec![0].into() }
    }
}

impl Lists {
    /// Lists from where each starts, then where the last ends.
    pub(super) fn new(items: NumberList<u32>, offsets: NumberList<u64>) -> Result<Self> {
        let offsets = if offsets.is_empty() { vec![0].into() } else { offsets };
        let is_right = offsets[0] == 0 && offsets.is_sorted() && offsets.last() == Some(&(items.len() as u64));
        ensure!(
            is_right,
            Malformed,
            "the offsets do not rise from 0 to {}, the length of what they divide",
            items.len()
        );
        Ok(Self { items, offsets })
    }

    pub(super) fn len(&self) -> usize {
        self.offsets.len() - 1
    }

    /// The list at a position below [`len`](Self::len).
    #[inline]
    pub(super) fn get(&self, position: usize) -> &[u32] {
        &self.items[self.offsets[position] as usize..self.offsets[position + 1] as usize]
    }

    pub(super) fn iter(&self) -> impl Iterator<Item = &[u32]> {
        let items = &*self.items;
        self.offsets.windows(2).map(move |ends| &items[ends[0] as usize..ends[1] as usize])
    }

    #[inline]
    pub(super) fn push(&mut self, list: impl IntoIterator<Item = u32>) {
        self.items.to_mut().extend(list);
        self.offsets.to_mut().push(self.items.len() as u64);
    }
}

impl Faces {
    /// Adds a cell by its stream: the number of its faces, then for each the number of its points, and those.
    pub(super) fn push_stream(&mut self, stream: &[u32]) -> Result<()> {
        let (first, cell) = (self.points.len(), self.of_cells.len());
        let wrong = || error!(Malformed, "cell {cell}: the counts of its faces and their points do not add up");
        let (&count, mut rest) = stream.split_first().unwrap_or((&0, &[]));
        for _ in 0..count {
            let (&len, after) = rest.split_first().ok_or_else(wrong)?;
            let (face, after) = after.split_at_checked(len as usize).ok_or_else(wrong)?;
            self.points.push(face.iter().copied());
            rest = after;
        }
        ensure!(self.points.len() < u32::MAX as usize, Limit, "there are too many faces");
        self.of_cells.push(first as u32..self.points.len() as u32);
        if rest.is_empty() { Ok(()) } else { Err(wrong()) }
    }

    /// Faces from the streams of all the polyhedra, and where each cell's ends, or a negative number.
    pub(super) fn from_streams(streams: &[u32], ends: &[i64]) -> Result<Self> {
        let (mut faces, mut start) = (Self::default(), 0);
        for (cell, &end) in ends.iter().enumerate() {
            let end = usize::try_from(end).ok().filter(|&end| end > 0).unwrap_or(start);
            faces.push_stream(
                streams
                    .get(start..end)
                    .ok_or_else(|| error!(Malformed, "cell {cell}: its faces lie outside the array"))?,
            )?;
            start = end;
        }
        Ok(faces)
    }
}

impl Listed {
    /// The vertices, lines, polygons and strips of polygonal data, in this order.
    pub(super) fn polygonal(families: [Lists; 4]) -> Self {
        let mut cells = Self::default();
        for (family, lists) in [POLY_VERTEX, POLY_LINE, POLYGON, STRIP].into_iter().zip(families) {
            for points in lists.iter() {
                cells.types.to_mut().push(match (family, points.len()) {
                    (POLY_VERTEX, 1) => 1,
                    (POLY_LINE, 2) => 3,
                    (POLYGON, 3) => 5,
                    (POLYGON, 4) => 9,
                    _ => family,
                });
                cells.points.push(points.iter().copied());
            }
        }
        cells
    }

    /// Checks that the arrays agree, and that the cells use only the first `count` points.
    pub(super) fn check(&self, count: usize) -> Result<()> {
        let cells = self.types.len();
        ensure!(
            count < u32::MAX as usize && cells < u32::MAX as usize,
            Limit,
            "a piece is too large for 32-bit indices"
        );
        ensure!(self.points.len() == cells, Malformed, "there are {cells} types for {} cells", self.points.len());
        let within = |lists: &Lists, noun: &str, item: &str, count: usize| {
            let Some(at) = lists.items.iter().position(|&item| item as usize >= count) else { return Ok(()) };
            let list = lists.offsets.partition_point(|&start| start <= at as u64) - 1;
            bail!(Malformed, "{noun} {list} uses {item} {}, but there are only {count}", lists.items[at])
        };
        within(&self.points, "cell", "point", count)?;
        if let Some(Faces { points, of_cells }) = &self.faces {
            ensure!(of_cells.len() == cells, Malformed, "faces are listed for {} of {cells} cells", of_cells.len());
            within(points, "face", "point", count)?;
            within(of_cells, "cell", "face", points.len())?;
            // A face lies between two cells. Were it listed without end, so would be its copies.
            let listed: u64 = of_cells.items.iter().map(|&face| points.get(face as usize).len() as u64).sum();
            ensure!(
                listed <= 64 * points.items.len() as u64,
                Limit,
                "the polyhedra list the same faces again and again"
            );
        }
        let has_faces = |cell| self.faces.as_ref().is_some_and(|faces| !faces.of_cells.get(cell).is_empty());
        let bare = memchr::memchr_iter(POLYHEDRON, &self.types).find(|&cell| !has_faces(cell));
        bare.map_or(Ok(()), |cell| {
            Err(error!(Malformed, "a polyhedron has no faces")).context(|| format!("cell {cell}"))
        })
    }

    /// Cuts linear cells that list mid-side nodes down to their corners.
    pub(super) fn drop_surplus_points(&mut self, report: &mut Report) {
        let cells = || self.types.iter().copied().zip(self.points.iter());
        let mut checked = None;
        let has_surplus = cells().any(|(code, points)| {
            let sort = Some((code, points.len()));
            std::mem::replace(&mut checked, sort) != sort && corners_among(code, points.len()).is_some()
        });
        if !has_surplus {
            return;
        }
        report.warn("cells of a linear type that list more points are read by their corners, as VTK reads them");
        let mut kept = Lists::default();
        for (code, points) in cells() {
            kept.push(points[..corners_among(code, points.len()).unwrap_or(points.len())].iter().copied());
        }
        self.points = kept;
    }

    /// Exchanges the last two upright edges of Lagrange and Bezier hexes.
    /// `degrees` has three numbers for each cell, or none.
    pub(super) fn renew_hexes(&mut self, degrees: &[f64]) {
        for cell in memchr::memchr2_iter(LAGRANGE_HEX, BEZIER_HEX, &self.types) {
            let points = &mut self.points.items.to_mut()
                [self.points.offsets[cell] as usize..self.points.offsets[cell + 1] as usize];
            let even = [(points.len() as f64).cbrt().round() - 1.0; 3];
            let degrees = degrees.as_chunks::<3>().0.get(cell).unwrap_or(&even);
            let [x, y, z] = degrees.map(|degree| usize::from((degree - 1.0) as u16));
            if let Some(edges) = points.get_mut(8 + 4 * (x + y) + 2 * z..).and_then(|rest| rest.get_mut(..2 * z)) {
                edges.rotate_left(z);
            }
        }
    }
}
