//! Writing a value's record, after those of its children.

use foldhash::HashMap;

use super::{Body, DEEPEST, INLINE, Recorded, layout};
use crate::{
    array::{Array, Grain, Hash, Lazy, Plain, Token},
    error::{Result, ensure},
    store::graph::{Record, RecordWriter},
};

/// One commit's way into the store.
pub(super) struct Encoder<'w> {
    writer: &'w mut dyn RecordWriter,
    /// What each shared value was written as, by its identity.
    written: HashMap<u64, Token>,
    depth: usize,
}

/// Collects the children and the arrays of one record.
pub(super) struct Packer<'a, 'w> {
    encoder: &'a mut Encoder<'w>,
    children: Vec<Token>,
    arrays: Vec<(Hash, u64)>,
}

impl<'w> Encoder<'w> {
    pub(super) fn new(writer: &'w mut dyn RecordWriter) -> Self {
        Self { writer, written: HashMap::default(), depth: 0 }
    }

    pub(super) fn write<T: Recorded>(&mut self, value: &T) -> Result<Token> {
        ensure!(self.depth < DEEPEST, Damaged, "records are nested too deeply");
        self.depth += 1;
        let mut packer = Packer { encoder: self, children: Vec::new(), arrays: Vec::new() };
        let Body { version, bytes } = value.write(&mut packer)?;
        let record =
            Record { kind: T::KIND as u16, version, children: packer.children, arrays: packer.arrays, body: bytes };
        self.depth -= 1;
        self.writer.put_record(record)
    }

    /// The record of a shared value, which is written unless the store has it.
    fn share<T: Recorded>(&mut self, value: &Lazy<T>) -> Result<Token> {
        if let Some(token) = self.written.get(&value.identity()) {
            return Ok(*token);
        }
        let token = match value.token() {
            Some(token) if self.writer.holds(token)? => return Ok(token),
            _ => self.write(value.get()?)?,
        };
        value.set_token(token);
        self.written.insert(value.identity(), token);
        Ok(token)
    }
}

impl Packer<'_, '_> {
    pub(super) fn child<T: Recorded>(&mut self, value: &Lazy<T>) -> Result<layout::Child> {
        let token = self.encoder.share(value)?;
        self.children.push(token);
        Ok(self.children.len() as u32 - 1)
    }

    pub(super) fn array<T: Plain>(&mut self, array: &Array<T>, grain: Grain) -> Result<layout::Array> {
        let blob = array.blob();
        if blob.len() <= INLINE {
            return Ok(layout::Array::Inline(bytemuck::cast_slice(&array.view()?).to_vec()));
        }
        self.arrays.push((self.encoder.writer.put_array(blob, grain)?, blob.len() as u64));
        Ok(layout::Array::Stored(self.arrays.len() as u32 - 1))
    }
}
