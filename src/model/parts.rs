//! Adding, replacing and removing a model's parts and instances.

use std::sync::Arc;

use super::{Dropped, Model, Placement, Slot};
use crate::{
    array::Lazy,
    data::{Attributes, FieldsMut, Sizes},
    entity::{Handle, Id, Kind},
    error::{Context, Result, ensure, error},
    part::{Moves, Part, PartBuilder, check_name},
    topology::Transform,
};

impl Model {
    /// The part of that name in the current configuration, which is decoded on first use.
    ///
    /// # Errors
    /// There is no such part, or its record is damaged or cannot be read.
    pub fn part(&self, name: &str) -> Result<&Part> {
        self.configuration()?.part(name)
    }

    /// Adds a part, and places it once under its own name.
    ///
    /// # Errors
    /// A part or an instance has that name, or the part's arrays cannot be written or spooled.
    pub fn add_part(&mut self, part: Part) -> Result<()> {
        let name = part.name().to_string();
        self.check_instance_name(&name)?;
        self.define_part(part)?;
        self.add_instance(&name, &name, Transform::IDENTITY).inspect_err(|_| _ = self.remove_part(&name))
    }

    /// Adds a part without placing it.
    ///
    /// # Errors
    /// A part has that name, or the part's arrays cannot be written or spooled.
    pub fn define_part(&mut self, part: Part) -> Result<()> {
        let name = part.name().to_string();
        check_name("part", &name)?;
        ensure!(!self.configuration()?.parts.contains_key(&name), AlreadyExists, "there is already a part {name:?}");
        let slot = self.slot_for(part)?;
        self.configuration_mut(false)?.0.parts.insert(name, slot);
        Ok(())
    }

    /// Places a part once more, without copying it. The instance keeps the part's ids of each kind if they are
    /// free; otherwise they are offset to follow the largest in use.
    ///
    /// # Errors
    /// There is no such part, the name is empty or taken, or there are [too many](Handle::INDEPENDENT) instances.
    pub fn add_instance(&mut self, part: &str, name: &str, transform: Transform) -> Result<()> {
        self.place(part, name, transform, None)
    }

    /// As [`add_instance`](Self::add_instance), with the id offset for each of [`Kind::NUMBERED`] given.
    ///
    /// # Errors
    /// As `add_instance`; or an id would be in use twice.
    pub fn add_instance_with_offsets(
        &mut self,
        part: &str,
        name: &str,
        transform: Transform,
        offsets: [u64; 4],
    ) -> Result<()> {
        self.place(part, name, transform, Some(offsets))
    }

    /// Takes out an instance, and its part if no other places that. The steps so far keep their mesh.
    ///
    /// # Errors
    /// There is no such instance, or what refers to it cannot be read.
    pub fn remove_instance(&mut self, name: &str) -> Result<Dropped> {
        let (position, mut next) = (self.position_of(name)?, self.configuration()?.clone());
        let dropped = next.take_instances(|at, _| at == position, &self.array_owner)?;
        self.install(next, true).map(|()| dropped)
    }

    /// Takes out a part with all its instances. The steps so far keep their mesh.
    ///
    /// # Errors
    /// There is no such part, or what refers to it cannot be read.
    pub fn remove_part(&mut self, name: &str) -> Result<Dropped> {
        let mut next = self.configuration()?.clone();
        let (part, placed) = (next.part_position(name)?, next.instances.len());
        let dropped = next.take_instances(|_, placement| placement.part == part, &self.array_owner)?;
        if let Ok(part) = next.part_position(name) {
            next.take_part(part, &self.array_owner);
        }
        let freeze = next.instances.len() < placed;
        self.install(next, freeze).map(|()| dropped)
    }

    /// Puts another part in the place, and under the name, of this one. The steps so far keep their mesh, and so do
    /// the other configurations.
    ///
    /// If both have the [same entities](Part::same_entities), all that refers to them stays. Otherwise the old
    /// entities leave the configuration's sets, along with the independent cells and the instances' values on them.
    ///
    /// # Errors
    /// There is no such part, or what refers to it cannot be read.
    pub fn replace_part(&mut self, name: &str, part: Part) -> Result<Dropped> {
        self.configuration()?.part_position(name)?;
        // A damaged part has nothing in common with its replacement.
        let same = self.part(name).and_then(|old| old.same_entities(&part)).unwrap_or(false);
        self.swap_part(name, part, same.then(Moves::default).as_ref())
    }

    /// Edits a copy of a part, such as its sets or values, and then [replaces](Self::replace_part) the part by it.
    ///
    /// # Errors
    /// `edit` fails, or as `replace_part`.
    pub fn edit_part(&mut self, name: &str, edit: impl FnOnce(&mut Part) -> Result<()>) -> Result<Dropped> {
        let mut part = self.part(name)?.clone();
        edit(&mut part)?;
        self.replace_part(name, part)
    }

    /// [Decouples](Part::decouple) a part, edits its nodes and cells, and builds it again. Sets, values and
    /// independent cells follow the entities that remain. The steps so far keep their mesh.
    ///
    /// # Errors
    /// `edit` or building fails, or as [`replace_part`](Self::replace_part).
    pub fn rebuild_part(&mut self, name: &str, edit: impl FnOnce(&mut PartBuilder) -> Result<()>) -> Result<Dropped> {
        let old = self.part(name)?.clone();
        let mut builder = old.decouple()?;
        edit(&mut builder)?;
        let followed = builder.is_decoupled_from(&old);
        let (part, moves) = builder.pack(false)?;
        self.swap_part(name, part, followed.then_some(&moves))
    }

    /// The coordinates of a part, for moving its nodes. They are copied first if anything else shares them, and the
    /// steps so far keep their mesh.
    ///
    /// # Errors
    /// There is no such part, or it cannot be read.
    pub fn points_mut(&mut self, part: &str) -> Result<&mut [[f64; 3]]> {
        let position = self.configuration()?.part_position(part)?;
        let (configuration, array_owner) = self.configuration_mut(true)?;
        let slot = &mut configuration.parts[position];
        slot.retire(array_owner);
        slot.part.make_mut()?;
        slot.admit(array_owner)?;
        slot.part.make_mut()?.points_mut()
    }

    /// Moves the node with that id in its part, in the part's own coordinates; see [`points_mut`](Self::points_mut).
    ///
    /// # Errors
    /// There is no such part or node, or it cannot be read.
    pub fn move_node(&mut self, part: &str, id: Id, point: [f64; 3]) -> Result<()> {
        let node =
            self.part(part)?.find(Kind::Node, id)?.ok_or_else(|| error!(NotFound, "part {part:?} has no node {id}"))?;
        self.points_mut(part)?[node.index() as usize] = point;
        Ok(())
    }

    /// Moves an instance. The steps so far keep their mesh.
    ///
    /// # Errors
    /// There is no such instance, or the transform is not finite or cannot be undone.
    pub fn set_transform(&mut self, instance: &str, transform: Transform) -> Result<()> {
        let (position, transform) = (self.position_of(instance)?, transform.checked()?);
        self.configuration_mut(true)?.0.placement_mut(position).transform = transform;
        Ok(())
    }

    /// An instance's own values on its entities that do not change with the steps, for changing.
    ///
    /// # Errors
    /// There is no such instance, or its values cannot be read.
    pub fn fields_mut(&mut self, instance: &str) -> Result<FieldsMut<'_>> {
        let found = self.configuration()?.instance(instance)?;
        let (position, counts, owner) = (found.position, found.slot.summary.counts, found.slot.part.identity());
        let (configuration, array_owner) = self.configuration_mut(false)?;
        let fields = configuration.placement_mut(position).fields.get_or_insert_with(Lazy::default).make_mut()?;
        Ok(FieldsMut::new(fields, Sizes::Entities(crate::entity::PerKind(counts))).kept_by(array_owner, owner))
    }

    /// An instance's own values, for changing.
    ///
    /// # Errors
    /// There is no such instance.
    pub fn instance_attributes_mut(&mut self, instance: &str) -> Result<&mut Attributes> {
        let position = self.configuration()?.instance(instance)?.position;
        Ok(&mut self.configuration_mut(false)?.0.placement_mut(position).attributes)
    }

    /// Puts `part` in the place of the one of that name, whose entities went where `moves` says or are all gone.
    pub(super) fn swap_part(&mut self, name: &str, part: Part, moves: Option<&Moves>) -> Result<Dropped> {
        let part = if part.name() == name { part } else { part.with_name(name) };
        let position = self.configuration()?.part_position(name)?;
        let unmoved = moves.filter(|moves| moves.is_empty()).map(|_| self.part(name)).transpose()?;
        let unchanged = unmoved.map_or(Ok(None), |old| old.same_entities(&part).map(|same| same.then_some(old)))?;
        let freeze = match unchanged {
            Some(old) if self.has_following_steps() => {
                !old.points().same_as(part.points())?
                    || !Arc::ptr_eq(&old.0.sets, &part.0.sets) && self.has_values_on_members()?
            }
            _ => true,
        };
        let in_place = unchanged.is_some_and(|old| {
            old.sets().len() <= part.sets().len()
                && old.sets().iter().zip(part.sets().iter()).all(|(a, b)| a.name() == b.name())
        });
        let (old, slot) = (self.configuration()?.parts[position].clone(), self.slot_for(part)?);
        let dropped = if in_place {
            self.configuration_mut(freeze)?.0.parts[position] = slot.clone();
            Dropped::default()
        } else {
            let mut next = self.configuration()?.clone();
            let dropped = next
                .swap_part(position, slot.clone(), moves, &self.array_owner)
                .context(|| format!("part {name:?}"))?;
            self.install(next, freeze).map(|()| dropped)?
        };
        if old.part.identity() != slot.part.identity() {
            old.retire(&self.array_owner);
        }
        Ok(dropped)
    }

    /// The slot in which a configuration already holds this very part, or else a new one.
    fn slot_for(&self, part: Part) -> Result<Slot> {
        ensure!(part.0.mesh.outside.is_empty(), Invalid, "independent cells that borrow nodes cannot become a part");
        let slots =
            self.configurations.values().filter_map(|configuration| configuration.peek()?.parts.get(part.name()));
        match slots.into_iter().find(|slot| slot.part.peek().is_some_and(|held| Arc::ptr_eq(&held.0, &part.0))) {
            Some(slot) => slot.admit(&self.array_owner).map(|()| slot.clone()),
            None => Slot::keep(part, &self.array_owner),
        }
    }

    fn place(&mut self, part: &str, name: &str, transform: Transform, offsets: Option<[u64; 4]>) -> Result<()> {
        self.check_instance_name(name).and_then(|()| transform.checked())?;
        let configuration = self.configuration()?;
        let part = configuration.part_position(part)?;
        let slot = &configuration.parts[part];
        let offsets = match offsets {
            Some(offsets) => configuration.check_offsets(slot, offsets, None).map(|()| offsets),
            None => configuration.choose_offsets(slot),
        };
        let offsets = offsets.context(|| format!("instance {name:?}"))?;
        self.configuration_mut(false)?.0.push(name, Placement { part, transform, offsets, ..Placement::default() })
    }

    fn check_instance_name(&self, name: &str) -> Result<()> {
        check_name("instance", name)?;
        let (instances, most) = (&self.configuration()?.instances, Handle::INDEPENDENT);
        ensure!(!instances.contains_key(name), AlreadyExists, "there is already an instance {name:?}");
        ensure!(instances.len() < most as usize, Limit, "a configuration holds at most {most} instances");
        Ok(())
    }

    /// The position of an instance of a part.
    fn position_of(&self, instance: &str) -> Result<u32> {
        check_name("instance", instance)?;
        self.configuration()?.instance(instance).map(|instance| instance.position)
    }
}
