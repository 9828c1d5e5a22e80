//! Adjacency, the skin and measures across an assembly.

use std::collections::hash_map::Entry;

use foldhash::HashMap;

use super::Assembly;
use crate::{
    entity::{Handle, Kind, Range},
    error::{Result, ensure},
    model::configuration::Instance,
};

impl Assembly {
    /// The cells of one kind that use a node, independent ones included. See [`NodeCells`](crate::NodeCells), which is
    /// faster for many.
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
    /// let around = assembly.cells_around(Handle::node(1), Kind::Element)?;
    /// assert_eq!(around, [Handle::element(0), Handle::element(1)]);
    /// # Ok::<(), meshstore::Error>(())
    /// ```
    ///
    /// # Errors
    /// - `Invalid`: there is no such node, or `kind` is no kind of cell.
    /// - `Damaged` or `Io`: the connectivity cannot be read from the store.
    pub fn cells_around(&self, node: Handle, kind: Kind) -> Result<Vec<Handle>> {
        ensure!(node.kind() == Kind::Node, Invalid, "{node:?} is no node");
        let instance = self.instance_of(node)?;
        instance.require(node)?;
        let mut users = vec![(instance, node.index())];
        if let Some(independent) = self.independent()
            && let Some(position) = self.position_among_borrowed(independent, node)?
        {
            users.push((independent, independent.count(Kind::Node) + position));
        }
        let mut cells = Vec::new();
        for (user, index) in users {
            cells.extend(user.part()?.node_cells(kind)?.of(index).iter().map(|&cell| user.handle(kind, cell)));
        }
        Ok(cells)
    }

    /// Where a node is among those that the independent cells borrow, if it is one of them.
    fn position_among_borrowed(&self, independent: Instance<'_>, node: Handle) -> Result<Option<u32>> {
        let positions = self.configuration.caches.borrowed_nodes.ask(independent.part()?.home().as_ref(), || {
            let positions: HashMap<Handle, u32> = independent.borrowed_nodes()?.into_iter().zip(0..).collect();
            let bytes = positions.capacity() * size_of::<(Handle, u32)>();
            Ok((positions, bytes))
        })?;
        Ok(positions.get(&node).copied())
    }

    /// The elements of the same instance across each facet of an element. See [`Neighbours`](crate::Neighbours), which
    /// is faster for many.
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
    /// assert_eq!(assembly.neighbours_of(Handle::element(0))?, [Handle::element(1)]);
    /// # Ok::<(), meshstore::Error>(())
    /// ```
    ///
    /// # Errors
    /// - `Invalid`: there is no such element.
    /// - `Damaged` or `Io`: the connectivity cannot be read from the store.
    pub fn neighbours_of(&self, element: Handle) -> Result<Vec<Handle>> {
        ensure!(element.kind() == Kind::Element, Invalid, "{element:?} is no element");
        let instance = self.instance_of(element)?;
        instance.require(element)?;
        Ok(instance.part()?.neighbours()?.of(element.index()).map(|other| element.with_index(other)).collect())
    }

    /// As [`Part::parent_sides`](crate::Part::parent_sides). An independent face also finds the elements of the
    /// instance whose nodes it borrows.
    ///
    /// # Errors
    /// - `Invalid`: there is no such entity.
    /// - `Damaged` or `Io`: the connectivity cannot be read from the store.
    pub fn parent_sides(&self, entity: Handle) -> Result<Vec<Handle>> {
        let instance = self.instance_of(entity)?;
        let corners = instance.part()?.corners_as_side(entity)?;
        let mut nodes = Vec::new();
        for &corner in &corners {
            nodes.extend(instance.node(corner)?);
        }
        let mut sides = Vec::new();
        if let Some(&first) = nodes.first()
            && first.instance() != instance.position
            && nodes.iter().all(|node| node.instance() == first.instance())
        {
            let indices: Vec<u32> = nodes.iter().map(|node| node.index()).collect();
            sides = sides_with(self.instance_of(first)?, &indices)?;
        }
        sides.extend(sides_with(instance, &corners)?);
        Ok(sides)
    }

    /// The [skin](crate::Part::skin) of each instance, and of the independent elements. Instances share no nodes, so
    /// two that touch both keep their faces.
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
    /// // The two end nodes of each bar.
    /// assert_eq!(assembly.skin()?.of_kind(Kind::Node).len(), 4);
    /// # Ok::<(), meshstore::Error>(())
    /// ```
    ///
    /// # Errors
    /// - `Limit`: a boundary side has a number that no [`Handle`] can hold.
    /// - `Damaged` or `Io`: the connectivity cannot be read from the store.
    pub fn skin(&self) -> Result<Range> {
        // The instances of a part have the same skin.
        let mut skins = HashMap::<u64, Range>::default();
        let mut all = Vec::new();
        for instance in self.configuration.all_instances()? {
            let skin = match skins.entry(instance.slot.part.identity()) {
                Entry::Occupied(known) => known.into_mut(),
                Entry::Vacant(new) => new.insert(instance.part()?.skin()?),
            };
            for entity in skin.iter() {
                match entity.kind() {
                    Kind::Node => all.extend(instance.node(entity.index())?),
                    _ => all.push(entity.placed(instance.position)),
                }
            }
        }
        Ok(all.into_iter().collect())
    }

    /// The [measure](crate::Part::measure) of a cell or a side where its instance has placed it. A mirror does not
    /// change the sign. For many, see [`CellBucket::measures`](crate::CellBucket::measures).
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
    /// assert_eq!(assembly.measure(Handle::element(1))?, 2.0);
    /// # Ok::<(), meshstore::Error>(())
    /// ```
    ///
    /// # Errors
    /// - `Invalid`: there is no such cell or side.
    /// - `Unsupported`: its shape is not known.
    /// - `Damaged` or `Io`: the cell or its nodes cannot be read from the store.
    pub fn measure(&self, entity: Handle) -> Result<f64> {
        let instance = self.instance_of(entity)?;
        let part = instance.part()?;
        let (cell_type, nodes) = part.nodes_of(entity)?;
        let mut points = HashMap::default();
        for index in nodes {
            if let Some(node) = instance.node(index)? {
                points.insert(index, self.point(node)?);
            }
        }
        Ok(instance.sign(cell_type.dimension()) * part.measure_with(entity, |node| points.get(&node).copied())?)
    }
}

/// The sides of an instance's elements that have these corners, which are indices in its part.
fn sides_with(instance: Instance<'_>, corners: &[u32]) -> Result<Vec<Handle>> {
    let sides = instance.part()?.sides_with(corners)?;
    Ok(sides.into_iter().map(|side| side.placed(instance.position)).collect())
}
