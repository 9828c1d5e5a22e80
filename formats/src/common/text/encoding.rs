//! Byte-order marks, UTF-16 and Windows code pages.

use std::borrow::Cow;
use std::io::{self, BufRead, BufReader, Cursor, Read};

use encoding_rs::{Decoder, UTF_16BE, UTF_16LE, WINDOWS_1252};
use meshstore::Result;

use crate::Report;
use crate::common::fail::bail;
use crate::common::input::{Stream, peek};
use crate::common::report::printable;

pub(super) const UTF8_MARK: &[u8] = b"\xef\xbb\xbf";

/// Turns UTF-16, marked or not, into UTF-8 and drops a byte-order mark. Other bytes pass unchanged.
pub(super) fn normalize(stream: Stream) -> Result<Stream> {
    let (head, mut stream) = peek(stream, 4)?;
    let encoding = match head[..] {
        [0xff, 0xfe, 0, 0] | [0, 0, 0xfe, 0xff] => bail!(Unsupported, "the text is UTF-32; save it as UTF-8"),
        [0xff, 0xfe, ..] | [1..=127, 0, 1..=127, 0] => UTF_16LE,
        [0xfe, 0xff, ..] | [0, 1..=127, 0, 1..=127] => UTF_16BE,
        _ => {
            if head.starts_with(UTF8_MARK) {
                stream.read_exact(&mut [0; UTF8_MARK.len()])?;
            }
            return Ok(stream);
        }
    };
    let decoder = Some(encoding.new_decoder_with_bom_removal());
    Ok(Box::new(Utf16 { source: BufReader::new(stream), decoder, decoded: Cursor::default() }))
}

struct Utf16 {
    source: BufReader<Stream>,
    /// `None` after the last byte.
    decoder: Option<Decoder>,
    decoded: Cursor<Vec<u8>>,
}

impl Read for Utf16 {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        while self.decoded.fill_buf()?.is_empty()
            && let Some(decoder) = &mut self.decoder
        {
            let source = self.source.fill_buf()?;
            let last = source.is_empty();
            let mut text = String::with_capacity(2 * source.len() + 16);
            let (_, used, _) = decoder.decode_to_string(source, &mut text, last);
            self.source.consume(used);
            self.decoded = Cursor::new(text.into_bytes());
            if last {
                self.decoder = None;
            }
        }
        self.decoded.read(buffer)
    }
}

/// A name from a file. What is not UTF-8 is read as Windows-1252, with a warning, since that is a guess.
pub(crate) fn decode(bytes: &[u8], report: &mut Report) -> String {
    let (text, guessed) = guess(bytes);
    if guessed {
        report.count("names that are not UTF-8, read as Windows-1252", &text);
    }
    text.into_owned()
}

/// As [`decode`] without the warning, for text that is no name.
pub(crate) fn to_text(bytes: &[u8]) -> Cow<'_, str> {
    guess(bytes).0
}

/// Bytes from a file for a message: in quotes, cut short and free of control characters.
pub(crate) fn show(bytes: &[u8]) -> String {
    const SHOWN: usize = 60;
    let (text, _) = guess(bytes);
    let start: String = text.chars().take(SHOWN).collect();
    format!("\"{}{}\"", printable(&start), if start.len() < text.len() { "..." } else { "" })
}

fn guess(bytes: &[u8]) -> (Cow<'_, str>, bool) {
    match str::from_utf8(bytes) {
        Ok(text) => (text.into(), false),
        Err(_) => (WINDOWS_1252.decode_without_bom_handling(bytes).0, true),
    }
}
