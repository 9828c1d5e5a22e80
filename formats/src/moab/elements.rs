//! Reads the groups of elements as blocks.

use meshstore::{Block, CellType, Constituent, Context, Ids, Kind, NO_INDEX, Result, Shape, inward_faces};

use super::tables::{Tables, lists, offsets, start_id};
use crate::Report;
use crate::common::fail::{ensure, error};
use crate::common::hdf5::{Dataset, Group};
use crate::common::sites::{Site, centre, node_order, reorder};

/// A hex with one face collapsed to a line, so that it has seven corners.
const KNIFE: Shape = Shape::Other(3);
const KNIFE_FACES: [[usize; 4]; 5] = [[0, 1, 5, 4], [1, 2, 6, 5], [2, 3, 5, 6], [3, 0, 4, 5], [0, 3, 2, 1]];

/// The topologies, which are numbered from 1 in this order unless the file numbers them itself.
pub(super) const TOPOLOGIES: [(&str, Shape); 10] = [
    ("Edge", Shape::Line),
    ("Tri", Shape::Triangle),
    ("Quad", Shape::Quad),
    ("Polygon", Shape::Polygon),
    ("Tet", Shape::Tet),
    ("Pyramid", Shape::Pyramid),
    ("Prism", Shape::Wedge),
    ("Knife", KNIFE),
    ("Hex", Shape::Hex),
    ("Polyhedron", Shape::Polyhedron),
];

/// Connectivity is narrowed to indices this many rows at a time.
const ROWS: u64 = 1 << 16;

/// The elements of one group.
struct ElementGroup {
    group: Group,
    connectivity: Dataset,
    topology: String,
    shape: Shape,
}

/// The blocks, in order of id. Their tables are added to `tables`.
pub(super) fn read(
    root: &Group,
    first_node: u64,
    points: &[[f64; 3]],
    tables: &mut Tables,
    report: &mut Report,
) -> Result<Vec<Block>> {
    let mut sources = Vec::new();
    let topologies = root.enumeration("elemtypes")?;
    for group in root.find_group("elements")?.map_or(Ok(Vec::new()), |elements| elements.groups())? {
        if group.find_dataset("adjacency")?.is_some() {
            report.count("explicit adjacencies skipped", group.name());
        }
        let source = ElementGroup::new(group, &topologies)?;
        if source.connectivity.rows() > 0 {
            sources.push((start_id(&source.connectivity)?, source));
        }
    }
    sources.sort_by_key(|source| source.0);
    // Polyhedra come second, as their faces may have any ids.
    let (mut blocks, mut faces) = (Vec::new(), Vec::new());
    for (first_id, source) in sources.iter().filter(|(_, source)| source.shape != Shape::Polyhedron) {
        let block = source.by_nodes(first_node, points.len()).context(|| source.connectivity.path())?;
        if block.cell_type().dimension() == 2 {
            faces.push((*first_id, source.shape.corner_count(), block.cells()?));
        }
        blocks.push((*first_id, source, block));
    }
    let face = |id: u64| {
        let (first, corners, cells) = faces.get(faces.partition_point(|face| face.0 <= id).checked_sub(1)?)?;
        let nodes = (id - first < cells.len() as u64).then(|| cells.nodes((id - first) as usize))?;
        Some(nodes.get(..corners.unwrap_or(nodes.len()))?.to_vec())
    };
    for (first_id, source) in sources.iter().filter(|(_, source)| source.shape == Shape::Polyhedron) {
        blocks.push((*first_id, source, source.by_faces(face, points).context(|| source.connectivity.path())?));
    }
    blocks.sort_by_key(|block| block.0);
    let numbered = |(_, source, block): (u64, &ElementGroup, Block)| {
        let first_id = tables.add(&source.group, &source.connectivity, Kind::Element, block.len())?;
        let ids = Ids::consecutive(first_id, block.len());
        block.with_ids(ids)
    };
    blocks.into_iter().map(numbered).collect()
}

impl ElementGroup {
    fn new(group: Group, topologies: &[(String, i64)]) -> Result<Self> {
        let (path, connectivity) = (group.path(), group.dataset("connectivity")?);
        let number = group.attributes()?.integer("element_type");
        let number = number.ok_or_else(|| error!(Malformed, "{path}: it has no element_type"))?;
        let own = topologies.iter().find(|topology| topology.1 == number).map(|topology| topology.0.as_str());
        let usual = || TOPOLOGIES.iter().zip(1..).find(|usual| usual.1 == number).map(|usual| usual.0.0);
        let topology = own.or_else(usual).map_or_else(|| number.to_string(), str::to_owned);
        let shape = TOPOLOGIES.iter().find(|known| known.0.eq_ignore_ascii_case(&topology)).map(|known| known.1);
        let shape = shape.ok_or_else(|| error!(Unsupported, "{path}: the element type {topology} is unknown"))?;
        ensure!(connectivity.row_len() > 0, Malformed, "{path}: its elements have no nodes");
        Ok(Self { group, connectivity, topology, shape })
    }

    fn by_nodes(&self, first_node: u64, node_count: usize) -> Result<Block> {
        let (mut nodes, rows) = (Vec::new(), self.connectivity.rows());
        for start in (0..rows).step_by(ROWS as usize) {
            for id in self.connectivity.read_rows::<u64>(start..rows.min(start.saturating_add(ROWS)))? {
                let index = id.checked_sub(first_node).filter(|&index| index < node_count as u64);
                let lacking = id == 0 && self.shape.corner_count().is_some();
                ensure!(index.is_some() || lacking, Malformed, "an element uses node {id}, which is not defined");
                nodes.push(index.map_or(NO_INDEX, |index| index as u32));
            }
        }
        let width = self.connectivity.row_len() as usize;
        match self.shape {
            Shape::Polygon => {
                let (nodes, offsets) = self.unpadded(&nodes)?;
                Block::ragged(CellType::POLYGON, nodes, offsets)
            }
            KNIFE if width == 7 => {
                let faces = |knife: &[u32]| KNIFE_FACES.map(|face| face.map(|corner| knife[corner]));
                let nodes: Vec<u32> = nodes.chunks_exact(7).flat_map(faces).flatten().collect();
                let every = |step: u64, count: u64| (0..=count).map(|index| index * step).collect::<Vec<_>>();
                Ok(Block::polyhedra(nodes, every(4, 5 * rows), every(5, rows))?.with_type_name("Knife"))
            }
            shape => {
                let known = CellType::new(shape, width).ok().and_then(|of| Some((order_of(&of)?, of)));
                let Some((order, cell_type)) = known else {
                    let name = format!("moab:{}{width}", self.topology);
                    return Block::new(CellType::general(&name, shape, Some(width))?, nodes);
                };
                reorder(&mut nodes, &order);
                Block::new(cell_type, nodes)
            }
        }
    }

    fn by_faces(&self, corners: impl Fn(u64) -> Option<Vec<u32>>, points: &[[f64; 3]]) -> Result<Block> {
        let (ids, offsets) = self.unpadded(&self.connectivity.read::<i64>()?)?;
        let mut signed = Vec::with_capacity(ids.len());
        for cell in lists(&ids, &offsets) {
            let missing = |id| error!(Malformed, "a polyhedron uses face {id}, which is not defined");
            let face = |&id: &i64| u64::try_from(id).ok().and_then(&corners).ok_or_else(|| missing(id));
            let inward = inward_faces(&cell.iter().map(face).collect::<Result<Vec<_>>>()?, points);
            signed.extend(cell.iter().zip(inward).map(|(&id, inward)| if inward { -id } else { id }));
        }
        Block::by_sides(CellType::POLYHEDRON, Constituent::Face, Kind::Element, signed, Some(offsets.into()))
    }

    /// The lists of polygons or polyhedra and their offsets. Old files divide one long list; newer ones have a table,
    /// and fill a row by repeating its last entry.
    fn unpadded<T: Copy + PartialEq>(&self, items: &[T]) -> Result<(Vec<T>, Vec<u64>)> {
        let divisions = match self.group.find_dataset("poly_indices")? {
            Some(ends) => offsets(ends.read()?, items.len(), ends.path())?,
            None => (0..=items.len() as u64).step_by(self.connectivity.row_len() as usize).collect(),
        };
        let (mut kept, mut offsets) = (Vec::with_capacity(items.len()), vec![0]);
        for mut list in lists(items, &divisions) {
            while list.len() > 3 && list[list.len() - 1] == list[list.len() - 2] {
                list = &list[..list.len() - 1];
            }
            kept.extend_from_slice(list);
            offsets.push(kept.len() as u64);
        }
        Ok((kept, offsets))
    }
}

/// For each of our nodes, its position among MOAB's: corners, then the middles of edges, of faces and of the cell.
pub(super) fn order_of(cell_type: &CellType) -> Option<Vec<usize>> {
    let (shape, count) = (cell_type.shape(), cell_type.node_count()?);
    let corners = cell_type.linear().reference_nodes()?;
    // The numbers of our edges and faces, in MOAB's order.
    let (edges, faces): (&[usize], &[usize]) = match shape {
        Shape::Line => return (count <= 3).then(|| (0..count).collect()),
        Shape::Triangle => (&[0, 1, 2], &[0]),
        Shape::Quad => (&[0, 1, 2, 3], &[0]),
        Shape::Tet => (&[0, 1, 2, 3, 4, 5], &[0, 1, 2, 3]),
        // MOAB has no place for the base's centre alone; Exodus's pyramid of 14 nodes passes through it unchanged.
        Shape::Pyramid if count == 14 => (&[0, 1, 2, 3, 4, 5, 6, 7], &[0]),
        Shape::Pyramid => (&[0, 1, 2, 3, 4, 5, 6, 7], &[1, 2, 3, 4, 0]),
        Shape::Wedge => (&[0, 1, 2, 6, 7, 8, 3, 4, 5], &[2, 3, 4, 0, 1]),
        _ => (&[0, 1, 2, 3, 8, 9, 10, 11, 4, 5, 6, 7], &[2, 1, 3, 0, 4, 5]),
    };
    let edges = edges.iter().map(|&edge| &shape.edges()[edge][..]);
    let sides = edges.chain(faces.iter().map(|&face| shape.faces()[face]));
    let middle = |side: &[u8]| centre(&side.iter().map(|&corner| corners[usize::from(corner)]).collect::<Vec<_>>());
    let inside = cell_type.reference_nodes()?.last().copied();
    let theirs: Vec<Site> = corners.iter().copied().chain(sides.map(middle)).chain(inside).take(count).collect();
    node_order(cell_type, &theirs)
}
