//! Decodes base64 as it is read.

use base64::Engine;
use base64::engine::{DecodePaddingMode, GeneralPurpose, GeneralPurposeConfig};
use meshstore::{Array, ArrayWriter, Error, Model, Result};

use crate::common::fail::error;

const BASE64: GeneralPurpose = GeneralPurpose::new(
    &base64::alphabet::STANDARD,
    GeneralPurposeConfig::new()
        .with_decode_padding_mode(DecodePaddingMode::Indifferent)
        .with_decode_allow_trailing_bits(true),
);

/// Text in which the header and the data may each be padded.
pub(super) struct Base64Decoder {
    /// The letters that do not yet make a group of four.
    letters: Vec<u8>,
    bytes: ArrayWriter<u8>,
    /// What is wrong with the text. That matters only if the array is wanted.
    fault: Option<Error>,
}

impl Base64Decoder {
    pub(super) fn new(model: &Model) -> Self {
        Self { letters: Vec::new(), bytes: model.array_writer(None), fault: None }
    }

    pub(super) fn push(&mut self, text: &[u8]) -> Result<()> {
        for word in text.split(u8::is_ascii_whitespace) {
            self.letters.extend_from_slice(word);
        }
        self.decode(self.letters.len() / 4 * 4)
    }

    /// The bytes, or else the fault of the text. The outer error is one of keeping them.
    pub(super) fn finish(mut self) -> Result<Result<Array<u8>>> {
        self.decode(self.letters.len())?;
        match self.fault {
            Some(fault) => Ok(Err(fault)),
            None => self.bytes.finish().map(Ok),
        }
    }

    /// Takes the first `count` letters.
    fn decode(&mut self, count: usize) -> Result<()> {
        let mut bytes = Vec::with_capacity(count);
        let mut rest = &self.letters[..count];
        while !rest.is_empty() && self.fault.is_none() {
            let end = memchr::memchr(b'=', rest).map_or(rest.len(), |at| (at + 1).next_multiple_of(4).min(rest.len()));
            if let Err(cause) = BASE64.decode_vec(&rest[..end], &mut bytes) {
                self.fault = Some(error!(Malformed, "it is no base64: {cause}"));
            }
            rest = &rest[end..];
        }
        self.letters.drain(..count);
        self.bytes.extend_from_slice(&bytes)
    }
}
