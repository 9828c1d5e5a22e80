//! What the catalog knows of a model: a graph of records that name other records and arrays.

use std::sync::Arc;

use crate::{
    array::{Blob, Grain, Hash, Home, Token},
    error::Result,
};

/// One node of the graph. The catalog follows `children` and `arrays`, and never looks into `body`.
#[derive(Clone, Debug, PartialEq, Eq)]
pub(crate) struct Record {
    /// What the body describes.
    pub(crate) kind: u16,
    /// The version of that kind's layout.
    pub(crate) version: u16,
    pub(crate) children: Vec<Token>,
    /// The hash and the plain length in bytes of each array.
    pub(crate) arrays: Vec<(Hash, u64)>,
    /// An rkyv archive, at any alignment.
    pub(crate) body: Vec<u8>,
}

/// A commit in the making.
pub(crate) trait RecordWriter {
    /// Whether the store has this record, and so everything below it.
    fn holds(&mut self, token: Token) -> Result<bool>;
    /// Stores an array unless an equal one is there.
    fn put_array(&mut self, blob: &Arc<Blob>, grain: Grain) -> Result<Hash>;
    /// Stores a record whose children and arrays the store has.
    fn put_record(&mut self, record: Record) -> Result<Token>;
}

/// One revision, pinned for as long as this value or an array from it lives.
pub(crate) trait RecordReader: Send + Sync {
    /// The record, checked against the token's hash.
    fn record(&self, token: Token) -> Result<Record>;
    /// An array that is looked up and read on first use.
    fn array(self: Arc<Self>, hash: Hash, len: u64, home: Option<Home>) -> Result<Arc<Blob>>;
}
