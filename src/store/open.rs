//! Opening and creating a store, and saving or loading a model in one call.

use std::{io, path::Path, sync::Arc, time::Duration};

use super::{
    Mode, OpenOptions, Progress, Store,
    catalog::Catalog,
    progress::Meter,
    records,
    remote::announce_arrays,
    snapshot::Snapshot,
    staging::{AfterCommit, Staging},
    transaction,
    writer::Writer,
};
use crate::{
    array::Memory,
    error::{ErrorKind, Result, ensure},
    file::{ASSUME_EXCLUSIVE_VARIABLE, Address, Header, Locking, OsVolume, Overwrite, UnpublishedFile, Volume},
    model::Model,
};

impl OpenOptions {
    /// Opens the store at `path`. This reads no part, step or array. With the cargo feature `remote`, a store that is
    /// only read may be at an `http`, `https` or `s3` [URL](Self::remote).
    ///
    /// # Errors
    /// - `Io`: the file is missing, or cannot be opened or created.
    /// - `AlreadyExists`: the mode is [`Mode::Create`], and the name is taken.
    /// - `Malformed`: the file is no store.
    /// - `Damaged`: it is cut off, or its header or catalog fails its checksums.
    /// - `Unsupported`: it needs a newer release, or is to be written on a file system without locks.
    /// - `Busy`: another program has it for itself, as on a file system without byte-range locks.
    /// - `ReadOnly`: the path is a URL, and the mode is not [`Mode::Read`].
    /// - `Invalid`: the URL or the options for it are malformed.
    pub fn open(&self, path: impl AsRef<Path>) -> Result<Store> {
        self.at(path.as_ref(), |address| {
            let memory = self.new_memory()?;
            let catalog = match self.mode {
                Mode::Read | Mode::Write => Catalog::open(&address, self, &memory)?,
                Mode::Append => self.open_or_create(&address, &memory)?,
                Mode::Replace => self.create(&address, Overwrite::Anything, &memory)?,
                Mode::Create => self.create(&address, Overwrite::Nothing, &memory)?,
            };
            self.ensure_lockable(&catalog)?;
            catalog.refresh()?;
            Ok(Store::new(catalog))
        })
    }

    /// Saves `model` as [`Model::save`] does, with these options. [`Mode::Create`] refuses a name that is taken;
    /// every other mode replaces the file.
    ///
    /// # Errors
    /// - `AlreadyExists`: the mode is [`Mode::Create`], and the name is taken.
    /// - `Io`: the new file cannot be written.
    /// - `Busy`: a transaction on the old file does not end in time.
    /// - `ReadOnly`: the path is a URL.
    /// - `Damaged` or `Io`: an array of the model cannot be read from the store.
    pub fn save(&self, model: &Model, path: impl AsRef<Path>) -> Result<()> {
        self.save_with_progress(model, path, |_| ())
    }

    /// As [`save`](Self::save), calling `progress` after each array. The total is not known beforehand, and is 0.
    ///
    /// # Errors
    /// - `AlreadyExists`: the mode is [`Mode::Create`], and the name is taken.
    /// - `Io`: the new file cannot be written.
    /// - `Busy`: a transaction on the old file does not end in time.
    /// - `ReadOnly`: the path is a URL.
    /// - `Damaged` or `Io`: an array of the model cannot be read from the store.
    pub fn save_with_progress(
        &self,
        model: &Model,
        path: impl AsRef<Path>,
        mut progress: impl FnMut(Progress),
    ) -> Result<()> {
        self.clone().mode(Mode::Replace).at(path.as_ref(), |address| {
            let overwrite = if self.mode == Mode::Create { Overwrite::Nothing } else { Overwrite::Anything };
            let catalog = self.unpublished(&address, overwrite, &self.new_memory()?)?;
            let locks = &catalog.file.locks;
            // Under a budget, saved arrays can leave memory without being spooled. Otherwise they stay as they are.
            let may_move = model.memory().budget().is_some() && locks.locking() == Locking::Shared;
            let after = if may_move { AfterCommit::MoveToFile } else { AfterCommit::StayInMemory };
            let staging = Staging::new(Writer::begin(&catalog, &locks.write_lock(Duration::ZERO)?)?);
            transaction::commit(staging, model.clone(), "", after, &mut Meter::new(&mut progress))?;
            Ok(())
        })
    }

    /// An empty store that gets its name with its first commit.
    fn unpublished(&self, address: &Address, overwrite: Overwrite, memory: &Memory) -> Result<Arc<Catalog>> {
        let new = UnpublishedFile::new(address, None)?;
        // The name is tried in any case when the file is published. This saves writing all of it first.
        let is_taken = overwrite == Overwrite::Nothing && address.holds(&*new.file.disk)?.is_some();
        ensure!(!is_taken, AlreadyExists, "the file exists already");
        let catalog = Catalog::create(&new, self, memory)?;
        catalog.publish_later(new, overwrite);
        Ok(catalog)
    }

    fn create(&self, address: &Address, overwrite: Overwrite, memory: &Memory) -> Result<Arc<Catalog>> {
        let catalog = self.unpublished(address, overwrite, memory)?;
        self.ensure_lockable(&catalog)?;
        if !self.publish_on_commit {
            catalog.publish(&catalog.file.locks.write_lock(Duration::ZERO)?)?;
        }
        Ok(catalog)
    }

    /// Of several processes that find no store, one creates it and the others open that.
    fn open_or_create(&self, address: &Address, memory: &Memory) -> Result<Arc<Catalog>> {
        let is_vacant = match address.volume.open(&address.path, false) {
            Ok(disk) => disk.len()? == 0,
            Err(error) => error.kind() == io::ErrorKind::NotFound,
        };
        if is_vacant {
            match self.create(address, Overwrite::EmptyFile, memory) {
                Err(error) if error.kind() == ErrorKind::AlreadyExists => {}
                outcome => return outcome,
            }
        }
        Catalog::open(address, self, memory)
    }

    fn ensure_lockable(&self, catalog: &Catalog) -> Result<()> {
        let file = &catalog.file;
        ensure!(
            !self.is_writable() || file.address.assume_exclusive || file.locks.locking() != Locking::None,
            Unsupported,
            "the file system has no locks; if nothing else opens the store, allow writing with `assume_exclusive`, \
             or with {ASSUME_EXCLUSIVE_VARIABLE}=1 in the environment"
        );
        Ok(())
    }
}

impl Store {
    /// Creates an empty store.
    ///
    /// ```
    /// # use meshstore::*;
    /// # let folder = tempfile::tempdir()?;
    /// # let path = folder.path().join("run.mst");
    /// let store = Store::create(&path)?;
    /// assert_eq!(store.revision()?, 0);
    /// assert_eq!(Store::create(&path).unwrap_err().kind(), ErrorKind::AlreadyExists);
    /// # Ok::<(), meshstore::Error>(())
    /// ```
    ///
    /// # Errors
    /// - `AlreadyExists`: the name is taken.
    /// - `Io`: the file cannot be created or written.
    /// - `Unsupported`: the file system has no locks; see [`OpenOptions::assume_exclusive`].
    /// - `ReadOnly`: the path is a URL.
    pub fn create(path: impl AsRef<Path>) -> Result<Self> {
        OpenOptions::new().mode(Mode::Create).open(path)
    }

    /// Opens a store that exists, for reading and writing.
    ///
    /// ```
    /// # use meshstore::*;
    /// # let folder = tempfile::tempdir()?;
    /// # let path = folder.path().join("run.mst");
    /// Model::new().save(&path)?;
    /// let store = Store::open(&path)?;
    /// assert_eq!(store.transaction()?.commit("restart")?, 2);
    /// # Ok::<(), meshstore::Error>(())
    /// ```
    ///
    /// # Errors
    /// - `Io`: the file is missing, or cannot be opened for writing.
    /// - `Malformed`: the file is no store.
    /// - `Damaged`: it is cut off, or its header or catalog fails its checksums.
    /// - `Unsupported`: it needs a newer release, or is to be written on a file system without locks.
    /// - `Busy`: another program has it for itself, as on a file system without byte-range locks.
    /// - `ReadOnly`: the path is a URL.
    pub fn open(path: impl AsRef<Path>) -> Result<Self> {
        OpenOptions::new().mode(Mode::Write).open(path)
    }

    /// Opens a store for reading, even one that is being written or whose writer was killed.
    ///
    /// ```
    /// # use meshstore::*;
    /// # let folder = tempfile::tempdir()?;
    /// # let path = folder.path().join("run.mst");
    /// Model::new().save(&path)?;
    /// let store = Store::open_read_only(&path)?;
    /// assert_eq!(store.revision()?, 1);
    /// assert_eq!(store.transaction().unwrap_err().kind(), ErrorKind::ReadOnly);
    /// # Ok::<(), meshstore::Error>(())
    /// ```
    ///
    /// # Errors
    /// - `Io`: the file is missing or cannot be read, or the server of a URL fails.
    /// - `Malformed`: the file is no store.
    /// - `Damaged`: it is cut off, or its header or catalog fails its checksums.
    /// - `Unsupported`: it needs a newer release.
    /// - `Busy`: another program has it for itself, as on a file system without byte-range locks.
    pub fn open_read_only(path: impl AsRef<Path>) -> Result<Self> {
        OpenOptions::new().open(path)
    }

    /// Whether the file begins as a store does, of whatever version and in whatever health.
    pub fn is_store(path: impl AsRef<Path>) -> bool {
        let path = path.as_ref();
        let disk = match Self::is_url(path) {
            true => OpenOptions::new().at(path, |address| Ok(address.volume.open(&address.path, false)?)).ok(),
            false => OsVolume.open(path, false).ok(),
        };
        disk.is_some_and(|disk| Header::is_present(&*disk))
    }
}

impl Model {
    /// Writes the model to a new store with one revision, which replaces any file at `path` whole or not at all.
    ///
    /// ```
    /// # use meshstore::*;
    /// # let folder = tempfile::tempdir()?;
    /// # let path = folder.path().join("run.mst");
    /// let mut model = Model::new();
    /// model.add_part(Part::new("sensors", vec![[0.0; 3]; 4], Vec::new())?)?;
    /// model.save(&path)?;
    /// assert_eq!(Model::open(&path)?.assembly()?.count(Kind::Node), 4);
    /// # Ok::<(), meshstore::Error>(())
    /// ```
    ///
    /// # Errors
    /// - `Io`: the new file cannot be written.
    /// - `Busy`: a transaction on the old file does not end in time.
    /// - `ReadOnly`: the path is a URL.
    /// - `Damaged` or `Io`: an array of the model cannot be read from the store.
    pub fn save(&self, path: impl AsRef<Path>) -> Result<()> {
        OpenOptions::new().save(self, path)
    }

    /// Maps the newest revision of a store. Parts, steps and arrays are read when first used.
    ///
    /// ```
    /// # use meshstore::*;
    /// # let folder = tempfile::tempdir()?;
    /// # let path = folder.path().join("run.mst");
    /// let mut model = Model::new();
    /// model.add_part(Part::new("cloud", vec![[1.0, 2.0, 3.0]; 1000], Vec::new())?)?;
    /// model.save(&path)?;
    ///
    /// let points = Model::open(&path)?.part("cloud")?.points().view()?;
    /// assert!(points.is_mapped());
    /// assert_eq!(points[999], [1.0, 2.0, 3.0]);
    /// # Ok::<(), meshstore::Error>(())
    /// ```
    ///
    /// # Errors
    /// - `Io`: the file is missing or cannot be read, or the server of a URL fails.
    /// - `Malformed`: the file is no store.
    /// - `Damaged`: it is cut off, or its header or catalog fails its checksums.
    /// - `Unsupported`: it needs a newer release.
    /// - `Busy`: another program has it for itself, as on a file system without byte-range locks.
    pub fn open(path: impl AsRef<Path>) -> Result<Self> {
        Store::open_read_only(path)?.model()
    }

    /// Reads the whole of a store's newest revision into memory, and closes the file.
    ///
    /// ```
    /// # use meshstore::*;
    /// # let folder = tempfile::tempdir()?;
    /// # let path = folder.path().join("run.mst");
    /// let mut model = Model::new();
    /// model.add_part(Part::new("cloud", vec![[1.0, 2.0, 3.0]; 1000], Vec::new())?)?;
    /// model.save(&path)?;
    ///
    /// let loaded = Model::load(&path)?;
    /// std::fs::remove_file(&path)?;
    /// assert_eq!(loaded.part("cloud")?.points().get(999)?, [1.0, 2.0, 3.0]);
    /// # Ok::<(), meshstore::Error>(())
    /// ```
    ///
    /// # Errors
    /// - `Io`: the file is missing or cannot be read.
    /// - `Malformed`: it is no store.
    /// - `Damaged`: it is cut off, or anything in the revision fails its checksums.
    /// - `Unsupported`: it needs a newer release.
    /// - `Busy`: another program has it for itself, as on a file system without byte-range locks.
    /// - `Limit`: there is no memory for an array.
    pub fn load(path: impl AsRef<Path>) -> Result<Self> {
        Store::open_read_only(path)?.with_catalog(|catalog| match Snapshot::newest(catalog)? {
            Some(snapshot) => {
                announce_arrays(catalog, snapshot.root, |_| Ok(true))?;
                records::decode_resident(snapshot.clone(), snapshot.root, Memory::new())
            }
            None => Ok(Self::new()),
        })
    }
}
