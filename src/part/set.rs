//! A named collection of entities.

use std::{fmt, sync::Arc};

use crate::{
    array::{Array, Blob, Grain, HoldsArrays},
    data::{Attributes, Fields, FieldsMut, Holder, Location, Sizes, Variables},
    entity::{Handle, Kind, Range},
    error::{Context, Result, ensure},
};

/// A named collection of nodes, cells, sides of elements and other sets, in any mix. Clones share the members.
///
/// A *ranged* set is sorted and stored as runs. An *ordered* set keeps its order and may repeat a member. A set may
/// also link to *children*, which are sets beside it that it need not contain.
///
/// ```
/// use meshstore::{Handle, Range, Set};
///
/// let inlet = Set::ranged("inlet", Range::run(Handle::node(0), 100));
/// let path = Set::ordered("path", [7, 3, 7].map(Handle::node));
/// assert!(inlet.contains(Handle::node(42))?);
/// assert_eq!((path.len(), path.range()?.len()), (3, 2));
/// # Ok::<(), meshstore::Error>(())
/// ```
#[derive(Clone)]
pub struct Set {
    pub(crate) name: String,
    pub(crate) members: Members,
    pub(crate) len: u64,
    /// A bit for each kind among the members.
    pub(crate) kinds: u8,
    pub(crate) children: Vec<String>,
    pub(crate) attributes: Attributes,
    pub(crate) fields: Fields,
    /// The instance through which a part's set is seen.
    pub(crate) placement: Option<u32>,
}

#[derive(Clone)]
pub(crate) enum Members {
    /// The runs of a [`Range`].
    Ranged(Array<[u64; 2]>),
    /// Handles.
    Ordered(Array<u64>),
}

fn kind_bits(handles: impl Iterator<Item = Handle>) -> u8 {
    handles.fold(0, |bits, handle| bits | 1 << handle.kind() as u8)
}

impl Set {
    pub(crate) fn from_members(name: String, members: Members, len: u64, kinds: u8) -> Self {
        Self {
            name,
            members,
            len,
            kinds,
            children: Vec::new(),
            attributes: Attributes::new(),
            fields: Fields::default(),
            placement: None,
        }
    }

    /// A sorted set.
    pub fn ranged(name: impl Into<String>, members: Range) -> Self {
        let len = members.len();
        let kinds = kind_bits(members.runs().map(|(first, _)| first));
        Self::from_members(name.into(), Members::Ranged(members.into_raw().into()), len, kinds)
    }

    /// A set that keeps its order and its repeats.
    pub fn ordered(name: impl Into<String>, members: impl IntoIterator<Item = Handle>) -> Self {
        let members: Vec<u64> = members.into_iter().map(|handle| handle.0).collect();
        let len = members.len() as u64;
        let kinds = kind_bits(members.iter().copied().map(Handle));
        Self::from_members(name.into(), Members::Ordered(members.into()), len, kinds)
    }

    /// The same set under another name.
    #[must_use]
    pub fn with_name(self, name: impl Into<String>) -> Self {
        Self { name: name.into(), ..self }
    }

    /// Links the set to these children, by name.
    #[must_use]
    pub fn with_children(self, children: impl IntoIterator<Item = impl Into<String>>) -> Self {
        Self { children: children.into_iter().map(Into::into).collect(), ..self }
    }

    /// Its name.
    pub fn name(&self) -> &str {
        &self.name
    }

    /// The number of members. This reads nothing.
    pub fn len(&self) -> u64 {
        self.len
    }

    /// Whether there are none.
    pub fn is_empty(&self) -> bool {
        self.len == 0
    }

    /// Whether it keeps its own order.
    pub fn is_ordered(&self) -> bool {
        matches!(self.members, Members::Ordered(_))
    }

    /// The kinds among its members. This reads nothing.
    pub fn kinds(&self) -> Vec<Kind> {
        Kind::ALL.into_iter().filter(|&kind| self.has_kind(kind)).collect()
    }

    pub(super) fn has_kind(&self, kind: Kind) -> bool {
        self.kinds & (1 << kind as u8) != 0
    }

    /// The names of its children.
    pub fn children(&self) -> &[String] {
        &self.children
    }

    /// Its own values.
    pub fn attributes(&self) -> &Attributes {
        &self.attributes
    }

    /// Its own values, for changing.
    pub fn attributes_mut(&mut self) -> &mut Attributes {
        &mut self.attributes
    }

    /// The values on its [members](Location::Members).
    pub fn fields(&self) -> &Fields {
        &self.fields
    }

    /// Its [`fields`](Self::fields), through the view that steps and assemblies also give.
    pub fn variables(&self) -> Variables {
        Variables::time_independent(vec![Holder::new(&self.fields, Sizes::Members(self.len as usize))])
    }

    /// The values on its members, for changing.
    pub fn fields_mut(&mut self) -> FieldsMut<'_> {
        FieldsMut::new(&mut self.fields, Sizes::Members(self.len as usize))
    }

    /// The members, sorted and without repeats.
    ///
    /// # Errors
    /// They cannot be read.
    pub fn range(&self) -> Result<Range> {
        let Members::Ranged(runs) = &self.members else { return Ok(self.handles()?.into_iter().collect()) };
        let range = runs.view().and_then(|runs| Range::from_raw(&runs)).context(|| self.place())?;
        ensure!(range.len() == self.len, Damaged, "{} has lost count of its members", self.place());
        match self.placement {
            Some(position) => range.in_instance(position),
            None => Ok(range),
        }
    }

    /// The members, in the set's order.
    ///
    /// # Errors
    /// They cannot be read.
    pub fn handles(&self) -> Result<Vec<Handle>> {
        let Members::Ordered(list) = &self.members else { return Ok(self.range()?.iter().collect()) };
        let placed = |&raw: &u64| self.placement.map_or(Handle(raw), |position| Handle(raw).placed(position));
        Ok(list.view().context(|| self.place())?.iter().map(placed).collect())
    }

    /// Whether `handle` is a member: in logarithmic time if the set is ranged, else in linear time.
    ///
    /// # Errors
    /// The members cannot be read.
    pub fn contains(&self, handle: Handle) -> Result<bool> {
        if !self.has_kind(handle.kind()) || self.placement.is_some_and(|at| at != handle.instance()) {
            return Ok(false);
        }
        let stored = if self.placement.is_some() { handle.placed(0) } else { handle };
        match &self.members {
            Members::Ranged(runs) => runs.view().map(|runs| Range::runs_contain(&runs, stored)),
            Members::Ordered(list) => list.view().map(|list| list.contains(&stored.0)),
        }
        .context(|| self.place())
    }

    /// Whether two sets have the same members in the same order.
    ///
    /// # Errors
    /// The members cannot be read.
    pub fn same_members(&self, other: &Self) -> Result<bool> {
        let alike = self.placement == other.placement;
        match (&self.members, &other.members) {
            _ if self.len != other.len => Ok(false),
            (Members::Ranged(a), Members::Ranged(b)) if alike => a.same_as(b),
            (Members::Ordered(a), Members::Ordered(b)) if alike => a.same_as(b),
            _ => Ok(self.handles()? == other.handles()?),
        }
    }

    pub(crate) fn place(&self) -> String {
        format!("set {:?}", self.name)
    }

    /// This set with the members of `new`. Values on the old members are left behind.
    pub(crate) fn with_members_of(&self, new: Self) -> Self {
        Self { name: self.name.clone(), children: self.children.clone(), attributes: self.attributes.clone(), ..new }
    }

    /// The set with each member replaced by `new` of it, or dropped; values follow their members.
    ///
    /// A run of members whose first is `uniform` moves or goes as a whole, so that huge sets stay cheap.
    pub(crate) fn remap(
        &self,
        uniform: impl Fn(Handle) -> bool,
        new: impl Fn(Handle) -> Option<Handle>,
    ) -> Result<Self> {
        if !self.is_ordered() && self.fields.is_empty() {
            let mut runs = Vec::new();
            for (first, count) in self.range()?.runs() {
                let step = if uniform(first) { count } else { 1 };
                let starts = (0..count).step_by(step as usize).map(|i| first.with_index(first.index() + i));
                runs.extend(starts.filter_map(&new).map(|start| (start, step)));
            }
            return Ok(self.with_members_of(Self::ranged("", Range::from_runs(runs))));
        }
        let (members, rows) = self.remapped_rows(new)?;
        let members = if self.is_ordered() {
            Self::ordered("", members)
        } else {
            Self::ranged("", members.into_iter().collect())
        };
        let fields = self.fields.gather(|location| (location == Location::Members).then_some(&rows[..]))?;
        Ok(Self { fields, ..self.with_members_of(members) })
    }

    /// The members after [`remap`](Self::remap), and the row that each had before.
    pub(crate) fn remapped_rows(&self, new: impl Fn(Handle) -> Option<Handle>) -> Result<(Vec<Handle>, Vec<u32>)> {
        let mut kept: Vec<_> =
            self.handles()?.into_iter().zip(0u32..).filter_map(|(old, row)| Some((new(old)?, row))).collect();
        if !self.is_ordered() {
            kept.sort_unstable();
        }
        Ok(kept.into_iter().unzip())
    }
}

impl HoldsArrays for Set {
    fn arrays<'a>(&'a self, visit: &mut dyn FnMut(&'a Arc<Blob>, Grain)) {
        match &self.members {
            Members::Ranged(runs) => runs.arrays(visit),
            Members::Ordered(list) => list.arrays(visit),
        }
        self.fields.arrays(visit);
    }
}

impl fmt::Debug for Set {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "Set({:?}, {} members)", self.name, self.len)
    }
}
