//! [`RemoteOptions`]: how a store at a URL is reached.
#![cfg_attr(not(feature = "remote"), allow(dead_code))]

use std::{fmt, path::PathBuf, time::Duration};

/// How a store at an `http`, `https` or `s3` URL is reached. What is not set here comes from the environment.
///
/// ```no_run
/// use meshstore::{OpenOptions, RemoteOptions};
///
/// let mut remote = RemoteOptions::new();
/// remote.s3_endpoint("https://storage.example.org").s3_credentials("key id", "secret key", None);
/// let store = OpenOptions::new().remote(&remote).open("s3://results/run.mst")?;
/// # Ok::<(), meshstore::Error>(())
/// ```
#[derive(Clone, Default)]
pub struct RemoteOptions {
    pub(super) timeout: Option<Duration>,
    pub(super) retries: Option<u32>,
    pub(super) ca_file: Option<PathBuf>,
    pub(super) s3_endpoint: Option<String>,
    pub(super) s3_region: Option<String>,
    pub(super) s3_credentials: Option<Credentials>,
    pub(super) s3_anonymous: bool,
}

/// The keys that sign requests to S3. It has no `Debug`.
#[derive(Clone)]
pub(super) struct Credentials {
    pub(super) key_id: String,
    pub(super) secret_key: String,
    pub(super) session_token: Option<String>,
}

impl RemoteOptions {
    /// Everything as the environment says, or else by default.
    pub fn new() -> Self {
        Self::default()
    }

    /// How long a server may be silent. The default is `MESHSTORE_REMOTE_TIMEOUT` in seconds, or 15.
    pub fn timeout(&mut self, timeout: Duration) -> &mut Self {
        self.timeout = Some(timeout);
        self
    }

    /// How often a request is repeated after a failure that may pass. A time-out uses up two. The default is
    /// `MESHSTORE_REMOTE_RETRIES`, or 3.
    pub fn retries(&mut self, retries: u32) -> &mut Self {
        self.retries = Some(retries);
        self
    }

    /// A PEM file of the certificate authorities to trust, in place of Mozilla's list. The default is the first of
    /// `AWS_CA_BUNDLE` (for S3), `SSL_CERT_FILE`, `REQUESTS_CA_BUNDLE` and `CURL_CA_BUNDLE` that is set.
    pub fn ca_file(&mut self, path: impl Into<PathBuf>) -> &mut Self {
        self.ca_file = Some(path.into());
        self
    }

    /// The server for `s3` URLs. The default is `AWS_ENDPOINT_URL_S3`, `AWS_ENDPOINT_URL`, or Amazon's.
    pub fn s3_endpoint(&mut self, url: impl Into<String>) -> &mut Self {
        self.s3_endpoint = Some(url.into());
        self
    }

    /// The bucket's region. The default is `AWS_REGION`, `AWS_DEFAULT_REGION`, or `us-east-1`.
    pub fn s3_region(&mut self, region: impl Into<String>) -> &mut Self {
        self.s3_region = Some(region.into());
        self
    }

    /// The keys that sign requests. The default is `AWS_ACCESS_KEY_ID`, `AWS_SECRET_ACCESS_KEY` and
    /// `AWS_SESSION_TOKEN`; without those, requests are not signed. No file or metadata service is asked.
    pub fn s3_credentials(&mut self, key_id: &str, secret_key: &str, session_token: Option<&str>) -> &mut Self {
        let session_token = session_token.map(Into::into);
        self.s3_credentials = Some(Credentials { key_id: key_id.into(), secret_key: secret_key.into(), session_token });
        self
    }

    /// Signs no request, whatever keys there are. That suits a public bucket.
    pub fn s3_anonymous(&mut self, anonymous: bool) -> &mut Self {
        self.s3_anonymous = anonymous;
        self
    }
}

impl fmt::Debug for RemoteOptions {
    /// Leaves out the credentials, and the endpoint, which may have a password in it.
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("RemoteOptions")
            .field("timeout", &self.timeout)
            .field("retries", &self.retries)
            .field("ca_file", &self.ca_file)
            .field("s3_region", &self.s3_region)
            .finish_non_exhaustive()
    }
}

/// The value of the first of these environment variables that is set and not empty.
pub(super) fn from_environment(names: &[&str]) -> Option<String> {
    names.iter().find_map(|name| std::env::var(name).ok().filter(|value| !value.is_empty()))
}
