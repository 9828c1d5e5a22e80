//! From an index in a part to an id and an index in the assembly.

use crate::{
    entity::{Id, Ids, Index, Kind, SequenceView},
    error::Result,
    model::configuration::Instance,
};

/// Some ids of a part as an instance sees them.
#[derive(Clone)]
pub(super) struct OffsetIds {
    offset: u64,
    /// The ids, unless they are consecutive and the first is part of the offset.
    stored: Option<SequenceView<1>>,
}

impl OffsetIds {
    pub(super) fn new(ids: &Ids, offset: u64) -> Result<Self> {
        Ok(match ids.as_run() {
            Some(first) => Self { offset: offset.wrapping_add(first), stored: None },
            None => Self { offset, stored: Some(ids.view()?) },
        })
    }

    /// The id in a row that exists.
    #[inline]
    pub(super) fn get(&self, row: u32) -> Id {
        let own = match &self.stored {
            Some(ids) => ids.get(row as usize).unwrap_or_default(),
            None => row.into(),
        };
        Id(own.wrapping_add(self.offset))
    }
}

/// The nodes that an instance's connectivity can index.
pub(super) struct NodeNumbering {
    /// The number of its own nodes.
    count: u32,
    /// How many nodes have an id that is just their index plus an offset: all its own, or none.
    consecutive: u32,
    /// The assembly index of the first.
    first: u64,
    ids: OffsetIds,
    borrowed: Vec<(Index, Id)>,
}

impl NodeNumbering {
    pub(super) fn new(instance: Instance<'_>) -> Result<Self> {
        let index_and_id = |node| {
            let lender = instance.configuration.instance_of(node)?;
            Ok((Index(lender.first_index(Kind::Node).0 + u64::from(node.index())), instance.configuration.id(node)?))
        };
        Ok(Self {
            count: instance.count(Kind::Node),
            consecutive: instance.part()?.node_ids().as_run().map_or(0, |_| instance.count(Kind::Node)),
            first: instance.first_index(Kind::Node).0,
            ids: OffsetIds::new(instance.part()?.node_ids(), instance.id_offset(Kind::Node))?,
            borrowed: instance.borrowed_nodes()?.into_iter().map(index_and_id).collect::<Result<_>>()?,
        })
    }

    #[inline]
    pub(super) fn index(&self, node: u32) -> Index {
        if node < self.count { Index(self.first + u64::from(node)) } else { self.beyond(node).0 }
    }

    #[inline]
    pub(super) fn id(&self, node: u32) -> Id {
        if node < self.consecutive { Id(self.ids.offset.wrapping_add(node.into())) } else { self.stored_id(node) }
    }

    fn stored_id(&self, node: u32) -> Id {
        if node < self.count { self.ids.get(node) } else { self.beyond(node).1 }
    }

    /// A node that is borrowed or missing.
    #[cold]
    fn beyond(&self, node: u32) -> (Index, Id) {
        self.borrowed.get((node - self.count) as usize).copied().unwrap_or((Index::NONE, Id::NONE))
    }
}
