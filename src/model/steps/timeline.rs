//! The steps of a root domain, in a list that shares all but a few records between revisions.
//!
//! The list is a row of perfect binary trees, one for each set bit of its length. Appending makes one new node on
//! average, and a look-up decodes as many as the length has bits, so neither slows down as steps pile up.

use super::{Branch, FrozenMesh, Node, StepData, branch::mark, misshapen};
use crate::{
    array::Lazy,
    data::Declarations,
    error::{Result, error},
    model::configuration::{Configuration, Configurations},
};

#[derive(Clone, Default)]
pub(crate) struct Timeline {
    /// The trees, the tallest and oldest first.
    pub(crate) peaks: Vec<Branch>,
    /// The number of the oldest step that is kept.
    pub(crate) first: u64,
    /// The number that the next step gets.
    pub(crate) end: u64,
    /// How many steps are kept, if not all.
    pub(crate) buffer: Option<u64>,
    pub(crate) declarations: Lazy<Declarations>,
}

/// A step as a timeline holds it.
#[derive(Clone, Copy)]
pub(crate) struct StoredStep<'a> {
    pub(crate) record: &'a Lazy<StepData>,
    pub(crate) data: &'a StepData,
    /// The mesh that it keeps, unless it still follows its configuration.
    pub(crate) frozen: Option<&'a Lazy<Configuration>>,
}

impl<'a> StoredStep<'a> {
    /// The mesh that its values are on.
    pub(crate) fn mesh(self, configurations: &'a Configurations) -> Result<&'a Lazy<Configuration>> {
        match self.frozen {
            Some(mesh) => Ok(mesh),
            None => configurations
                .find(&self.data.configuration)?
                .ok_or_else(|| error!(Damaged, "it has lost its configuration")),
        }
    }

    /// A copy that needs nothing from the branches above it, for another timeline.
    pub(crate) fn to_data(self) -> StepData {
        StepData { frozen: self.frozen.cloned(), ..self.data.clone() }
    }
}

/// The first step and the height of each tree in a list that ends at `end`.
pub(crate) fn trees(end: u64) -> impl Iterator<Item = (u64, u32)> {
    let heights = (0..u64::BITS).rev().filter(move |height| end >> height & 1 == 1);
    // A tree starts where the taller ones end, so its start is `end` without its own bit and those below.
    heights.map(move |height| (end & (!1 << height), height))
}

/// Which half of a pair at `height` holds step `number`.
fn half_of(number: u64, height: u32) -> usize {
    (number >> (height - 1) & 1) as usize
}

impl Timeline {
    /// An empty list whose next step gets the number `first`.
    pub(crate) fn starting_at(first: u64) -> Self {
        Self { peaks: trees(first).map(|_| Branch::default()).collect(), first, end: first, ..Self::default() }
    }

    /// An empty list with the same buffer and declarations.
    pub(crate) fn without_steps(&self) -> Self {
        Self { buffer: self.buffer, declarations: self.declarations.clone(), ..Self::default() }
    }

    pub(crate) fn len(&self) -> usize {
        (self.end - self.first) as usize
    }

    /// The position and the height of the tree that holds step `number`.
    fn tree_of(&self, number: u64) -> Result<(usize, u32)> {
        for (position, (start, height)) in trees(self.end).enumerate().take(self.peaks.len()) {
            if number >> height == start >> height {
                return Ok((position, height));
            }
        }
        Err(misshapen())
    }

    /// The branches from a peak down to the one of that height which holds step `number`, or to where steps are gone.
    fn path_to(&self, number: u64, height: u32) -> Result<Vec<&Branch>> {
        let (position, top) = self.tree_of(number)?;
        let mut branch = &self.peaks[position];
        let mut path = vec![branch];
        for above in (height + 1..=top).rev() {
            branch = match &branch.node {
                Node::Pair(pair) => &pair.get()?[half_of(number, above)],
                Node::Gone => break,
                Node::Step(_) => return Err(misshapen()),
            };
            path.push(branch);
        }
        Ok(path)
    }

    pub(crate) fn get(&self, number: u64) -> Result<StoredStep<'_>> {
        let path = self.path_to(number, 0)?;
        let Some(Node::Step(record)) = path.last().map(|leaf| &leaf.node) else { return Err(misshapen()) };
        let data = record.get()?;
        let deepest_above = || path.iter().rev().find_map(|branch| branch.frozen_mesh(&data.configuration));
        Ok(StoredStep { record, data, frozen: data.frozen.as_ref().or_else(deepest_above) })
    }

    /// A step for changing anything but its mesh, with the declarations.
    pub(super) fn get_mut(&mut self, number: u64) -> Result<(&mut StepData, &mut Lazy<Declarations>)> {
        let (position, top) = self.tree_of(number)?;
        let mut branch = &mut self.peaks[position];
        for height in (1..=top).rev() {
            let Node::Pair(pair) = &mut branch.node else { return Err(misshapen()) };
            branch = &mut pair.make_mut()?[half_of(number, height)];
        }
        let Node::Step(step) = &mut branch.node else { return Err(misshapen()) };
        Ok((step.make_mut()?, &mut self.declarations))
    }

    /// Appends a step, and drops those that no longer fit the buffer.
    pub(crate) fn push(&mut self, step: StepData) -> Result<()> {
        let mut next = Self { end: self.end.checked_add(1).ok_or_else(misshapen)?, ..self.clone() };
        // As in binary addition, trees of one height pair up until a height is free.
        let mut branch = Branch::leaf(Lazy::new(step))?;
        for _ in 0..self.end.trailing_ones() {
            branch = Branch::pair([next.peaks.pop().ok_or_else(misshapen)?, branch]);
        }
        next.peaks.push(branch);
        next.set_buffer(self.buffer)?;
        *self = next;
        Ok(())
    }

    pub(crate) fn set_buffer(&mut self, buffer: Option<u64>) -> Result<()> {
        self.drop_steps_before(buffer.map_or(0, |buffer| self.end.saturating_sub(buffer)))?;
        self.buffer = buffer;
        Ok(())
    }

    /// Keeps only the steps from the number `first` on.
    pub(crate) fn drop_steps_before(&mut self, first: u64) -> Result<()> {
        let first = first.min(self.end);
        if first > self.first {
            let peaks = self.peaks.iter().zip(trees(self.end));
            self.peaks = peaks
                .map(|(peak, (start, height))| peak.without_steps_before(first, start, height))
                .collect::<Result<_>>()?;
            self.first = first;
        }
        Ok(())
    }

    /// Keeps only the oldest `len` steps.
    pub(crate) fn truncate(&mut self, len: usize) -> Result<()> {
        let end = self.end.min(self.first.saturating_add(len as u64));
        let mut peaks = Vec::new();
        for (start, height) in trees(end) {
            let mut upwards = self.path_to(start, height)?.into_iter().rev();
            let peak = upwards.next().ok_or_else(misshapen)?.clone();
            peaks.push(upwards.fold(peak, Branch::inherit_frozen));
        }
        self.peaks = peaks;
        self.end = end;
        Ok(())
    }

    /// Whether any step may follow the configuration of that name.
    pub(crate) fn may_follow(&self, configuration: &str) -> bool {
        self.peaks.iter().any(|peak| peak.may_follow(configuration))
    }

    /// Ties the steps that follow the configuration of that name to it as it stands. Only the gate calls this.
    pub(in crate::model) fn freeze(&mut self, name: &str, configurations: &Configurations) -> Result<()> {
        let frozen = FrozenMesh { configuration: name.into(), mesh: configurations.get(name)?.clone() };
        // Among as many names as there are marks, a shared one is likely enough not to look.
        let is_mark_shared = || {
            Ok(configurations.len() > u64::BITS as usize
                || configurations.all()?.iter().any(|&(other, _)| other != name && mark(other) == mark(name)))
        };
        for (peak, (_, height)) in self.peaks.iter_mut().zip(trees(self.end)) {
            if let Some(new) = peak.freeze(height, &frozen, &is_mark_shared)? {
                *peak = new;
            }
        }
        Ok(())
    }
}
