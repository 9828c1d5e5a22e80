//! The read view of one configuration.

use std::{fmt, sync::Arc};

use crate::{
    array::Lazy,
    entity::{Handle, Id, Index, Kind, PerKind},
    error::{Context, Result, error},
    model::configuration::{Configuration, Instance, Listing, Placement, SetNames, UNREADABLE},
    part::Part,
    topology::{CellType, Shape, Transform},
};

/// One configuration as a single mesh, frozen: later edits to the model do not show in it.
///
/// Every entity has three names. Its [`Id`] is the part's own plus the instance's offset, and is unique among
/// those of its kind. Its [`Index`] counts through the instances in order, then the independent entities. Its
/// [`Handle`] holds the instance and the index in the part. A part is decoded only when a call needs it.
///
/// Long lists of parts, instances and sets are read piece by piece too, so a look-up among many costs about as much
/// as among few. The calls that list parts and instances cannot fail; see [`preload`](Self::preload).
///
/// ```
/// use meshstore::{Block, Body, CellType, Id, Index, Kind, Model, Part, Transform};
///
/// let bar = Body::new("steel", vec![Block::new(CellType::LINE2, vec![0, 1])?]);
/// let mut model = Model::new();
/// model.add_part(Part::new("bar", vec![[0.0; 3], [1.0, 0.0, 0.0]], vec![bar])?)?;
/// model.add_instance("bar", "upper", Transform::translation([0.0, 0.0, 5.0]))?;
///
/// let assembly = model.assembly()?;
/// let node = assembly.at(Kind::Node, Index(3))?;
/// assert_eq!((assembly.id(node)?, assembly.point(node)?), (Id(4), [1.0, 0.0, 5.0]));
/// assert_eq!((assembly.instance_of(node)?.name(), node.index()), ("upper", 1));
/// # Ok::<(), meshstore::Error>(())
/// ```
#[derive(Clone)]
pub struct Assembly {
    name: Arc<str>,
    pub(crate) configuration: Arc<Configuration>,
    pub(crate) set_names: SetNames,
}

impl Assembly {
    pub(crate) fn new(name: &str, configuration: &Lazy<Configuration>) -> Result<Self> {
        let configuration = configuration.shared().context(|| format!("configuration {name:?}"))?.clone();
        Ok(Self { name: name.into(), configuration, set_names: SetNames::Usual })
    }

    /// The name of its configuration.
    pub fn name(&self) -> &str {
        &self.name
    }

    /// The number of its nodes, elements, conditions or geometries. This reads nothing.
    ///
    /// ```
    /// # use meshstore::*;
    /// # let steel = Body::new("steel", vec![Block::new(CellType::LINE2, vec![0, 1, 1, 2])?]);
    /// # let part = Part::new("bar", vec![[0.0; 3], [1.0, 0.0, 0.0], [3.0, 0.0, 0.0]], vec![steel])?;
    /// # let mut model = Model::new();
    /// # model.add_part(part)?;
    /// # model.add_instance("bar", "upper", Transform::translation([0.0, 0.0, 5.0]))?;
    /// # let assembly = model.assembly()?;
    /// // A part with nodes at x = 0, 1 and 3 and two line elements, placed as "bar" and, at z = 5, as "upper".
    /// assert_eq!(assembly.count(Kind::Node), 6);
    /// assert_eq!(assembly.count(Kind::Element), 4);
    /// # Ok::<(), meshstore::Error>(())
    /// ```
    pub fn count(&self, kind: Kind) -> u64 {
        self.configuration.totals().counts.get(kind).copied().unwrap_or(0)
    }

    /// The number of its elements and conditions of dimension 0, 1, 2 and 3. This reads nothing.
    pub fn cells_by_dimension(&self) -> [u64; 4] {
        self.configuration.totals().cells
    }

    /// Reads the lists of its parts and instances, but no part. Call this before listing them, in order to learn of
    /// damage: where its record cannot be read, a listed part or instance is named `<unreadable>`, has no entities,
    /// and fails every call that can fail.
    ///
    /// ```
    /// let assembly = meshstore::Model::new().assembly()?;
    /// assert_eq!(assembly.preload()?.instances().count(), 0);
    /// # Ok::<(), meshstore::Error>(())
    /// ```
    ///
    /// # Errors
    /// - `Damaged` or `Io`: one of those lists cannot be read from the store.
    pub fn preload(&self) -> Result<&Self> {
        self.configuration.preload().context(|| format!("configuration {:?}", self.name))?;
        Ok(self)
    }

    /// The number of its instances, without the independent entities. This reads nothing.
    pub fn instance_count(&self) -> usize {
        self.configuration.instances.len()
    }

    /// Whether it has a part of that name. The part is not decoded.
    ///
    /// # Errors
    /// - `Damaged` or `Io`: the list of parts cannot be read from the store.
    pub fn has_part(&self, name: &str) -> Result<bool> {
        self.configuration.parts.contains(name)
    }

    /// The instances that place a part, in order.
    ///
    /// # Errors
    /// - `NotFound`: there is no such part.
    /// - `Damaged` or `Io`: the list of instances cannot be read from the store.
    pub fn instances_of(&self, part: &str) -> Result<Vec<Instance<'_>>> {
        self.configuration.instances_of_part(self.configuration.part_serial(part)?)
    }

    /// Whether each of its handles means the same entity in `other`, wherever the nodes are. The other may have more.
    ///
    /// # Errors
    /// - `Damaged` or `Io`: a part that has to be compared cannot be read from the store.
    pub fn same_entities_in(&self, other: &Self) -> Result<bool> {
        let (ours, theirs) = (&*self.configuration, &*other.configuration);
        for instance in ours.instances_not_shared_with(theirs)?.into_iter().chain(self.independent()) {
            match theirs.instance_at(instance.position)? {
                Some(twin) if twin.name == instance.name && instance.same_entities(&twin)? => {}
                _ => return Ok(false),
            }
        }
        Ok(true)
    }

    /// The names of its parts, placed or not.
    pub fn part_names(&self) -> impl ExactSizeIterator<Item = &str> {
        let parts = &self.configuration.parts;
        (0..parts.len()).map(|position| match parts.at(position) {
            Ok(Some(entry)) => entry.name(),
            _ => UNREADABLE,
        })
    }

    /// The part of that name, which is decoded on first use.
    ///
    /// # Errors
    /// - `NotFound`: there is no such part.
    /// - `Damaged` or `Io`: the part cannot be read from the store.
    pub fn part(&self, name: &str) -> Result<&Part> {
        self.configuration.part(name)
    }

    /// Its instances, in order.
    ///
    /// ```
    /// # use meshstore::*;
    /// # let steel = Body::new("steel", vec![Block::new(CellType::LINE2, vec![0, 1, 1, 2])?]);
    /// # let part = Part::new("bar", vec![[0.0; 3], [1.0, 0.0, 0.0], [3.0, 0.0, 0.0]], vec![steel])?;
    /// # let mut model = Model::new();
    /// # model.add_part(part)?;
    /// # model.add_instance("bar", "upper", Transform::translation([0.0, 0.0, 5.0]))?;
    /// # let assembly = model.assembly()?;
    /// // A part with nodes at x = 0, 1 and 3 and two line elements, placed as "bar" and, at z = 5, as "upper".
    /// let names: Vec<_> = assembly.instances().map(|instance| instance.name()).collect();
    /// assert_eq!(names, ["bar", "upper"]);
    /// # Ok::<(), meshstore::Error>(())
    /// ```
    pub fn instances(&self) -> impl Iterator<Item = Instance<'_>> + Clone {
        let configuration = &*self.configuration;
        (0..configuration.instances.len() as u32).map(|position| match configuration.instance_at(position) {
            Ok(Some(instance)) => instance,
            _ => Instance::unreadable(configuration, position),
        })
    }

    /// Its instances, then the independent entities if there are any: all that it holds, in order of index.
    pub fn all_instances(&self) -> impl Iterator<Item = Instance<'_>> + Clone {
        self.instances().chain(self.independent())
    }

    /// The nodes and cells that belong to no instance.
    pub fn independent(&self) -> Option<Instance<'_>> {
        self.configuration.independent_instance()
    }

    /// The instance of that name.
    ///
    /// ```
    /// # use meshstore::*;
    /// # let steel = Body::new("steel", vec![Block::new(CellType::LINE2, vec![0, 1, 1, 2])?]);
    /// # let part = Part::new("bar", vec![[0.0; 3], [1.0, 0.0, 0.0], [3.0, 0.0, 0.0]], vec![steel])?;
    /// # let mut model = Model::new();
    /// # model.add_part(part)?;
    /// # model.add_instance("bar", "upper", Transform::translation([0.0, 0.0, 5.0]))?;
    /// # let assembly = model.assembly()?;
    /// // A part with nodes at x = 0, 1 and 3 and two line elements, placed as "bar" and, at z = 5, as "upper".
    /// let upper = assembly.instance("upper")?;
    /// assert_eq!(upper.part_name(), "bar");
    /// assert_eq!(upper.points()?[2], [3.0, 0.0, 5.0]);
    /// # Ok::<(), meshstore::Error>(())
    /// ```
    ///
    /// # Errors
    /// - `NotFound`: there is no such instance.
    /// - `Damaged` or `Io`: the list of instances cannot be read from the store.
    pub fn instance(&self, name: &str) -> Result<Instance<'_>> {
        self.configuration.instance(name)
    }

    /// The instance that holds an entity.
    ///
    /// # Errors
    /// - `Invalid`: there is no instance at the handle's position.
    /// - `Damaged` or `Io`: the list of instances cannot be read from the store.
    pub fn instance_of(&self, entity: Handle) -> Result<Instance<'_>> {
        self.configuration.instance_of(entity)
    }

    /// The entity with that id.
    ///
    /// ```
    /// # use meshstore::*;
    /// # let steel = Body::new("steel", vec![Block::new(CellType::LINE2, vec![0, 1, 1, 2])?]);
    /// # let part = Part::new("bar", vec![[0.0; 3], [1.0, 0.0, 0.0], [3.0, 0.0, 0.0]], vec![steel])?;
    /// # let mut model = Model::new();
    /// # model.add_part(part)?;
    /// # model.add_instance("bar", "upper", Transform::translation([0.0, 0.0, 5.0]))?;
    /// # let assembly = model.assembly()?;
    /// // A part with nodes at x = 0, 1 and 3 and two line elements, placed as "bar" and, at z = 5, as "upper".
    /// let node = assembly.find(Kind::Node, Id(5))?.unwrap();
    /// assert_eq!(assembly.instance_of(node)?.name(), "upper");
    /// assert_eq!(assembly.find(Kind::Node, Id(7))?, None);
    /// # Ok::<(), meshstore::Error>(())
    /// ```
    ///
    /// # Errors
    /// - `Invalid`: the kind has no ids, as faces, edges and sets have none.
    /// - `Damaged` or `Io`: the ids of a part cannot be read from the store.
    pub fn find(&self, kind: Kind, id: Id) -> Result<Option<Handle>> {
        self.configuration.find(kind, id)
    }

    /// The entity at that index. No part is read.
    ///
    /// ```
    /// # use meshstore::*;
    /// # let steel = Body::new("steel", vec![Block::new(CellType::LINE2, vec![0, 1, 1, 2])?]);
    /// # let part = Part::new("bar", vec![[0.0; 3], [1.0, 0.0, 0.0], [3.0, 0.0, 0.0]], vec![steel])?;
    /// # let mut model = Model::new();
    /// # model.add_part(part)?;
    /// # model.add_instance("bar", "upper", Transform::translation([0.0, 0.0, 5.0]))?;
    /// # let assembly = model.assembly()?;
    /// // A part with nodes at x = 0, 1 and 3 and two line elements, placed as "bar" and, at z = 5, as "upper".
    /// assert_eq!(assembly.at(Kind::Node, Index(4))?, assembly.instance("upper")?.handle(Kind::Node, 1));
    /// # Ok::<(), meshstore::Error>(())
    /// ```
    ///
    /// # Errors
    /// - `Invalid`: the kind has no indices, or this one is past the end.
    /// - `Damaged` or `Io`: the list of instances cannot be read from the store.
    pub fn at(&self, kind: Kind, Index(index): Index) -> Result<Handle> {
        let instance = self.configuration.instance_at_index(kind.numbered()?, index)?;
        let instance =
            instance.ok_or_else(|| error!(Invalid, "{kind} index {index} is not among {}", self.count(kind)))?;
        Ok(instance.handle(kind, index.wrapping_sub(instance.first_index(kind).0) as u32))
    }

    /// The index of a node or a cell, or of the element of a side. No part is read.
    ///
    /// ```
    /// # use meshstore::*;
    /// # let steel = Body::new("steel", vec![Block::new(CellType::LINE2, vec![0, 1, 1, 2])?]);
    /// # let part = Part::new("bar", vec![[0.0; 3], [1.0, 0.0, 0.0], [3.0, 0.0, 0.0]], vec![steel])?;
    /// # let mut model = Model::new();
    /// # model.add_part(part)?;
    /// # model.add_instance("bar", "upper", Transform::translation([0.0, 0.0, 5.0]))?;
    /// # let assembly = model.assembly()?;
    /// // A part with nodes at x = 0, 1 and 3 and two line elements, placed as "bar" and, at z = 5, as "upper".
    /// let element = assembly.instance("upper")?.handle(Kind::Element, 0);
    /// assert_eq!(assembly.index(element)?, Index(2));
    /// # Ok::<(), meshstore::Error>(())
    /// ```
    ///
    /// # Errors
    /// - `Invalid`: there is no such entity.
    /// - `Damaged` or `Io`: the list of instances cannot be read from the store.
    pub fn index(&self, entity: Handle) -> Result<Index> {
        let instance = self.instance_of(entity)?;
        instance.require(entity)?;
        Ok(Index(instance.first_index(entity.kind().indexed_as()).0 + u64::from(entity.index())))
    }

    /// The id of a node or a cell, or of the element of a side.
    ///
    /// ```
    /// # use meshstore::*;
    /// # let steel = Body::new("steel", vec![Block::new(CellType::LINE2, vec![0, 1, 1, 2])?]);
    /// # let part = Part::new("bar", vec![[0.0; 3], [1.0, 0.0, 0.0], [3.0, 0.0, 0.0]], vec![steel])?;
    /// # let mut model = Model::new();
    /// # model.add_part(part)?;
    /// # model.add_instance("bar", "upper", Transform::translation([0.0, 0.0, 5.0]))?;
    /// # let assembly = model.assembly()?;
    /// // A part with nodes at x = 0, 1 and 3 and two line elements, placed as "bar" and, at z = 5, as "upper".
    /// let element = assembly.instance("upper")?.handle(Kind::Element, 0);
    /// assert_eq!(assembly.id(element)?, Id(3));
    /// # Ok::<(), meshstore::Error>(())
    /// ```
    ///
    /// # Errors
    /// - `Invalid`: there is no such entity.
    /// - `Damaged` or `Io`: its id cannot be read from the store.
    pub fn id(&self, entity: Handle) -> Result<Id> {
        self.configuration.id(entity)
    }

    /// Where a node is, with its instance's transform applied.
    ///
    /// ```
    /// # use meshstore::*;
    /// # let steel = Body::new("steel", vec![Block::new(CellType::LINE2, vec![0, 1, 1, 2])?]);
    /// # let part = Part::new("bar", vec![[0.0; 3], [1.0, 0.0, 0.0], [3.0, 0.0, 0.0]], vec![steel])?;
    /// # let mut model = Model::new();
    /// # model.add_part(part)?;
    /// # model.add_instance("bar", "upper", Transform::translation([0.0, 0.0, 5.0]))?;
    /// # let assembly = model.assembly()?;
    /// // A part with nodes at x = 0, 1 and 3 and two line elements, placed as "bar" and, at z = 5, as "upper".
    /// let node = assembly.instance("upper")?.handle(Kind::Node, 1);
    /// assert_eq!(assembly.point(node)?, [1.0, 0.0, 5.0]);
    /// # Ok::<(), meshstore::Error>(())
    /// ```
    ///
    /// # Errors
    /// - `Invalid`: there is no such node.
    /// - `Damaged` or `Io`: its part or its coordinates cannot be read from the store.
    pub fn point(&self, node: Handle) -> Result<[f64; 3]> {
        self.configuration.point(node)
    }

    /// The type and the nodes of a cell or a side, with `None` for a missing mid-side node. In a mirrored instance
    /// they are reordered, so that a cell stays positive and a face points outwards.
    ///
    /// ```
    /// # use meshstore::*;
    /// # let steel = Body::new("steel", vec![Block::new(CellType::LINE2, vec![0, 1, 1, 2])?]);
    /// # let part = Part::new("bar", vec![[0.0; 3], [1.0, 0.0, 0.0], [3.0, 0.0, 0.0]], vec![steel])?;
    /// # let mut model = Model::new();
    /// # model.add_part(part)?;
    /// # model.add_instance("bar", "upper", Transform::translation([0.0, 0.0, 5.0]))?;
    /// # let assembly = model.assembly()?;
    /// // A part with nodes at x = 0, 1 and 3 and two line elements, placed as "bar" and, at z = 5, as "upper".
    /// let (cell_type, nodes) = assembly.nodes_of(Handle::element(1))?;
    /// assert_eq!(cell_type, CellType::LINE2);
    /// assert_eq!(nodes, [Some(Handle::node(1)), Some(Handle::node(2))]);
    /// # Ok::<(), meshstore::Error>(())
    /// ```
    ///
    /// # Errors
    /// - `Invalid`: there is no such cell or side.
    /// - `Unsupported`: the instance is mirrored, and the node order of the cell's type is not known.
    /// - `Damaged` or `Io`: the connectivity cannot be read from the store.
    pub fn nodes_of(&self, entity: Handle) -> Result<(CellType, Vec<Option<Handle>>)> {
        let instance = self.instance_of(entity)?;
        let (cell_type, mut nodes) = instance.part()?.nodes_of(entity)?;
        if instance.transform().is_mirror() && cell_type.shape() != Shape::Polyhedron {
            let unknown = || error!(Unsupported, "a {cell_type} cannot be mirrored, as its node order is not known");
            nodes = cell_type.mirror_order(nodes.len()).ok_or_else(unknown)?.iter().map(|&old| nodes[old]).collect();
        }
        Ok((cell_type, nodes.into_iter().map(|node| instance.node(node)).collect::<Result<_>>()?))
    }

    /// One part alone, in its own coordinates and with its own ids. It is seen through the instance of the same
    /// name, or else the first that places it, whose values and whose members of sets it keeps.
    ///
    /// # Errors
    /// - `NotFound`: there is no such part.
    /// - `Damaged` or `Io`: a set cannot be read from the store.
    pub fn of_part(&self, name: &str) -> Result<Self> {
        let chosen = self.instances_of(name)?.into_iter().min_by_key(|instance| instance.name != name);
        let mut placement = Placement::default();
        let mut sets = Lazy::default();
        if let Some(chosen) = chosen {
            placement = chosen.placement.clone();
            let new_place = |member: Handle| {
                let is_sibling = member.kind() == Kind::Set && member.instance() == Handle::INDEPENDENT;
                if is_sibling { Some(member) } else { (member.instance() == chosen.position).then(|| member.placed(0)) }
            };
            sets = Lazy::new(self.own_sets()?.remap(|_| true, new_place)?.list().clone());
        }
        let placement = Placement { part: 0, transform: Transform::IDENTITY, offsets: PerKind::default(), ..placement };
        let mut listing = Listing::default();
        listing.parts.insert(name.into(), self.configuration.slot(name)?.clone());
        listing.instances.insert(chosen.map_or(name, |instance| instance.name).into(), placement);
        Ok(Self { configuration: Arc::new(Configuration::from_listing(listing, None, sets)?), ..self.clone() })
    }
}

impl fmt::Debug for Assembly {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let [nodes, elements] = [Kind::Node, Kind::Element].map(|kind| self.count(kind));
        write!(f, "Assembly({:?}, {nodes} nodes, {elements} elements)", self.name)
    }
}
