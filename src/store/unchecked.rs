//! A model as plain byte strings with no checksums, so that changed bytes reach the record decoder and the codec.
//!
//! Items name each other by position, and the root is the last. All fields are little-endian.
//!
//! | Item | Fields |
//! |---|---|
//! | record | `u8` kind; `u8` version, less 1; `u16` counts of children and of arrays; a `u16` position for each; the body |
//! | plain array | a zero byte; the bytes |
//! | compressed array | `u8` filter, from 1; `u8` width; `u16` stride; `u16` plain length; one chunk |

use std::sync::Arc;

use super::{
    graph::{Record, RecordReader, RecordWriter},
    records,
};
use crate::{
    array::{Blob, Codec, Filter, Grain, Hash, Heap, Home, Memory, Token},
    error::{Result, ensure, error},
    file::Cursor,
    model::Model,
};

/// The records and the arrays of a small model. With `compress`, arrays take each filter in turn.
///
/// # Errors
/// The model cannot be read, or has more than 65,535 items.
pub fn to_items(model: &Model, compress: bool) -> Result<Vec<Vec<u8>>> {
    let mut writer = Writer { items: Vec::new(), compress };
    records::encode(model, &mut writer).map(|_| writer.items)
}

/// The model in `items`, decoded on first use as that of a store is.
///
/// # Errors
/// The last item is no sound record of a model.
pub fn from_items(items: Vec<Vec<u8>>) -> Result<Model> {
    let root = token((items.len() as u16).wrapping_sub(1));
    records::decode(Arc::new(Reader(items)), root, Memory::new())
}

/// The bytes of the records that a commit of this model would write, without its arrays.
///
/// # Errors
/// The model cannot be read.
pub fn new_record_bytes(model: &Model) -> Result<u64> {
    /// Holds every record that was read from a store, and none that it is given.
    struct Counter(u64);

    impl RecordWriter for Counter {
        fn holds(&mut self, _: Token) -> Result<bool> {
            Ok(true)
        }

        fn put_array(&mut self, blob: &Arc<Blob>, _: Grain) -> Result<Hash> {
            blob.hash()
        }

        fn put_record(&mut self, record: Record) -> Result<Token> {
            self.0 += (record.body.len() + size_of::<Token>() * (record.children.len() + record.arrays.len())) as u64;
            Ok(token(0))
        }
    }
    let mut counter = Counter(0);
    records::encode(model, &mut counter)?;
    Ok(counter.0)
}

/// The position stands in for the hash.
fn token(position: u16) -> Token {
    let mut hash = Hash::default();
    hash[..2].copy_from_slice(&position.to_le_bytes());
    Token { number: position.into(), hash }
}

struct Writer {
    items: Vec<Vec<u8>>,
    compress: bool,
}

impl Writer {
    fn push(&mut self, item: Vec<u8>) -> Result<Token> {
        ensure!(self.items.len() < u16::MAX.into(), Limit, "the model has too many records and arrays");
        self.items.push(item);
        Ok(token(self.items.len() as u16 - 1))
    }
}

impl RecordWriter for Writer {
    fn holds(&mut self, _: Token) -> Result<bool> {
        Ok(false)
    }

    fn put_array(&mut self, blob: &Arc<Blob>, Grain { width, stride }: Grain) -> Result<Hash> {
        let (buffer, codec) =
            (blob.load()?, Codec { filter: Filter::ALL[self.items.len() % Filter::ALL.len()], width, stride });
        let item = match u16::try_from(blob.len()) {
            Ok(len) if self.compress && codec.fits(len.into()) => {
                let head = [[codec.filter as u8 + 1, width], stride.to_le_bytes(), len.to_le_bytes()];
                [head.as_flattened(), &codec.encode(buffer.bytes())?].concat()
            }
            _ => [&[0], buffer.bytes()].concat(),
        };
        self.push(item).map(|token| token.hash)
    }

    fn put_record(&mut self, Record { kind, version, children, arrays, body }: Record) -> Result<Token> {
        let mut item =
            [kind | (version - 1) << 8, children.len() as u16, arrays.len() as u16].map(u16::to_le_bytes).concat();
        let hashes = children.iter().map(|child| &child.hash).chain(arrays.iter().map(|(hash, _)| hash));
        item.extend(hashes.flat_map(|hash| &hash[..2]).chain(&body));
        self.push(item)
    }
}

struct Reader(Vec<Vec<u8>>);

impl Reader {
    fn item(&self, hash: Hash) -> Result<Cursor<'_>> {
        let item = self.0.get(usize::from(Cursor(&hash).u16()?));
        item.map(|item| Cursor(item)).ok_or_else(|| error!(Damaged, "an item is missing"))
    }
}

impl RecordReader for Reader {
    fn record(&self, wanted: Token) -> Result<Record> {
        let mut item = self.item(wanted.hash)?;
        let kind = item.u8()?.into();
        let version = u16::from(item.u8()?) + 1;
        let children = item.u16()?;
        let arrays = item.u16()?;
        let children = item.list(children.into(), |item| item.u16().map(token))?;
        let arrays = item.list(arrays.into(), |item| Ok((token(item.u16()?).hash, 0)))?;
        Ok(Record { kind, version, children, arrays, body: item.0.to_vec() })
    }

    fn array(self: Arc<Self>, hash: Hash, _: u64, _: Option<Home>) -> Result<Arc<Blob>> {
        let mut item = self.item(hash)?;
        let Some(filter) = item.u8()?.checked_sub(1) else { return Heap::copy_of(item.0).map(Blob::resident) };
        let codec = Codec {
            filter: Filter::ALL[usize::from(filter) % Filter::ALL.len()],
            width: item.u8()?,
            stride: item.u16()?,
        };
        let len = item.u16()?;
        ensure!(len > 0 && codec.fits(len.into()), Damaged, "an array does not fit its codec");
        let mut heap = Heap::zeroed(len.into())?;
        codec.decode(item.0, heap.bytes_mut()).map(|()| Blob::resident(heap))
    }
}
