//! Periodic links: which entity's mesh is a copy of which other's, and node for node how.

use std::io::Write;

use meshstore::{Attributes, Data, GeometricEntity, Id, Kind, Result};

use super::input::{MshInput, Version};
use super::output::MshOutput;
use crate::Report;
use crate::common::fail::ensure;
use crate::common::flat::{Flat, IdList};

/// For each link: the dimension, the copy's tag, the source's tag, and its numbers of matrix entries and node pairs.
const LINKS: &str = "gmsh:periodic";
/// For each pair: the ids of the copy's node and the source's.
const NODES: &str = "gmsh:periodic:nodes";
/// The matrices, row by row.
const MATRICES: &str = "gmsh:periodic:matrices";

/// The attributes of a part that hold its links.
pub(super) const ATTRIBUTES: [&str; 3] = [LINKS, NODES, MATRICES];

const MATRIX_LEN: usize = 16;

/// The part of the mesh's size by which a matrix may miss a node. Files often have only six digits.
const TOLERANCE: f64 = 1e-4;

struct Link {
    copy: GeometricEntity,
    /// The tag of the source, whose dimension is the same.
    source: i32,
    /// The affine map from the source to the copy; empty if the file has none.
    matrix: Vec<f64>,
    /// A node of the copy, and its source.
    pairs: Vec<[u64; 2]>,
}

#[derive(Default)]
pub(super) struct PeriodicLinks(Vec<Link>);

impl PeriodicLinks {
    pub(super) fn is_empty(&self) -> bool {
        self.0.is_empty()
    }

    /// The entities that the links name.
    pub(super) fn entities(&self) -> impl Iterator<Item = GeometricEntity> {
        self.0.iter().flat_map(|link| [link.copy, GeometricEntity { tag: link.source, ..link.copy }])
    }

    /// Reads `$Periodic`, which before version 4 is always text.
    pub(super) fn read(input: &mut MshInput) -> Result<Self> {
        let read_all = |input: &mut MshInput| {
            let count = input.count("the number of periodic links")?;
            Ok(Self((0..count).map(|_| Link::read(input)).collect::<Result<_>>()?))
        };
        if input.version < Version::V40 { input.as_text(read_all) } else { read_all(input) }
    }

    pub(super) fn store(&self, attributes: &mut Attributes) {
        if self.is_empty() {
            return;
        }
        let mut heads: Vec<i64> = Vec::new();
        let mut nodes: Vec<u64> = Vec::new();
        let mut matrices: Vec<f64> = Vec::new();
        for link in &self.0 {
            heads.extend([link.copy.dimension.into(), link.copy.tag, link.source].map(i64::from));
            heads.extend([link.matrix.len() as i64, link.pairs.len() as i64]);
            nodes.extend(link.pairs.as_flattened());
            matrices.extend(&link.matrix);
        }
        attributes.insert(LINKS, heads);
        attributes.insert(NODES, nodes);
        attributes.insert(MATRICES, matrices);
    }

    /// The links that [`store`](Self::store) put there, unless they are missing or no longer add up.
    fn load(attributes: &Attributes) -> Option<Self> {
        fn list<T: Data>(attributes: &Attributes, name: &str) -> Option<T> {
            attributes.get(name)?.get().ok()
        }
        let heads: Vec<i64> = list(attributes, LINKS)?;
        let nodes: Vec<u64> = list(attributes, NODES)?;
        let matrices: Vec<f64> = list(attributes, MATRICES)?;
        let mut pairs = nodes.as_chunks().0;
        let mut matrices = &matrices[..];
        let mut links = Vec::new();
        for &[dimension, copy, source, matrix_len, pair_count] in heads.as_chunks().0 {
            let dimension = u8::try_from(dimension).ok().filter(|&dimension| dimension <= 3)?;
            let matrix_len = usize::try_from(matrix_len).ok().filter(|len| matches!(*len, 0 | MATRIX_LEN))?;
            links.push(Link {
                copy: GeometricEntity { dimension, tag: copy.try_into().ok()? },
                source: source.try_into().ok()?,
                matrix: matrices.split_off(..matrix_len)?.to_vec(),
                pairs: pairs.split_off(..usize::try_from(pair_count).ok()?)?.to_vec(),
            });
        }
        Some(Self(links))
    }

    /// The links of a mesh of one instance, by the ids that its nodes are written under. What no longer holds, since
    /// nodes have gone or moved, is left out and reported.
    pub(super) fn of(flat: &Flat<'_>, written_ids: &IdList, report: &mut Report) -> Result<Self> {
        let mut instances = flat.pieces().filter(|piece| !piece.instance.is_independent());
        let (Some(piece), None) = (instances.next(), instances.next()) else { return Ok(Self::default()) };
        let part = piece.instance.part()?;
        let Some(Self(mut links)) = Self::load(part.attributes()) else { return Ok(Self::default()) };
        let lookup = part.lookup(Kind::Node)?;
        let points = piece.points()?;
        let first = piece.first(Kind::Node) as usize;
        let tolerance = TOLERANCE * size_of_mesh(&points);
        for link in &mut links {
            let index = |id| lookup.get(Id(id)).map(|index| index as usize);
            let indices: Vec<[usize; 2]> =
                link.pairs.iter().filter_map(|&[copy, source]| Some([index(copy)?, index(source)?])).collect();
            if indices.len() < link.pairs.len() {
                report.warn("periodic pairs of nodes that are not both in the mesh are not written");
            }
            if indices.iter().any(|&[copy, source]| link.miss(points[source], points[copy]) > tolerance) {
                report.warn("periodic links whose transform does not fit their nodes are written without it");
                link.matrix.clear();
            }
            link.pairs = indices.iter().map(|pair| pair.map(|index| written_ids.get(first + index))).collect();
        }
        Ok(Self(links))
    }

    pub(super) fn write(&self, sink: &mut MshOutput) -> Result<()> {
        if self.is_empty() {
            return Ok(());
        }
        let was_binary = sink.binary;
        sink.binary &= sink.version == Version::V41;
        sink.begin("Periodic")?;
        sink.size(self.0.len() as u64)?;
        sink.end_line()?;
        for link in &self.0 {
            link.write(sink)?;
        }
        sink.end("Periodic")?;
        sink.binary = was_binary;
        Ok(())
    }
}

impl Link {
    fn read(input: &mut MshInput) -> Result<Self> {
        let copy = GeometricEntity { dimension: input.dimension()?, tag: input.int("an entity tag")? };
        let source = input.int("an entity tag")?;
        let mut pair_count = None;
        let matrix_len = if input.version == Version::V41 {
            input.count("the size of a transform")?
        } else if input.is_binary() {
            // A negative number of pairs announces a matrix, and the real number follows that.
            pair_count = Some(input.count(PAIR_COUNT)?).filter(|count| count.cast_signed() >= 0);
            if pair_count.is_some() { 0 } else { MATRIX_LEN as u64 }
        } else if input.reader.next_token(PAIR_COUNT)?.eq_ignore_ascii_case(b"Affine") {
            MATRIX_LEN as u64
        } else {
            input.reader.put_back();
            0
        };
        let is_matrix = matrix_len == 0 || matrix_len == MATRIX_LEN as u64;
        ensure!(is_matrix, input => Malformed, "a transform has {MATRIX_LEN} numbers, not {matrix_len}");
        let matrix = (0..matrix_len).map(|_| input.float("a number of a transform")).collect::<Result<_>>()?;
        let pair_count = match pair_count {
            Some(count) => count,
            None => input.count(PAIR_COUNT)?,
        };
        let mut pairs = Vec::new();
        for _ in 0..pair_count {
            if let [Some(copy), Some(source)] = [read_node(input)?, read_node(input)?] {
                pairs.push([copy, source]);
            }
        }
        Ok(Self { copy, source, matrix, pairs })
    }

    fn write(&self, sink: &mut MshOutput) -> Result<()> {
        for number in [self.copy.dimension.into(), self.copy.tag, self.source] {
            sink.int(number)?;
        }
        sink.end_line()?;
        if sink.version == Version::V41 {
            sink.size(self.matrix.len() as u64)?;
            sink.floats(&self.matrix)?;
            sink.end_line()?;
        } else if !self.matrix.is_empty() {
            sink.output.write_all(b"Affine ")?;
            sink.floats(&self.matrix)?;
            sink.end_line()?;
        }
        sink.size(self.pairs.len() as u64)?;
        sink.end_line()?;
        for &[copy, source] in &self.pairs {
            sink.size(copy)?;
            sink.size(source)?;
            sink.end_line()?;
        }
        Ok(())
    }

    /// How far from `copy` the matrix puts `source`, along the worst axis.
    fn miss(&self, source: [f64; 3], copy: [f64; 3]) -> f64 {
        let [x, y, z] = source;
        let moved = self.matrix.as_chunks().0.iter().map(|[a, b, c, shift]| a * x + b * y + c * z + shift);
        moved.zip(copy).map(|(moved, copy)| (moved - copy).abs()).fold(0.0, f64::max)
    }
}

const PAIR_COUNT: &str = "a number of periodic nodes";

/// A node's tag. Gmsh gives a negative one for a node that it has not saved.
fn read_node(input: &mut MshInput) -> Result<Option<u64>> {
    if input.is_binary() {
        return input.id("a node tag").map(Some);
    }
    Ok(input.reader.next_int::<i128>("a node tag")?.try_into().ok())
}

/// The longest side of the box around the points.
fn size_of_mesh(points: &[[f64; 3]]) -> f64 {
    let side = |axis: usize| {
        let coordinates = points.iter().map(|point| point[axis]);
        coordinates.clone().fold(f64::MIN, f64::max) - coordinates.fold(f64::MAX, f64::min)
    };
    (0..3).map(side).fold(0.0, f64::max)
}
