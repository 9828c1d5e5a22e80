//! A part as it is placed in an assembly.

use std::{fmt, sync::LazyLock};

use super::{Configuration, Placement, Slot, Summary};
use crate::{
    array::{Array, Lazy, NO_INDEX, View, try_collect},
    data::{Attributes, Fields, Sizes},
    entity::{Handle, Id, Ids, Index, Kind, PerKind, SequenceBuilder},
    error::{Context, Result, ensure, error},
    part::{Block, Part},
    topology::Transform,
};

pub(crate) static NO_FIELDS: LazyLock<Fields> = LazyLock::new(Fields::default);

/// The name that a listing which cannot fail gives to an entry whose record is damaged or cannot be read.
pub(crate) const UNREADABLE: &str = "<unreadable>";

/// A part with a name, a transform and id offsets, seen through an [`Assembly`](crate::Assembly).
///
/// The configuration's independent nodes and cells appear as one more instance, whose cells may also use
/// [borrowed nodes](Self::borrowed_nodes).
#[derive(Clone, Copy)]
pub struct Instance<'a> {
    pub(crate) configuration: &'a Configuration,
    pub(crate) position: u32,
    /// The number by which the configuration's sets name it.
    pub(crate) serial: u32,
    pub(crate) name: &'a str,
    pub(crate) part_name: &'a str,
    pub(crate) placement: &'a Placement,
    pub(crate) slot: &'a Slot,
    /// The assembly index of its first entity of each kind.
    pub(crate) first: PerKind<u64>,
}

impl<'a> Instance<'a> {
    /// The name under which the independent nodes and cells are reached. No other instance can have it.
    pub const INDEPENDENT: &'static str = "";

    /// Stands in for an instance whose record cannot be read. Every call on it that can fail does.
    pub(crate) fn unreadable(configuration: &'a Configuration, position: u32) -> Self {
        static EMPTY: LazyLock<(Placement, Slot)> = LazyLock::new(|| {
            let cause = error!(Damaged, "the list of instances is damaged or cannot be read");
            let placement = Placement { fields: Some(Lazy::failing(cause.clone())), ..Placement::default() };
            (placement, Slot { summary: Summary::default(), part: Lazy::failing(cause), group: 0 })
        });
        let (placement, slot) = &*EMPTY;
        let first = PerKind::default();
        Self {
            configuration,
            position,
            serial: position,
            name: UNREADABLE,
            part_name: UNREADABLE,
            placement,
            slot,
            first,
        }
    }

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
        let fits = part.0.mesh.counts == self.slot.summary.counts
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
        self.slot.summary.counts.get(kind).copied().unwrap_or(0)
    }

    /// What is added to an id of the part to give the assembly's.
    pub fn id_offset(&self, kind: Kind) -> u64 {
        self.placement.offsets.get(kind).copied().unwrap_or(0)
    }

    /// The assembly index of its first entity of a kind.
    pub fn first_index(&self, kind: Kind) -> Index {
        Index(self.first.get(kind).copied().unwrap_or(0))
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
        let ids = self.part()?.ids(kind)?;
        let offset = self.id_offset(kind);
        if offset == 0 {
            return Ok(ids);
        }
        let mut shifted = SequenceBuilder::new();
        for (first, count) in ids.view()?.runs() {
            shifted.push_run(first.wrapping_add(offset), count);
        }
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
        let part = self.part()?;
        let transform = self.transform();
        let points = part.points().view().context(|| part.place())?;
        if transform.is_identity() {
            return Ok(points);
        }
        Ok(try_collect(points.len(), points.iter().map(|&point| transform.apply(point)))?.into())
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
        let node = Handle(link);
        let lender = self.configuration.instance_at(node.instance())?;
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
        let Some(fields) = &self.placement.fields else { return Ok(&NO_FIELDS) };
        let fields = fields.get().context(|| self.place())?;
        self.sizes().check_all(fields).context(|| self.place())?;
        Ok(fields)
    }

    /// Its own values.
    pub fn attributes(&self) -> &'a Attributes {
        &self.placement.attributes
    }

    /// How many rows its columns have.
    pub(crate) fn sizes(&self) -> Sizes {
        Sizes::Entities(self.slot.summary.counts)
    }

    /// Whether every index and id of the two parts means the same entity.
    pub(crate) fn same_entities(&self, other: &Instance<'_>) -> Result<bool> {
        self.slot.same_entities(other.slot).context(|| self.place())
    }

    /// The assembly coordinates of every node that its connectivity can index: its own, then those that it borrows.
    pub(crate) fn indexed_points(&self) -> Result<View<[f64; 3]>> {
        let own = self.points()?;
        let borrowed = self.borrowed_nodes()?;
        if borrowed.is_empty() {
            return Ok(own);
        }
        let mut points = own.to_vec();
        for node in borrowed {
            points.push(self.configuration.point(node)?);
        }
        Ok(points.into())
    }

    /// What the measure of a cell of that dimension is multiplied by, so that a mirror leaves a solid positive.
    pub(crate) fn sign(&self, dimension: u8) -> f64 {
        if dimension == 3 && self.transform().is_mirror() { -1.0 } else { 1.0 }
    }

    /// Fails unless the node, the cell, or the element of the side exists.
    pub(crate) fn require(&self, entity: Handle) -> Result<()> {
        let count = self.count(entity.kind().indexed_as());
        ensure!(entity.index() < count, Invalid, "{entity:?} is not among the {count} of {}", self.place());
        Ok(())
    }

    pub(crate) fn place(&self) -> String {
        if self.is_independent() { "the independent entities".into() } else { format!("instance {:?}", self.name) }
    }
}

impl fmt::Debug for Instance<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "Instance({:?} of {:?})", self.name, self.part_name)
    }
}
