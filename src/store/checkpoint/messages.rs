//! What the ranks and rank 0 say to each other.
//!
//! A message is an rkyv archive, the round, the protocol's version and a `crc32` of all those. It is no part of the
//! file's format: the ranks of a job run one release.

use std::io;

use rkyv::{
    Archive, Deserialize, Serialize,
    api::high::{HighDeserializer, HighSerializer, HighValidator},
    bytecheck::CheckBytes,
    rancor,
    ser::allocator::ArenaHandle,
    util::AlignedVec,
};

use crate::{
    array::{Hash, Token, hash},
    error::{Error, ErrorKind, Result, ensure, error},
    store::{graph::Record, rows::RecordRow},
};

const PROTOCOL_VERSION: u8 = 1;
/// In the order of their codes.
const ERROR_KINDS: [ErrorKind; 12] = {
    use ErrorKind::*;
    [Io, NotFound, AlreadyExists, Invalid, WrongType, Malformed, Damaged, Unsupported, Limit, Busy, ReadOnly, Cancelled]
};

/// What a message belongs to.
#[derive(Clone, Copy)]
pub(super) enum Round {
    /// A failure, which can take the place of any message.
    Failure,
    Begin,
    Offer,
    Reserve,
    Pin,
    Commit,
    Deal,
    Reopen,
}

/// What a rank has that the last checkpoint had too.
#[derive(Archive, Serialize, Deserialize)]
pub(super) struct Greeting {
    /// The hash of the root of the last checkpoint that the rank took part in.
    pub(super) last_root: Option<Hash>,
    /// `None` from a rank with neither steps nor parts, now or then.
    pub(super) steps: Option<StepNumbers>,
}

/// The steps of a rank's default root domain.
#[derive(Archive, Serialize, Deserialize, Clone, Copy)]
pub(super) struct StepNumbers {
    pub(super) first: u64,
    /// The first that is not as the last checkpoint had it.
    pub(super) first_changed: u64,
    pub(super) end: u64,
}

/// A rank's model without the bytes of its arrays.
#[derive(Archive, Serialize, Deserialize, Default)]
pub(super) struct Offer {
    /// Children come before their parents, and the root is last.
    pub(super) records: Vec<OfferedRecord>,
    pub(super) arrays: Vec<OfferedArray>,
}

/// A record that names its children and its arrays by their positions in the offer.
#[derive(Archive, Serialize, Deserialize)]
pub(super) struct OfferedRecord {
    pub(super) kind: u16,
    pub(super) version: u16,
    pub(super) children: Vec<u32>,
    pub(super) arrays: Vec<u32>,
    pub(super) body: Vec<u8>,
}

#[derive(Archive, Serialize, Deserialize, Clone, Copy)]
pub(super) struct OfferedArray {
    pub(super) hash: Hash,
    pub(super) len: u64,
    /// Whether a configuration holds it, rather than just a step.
    pub(super) is_of_mesh: bool,
}

/// What a rank says of the arrays that it is to write.
#[derive(Archive, Serialize, Deserialize)]
pub(super) struct Manifest {
    pub(super) descriptors: Vec<Vec<u8>>,
    /// The key and the bytes of the [packed ids](crate::model::PackedIds) of its parts that have new ones.
    pub(super) id_sets: Vec<(Hash, Vec<u8>)>,
}

/// The room that a rank writes its arrays to, one after the other.
#[derive(Archive, Serialize, Deserialize, Clone, Copy)]
pub(super) struct Assignment {
    pub(super) offset: u64,
    pub(super) len: u64,
    pub(super) mark: Mark,
    /// Whether the file has byte-range locks.
    pub(super) can_pin: bool,
}

/// A random number that rank 0 has just written. It tells the file from any other, even from a copy of the store.
#[derive(Archive, Serialize, Deserialize, Clone, Copy, Default)]
pub(super) struct Mark {
    pub(super) offset: u64,
    pub(super) bytes: [u8; 8],
}

#[derive(Archive, Serialize, Deserialize, Clone, Copy)]
pub(super) struct Receipt {
    pub(super) revision: u64,
    pub(super) root: Hash,
}

/// What a rank restarts from.
#[derive(Archive, Serialize, Deserialize)]
pub(super) struct Hand {
    pub(super) store_id: u128,
    pub(super) revision: u64,
    pub(super) parts: Vec<String>,
}

/// An [`Error`] on its way to other ranks.
#[derive(Archive, Serialize, Deserialize)]
pub(super) struct Failure {
    kind: u8,
    os_error: Option<i32>,
    text: String,
}

impl From<Failure> for Error {
    fn from(Failure { kind, os_error, text }: Failure) -> Self {
        if let Some(cause) = os_error.map(io::Error::from_raw_os_error)
            && let Some(places) = text.strip_suffix(&format!(": {cause}"))
        {
            return Self::from(cause).context(places);
        }
        match os_error.map(io::Error::from_raw_os_error) {
            Some(cause) if cause.to_string() == text => cause.into(),
            _ => Self::new(ERROR_KINDS.get(usize::from(kind)).copied().unwrap_or(ErrorKind::Invalid), text),
        }
    }
}

/// The token of a record in an offer. It depends on the content alone, and its number is none that a store gives out.
pub(super) fn content_token(record: &Record) -> Result<Token> {
    let hash = hash(&RecordRow { record: record.clone(), spilled: false }.encode()?);
    let number = u64::from_le_bytes(std::array::from_fn(|place| hash[place])) | 1 << 63;
    Ok(Token { number, hash })
}

pub(super) trait Message: Sized {
    fn to_archive(&self) -> Result<AlignedVec, rancor::Error>;
    fn from_archive(archive: &AlignedVec) -> Result<Self, rancor::Error>;
}

impl<T> Message for T
where
    T: Archive + for<'a> Serialize<HighSerializer<AlignedVec, ArenaHandle<'a>, rancor::Error>>,
    T::Archived: for<'a> CheckBytes<HighValidator<'a, rancor::Error>> + Deserialize<T, HighDeserializer<rancor::Error>>,
{
    fn to_archive(&self) -> Result<AlignedVec, rancor::Error> {
        rkyv::to_bytes(self)
    }

    fn from_archive(archive: &AlignedVec) -> Result<Self, rancor::Error> {
        rkyv::from_bytes(archive)
    }
}

pub(super) fn seal(round: Round, message: &impl Message) -> Result<Vec<u8>> {
    let mut bytes = message.to_archive().map_err(|cause| error!(Limit, "a message is too large: {cause}"))?.to_vec();
    bytes.extend([round as u8, PROTOCOL_VERSION]);
    bytes.extend(crc32fast::hash(&bytes).to_le_bytes());
    Ok(bytes)
}

pub(super) fn seal_failure(error: &Error) -> Vec<u8> {
    let kind = ERROR_KINDS.iter().position(|&kind| kind == error.kind()).unwrap_or(ERROR_KINDS.len()) as u8;
    let failure = Failure { kind, os_error: error.raw_os_error(), text: error.to_string() };
    // An empty message is an error too.
    seal(Round::Failure, &failure).unwrap_or_default()
}

/// The message of that round, or the failure that was sent in its place.
pub(super) fn open<T: Message>(round: Round, bytes: &[u8]) -> Result<Result<T, Failure>> {
    let damaged = || error!(Malformed, "a message between the ranks is damaged");
    let (sealed, checksum) = bytes.split_last_chunk().ok_or_else(damaged)?;
    if crc32fast::hash(sealed).to_le_bytes() != *checksum {
        return Err(damaged());
    }
    let (body, &[found_round, version]) = sealed.split_last_chunk().ok_or_else(damaged)?;
    ensure!(version == PROTOCOL_VERSION, Unsupported, "the ranks run different releases of meshstore");
    let mut archive = AlignedVec::new();
    archive.extend_from_slice(body);
    if found_round == Round::Failure as u8 {
        return Failure::from_archive(&archive).map(Err).map_err(|_| damaged());
    }
    ensure!(found_round == round as u8, Invalid, "the ranks are not all in the same collective call");
    T::from_archive(&archive).map(Ok).map_err(|_| damaged())
}
