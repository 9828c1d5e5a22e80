//! Stores at URLs.

use std::{ffi::OsString, path::PathBuf, time::Duration};

use meshstore::{RemoteOptions, Result, Store};
use pyo3::prelude::*;

use crate::errors::invalid;

/// The user's `storage_options`, with every key present.
#[derive(FromPyObject)]
#[pyo3(from_item_all)]
pub(crate) struct StorageOptions {
    timeout: Option<f64>,
    retries: Option<u32>,
    ca_file: Option<PathBuf>,
    endpoint_url: Option<String>,
    region: Option<String>,
    key: Option<String>,
    secret: Option<String>,
    token: Option<String>,
    anon: bool,
}

impl StorageOptions {
    pub(crate) fn parse(&self) -> Result<RemoteOptions> {
        let mut options = RemoteOptions::new();
        if let Some(seconds) = self.timeout {
            let timeout = Duration::try_from_secs_f64(seconds.clamp(f64::MIN, 1e9));
            options.timeout(timeout.map_err(|_| invalid(format_args!("a time-out cannot be {seconds} seconds")))?);
        }
        if let Some(retries) = self.retries {
            options.retries(retries);
        }
        if let Some(path) = &self.ca_file {
            options.ca_file(path);
        }
        if let Some(url) = &self.endpoint_url {
            options.s3_endpoint(url);
        }
        if let Some(region) = &self.region {
            options.s3_region(region);
        }
        match (&self.key, &self.secret, &self.token) {
            (Some(key), Some(secret), token) => _ = options.s3_credentials(key, secret, token.as_deref()),
            (None, None, None) => {}
            _ => return Err(invalid("credentials take both a key and a secret")),
        }
        options.s3_anonymous(self.anon);
        Ok(options)
    }
}

#[pyfunction]
pub(crate) fn is_url(path: PathBuf) -> bool {
    Store::is_url(path)
}

#[pyfunction]
pub(crate) fn without_secrets(path: PathBuf) -> OsString {
    Store::without_secrets(path).into()
}
