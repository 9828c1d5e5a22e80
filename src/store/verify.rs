//! Reads everything that a store's revisions reach, and names what is damaged.

use std::{collections::HashMap, fmt, ops::Range, sync::Arc};

use super::{
    Progress, Store,
    graph::RecordReader,
    progress::Meter,
    records,
    rows::{self, ArrayRow, RevisionRow, State},
    snapshot::Snapshot,
    tables::{CatalogRows, Table},
};
use crate::{
    array::Hash,
    cancel::Cancellation,
    error::{Error, ErrorKind, Result, ensure},
    file::{DATA_START, Disk},
};

/// What [`Store::verify`] found.
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct Verification {
    /// The revisions that were checked.
    pub revisions: u64,
    /// The distinct arrays that were checked, not counting those small enough to lie in their records.
    pub arrays: u64,
    /// The bytes in those arrays, once decompressed.
    pub bytes: u64,
    /// Each thing that cannot be read.
    pub damage: Vec<Damage>,
}

impl Verification {
    /// Whether nothing is damaged.
    pub fn is_sound(&self) -> bool {
        self.damage.is_empty()
    }
}

/// One thing that cannot be read.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Damage {
    /// The newest revision that it belongs to, or `None` for the catalog itself.
    pub revision: Option<u64>,
    /// What it is, such as `part "wing": variable "T" on nodes`.
    pub place: String,
    /// What reading it gives.
    pub error: Error,
}

impl fmt::Display for Damage {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.revision.iter().try_for_each(|revision| write!(f, "revision {revision}: "))?;
        write!(f, "{}: {}", self.place, self.error)
    }
}

impl Store {
    /// Checks every record and array of every revision against its checksums and its hash. Writers go on meanwhile.
    ///
    /// ```
    /// # use meshstore::*;
    /// # let folder = tempfile::tempdir()?;
    /// # let store = Store::create(folder.path().join("run.mst"))?;
    /// # store.transaction()?.commit("mesh")?;
    /// # let mut first = store.transaction()?;
    /// # first.add_step(0.5)?;
    /// # first.commit("step 1")?;
    /// // `store` has revision 1, "mesh", and revision 2, "step 1", which added a step.
    /// let report = store.verify()?;
    /// for damage in &report.damage {
    ///     eprintln!("{damage}");
    /// }
    /// assert!(report.is_sound());
    /// assert_eq!(report.revisions, 2);
    /// # Ok::<(), meshstore::Error>(())
    /// ```
    ///
    /// # Errors
    /// - `Damaged`: not even the number of the newest revision can be read. All other damage is in the report.
    /// - `Io`: that number cannot be read, or the server of a URL fails.
    pub fn verify(&self) -> Result<Verification> {
        self.verify_with_progress(|_| ())
    }

    /// As [`verify`](Self::verify), calling `progress` after each array.
    ///
    /// # Errors
    /// - `Damaged`: not even the number of the newest revision can be read. All other damage is in the report.
    /// - `Io`: that number cannot be read, or the server of a URL fails.
    pub fn verify_with_progress(&self, mut progress: impl FnMut(Progress)) -> Result<Verification> {
        self.with_catalog(|catalog| {
            let mut check = Check {
                name: &catalog.file.address.name,
                report: Verification::default(),
                meter: Meter::new(&mut progress),
                records: records::Visited::default(),
                arrays: HashMap::new(),
                is_remote: catalog.file.disk.is_remote(),
                outage: None,
            };
            let newest = Snapshot::newest(catalog);
            let number = catalog.read_newest(|_, state| Ok(state.newest))?;
            // Segments are listed before the rows are read: a later one may lie where an array has been freed.
            let segments = catalog.file.segments();
            if let Err(error) = catalog.read(|rows| check_tables(rows, &*catalog.file.disk, segments, &mut check.meter))
            {
                check.note(None, "the catalog", error);
            }
            // The newest is pinned first, so that a writer which keeps few revisions cannot leave none to check.
            let number = newest.as_ref().ok().and_then(Option::as_ref).map_or(number, |newest| newest.revision);
            newest.transpose().into_iter().for_each(|snapshot| check.revision(number, snapshot));
            let older = catalog.read(|rows| RevisionRow::list(rows, Table::Revisions, number.saturating_sub(1)));
            for (number, _) in older.unwrap_or_default().into_iter().rev() {
                Cancellation::check()?;
                match Snapshot::at(catalog, number) {
                    Err(error) if error.kind() == ErrorKind::NotFound => {}
                    snapshot => check.revision(number, snapshot),
                }
            }
            // What a cancellation kept from being read is no damage.
            Cancellation::check()?;
            if let Some(error) = check.outage {
                return Err(error);
            }
            check.meter.finish();
            Ok(check.report)
        })
    }
}

struct Check<'a> {
    name: &'a str,
    report: Verification,
    meter: Meter<'a>,
    records: records::Visited,
    arrays: HashMap<Hash, Result<()>>,
    is_remote: bool,
    /// The failure of a server, which is no damage. Nothing more is asked of it, as each request could time out.
    outage: Option<Error>,
}

impl Check<'_> {
    fn note(&mut self, revision: Option<u64>, place: &str, error: Error) {
        if self.is_remote && error.kind() == ErrorKind::Io {
            self.outage.get_or_insert(error);
            return;
        }
        self.report.damage.push(Damage { revision, place: place.into(), error: error.without_context(self.name) });
    }

    fn revision(&mut self, number: u64, snapshot: Result<Arc<Snapshot>>) {
        if self.outage.is_some() {
            return;
        }
        self.report.revisions += 1;
        let snapshot = match snapshot {
            Ok(snapshot) => snapshot,
            Err(error) => return self.note(Some(number), "the model", error),
        };
        let (reader, mut seen) = (snapshot.clone() as Arc<dyn RecordReader>, std::mem::take(&mut self.records));
        records::walk(&reader, snapshot.root, &mut seen, &mut |place, array| {
            if let Err(error) = array.and_then(|array| self.array(&snapshot, array)) {
                self.note(Some(number), place, error);
            }
        });
        self.records = seen;
    }

    fn array(&mut self, snapshot: &Snapshot, (hash, len): (Hash, u64)) -> Result<()> {
        if self.outage.is_some() {
            return Ok(());
        }
        let check = || {
            self.report.arrays += 1;
            self.report.bytes = self.report.bytes.saturating_add(len);
            let found = snapshot.extent((hash, len)).and_then(|extent| extent.rehash());
            self.meter.advance(len);
            ensure!(found? == hash, Damaged, "an array does not have the hash that names it");
            Ok(())
        };
        self.arrays.entry(hash).or_insert_with(check).clone()
    }
}

/// Reads every row, and checks that no byte of the file has two uses.
fn check_tables(
    rows: &dyn CatalogRows,
    disk: &dyn Disk,
    segments: Vec<Range<u64>>,
    meter: &mut Meter<'_>,
) -> Result<()> {
    Table::ALL.into_iter().try_for_each(|table| rows.scan(table, None, &mut |_, _| Ok(())))?;
    let generation = State::read(rows)?.generation;
    let mut rooms = Vec::from_iter(rows::gaps(rows)?.into_iter().map(|(start, len)| start..start.saturating_add(len)));
    rows.scan(Table::Arrays, None, &mut |_, row| {
        let layout = ArrayRow::decode(row)?.layout;
        meter.plan(layout.len);
        disk.will_read(layout.offset, layout.stored_len());
        rooms.push(layout.room());
        Ok(())
    })?;
    let state = State::read(rows)?;
    rooms.extend(rows::log_room(rows, &state)?);
    if State::read(rows)?.generation != generation {
        // The rows are of several commits, between which room may have changed hands.
        return Ok(());
    }
    rooms.extend(segments);
    rooms.sort_by_key(|room| room.start);
    rooms.into_iter().try_fold(DATA_START, |end, room| {
        ensure!(end <= room.start, Damaged, "byte {} of the file has two uses", room.start);
        Ok(room.end)
    })?;
    Ok(())
}
