//! The operating system's folders.

use std::{
    any::Any,
    fs::{self, File},
    io,
    path::{Path, PathBuf},
    sync::Arc,
};

use super::{OsDisk, disk::sync_with};
use crate::file::{Disk, Volume};

/// Drafts take the lowest free number, so that they can be found without listing a folder that may be huge. The
/// search ends after this many free numbers in a row.
const VACANCIES: usize = 4;
/// As many as Linux follows.
const MOST_LINKS: usize = 40;

#[derive(Debug)]
pub(crate) struct OsVolume;

fn folder(path: &Path) -> &Path {
    path.parent().filter(|parent| !parent.as_os_str().is_empty()).unwrap_or(Path::new("."))
}

/// The names that drafts for `path` take, in order.
fn draft_paths(path: &Path) -> impl Iterator<Item = PathBuf> {
    let name = path.file_name().unwrap_or_default().to_string_lossy();
    // Short enough to leave room for the rest.
    let name = name[..name.floor_char_boundary(200)].to_owned();
    (0u32..).map(move |number| folder(path).join(format!(".{name}.{number}.draft")))
}

/// Creates a file that is no more open than the one at `replaced`, if there is one, at any moment.
fn create_like(draft: &Path, _replaced: &Path) -> io::Result<File> {
    let mut options = File::options();
    options.read(true).write(true).create_new(true);
    #[cfg(unix)]
    match fs::metadata(_replaced) {
        Ok(metadata) => {
            let file = std::os::unix::fs::OpenOptionsExt::mode(&mut options, 0o600).open(draft)?;
            super::access::copy(_replaced, &metadata, &file);
            return Ok(file);
        }
        Err(error) if error.kind() == io::ErrorKind::NotFound => {}
        Err(error) => return Err(error),
    }
    options.open(draft)
}

/// Makes the name `path` durable in a folder that may be entered and written but not read, and so not opened.
fn sync_without_folder(path: &Path) -> io::Result<()> {
    let file = File::open(path)?;
    #[cfg(target_os = "linux")]
    return Ok(rustix::fs::syncfs(&file)?);
    #[cfg(not(target_os = "linux"))]
    sync_with(&file, File::sync_all)
}

impl Volume for OsVolume {
    fn resolve(&self, path: &Path) -> io::Result<PathBuf> {
        let mut path = path.to_owned();
        for _ in 0..MOST_LINKS {
            let name = match (fs::canonicalize(&path), path.file_name()) {
                (Err(error), Some(name)) if error.kind() == io::ErrorKind::NotFound => name,
                (resolved, _) => return resolved,
            };
            let folder = fs::canonicalize(folder(&path))?;
            let Ok(target) = fs::read_link(&path) else { return Ok(folder.join(name)) };
            // A link to a file that is yet to be made. The system may forbid following a stranger's.
            match fs::metadata(&path) {
                Err(error) if error.kind() != io::ErrorKind::NotFound => return Err(error),
                _ => path = folder.join(target),
            }
        }
        Err(io::Error::other("too many levels of symbolic links"))
    }

    fn open(&self, path: &Path, writable: bool) -> io::Result<Arc<dyn Disk>> {
        // Opening a pipe would wait for its other end.
        if !fs::metadata(path)?.is_file() {
            return Err(io::Error::new(io::ErrorKind::InvalidInput, "not a regular file"));
        }
        Ok(Arc::new(OsDisk::new(File::options().read(true).write(writable).open(path)?)?))
    }

    fn create_draft(&self, path: &Path) -> io::Result<(PathBuf, Arc<dyn Disk>)> {
        for draft in draft_paths(path) {
            match create_like(&draft, path) {
                Err(error) if error.kind() == io::ErrorKind::AlreadyExists => {}
                file => return Ok((draft, Arc::new(OsDisk::new(file?)?))),
            }
        }
        Err(io::Error::other("every name for a draft is taken"))
    }

    fn drafts(&self, path: &Path) -> io::Result<Vec<PathBuf>> {
        let mut found = Vec::new();
        let mut vacancies = 0;
        for draft in draft_paths(path) {
            if fs::symlink_metadata(&draft).is_ok_and(|metadata| metadata.is_file()) {
                found.push(draft);
                vacancies = 0;
            } else {
                vacancies += 1;
            }
            if vacancies == VACANCIES {
                break;
            }
        }
        Ok(found)
    }

    fn rename(&self, from: &Path, to: &Path, replace: bool) -> io::Result<()> {
        if replace {
            return fs::rename(from, to);
        }
        let mut draft = tempfile::TempPath::try_from_path(from)?;
        draft.disable_cleanup(true);
        draft.persist_noclobber(to).map_err(|failure| failure.error)
    }

    fn remove(&self, path: &Path) -> io::Result<()> {
        fs::remove_file(path)
    }

    fn sync_folder(&self, path: &Path) -> io::Result<()> {
        if !cfg!(unix) {
            return Ok(());
        }
        let synced = match File::open(folder(path)) {
            Ok(folder) => sync_with(&folder, File::sync_all),
            Err(error) if error.kind() == io::ErrorKind::PermissionDenied => sync_without_folder(path),
            Err(error) => Err(error),
        };
        match synced {
            // Some network file systems cannot sync a folder, and commit renames on their own.
            Err(error) if matches!(error.kind(), io::ErrorKind::InvalidInput | io::ErrorKind::Unsupported) => Ok(()),
            result => result,
        }
    }

    fn is_at(&self, disk: &dyn Disk, path: &Path) -> io::Result<bool> {
        let Some(disk) = (disk as &dyn Any).downcast_ref::<OsDisk>() else { return Ok(false) };
        #[cfg(unix)]
        return Ok(super::disk::identity_of(&fs::metadata(path)?) == disk.identity());
        #[cfg(not(unix))]
        Ok(same_file::Handle::from_file(disk.file().try_clone()?)? == same_file::Handle::from_path(path)?)
    }
}
