//! [`Flat`]: the pieces of an assembly, and where each starts.

use foldhash::HashSet;
use meshstore::{Assembly, Kind, Model, Result, Step};

use crate::WriteOptions;

/// One mesh to write, with the step whose values go with it.
pub(crate) struct Flat<'m> {
    pub(super) model: &'m Model,
    pub(super) options: &'m WriteOptions,
    pub(super) assembly: Assembly,
    pub(super) step: Option<Step>,
    pub(super) purpose: Purpose,
    /// One for each of [`Assembly::all_instances`].
    pub(super) spans: Vec<PieceSpan>,
    counts: [u64; 4],
}

/// What a mesh is written as, which decides what counts as lost.
pub(super) enum Purpose {
    File,
    /// One grid in memory, whose caller has asked for the instances to be joined.
    Grid,
    /// The first mesh of a series, whose steps are on these configurations. It reports for the whole model.
    FirstOfSeries(HashSet<String>),
    LaterInSeries,
}

/// What is written of one instance. Arrays follow [`Kind::NUMBERED`].
pub(super) struct PieceSpan {
    pub(super) first: [u64; 4],
    pub(super) counts: [u32; 4],
    /// The indices of the elements that are written, rising, unless all are.
    pub(super) leaves: Option<Vec<u32>>,
}

impl<'m> Flat<'m> {
    pub(super) fn of(
        model: &'m Model,
        options: &'m WriteOptions,
        assembly: Assembly,
        step: Option<Step>,
    ) -> Result<Self> {
        let (mut spans, mut next) = (Vec::new(), [0; 4]);
        for instance in assembly.all_instances() {
            let hierarchy = instance.part()?.hierarchy().filter(|_| !options.all_levels);
            let leaves = hierarchy.map(|hierarchy| hierarchy.view()).transpose()?;
            let leaves = leaves.map(|view| view.leaves().iter().map(|leaf| leaf.index()).collect::<Vec<_>>());
            let mut counts = Kind::NUMBERED.map(|kind| instance.count(kind));
            leaves.iter().for_each(|leaves| counts[Kind::Element as usize] = leaves.len() as u32);
            spans.push(PieceSpan { first: next, counts, leaves });
            next = std::array::from_fn(|space| next[space] + u64::from(counts[space]));
        }
        Ok(Self { model, options, assembly, step, purpose: Purpose::File, spans, counts: next })
    }

    /// Marks it as a grid for a caller who needs no warning that its instances are flattened.
    pub(crate) fn flattened_on_request(self) -> Self {
        Self { purpose: Purpose::Grid, ..self }
    }

    /// Whether it is one of [`Flat::series`].
    pub(crate) fn is_in_series(&self) -> bool {
        matches!(self.purpose, Purpose::FirstOfSeries(_) | Purpose::LaterInSeries)
    }

    pub(crate) fn model(&self) -> &'m Model {
        self.model
    }

    /// The assembly as the model has it, cut down to one part if that was asked for.
    pub(crate) fn assembly(&self) -> &Assembly {
        &self.assembly
    }

    /// The step to write, for a format that holds one.
    pub(crate) fn step(&self) -> Option<&Step> {
        self.step.as_ref()
    }

    /// The number of nodes, elements, conditions or geometries that are written.
    pub(crate) fn count(&self, kind: Kind) -> u64 {
        self.counts.get(kind as usize).copied().unwrap_or(0)
    }
}
