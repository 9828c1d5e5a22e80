//! A workload that uses every way of writing to a store, and the check of what a fault leaves of it.

use std::{io, sync::Arc};

use meshstore::{CompactOptions, Compression, Mode, Model, OpenOptions, Result, Store};

use super::disk::Simulation;
use crate::stores::{Contents, commit_part, commit_step, contents, options, part};

pub(crate) const PATH: &str = "run.mst";

#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum Operation {
    Open,
    /// Commits a part with this many nodes, from this seed.
    Part(usize, u64),
    Step(u64),
    /// Commits enough to make the catalog grow.
    LongMessage,
    Tag,
    Keep(u64),
    Revert,
    Compact,
    Save,
}

use Operation::*;

/// The parts of 6,000 nodes are large enough to bring on sweeps, and so to reuse space.
pub(crate) const WORKLOAD: [Operation; 18] = [
    Open,
    Part(200, 1),
    Tag,
    Step(2),
    LongMessage,
    Open,
    Revert,
    Keep(1),
    Part(6000, 3),
    Part(6000, 4),
    Part(6000, 5),
    Part(6000, 6),
    Part(200, 7),
    Compact,
    Step(8),
    Save,
    Open,
    Step(9),
];

pub(crate) fn on(simulation: &Simulation, mode: Mode) -> OpenOptions {
    options(mode).volume(Arc::new(simulation.clone())).clone()
}

impl Operation {
    pub(crate) fn run(self, simulation: &Simulation, handle: &mut Option<Store>) -> Result<()> {
        let store = match (self, handle.take()) {
            (Open, _) | (_, None) => handle.insert(on(simulation, Mode::Append).open(PATH)?),
            (_, Some(store)) => handle.insert(store),
        };
        match self {
            Open => Ok(()),
            Part(nodes, seed) => commit_part(store, "p", nodes, seed).map(drop),
            Step(seed) => commit_step(store, "p", seed).map(drop),
            LongMessage => store.transaction()?.commit(&"long ".repeat(20_000)).map(drop),
            Tag => store.tag(1, "mesh"),
            Keep(count) => store.set_retention(Some(count)),
            Revert => store.revert(1).map(drop),
            Compact => store.compact(CompactOptions::new().compression(Compression::Zstd)),
            Save => {
                let mut model = Model::new();
                model.add_part(part("p", 300, 10))?;
                on(simulation, Mode::Replace).save(&model, PATH)
            }
        }
    }
}

/// What a read-only handle finds, or `None` if there is no file. Damage is an error.
pub(crate) fn inspect(simulation: &Simulation) -> Result<Option<Contents>> {
    let store = match on(simulation, Mode::Read).open(PATH) {
        Err(error) if error.io_kind() == Some(io::ErrorKind::NotFound) => return Ok(None),
        store => store?,
    };
    store.verify()?.damage.into_iter().try_for_each(|damage| Err(damage.error))?;
    contents(&store).map(Some)
}

/// The course of the workload when nothing fails.
pub(crate) struct Reference {
    /// What the store holds before each operation, and after the last.
    pub(crate) states: Vec<Option<Contents>>,
}

impl Reference {
    pub(crate) fn new(workload: &[Operation]) -> Self {
        let (simulation, mut handle) = (Simulation::new(0), None);
        let mut states = vec![None];
        for operation in workload {
            operation.run(&simulation, &mut handle).unwrap();
            states.push(inspect(&simulation).unwrap());
        }
        Self { states }
    }

    /// The states that are right when `done` operations were acknowledged and the next was not.
    pub(crate) fn after(&self, done: usize) -> &[Option<Contents>] {
        &self.states[done..self.states.len().min(done + 2)]
    }
}

/// Runs the workload up to its first error. Gives the handle, and the count of calls after each operation.
pub(crate) fn run(workload: &[Operation], simulation: &Simulation) -> (Option<Store>, Vec<usize>) {
    let mut handle = None;
    let succeeded = workload.iter().take_while(|operation| operation.run(simulation, &mut handle).is_ok());
    let ends = succeeded.map(|_| simulation.world().calls.len()).collect();
    (handle, ends)
}
