//! The tags of Gmsh's physical groups as the ids of blocks and sets, by which a solver's input names them.

use foldhash::HashMap;
use meshstore::{Attributes, Part};

use crate::Report;
use crate::common::physical::physical_tags;
use crate::exodus::schema::Class;

/// The tags of a part's bodies.
pub(super) struct BodyTags<'a> {
    part: &'a Part,
    /// Gmsh counts each dimension by itself, and Exodus does not. The highest dimension that has each tag keeps it.
    owners: HashMap<i32, u8>,
}

impl<'a> BodyTags<'a> {
    pub(super) fn of(part: &'a Part) -> Self {
        let mut owners = HashMap::<i32, u8>::default();
        let groups = part.bodies().iter().filter_map(|body| part.sets().get(body.name()));
        for (dimension, tag) in groups.flat_map(|set| physical_tags(set.attributes())) {
            let owner = owners.entry(tag).or_default();
            *owner = dimension.max(*owner);
        }
        Self { part, owners }
    }

    /// The tag for the cells of one dimension in a body.
    pub(super) fn get(&self, body: &str, dimension: u8, report: &mut Report) -> Option<i32> {
        let tags = physical_tags(self.part.sets().get(body)?.attributes());
        let (_, tag) = tags.into_iter().find(|group| group.0 == dimension)?;
        if self.owners.get(&tag) > Some(&dimension) {
            report.count("ids that are taken or unfit are replaced, of", body);
            return None;
        }
        Some(tag)
    }
}

/// Makes `tag` the id that a block or set asks for, unless it has one from Exodus.
pub(super) fn ask_for_id(attributes: &mut Attributes, class: &Class, tag: Option<i32>) {
    let key = class.id_attribute();
    if let (Some(tag), None) = (tag, attributes.get(&key)) {
        attributes.insert(key, i64::from(tag));
    }
}

/// The tag of a set: that of its highest dimension.
pub(super) fn tag_of_set(attributes: &Attributes) -> Option<i32> {
    physical_tags(attributes).into_iter().max().map(|(_, tag)| tag)
}
