//! The body of a record as bytes: an rkyv archive, with its version and its extensions.

use rkyv::{
    Archive, Deserialize, Serialize,
    api::high::{HighDeserializer, HighSerializer, HighValidator},
    bytecheck::CheckBytes,
    rancor::{BoxedError, Source},
    ser::{Positional, Writer, allocator::ArenaHandle},
    util::AlignedVec,
};

use super::{layout, newer};
use crate::error::{Error, Result, error};

/// The longest archive that 32-bit relative pointers can span. rkyv panics past it, so the writer stops first.
const LONGEST: usize = i32::MAX as usize;

/// A type that rkyv can write, validate and read.
pub(super) trait Archived:
    Sized
    + for<'a> Serialize<HighSerializer<BoundedWriter, ArenaHandle<'a>, BoxedError>>
    + Archive<
        Archived: for<'a> CheckBytes<HighValidator<'a, BoxedError>> + Deserialize<Self, HighDeserializer<BoxedError>>,
    >
{
}

impl<T> Archived for T where
    T: for<'a> Serialize<HighSerializer<BoundedWriter, ArenaHandle<'a>, BoxedError>>
        + Archive<
            Archived: for<'a> CheckBytes<HighValidator<'a, BoxedError>> + Deserialize<T, HighDeserializer<BoxedError>>,
        >
{
}

/// Collects an archive, and refuses to let it pass [`LONGEST`].
#[derive(Default)]
pub(super) struct BoundedWriter(Vec<u8>);

impl Positional for BoundedWriter {
    fn pos(&self) -> usize {
        self.0.len()
    }
}

impl Writer<BoxedError> for BoundedWriter {
    fn write(&mut self, bytes: &[u8]) -> Result<(), BoxedError> {
        if bytes.len() > LONGEST - self.0.len() {
            return Err(BoxedError::new(too_long()));
        }
        self.0.extend_from_slice(bytes);
        Ok(())
    }
}

fn too_long() -> Error {
    error!(Limit, "a record holds at most 2 GiB of names and attributes, and a name at most 1 GiB")
}

fn to_bytes<T: Archived>(value: &T) -> Result<Vec<u8>> {
    let written = rkyv::api::high::to_bytes_in::<_, BoxedError>(value, BoundedWriter::default());
    written.map(|BoundedWriter(bytes)| bytes).map_err(|_| too_long())
}

fn from_bytes<T: Archived>(bytes: &[u8]) -> Result<T> {
    let mut aligned = AlignedVec::<16>::with_capacity(bytes.len());
    aligned.extend_from_slice(bytes);
    rkyv::from_bytes::<T, BoxedError>(&aligned).map_err(|_| error!(Invalid, "it is no valid archive"))
}

/// The body of a record, in one version of its kind's layout.
pub(super) struct Body {
    pub(super) version: u16,
    pub(super) bytes: Vec<u8>,
}

impl Body {
    pub(super) fn new<T: Archived>(version: u16, body: T) -> Result<Self> {
        Self::extended(version, body, Extensions::default())
    }

    pub(super) fn extended<T: Archived>(version: u16, body: T, Extensions(extensions): Extensions) -> Result<Self> {
        Ok(Self { version, bytes: to_bytes(&layout::Envelope { body, extensions })? })
    }

    /// The fields of a kind of record that has no extensions.
    pub(super) fn open<T: Archived>(&self) -> Result<T> {
        Ok(self.open_extended(&[])?.0)
    }

    /// The fields, and the extensions. It fails for one that must be understood and is not among the `known` tags.
    pub(super) fn open_extended<T: Archived>(&self, known: &[u32]) -> Result<(T, Extensions)> {
        let layout::Envelope::<T> { body, extensions } = from_bytes(&self.bytes)?;
        let must_be_understood = |tag: u32| tag.is_multiple_of(2);
        match extensions
            .iter()
            .map(|extension| extension.tag)
            .find(|tag| must_be_understood(*tag) && !known.contains(tag))
        {
            Some(unknown) => Err(newer(format_args!("extension {unknown} of a record"))),
            None => Ok((body, Extensions(extensions))),
        }
    }
}

/// Fields that a kind of record has gained without a new version. Each is an archive of its own, under a tag.
///
/// A reader that does not know a tag skips it if it is odd, and refuses the record if it is even.
#[derive(Default)]
pub(super) struct Extensions(Vec<layout::Extension>);

impl Extensions {
    pub(super) fn put<T: Archived>(&mut self, tag: u32, value: &T) -> Result<()> {
        self.0.push(layout::Extension { tag, bytes: to_bytes(value)? });
        Ok(())
    }

    pub(super) fn get<T: Archived>(&self, tag: u32) -> Result<Option<T>> {
        self.0.iter().find(|extension| extension.tag == tag).map(|extension| from_bytes(&extension.bytes)).transpose()
    }
}
