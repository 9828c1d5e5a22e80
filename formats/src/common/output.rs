//! Output files that appear whole or not at all.

use std::fs::{self, File};
use std::io::{self, BufWriter, Seek, SeekFrom, Write};
use std::path::{Path, PathBuf};

use flate2::write::GzEncoder;
use meshstore::{Context, Result};
use tempfile::{NamedTempFile, TempPath};

use crate::common::fail::ensure;

/// A buffered file under a temporary name beside its target. Dropped unfinished, it leaves nothing behind.
pub(crate) struct Output {
    file: BufWriter<File>,
    staged: Staged,
}

/// A complete file that does not have its name yet. It holds no descriptor, so a series may stage thousands.
pub(crate) struct Staged {
    temporary: TempPath,
    target: PathBuf,
}

impl Output {
    /// Starts the file that will replace `path`. A name that ends in `.gz` is packed when the file is closed.
    pub(crate) fn create(path: &Path) -> Result<Self> {
        // A symbolic link stays one: the file behind it is replaced.
        let target = if path.is_symlink() { fs::canonicalize(path).unwrap_or(path.into()) } else { path.into() };
        let (file, temporary) = beside(&target).context(|| path.display())?.into_parts();
        Ok(Self { file: BufWriter::with_capacity(1 << 18, file), staged: Staged { temporary, target } })
    }

    /// Puts the file on disk, still under its temporary name.
    pub(crate) fn close(self) -> Result<Staged> {
        let Self { file, mut staged } = self;
        let close = || -> Result<()> {
            let mut file = file.into_inner().map_err(io::IntoInnerError::into_error)?;
            if is_gzip_name(&staged.target) {
                let mut packer = GzEncoder::new(beside(&staged.target)?, flate2::Compression::default());
                io::copy(&mut File::open(&staged.temporary)?, &mut packer)?;
                (file, staged.temporary) = packer.finish()?.into_parts();
            }
            if let Ok(replaced) = staged.target.metadata() {
                file.set_permissions(replaced.permissions())?;
            }
            Ok(file.sync_all()?)
        };
        close().context(|| staged.target.display())?;
        Ok(staged)
    }

    /// Closes the file and gives it its name.
    pub(crate) fn finish(self) -> Result<()> {
        publish(vec![self.close()?])
    }
}

/// Gives the files their names, in order: an index of the others goes last. On failure, new names are taken back.
pub(crate) fn publish(files: Vec<Staged>) -> Result<()> {
    let mut created = Vec::new();
    for Staged { temporary, target } in files {
        let is_new = !target.exists();
        if let Err(failure) = temporary.persist(&target) {
            for path in created {
                // The failure to publish is the one to report.
                let _ = fs::remove_file(path);
            }
            return Err(failure.error).context(|| target.display());
        }
        created.extend(is_new.then_some(target));
    }
    Ok(())
}

pub(crate) fn is_gzip_name(path: &Path) -> bool {
    path.extension().is_some_and(|extension| extension.eq_ignore_ascii_case("gz"))
}

/// A new file in the folder of `target`, with the permissions of any other new file.
fn beside(target: &Path) -> Result<NamedTempFile> {
    ensure!(target.is_file() || !target.exists(), Invalid, "exists and is not a regular file");
    let folder = target.parent().filter(|folder| !folder.as_os_str().is_empty()).unwrap_or(Path::new("."));
    let create = |path: &Path| File::options().read(true).write(true).create_new(true).open(path);
    Ok(tempfile::Builder::new().prefix(".meshstore-").suffix(".tmp").make_in(folder, create)?)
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
