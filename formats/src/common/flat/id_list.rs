//! The ids under which entities are written, by index.

use std::cell::OnceCell;
use std::ops::Range;

use meshstore::{Ids, Model, Result, View};

/// Ids that are looked up in constant time. Consecutive ones take no memory, and others keep to the model's budget.
#[derive(Clone)]
pub(crate) struct IdList {
    len: usize,
    /// The first id, if all are consecutive.
    first: Option<u64>,
    listed: OnceCell<View<u64>>,
}

impl IdList {
    /// `ids`, each raised by `shift`, and with 0 at the indices in `blanks`, which rise.
    pub(super) fn new(ids: &Ids, shift: u64, blanks: &[Range<u64>], model: &Model) -> Result<Self> {
        let len = ids.len();
        if let Some(first) = ids.as_run().filter(|_| blanks.is_empty()) {
            return Ok(Self { len, first: Some(first + shift), listed: OnceCell::new() });
        }
        let mut listed = model.array_writer(None);
        let mut blanks = blanks.iter().peekable();
        for (id, index) in ids.view()?.iter().zip(0..) {
            while blanks.next_if(|blank| blank.end <= index).is_some() {}
            let is_blank = blanks.peek().is_some_and(|blank| blank.contains(&index));
            listed.push(if is_blank { 0 } else { id + shift })?;
        }
        Ok(Self { len, first: None, listed: listed.finish()?.view()?.into() })
    }

    pub(crate) fn len(&self) -> usize {
        self.len
    }

    /// The id at an index below the length.
    #[inline]
    pub(crate) fn get(&self, index: usize) -> u64 {
        match self.first {
            Some(first) => first + index as u64,
            None => self.as_slice()[index],
        }
    }

    pub(crate) fn range(&self, indices: Range<usize>) -> impl Iterator<Item = u64> + Clone + '_ {
        indices.map(|index| self.get(index))
    }

    /// All the ids. Consecutive ones are written out for this.
    #[inline]
    pub(crate) fn as_slice(&self) -> &[u64] {
        let first = self.first.unwrap_or(0);
        self.listed.get_or_init(|| (0..self.len as u64).map(|index| first + index).collect::<Vec<_>>().into())
    }
}

impl Default for IdList {
    fn default() -> Self {
        Self { len: 0, first: Some(0), listed: OnceCell::new() }
    }
}
