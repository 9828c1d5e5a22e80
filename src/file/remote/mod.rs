//! A store on another machine, read through HTTP range requests.
//!
//! It is one more [`Disk`](super::Disk), so everything above reads it, and checks it, as it does a local file. `url`
//! and `options` say where the file is; `client` makes requests, which `s3` signs and `failure` judges; `cache` turns
//! many small reads into few requests; and `disk` joins them. Without the feature `remote` a URL is still known as one,
//! and is refused.

#[cfg(feature = "remote")]
mod agent;
#[cfg(feature = "remote")]
mod cache;
#[cfg(feature = "remote")]
mod client;
#[cfg(feature = "remote")]
mod disk;
#[cfg(feature = "remote")]
mod failure;
mod options;
#[cfg(feature = "remote")]
mod s3;
mod url;

pub use self::options::RemoteOptions;
pub(crate) use self::url::Url;
use super::Address;
use crate::error::Result;

/// Where the store at `url` is. Nothing is requested yet. What is fetched ahead takes a share of the memory `budget`.
#[cfg(feature = "remote")]
pub(crate) fn address_of(url: &Url<'_>, options: &RemoteOptions, budget: Option<u64>) -> Result<Address> {
    let volume = disk::RemoteVolume::new(client::Client::new(url, options)?, budget);
    Address::new(std::sync::Arc::new(volume), url.without_secrets().as_ref(), false)
}

#[cfg(not(feature = "remote"))]
pub(crate) fn address_of(_: &Url<'_>, _: &RemoteOptions, _: Option<u64>) -> Result<Address> {
    Err(crate::error::error!(Unsupported, "this build cannot open URLs; turn on meshstore's feature \"remote\""))
}
