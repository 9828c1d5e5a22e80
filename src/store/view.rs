//! The catalog as a reader sees it: one commit of redb's tables, with the commit log laid over them.

use std::sync::Arc;

use super::{
    changes::{Changes, Overlay},
    database::CommittedTables,
    pinned_file::unpinned_extent,
    rows::{self, ArrayRow, State},
    tables::Table,
};
use crate::{
    array::Extent,
    error::{ErrorKind, Result, ensure},
    file::{CatalogCommit, CommitBlock, Container, Frame, Log, LogTail},
};

pub(super) struct CatalogView {
    commit: CatalogCommit,
    tables: CommittedTables,
    pub(super) log: Option<Log>,
    /// What the frames that were read so far have changed.
    logged: Changes,
    pub(super) state: State,
    pub(super) loose_ends: LooseEnds,
}

/// What a writer that died or failed may have left. The next writer ties it up before it builds on it.
#[derive(Clone, Default)]
pub(super) struct LooseEnds {
    /// Whether redb's last commit is not known to be durable.
    is_unflushed: bool,
    /// The last frame that counts, unless it has been seen with a seal.
    unwitnessed: Option<Frame>,
    /// A frame that reached the disk without its arrays, and does not count.
    torn: Option<Frame>,
}

impl CatalogView {
    /// The newest commit. `known` is an older view, which saves reading again what it has read.
    pub(super) fn newest(file: &Arc<Container>, cache: usize, mut known: Option<Self>) -> Result<Self> {
        let mut block = CommitBlock::read(file)?;
        loop {
            let error = match Self::at(file, cache, &block, known.take()) {
                Ok(view) => return Ok(view),
                Err(error) => error,
            };
            // A writer that commits meanwhile can make any step fail. Without one the error is real.
            let later = CommitBlock::read(file)?;
            if later == block || error.kind() == ErrorKind::Cancelled {
                return Err(error);
            }
            block = later;
        }
    }

    fn at(file: &Arc<Container>, cache: usize, block: &CommitBlock, known: Option<Self>) -> Result<Self> {
        let commit = block.visible_commit(file)?;
        let mut view = match known {
            Some(view) if view.commit == commit => view,
            _ => Self::of_tables(file, cache, commit)?,
        };
        view.loose_ends.is_unflushed = block.is_unflushed();
        let witness = view.follow_log(file)?.max(block.witness());
        ensure!(view.state.generation >= witness, Damaged, "the catalog is damaged: it has lost the newest commit");
        Ok(view)
    }

    fn of_tables(file: &Arc<Container>, cache: usize, commit: CatalogCommit) -> Result<Self> {
        let tables = CommittedTables::open(file, commit.clone(), cache)?;
        let state = State::read(&tables)?;
        let room = rows::log_room(&tables, &state)?;
        if let Some(room) = &room {
            file.disk.will_read(room.start, room.end - room.start);
        }
        let log = room.map(|room| Log::new(file, room, state.generation));
        Ok(Self { commit, tables, log, logged: Changes::default(), state, loose_ends: LooseEnds::default() })
    }

    /// Takes in the frames that are new, and gives the generation that the log is a witness to.
    ///
    /// A frame and its arrays share one sync, so the last frame may be there without them. Any frame that has a
    /// successor or a seal was durable.
    fn follow_log(&mut self, file: &Arc<Container>) -> Result<u64> {
        let Some(log) = &mut self.log else { return Ok(0) };
        let LogTail { mut frames, is_sealed, witness } = log.read_on(file)?;
        self.loose_ends.torn = None;
        if let Some(last) = frames.last().filter(|last| last.generation > witness) {
            if file.locks.is_frame_hidden(last.generation)? {
                frames.pop();
            } else if !has_its_arrays(file, last)? {
                self.loose_ends.torn = frames.pop();
            }
        }
        // A log that was folded meanwhile may have been overwritten, and then seems to end early.
        let is_current = is_sealed || CommitBlock::read(file)?.preserves(&self.commit);
        ensure!(is_current, Busy, "the catalog changed while it was read");
        for frame in &frames {
            self.logged.replay(&frame.payload)?;
            log.advance(frame);
        }
        if let Some(last) = frames.pop() {
            self.state = State::read(&self.rows())?;
            ensure!(self.state.generation == last.generation, Damaged, "the commit log is inconsistent");
            self.loose_ends.unwitnessed = Some(last);
        }
        self.loose_ends.unwitnessed.take_if(|frame| frame.generation <= witness);
        Ok(witness)
    }

    pub(super) fn rows(&self) -> Overlay<'_> {
        self.logged.over(&self.tables)
    }

    /// What the log has and the tables lack.
    pub(super) fn logged(&self) -> &Changes {
        &self.logged
    }

    /// Whether a writer may have reused pages of these tables, which makes reading them fail.
    pub(super) fn is_overtaken(&self, file: &Container) -> Result<bool> {
        Ok(!CommitBlock::read(file)?.preserves(&self.commit))
    }
}

impl LooseEnds {
    pub(super) fn is_empty(&self) -> bool {
        !self.is_unflushed && self.unwitnessed.is_none() && self.torn.is_none()
    }

    /// Makes `log` durable as readers see it. The caller holds the write lock.
    pub(super) fn settle_log(&self, file: &Arc<Container>, log: &Log) -> Result<()> {
        if self.unwitnessed.is_none() && self.torn.is_none() {
            return Ok(());
        }
        // Otherwise it would come to life if a later transaction wrote the same arrays to the same places.
        if let Some(frame) = &self.torn {
            frame.erase(file)?;
        }
        // Syncing is not enough: after a failed sync the system may show bytes that it will never write.
        if let Some(frame) = &self.unwitnessed {
            for extent in arrays_of(file, frame)? {
                let start = extent.layout().offset;
                match extent.stream(|place, bytes| Ok(file.disk.write(start + place, bytes)?)) {
                    Err(error) if error.kind() == ErrorKind::Damaged => {}
                    outcome => outcome?,
                }
            }
            frame.write(file)?;
        }
        file.sync()?;
        log.seal(file);
        Ok(())
    }
}

/// The arrays that a frame adds to the store.
fn arrays_of(file: &Arc<Container>, frame: &Frame) -> Result<Vec<Arc<Extent>>> {
    let mut changes = Changes::default();
    changes.replay(&frame.payload)?;
    let added = changes.rows_of(Table::Arrays).filter_map(|(_, row)| row);
    added.map(|row| Ok(unpinned_extent(file, ArrayRow::decode(row)?.layout))).collect()
}

fn has_its_arrays(file: &Arc<Container>, frame: &Frame) -> Result<bool> {
    for extent in arrays_of(file, frame)? {
        if !extent.is_intact()? {
            return Ok(false);
        }
    }
    Ok(true)
}
