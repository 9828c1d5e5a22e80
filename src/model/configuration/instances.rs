//! Finding a configuration's instances, and the entities in them.

use super::{Configuration, Independent, Instance, InstanceTotals, Placement};
use crate::{
    data::Location,
    entity::{Handle, Id, Kind, Numbered, PerKind},
    error::{Context, Result, ensure, error},
    tree::{Entry, Named},
};

/// How many instances and entities come before an instance.
#[derive(Clone, Copy, Default)]
struct Before {
    instances: u64,
    entities: PerKind<u64>,
}

impl Before {
    #[inline]
    fn pass(&mut self, instances: u64, entities: PerKind<u64>) {
        self.instances = self.instances.wrapping_add(instances);
        for kind in Numbered::ALL {
            self.entities[kind] = self.entities[kind].wrapping_add(entities[kind]);
        }
    }
}

impl Configuration {
    #[inline]
    fn view<'a>(&'a self, entry: &'a Entry<u64, Named<Placement>>, before: Before) -> Result<Instance<'a>> {
        let placement = entry.item();
        let part = self.parts.with_serial(placement.part)?;
        let is_sound = placement.summary.counts == part.item.summary.counts
            && entry.serial().max(before.instances) < Handle::INDEPENDENT.into();
        ensure!(is_sound, Damaged, "instance {:?} does not fit its configuration", entry.name());
        Ok(Instance {
            configuration: self,
            position: before.instances as u32,
            serial: entry.serial() as u32,
            name: entry.name(),
            part_name: &part.name,
            placement,
            slot: &part.item,
            first: before.entities,
        })
    }

    /// The first instance that `lies_before` does not pass over. It is asked about runs of instances, and is told
    /// what comes before the run, its length and its totals.
    #[inline]
    fn seek(&self, lies_before: impl Fn(&Before, u64, &InstanceTotals) -> bool) -> Result<Option<Instance<'_>>> {
        let mut before = Before::default();
        let entry = self.instances.by_serial.seek(|len, totals| {
            let is_passed = lies_before(&before, len, totals);
            if is_passed {
                before.pass(len, totals.counts);
            }
            is_passed
        });
        entry.context(|| "the list of instances")?.map(|entry| self.view(entry, before)).transpose()
    }

    /// The independent entities, if there are any.
    pub(crate) fn independent_instance(&self) -> Option<Instance<'_>> {
        let Independent { slot, placement, .. } = self.independent.as_ref()?;
        Some(Instance {
            configuration: self,
            position: Handle::INDEPENDENT,
            serial: Handle::INDEPENDENT,
            name: Instance::INDEPENDENT,
            part_name: "",
            placement,
            slot,
            first: self.instance_totals().counts,
        })
    }

    #[inline]
    pub(crate) fn instance_at(&self, position: u32) -> Result<Option<Instance<'_>>> {
        if position == Handle::INDEPENDENT {
            return Ok(self.independent_instance());
        }
        self.seek(|before, len, _| before.instances.saturating_add(len) <= position.into())
    }

    /// The instance that holds the entity at an assembly index, if there is such an entity.
    pub(crate) fn instance_at_index(&self, kind: Numbered, index: u64) -> Result<Option<Instance<'_>>> {
        if index >= self.instance_totals().counts[kind] {
            return Ok(self.independent_instance().filter(|_| index < self.totals().counts[kind]));
        }
        self.seek(|before, _, totals| before.entities[kind].saturating_add(totals.counts[kind]) <= index)
    }

    /// The instance that the configuration's sets name by `serial`.
    pub(crate) fn instance_with_serial(&self, serial: u32) -> Result<Instance<'_>> {
        let position = match serial {
            Handle::INDEPENDENT => serial,
            _ => self.instances.position_of_serial(serial.into())? as u32,
        };
        let found = self.instance_at(position)?.filter(|instance| instance.serial == serial);
        found.ok_or_else(|| error!(Damaged, "an instance is missing from its list"))
    }

    pub(crate) fn find_instance(&self, name: &str) -> Result<Option<Instance<'_>>> {
        if name == Instance::INDEPENDENT {
            return Ok(self.independent_instance());
        }
        let serial = self.instances.serial_of(name).context(|| "the list of instances")?;
        serial.map(|serial| self.instance_with_serial(serial as u32)).transpose()
    }

    pub(crate) fn instance(&self, name: &str) -> Result<Instance<'_>> {
        self.find_instance(name)?.ok_or_else(|| error!(NotFound, "there is no instance {name:?}"))
    }

    /// The instance that `entity` is in.
    #[inline]
    pub(crate) fn instance_of(&self, entity: Handle) -> Result<Instance<'_>> {
        self.instance_at(entity.instance())?.ok_or_else(|| error!(Invalid, "no instance holds {entity:?}"))
    }

    /// The instances in order, without the independent entities.
    pub(crate) fn placed_instances(&self) -> Result<Vec<Instance<'_>>> {
        let mut before = Before::default();
        let mut instances = Vec::new();
        for entry in self.instances.entries().context(|| "the list of instances")? {
            instances.push(self.view(entry, before)?);
            before.pass(1, PerKind::from_fn(|kind| entry.item().summary.counts[kind].into()));
        }
        Ok(instances)
    }

    /// The instances in order, then the independent entities.
    pub(crate) fn all_instances(&self) -> Result<Vec<Instance<'_>>> {
        let mut instances = self.placed_instances()?;
        instances.extend(self.independent_instance());
        Ok(instances)
    }

    /// Reads the lists of parts and instances, after which finding an instance cannot fail.
    pub(crate) fn preload(&self) -> Result<()> {
        if self.caches.is_preloaded.get().is_none() {
            self.parts.load().context(|| "the list of parts")?;
            self.instances.load().context(|| "the list of instances")?;
            self.placed_instances()?;
            self.caches.is_preloaded.get_or_init(|| ());
        }
        Ok(())
    }

    /// The instances whose totals pass `is_wanted`, in order. The others are not read.
    pub(super) fn search_instances(
        &self,
        is_wanted: impl Fn(&InstanceTotals) -> bool,
    ) -> impl Iterator<Item = Result<Instance<'_>>> {
        self.instances.by_serial.search(is_wanted).map(|entry| self.instance_with_serial(entry?.serial() as u32))
    }

    /// The instances of the part with that serial, in order.
    pub(crate) fn instances_of_part(&self, part: u64) -> Result<Vec<Instance<'_>>> {
        self.search_instances(|totals| totals.parts.contains(part)).collect()
    }

    /// The instance of an entity that exists and can have a value at `location`.
    pub(crate) fn holder(&self, location: Location, entity: Handle) -> Result<Instance<'_>> {
        let has_values = location.kind() == Some(entity.kind());
        ensure!(has_values, Invalid, "{entity:?} has no values of a variable on {location}");
        let instance = self.instance_of(entity)?;
        instance.require(entity)?;
        Ok(instance)
    }

    pub(crate) fn point(&self, node: Handle) -> Result<[f64; 3]> {
        ensure!(node.kind() == Kind::Node, Invalid, "{node:?} is no node");
        let instance = self.instance_of(node)?;
        instance.require(node)?;
        Ok(instance.transform().apply(instance.part()?.points().get(node.index() as usize)?))
    }

    pub(crate) fn id(&self, entity: Handle) -> Result<Id> {
        let instance = self.instance_of(entity)?;
        let Id(own) = instance.part()?.id(entity)?;
        Ok(Id(own.wrapping_add(instance.id_offset(entity.kind().indexed_as()))))
    }

    /// The placement of an instance, for a change to its transform, its values or its attributes.
    pub(crate) fn placement_mut(&mut self, serial: u32) -> Result<&mut Placement> {
        match &mut self.independent {
            Some(independent) if serial == Handle::INDEPENDENT => Ok(&mut independent.placement),
            _ => self.instances.item_mut(serial.into()),
        }
    }
}
