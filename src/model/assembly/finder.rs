//! Looking up many ids in an assembly.

use std::{
    fmt,
    sync::{Arc, OnceLock},
};

use super::Assembly;
use crate::{
    array::{Derived, NO_INDEX},
    entity::{Handle, Id, IdLookup, Kind},
    error::Result,
    model::configuration::{IdRow, Instance},
};

/// Finds the entities of one kind by their assembly ids, without the locks that each [`Assembly::find`] takes.
///
/// A part is decoded when an id first falls among its own, and its table then stays in memory as long as the finder.
///
/// ```
/// use meshstore::{Id, Kind, Model, Part, Transform};
///
/// let mut model = Model::new();
/// model.add_part(Part::new("pair", vec![[0.0; 3]; 2], Vec::new())?)?;
/// model.add_instance("pair", "copy", Transform::IDENTITY)?;
/// let assembly = model.assembly()?;
/// let found = assembly.finder(Kind::Node)?.find(Id(4))?;
/// assert_eq!(found.map(|node| (node.instance(), node.index())), Some((1, 1)));
/// # Ok::<(), meshstore::Error>(())
/// ```
pub struct Finder<'a> {
    assembly: &'a Assembly,
    kind: Kind,
    /// The smallest id of each group, rising.
    starts: Vec<u64>,
    groups: Vec<Group>,
}

/// Instances whose ids interleave, and lie apart from those of all others. Most are alone.
struct Group {
    last_id: u64,
    /// What is taken from an id before it is looked up.
    offset: u64,
    /// Each instance's first index in the table, and its first entity.
    members: Vec<(u64, Handle)>,
    table: OnceLock<Arc<IdLookup>>,
    /// Charges the table of several instances to the budget.
    merged: Option<Derived<IdLookup>>,
}

impl Assembly {
    /// A look-up for many ids of one kind. No part is read yet.
    ///
    /// # Errors
    /// - `Invalid`: the kind has no ids, as faces, edges and sets have none.
    /// - `Damaged` or `Io`: the list of instances cannot be read from the store.
    pub fn finder(&self, kind: Kind) -> Result<Finder<'_>> {
        let mut starts = Vec::new();
        let mut groups = Vec::<Group>::new();
        // The entities so far in the last group.
        let mut count = 0;
        for &IdRow { first_id, reach: last_id, position } in self.configuration.id_table(kind.numbered()?)? {
            let instance = self.instance_of(Handle::node(0).placed(position))?;
            let first = instance.handle(kind, 0);
            match groups.last_mut().filter(|group| first_id <= group.last_id) {
                Some(group) => {
                    group.last_id = last_id;
                    group.offset = 0;
                    group.members.push((count, first));
                    group.merged.get_or_insert_default();
                }
                None => {
                    let (offset, members) = (instance.id_offset(kind), vec![(0, first)]);
                    starts.push(first_id);
                    groups.push(Group { last_id, offset, members, table: OnceLock::new(), merged: None });
                    count = 0;
                }
            }
            count += u64::from(instance.count(kind));
        }
        Ok(Finder { assembly: self, kind, starts, groups })
    }
}

impl Finder<'_> {
    /// The entity with that id.
    ///
    /// # Errors
    /// The ids of a part cannot be read.
    #[inline]
    pub fn find(&self, id: Id) -> Result<Option<Handle>> {
        let place = self.starts.partition_point(|&start| start <= id.0).wrapping_sub(1);
        let Some(group) = self.groups.get(place).filter(|group| id.0 <= group.last_id) else { return Ok(None) };
        let Some(table) = group.table.get() else { return self.find_first(group, id) };
        Ok(table.get(Id(id.0.wrapping_sub(group.offset))).map(|index| {
            let (start, first) = group.members[group.members.partition_point(|member| member.0 <= index.into()) - 1];
            first.with_index(index - start as u32)
        }))
    }

    /// Builds the group's table, if one table can hold it, and then looks.
    #[cold]
    fn find_first(&self, group: &Group, id: Id) -> Result<Option<Handle>> {
        let kind = self.kind;
        let members = group.members.iter().map(|&(_, first)| self.assembly.instance_of(first));
        let members = members.collect::<Result<Vec<Instance<'_>>>>()?;
        if members.iter().map(|at| u64::from(at.count(kind))).sum::<u64>() >= NO_INDEX.into() {
            return self.assembly.find(kind, id);
        }
        let part = members[0].part()?;
        let table = match &group.merged {
            None => part.lookup(kind)?,
            Some(merged) => merged.ask(part.home().as_ref(), || {
                let table = IdLookup::new(kind, &members.iter().map(|at| at.ids(kind)).collect::<Result<Vec<_>>>()?)?;
                let bytes = table.bytes();
                Ok((table, bytes))
            })?,
        };
        group.table.get_or_init(|| table);
        self.find(id)
    }
}

impl fmt::Debug for Finder<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "Finder({}s of {:?})", self.kind, self.assembly.name())
    }
}
