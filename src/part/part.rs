//! [`Part`]: nodes and bodies, with their sets and values.

use std::{
    fmt,
    sync::{Arc, Mutex},
};

use super::{Block, BlockPlace, Body, Hierarchy, Mesh, Set, Sets, derived::PointCaches};
use crate::{
    array::{Array, Blob, Grain, HoldsArrays, Home},
    data::{Attributes, Fields, FieldsMut, Holder, Sizes, Variables},
    entity::{Handle, Id, IdLookup, Ids, Kind, Labels, SequenceBuilder},
    error::{Context, Result, ensure, error},
    sync::lock,
    topology::{CellType, Constituent, Shape},
};

/// Nodes and the bodies that use them, with their sets and values.
///
/// A part's cells are fixed once it is built; [`decouple`](Self::decouple) it to change them. Clones share
/// everything, and a change to one copies only what it touches. Cells of each kind are indexed from 0 through the
/// bodies and their blocks in order.
///
/// ```
/// use meshstore::{Block, Body, CellType, Id, Kind, Part};
///
/// let points = vec![[0.0, 0.0, 0.0], [1.0, 0.0, 0.0], [0.0, 1.0, 0.0], [0.0, 0.0, 1.0]];
/// let steel = Body::new("steel", vec![Block::new(CellType::TET4, vec![0, 1, 2, 3])?]);
/// let part = Part::new("corner", points, vec![steel])?;
/// assert_eq!((part.count(Kind::Node), part.count(Kind::Element)), (4, 1));
/// assert_eq!(part.find(Kind::Node, Id(4))?.map(|node| node.index()), Some(3));
/// # Ok::<(), meshstore::Error>(())
/// ```
#[derive(Clone)]
pub struct Part(pub(crate) Arc<PartData>);

pub(crate) struct PartData {
    pub(crate) name: String,
    pub(crate) points: Array<[f64; 3]>,
    pub(crate) mesh: Arc<Mesh>,
    pub(crate) sets: Arc<Sets>,
    pub(crate) fields: Fields,
    pub(crate) attributes: Attributes,
    /// The budget that derived data counts against.
    pub(crate) home: Mutex<Option<Home>>,
    pub(crate) caches: PointCaches,
}

impl Clone for PartData {
    fn clone(&self) -> Self {
        Self {
            sets: self.sets.clone(),
            fields: self.fields.clone(),
            attributes: self.attributes.clone(),
            home: lock(&self.home).clone().into(),
            ..Self::new(self.name.clone(), self.points.clone(), self.mesh.clone())
        }
    }
}

impl PartData {
    pub(crate) fn new(name: String, points: Array<[f64; 3]>, mesh: Arc<Mesh>) -> Self {
        Self {
            name,
            points,
            mesh,
            sets: Arc::default(),
            fields: Fields::default(),
            attributes: Attributes::new(),
            home: Mutex::default(),
            caches: PointCaches::default(),
        }
    }
}

pub(crate) fn check_name(noun: &str, name: &str) -> Result<()> {
    ensure!(!name.is_empty(), Invalid, "every {noun} needs a name");
    Ok(())
}

impl Part {
    /// A part from whole arrays, which are taken over without a copy. Its nodes get the ids 1 to n.
    ///
    /// ```
    /// use meshstore::{Block, Body, CellType, Kind, Part};
    ///
    /// let points = vec![[0.0, 0.0, 0.0], [1.0, 0.0, 0.0], [1.0, 1.0, 0.0], [0.0, 1.0, 0.0]];
    /// // Connectivity holds indices into the points, from 0.
    /// let triangles = Block::new(CellType::TRI3, vec![0, 1, 2, 0, 2, 3])?;
    /// let part = Part::new("plate", points, vec![Body::new("shell", vec![triangles])])?;
    /// assert_eq!(part.count(Kind::Element), 2);
    /// # Ok::<(), meshstore::Error>(())
    /// ```
    ///
    /// # Errors
    /// - `Invalid`: the name is empty, or a cell uses a node or a side that is not there.
    /// - `AlreadyExists`: two bodies share a name, or two cells of one kind share an id.
    /// - `Limit`: there are 2^32 − 1 or more entities of one kind, or no ids are left.
    pub fn new(name: impl Into<String>, points: impl Into<Array<[f64; 3]>>, bodies: Vec<Body>) -> Result<Self> {
        let points = points.into();
        Self::from_arrays(name.into(), Ids::consecutive(1, points.len()), points, Ids::default(), bodies)
    }

    pub(super) fn from_arrays(
        name: String,
        node_ids: Ids,
        points: Array<[f64; 3]>,
        outside: Ids,
        mut bodies: Vec<Body>,
    ) -> Result<Self> {
        check_name("part", &name)?;
        let place = || format!("part {name:?}");
        Mesh::choose_ids(&mut bodies).context(place)?;
        let mut mesh = Mesh::new(node_ids, outside, bodies).context(place)?;
        mesh.resolve_sides(&points).context(place)?;
        mesh.check().context(place)?;
        Ok(Self(Arc::new(PartData::new(name, points, Arc::new(mesh)))))
    }

    /// The same part under another name.
    #[must_use]
    pub fn with_name(mut self, name: impl Into<String>) -> Self {
        self.edit().name = name.into();
        self
    }

    /// Gives the nodes their ids.
    ///
    /// ```
    /// # use meshstore::*;
    /// # let steel = Body::new("steel", vec![Block::new(CellType::LINE2, vec![0, 1, 1, 2])?]);
    /// # let part = Part::new("bar", vec![[0.0; 3], [1.0, 0.0, 0.0], [3.0, 0.0, 0.0]], vec![steel])?;
    /// // `part` has nodes at x = 0, 1 and 3, and two line elements.
    /// let part = part.with_node_ids(Ids::consecutive(101, 3))?;
    /// assert_eq!(part.id(Handle::node(2))?, Id(103));
    /// # Ok::<(), meshstore::Error>(())
    /// ```
    ///
    /// # Errors
    /// - `Invalid`: there is not one id for each node.
    /// - `AlreadyExists`: an id occurs twice.
    pub fn with_node_ids(mut self, ids: Ids) -> Result<Self> {
        self.require_count(Kind::Node, ids.len(), "ids")?;
        IdLookup::new(Kind::Node, [&ids]).context(|| self.place())?;
        self.edit_mesh().node_ids = ids;
        Ok(self)
    }

    /// Gives each node the [label](crate::GeometricEntity::label) of the geometric entity that it lies on.
    ///
    /// # Errors
    /// - `Invalid`: there is not one label for each node.
    pub fn with_node_entities(mut self, labels: Labels) -> Result<Self> {
        self.require_count(Kind::Node, labels.len(), "geometric entities")?;
        self.edit_mesh().node_entities = Some(labels);
        Ok(self)
    }

    /// Records which elements were refined into which.
    ///
    /// # Errors
    /// - `Invalid`: the hierarchy does not have one row for each element.
    pub fn with_hierarchy(mut self, hierarchy: Hierarchy) -> Result<Self> {
        self.require_count(Kind::Element, hierarchy.first_child.len(), "rows of the hierarchy")?;
        self.edit_mesh().hierarchy = Some(hierarchy);
        Ok(self)
    }

    /// Its name.
    pub fn name(&self) -> &str {
        &self.0.name
    }

    /// The number of its nodes, elements, conditions, geometries or sets.
    pub fn count(&self, kind: Kind) -> u32 {
        if kind == Kind::Set { self.0.sets.len() as u32 } else { self.0.mesh.count(kind) }
    }

    /// The coordinates of its nodes.
    ///
    /// ```
    /// # use meshstore::*;
    /// # let steel = Body::new("steel", vec![Block::new(CellType::LINE2, vec![0, 1, 1, 2])?]);
    /// # let part = Part::new("bar", vec![[0.0; 3], [1.0, 0.0, 0.0], [3.0, 0.0, 0.0]], vec![steel])?;
    /// // `part` has nodes at x = 0, 1 and 3, and two line elements.
    /// let points = part.points().view()?;
    /// assert_eq!(points[2], [3.0, 0.0, 0.0]);
    /// # Ok::<(), meshstore::Error>(())
    /// ```
    pub fn points(&self) -> &Array<[f64; 3]> {
        &self.0.points
    }

    /// The coordinates, for moving nodes. They are copied first if anything else shares them.
    ///
    /// ```
    /// # use meshstore::*;
    /// # let steel = Body::new("steel", vec![Block::new(CellType::LINE2, vec![0, 1, 1, 2])?]);
    /// # let mut part = Part::new("bar", vec![[0.0; 3], [1.0, 0.0, 0.0], [3.0, 0.0, 0.0]], vec![steel])?;
    /// // `part` has nodes at x = 0, 1 and 3, and two line elements.
    /// let before = part.clone();
    /// part.points_mut()?[2][1] = 0.5;
    /// assert_eq!(part.points().get(2)?, [3.0, 0.5, 0.0]);
    /// assert_eq!(before.points().get(2)?, [3.0, 0.0, 0.0]);
    /// # Ok::<(), meshstore::Error>(())
    /// ```
    ///
    /// # Errors
    /// - `Damaged` or `Io`: the array of coordinates cannot be read from the store.
    /// - `Limit`: there is no memory for the copy.
    pub fn points_mut(&mut self) -> Result<&mut [[f64; 3]]> {
        self.edit().points.make_mut()
    }

    /// Moves all the nodes.
    ///
    /// ```
    /// # use meshstore::*;
    /// # let steel = Body::new("steel", vec![Block::new(CellType::LINE2, vec![0, 1, 1, 2])?]);
    /// # let mut part = Part::new("bar", vec![[0.0; 3], [1.0, 0.0, 0.0], [3.0, 0.0, 0.0]], vec![steel])?;
    /// // `part` has nodes at x = 0, 1 and 3, and two line elements.
    /// part.set_points(vec![[0.0, 0.0, 0.0], [0.0, 1.0, 0.0], [0.0, 3.0, 0.0]])?;
    /// assert_eq!(part.points().get(1)?, [0.0, 1.0, 0.0]);
    /// # Ok::<(), meshstore::Error>(())
    /// ```
    ///
    /// # Errors
    /// - `Invalid`: there is not one point for each node.
    pub fn set_points(&mut self, points: impl Into<Array<[f64; 3]>>) -> Result<()> {
        let points = points.into();
        self.require_count(Kind::Node, points.len(), "points")?;
        self.edit().points = points;
        Ok(())
    }

    /// Moves one node.
    ///
    /// # Errors
    /// - `NotFound`: no node has that id.
    /// - `Damaged` or `Io`: an array of ids or coordinates cannot be read from the store.
    pub fn move_node(&mut self, id: Id, point: [f64; 3]) -> Result<()> {
        let node = self.find(Kind::Node, id)?.ok_or_else(|| error!(NotFound, "{} has no node {id}", self.place()))?;
        self.points_mut()?[node.index() as usize] = point;
        Ok(())
    }

    /// The ids of its nodes.
    pub fn node_ids(&self) -> &Ids {
        &self.0.mesh.node_ids
    }

    /// The label of the [`GeometricEntity`](crate::GeometricEntity) that each node lies on.
    pub fn node_entities(&self) -> Option<&Labels> {
        self.0.mesh.node_entities.as_ref()
    }

    /// Its bodies.
    pub fn bodies(&self) -> &[Body] {
        &self.0.mesh.bodies
    }

    /// The body of that name.
    pub fn body(&self, name: &str) -> Option<&Body> {
        self.bodies().get(self.body_position(name)?)
    }

    /// The blocks of all its bodies, in order.
    ///
    /// ```
    /// # use meshstore::*;
    /// # let steel = Body::new("steel", vec![Block::new(CellType::LINE2, vec![0, 1, 1, 2])?]);
    /// # let part = Part::new("bar", vec![[0.0; 3], [1.0, 0.0, 0.0], [3.0, 0.0, 0.0]], vec![steel])?;
    /// // `part` has nodes at x = 0, 1 and 3, and two line elements.
    /// let block = part.blocks().next().unwrap();
    /// assert_eq!(*block.cell_type(), CellType::LINE2);
    /// assert_eq!(*block.connectivity()?, [0, 1, 1, 2]);
    /// # Ok::<(), meshstore::Error>(())
    /// ```
    pub fn blocks(&self) -> impl Iterator<Item = &Block> + Clone {
        self.bodies().iter().flat_map(Body::blocks)
    }

    /// The blocks of one kind, in order of index.
    pub fn blocks_of(&self, kind: Kind) -> impl Iterator<Item = BlockPlace<'_>> + Clone {
        self.0.mesh.blocks_of(kind)
    }

    /// The block that holds a cell, or the element of a side.
    ///
    /// # Errors
    /// - `Invalid`: there is no such cell.
    pub fn block_of(&self, cell: Handle) -> Result<BlockPlace<'_>> {
        self.0.mesh.block_of(cell.kind().indexed_as(), cell.index()).context(|| self.place())
    }

    /// Which elements were refined into which.
    pub fn hierarchy(&self) -> Option<&Hierarchy> {
        self.0.mesh.hierarchy.as_ref()
    }

    /// The table from ids of one kind to indices. It is built on first use.
    ///
    /// # Errors
    /// - `Invalid`: the kind has no ids, as faces, edges and sets have none.
    /// - `Damaged` or `Io`: an array of ids cannot be read from the store.
    pub fn lookup(&self, kind: Kind) -> Result<Arc<IdLookup>> {
        self.0.mesh.lookup(kind, self.home().as_ref()).context(|| self.place())
    }

    /// The entity with that id. For many, keep the [`lookup`](Self::lookup).
    ///
    /// ```
    /// # use meshstore::*;
    /// # let steel = Body::new("steel", vec![Block::new(CellType::LINE2, vec![0, 1, 1, 2])?]);
    /// # let part = Part::new("bar", vec![[0.0; 3], [1.0, 0.0, 0.0], [3.0, 0.0, 0.0]], vec![steel])?;
    /// // `part` has nodes at x = 0, 1 and 3, and two line elements.
    /// assert_eq!(part.find(Kind::Element, Id(2))?, Some(Handle::element(1)));
    /// assert_eq!(part.find(Kind::Element, Id(9))?, None);
    /// # Ok::<(), meshstore::Error>(())
    /// ```
    ///
    /// # Errors
    /// - `Invalid`: the kind has no ids, as faces, edges and sets have none.
    /// - `Damaged` or `Io`: an array of ids cannot be read from the store.
    pub fn find(&self, kind: Kind, id: Id) -> Result<Option<Handle>> {
        Ok(self.lookup(kind)?.get(id).map(|index| Handle::new(kind, index)))
    }

    /// The id of a node or a cell, or of the element of a side.
    ///
    /// ```
    /// # use meshstore::*;
    /// # let steel = Body::new("steel", vec![Block::new(CellType::LINE2, vec![0, 1, 1, 2])?]);
    /// # let part = Part::new("bar", vec![[0.0; 3], [1.0, 0.0, 0.0], [3.0, 0.0, 0.0]], vec![steel])?;
    /// // `part` has nodes at x = 0, 1 and 3, and two line elements.
    /// assert_eq!(part.id(Handle::node(0))?, Id(1));
    /// # Ok::<(), meshstore::Error>(())
    /// ```
    ///
    /// # Errors
    /// - `Invalid`: there is no such entity.
    /// - `Damaged` or `Io`: its id cannot be read from the store.
    pub fn id(&self, entity: Handle) -> Result<Id> {
        if entity.kind() == Kind::Node {
            return self.node_ids().get(entity.index() as usize).map(Id).context(|| self.place());
        }
        let at = self.block_of(entity)?;
        at.block.ids.get((entity.index() - at.first) as usize).map(Id)
    }

    /// The ids of all the entities of one kind, in order of index.
    ///
    /// ```
    /// # use meshstore::*;
    /// # let steel = Body::new("steel", vec![Block::new(CellType::LINE2, vec![0, 1, 1, 2])?]);
    /// # let part = Part::new("bar", vec![[0.0; 3], [1.0, 0.0, 0.0], [3.0, 0.0, 0.0]], vec![steel])?;
    /// // `part` has nodes at x = 0, 1 and 3, and two line elements.
    /// let ids = part.ids(Kind::Node)?;
    /// assert_eq!(*ids.view()?.to_flat(), [1, 2, 3]);
    /// # Ok::<(), meshstore::Error>(())
    /// ```
    ///
    /// # Errors
    /// - `Damaged` or `Io`: an array of ids cannot be read from the store.
    pub fn ids(&self, kind: Kind) -> Result<Ids> {
        let lists: Vec<_> = self.0.mesh.id_lists(kind).collect();
        if let [only] = lists[..] {
            return Ok(only.clone());
        }
        let mut all = SequenceBuilder::new();
        for list in lists {
            all.append(list)?;
        }
        Ok(all.finish())
    }

    /// The type and the nodes of a cell, or of a face or an edge of an element.
    ///
    /// ```
    /// # use meshstore::*;
    /// # let steel = Body::new("steel", vec![Block::new(CellType::LINE2, vec![0, 1, 1, 2])?]);
    /// # let part = Part::new("bar", vec![[0.0; 3], [1.0, 0.0, 0.0], [3.0, 0.0, 0.0]], vec![steel])?;
    /// // `part` has nodes at x = 0, 1 and 3, and two line elements.
    /// let (cell_type, nodes) = part.nodes_of(Handle::element(1))?;
    /// assert_eq!(cell_type, CellType::LINE2);
    /// assert_eq!(nodes, [1, 2]);
    /// # Ok::<(), meshstore::Error>(())
    /// ```
    ///
    /// # Errors
    /// - `Invalid`: there is no such cell, or it has no such side.
    /// - `Damaged` or `Io`: the connectivity cannot be read from the store.
    pub fn nodes_of(&self, entity: Handle) -> Result<(CellType, Vec<u32>)> {
        let at = self.block_of(entity)?;
        let cell_type = &at.block.cell_type;
        let (cells, row) = at.block.cells_around((entity.index() - at.first) as usize)?;
        let nodes = cells.nodes(row);
        let Some(side) = entity.side() else { return Ok((cell_type.clone(), nodes.to_vec())) };
        let missing = || error!(Invalid, "a {cell_type} has no {} {side}", entity.kind());
        let by = if entity.kind() == Kind::Face { Constituent::Face } else { Constituent::Edge };
        if by == Constituent::Face && cell_type.shape() == Shape::Polyhedron {
            let face = cells.faces(row).nth(side as usize).ok_or_else(missing)?;
            return Ok((CellType::POLYGON, face.to_vec()));
        }
        let (side_type, places) = cell_type.side_nodes(by, side as usize, nodes.len()).ok_or_else(missing)?;
        Ok((side_type, places.iter().map(|&place| nodes[place]).collect()))
    }

    /// Its sets.
    pub fn sets(&self) -> &Sets {
        self.0.sets.count_against(|| self.home());
        &self.0.sets
    }

    /// Adds a set, or replaces the one of that name.
    ///
    /// ```
    /// # use meshstore::*;
    /// # let steel = Body::new("steel", vec![Block::new(CellType::LINE2, vec![0, 1, 1, 2])?]);
    /// # let mut part = Part::new("bar", vec![[0.0; 3], [1.0, 0.0, 0.0], [3.0, 0.0, 0.0]], vec![steel])?;
    /// // `part` has nodes at x = 0, 1 and 3, and two line elements.
    /// part.put_set(Set::ordered("ends", [Handle::node(0), Handle::node(2)]))?;
    /// assert!(part.sets().get("ends").unwrap().contains(Handle::node(2))?);
    /// # Ok::<(), meshstore::Error>(())
    /// ```
    ///
    /// # Errors
    /// - `Invalid`: the name is empty, or a member is not in the part.
    /// - `NotFound`: a child does not exist.
    pub fn put_set(&mut self, set: Set) -> Result<()> {
        self.put_sets(vec![set])
    }

    /// Adds or replaces sets that may contain or link to one another: all of them, or none.
    ///
    /// # Errors
    /// - `Invalid`: a name is empty, or a member is not in the part.
    /// - `NotFound`: a child does not exist.
    /// - `AlreadyExists`: two of the sets share a name.
    pub fn put_sets(&mut self, sets: Vec<Set>) -> Result<()> {
        let place = self.place();
        let PartData { mesh, sets: own, .. } = self.edit();
        let check = |first: Handle, len, sets| {
            ensure!(first.instance() == 0, Invalid, "{first:?} is outside the part");
            mesh.check_run(first, len, sets)
        };
        Arc::make_mut(own).put(sets, check).context(|| place)
    }

    /// Takes out a set, with the links to it and its place in other sets.
    ///
    /// # Errors
    /// - `NotFound`: there is no such set.
    /// - `Damaged` or `Io`: another set cannot be read from the store.
    pub fn remove_set(&mut self, name: &str) -> Result<Set> {
        Arc::make_mut(&mut self.edit().sets).remove(name, 0)
    }

    /// The values on its entities that all its instances share.
    pub fn fields(&self) -> &Fields {
        &self.0.fields
    }

    /// Its [`fields`](Self::fields), through the view that steps and assemblies also give.
    pub fn variables(&self) -> Variables {
        Variables::time_independent(vec![Holder::new(self.fields(), Sizes::Entities(self.0.mesh.counts))])
    }

    /// The values on its entities, for changing.
    ///
    /// ```
    /// # use meshstore::*;
    /// # let steel = Body::new("steel", vec![Block::new(CellType::LINE2, vec![0, 1, 1, 2])?]);
    /// # let mut part = Part::new("bar", vec![[0.0; 3], [1.0, 0.0, 0.0], [3.0, 0.0, 0.0]], vec![steel])?;
    /// // `part` has nodes at x = 0, 1 and 3, and two line elements.
    /// const AREA: Variable<f64> = Variable::new("AREA").on(Location::Elements);
    /// part.fields_mut().set(AREA, vec![0.5, 0.25])?;
    /// assert_eq!(*part.fields().view(AREA)?, [0.5, 0.25]);
    /// # Ok::<(), meshstore::Error>(())
    /// ```
    pub fn fields_mut(&mut self) -> FieldsMut<'_> {
        let data = self.edit();
        FieldsMut::new(&mut data.fields, Sizes::Entities(data.mesh.counts))
    }

    /// Its own values.
    pub fn attributes(&self) -> &Attributes {
        &self.0.attributes
    }

    /// Its own values, for changing.
    pub fn attributes_mut(&mut self) -> &mut Attributes {
        &mut self.edit().attributes
    }

    /// The values of the body of that name, for changing.
    ///
    /// # Errors
    /// - `NotFound`: there is no such body.
    pub fn body_attributes_mut(&mut self, name: &str) -> Result<&mut Attributes> {
        let position = self.body_position(name);
        let position = position.ok_or_else(|| error!(NotFound, "{} has no body {name:?}", self.place()))?;
        // Nothing that is derived depends on attributes, so the caches stay.
        Ok(&mut Arc::make_mut(&mut self.edit().mesh).bodies[position].attributes)
    }

    /// Whether every index and id means the same entity in both parts, wherever their nodes are.
    ///
    /// # Errors
    /// - `Damaged` or `Io`: an array that has to be compared cannot be read from the store.
    pub fn same_entities(&self, other: &Self) -> Result<bool> {
        self.0.mesh.same_entities(&other.0.mesh)
    }

    /// Takes the part's arrays out of memory, unless they are borrowed or the part is in no model. They come back
    /// when touched.
    ///
    /// # Errors
    /// - `Io`: the spool file cannot be written. Nothing is lost.
    pub fn spool(&self) -> Result<()> {
        self.0.mesh.forget();
        self.0.caches.clear();
        self.0.sets.forget();
        self.spool_arrays()
    }

    /// How an error names it.
    pub(crate) fn place(&self) -> String {
        format!("part {:?}", self.name())
    }

    pub(crate) fn home(&self) -> Option<Home> {
        lock(&self.0.home).clone()
    }

    /// Its data for changing, copied first if it is shared. What depends on the coordinates is forgotten.
    pub(crate) fn edit(&mut self) -> &mut PartData {
        let data = Arc::make_mut(&mut self.0);
        data.caches.reset();
        data
    }

    /// Its mesh for changing, copied first if it is shared. Everything derived is forgotten.
    pub(crate) fn edit_mesh(&mut self) -> &mut Mesh {
        let mesh = Arc::make_mut(&mut self.edit().mesh);
        mesh.forget();
        mesh
    }

    fn require_count(&self, kind: Kind, len: usize, noun: &str) -> Result<()> {
        let count = self.count(kind);
        ensure!(len == count as usize, Invalid, "{}: there are {len} {noun} for {count} {kind}s", self.place());
        Ok(())
    }
}

impl HoldsArrays for Part {
    fn arrays<'a>(&'a self, visit: &mut dyn FnMut(&'a Arc<Blob>, Grain)) {
        self.0.points.arrays(visit);
        self.0.mesh.arrays(visit);
        self.0.sets.arrays(visit);
        self.0.fields.arrays(visit);
    }
}

impl fmt::Debug for Part {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "Part({:?}, {} nodes, {} elements)", self.name(), self.count(Kind::Node), self.count(Kind::Element))
    }
}
