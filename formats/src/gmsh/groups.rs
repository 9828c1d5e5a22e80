//! What elements belong to: entities, physical groups and partitions, and the sections that define them.

use foldhash::HashMap;
use indexmap::IndexMap;
use meshstore::{GeometricEntity, NO_LABEL, Result};

use super::input::{MshInput, Version, name_on};
use crate::Report;
pub(super) use crate::common::physical::PHYSICAL_TAGS;

const NOUNS: [&str; 4] = ["point", "curve", "surface", "volume"];

/// What becomes a set or a body.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(super) enum Group {
    /// A dimension and a tag.
    Physical(u8, u32),
    Partition(u32),
    /// The copies that this partition has of other partitions' elements.
    Ghosts(u32),
    /// The body of a volume that is in no physical group.
    Volume(i32),
    /// The body of all such points, curves or surfaces.
    Rest(u8),
}

impl Group {
    /// Whether the reader would make up this name for a body.
    pub(super) fn is_default_body(name: &str) -> bool {
        let volume = name.rsplit(' ').next().and_then(|tag| tag.parse().ok()).map(Self::Volume);
        (0..3).map(Self::Rest).chain(volume).any(|body| body.default_name() == name)
    }

    /// The tag of MSH 2 for the partition to which the reader would give this name. That of its ghosts is negative.
    pub(super) fn partition_tag(name: &str) -> Option<i32> {
        let number: i32 = name.rsplit(' ').next()?.parse().ok().filter(|&number| number > 0)?;
        if name == Self::Partition(number.unsigned_abs()).default_name() {
            Some(number)
        } else if name == Self::Ghosts(number.unsigned_abs()).default_name() {
            Some(-number)
        } else {
            None
        }
    }

    /// Its name where the file gives none.
    pub(super) fn default_name(self) -> String {
        match self {
            Self::Physical(dimension, tag) => format!("physical {} {tag}", NOUNS[usize::from(dimension)]),
            Self::Partition(number) => format!("partition {number}"),
            Self::Ghosts(number) => format!("ghosts in partition {number}"),
            Self::Volume(tag) => format!("volume {tag}"),
            Self::Rest(dimension) => format!("{}s", NOUNS[usize::from(dimension)]),
        }
    }
}

/// Where some elements belong.
#[derive(Clone, Debug, PartialEq)]
pub(super) struct Home {
    /// For a piece of a partitioned entity, the whole.
    pub(super) entity: GeometricEntity,
    /// Physical groups first.
    pub(super) groups: Vec<Group>,
}

impl Home {
    /// Programs that know no entities write the tag 0.
    pub(super) fn label(&self) -> u64 {
        if self.entity.tag == 0 { NO_LABEL } else { self.entity.label() }
    }

    /// The body of its elements of this dimension.
    pub(super) fn body(&self, dimension: u8) -> Group {
        match self.groups.first() {
            Some(physical @ Group::Physical(..)) => *physical,
            _ if dimension == 3 => Group::Volume(self.entity.tag),
            _ => Group::Rest(dimension),
        }
    }
}

#[derive(Default)]
pub(super) struct Groups {
    /// Every physical group that has a name, with or without elements.
    pub(super) names: IndexMap<Group, String>,
    homes: HashMap<GeometricEntity, Home>,
    /// The elements that `$GhostElements` lists for each group.
    pub(super) ghosts: IndexMap<Group, Vec<u64>>,
}

impl Groups {
    pub(super) fn name(&self, group: Group) -> String {
        self.names.get(&group).cloned().unwrap_or_else(|| group.default_name())
    }

    /// A file need not list its entities.
    pub(super) fn home(&mut self, entity: GeometricEntity) -> &Home {
        self.homes.entry(entity).or_insert(Home { entity, groups: Vec::new() })
    }

    /// How many of the entities that the file has listed each body has.
    pub(super) fn entities_of_bodies(&self) -> HashMap<Group, usize> {
        let mut counts = HashMap::default();
        for (entity, home) in &self.homes {
            *counts.entry(home.body(entity.dimension)).or_default() += 1;
        }
        counts
    }

    /// Reads `$PhysicalNames`, which is always text.
    pub(super) fn read_names(&mut self, input: &mut MshInput, report: &mut Report) -> Result<()> {
        let reader = &mut input.reader;
        for _ in 0..reader.next_int::<u64>("the number of physical names")? {
            let first: i32 = reader.next_int("a dimension")?;
            // Version 2.0 gives a tag alone, which names the groups of every dimension.
            let has_dimension = !reader.next_token("a physical tag")?.starts_with(b"\"");
            reader.put_back();
            let tag = if has_dimension { reader.next_int("a physical tag")? } else { first };
            reader.advance()?;
            let name = name_on(reader.line(), report);
            let dimensions = (0..4).filter(|&dimension| !has_dimension || i32::from(dimension) == first);
            for dimension in dimensions.filter(|_| !name.is_empty()) {
                self.names.insert(Group::Physical(dimension, tag.unsigned_abs()), name.clone());
            }
        }
        Ok(())
    }

    /// Reads `$Entities`, or `$PartitionedEntities`.
    pub(super) fn read_entities(&mut self, input: &mut MshInput, partitioned: bool) -> Result<()> {
        if partitioned {
            input.count("the number of partitions")?;
            for _ in 0..input.count("the number of ghost entities")? {
                input.int("a ghost entity")?;
                input.int("a partition")?;
            }
        }
        let counts = (0..4).map(|_| input.count("a number of entities")).collect::<Result<Vec<_>>>()?;
        for (dimension, count) in (0..).zip(counts) {
            for _ in 0..count {
                let own = GeometricEntity { dimension, tag: input.int("an entity tag")? };
                let (mut entity, mut partitions) = (own, Vec::new());
                if partitioned {
                    entity = GeometricEntity { dimension: input.dimension()?, tag: input.int("a parent entity")? };
                    partitions = input.list("a partition")?;
                }
                input.skip_floats(if dimension == 0 && input.version == Version::V41 { 3 } else { 6 }, "a bound")?;
                // A negative tag only says that the entity is reversed in the group.
                let physical = input.list("a physical tag")?.into_iter().map(i32::unsigned_abs);
                let partitions = partitions.into_iter().map(i32::unsigned_abs).map(Group::Partition);
                let groups = physical.map(|tag| Group::Physical(dimension, tag)).chain(partitions).collect();
                if dimension > 0 {
                    input.list("a bounding entity")?;
                }
                self.homes.insert(own, Home { entity, groups });
            }
        }
        Ok(())
    }

    /// Reads `$GhostElements`.
    pub(super) fn read_ghosts(&mut self, input: &mut MshInput) -> Result<()> {
        for _ in 0..input.count("the number of ghost elements")? {
            let (element, owner) = (input.id("an element tag")?, input.int("a partition")?);
            let copies = input.list("a partition")?.into_iter().map(i32::unsigned_abs).map(Group::Ghosts);
            for group in copies.chain([Group::Partition(owner.unsigned_abs())]) {
                self.ghosts.entry(group).or_default().push(element);
            }
        }
        Ok(())
    }
}
