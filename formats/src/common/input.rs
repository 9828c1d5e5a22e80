//! The bytes of an input file, unpacked if they are gzip.

use std::fs::File;
use std::io::{self, Cursor, Read};
use std::path::Path;
use std::sync::Arc;
use std::sync::atomic::{AtomicU64, Ordering};

use flate2::read::MultiGzDecoder;
use meshstore::{Cancellation, Context, Result};

use crate::Report;
use crate::common::fail::{ensure, error};

pub(crate) type Stream = Box<dyn Read + Send>;

/// How far a file has been read, in its bytes on disk.
#[derive(Clone)]
pub(crate) struct Position {
    done: Arc<AtomicU64>,
    pub(crate) total: u64,
}

impl Position {
    pub(crate) fn report(&self, report: &mut Report) {
        report.progress(self.done.load(Ordering::Relaxed), self.total);
    }
}

/// Opens a regular file as an unbuffered stream of its plain bytes.
pub(crate) fn open(path: &Path) -> Result<(Stream, Position)> {
    let open = || -> Result<(Stream, Position)> {
        // Asked first, since opening a pipe would wait for a writer.
        let metadata = path.metadata()?;
        ensure!(metadata.is_file(), Invalid, "not a regular file");
        let position = Position { done: Arc::default(), total: metadata.len() };
        let (head, stream) = peek(Box::new(Counted(File::open(path)?, position.done.clone())), 3)?;
        let packed = head == [0x1f, 0x8b, 8];
        Ok((if packed { Box::new(Gzip(MultiGzDecoder::new(stream))) } else { stream }, position))
    };
    open().context(|| path.display())
}

/// Up to `count` first bytes of a stream, and the whole stream again.
pub(crate) fn peek(mut stream: Stream, count: u64) -> io::Result<(Vec<u8>, Stream)> {
    let mut head = Vec::new();
    stream.by_ref().take(count).read_to_end(&mut head)?;
    Ok((head.clone(), Box::new(Cursor::new(head).chain(stream))))
}

struct Counted(File, Arc<AtomicU64>);

impl Read for Counted {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        Cancellation::check().map_err(io::Error::other)?;
        let count = self.0.read(buffer)?;
        self.1.fetch_add(count as u64, Ordering::Relaxed);
        Ok(count)
    }
}

/// Tells bad gzip data from a failing disk.
struct Gzip(MultiGzDecoder<Stream>);

impl Read for Gzip {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        self.0.read(buffer).map_err(|cause| match cause.raw_os_error() {
            Some(_) => cause,
            None => io::Error::other(error!(Malformed, "the gzip data is cut off or damaged ({cause})")),
        })
    }
}
