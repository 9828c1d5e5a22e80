//! The entries of a `.pvd` file that a restarted run has written anew.

use foldhash::HashMap;
use indexmap::IndexMap;

use super::element::Element;
use crate::Report;

/// A dataset of a series.
#[derive(Clone, Copy)]
pub(super) struct Entry<'a> {
    pub(super) time: Option<f64>,
    pub(super) element: &'a Element,
}

impl<'a> Entry<'a> {
    /// What tells it from the other datasets of its time: its name, its group and its part.
    pub(super) fn part(&self) -> [&'a str; 3] {
        ["name", "group", "part"].map(|key| self.element.get(key).unwrap_or_default())
    }
}

/// The entries, in the file's order, less those whose part has the same time again later.
pub(super) fn without_replaced<'a>(entries: Vec<Entry<'a>>, report: &mut Report) -> Vec<Entry<'a>> {
    let mut by_part: IndexMap<[&str; 3], Vec<(f64, usize)>> = IndexMap::new();
    for (position, entry) in entries.iter().enumerate() {
        if let Some(time) = entry.time {
            // Adding zero turns -0 into 0.
            by_part.entry(entry.part()).or_default().push((time + 0.0, position));
        }
    }
    let mut is_replaced = vec![false; entries.len()];
    for timeline in by_part.values() {
        // Entries of one time that follow each other are the pieces of one step.
        let steps: Vec<_> = timeline.chunk_by(|a, b| a.0 == b.0).collect();
        let last_at: HashMap<u64, usize> = steps.iter().zip(0..).map(|(step, at)| (step[0].0.to_bits(), at)).collect();
        for (at, step) in steps.iter().enumerate() {
            let time = step[0].0;
            let replaced = if last_at[&time.to_bits()] > at { step.len() } else { repeated_at_once(&steps, at) };
            for &(_, position) in &step[..replaced] {
                is_replaced[position] = true;
            }
            if replaced > 0 {
                report
                    .count("times that are listed again, as after a restart, have the later entry", &time.to_string());
            }
        }
    }
    entries.into_iter().zip(is_replaced).filter(|(_, is_replaced)| !is_replaced).map(|(entry, _)| entry).collect()
}

/// How many first entries of a step the rest replace. A run that restarts from its last step lists that twice in a
/// row, which shows as a multiple of the entries that the steps around it have.
fn repeated_at_once<T>(steps: &[&[T]], at: usize) -> usize {
    let own = steps[at].len();
    let usual = match (steps[..at].last(), steps.get(at + 1)) {
        (Some(before), Some(after)) if before.len() == after.len() => before.len(),
        (Some(only), None) | (None, Some(only)) => only.len(),
        _ => own,
    };
    if own.is_multiple_of(usual) { own - usual } else { 0 }
}
