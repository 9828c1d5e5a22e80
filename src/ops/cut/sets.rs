//! Sets with only those of their members that the pieces have.

use std::rc::Rc;

use foldhash::HashSet;

use super::Subset;
use crate::{
    array::NO_INDEX,
    data::Map,
    entity::{Handle, Kind, Range},
    error::Result,
    ops::remake::{RowMap, Rows},
    part::Set,
};

/// A piece that has entities of an old instance.
#[derive(Clone, Copy)]
pub(super) struct Target<'a> {
    pub(super) position: u32,
    /// `None` if it has them all.
    pub(super) subset: Option<&'a Subset>,
}

impl Target<'_> {
    pub(super) fn new_place(&self, old: Handle) -> Option<Handle> {
        let index = match (self.subset, old.kind().indexed_as().numbered()) {
            (Some(subset), Ok(kind)) => subset.new_index(kind, old.index())?,
            _ => old.index(),
        };
        Some(old.with_index(index).placed(self.position))
    }
}

/// Members that follow one another, with the row of the old set that the first had.
struct OldRun {
    first: Handle,
    count: u32,
    /// [`NO_INDEX`] for a member that the old set did not have.
    row: u32,
}

/// New members that follow one another, with the row of the old set that each had.
struct NewRun {
    first: Handle,
    rows: Vec<u32>,
}

/// The set, without its columns, and where its members were. `targets` has the pieces by the position of their source.
/// A member that several pieces have is listed once for each.
pub(super) fn cut(set: &Set, targets: &Map<u32, Vec<Target<'_>>>) -> Result<(Set, RowMap)> {
    let own_sets = [Target { position: Handle::INDEPENDENT, subset: None }];
    let mut runs = Vec::new();
    for old in with_stand_ins(old_runs(set)?, targets) {
        let is_own_set = old.first.kind() == Kind::Set && old.first.instance() == Handle::INDEPENDENT;
        let targets =
            if is_own_set { &own_sets[..] } else { targets.get(&old.first.instance()).map_or(&[][..], |it| it) };
        runs.extend(targets.iter().filter_map(|target| old.cut(target)));
    }
    let members = if set.is_ordered() {
        Set::ordered("", runs.iter().map(|run| run.first))
    } else {
        runs.sort_unstable_by_key(|run| run.first);
        Set::ranged("", Range::from_runs(runs.iter().map(|run| (run.first, run.rows.len() as u32))))
    };
    let rows = Rows::among(set.len() as usize, runs.into_iter().flat_map(|run| run.rows).collect());
    Ok((set.with_members_of(members), RowMap::Members(Rc::new(rows))))
}

/// The members of a set in order. In an ordered set each is a run of its own.
fn old_runs(set: &Set) -> Result<Vec<OldRun>> {
    if set.is_ordered() {
        return Ok(set.handles()?.into_iter().zip(0..).map(|(first, row)| OldRun { first, count: 1, row }).collect());
    }
    let mut runs = Vec::new();
    let mut row = 0u32;
    for (first, count) in set.range()?.runs() {
        runs.push(OldRun { first, count, row });
        row = row.wrapping_add(count);
    }
    Ok(runs)
}

/// The runs, followed by the sides and the nodes that stand in for cells among them and are not yet members.
fn with_stand_ins(mut runs: Vec<OldRun>, targets: &Map<u32, Vec<Target<'_>>>) -> Vec<OldRun> {
    let mut added = Vec::new();
    for run in &runs {
        let instance = run.first.instance();
        let Some(subset) = targets.get(&instance).and_then(|targets| targets.first()?.subset) else { continue };
        let first = run.first.placed(0);
        for (cell, stand_in) in subset.stand_ins.range(first..first.with_index(first.index() + run.count)) {
            let row = run.row + (cell.index() - first.index());
            added.extend(stand_in.side.map(|side| OldRun { first: side.placed(instance), count: 1, row }));
            let nodes = stand_in.nodes.iter().map(|&node| Handle::node(node).placed(instance));
            added.extend(nodes.map(|first| OldRun { first, count: 1, row: NO_INDEX }));
        }
    }
    if !added.is_empty() {
        let members = Range::from_runs(runs.iter().map(|run| (run.first, run.count)));
        let mut seen = HashSet::default();
        runs.extend(added.into_iter().filter(|run| !members.contains(run.first) && seen.insert(run.first)));
    }
    runs
}

impl OldRun {
    /// Those of the members that a piece has, if any.
    fn cut(&self, target: &Target<'_>) -> Option<NewRun> {
        let start = self.first.index();
        let row_of = |index: u32| self.row + (index - start);
        let first = self.first.placed(target.position);
        let (Some(subset), Ok(kind)) = (target.subset, self.first.kind().indexed_as().numbered()) else {
            return Some(NewRun { first, rows: (start..start + self.count).map(row_of).collect() });
        };
        let new = subset.new_indices(kind, start..start + self.count);
        if new.is_empty() {
            return None;
        }
        let first = first.with_index(new.start as u32);
        Some(NewRun { first, rows: subset.indices(kind)[new].iter().copied().map(row_of).collect() })
    }
}

/// Takes out the sets that have neither members nor children left, and the links to them.
pub(super) fn prune(sets: &mut Vec<(Set, RowMap)>) {
    loop {
        let gone = sets.extract_if(.., |(set, _)| set.is_empty() && set.children().is_empty());
        let gone: HashSet<_> = gone.map(|(set, _)| set.name).collect();
        if gone.is_empty() {
            return;
        }
        for (set, _) in &mut *sets {
            set.children.retain(|child| !gone.contains(child));
        }
    }
}
