//! What went wrong with a request, in words that hold no secret, and whether another try may succeed.

use std::{
    io::{self, Read},
    time::Duration,
};

use ureq::{Body, http::Response};

use super::s3;
use crate::error::{Error, error};

/// Why a request failed.
pub(super) enum Failure {
    /// Another try may succeed.
    Passing(io::Error),
    Lasting(Error),
}

impl From<Error> for Failure {
    fn from(error: Error) -> Self {
        Self::Lasting(error)
    }
}

fn lasting(kind: io::ErrorKind, message: impl Into<String>) -> Failure {
    Failure::Lasting(io::Error::new(kind, message.into()).into())
}

/// The kind of the error that says that the file has changed.
pub(super) const CHANGED: io::ErrorKind = io::ErrorKind::StaleNetworkFileHandle;

pub(super) fn changed() -> Error {
    io::Error::new(CHANGED, "the file has changed on the server since it was opened; open it again").into()
}

/// The server cannot serve a store.
pub(super) fn unfit(message: &str) -> Failure {
    lasting(io::ErrorKind::Unsupported, message)
}

pub(super) fn timed_out(timeout: Duration) -> Failure {
    let message = format!("the server timed out after {} s", timeout.as_secs_f64());
    Failure::Passing(io::Error::new(io::ErrorKind::TimedOut, message))
}

/// Some of the library's own messages quote URLs, which may hold secrets, so only those known not to are passed on.
pub(super) fn explained(error: ureq::Error, timeout: Duration) -> Failure {
    use ureq::Error as Cause;
    let untrusted = |cause: &rustls::Error| {
        let advice = match cause {
            rustls::Error::InvalidCertificate(_) => "; SSL_CERT_FILE names the authorities to trust",
            _ => "",
        };
        lasting(io::ErrorKind::InvalidData, format!("TLS failed: {cause}{advice}"))
    };
    let passing = |kind, message: String| Failure::Passing(io::Error::new(kind, message));
    match error {
        Cause::Timeout(_) => timed_out(timeout),
        Cause::Rustls(cause) => untrusted(&cause),
        Cause::Io(error) => match error.get_ref().and_then(|inner| inner.downcast_ref()) {
            Some(cause) => untrusted(cause),
            // An unexpected end would be taken for that of the file.
            None if error.kind() == io::ErrorKind::UnexpectedEof => {
                passing(io::ErrorKind::ConnectionAborted, "the server's reply was cut off".into())
            }
            None => passing(error.kind(), format!("the server cannot be reached: {error}")),
        },
        Cause::HostNotFound => passing(io::ErrorKind::HostUnreachable, "the host is not known".into()),
        Cause::ConnectionFailed => passing(io::ErrorKind::ConnectionRefused, "the server cannot be reached".into()),
        Cause::ConnectProxyFailed(_) => passing(io::ErrorKind::ConnectionRefused, "the proxy did not connect".into()),
        Cause::RequireHttpsOnly(_) => lasting(io::ErrorKind::InvalidData, "the server redirects from https to http"),
        Cause::TooManyRedirects => lasting(io::ErrorKind::InvalidData, "the server redirects without end"),
        Cause::Http(_) => error!(Invalid, "the credentials hold a character that no request can carry").into(),
        _ => lasting(io::ErrorKind::InvalidData, "the server's reply is no HTTP that can be followed"),
    }
}

/// What a reply means that brings no bytes of the file.
pub(super) fn refusal(mut reply: Response<Body>, object: Option<&s3::Object>) -> Failure {
    let status = reply.status();
    let mut message = format!("the server answers {status}");
    if let Some(object) = object {
        if let Some(code) = s3_error_code(&mut reply) {
            message += &format!(" ({code})");
        }
        match (status.as_u16(), header(&reply, "x-amz-bucket-region")) {
            (300..=400, Some(region)) => message += &format!("; set AWS_REGION to the bucket's, {region:?}"),
            (401 | 403, _) if !object.is_signed() => message += "; set AWS_ACCESS_KEY_ID and AWS_SECRET_ACCESS_KEY",
            _ => {}
        }
    }
    match status.as_u16() {
        404 | 410 => lasting(io::ErrorKind::NotFound, format!("there is no such file: {message}")),
        401 | 403 => lasting(io::ErrorKind::PermissionDenied, format!("access is denied: {message}")),
        408 | 429 | 500 | 502..=504 => Failure::Passing(io::Error::other(message)),
        _ => lasting(io::ErrorKind::Other, message),
    }
}

pub(super) fn header<'a>(reply: &'a Response<Body>, name: &str) -> Option<&'a str> {
    reply.headers().get(name)?.to_str().ok()
}

/// The one word by which S3 names an error. The rest of its reply may quote the key's id and the session's token.
fn s3_error_code(reply: &mut Response<Body>) -> Option<String> {
    let mut start = Vec::new();
    reply.body_mut().as_reader().take(256).read_to_end(&mut start).ok()?;
    let text = String::from_utf8_lossy(&start);
    let (code, _) = text.split_once("<Code>")?.1.split_once("</Code>")?;
    code.bytes().all(|byte| byte.is_ascii_alphabetic()).then(|| code.into())
}
