//! Telling a URL from a path, and naming it without its secrets.
#![cfg_attr(not(feature = "remote"), allow(dead_code))]

use std::path::Path;

/// A query is taken to hold a secret if the name of any parameter has one of these in it.
const SECRET_WORDS: [&str; 9] = ["sig", "token", "credential", "key", "secret", "pass", "auth", "hmac", "jwt"];

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Scheme {
    Http,
    Https,
    S3,
}

impl Scheme {
    pub(super) fn name(self) -> &'static str {
        match self {
            Self::Http => "http",
            Self::Https => "https",
            Self::S3 => "s3",
        }
    }
}

/// A URL in its pieces. It has no `Debug`, as it may hold secrets.
#[derive(Clone, Copy)]
pub(crate) struct Url<'a> {
    pub(super) scheme: Scheme,
    /// A name and a password, if any come before the host.
    pub(super) user: Option<&'a str>,
    /// The host and its port, or the bucket.
    pub(super) host: &'a str,
    /// Empty, or from a slash on. For S3 the rest is the key as it is, with no escapes and no query.
    pub(super) path: &'a str,
    pub(super) query: Option<&'a str>,
}

impl<'a> Url<'a> {
    /// The URL that `path` spells, if it begins with one of the schemes.
    pub(crate) fn of(path: &'a Path) -> Option<Self> {
        let (scheme, mut rest) = path.to_str()?.split_once("://")?;
        let schemes = [Scheme::Http, Scheme::Https, Scheme::S3];
        let scheme = schemes.into_iter().find(|known| known.name().eq_ignore_ascii_case(scheme))?;
        let user = user_end(rest, scheme).map(|end| &rest[..end]);
        if let Some(user) = user {
            rest = &rest[user.len() + 1..];
        }
        let mut query = None;
        if scheme != Scheme::S3 {
            rest = rest.split_once('#').map_or(rest, |(before, _)| before);
            if let Some((before, after)) = rest.split_once('?') {
                rest = before;
                query = Some(after);
            }
        }
        let (host, path) = rest.split_at(rest.find('/').unwrap_or(rest.len()));
        Some(Self { scheme, user, host, path, query })
    }

    /// The URL for messages: with no name or password, and with no query if that looks signed.
    pub(crate) fn without_secrets(&self) -> String {
        let is_secret = |parameter: &str| {
            let name = parameter.split('=').next().unwrap_or_default().to_ascii_lowercase();
            SECRET_WORDS.iter().any(|word| name.contains(word))
        };
        Self { user: None, query: self.query.filter(|query| !query.split('&').any(is_secret)), ..*self }.whole()
    }

    pub(super) fn whole(&self) -> String {
        let user = self.user.map(|user| format!("{user}@")).unwrap_or_default();
        let query = self.query.map(|query| format!("?{query}")).unwrap_or_default();
        format!("{}://{user}{}{}{query}", self.scheme.name(), self.host, self.path)
    }
}

/// Where the `@` is that ends a name and a password, in what follows the scheme.
fn user_end(rest: &str, scheme: Scheme) -> Option<usize> {
    let authority = &rest[..rest.find(['/', '?', '#']).unwrap_or(rest.len())];
    if let Some(end) = authority.rfind('@') {
        return Some(end);
    }
    // A colon that no port follows begins a password with a slash in it, as secret keys often have.
    let (_, after_colon) = authority.rsplit_once(':').filter(|_| !authority.ends_with(']'))?;
    let is_port = scheme != Scheme::S3 && after_colon.parse::<u16>().is_ok();
    if is_port { None } else { rest.find('@') }
}

/// `text` with every byte escaped but letters, digits and those of `kept`.
pub(super) fn escaped(text: &str, kept: &[u8]) -> String {
    let mut escaped = String::new();
    for byte in text.bytes() {
        if byte.is_ascii_alphanumeric() || kept.contains(&byte) {
            escaped.push(byte.into());
        } else {
            escaped.push_str(&format!("%{byte:02X}"));
        }
    }
    escaped
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_url_is_named_without_its_secrets() {
        for (url, name) in [
            ("HTTP://host:8080/a@2/run.mst#top", "http://host:8080/a@2/run.mst"),
            ("http://[::1]/run.mst@3", "http://[::1]/run.mst@3"),
            ("https://ann:p@ss@host/run.mst?download=1", "https://host/run.mst?download=1"),
            ("https://ann:pa/ss@host/run.mst", "https://host/run.mst"),
            ("https://host/run.mst?X-Amz-Credential=AKIA&X-Amz-Signature=12ab", "https://host/run.mst"),
            ("https://host?sv=1&sig=12ab", "https://host"),
            ("s3://AKIA:12/ab@bucket/run.mst", "s3://bucket/run.mst"),
            ("s3://bucket/what?key#1.mst", "s3://bucket/what?key#1.mst"),
        ] {
            assert_eq!(Url::of(url.as_ref()).unwrap().without_secrets(), name);
        }
        for path in ["run.mst", "http:/host/run.mst", "./http://host", "ftp://host/run.mst"] {
            assert!(Url::of(path.as_ref()).is_none(), "{path}");
        }
    }
}
