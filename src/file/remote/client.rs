//! Range requests for one file: repeated after failures that may pass, and all of the same version of the file.

use std::{
    io::{self, Read},
    ops::Range,
    path::PathBuf,
    thread,
    time::{Duration, Instant},
};

use ureq::{
    Body,
    http::{Response, StatusCode, Uri},
};

use super::{
    RemoteOptions, Url,
    agent::{AgentSlot, Settings, is_loopback, read_authorities},
    failure::{Failure, changed, explained, header, refusal, timed_out, unfit},
    options::from_environment,
    s3,
    url::{Scheme, escaped},
};
use crate::{
    cancel::Cancellation,
    error::{Result, ensure, error},
};

const TIMEOUT: Duration = Duration::from_secs(15);
const LONGEST_TIMEOUT: Duration = Duration::from_secs(365 * 86_400);
const RETRIES: u32 = 3;
const FIRST_PAUSE: Duration = Duration::from_millis(100);
const LONGEST_PAUSE: Duration = Duration::from_secs(10);
/// A reply that brings fewer bytes than this within the time-out counts as stalled.
const LEAST_PROGRESS: usize = 4 << 10;
/// What a URL may hold unescaped, and the sign of an escape.
const URL_PUNCTUATION: &[u8] = b"-._~:/?@!$&'()*+,;=[]%";

/// Requests one file. It has no `Debug`, as it holds secrets.
pub(super) struct Client {
    uri: Uri,
    object: Option<s3::Object>,
    agent: AgentSlot,
    timeout: Duration,
    retries: u32,
}

/// What tells one version of a file from the next, as far as the server says.
#[derive(Clone, Debug)]
pub(super) struct Version {
    pub(super) len: u64,
    tag: Option<String>,
    modified: Option<String>,
}

impl Version {
    fn of(reply: &Response<Body>, len: u64) -> Self {
        let text = |name| header(reply, name).map(String::from);
        Self { len, tag: text("etag"), modified: text("last-modified") }
    }

    fn agrees_with(&self, other: &Self) -> bool {
        let marks = match (&self.tag, &other.tag) {
            (Some(ours), Some(theirs)) => Some((ours, theirs)),
            _ => self.modified.as_ref().zip(other.modified.as_ref()),
        };
        self.len == other.len
            && marks.is_none_or(|(ours, theirs)| ours.trim_start_matches("W/") == theirs.trim_start_matches("W/"))
    }
}

/// Bytes on their way. A request that follows a failure asks only for the rest.
struct Download {
    range: Range<u64>,
    bytes: Vec<u8>,
    /// Learnt from the first reply, unless it is known.
    version: Option<Version>,
}

impl Download {
    fn next(&self) -> u64 {
        self.range.start + self.bytes.len() as u64
    }
}

impl Client {
    /// Takes from the environment what `options` leave open.
    pub(super) fn new(url: &Url<'_>, options: &RemoteOptions) -> Result<Self> {
        let object = if url.scheme == Scheme::S3 { Some(s3::Object::new(url, options)?) } else { None };
        let text = object.as_ref().map_or_else(|| url.whole(), s3::Object::url);
        let uri = escaped(&text, URL_PUNCTUATION).parse::<Uri>().ok().filter(has_host_and_sound_port);
        let uri = uri.ok_or_else(|| error!(Invalid, "the URL is malformed"))?;
        let seconds = |text: &str| Duration::try_from_secs_f64(text.parse().ok()?).ok();
        let timeout = setting(options.timeout, "MESHSTORE_REMOTE_TIMEOUT", seconds)?.unwrap_or(TIMEOUT);
        ensure!(!timeout.is_zero(), Invalid, "the time-out for a server must be more than zero");
        let retries =
            setting(options.retries, "MESHSTORE_REMOTE_RETRIES", |text| text.parse().ok())?.unwrap_or(RETRIES);

        let https_only = uri.scheme_str() == Some("https");
        let variables = ["AWS_CA_BUNDLE", "SSL_CERT_FILE", "REQUESTS_CA_BUNDLE", "CURL_CA_BUNDLE"];
        let variables = if object.is_some() { &variables[..] } else { &variables[1..] };
        let ca_file = options.ca_file.clone().or_else(|| from_environment(variables).map(PathBuf::from));
        let authorities = match ca_file.map(|path| read_authorities(&path)).transpose() {
            // A plain URL needs them only if it is redirected.
            Err(_) if !https_only => None,
            outcome => outcome?,
        };
        let settings = Settings {
            timeout: timeout.min(LONGEST_TIMEOUT),
            authorities,
            https_only,
            // A signature suits one host, and a session's token must not go to another.
            follows_redirects: object.is_none(),
            uses_proxy: !uri.host().is_some_and(is_loopback),
        };
        Ok(Self { uri, object, agent: AgentSlot::new(&settings), timeout: settings.timeout, retries })
    }

    /// The file's version as it is now, and its first `len` bytes or all that it has.
    pub(super) fn fetch_start(&self, len: u64) -> Result<(Version, Vec<u8>)> {
        let Download { version, bytes, .. } = self.download(0..len, None)?;
        Ok((version.unwrap_or(Version { len: 0, tag: None, modified: None }), bytes))
    }

    /// These bytes, which lie inside the file, of that version of it.
    pub(super) fn fetch(&self, range: Range<u64>, version: &Version) -> Result<Vec<u8>> {
        Ok(self.download(range, Some(version.clone()))?.bytes)
    }

    fn download(&self, range: Range<u64>, version: Option<Version>) -> Result<Download> {
        let mut download = Download { bytes: Vec::new(), range, version };
        let len = (download.range.end - download.range.start) as usize;
        download.bytes.try_reserve_exact(len).map_err(|_| error!(Limit, "there is no memory for {len} bytes"))?;
        let mut retries_left = self.retries;
        let mut pause = FIRST_PAUSE;
        let mut tries = 0;
        // A server may send less than it was asked for, if it says so.
        while download.next() < download.range.end {
            Cancellation::check()?;
            let error = match self.request(&mut download) {
                Ok(()) => continue,
                Err(Failure::Lasting(error)) => return Err(error),
                Err(Failure::Passing(error)) => error,
            };
            tries += 1;
            let cost = if error.kind() == io::ErrorKind::TimedOut { 2 } else { 1 };
            let Some(left) = retries_left.checked_sub(cost) else {
                let tried = if tries == 1 { String::new() } else { format!(" (tried {tries} times)") };
                return Err(io::Error::new(error.kind(), format!("{error}{tried}")).into());
            };
            retries_left = left;
            thread::sleep(pause);
            pause = LONGEST_PAUSE.min(3 * pause);
        }
        Ok(download)
    }

    /// Makes one request. If it succeeds, `download` has grown or is complete.
    fn request(&self, download: &mut Download) -> Result<(), Failure> {
        let mut reply = self.send(download).map_err(|error| explained(error, self.timeout))?;
        let sent = match reply.status() {
            StatusCode::PARTIAL_CONTENT => content_range(&reply)?,
            // A file that is no longer than the range may come whole.
            StatusCode::OK => match reply.body().content_length() {
                Some(len) if download.next() == 0 && len <= download.range.end => Sent { bytes: 0..len, file_len: len },
                _ => {
                    return Err(unfit(
                        "the server ignores range requests; serve the file with one that honours them, or download it",
                    ));
                }
            },
            StatusCode::RANGE_NOT_SATISFIABLE if download.version.is_none() => Sent { bytes: 0..0, file_len: 0 },
            StatusCode::NOT_FOUND
            | StatusCode::GONE
            | StatusCode::PRECONDITION_FAILED
            | StatusCode::RANGE_NOT_SATISFIABLE
                if download.version.is_some() =>
            {
                return Err(changed().into());
            }
            _ => return Err(refusal(reply, self.object.as_ref())),
        };
        let found = Version::of(&reply, sent.file_len);
        if !download.version.get_or_insert_with(|| found.clone()).agrees_with(&found) {
            return Err(changed().into());
        }
        download.range.end = download.range.end.min(sent.file_len);
        if sent.bytes.start != download.next() || sent.bytes.end > download.range.end {
            return Err(unfit("the server sent another range of the file than was asked for"));
        }
        if header(&reply, "content-encoding").is_some_and(|coding| coding != "identity") {
            return Err(unfit("the server compresses the file, so ranges of it cannot be read"));
        }
        self.receive(reply.body_mut(), (sent.bytes.end - sent.bytes.start) as usize, &mut download.bytes)
    }

    fn send(&self, download: &Download) -> Result<Response<Body>, ureq::Error> {
        let range = format!("bytes={}-{}", download.next(), download.range.end - 1);
        let mut request =
            self.agent.get().http.get(&self.uri).header("range", &range).header("accept-encoding", "identity");
        // A weak tag never matches. It is compared in the reply, as a strong one is too.
        if let Some(tag) = download.version.as_ref().and_then(|it| it.tag.as_ref()).filter(|tag| tag.starts_with('"')) {
            request = request.header("if-match", tag);
        }
        for (name, value) in self.object.iter().flat_map(|object| object.headers(&range, jiff::Timestamp::now())) {
            request = request.header(name, value);
        }
        request.call()
    }

    /// Appends the `len` bytes of `body` to `bytes`, or as many as arrive.
    fn receive(&self, body: &mut Body, len: usize, bytes: &mut Vec<u8>) -> Result<(), Failure> {
        let mut reader = body.as_reader();
        let mut buffer = vec![0; 64 << 10];
        let mut received = 0;
        let mut goal = LEAST_PROGRESS;
        let mut deadline = Instant::now() + self.timeout;
        while received < len {
            Cancellation::check()?;
            let room = buffer.len().min(len - received);
            let count = match reader.read(&mut buffer[..room]).map_err(ureq::Error::from) {
                Err(ureq::Error::Timeout(_)) => return Err(timed_out(self.timeout)),
                Err(ureq::Error::Io(error)) if error.kind() == io::ErrorKind::Interrupted => continue,
                Ok(0) | Err(_) => {
                    let message = format!("the server's reply was cut off after {received} of {len} bytes");
                    return Err(Failure::Passing(io::Error::new(io::ErrorKind::ConnectionAborted, message)));
                }
                Ok(count) => count,
            };
            bytes.extend_from_slice(&buffer[..count]);
            received += count;
            if received >= goal.min(len) {
                goal = received + LEAST_PROGRESS;
                deadline = Instant::now() + self.timeout;
            } else if Instant::now() > deadline {
                return Err(timed_out(self.timeout));
            }
        }
        // Meeting the end of the body frees the connection for the next request.
        let _ = reader.read(&mut buffer);
        Ok(())
    }
}

/// Without this, a port that is no number would count as the usual one.
fn has_host_and_sound_port(uri: &Uri) -> bool {
    let Some(authority) = uri.authority() else { return false };
    !authority.host().is_empty() && (authority.port().is_some() || authority.as_str().ends_with(authority.host()))
}

/// What the caller has `given`, or else what the environment variable of that name says.
fn setting<T>(given: Option<T>, variable: &str, parse: impl Fn(&str) -> Option<T>) -> Result<Option<T>> {
    match from_environment(&[variable]).filter(|_| given.is_none()) {
        Some(text) => parse(&text).map(Some).ok_or_else(|| error!(Invalid, "{variable} cannot be {text:?}")),
        None => Ok(given),
    }
}

/// What a reply says that it holds.
struct Sent {
    bytes: Range<u64>,
    file_len: u64,
}

fn content_range(reply: &Response<Body>) -> Result<Sent, Failure> {
    let parse = |text: &str| {
        let (range, file_len) = text.strip_prefix("bytes ")?.split_once('/')?;
        let (first, last) = range.split_once('-')?;
        let bytes = first.parse().ok()?..last.parse::<u64>().ok()?.checked_add(1)?;
        Some(Sent { bytes, file_len: file_len.parse().ok()? })
    };
    let sent = header(reply, "content-range").and_then(parse).filter(|sent| !sent.bytes.is_empty());
    sent.ok_or_else(|| unfit("the server does not say which range of how long a file it sends"))
}
