//! A file system in memory that fails, fills up and loses power on demand.

use std::{
    any::Any,
    collections::BTreeMap,
    io,
    ops::{Bound, Range},
    path::{Path, PathBuf},
    sync::{Arc, Mutex, MutexGuard},
};

use fastrand::Rng;
use meshstore::{
    Locking,
    simulation::{Disk, LockMode, Span, Volume},
};

use crate::stores::COMMIT_BLOCK;

const SECTOR: usize = 512;

#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum Fault {
    /// One call fails. A write is left half done, and a sync forgets writes that stay visible, as Linux does.
    Error,
    /// From this call on, no file can grow.
    Full,
    /// From this call on, nothing reaches the file system: the process is dead.
    Halt,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum Call {
    Read,
    Write,
    /// The write of the catalog's header, which begins each phase of a commit.
    Commit,
    Sync,
    Lock,
}

#[derive(Clone, Debug)]
enum Change {
    Write(usize, Vec<u8>),
    SetLen(usize),
}

#[derive(Clone, Debug, Default)]
struct File {
    visible: Vec<u8>,
    durable: Vec<u8>,
    unsynced: Vec<Change>,
}

type Names = BTreeMap<PathBuf, usize>;

#[derive(Debug)]
struct Lock {
    file: usize,
    opening: usize,
    bytes: Range<u64>,
    mode: LockMode,
}

#[derive(Debug, Default)]
pub(crate) struct World {
    files: Vec<File>,
    names: Names,
    /// Each state that the folder has had since its last sync, that one included.
    past_names: Vec<Names>,
    locks: Vec<Lock>,
    openings: usize,
    random: Rng,
    /// The locks that there are, if not byte-range locks.
    pub(crate) locking: Option<Locking>,
    /// The number of the error that every lock call fails with.
    pub(crate) lock_error: Option<i32>,
    /// Whether another program removes every file during the next sync.
    pub(crate) removes_files_in_sync: bool,
    pub(crate) calls: Vec<Call>,
    /// The fault, and the number of the call that meets it.
    pub(crate) fault: Option<(Fault, usize)>,
    /// The number of a sync that claims success and does nothing.
    pub(crate) skipped_sync: Option<usize>,
}

#[derive(Clone, Debug)]
pub(crate) struct Simulation(Arc<Mutex<World>>);

#[derive(Debug)]
struct Opening {
    simulation: Simulation,
    file: usize,
    number: usize,
    writable: bool,
}

impl Change {
    fn apply(&self, bytes: &mut Vec<u8>) {
        match self {
            Self::SetLen(len) => bytes.resize(*len, 0),
            Self::Write(offset, data) => {
                bytes.resize(bytes.len().max(offset + data.len()), 0);
                bytes[*offset..][..data.len()].copy_from_slice(data);
            }
        }
    }

    /// What reaches the disk: all, nothing, or some of the sectors, each whole or cut short.
    fn remains(self, random: &mut Rng) -> Vec<Self> {
        match (random.u8(..4), self) {
            (0, _) => Vec::new(),
            (1, Self::Write(offset, data)) => {
                let sectors = (offset..).step_by(SECTOR).zip(data.chunks(SECTOR));
                let mut kept = |sector: &[u8]| [0, sector.len(), random.usize(..sector.len())][random.usize(..3)];
                sectors.map(|(offset, sector)| Self::Write(offset, sector[..kept(sector)].to_vec())).collect()
            }
            (_, whole) => vec![whole],
        }
    }
}

impl File {
    fn change(&mut self, change: Change) {
        change.apply(&mut self.visible);
        self.unsynced.push(change);
    }

    /// Lets some of the unsynced changes reach the disk, in any order, and forgets the rest.
    fn scramble(&mut self, random: &mut Rng) {
        let mut remains: Vec<_> = self.unsynced.drain(..).flat_map(|change| change.remains(random)).collect();
        random.shuffle(&mut remains);
        remains.iter().for_each(|change| change.apply(&mut self.durable));
    }
}

impl World {
    fn call(&mut self, call: Call) -> io::Result<()> {
        self.calls.push(call);
        match self.fault {
            Some((Fault::Error, at)) if at + 1 == self.calls.len() => Err(io::Error::other("simulated failure")),
            Some((Fault::Halt, at)) if at < self.calls.len() => Err(io::Error::other("simulated halt")),
            _ => Ok(()),
        }
    }

    fn suffers(&self, wanted: Fault) -> bool {
        self.fault.is_some_and(|(fault, at)| fault == wanted && at < self.calls.len())
    }

    fn sync_is_skipped(&self) -> bool {
        self.skipped_sync == Some(self.calls.len() - 1)
    }

    fn rename(&mut self, change: impl FnOnce(&mut Names)) {
        self.past_names.push(self.names.clone());
        change(&mut self.names);
    }

    pub(crate) fn bytes(&self, path: &str) -> &Vec<u8> {
        &self.files[self.names[Path::new(path)]].visible
    }

    /// Changes bytes of a file on the disk itself.
    pub(crate) fn overwrite(&mut self, path: &str, offset: usize, bytes: &[u8]) {
        let file = &mut self.files[self.names[Path::new(path)]];
        let change = Change::Write(offset, bytes.to_vec());
        change.apply(&mut file.visible);
        change.apply(&mut file.durable);
    }

    /// The first byte of each lock that is held, in the order in which they were taken.
    pub(crate) fn locked_bytes(&self) -> impl Iterator<Item = u64> {
        self.locks.iter().map(|lock| lock.bytes.start)
    }

    fn file_at(&self, path: &Path) -> io::Result<usize> {
        self.names.get(path).copied().ok_or_else(|| io::ErrorKind::NotFound.into())
    }
}

impl Simulation {
    pub(crate) fn new(seed: u64) -> Self {
        Self(Arc::new(Mutex::new(World { random: Rng::with_seed(seed), ..World::default() })))
    }

    pub(crate) fn world(&self) -> MutexGuard<'_, World> {
        self.0.lock().unwrap()
    }

    /// What a machine might find on the disk if the power failed now.
    pub(crate) fn after_power_loss(&self) -> Self {
        let world = &mut *self.world();
        let mut files = world.files.clone();
        for file in &mut files {
            file.scramble(&mut world.random);
            file.visible = file.durable.clone();
        }
        let names = world.past_names.get(world.random.usize(..=world.past_names.len())).unwrap_or(&world.names);
        let after = World { files, names: names.clone(), random: world.random.fork(), ..World::default() };
        Self(Arc::new(Mutex::new(after)))
    }

    fn begin(&self, call: Call) -> io::Result<MutexGuard<'_, World>> {
        let mut world = self.world();
        world.call(call).map(|()| world)
    }

    fn opening(&self, world: &mut World, file: usize, writable: bool) -> Arc<dyn Disk> {
        world.openings += 1;
        Arc::new(Opening { simulation: self.clone(), file, number: world.openings, writable })
    }
}

impl Volume for Simulation {
    fn resolve(&self, path: &Path) -> io::Result<PathBuf> {
        Ok(path.into())
    }

    fn open(&self, path: &Path, writable: bool) -> io::Result<Arc<dyn Disk>> {
        let mut world = self.begin(Call::Read)?;
        let file = world.file_at(path)?;
        Ok(self.opening(&mut world, file, writable))
    }

    fn create_draft(&self, path: &Path) -> io::Result<(PathBuf, Arc<dyn Disk>)> {
        let mut world = self.begin(Call::Write)?;
        let file = world.files.len();
        let name = path.with_extension(file.to_string());
        world.files.push(File::default());
        world.rename(|names| _ = names.insert(name.clone(), file));
        Ok((name, self.opening(&mut world, file, true)))
    }

    fn drafts(&self, path: &Path) -> io::Result<Vec<PathBuf>> {
        Ok(self.begin(Call::Read)?.names.keys().filter(|name| *name != path).cloned().collect())
    }

    fn rename(&self, from: &Path, to: &Path, replace: bool) -> io::Result<()> {
        let mut world = self.begin(Call::Write)?;
        let file = world.file_at(from)?;
        if !replace && world.names.contains_key(to) {
            return Err(io::ErrorKind::AlreadyExists.into());
        }
        world.rename(|names| _ = (names.remove(from), names.insert(to.into(), file)));
        Ok(())
    }

    fn remove(&self, path: &Path) -> io::Result<()> {
        self.begin(Call::Write)?.rename(|names| _ = names.remove(path));
        Ok(())
    }

    fn sync_folder(&self, _: &Path) -> io::Result<()> {
        let mut world = self.begin(Call::Sync)?;
        if !world.sync_is_skipped() {
            world.past_names.clear();
        }
        Ok(())
    }

    fn is_at(&self, disk: &dyn Disk, path: &Path) -> io::Result<bool> {
        Ok(self.begin(Call::Read)?.file_at(path)? == (disk as &dyn Any).downcast_ref::<Opening>().unwrap().file)
    }
}

fn bytes_of(span: Span) -> Range<u64> {
    match span {
        (Bound::Included(start), Bound::Excluded(end)) => start..end,
        (Bound::Unbounded, Bound::Unbounded) => 0..u64::MAX,
        _ => panic!("no store locks {span:?}"),
    }
}

impl Opening {
    /// The world, and whether another opening's lock keeps out one of `mode`.
    fn conflict(&self, span: Span, mode: LockMode) -> io::Result<(MutexGuard<'_, World>, bool)> {
        let (world, bytes) = (self.simulation.begin(Call::Lock)?, bytes_of(span));
        if let Some(errno) = world.lock_error {
            return Err(io::Error::from_raw_os_error(errno));
        }
        if world.locking.is_some_and(|locking| locking == Locking::None || bytes != (0..u64::MAX)) {
            return Err(io::ErrorKind::Unsupported.into());
        }
        let mut others = world.locks.iter().filter(|lock| lock.file == self.file && lock.opening != self.number);
        let conflict = others.any(|lock| {
            lock.bytes.start < bytes.end && bytes.start < lock.bytes.end && [lock.mode, mode] != [LockMode::Shared; 2]
        });
        Ok((world, conflict))
    }
}

impl Disk for Opening {
    fn len(&self) -> io::Result<u64> {
        Ok(self.simulation.begin(Call::Read)?.files[self.file].visible.len() as u64)
    }

    fn read(&self, offset: u64, out: &mut [u8]) -> io::Result<()> {
        let world = self.simulation.begin(Call::Read)?;
        let bytes = world.files[self.file].visible.get(offset as usize..offset as usize + out.len());
        out.copy_from_slice(bytes.ok_or(io::ErrorKind::UnexpectedEof)?);
        Ok(())
    }

    fn write(&self, offset: u64, data: &[u8]) -> io::Result<()> {
        assert!(self.writable, "a write to a file that was opened read-only");
        let (mut world, offset) = (self.simulation.world(), offset as usize);
        let room = world.files[self.file].visible.len().saturating_sub(offset);
        let (written, outcome) = match world.call(if offset == COMMIT_BLOCK { Call::Commit } else { Call::Write }) {
            Err(error) if world.suffers(Fault::Halt) => return Err(error),
            Err(error) => (data.len() / 2 / SECTOR * SECTOR, Err(error)),
            Ok(()) if world.suffers(Fault::Full) && room < data.len() => (room, Err(io::ErrorKind::StorageFull.into())),
            Ok(()) => (data.len(), Ok(())),
        };
        if written > 0 {
            world.files[self.file].change(Change::Write(offset, data[..written].to_vec()));
        }
        outcome
    }

    fn set_len(&self, len: u64) -> io::Result<()> {
        assert!(self.writable, "a change to the length of a file that was opened read-only");
        self.simulation.begin(Call::Write)?.files[self.file].change(Change::SetLen(len as usize));
        Ok(())
    }

    fn sync(&self) -> io::Result<()> {
        let world = &mut *self.simulation.world();
        let outcome = world.call(Call::Sync);
        if world.removes_files_in_sync {
            world.names.clear();
        }
        if !world.suffers(Fault::Halt) && !world.sync_is_skipped() {
            let file = &mut world.files[self.file];
            match outcome {
                Ok(()) => file.unsynced.drain(..).for_each(|change| change.apply(&mut file.durable)),
                Err(_) => file.scramble(&mut world.random),
            }
        }
        outcome
    }

    fn try_lock(&self, span: Span, mode: LockMode) -> io::Result<bool> {
        let (mut world, conflict) = self.conflict(span, mode)?;
        if !conflict {
            world.locks.push(Lock { file: self.file, opening: self.number, bytes: bytes_of(span), mode });
        }
        Ok(!conflict)
    }

    fn unlock(&self, span: Span) -> io::Result<()> {
        self.simulation.world().locks.retain(|lock| lock.opening != self.number || lock.bytes != bytes_of(span));
        Ok(())
    }

    fn is_locked(&self, span: Span) -> io::Result<bool> {
        Ok(self.conflict(span, LockMode::Exclusive)?.1)
    }
}

impl Drop for Opening {
    fn drop(&mut self) {
        if let Ok(mut world) = self.simulation.0.lock() {
            world.locks.retain(|lock| lock.opening != self.number);
        }
    }
}
