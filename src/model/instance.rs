//! A part as it is placed in an assembly.

use std::{fmt, sync::LazyLock};

use super::{Configuration, Placement, Slot};
use crate::{
    array::{Array, NO_INDEX, View},
    data::{Attributes, Fields, Sizes},
    entity::{Handle, Id, Ids, Index, Kind, SequenceBuilder},
    error::{Context, Result, ensure, error},
    part::{Block, Part},
    topology::Transform,
};

pub(super) static NO_FIELDS: LazyLock<Fields> = LazyLock::new(Fields::default);

/// A part with a name, a transform and id offsets, seen through an [`Assembly`](crate::Assembly).
///
/// The configuration's independent nodes and cells appear as one more instance, whose cells may also use
/// [borrowed nodes](Self::borrowed_nodes).
#[derive(Clone, Copy)]
pub struct Instance<'a> {
    pub(super) configuration: &'a Configuration,
    pub(super) position: u32,
    pub(super) name: &'a str,
    pub(super) part_name: &'a str,
    pub(super) placement: &'a Placement,
    pub(super) slot: &'a Slot,
}

impl<'a> Instance<'a> {
    /// The name under which the independent nodes and cells are reached. No other instance can have it.
    pub const INDEPENDENT: &'static str = "";

    /// Its name, which is unique in its configuration.
    pub fn name(&self) -> &'a str {
        self.name
    }

    /// Its position, as handles hold it.
    pub fn position(&self) -> u32 {
        self.position
    }

    /// Whether it stands for the independent nodes and cells.
    pub fn is_independent(&self) -> bool {
        self.position == Handle::INDEPENDENT
    }

    /// The name of its part. This reads nothing.
    pub fn part_name(&self) -> &'a str {
        self.part_name
    }

    /// Its part, which is decoded on first use.
    ///
    /// # Errors
    /// The part's record is damaged or cannot be read.
    pub fn part(&self) -> Result<&'a Part> {
        let part = self.slot.part.get().context(|| format!("part {:?}", self.part_name))?;
        // A record is checked once, however many configurations describe it.
        let fits = part.0.mesh.counts.0 == self.slot.summary.counts
            && part.0.mesh.outside.len() == self.links().map_or(0, Array::len);
        ensure!(fits, Damaged, "{} is not as its configuration describes it", part.place());
        Ok(part)
    }

    pub(super) fn links(&self) -> Option<&'a Array<u64>> {
        self.configuration.independent.as_ref().filter(|_| self.is_independent()).map(|own| &own.links)
    }

    /// The map from the part's coordinates to the assembly's.
    pub fn transform(&self) -> Transform {
        self.placement.transform
    }

    /// The number of its nodes, elements, conditions or geometries. This reads nothing.
    pub fn count(&self, kind: Kind) -> u32 {
        kind.space().map_or(0, |space| self.slot.summary.counts[space])
    }

    /// What is added to an id of the part to give the assembly's.
    pub fn id_offset(&self, kind: Kind) -> u64 {
        kind.space().map_or(0, |space| self.placement.offsets[space])
    }

    /// The assembly index of its first entity of a kind.
    pub fn first_index(&self, kind: Kind) -> Index {
        Index(kind.space().map_or(0, |space| self.placement.first[space]))
    }

    /// The handle of the entity at `index` in its part.
    pub fn handle(&self, kind: Kind, index: u32) -> Handle {
        Handle::new(kind, index).placed(self.position)
    }

    /// The assembly ids of its entities of one kind, in order of index.
    ///
    /// # Errors
    /// They cannot be read.
    pub fn ids(&self, kind: Kind) -> Result<Ids> {
        let (ids, offset) = (self.part()?.ids(kind)?, self.id_offset(kind));
        if offset == 0 {
            return Ok(ids);
        }
        let mut shifted = SequenceBuilder::new();
        ids.view()?.runs().for_each(|(first, count)| shifted.push_run(first.wrapping_add(offset), count));
        Ok(shifted.finish())
    }

    /// Its entity with that assembly id.
    ///
    /// # Errors
    /// As [`Part::lookup`].
    pub fn find(&self, kind: Kind, id: Id) -> Result<Option<Handle>> {
        let Some(own) = id.0.checked_sub(self.id_offset(kind)) else { return Ok(None) };
        Ok(self.part()?.find(kind, Id(own))?.map(|found| found.placed(self.position)))
    }

    /// The coordinates of its nodes in the assembly: borrowed if the transform is the identity, else computed.
    ///
    /// # Errors
    /// They cannot be read.
    pub fn points(&self) -> Result<View<[f64; 3]>> {
        let (part, transform) = (self.part()?, self.transform());
        let points = part.points().view().context(|| part.place())?;
        if transform.is_identity() {
            return Ok(points);
        }
        Ok(points.iter().map(|&point| transform.apply(point)).collect::<Vec<_>>().into())
    }

    /// One of its part's blocks as it stands here: the same, or in a mirrored instance a copy whose cells are
    /// [turned inside out](Block::mirrored) and so stay positive.
    ///
    /// Handles of sides, and values on element nodes, keep the part's numbering;
    /// [`CellType::mirrored_side`](crate::CellType::mirrored_side) converts it.
    ///
    /// # Errors
    /// As [`Block::mirrored`].
    pub fn oriented(&self, block: &Block) -> Result<Block> {
        if self.transform().is_mirror() { block.mirrored().context(|| self.place()) } else { Ok(block.clone()) }
    }

    /// The nodes of other instances that independent cells use. In connectivity, the indices past this instance's
    /// own nodes stand for these, in order. Any other instance has none.
    ///
    /// # Errors
    /// They cannot be read.
    pub fn borrowed_nodes(&self) -> Result<Vec<Handle>> {
        let Some(links) = self.links() else { return Ok(Vec::new()) };
        links.view()?.iter().map(|&link| self.lent(link)).collect()
    }

    /// The node that a stored link names.
    fn lent(&self, link: u64) -> Result<Handle> {
        let (node, lender) = (Handle(link), self.configuration.instance_at(Handle(link).instance()));
        let lender = lender.filter(|lender| !lender.is_independent() && node.index() < lender.count(Kind::Node));
        let exists = lender.is_some_and(|lender| node == lender.handle(Kind::Node, node.index()));
        ensure!(exists, Damaged, "independent cells borrow {node:?}, which is no node of an instance");
        Ok(node)
    }

    /// The node that an index in its connectivity stands for; `None` for a missing mid-side node.
    ///
    /// # Errors
    /// There is no such node.
    pub fn node(&self, index: u32) -> Result<Option<Handle>> {
        match (index.checked_sub(self.count(Kind::Node)), &self.configuration.independent) {
            _ if index == NO_INDEX => Ok(None),
            (None, _) => Ok(Some(self.handle(Kind::Node, index))),
            (Some(link), Some(own)) if self.is_independent() => self.lent(own.links.get(link as usize)?).map(Some),
            _ => Err(error!(Invalid, "{} has no node index {index}", self.place())),
        }
    }

    /// The values on its entities that do not change with the steps: its part's, overlaid by its own.
    ///
    /// # Errors
    /// A record is damaged or cannot be read.
    pub fn fields(&self) -> Result<Fields> {
        Ok(self.part()?.fields().overlaid(self.own_fields()?))
    }

    /// The values that it does not share with other instances of its part.
    ///
    /// # Errors
    /// Their record is damaged or cannot be read.
    pub fn own_fields(&self) -> Result<&'a Fields> {
        let (fields, sizes) =
            (self.placement.fields.as_ref(), Sizes::Entities(crate::entity::PerKind(self.slot.summary.counts)));
        let fields = fields.map_or(Ok(&*NO_FIELDS), |fields| fields.get());
        fields.and_then(|fields| sizes.check_all(fields).map(|()| fields)).context(|| self.place())
    }

    /// Its own values.
    pub fn attributes(&self) -> &'a Attributes {
        &self.placement.attributes
    }

    /// Whether every index and id of the two parts means the same entity.
    pub(super) fn same_entities(&self, other: &Instance<'_>) -> Result<bool> {
        Ok(self.slot.part.is(&other.slot.part)
            || self.slot.summary == other.slot.summary && self.part()?.same_entities(other.part()?)?)
    }

    /// Fails unless the node, the cell, or the element of the side exists.
    pub(super) fn require(&self, entity: Handle) -> Result<()> {
        let count = self.count(entity.kind().indexed_as());
        ensure!(entity.index() < count, Invalid, "{entity:?} is not among the {count} of {}", self.place());
        Ok(())
    }

    pub(super) fn place(&self) -> String {
        if self.is_independent() { "the independent entities".into() } else { format!("instance {:?}", self.name) }
    }
}

impl fmt::Debug for Instance<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "Instance({:?} of {:?})", self.name, self.part_name)
    }
}
