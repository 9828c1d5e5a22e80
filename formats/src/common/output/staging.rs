//! The hidden folders in which files wait for their names.
//!
//! They are numbered from 0, so that those of writers that died are found without listing the folder around them.
//! A live writer holds the lock on a file in its own, which names its host.

use std::cell::RefCell;
use std::fs::{self, File};
use std::io::{self, Read, Write};
use std::path::{Path, PathBuf};
use std::rc::Rc;
use std::time::Duration;

use foldhash::HashMap;

const LOCK: &str = "lock";

/// The search for abandoned folders ends after this many numbers in a row that have none.
const MAX_GAP: u32 = 8;

/// Some cluster file systems keep a lock within its host, so another host's folder must also have lain idle so long.
const IDLE: Duration = Duration::from_secs(24 * 60 * 60);

/// The staging folders of one export, by the folder that each is in. They go when the last clone does.
#[derive(Clone, Default)]
pub(crate) struct Staging(Rc<RefCell<HashMap<PathBuf, StagingFolder>>>);

struct StagingFolder {
    path: PathBuf,
    lock: File,
    names_given: u64,
}

impl Staging {
    /// A free name, from which a file can be renamed into `folder`.
    pub(super) fn free_name(&self, folder: &Path) -> io::Result<PathBuf> {
        let mut folders = self.0.borrow_mut();
        let mut staging = folders.remove(folder).map_or_else(|| StagingFolder::create(folder), Ok)?;
        staging.names_given += 1;
        let name = staging.path.join(format!("{}.tmp", staging.names_given));
        folders.insert(folder.to_owned(), staging);
        Ok(name)
    }
}

fn numbered(folder: &Path, number: u32) -> PathBuf {
    folder.join(format!(".meshstore-export-{number}"))
}

#[cfg(unix)]
fn host() -> Vec<u8> {
    [rustix::system::uname().nodename().to_bytes(), b"\n"].concat()
}

#[cfg(not(unix))]
fn host() -> Vec<u8> {
    format!("{}\n", std::env::var("COMPUTERNAME").unwrap_or_default()).into_bytes()
}

impl StagingFolder {
    fn create(folder: &Path) -> io::Result<Self> {
        remove_abandoned(folder);
        let mut number = 0;
        while let Err(error) = fs::create_dir(numbered(folder, number)) {
            if error.kind() != io::ErrorKind::AlreadyExists {
                return Err(error);
            }
            number += 1;
        }
        let path = numbered(folder, number);
        let lock = File::create_new(path.join(LOCK)).inspect_err(|_| _ = fs::remove_dir(&path))?;
        let mut staging = Self { path, lock, names_given: 0 };
        // Only a folder whose lock file names a host is ever taken for abandoned, so that is written last.
        if staging.lock.lock().is_ok() {
            staging.lock.write_all(&host())?;
        }
        Ok(staging)
    }

    /// Takes over the folder at `path` if its writer has died.
    fn abandoned(path: PathBuf) -> Option<Self> {
        let lock_path = path.join(LOCK);
        let is_plain = path.symlink_metadata().ok()?.is_dir() && lock_path.symlink_metadata().ok()?.is_file();
        if !is_plain {
            return None;
        }
        let lock = File::options().read(true).write(true).open(lock_path).ok()?;
        lock.try_lock().ok()?;
        let mut owner = Vec::new();
        (&lock).take(1024).read_to_end(&mut owner).ok()?;
        let is_idle = path.metadata().ok()?.modified().ok()?.elapsed().is_ok_and(|age| age > IDLE);
        let has_died = owner == host() || !owner.is_empty() && is_idle;
        has_died.then(|| Self { path, lock, names_given: 0 })
    }
}

impl Drop for StagingFolder {
    /// What cannot be removed stays: the export's own outcome is the one to report.
    fn drop(&mut self) {
        for entry in fs::read_dir(&self.path).into_iter().flatten().flatten() {
            if entry.file_name() != LOCK {
                let _ = fs::remove_file(entry.path());
            }
        }
        // Whoever has this file open and locks it next must not remove a newer folder of the same number.
        let _ = self.lock.set_len(0);
        // NFS keeps a file that is removed while it is open, and its folder with it.
        if let Ok(elsewhere) = File::open(&self.path) {
            self.lock = elsewhere;
        }
        let _ = fs::remove_file(self.path.join(LOCK));
        let _ = fs::remove_dir(&self.path);
    }
}

fn remove_abandoned(folder: &Path) {
    let mut gap = 0;
    for path in (0..).map(|number| numbered(folder, number)) {
        gap = if path.exists() { 0 } else { gap + 1 };
        if gap == MAX_GAP {
            break;
        }
        drop(StagingFolder::abandoned(path));
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn only_the_folder_of_a_dead_writer_is_removed() {
        let folder = tempfile::tempdir().unwrap();
        let live = Staging::default();
        let waiting = live.free_name(folder.path()).unwrap();
        fs::write(&waiting, "live").unwrap();
        for (number, owner) in [(2, host()), (3, b"another host".to_vec())] {
            fs::create_dir(numbered(folder.path(), number)).unwrap();
            fs::write(numbered(folder.path(), number).join(LOCK), owner).unwrap();
            fs::write(numbered(folder.path(), number).join("1.tmp"), "half").unwrap();
        }
        Staging::default().free_name(folder.path()).unwrap();
        assert!(waiting.exists());
        assert_eq!([0, 1, 2, 3].map(|number| numbered(folder.path(), number).exists()), [true, false, false, true]);
    }
}
