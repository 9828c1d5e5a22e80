//! A model as a graph of rkyv records, and back. `docs/records.md` specifies the bodies.

mod archive;
mod configuration;
mod data;
mod kind;
mod layout;
mod metadata;
mod model;
mod pack;
mod part;
mod sets;
mod steps;
#[cfg(test)]
mod tests;
mod tree;
mod unpack;
mod walk;

pub(crate) use model::{decode, decode_resident, encode};
pub(crate) use walk::{Visited, walk};

use self::{
    archive::{Archived, Body, Extensions},
    kind::{FLAT, RecordKind, WITH_TREES},
    pack::Packer,
    unpack::{Surroundings, Unpacker},
};
use crate::error::Result;

/// The size up to which an array lives inside its record.
const INLINE: usize = 256;
/// More than the tallest list of steps, with a model above it, and below it a tree of parts and a tree of sets.
const DEEPEST: usize = 96;

/// A value that lies inside a record.
trait Packed: Sized {
    type Body;

    fn pack(&self, packer: &mut Packer<'_, '_>) -> Result<Self::Body>;
    /// The value, checked so far that nothing done with it can panic.
    fn unpack(body: Self::Body, unpacker: &Unpacker) -> Result<Self>;
}

/// A value that has a record of its own.
trait Recorded: Sized + Send + Sync + 'static {
    const KIND: RecordKind;
    /// Whether its arrays, and those below it, leave memory together, as those of a part do.
    const STARTS_GROUP: bool = false;

    /// Its body, in the oldest version of its kind that can hold it.
    fn write(&self, packer: &mut Packer<'_, '_>) -> Result<Body>;
    /// The value in a body of any version up to the newest, checked as [`Packed::unpack`] checks.
    fn read(body: &Body, unpacker: &Unpacker) -> Result<Self>;
}

impl<T: Packed> Packed for Option<T> {
    type Body = Option<T::Body>;

    fn pack(&self, packer: &mut Packer<'_, '_>) -> Result<Self::Body> {
        self.as_ref().map(|value| value.pack(packer)).transpose()
    }

    fn unpack(body: Self::Body, unpacker: &Unpacker) -> Result<Self> {
        body.map(|body| T::unpack(body, unpacker)).transpose()
    }
}

impl<T: Packed> Packed for Vec<T> {
    type Body = Vec<T::Body>;

    fn pack(&self, packer: &mut Packer<'_, '_>) -> Result<Self::Body> {
        self.iter().map(|value| value.pack(packer)).collect()
    }

    fn unpack(body: Self::Body, unpacker: &Unpacker) -> Result<Self> {
        let mut values = Self::with_capacity(body.len());
        for body in body {
            values.push(T::unpack(body, unpacker)?);
        }
        Ok(values)
    }
}

impl<T: Packed> Packed for crate::data::Map<String, T> {
    type Body = Vec<layout::Named<T::Body>>;

    fn pack(&self, packer: &mut Packer<'_, '_>) -> Result<Self::Body> {
        self.iter().map(|(name, value)| Ok(layout::Named { name: name.clone(), item: value.pack(packer)? })).collect()
    }

    fn unpack(body: Self::Body, unpacker: &Unpacker) -> Result<Self> {
        body.into_iter().map(|named| Ok((named.name, T::unpack(named.item, unpacker)?))).collect()
    }
}

/// The item that a code in the file stands for.
fn coded<T: Copy>(all: &[T], code: u8, noun: &str) -> Result<T> {
    all.get(usize::from(code)).copied().ok_or_else(|| newer(format_args!("{noun} {code}")))
}

/// Refuses what only a later version can have written.
fn newer(what: impl std::fmt::Display) -> crate::Error {
    crate::error::error!(Unsupported, "the store uses {what}, which needs a newer version of meshstore")
}
