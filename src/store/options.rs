//! [`OpenOptions`]: how a store is opened.

use std::{path::Path, str::FromStr, sync::Arc, time::Duration};

use crate::{
    array::{Compression, Memory},
    error::{Context, Error, Result, ensure, error},
    file::{ASSUME_EXCLUSIVE_VARIABLE, Address, OsVolume, RemoteOptions, Url, Volume, address_of},
};

/// What opening does to the file. The letters are h5py's, and parse as modes.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum Mode {
    /// `r`: read a store that exists. This needs no write permission and never changes the file.
    #[default]
    Read,
    /// `r+`: read and write a store that exists.
    Write,
    /// `a`: read and write, creating the store if there is no file or an empty one.
    Append,
    /// `w`: replace whatever is there with an empty store.
    Replace,
    /// `x`: create a store, and fail if the name is taken.
    Create,
}

impl FromStr for Mode {
    type Err = Error;

    fn from_str(text: &str) -> Result<Self> {
        match text {
            "r" => Ok(Self::Read),
            "r+" => Ok(Self::Write),
            "a" => Ok(Self::Append),
            "w" => Ok(Self::Replace),
            "x" | "w-" => Ok(Self::Create),
            _ => Err(error!(Invalid, "{text:?} is no mode; choose \"r\", \"r+\", \"a\", \"w\" or \"x\"")),
        }
    }
}

/// How a store is opened, or a model saved. None of this is kept in the file.
///
/// ```
/// use meshstore::{Compression, Mode, OpenOptions};
///
/// # let folder = tempfile::tempdir()?;
/// # let path = folder.path().join("run.mst");
/// let store = OpenOptions::new().mode(Mode::Append).compression(Compression::Zstd).open(path)?;
/// assert!(store.is_writable());
/// # Ok::<(), meshstore::Error>(())
/// ```
#[derive(Clone, Debug)]
pub struct OpenOptions {
    pub(super) mode: Mode,
    pub(super) compression: Compression,
    pub(super) plain_reads: bool,
    pub(super) timeout: Duration,
    pub(super) publish_on_commit: bool,
    assume_exclusive: bool,
    budget: Option<u64>,
    remote: RemoteOptions,
    pub(super) volume: Arc<dyn Volume>,
}

impl Default for OpenOptions {
    fn default() -> Self {
        Self {
            mode: Mode::Read,
            compression: Compression::None,
            plain_reads: false,
            timeout: Duration::from_secs(30),
            publish_on_commit: false,
            assume_exclusive: false,
            budget: None,
            remote: RemoteOptions::new(),
            volume: Arc::new(OsVolume),
        }
    }
}

impl OpenOptions {
    /// Read-only and mapped, with no compression and no budget.
    pub fn new() -> Self {
        Self::default()
    }

    /// Whether the store is read, written, created or replaced.
    pub fn mode(&mut self, mode: Mode) -> &mut Self {
        self.mode = mode;
        self
    }

    /// How new arrays are stored, unless [one says otherwise](crate::Array::with_compression). An array that comes
    /// compressed from another store stays so, though [`Compression::Small`] packs it again.
    pub fn compression(&mut self, compression: Compression) -> &mut Self {
        self.compression = compression;
        self
    }

    /// The [memory budget](Memory) in bytes that all the models of the handle share.
    pub fn memory_budget(&mut self, bytes: impl Into<Option<u64>>) -> &mut Self {
        self.budget = bytes.into();
        self
    }

    /// Reads arrays into memory rather than mapping them. Choose this if another program or host may change the
    /// file: that is then an error, where a map would show the change or end the process.
    pub fn plain_reads(&mut self, plain: bool) -> &mut Self {
        self.plain_reads = plain;
        self
    }

    /// How long to wait for another writer before failing with [`Busy`](crate::ErrorKind::Busy). The default is
    /// 30 seconds.
    pub fn writer_timeout(&mut self, timeout: Duration) -> &mut Self {
        self.timeout = timeout;
        self
    }

    /// Keeps a store that [`open`](Self::open) creates hidden until its first commit, so that a job which fails
    /// before then leaves nothing, and replaces nothing. If the mode does not allow replacing a store that has
    /// appeared meanwhile, that commit fails with [`AlreadyExists`](crate::ErrorKind::AlreadyExists).
    pub fn publish_on_commit(&mut self, wait: bool) -> &mut Self {
        self.publish_on_commit = wait;
        self
    }

    /// Allows writing on a file system that has no locks at all, and any use of one that refuses them (`ENOLCK`, or
    /// error 524). The caller sees to it that nobody else has the store open while it is written. Where locks work,
    /// this changes nothing.
    ///
    /// `MESHSTORE_ASSUME_EXCLUSIVE=1` in the environment turns it on for every store.
    pub fn assume_exclusive(&mut self, alone: bool) -> &mut Self {
        self.assume_exclusive = alone;
        self
    }

    /// How a store at a URL is reached.
    pub fn remote(&mut self, options: &RemoteOptions) -> &mut Self {
        self.remote = options.clone();
        self
    }

    /// Puts another file system behind the store.
    #[cfg(feature = "simulation")]
    #[doc(hidden)]
    pub fn volume(&mut self, volume: Arc<dyn Volume>) -> &mut Self {
        self.volume = volume;
        self
    }

    pub(super) fn is_writable(&self) -> bool {
        self.mode != Mode::Read
    }

    pub(super) fn new_memory(&self) -> Result<Memory> {
        let memory = Memory::new();
        memory.set_budget(self.budget)?;
        Ok(memory)
    }

    fn address_of(&self, url: &Url<'_>) -> Result<Address> {
        ensure!(!self.is_writable(), ReadOnly, "a store at a URL can only be read; write a local one, and upload it");
        address_of(url, &self.remote, self.budget)
    }

    /// Runs `work` on the address of `path`, and names the path in any error.
    pub(super) fn at<T>(&self, path: &Path, work: impl FnOnce(Address) -> Result<T>) -> Result<T> {
        if let Some(url) = Url::of(path) {
            return self.address_of(&url).and_then(work).context(|| url.without_secrets());
        }
        let is_set = |value: std::ffi::OsString| {
            !["", "0", "false", "no", "off"].iter().any(|off| value.eq_ignore_ascii_case(off))
        };
        let assume_exclusive = self.assume_exclusive || std::env::var_os(ASSUME_EXCLUSIVE_VARIABLE).is_some_and(is_set);
        Address::new(self.volume.clone(), path, assume_exclusive).and_then(work).context(|| path.display())
    }
}
