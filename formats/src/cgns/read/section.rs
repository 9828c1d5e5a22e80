//! Reads one `Elements_t` node, as a piece for each type of cell in it.

use std::ops::Range;

use indexmap::IndexMap;
use meshstore::{Array, ArrayWriter, CellType, Constituent, Ids, Kind, Model, Result, SequenceBuilder};

use super::container::Data;
use super::lists::Lists;
use super::node::{Children, Node};
use crate::Report;
use crate::cgns::conventions::{AUXILIARY, Note};
use crate::cgns::types::{ElementType, MIXED, NFACE, NGON, modern_code};
use crate::common::fail::{bail, ensure, error};
use crate::common::hdf5::Numbers;
use crate::common::sites::reorder;

const READ: [&str; 8] = [
    "ElementRange",
    "ElementConnectivity",
    "ElementStartOffset",
    "ParentElements",
    "ParentElementsPosition",
    "ParentData",
    "ConstituentType",
    "HierarchicalData",
];

/// How a piece's cells are given.
pub(super) enum Form {
    /// By node indices from 0, in our order.
    Nodes(Lists<u32>),
    /// The same for cells of a fixed size, in the array that their block will have.
    Array(Array<u32>),
    /// By their parents alone, as the file leaves their nodes out.
    Parents,
    /// By the signed element numbers of their edges or faces.
    Sides(Constituent, Lists<i64>),
}

/// The cells of one type in a section. Each table is empty, or has a row for every cell.
pub(super) struct SectionCells {
    pub(super) body: String,
    pub(super) position: Option<u64>,
    /// `None` until the zone's dimension decides it.
    pub(super) kind: Option<Kind>,
    pub(super) auxiliary: bool,
    pub(super) cell_type: CellType,
    pub(super) form: Form,
    pub(super) numbers: Ids,
    pub(super) ids: Ids,
    pub(super) boundary: usize,
    /// Two element numbers, then the positions in them.
    pub(super) parents: Vec<[i64; 4]>,
    /// The numbers of the first child and the next sibling.
    pub(super) hierarchy: Vec<[i64; 2]>,
    /// For auxiliary sides: the element's number, 1 for an edge or 2 for a face, and our number for the side.
    pub(super) owners: Vec<[i64; 3]>,
}

/// A type, its cells, and their rows in the section.
type TypedCells = (CellType, Form, Ids);

/// The cells of one type in a `MIXED` section.
struct MixedGroup {
    cell_type: CellType,
    order: Vec<usize>,
    /// The node numbers of polygons, or of the cells of a fixed size that are not yet among `indices`.
    lists: Lists<u32>,
    indices: ArrayWriter<u32>,
    rows: SequenceBuilder<1>,
}

impl MixedGroup {
    fn new(cell_type: CellType, order: Vec<usize>, model: &Model) -> Self {
        let lists = Lists::new(cell_type.node_count());
        Self { cell_type, order, lists, indices: model.array_writer(None), rows: SequenceBuilder::new() }
    }
}

pub(super) struct Section {
    pub(super) node: Node,
    pub(super) numbers: Range<u64>,
    children: Children,
    code: i64,
    boundary: u64,
    version: i64,
}

impl Section {
    pub(super) fn open(node: &Node, version: i64) -> Result<Self> {
        let children = node.children()?;
        let [code, boundary, ..] = node.integers()?[..] else { bail!(node => Malformed, "it has no element type") };
        let numbers = match children.required("ElementRange")?.integers()?[..] {
            [first, last] if first >= 0 && last >= first - 1 => first as u64..(last as u64).wrapping_add(1),
            ref range => bail!(node => Malformed, "{range:?} is no range of elements"),
        };
        let (code, boundary) = (modern_code(code, version), boundary.max(0) as u64);
        Ok(Self { node: node.clone(), numbers, children, code, boundary, version })
    }

    fn len(&self) -> u64 {
        self.numbers.end - self.numbers.start
    }

    pub(super) fn pieces(&self, node_count: u32, model: &Model, report: &mut Report) -> Result<Vec<SectionCells>> {
        self.children.skip_others(&READ, report);
        let (children, extras) = (&self.children, self.children.extras()?);
        // Connectivity by sides stands in the user-defined data or, as first proposed, in the section itself.
        let cells = match [&extras, children].into_iter().find(|at| at.named("ConstituentType").is_some()) {
            Some(at) => self.cells(at, &at.required("ConstituentType")?.text()?, node_count, model)?,
            None if self.lacks_nodes()? => vec![(self.fixed(self.code)?.cell_type, Form::Parents, self.all_rows())],
            None => self.cells(children, "Node", node_count, model)?,
        };
        let parents = match children.named("ParentElements") {
            None => self.table(children.named("ParentData"))?,
            elements => {
                let positions = self.table::<2>(children.named("ParentElementsPosition"))?;
                let rows =
                    self.table(elements)?.into_iter().zip(positions.into_iter().chain(std::iter::repeat([0; 2])));
                rows.map(|([a, b], [in_a, in_b])| [a, b, in_a, in_b]).collect()
            }
        };
        let hierarchy = self.table(extras.named("HierarchicalData").or(children.named("HierarchicalData")))?;
        let (ids, owners) = (self.table::<1>(extras.named("Ids"))?, self.table(extras.named("Owners"))?);
        let (body, position, kind) = (children.title(&self.node)?, children.position()?, children.note(Note::Kind)?);
        let piece = |(cell_type, form, rows): TypedCells| {
            let rows = rows.view()?;
            let mut numbers = SequenceBuilder::new();
            for (row, count) in rows.runs() {
                numbers.push_run(self.numbers.start + row, count);
            }
            let numbers: Ids = numbers.finish();
            let own_ids = picked(&ids, rows.iter()).into_iter().map(|[id]| id as u64);
            Ok(SectionCells {
                body: body.clone(),
                position,
                kind: [Kind::Element, Kind::Condition].into_iter().find(|known| kind == Some(known.to_string())),
                auxiliary: kind.as_deref() == Some(AUXILIARY),
                cell_type,
                form,
                ids: if ids.is_empty() { numbers.clone() } else { own_ids.collect() },
                numbers,
                boundary: rows.iter().take_while(|&row| row < self.boundary).count(),
                parents: picked(&parents, rows.iter()),
                hierarchy: picked(&hierarchy, rows.iter()),
                owners: picked(&owners, rows.iter()),
            })
        };
        cells.into_iter().map(piece).collect()
    }

    /// An array with `N` numbers for each cell, stored column after column.
    fn table<const N: usize>(&self, node: Option<&Node>) -> Result<Vec<[i64; N]>> {
        let Some(node) = node else { return Ok(Vec::new()) };
        let (numbers, len) = (node.integers()?, self.len() as usize);
        ensure!(len.checked_mul(N) == Some(numbers.len()), node => Malformed, "it needs {N} numbers for each element");
        Ok((0..len).map(|row| std::array::from_fn(|column| numbers[column * len + row])).collect())
    }

    fn all_rows(&self) -> Ids {
        Ids::consecutive(0, self.len() as usize)
    }

    /// Whether its cells are sides of others, and have no nodes of their own, or only zeros.
    fn lacks_nodes(&self) -> Result<bool> {
        let has = |name| self.children.named(name).is_some();
        if matches!(self.code, MIXED | NGON | NFACE)
            || !(has("ParentData") || has("ParentElementsPosition") && has("ParentElements"))
        {
            return Ok(false);
        }
        let connectivity = self.children.named("ElementConnectivity").map(Node::find_data).transpose()?.flatten();
        let Some(data) = connectivity else { return Ok(true) };
        Ok(data.read_range::<i64>(0..data.count().min(1))? == [0] && data.read::<i64>()?.iter().all(|&node| node == 0))
    }

    fn cells(&self, arrays: &Children, constituent: &str, node_count: u32, model: &Model) -> Result<Vec<TypedCells>> {
        let (node, count) = (&self.node, self.len());
        let by = match constituent {
            "Node" | "Null" if self.code == NFACE => Constituent::Face,
            "Node" | "Null" => Constituent::Node,
            "Edge" => Constituent::Edge,
            "Face" => Constituent::Face,
            other => bail!(node => Unsupported, "the constituent type {other:?} is unknown"),
        };
        let data = arrays.required("ElementConnectivity")?.data()?;
        let misfit = || node.locate(error!(Malformed, "its connectivity does not make {count} elements of its type"));
        let (cell_type, order) = match self.code {
            MIXED if by == Constituent::Node => return self.mixed(&data, node_count, model)?.ok_or_else(misfit),
            NGON => (CellType::POLYGON, Vec::new()),
            NFACE => (CellType::POLYHEDRON, Vec::new()),
            code => self.fixed(code).map(|fixed| (fixed.cell_type, fixed.order))?,
        };
        let width = cell_type.data_per_element(by).filter(|_| !order.is_empty());
        let offsets = || arrays.named("ElementStartOffset").map(|offsets| offsets.data()?.read()).transpose();
        let form = match (by, width) {
            (Constituent::Node, Some(width)) => {
                if count.checked_mul(width as u64) != Some(data.count()) {
                    return Err(misfit());
                }
                data.check_held(&(0..data.count()))?;
                let mut indices = model.array_writer(Some(data.count() as usize));
                data.for_each_slice(width, |nodes| {
                    self.to_indices(nodes, &order, node_count)?;
                    indices.extend_from_slice(nodes)
                })?;
                Form::Array(indices.finish()?)
            }
            (Constituent::Node, None) => {
                let mut lists = Lists::divide(data.read()?, count, width, offsets()?).ok_or_else(misfit)?;
                self.to_indices(&mut lists.items, &order, node_count)?;
                Form::Nodes(lists)
            }
            _ => Form::Sides(by, Lists::divide(data.read()?, count, width, offsets()?).ok_or_else(misfit)?),
        };
        Ok(vec![(cell_type, form, self.all_rows())])
    }

    /// The cells of a list in which each follows its type's code, or `None` if they are not as many as the range.
    fn mixed(&self, data: &Data, node_count: u32, model: &Model) -> Result<Option<Vec<TypedCells>>> {
        let mut groups = IndexMap::<i64, MixedGroup, foldhash::fast::RandomState>::default();
        let mut row = 0;
        // The numbers that have been read, from the start of a cell on.
        let mut pending: Vec<u32> = Vec::new();
        data.for_each_slice(1, |slice| {
            pending.extend_from_slice(slice);
            let mut rest = &pending[..];
            while let Some((&code, after)) = rest.split_first() {
                let code = modern_code(code.into(), self.version);
                // Until the cubic types took those codes, a polygon had NGON_n plus its number of nodes.
                let corners = (self.version < 3200 && code > NFACE).then(|| (code - NGON) as usize);
                let group = match groups.entry(if corners.is_some() { NGON } else { code }) {
                    indexmap::map::Entry::Occupied(group) => group.into_mut(),
                    indexmap::map::Entry::Vacant(place) if corners.is_some() => {
                        place.insert(MixedGroup::new(CellType::POLYGON, Vec::new(), model))
                    }
                    indexmap::map::Entry::Vacant(place) => {
                        let fixed = self.fixed(code)?;
                        place.insert(MixedGroup::new(fixed.cell_type, fixed.order, model))
                    }
                };
                let Some((nodes, after)) = after.split_at_checked(corners.unwrap_or(group.order.len())) else { break };
                group.lists.push(nodes.iter().copied());
                group.rows.push(row);
                row += 1;
                rest = after;
            }
            pending.drain(..pending.len() - rest.len());
            for group in groups.values_mut().filter(|group| group.lists.width().is_some()) {
                self.to_indices(&mut group.lists.items, &group.order, node_count)?;
                group.indices.extend_from_slice(&group.lists.items)?;
                group.lists.items.clear();
            }
            Ok(())
        })?;
        if !pending.is_empty() || row != self.len() {
            return Ok(None);
        }
        let mut cells = Vec::new();
        for MixedGroup { cell_type, order, mut lists, indices, rows } in groups.into_values() {
            self.to_indices(&mut lists.items, &order, node_count)?;
            let form = if lists.width().is_some() { Form::Array(indices.finish()?) } else { Form::Nodes(lists) };
            cells.push((cell_type, form, rows.finish()));
        }
        Ok(Some(cells))
    }

    fn fixed(&self, code: i64) -> Result<ElementType> {
        let unknown = || self.node.locate(error!(Unsupported, "the element type {code} is unknown, or out of place"));
        ElementType::of_code(code).ok_or_else(unknown)
    }

    fn to_indices(&self, nodes: &mut [u32], order: &[usize], count: u32) -> Result<()> {
        if let Some(node) = nodes.iter().find(|&&node| node == 0 || node > count) {
            bail!(self.node => Malformed, "an element uses node {node}, but the zone has nodes 1 to {count}");
        }
        nodes.iter_mut().for_each(|node| *node -= 1);
        reorder(nodes, order);
        Ok(())
    }
}

fn picked<T: Copy>(table: &[T], rows: impl Iterator<Item = u64>) -> Vec<T> {
    rows.map_while(|row| table.get(row as usize).copied()).collect()
}
