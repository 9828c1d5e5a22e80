//! Files that include other files.

use std::path::{Path, PathBuf};
use std::{fs, iter, mem};

use meshstore::Result;

use super::Reader;
use crate::common::fail::{bail, ensure};

/// The deepest nesting, and the most includes in all: a few files that each include the next twice never end.
const MAX_DEPTH: usize = 32;
const MAX_INCLUDES: usize = 10_000;

impl Reader {
    /// Goes on in the file `name`; at its end, [`Reader::advance`] comes back to the line after the current one.
    ///
    /// A relative name is looked for beside the including file, then beside each file around that.
    pub(crate) fn include(&mut self, name: &str) -> Result<()> {
        ensure!(self.nest().count() <= MAX_DEPTH, self => Limit, "includes nest deeper than the limit of {MAX_DEPTH}");
        ensure!(self.included < MAX_INCLUDES, self => Limit, "more includes than the limit of {MAX_INCLUDES}");
        let Some(path) = self.nest().find_map(|file| find(file.parent()?, name)) else {
            bail!(self => NotFound, "cannot find the included file {name:?}");
        };
        let real = fs::canonicalize(&path).map_err(|cause| self.locate(cause.into()))?;
        let cycle = self.nest().any(|file| fs::canonicalize(file).is_ok_and(|file| file == real));
        ensure!(!cycle, self => Malformed, "include cycle: {name:?} is already being read");
        let mut inner = Self::open(&path).map_err(|error| self.locate(error))?;
        inner.included = self.included + 1;
        let outer = mem::replace(self, inner);
        self.outer = Some(Box::new(outer));
        Ok(())
    }

    /// Returns to the including file, if there is one.
    pub(super) fn leave_include(&mut self) -> bool {
        let Some(mut outer) = self.outer.take() else { return false };
        outer.included = self.included;
        *self = *outer;
        true
    }

    /// The open files, innermost first.
    fn nest(&self) -> impl Iterator<Item = &Path> {
        iter::successors(Some(self), |reader| reader.outer.as_deref()).map(|reader| &*reader.path)
    }
}

/// The file `name` in `folder`: as written, or else as Windows finds it, with backslashes and in any letter case.
#[allow(unexpected_cfgs, reason = "cargo-fuzz sets `fuzzing`")]
pub(crate) fn find(folder: &Path, name: &str) -> Option<PathBuf> {
    // A fuzzer's input stays in its folder. The name is judged here, where no encoding or packing hides it.
    if cfg!(fuzzing) && (name.starts_with(['/', '\\']) || name.contains("..") || name.contains(':')) {
        return None;
    }
    let exact = folder.join(name);
    if exact.exists() {
        return Some(exact);
    }
    Path::new(&name.replace('\\', "/")).iter().try_fold(folder.to_owned(), |folder, step| {
        let exact = folder.join(step);
        if exact.exists() {
            return Some(exact);
        }
        let entries = fs::read_dir(Path::new(".").join(&folder)).ok()?.flatten().map(|entry| entry.file_name());
        let mut alike = entries.filter(|entry| entry.eq_ignore_ascii_case(step));
        alike.next().filter(|_| alike.next().is_none()).map(|entry| folder.join(entry))
    })
}
