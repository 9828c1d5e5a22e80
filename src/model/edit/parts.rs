//! Adding, replacing and removing a model's parts, and editing its independent entities.

use std::sync::Arc;

use super::gate::Edit;
use crate::{
    entity::{Id, Kind},
    error::{Context, Result, ensure, error},
    model::{
        configuration::{Dropped, Slot},
        model::Model,
    },
    part::{Moves, Part, PartBuilder, UndefinedNodes},
    topology::Transform,
};

impl Model {
    /// Adds a part, and places it once under its own name.
    ///
    /// ```
    /// use meshstore::{Kind, Model, Part};
    ///
    /// let mut model = Model::new();
    /// model.add_part(Part::new("sensors", vec![[0.0; 3], [1.0, 0.0, 0.0]], Vec::new())?)?;
    /// assert_eq!(model.assembly()?.instance("sensors")?.count(Kind::Node), 2);
    /// # Ok::<(), meshstore::Error>(())
    /// ```
    ///
    /// # Errors
    /// - `AlreadyExists`: a part or an instance has that name, or one of its sets would answer to the name of another.
    /// - `Invalid`: the name is empty, or the part is that of independent cells which borrow nodes.
    /// - `Limit`: there are too many instances, or no ids are left.
    /// - `Io`: the part's arrays cannot be written to the store or the spool.
    pub fn add_part(&mut self, part: Part) -> Result<()> {
        let name = part.name().to_string();
        self.configuration()?.check_instance_name(&name)?;
        let slot = self.slot_for_new_part(part)?;
        self.edit_configuration(|configuration, array_owner| {
            configuration.parts.insert(&name, slot)?;
            configuration.add_instance(&name, &name, Transform::IDENTITY, None, array_owner)
        })
    }

    /// Adds a part without placing it.
    ///
    /// ```
    /// use meshstore::{Kind, Model, Part, Transform};
    ///
    /// let mut model = Model::new();
    /// model.define_part(Part::new("rivet", vec![[0.0; 3]], Vec::new())?)?;
    /// assert_eq!(model.assembly()?.count(Kind::Node), 0);
    /// model.add_instance("rivet", "left", Transform::IDENTITY)?;
    /// assert_eq!(model.assembly()?.count(Kind::Node), 1);
    /// # Ok::<(), meshstore::Error>(())
    /// ```
    ///
    /// # Errors
    /// - `AlreadyExists`: a part has that name.
    /// - `Invalid`: the name is empty, or the part is that of independent cells which borrow nodes.
    /// - `Io`: the part's arrays cannot be written to the store or the spool.
    pub fn define_part(&mut self, part: Part) -> Result<()> {
        let name = part.name().to_string();
        let slot = self.slot_for_new_part(part)?;
        self.edit_configuration(|configuration, _| configuration.parts.insert(&name, slot).map(drop))
    }

    /// Takes out a part with all its instances. The steps so far keep their mesh.
    ///
    /// ```
    /// # use meshstore::*;
    /// # let steel = Body::new("steel", vec![Block::new(CellType::LINE2, vec![0, 1, 1, 2])?]);
    /// # let part = Part::new("bar", vec![[0.0; 3], [1.0, 0.0, 0.0], [3.0, 0.0, 0.0]], vec![steel])?;
    /// # let mut model = Model::new();
    /// # model.add_part(part)?;
    /// // `model` has the part "bar": nodes at x = 0, 1 and 3, and two line elements.
    /// model.put_set(Set::ordered("ends", [Handle::node(0), Handle::node(2)]))?;
    /// let dropped = model.remove_part("bar")?;
    /// assert_eq!(dropped.members, [("ends".to_string(), 2)]);
    /// # Ok::<(), meshstore::Error>(())
    /// ```
    ///
    /// # Errors
    /// - `NotFound`: there is no such part.
    /// - `Damaged` or `Io`: something that refers to the part cannot be read from the store.
    pub fn remove_part(&mut self, name: &str) -> Result<Dropped> {
        self.edit_configuration(|configuration, array_owner| {
            configuration.remove_part(configuration.part_serial(name)?, array_owner)
        })
    }

    /// Puts another part in the place, and under the name, of this one. The steps so far keep their mesh, and so do
    /// the other configurations.
    ///
    /// If both have the [same entities](Part::same_entities), all that refers to them stays. Otherwise the old
    /// entities leave the configuration's sets, along with the independent cells and the instances' values on them,
    /// and the next step does not inherit the values on them.
    ///
    /// ```
    /// # use meshstore::*;
    /// # let steel = Body::new("steel", vec![Block::new(CellType::LINE2, vec![0, 1, 1, 2])?]);
    /// # let part = Part::new("bar", vec![[0.0; 3], [1.0, 0.0, 0.0], [3.0, 0.0, 0.0]], vec![steel])?;
    /// # let mut model = Model::new();
    /// # model.add_part(part)?;
    /// // `model` has the part "bar": nodes at x = 0, 1 and 3, and two line elements.
    /// model.add_step(1.0)?;
    /// model.replace_part("bar", Part::new("finer", vec![[0.0; 3]; 5], Vec::new())?)?;
    /// assert_eq!(model.part("bar")?.count(Kind::Node), 5);
    /// assert_eq!(model.steps().last()?.assembly()?.count(Kind::Node), 3);
    /// # Ok::<(), meshstore::Error>(())
    /// ```
    ///
    /// # Errors
    /// - `NotFound`: there is no such part.
    /// - `AlreadyExists`: one of the new part's sets would answer to the name of another.
    /// - `Invalid`: the new part is that of independent cells which borrow nodes.
    /// - `Damaged` or `Io`: something that refers to the part cannot be read from the store.
    /// - `Io`: the new arrays cannot be written to the store or the spool.
    pub fn replace_part(&mut self, name: &str, part: Part) -> Result<Dropped> {
        self.configuration()?.part_serial(name)?;
        // A damaged part has nothing in common with its replacement.
        let has_same_entities = self.part(name).and_then(|old| old.same_entities(&part)).unwrap_or(false);
        let unmoved = Moves::default();
        self.swap_part(name, part, has_same_entities.then_some(&unmoved))
    }

    /// Edits a copy of a part, such as its sets or values, and then [replaces](Self::replace_part) the part by it.
    ///
    /// ```
    /// # use meshstore::*;
    /// # let steel = Body::new("steel", vec![Block::new(CellType::LINE2, vec![0, 1, 1, 2])?]);
    /// # let part = Part::new("bar", vec![[0.0; 3], [1.0, 0.0, 0.0], [3.0, 0.0, 0.0]], vec![steel])?;
    /// # let mut model = Model::new();
    /// # model.add_part(part)?;
    /// // `model` has the part "bar": nodes at x = 0, 1 and 3, and two line elements.
    /// model.edit_part("bar", |part| part.put_set(Set::ordered("tip", [Handle::node(2)])))?;
    /// assert_eq!(model.assembly()?.set("bar.tip")?.len(), 1);
    /// # Ok::<(), meshstore::Error>(())
    /// ```
    ///
    /// # Errors
    /// - Whatever `edit` returns.
    /// - `NotFound`: there is no such part.
    /// - `AlreadyExists`: one of the part's sets would answer to the name of another.
    /// - `Damaged` or `Io`: the part, or something that refers to it, cannot be read from the store.
    /// - `Io`: new arrays cannot be written to the store or the spool.
    pub fn edit_part(&mut self, name: &str, edit: impl FnOnce(&mut Part) -> Result<()>) -> Result<Dropped> {
        let mut part = self.part(name)?.clone();
        edit(&mut part)?;
        self.replace_part(name, part)
    }

    /// [Decouples](Part::decouple) a part, edits its nodes and cells, and builds it again. Sets, values and
    /// independent cells follow the entities that remain. The steps so far keep their mesh and their values; if any
    /// entity or cell has changed, the next step does not inherit those, and the result lists them.
    ///
    /// ```
    /// # use meshstore::*;
    /// # let steel = Body::new("steel", vec![Block::new(CellType::LINE2, vec![0, 1, 1, 2])?]);
    /// # let part = Part::new("bar", vec![[0.0; 3], [1.0, 0.0, 0.0], [3.0, 0.0, 0.0]], vec![steel])?;
    /// # let mut model = Model::new();
    /// # model.add_part(part)?;
    /// // `model` has the part "bar": nodes at x = 0, 1 and 3, and two line elements.
    /// model.rebuild_part("bar", |builder| {
    ///     builder.add_node(Id(4), [5.0, 0.0, 0.0]);
    ///     builder.add_element("steel", CellType::LINE2, Id(3), [Id(3), Id(4)])
    /// })?;
    /// assert_eq!(model.part("bar")?.count(Kind::Element), 3);
    /// # Ok::<(), meshstore::Error>(())
    /// ```
    ///
    /// # Errors
    /// - Whatever `edit` returns.
    /// - `NotFound`: there is no such part.
    /// - `Invalid`: a cell uses a node that is not defined.
    /// - `AlreadyExists`: two nodes, or two cells of one kind, share an id.
    /// - `Damaged` or `Io`: the part, or something that refers to it, cannot be read from the store.
    /// - `Io`: the new arrays cannot be written to the store or the spool.
    pub fn rebuild_part(&mut self, name: &str, edit: impl FnOnce(&mut PartBuilder) -> Result<()>) -> Result<Dropped> {
        let old = self.part(name)?.clone();
        let mut builder = old.decouple()?;
        edit(&mut builder)?;
        let followed = builder.is_decoupled_from(&old);
        let (part, moves) = builder.pack(UndefinedNodes::AreErrors)?;
        self.swap_part(name, part, followed.then_some(&moves))
    }

    /// The coordinates of a part, for moving its nodes. They are copied first if anything else shares them, and the
    /// steps so far keep their mesh.
    ///
    /// ```
    /// # use meshstore::*;
    /// # let steel = Body::new("steel", vec![Block::new(CellType::LINE2, vec![0, 1, 1, 2])?]);
    /// # let part = Part::new("bar", vec![[0.0; 3], [1.0, 0.0, 0.0], [3.0, 0.0, 0.0]], vec![steel])?;
    /// # let mut model = Model::new();
    /// # model.add_part(part)?;
    /// // `model` has the part "bar": nodes at x = 0, 1 and 3, and two line elements.
    /// for point in model.points_mut("bar")? {
    ///     point[0] *= 1000.0;
    /// }
    /// assert_eq!(model.assembly()?.point(Handle::node(2))?, [3000.0, 0.0, 0.0]);
    /// # Ok::<(), meshstore::Error>(())
    /// ```
    ///
    /// # Errors
    /// - `NotFound`: there is no such part.
    /// - `Damaged` or `Io`: the part cannot be read from the store.
    pub fn points_mut(&mut self, part: &str) -> Result<&mut [[f64; 3]]> {
        let serial = self.configuration()?.part_serial(part)?;
        self.part(part)?;
        let (configuration, _) = self.lend_configuration(Edit::MoveInPlace)?;
        configuration.parts.item_mut(serial)?.part.make_mut()?.points_mut()
    }

    /// Moves the node with that id in its part, in the part's own coordinates; see [`points_mut`](Self::points_mut).
    ///
    /// ```
    /// # use meshstore::*;
    /// # let steel = Body::new("steel", vec![Block::new(CellType::LINE2, vec![0, 1, 1, 2])?]);
    /// # let part = Part::new("bar", vec![[0.0; 3], [1.0, 0.0, 0.0], [3.0, 0.0, 0.0]], vec![steel])?;
    /// # let mut model = Model::new();
    /// # model.add_part(part)?;
    /// // `model` has the part "bar": nodes at x = 0, 1 and 3, and two line elements.
    /// model.move_node("bar", Id(3), [3.0, 0.5, 0.0])?;
    /// assert_eq!(model.part("bar")?.points().get(2)?, [3.0, 0.5, 0.0]);
    /// # Ok::<(), meshstore::Error>(())
    /// ```
    ///
    /// # Errors
    /// - `NotFound`: there is no such part, or no node of it has that id.
    /// - `Damaged` or `Io`: the part cannot be read from the store.
    pub fn move_node(&mut self, part: &str, id: Id, point: [f64; 3]) -> Result<()> {
        let node =
            self.part(part)?.find(Kind::Node, id)?.ok_or_else(|| error!(NotFound, "part {part:?} has no node {id}"))?;
        self.points_mut(part)?[node.index() as usize] = point;
        Ok(())
    }

    /// Puts the nodes of a part of the current configuration in the [classified order](Part::classified). Sets,
    /// values and independent cells follow them. The steps so far keep their mesh, and so do other configurations.
    ///
    /// # Errors
    /// - `NotFound`: there is no such part.
    /// - `Damaged` or `Io`: the part, or something that refers to it, cannot be read from the store.
    pub fn classify_part(&mut self, name: &str) -> Result<()> {
        let old = self.part(name)?;
        let (part, moves) = old.with_node_order(old.node_classes()?.order())?;
        if !moves.is_empty() {
            self.swap_part(name, part, Some(&moves))?;
        }
        Ok(())
    }

    /// Edits the current configuration's independent nodes and cells. In the builder, cells may use the assembly id
    /// of any instance's node. Sets and values follow the entities that remain.
    ///
    /// ```
    /// use meshstore::{CellType, Id, Kind, Model, Part, Transform};
    ///
    /// let mut model = Model::new();
    /// model.add_part(Part::new("ball", vec![[0.0; 3]], Vec::new())?)?;
    /// model.add_instance("ball", "other", Transform::translation([1.0, 0.0, 0.0]))?;
    /// model.edit_independent(|cells| cells.add_element("contact", CellType::LINE2, Id(1), [Id(1), Id(2)]))?;
    /// assert_eq!(model.assembly()?.count(Kind::Element), 1);
    /// # Ok::<(), meshstore::Error>(())
    /// ```
    ///
    /// # Errors
    /// - Whatever `edit` returns.
    /// - `AlreadyExists`: an id is taken.
    /// - `Invalid`: a cell uses a node that is not defined.
    /// - `Damaged` or `Io`: a part whose nodes are used cannot be read from the store.
    pub fn edit_independent(&mut self, edit: impl FnOnce(&mut PartBuilder) -> Result<()>) -> Result<Dropped> {
        let mut builder = self.configuration()?.decouple_independent()?;
        edit(&mut builder)?;
        self.edit_entities(|configuration, array_owner| configuration.rebuild_independent(builder, array_owner))
    }

    /// Puts `part` in the place of the one of that name, whose entities went where `moves` says or are all gone.
    fn swap_part(&mut self, name: &str, part: Part, moves: Option<&Moves>) -> Result<Dropped> {
        let part = if part.name() == name { part } else { part.with_name(name) };
        let slot = match self.slot_holding(&part)? {
            Some(slot) => slot,
            None => self.configuration()?.slot(name)?.succeeded_by(part, &self.array_owner)?,
        };
        self.edit_entities(|configuration, array_owner| {
            let serial = configuration.part_serial(name)?;
            configuration.replace_part(serial, slot, moves, array_owner).context(|| format!("part {name:?}"))
        })
    }

    fn slot_for_new_part(&self, part: Part) -> Result<Slot> {
        self.configuration()?.check_part_name(part.name())?;
        match self.slot_holding(&part)? {
            Some(slot) => Ok(slot),
            None => Slot::new(part, &self.array_owner),
        }
    }

    /// The slot in which a configuration already holds this very part, so that both can share one record.
    fn slot_holding(&self, part: &Part) -> Result<Option<Slot>> {
        ensure!(part.0.mesh.outside.is_empty(), Invalid, "independent cells that borrow nodes cannot become a part");
        if part.home().is_none() || Arc::strong_count(&part.0) == 1 {
            return Ok(None);
        }
        for configuration in self.configurations.loaded() {
            if let Some(slot) = configuration.parts.get(part.name())?
                && slot.part.peek().is_some_and(|held| Arc::ptr_eq(&held.0, &part.0))
            {
                slot.admit(&self.array_owner)?;
                return Ok(Some(slot.clone()));
            }
        }
        Ok(None)
    }
}
