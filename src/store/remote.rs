//! What a [`Store`] does differently at a URL: it says which arrays it is about to read, so that they come together.

use std::path::{Path, PathBuf};

use super::{Store, catalog::Catalog, reachable::Reachable, rows::ArrayRow, snapshot::Snapshot};
use crate::{
    array::{Hash, Token},
    error::{Context, Result},
    file::Url,
};

impl Store {
    /// Whether `path` is an `http`, `https` or `s3` URL. A store there can be opened for reading, given the cargo
    /// feature `remote`; see [`RemoteOptions`](crate::RemoteOptions).
    pub fn is_url(path: impl AsRef<Path>) -> bool {
        Url::of(path.as_ref()).is_some()
    }

    /// A URL as messages and [`path`](Self::path) show it: without a name and password, and without a query that looks
    /// signed. Any other path stays as it is.
    ///
    /// ```
    /// let shown = meshstore::Store::without_secrets("https://ann:password@example.org/run.mst?token=1234");
    /// assert_eq!(shown.to_str(), Some("https://example.org/run.mst"));
    /// ```
    pub fn without_secrets(path: impl AsRef<Path>) -> PathBuf {
        let path = path.as_ref();
        Url::of(path).map_or_else(|| path.into(), |url| url.without_secrets().into())
    }

    /// Says that all of a revision of `source` is about to be committed to this store. If `source` is at a URL, the
    /// arrays that this store lacks then come in a few large requests and not one by one. It fetches no array itself,
    /// and changes no result. [`merge`](Self::merge) calls it.
    ///
    /// # Errors
    /// There is no such revision, or either catalog is damaged or cannot be read.
    #[doc(hidden)]
    pub fn prepare_to_copy(&self, source: &Self, revision: u64) -> Result<()> {
        if revision == 0 || !Self::is_url(source.path()) {
            return Ok(());
        }
        let own = self.with_catalog(|own| own.refresh().map(|_| own.clone()))?;
        let is_lacking = |hash: &Hash| Ok(ArrayRow::find(&*own, hash).context(|| self.name())?.is_none());
        source.with_catalog(|catalog| announce_arrays(catalog, Snapshot::at(catalog, revision)?.root, is_lacking))
    }
}

/// Tells a distant file that those arrays below `root` which are `wanted` will be read.
pub(super) fn announce_arrays(catalog: &Catalog, root: Token, wanted: impl Fn(&Hash) -> Result<bool>) -> Result<()> {
    let disk = &catalog.file.disk;
    if !disk.is_remote() {
        return Ok(());
    }
    for (hash, len) in Reachable::from_roots(catalog, vec![root])?.arrays {
        if wanted(&hash)? {
            let layout = ArrayRow::read(catalog, (hash, len))?.layout;
            disk.will_read(layout.offset, layout.stored_len());
        }
    }
    Ok(())
}
