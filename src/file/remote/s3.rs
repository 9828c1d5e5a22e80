//! Where an S3 object is, and requests for it signed with AWS Signature Version 4.

use ring::{digest, hmac};

use super::{
    RemoteOptions, Url,
    options::{Credentials, from_environment},
    url::{Scheme, escaped},
};
use crate::error::{Result, ensure, error};

/// An object in a bucket, with the keys to it.
pub(super) struct Object {
    scheme: Scheme,
    host: String,
    /// Escaped.
    path: String,
    region: String,
    credentials: Option<Credentials>,
}

impl Object {
    /// Takes from the environment what `options` leave open.
    pub(super) fn new(url: &Url<'_>, options: &RemoteOptions) -> Result<Self> {
        let endpoint =
            options.s3_endpoint.clone().or_else(|| from_environment(&["AWS_ENDPOINT_URL_S3", "AWS_ENDPOINT_URL"]));
        let region = options.s3_region.clone().or_else(|| from_environment(&["AWS_REGION", "AWS_DEFAULT_REGION"]));
        let credentials = match &options.s3_credentials {
            _ if options.s3_anonymous => None,
            Some(given) => Some(given.clone()),
            None => credentials_from_environment()?,
        };
        Self::at(url, endpoint.as_deref(), region.as_deref().unwrap_or("us-east-1"), credentials)
    }

    fn at(url: &Url<'_>, endpoint: Option<&str>, region: &str, credentials: Option<Credentials>) -> Result<Self> {
        ensure!(
            url.user.is_none(),
            Invalid,
            "an s3 URL takes no keys; set AWS_ACCESS_KEY_ID and AWS_SECRET_ACCESS_KEY"
        );
        let bucket = url.host;
        // Both become part of a host's name, so they must not be able to end it.
        let is_name = |name: &str| !name.is_empty() && escaped(name, b"-._") == name;
        ensure!(is_name(bucket) && url.path.len() > 1, Invalid, "an s3 URL has the form s3://BUCKET/KEY");
        ensure!(is_name(region), Invalid, "{region:?} is no region of S3");
        let key = escaped(url.path, b"-._~/");
        let domain = if region.starts_with("cn-") { "amazonaws.com.cn" } else { "amazonaws.com" };
        let mut object = Self {
            scheme: Scheme::Https,
            host: format!("s3.{region}.{domain}"),
            path: format!("/{bucket}{key}"),
            region: region.into(),
            credentials,
        };
        if let Some(endpoint) = endpoint {
            let is_plain = |it: &Url<'_>| it.scheme != Scheme::S3 && it.user.is_none() && it.query.is_none();
            let endpoint = Url::of(endpoint.as_ref()).filter(is_plain);
            let endpoint =
                endpoint.ok_or_else(|| error!(Invalid, "an S3 endpoint has the form https://HOST[:PORT]"))?;
            object.scheme = endpoint.scheme;
            object.host = endpoint.host.into();
            object.path.insert_str(0, endpoint.path.trim_end_matches('/'));
        } else if !bucket.contains(['.', '_']) {
            // Amazon prefers the bucket in the host's name, but its certificate does not cover every name.
            object.host.insert_str(0, &format!("{bucket}."));
            object.path = key;
        }
        Ok(object)
    }

    pub(super) fn url(&self) -> String {
        format!("{}://{}{}", self.scheme.name(), self.host, self.path)
    }

    pub(super) fn is_signed(&self) -> bool {
        self.credentials.is_some()
    }

    /// The headers that authorise a GET of the bytes `range`, which is the value of that header, at `time`.
    pub(super) fn headers(&self, range: &str, time: jiff::Timestamp) -> Vec<(&'static str, String)> {
        let Some(credentials) = &self.credentials else { return Vec::new() };
        let moment = time.strftime("%Y%m%dT%H%M%SZ").to_string();
        let day = &moment[..8];
        let empty_body = sha256("");
        // In the order of their names.
        let mut headers = vec![
            ("host", self.host.clone()),
            ("range", range.into()),
            ("x-amz-content-sha256", empty_body.clone()),
            ("x-amz-date", moment.clone()),
        ];
        headers.extend(credentials.session_token.clone().map(|token| ("x-amz-security-token", token)));
        let names = Vec::from_iter(headers.iter().map(|(name, _)| *name)).join(";");
        let lines: String = headers.iter().map(|(name, value)| format!("{name}:{value}\n")).collect();
        let request = format!("GET\n{}\n\n{lines}\n{names}\n{empty_body}", self.path);
        let scope = format!("{day}/{}/s3/aws4_request", self.region);
        let statement = format!("AWS4-HMAC-SHA256\n{moment}\n{scope}\n{}", sha256(&request));

        // Each result is the key for the next, and the last is the signature.
        let mut key = format!("AWS4{}", credentials.secret_key).into_bytes();
        for text in [day, &self.region, "s3", "aws4_request", &statement] {
            key = hmac::sign(&hmac::Key::new(hmac::HMAC_SHA256, &key), text.as_bytes()).as_ref().to_vec();
        }
        let signer = format!("Credential={}/{scope}", credentials.key_id);
        headers.push((
            "authorization",
            format!("AWS4-HMAC-SHA256 {signer},SignedHeaders={names},Signature={}", hex(&key)),
        ));
        headers.retain(|(name, _)| *name != "range");
        headers
    }
}

fn credentials_from_environment() -> Result<Option<Credentials>> {
    match [["AWS_ACCESS_KEY_ID"], ["AWS_SECRET_ACCESS_KEY"]].map(|name| from_environment(&name)) {
        [Some(key_id), Some(secret_key)] => {
            Ok(Some(Credentials { key_id, secret_key, session_token: from_environment(&["AWS_SESSION_TOKEN"]) }))
        }
        [None, None] => Ok(None),
        _ => Err(error!(Invalid, "only one of AWS_ACCESS_KEY_ID and AWS_SECRET_ACCESS_KEY is set")),
    }
}

fn sha256(text: &str) -> String {
    hex(digest::digest(&digest::SHA256, text.as_bytes()).as_ref())
}

fn hex(bytes: &[u8]) -> String {
    bytes.iter().map(|byte| format!("{byte:02x}")).collect()
}

/// These only spell URLs and headers. Nothing is requested.
#[cfg(test)]
mod tests {
    use super::*;

    fn spelled(url: &str, endpoint: Option<&str>, region: &str) -> Result<String> {
        Ok(Object::at(&Url::of(url.as_ref()).unwrap(), endpoint, region, None)?.url())
    }

    #[test]
    fn an_object_is_at_amazon_unless_there_is_an_endpoint() -> Result<()> {
        assert_eq!(spelled("s3://runs/a/b.mst", None, "eu-west-1")?, "https://runs.s3.eu-west-1.amazonaws.com/a/b.mst");
        assert_eq!(spelled("s3://my.runs/b", None, "cn-north-1")?, "https://s3.cn-north-1.amazonaws.com.cn/my.runs/b");
        assert_eq!(spelled("s3://runs/ä +?", Some("http://box:9/s3/"), "x")?, "http://box:9/s3/runs/%C3%A4%20%2B%3F");
        for (url, endpoint, region) in [
            ("s3://runs", None, "x"),
            ("s3://runs#/b", None, "x"),
            ("s3://id:secret@runs/b", None, "x"),
            ("s3://runs/b", None, "elsewhere/"),
            ("s3://runs/b", Some("box:9"), "x"),
        ] {
            assert!(spelled(url, endpoint, region).is_err(), "{url}");
        }
        Ok(())
    }

    /// The example of a GET in Amazon's description of the signature, with its made-up keys.
    #[test]
    fn a_request_is_signed_as_in_the_published_example() {
        let credentials = Credentials {
            key_id: "AKIAIOSFODNN7EXAMPLE".into(),
            secret_key: "wJalrXUtnFEMI/K7MDENG/bPxRfiCYEXAMPLEKEY".into(),
            session_token: None,
        };
        let object = Object {
            scheme: Scheme::Https,
            host: "examplebucket.s3.amazonaws.com".into(),
            path: "/test.txt".into(),
            region: "us-east-1".into(),
            credentials: Some(credentials),
        };
        let (_, authorization) = object.headers("bytes=0-9", "2013-05-24T00:00:00Z".parse().unwrap()).pop().unwrap();
        assert!(authorization.ends_with("Signature=f0e8bdb87c964420e857bd35b5d6ed310bd44f0170aba48dd91039c6036bdb41"));
    }
}
