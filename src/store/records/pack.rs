//! Writing a value's record, after those of its children.

use foldhash::HashMap;

use super::{DEEPEST, INLINE, Recorded, VERSION, layout};
use crate::{
    array::{Array, Grain, Lazy, Plain, Token},
    error::{Result, ensure, error},
    store::graph::{Record, RecordWriter},
};

/// One commit's way into the store.
pub(super) struct Target<'w> {
    writer: &'w mut dyn RecordWriter,
    /// What each shared value was written as, by its identity.
    written: HashMap<u64, Token>,
    depth: usize,
}

/// Collects the children and the arrays of one record.
pub(super) struct Packer<'a, 'w> {
    target: &'a mut Target<'w>,
    record: Record,
}

impl<'w> Target<'w> {
    pub(super) fn new(writer: &'w mut dyn RecordWriter) -> Self {
        Self { writer, written: HashMap::default(), depth: 0 }
    }

    pub(super) fn write<T: Recorded>(&mut self, value: &T) -> Result<Token> {
        ensure!(self.depth < DEEPEST, Damaged, "records are nested too deeply");
        self.depth += 1;
        let record =
            Record { kind: T::KIND, version: VERSION, children: Vec::new(), arrays: Vec::new(), body: Vec::new() };
        let mut packer = Packer { target: self, record };
        let envelope = layout::Envelope { body: value.pack(&mut packer)?, extensions: Vec::new() };
        let body = rkyv::to_bytes(&envelope)
            .map_err(|_| error!(Limit, "a record holds at most 2 GiB of names and attributes"))?;
        let record = Record { body: body.into_vec(), ..packer.record };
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
        let token = self.target.share(value)?;
        self.record.children.push(token);
        Ok(self.record.children.len() as u32 - 1)
    }

    /// `grain` is the bytes in a scalar and the scalars in a row.
    pub(super) fn array<T: Plain>(&mut self, array: &Array<T>, grain: Grain) -> Result<layout::Array> {
        let blob = array.blob();
        if blob.len() <= INLINE {
            return Ok(layout::Array::Inline(bytemuck::cast_slice(&array.view()?).to_vec()));
        }
        self.record.arrays.push((self.target.writer.put_array(blob, grain)?, blob.len() as u64));
        Ok(layout::Array::Stored(self.record.arrays.len() as u32 - 1))
    }
}
