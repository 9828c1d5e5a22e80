//! [`Output`]: a file that takes its name once it is complete.

use std::fs::{self, File};
use std::io::{self, BufWriter, Seek, SeekFrom, Write};
use std::path::{Path, PathBuf};

use flate2::write::GzEncoder;
use meshstore::{Cancellation, Context, Result};

use super::staging::Staging;
use super::unnamed;
use crate::common::fail::ensure;

/// The most that is written between two looks at the cancellation.
const MAX_WRITE: usize = 4 << 20;

/// A buffered file on its way to its target. Dropped unfinished, it leaves nothing behind.
pub(crate) struct Output {
    file: BufWriter<Temporary>,
    target: PathBuf,
    staging: Staging,
}

/// A complete file that does not have its name yet. It holds no descriptor, so a series may stage thousands.
pub(crate) struct Staged {
    temporary: PathBuf,
    target: PathBuf,
    _staging: Staging,
}

/// A new file beside a target, whose writes can be cancelled.
struct Temporary {
    file: File,
    /// Its name in the staging folder, if it had to be given one.
    name: Option<PathBuf>,
}

impl Output {
    /// Starts the file that will replace `path`. A name that ends in `.gz` is packed when the file is closed.
    pub(crate) fn create(path: &Path) -> Result<Self> {
        Self::create_in(&Staging::default(), path)
    }

    /// As [`create`](Self::create), for one of several files that will be published together.
    pub(crate) fn create_in(staging: &Staging, path: &Path) -> Result<Self> {
        // A symbolic link stays one: the file behind it is replaced.
        let target = if path.is_symlink() { fs::canonicalize(path).unwrap_or(path.into()) } else { path.into() };
        let temporary = Temporary::beside(&target, staging).context(|| path.display())?;
        Ok(Self { file: BufWriter::with_capacity(1 << 18, temporary), target, staging: staging.clone() })
    }

    /// Puts the file on disk, under a temporary name.
    pub(crate) fn close(self) -> Result<Staged> {
        let Self { file, target, staging } = self;
        let close = || -> Result<PathBuf> {
            let mut temporary = file.into_inner().map_err(io::IntoInnerError::into_error)?;
            if is_gzip_name(&target) {
                let mut packer = GzEncoder::new(Temporary::beside(&target, &staging)?, flate2::Compression::default());
                temporary.rewind()?;
                io::copy(&mut temporary.file, &mut packer)?;
                temporary = packer.finish()?;
            }
            if let Ok(replaced) = target.metadata() {
                temporary.file.set_permissions(replaced.permissions())?;
            }
            temporary.file.sync_all()?;
            if let Some(name) = temporary.name {
                return Ok(name);
            }
            let name = staging.free_name(folder_of(&target))?;
            unnamed::link(&temporary.file, &name)?;
            Ok(name)
        };
        let temporary = close().context(|| target.display())?;
        Ok(Staged { temporary, target, _staging: staging })
    }

    /// Closes the file and gives it its name.
    pub(crate) fn finish(self) -> Result<()> {
        publish(vec![self.close()?])
    }
}

/// Gives the files their names, in order: an index of the others goes last. On failure, new names are taken back.
pub(crate) fn publish(files: Vec<Staged>) -> Result<()> {
    Cancellation::check()?;
    let mut created = Vec::new();
    for Staged { temporary, target, .. } in &files {
        let is_new = !target.exists();
        if let Err(failure) = fs::rename(temporary, target) {
            for path in created {
                // The failure to publish is the one to report.
                let _ = fs::remove_file(path);
            }
            return Err(failure).context(|| target.display());
        }
        created.extend(is_new.then_some(target));
    }
    Ok(())
}

pub(crate) fn is_gzip_name(path: &Path) -> bool {
    path.extension().is_some_and(|extension| extension.eq_ignore_ascii_case("gz"))
}

fn folder_of(target: &Path) -> &Path {
    target.parent().filter(|folder| !folder.as_os_str().is_empty()).unwrap_or(Path::new("."))
}

impl Temporary {
    fn beside(target: &Path, staging: &Staging) -> Result<Self> {
        ensure!(target.is_file() || !target.exists(), Invalid, "exists and is not a regular file");
        if let Some(file) = unnamed::create(folder_of(target)) {
            return Ok(Self { file, name: None });
        }
        let name = staging.free_name(folder_of(target))?;
        Ok(Self { file: File::create_new(&name)?, name: Some(name) })
    }
}

impl Write for Temporary {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        Cancellation::check().map_err(io::Error::other)?;
        self.file.write(&bytes[..bytes.len().min(MAX_WRITE)])
    }

    fn flush(&mut self) -> io::Result<()> {
        self.file.flush()
    }
}

impl Seek for Temporary {
    fn seek(&mut self, position: SeekFrom) -> io::Result<u64> {
        self.file.seek(position)
    }
}

impl Write for Output {
    #[inline]
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        self.file.write(bytes)
    }

    #[inline]
    fn write_all(&mut self, bytes: &[u8]) -> io::Result<()> {
        self.file.write_all(bytes)
    }

    fn flush(&mut self) -> io::Result<()> {
        self.file.flush()
    }
}

impl Seek for Output {
    fn seek(&mut self, position: SeekFrom) -> io::Result<u64> {
        self.file.seek(position)
    }
}

#[cfg(test)]
mod tests {
    use std::io::Read;

    use super::*;

    #[test]
    fn an_unfinished_file_leaves_the_old_one_and_nothing_else() {
        let folder = tempfile::tempdir().unwrap();
        let path = folder.path().join("a.txt");
        fs::write(&path, "old").unwrap();
        let mut output = Output::create(&path).unwrap();
        output.write_all(b"new").unwrap();
        drop(output.close().unwrap());
        assert_eq!(fs::read(&path).unwrap(), b"old");
        assert_eq!(fs::read_dir(folder.path()).unwrap().count(), 1);
    }

    #[test]
    fn a_set_of_files_that_cannot_be_completed_is_taken_back() {
        let folder = tempfile::tempdir().unwrap();
        let staged = ["a", "b"].map(|name| Output::create(&folder.path().join(name)).unwrap().close().unwrap());
        fs::create_dir(folder.path().join("b")).unwrap();
        assert!(publish(staged.into()).is_err());
        assert_eq!(fs::read_dir(folder.path()).unwrap().count(), 1);
    }

    #[test]
    fn a_gz_name_is_packed() {
        let folder = tempfile::tempdir().unwrap();
        let path = folder.path().join("a.txt.gz");
        let mut output = Output::create(&path).unwrap();
        output.write_all(b"text").unwrap();
        output.finish().unwrap();
        let mut text = String::new();
        flate2::read::GzDecoder::new(File::open(&path).unwrap()).read_to_string(&mut text).unwrap();
        assert_eq!(text, "text");
    }
}
