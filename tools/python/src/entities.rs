//! Lists of entities, which Python names by index or id and the library by handle.

use std::{borrow::Cow, sync::Arc};

use meshstore::{Assembly, Handle, Id, Index, Kind, Part, Range, Result, Set};
use pyo3::prelude::*;

use crate::{
    arrays::{Input, Lent, optional},
    calls::detached,
    errors::{invalid, missing},
};

/// What indices and ids count in.
#[derive(Clone)]
enum Mesh {
    Part(Part),
    Assembly(Assembly),
}

#[pyclass(frozen, from_py_object, module = "meshstore._native")]
#[derive(Clone)]
pub(crate) struct Scope(Mesh);

impl Scope {
    pub(crate) fn part(part: &Part) -> Self {
        Self(Mesh::Part(part.clone()))
    }

    pub(crate) fn assembly(assembly: &Assembly) -> Self {
        Self(Mesh::Assembly(assembly.clone()))
    }

    pub(crate) fn ranged(self, range: Range) -> Entities {
        Entities { scope: self, members: Arc::new(Members::Ranged(range)) }
    }

    pub(crate) fn ordered(self, handles: Vec<Handle>) -> Entities {
        Entities { scope: self, members: Arc::new(Members::Ordered(handles)) }
    }

    pub(crate) fn members(self, set: &Set) -> Result<Entities> {
        Ok(if set.is_ordered() { self.ordered(set.handles()?) } else { self.ranged(set.range()?) })
    }

    fn at(&self, kind: Kind, indices: &[u64]) -> Result<Vec<Handle>> {
        let at = |&index: &u64| match &self.0 {
            Mesh::Assembly(assembly) => assembly.at(kind, Index(index)),
            Mesh::Part(part) if index < part.count(kind).into() => Ok(Handle::new(kind, index as u32)),
            Mesh::Part(part) => Err(invalid(format_args!("{kind} index {index} is not among {}", part.count(kind)))),
        };
        indices.iter().map(at).collect()
    }

    fn find(&self, kind: Kind, ids: &[u64]) -> Result<Vec<Handle>> {
        let all = |find: &dyn Fn(Id) -> Result<Option<Handle>>| {
            ids.iter().map(|&id| find(Id(id))?.ok_or_else(|| missing(&format!("{kind} with the id"), id))).collect()
        };
        match &self.0 {
            Mesh::Assembly(assembly) => assembly.finder(kind).and_then(|finder| all(&|id| finder.find(id))),
            Mesh::Part(part) => {
                part.lookup(kind).and_then(|table| all(&|id| Ok(table.get(id).map(|index| Handle::new(kind, index)))))
            }
        }
    }

    fn index(&self, entity: Handle) -> Result<u64> {
        match &self.0 {
            Mesh::Assembly(assembly) => Ok(assembly.index(entity)?.0),
            Mesh::Part(_) => Ok(entity.index().into()),
        }
    }

    fn id(&self, entity: Handle) -> Result<Id> {
        match &self.0 {
            Mesh::Assembly(assembly) => assembly.id(entity),
            Mesh::Part(part) => part.id(entity),
        }
    }

    fn set_handle(&self, name: &str) -> Result<Handle> {
        match &self.0 {
            Mesh::Assembly(assembly) => assembly.set_handle(name),
            Mesh::Part(part) => {
                part.sets().position(name).map(|at| Handle::new(Kind::Set, at)).ok_or_else(|| missing("set", name))
            }
        }
    }

    fn set_name(&self, set: Handle) -> Result<String> {
        match &self.0 {
            Mesh::Assembly(assembly) => Ok(assembly.set_at(set)?.name().into()),
            Mesh::Part(part) => Ok(part.sets().at(set.index()).ok_or_else(|| missing("set", set))?.name().into()),
        }
    }
}

#[pymethods]
impl Scope {
    /// Entities of one kind. Faces and edges are `sides` of the elements that `numbers` names.
    fn entities(
        &self,
        py: Python<'_>,
        kind: &str,
        numbers: Input<'_, u64>,
        sides: Option<Input<'_, u32>>,
        by_id: bool,
    ) -> PyResult<Entities> {
        let (numbers, sides) = (numbers.as_slice()?, optional(&sides)?);
        detached(py, || {
            let kind = kind.parse()?;
            let owner = if sides.is_some() { Kind::Element } else { kind };
            let mut handles = if by_id { self.find(owner, numbers) } else { self.at(owner, numbers) }?;
            for (handle, &side) in handles.iter_mut().zip(sides.unwrap_or_default()) {
                *handle = if kind == Kind::Face { handle.face(side) } else { handle.edge(side) }?;
            }
            Ok(self.clone().ordered(handles))
        })
    }

    fn count(&self, py: Python<'_>, kind: &str) -> PyResult<u64> {
        detached(py, || match (&self.0, kind.parse()?) {
            (Mesh::Assembly(assembly), kind) => Ok(assembly.count(kind)),
            (Mesh::Part(part), kind) => Ok(part.count(kind).into()),
        })
    }

    fn sets(&self, py: Python<'_>, names: Vec<String>) -> PyResult<Entities> {
        detached(py, || {
            Ok(self.clone().ordered(names.iter().map(|name| self.set_handle(name)).collect::<Result<_>>()?))
        })
    }

    /// Lists of this scope laid end to end, and sorted unless `ordered`.
    fn join(&self, py: Python<'_>, lists: Vec<Entities>, ordered: bool) -> PyResult<Entities> {
        let handles = lists.iter().flat_map(Entities::iter);
        let scope = self.clone();
        detached(py, || Ok(if ordered { scope.ordered(handles.collect()) } else { scope.ranged(handles.collect()) }))
    }

    /// Whether the same handles mean the same entities in both.
    fn agrees_with(&self, py: Python<'_>, other: &Self) -> PyResult<bool> {
        detached(py, || match (&self.0, &other.0) {
            (Mesh::Part(a), Mesh::Part(b)) => a.same_entities(b),
            // The first test is quick where one mesh came of the other by additions.
            (Mesh::Assembly(a), Mesh::Assembly(b)) => Ok(b.same_entities_in(a)? || have_same_counts(a, b)?),
            _ => Ok(false),
        })
    }
}

/// Whether the instances that both have agree in their names and their numbers of entities.
fn have_same_counts(a: &Assembly, b: &Assembly) -> Result<bool> {
    let mut pairs = a.preload()?.all_instances().zip(b.preload()?.all_instances());
    Ok(pairs.all(|(a, b)| a.name() == b.name() && Kind::NUMBERED.iter().all(|&kind| a.count(kind) == b.count(kind))))
}

enum Members {
    Ranged(Range),
    Ordered(Vec<Handle>),
}

#[pyclass(frozen, from_py_object, module = "meshstore._native")]
#[derive(Clone)]
pub(crate) struct Entities {
    scope: Scope,
    members: Arc<Members>,
}

impl Entities {
    pub(crate) fn iter(&self) -> Box<dyn Iterator<Item = Handle> + Send + '_> {
        match &*self.members {
            Members::Ranged(range) => Box::new(range.iter()),
            Members::Ordered(handles) => Box::new(handles.iter().copied()),
        }
    }

    pub(crate) fn range(&self) -> Cow<'_, Range> {
        match &*self.members {
            Members::Ranged(range) => Cow::Borrowed(range),
            Members::Ordered(_) => Cow::Owned(self.iter().collect()),
        }
    }

    pub(crate) fn to_set(&self, name: &str) -> Set {
        match &*self.members {
            Members::Ranged(range) => Set::ranged(name, range.clone()),
            Members::Ordered(_) => Set::ordered(name, self.iter()),
        }
    }

    /// One number for each member of a kind.
    fn each(&self, py: Python<'_>, kind: &str, number: impl Fn(Handle) -> Result<u64> + Send) -> PyResult<Lent<u64>> {
        detached(py, move || {
            let kind: Kind = kind.parse()?;
            Lent::collect(self.iter().filter(|entity| entity.kind() == kind).map(number))
        })
    }

    fn combine(&self, py: Python<'_>, other: &Self, how: fn(&Range, &Range) -> Range) -> PyResult<Self> {
        detached(py, || Ok(self.scope.clone().ranged(how(&self.range(), &other.range()))))
    }
}

#[pymethods]
impl Entities {
    fn __len__(&self) -> usize {
        match &*self.members {
            Members::Ranged(range) => range.len() as usize,
            Members::Ordered(handles) => handles.len(),
        }
    }

    fn scope(&self) -> Scope {
        self.scope.clone()
    }

    /// The kinds in order, each with how many of it follow one another.
    fn kind_runs(&self, py: Python<'_>) -> PyResult<Vec<(String, usize)>> {
        detached(py, || {
            let mut runs: Vec<(Kind, usize)> = Vec::new();
            for entity in self.iter() {
                match runs.last_mut() {
                    Some((kind, count)) if *kind == entity.kind() => *count += 1,
                    _ => runs.push((entity.kind(), 1)),
                }
            }
            Ok(runs.into_iter().map(|(kind, count)| (kind.to_string(), count)).collect())
        })
    }

    fn indices(&self, py: Python<'_>, kind: &str) -> PyResult<Lent<u64>> {
        self.each(py, kind, |entity| self.scope.index(entity))
    }

    fn ids(&self, py: Python<'_>, kind: &str) -> PyResult<Lent<u64>> {
        self.each(py, kind, |entity| Ok(self.scope.id(entity)?.0))
    }

    fn sides(&self, py: Python<'_>, kind: &str) -> PyResult<Lent<u64>> {
        self.each(py, kind, |entity| Ok(entity.side().unwrap_or(0).into()))
    }

    fn set_names(&self, py: Python<'_>) -> PyResult<Vec<String>> {
        let sets = self.iter().filter(|entity| entity.kind() == Kind::Set);
        detached(py, || sets.map(|set| self.scope.set_name(set)).collect())
    }

    /// The length, area or volume of each member.
    fn measures(&self, py: Python<'_>) -> PyResult<Lent<f64>> {
        let measure = |entity| match &self.scope.0 {
            Mesh::Assembly(assembly) => assembly.measure(entity),
            Mesh::Part(part) => part.measure(entity),
        };
        detached(py, || Lent::collect(self.iter().map(measure)))
    }

    /// The type of each cell or side, and the indices of its nodes.
    fn cells(&self, py: Python<'_>) -> PyResult<Vec<(String, Vec<Option<u64>>)>> {
        let cell = |entity| {
            let (cell_type, nodes) = match &self.scope.0 {
                Mesh::Assembly(assembly) => assembly.nodes_of(entity)?,
                Mesh::Part(part) => part.nodes_of(entity).map(|(cell_type, nodes)| {
                    let node = |node| (node != meshstore::NO_INDEX).then_some(Handle::node(node));
                    (cell_type, nodes.into_iter().map(node).collect())
                })?,
            };
            let indices = nodes.into_iter().map(|node| node.map(|node| self.scope.index(node)).transpose());
            Ok((cell_type.to_string(), indices.collect::<Result<_>>()?))
        };
        detached(py, || self.iter().map(cell).collect())
    }

    /// A part's entities as those of the instance at `position`.
    fn in_instance(&self, py: Python<'_>, scope: Scope, position: u32) -> PyResult<Self> {
        detached(py, || match &*self.members {
            Members::Ranged(range) => Ok(scope.ranged(range.in_instance(position)?)),
            Members::Ordered(_) => {
                Ok(scope.ordered(self.iter().map(|entity| entity.in_instance(position)).collect::<Result<_>>()?))
            }
        })
    }

    fn union(&self, py: Python<'_>, other: &Self) -> PyResult<Self> {
        self.combine(py, other, Range::union)
    }

    fn intersection(&self, py: Python<'_>, other: &Self) -> PyResult<Self> {
        self.combine(py, other, Range::intersection)
    }

    fn difference(&self, py: Python<'_>, other: &Self) -> PyResult<Self> {
        self.combine(py, other, Range::difference)
    }
}
