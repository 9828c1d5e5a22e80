//! A rank's room in the file: pinning it, and writing the rank's arrays there.

use std::{fs, io, path::Path, sync::Arc};

use super::{
    communicator::{Communicator, SharedFile},
    messages::Assignment,
    share::{Content, PackedArray},
};
use crate::{
    cancel::Cancellation,
    error::{Result, ensure},
    file::{Address, Container, Disk, Guard, Locking, Space},
};

/// The most that one call writes.
const LARGEST_WRITE: usize = 16 << 20;
/// Arrays below this size are written together, as a parallel file system charges for each call.
const SMALLEST_WRITE: usize = 1 << 20;

/// Who writes a rank's arrays.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Writing {
    ThroughCommunicator,
    Plain,
}

impl Writing {
    /// On NFS, some MPI libraries lock the whole file for each write, and would wait for ever for the store's locks.
    pub(super) fn safe_for(path: &Path) -> Self {
        let mounts = fs::read_to_string("/proc/self/mounts").unwrap_or_default();
        if is_on_nfs(&mounts, path) { Self::Plain } else { Self::ThroughCommunicator }
    }
}

fn is_on_nfs(mounts: &str, path: &Path) -> bool {
    let mut deepest = (0, false);
    for line in mounts.lines() {
        if let [_, folder, kind, ..] = line.split(' ').collect::<Vec<_>>()[..]
            && path.starts_with(folder.replace("\\040", " "))
            && folder.len() >= deepest.0
        {
            deepest = (folder.len(), kind.starts_with("nfs"));
        }
    }
    deepest.1
}

/// Room that this rank may write to, once rank 0 has confirmed that it was pinned in time.
pub(super) struct Region {
    // Closed before the pin ends, since closing may still write.
    file: Box<dyn SharedFile>,
    disk: Arc<dyn Disk>,
    assignment: Assignment,
    _pin: Option<(Guard, Arc<Container>)>,
}

impl Region {
    pub(super) fn pin(
        address: &Address,
        assignment: Assignment,
        writing: Writing,
        communicator: &mut dyn Communicator,
    ) -> Result<Self> {
        let Assignment { offset, len, mark, can_pin } = assignment;
        let is_possible = offset.checked_add(len).is_some_and(|end| end < 1 << 59);
        ensure!(is_possible, Malformed, "rank 0 has assigned room that no file has");
        let mut pin = None;
        let disk = if can_pin {
            let store = Container::open(address, true)?;
            let has_locks = store.locks.locking() == Locking::Shared;
            ensure!(has_locks, Unsupported, "the file system has byte-range locks for rank 0, but not for this rank");
            pin = Some((store.locks.pin_extent(offset..offset + len)?, store.clone()));
            store.disk.clone()
        } else {
            address.volume.open(&address.path, true)?
        };
        ensure!(
            has_bytes(&*disk, mark.offset, &mark.bytes)?,
            Invalid,
            "this is not the file that rank 0 writes; all ranks must give one path, on a file system that they share"
        );
        let opened = match writing {
            Writing::ThroughCommunicator => communicator.open_file(&address.path)?,
            Writing::Plain => None,
        };
        let file = opened.unwrap_or_else(|| Box::new(PlainFile(disk.clone())));
        Ok(Self { file, disk, assignment, _pin: pin })
    }

    /// Writes the arrays one after the other, syncs, and gives the room up.
    pub(super) fn fill(mut self, arrays: &[PackedArray]) -> Result<()> {
        let needed: u64 = arrays.iter().map(|array| Space::padded(array.row.layout.stored_len())).sum();
        ensure!(needed <= self.assignment.len, Malformed, "rank 0 has assigned too little room");
        let mut output = Output::new(&mut *self.file, self.assignment.offset);
        for array in arrays {
            match &array.content {
                Content::Plain(blob) => output.append(blob.load_unchanged()?.bytes())?,
                Content::Compressed(bytes) => output.append(bytes)?,
            }
        }
        output.flush()?;
        let Output { sample, sample_offset: offset, .. } = output;
        self.file.sync()?;
        ensure!(has_bytes(&*self.disk, offset, &sample)?, Io, "what was written has not reached the store's file");
        Ok(())
    }
}

fn has_bytes(disk: &dyn Disk, offset: u64, expected: &[u8]) -> Result<bool> {
    let mut found = vec![0; expected.len()];
    match disk.read(offset, &mut found) {
        Ok(()) => Ok(found == expected),
        Err(error) if error.kind() == io::ErrorKind::UnexpectedEof => Ok(false),
        Err(error) => Err(error.into()),
    }
}

struct Output<'a> {
    file: &'a mut dyn SharedFile,
    /// Where the waiting bytes go.
    offset: u64,
    waiting: Vec<u8>,
    /// The first few bytes of the last write, which are read back.
    sample: Vec<u8>,
    sample_offset: u64,
}

impl<'a> Output<'a> {
    fn new(file: &'a mut dyn SharedFile, offset: u64) -> Self {
        Self { file, offset, waiting: Vec::new(), sample: Vec::new(), sample_offset: offset }
    }

    fn append(&mut self, array: &[u8]) -> Result<()> {
        let padding = Space::padded(array.len() as u64) - array.len() as u64;
        if array.len() >= SMALLEST_WRITE {
            self.flush()?;
            self.write(array)?;
            self.offset += padding;
            return Ok(());
        }
        self.waiting.extend_from_slice(array);
        self.waiting.resize(self.waiting.len() + padding as usize, 0);
        if self.waiting.len() >= SMALLEST_WRITE { self.flush() } else { Ok(()) }
    }

    fn flush(&mut self) -> Result<()> {
        let waiting = std::mem::take(&mut self.waiting);
        self.write(&waiting)
    }

    fn write(&mut self, bytes: &[u8]) -> Result<()> {
        for piece in bytes.chunks(LARGEST_WRITE) {
            Cancellation::check()?;
            self.file.write_at(self.offset, piece)?;
            self.sample = piece[..piece.len().min(256)].to_vec();
            self.sample_offset = self.offset;
            self.offset += piece.len() as u64;
        }
        Ok(())
    }
}

struct PlainFile(Arc<dyn Disk>);

impl SharedFile for PlainFile {
    fn write_at(&mut self, offset: u64, bytes: &[u8]) -> Result<()> {
        self.0.write(offset, bytes)?;
        self.0.start_writeback(offset, bytes.len() as u64);
        Ok(())
    }

    fn sync(&mut self) -> Result<()> {
        Ok(self.0.sync()?)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_deepest_mount_above_a_path_says_whether_it_is_on_nfs() {
        let mounts = "a / ext4 rw 0 0\nb:/x /my\\040home nfs4 rw 0 0\nc /my\\040home/fast lustre rw 0 0\n";
        let paths = ["/my home/run.mst", "/my home/fast/run.mst", "/my homes/run.mst"];
        assert_eq!(paths.map(|path| is_on_nfs(mounts, Path::new(path))), [true, false, false]);
    }
}
