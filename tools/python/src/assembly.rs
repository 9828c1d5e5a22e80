//! Assemblies and their instances.

use meshstore::{CellBucket, CellType, Handle, Id, Kind, Result};
use pyo3::prelude::*;

use crate::{
    arrays::Lent,
    calls::detached,
    entities::{Entities, Scope},
    filter::Rules,
    part::Part,
    set::Set,
    values::{self, Named},
    variables::Variables,
};

/// The cells of a view that are in one block of one instance.
#[derive(IntoPyObject)]
struct Bucket {
    instance: String,
    body: String,
    cell_type: String,
    indices: Lent<u64>,
    ids: Lent<u64>,
    connectivity: Lent<u64>,
    offsets: Option<Lent<u64>>,
    faces: Option<Vec<Vec<Vec<u64>>>>,
}

impl Bucket {
    fn new(assembly: &meshstore::Assembly, cells: &CellBucket<'_>, by_id: bool) -> Result<Self> {
        let connectivity: Vec<_> = match by_id {
            true => cells.node_ids().into_iter().map(|id| id.0).collect(),
            false => cells.node_indices().into_iter().map(|index| index.0).collect(),
        };
        let number = |&node: &u32| match cells.instance().node(node)? {
            Some(node) if by_id => Ok(assembly.id(node)?.0),
            Some(node) => Ok(assembly.index(node)?.0),
            None => Ok(Id::NONE.0),
        };
        let faces = cells.iter().map(|cell| cell.faces().map(|face| face.iter().map(number).collect()).collect());
        Ok(Self {
            faces: (*cells.cell_type() == CellType::POLYHEDRON).then(|| faces.collect::<Result<_>>()).transpose()?,
            instance: cells.instance().name().into(),
            body: cells.instance().part()?.bodies()[cells.place().body].name().into(),
            cell_type: cells.cell_type().to_string(),
            indices: Lent::collect(cells.iter().map(|cell| Ok(cell.index().0)))?,
            ids: Lent::collect(cells.iter().map(|cell| Ok(cell.id().0)))?,
            connectivity: Lent::new(connectivity),
            offsets: cells.offsets().map(Lent::new),
        })
    }
}

#[pyclass(frozen, module = "meshstore._native")]
pub(crate) struct Assembly(pub(crate) meshstore::Assembly);

impl Assembly {
    /// The union of what `query` finds for each entity.
    fn around(
        &self,
        py: Python<'_>,
        entities: &Entities,
        query: impl Fn(Handle) -> Result<Vec<Handle>> + Send,
    ) -> PyResult<Entities> {
        detached(py, move || {
            let found = entities.iter().map(query).collect::<Result<Vec<_>>>()?;
            Ok(self.scope().ranged(found.into_iter().flatten().collect()))
        })
    }
}

#[pymethods]
impl Assembly {
    fn name(&self) -> &str {
        self.0.name()
    }

    fn scope(&self) -> Scope {
        Scope::assembly(&self.0)
    }

    fn count(&self, py: Python<'_>, kind: &str) -> PyResult<u64> {
        detached(py, || Ok(self.0.count(kind.parse()?)))
    }

    fn cells_by_dimension(&self, py: Python<'_>) -> PyResult<[u64; 4]> {
        detached(py, || Ok(self.0.preload()?.cells_by_dimension()))
    }

    fn part_count(&self) -> usize {
        self.0.part_names().len()
    }

    fn part_names(&self, py: Python<'_>) -> PyResult<Vec<&str>> {
        detached(py, || Ok(self.0.preload()?.part_names().collect()))
    }

    fn part(&self, py: Python<'_>, name: &str) -> PyResult<Part> {
        detached(py, || self.0.part(name).cloned().map(Part))
    }

    /// The names of the instances, then that of the independent entities if there are any.
    fn instance_names(&self, py: Python<'_>) -> PyResult<Vec<&str>> {
        detached(py, || Ok(self.0.preload()?.all_instances().map(|instance| instance.name()).collect()))
    }

    /// The number of instances, without the independent entities.
    fn instance_count(&self) -> usize {
        self.0.instance_count()
    }

    /// Whether all its entities are in one instance, so that a column on them is stored as it is.
    fn is_one_piece(&self, py: Python<'_>) -> PyResult<bool> {
        detached(py, || Ok(self.0.instance_count() + usize::from(self.0.independent().is_some()) == 1))
    }

    fn variables(&self, py: Python<'_>) -> PyResult<Variables> {
        detached(py, || self.0.variables().map(Variables))
    }

    fn instance(&self, py: Python<'_>, name: String) -> PyResult<Instance> {
        detached(py, || self.0.instance(&name).map(drop))?;
        Ok(Instance { assembly: self.0.clone(), name })
    }

    fn set_names(&self, py: Python<'_>) -> PyResult<Vec<String>> {
        detached(py, || Ok(self.0.sets()?.iter().map(|set| set.name().into()).collect()))
    }

    fn set_count(&self, py: Python<'_>) -> PyResult<usize> {
        detached(py, || {
            let mut count = self.0.own_set_count()?;
            for instance in self.0.preload()?.instances() {
                count += instance.part()?.sets().len();
            }
            Ok(count)
        })
    }

    fn set(&self, py: Python<'_>, name: &str) -> PyResult<Set> {
        detached(py, || self.0.set(name).map(Set))
    }

    /// The part that a set belongs to and its name there, unless it is the configuration's own.
    fn set_owner(&self, py: Python<'_>, name: &str) -> PyResult<Option<(String, String)>> {
        detached(py, || {
            let set = self.0.set_handle(name)?;
            if set.instance() == Handle::INDEPENDENT {
                return Ok(None);
            }
            let part = self.0.instance_of(set)?.part()?;
            Ok(part.sets().at(set.index()).map(|set| (part.name().into(), set.name().into())))
        })
    }

    fn select(&self, py: Python<'_>, kind: &str, rules: Rules) -> PyResult<Entities> {
        rules.run(py, &self.0, kind, |kind, filter| {
            let range = match kind {
                Kind::Node => self.0.nodes(filter)?.range(),
                kind => self.0.cells(kind, filter)?.range(),
            };
            Ok(self.scope().ranged(range))
        })
    }

    fn cells(&self, py: Python<'_>, kind: &str, rules: Rules, by_id: bool) -> PyResult<Vec<Bucket>> {
        rules.run(py, &self.0, kind, |kind, filter| {
            self.0.cell_buckets(kind, filter)?.map(|cells| Bucket::new(&self.0, &cells?, by_id)).collect()
        })
    }

    fn skin(&self, py: Python<'_>) -> PyResult<Entities> {
        detached(py, || Ok(self.scope().ranged(self.0.skin()?)))
    }

    fn cells_around(&self, py: Python<'_>, nodes: &Entities, kind: &str) -> PyResult<Entities> {
        let kind = detached(py, || kind.parse())?;
        self.around(py, nodes, |node| self.0.cells_around(node, kind))
    }

    fn neighbours_of(&self, py: Python<'_>, elements: &Entities) -> PyResult<Entities> {
        self.around(py, elements, |element| self.0.neighbours_of(element))
    }

    fn parent_sides(&self, py: Python<'_>, cells: &Entities) -> PyResult<Entities> {
        self.around(py, cells, |cell| self.0.parent_sides(cell))
    }
}

#[pyclass(frozen, module = "meshstore._native")]
pub(crate) struct Instance {
    assembly: meshstore::Assembly,
    name: String,
}

impl Instance {
    fn read<T: Send>(
        &self,
        py: Python<'_>,
        read: impl FnOnce(meshstore::Instance<'_>) -> Result<T> + Send,
    ) -> PyResult<T> {
        detached(py, || read(self.assembly.instance(&self.name)?))
    }
}

#[pymethods]
impl Instance {
    fn position(&self, py: Python<'_>) -> PyResult<u32> {
        self.read(py, |instance| Ok(instance.position()))
    }

    fn part_name(&self, py: Python<'_>) -> PyResult<String> {
        self.read(py, |instance| Ok(instance.part_name().into()))
    }

    fn part(&self, py: Python<'_>) -> PyResult<Part> {
        self.read(py, |instance| instance.part().cloned().map(Part))
    }

    fn transform(&self, py: Python<'_>) -> PyResult<Lent<f64>> {
        self.read(py, |instance| Ok(Lent::new(instance.transform().to_matrix().to_vec())))
    }

    /// The count, the id offset and the first index of one kind.
    fn numbering(&self, py: Python<'_>, kind: &str) -> PyResult<(u32, u64, u64)> {
        self.read(py, |of| kind.parse().map(|kind: Kind| (of.count(kind), of.id_offset(kind), of.first_index(kind).0)))
    }

    fn ids(&self, py: Python<'_>, kind: &str) -> PyResult<Lent<u64>> {
        self.read(py, |instance| Lent::sequence(&instance.ids(kind.parse()?)?))
    }

    fn points(&self, py: Python<'_>) -> PyResult<Lent<f64>> {
        self.read(py, |instance| instance.points().map(Lent::new))
    }

    fn borrowed_nodes(&self, py: Python<'_>) -> PyResult<Entities> {
        self.read(py, |instance| Ok(Scope::assembly(&self.assembly).ordered(instance.borrowed_nodes()?)))
    }

    fn variables(&self, py: Python<'_>) -> PyResult<Variables> {
        self.read(py, |instance| instance.variables().map(Variables))
    }

    fn attributes(&self, py: Python<'_>) -> PyResult<Named> {
        self.read(py, |instance| Ok(values::named(instance.attributes())))
    }
}
