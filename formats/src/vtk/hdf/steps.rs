//! The tables that tell where each step's rows start.

use foldhash::HashMap;
use meshstore::{Context, Result};

use super::DATA;
use crate::common::fail::{ensure, error};
use crate::common::hdf5::Group;

/// The group `Steps` of a dataset. Without one there are no times, and everything starts at row 0.
#[derive(Default)]
pub(super) struct Steps {
    pub(super) times: Vec<f64>,
    /// By path in the group: the numbers, and how many a row has.
    tables: HashMap<String, (Vec<u64>, usize)>,
}

impl Steps {
    pub(super) fn of(dataset: &Group) -> Result<Self> {
        let Some(group) = dataset.find_group("Steps")? else { return Ok(Self::default()) };
        let mut steps = Self { times: group.dataset("Values")?.read()?, ..Self::default() };
        let claimed = group.attributes()?.integer("NSteps").map_or(steps.times.len(), |count| count as usize);
        ensure!(
            claimed <= steps.times.len(),
            Malformed,
            "{}: {claimed} steps have {} times",
            group.path(),
            steps.times.len()
        );
        steps.times.truncate(claimed);
        let mut groups = vec![(String::new(), group.clone())];
        for name in DATA.map(|(_, data)| format!("{data}Offsets")).into_iter().chain(["FieldDataSizes".into()]) {
            groups.extend(group.find_group(&name)?.map(|inner| (format!("{name}/"), inner)));
        }
        for (prefix, group) in groups {
            for table in group.datasets()?.iter().filter(|table| !prefix.is_empty() || table.name() != "Values") {
                steps.tables.insert(format!("{prefix}{}", table.name()), (table.read()?, table.row_len() as usize));
            }
        }
        Ok(steps)
    }

    /// The number in a row and a column of a table, if there is such a table.
    pub(super) fn get(&self, table: &str, row: usize, column: usize) -> Result<Option<u64>> {
        let Some((numbers, width)) = self.tables.get(table).filter(|table| !table.0.is_empty()) else {
            return Ok(None);
        };
        let found = numbers.get(row.saturating_mul(*width).saturating_add(column)).filter(|_| column < *width);
        found
            .map(|number| Some(*number))
            .ok_or_else(|| error!(Malformed, "it has no row {row}"))
            .context(|| format!("Steps/{table}"))
    }

    /// How many partitions come before the lists that start at `start`, if steps that start at one place share theirs.
    /// `parts` is the number in a step, where the file does not tell it.
    pub(super) fn parts_stored_before(&self, starts: &str, column: usize, start: u64, parts: u64) -> u64 {
        let Some((starts, width)) = self.tables.get(starts) else { return 0 };
        let counts = self.tables.get("NumberOfParts").map_or(&[][..], |table| &table.0);
        let starts = starts.iter().skip(column).step_by((*width).max(1));
        let mut before = None;
        let mut stored = 0u64;
        for (step, &own) in starts.enumerate().take_while(|(_, own)| **own < start) {
            if before.replace(own) != Some(own) {
                stored = stored.saturating_add(counts.get(step).copied().unwrap_or(parts));
            }
        }
        stored
    }

    /// Whether a table has more rows than there are steps.
    pub(super) fn is_longer(&self, table: &str) -> bool {
        self.tables.get(table).is_some_and(|(numbers, width)| numbers.len() > self.times.len() * width)
    }

    /// Whether two steps have the same rows in all the tables that locate the mesh.
    pub(super) fn share_mesh(&self, a: usize, b: usize) -> bool {
        self.tables.iter().filter(|(name, _)| !name.contains('/')).all(|(_, (numbers, width))| {
            let row = |step: usize| numbers.get(step * width..(step + 1) * width);
            row(a) == row(b)
        })
    }
}
