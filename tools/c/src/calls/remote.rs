//! Opening a store at a URL.

use std::{ffi::c_int, time::Duration};

use crate::{
    boundary::{Options, Out, Result, SizedStruct, Status, Text, fail, guard},
    objects::StoreHandle,
};

#[derive(Clone, Copy, Default)]
#[repr(C)]
struct RemoteOptions {
    size: usize,
    timeout: f64,
    retries: c_int,
    s3_anonymous: c_int,
    ca_file: Text,
    s3_endpoint: Text,
    s3_region: Text,
    s3_key_id: Text,
    s3_secret_key: Text,
    s3_session_token: Text,
}

// SAFETY: its fields are numbers and pointers, without gaps.
unsafe impl SizedStruct for RemoteOptions {
    const NAME: &'static str = "meshstore_remote_options";
}

impl RemoteOptions {
    fn translate(&self) -> Result<meshstore::RemoteOptions> {
        let mut options = meshstore::RemoteOptions::new();
        options.s3_anonymous(self.s3_anonymous != 0);
        if self.timeout != 0.0 {
            let Ok(timeout) = Duration::try_from_secs_f64(self.timeout) else {
                return fail!(Invalid, "a time-out cannot be {} seconds", self.timeout);
            };
            options.timeout(timeout);
        }
        if self.retries != 0 {
            options.retries(self.retries.try_into().unwrap_or(0));
        }
        if let Some(path) = self.ca_file.optional("ca_file")? {
            options.ca_file(path);
        }
        if let Some(url) = self.s3_endpoint.optional("s3_endpoint")? {
            options.s3_endpoint(url);
        }
        if let Some(region) = self.s3_region.optional("s3_region")? {
            options.s3_region(region);
        }
        let token = self.s3_session_token.optional("s3_session_token")?;
        match (self.s3_key_id.optional("s3_key_id")?, self.s3_secret_key.optional("s3_secret_key")?, token) {
            (Some(key_id), Some(secret_key), _) => _ = options.s3_credentials(key_id, secret_key, token),
            (None, None, None) => {}
            _ => return fail!(Invalid, "credentials take both an s3_key_id and an s3_secret_key"),
        }
        Ok(options)
    }
}

#[unsafe(no_mangle)]
extern "C" fn meshstore_open_url(url: Text, options: Options<RemoteOptions>, store: Out<StoreHandle>) -> Status {
    guard(|| {
        let store = store.cleared().required()?;
        let url = url.required("url")?;
        store.give(meshstore::OpenOptions::new().remote(&options.read()?.translate()?).open(url)?);
        Ok(())
    })
}
