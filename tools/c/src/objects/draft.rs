//! Data that the caller writes over several calls, and that reaches its model when it is finished.

use std::sync::Mutex;

use super::{Object, model::Unfinished};
use crate::boundary::{Resource, Result, fail};

pub(crate) struct Draft<T> {
    /// What the data is for.
    pub(crate) owner: Object,
    open: Mutex<Option<(T, Unfinished)>>,
}

impl<T: Send + 'static> Resource for Draft<T> {}

fn finished<T>() -> Result<T> {
    fail!(Misuse, "the builder or writer is finished, and can only be freed")
}

impl<T> Draft<T> {
    pub(crate) fn new(owner: &Object, data: T) -> Result<Self> {
        Ok(Self { owner: owner.clone(), open: Mutex::new(Some((data, Unfinished::new(&owner.model)?))) })
    }

    pub(crate) fn edit(&self, edit: impl FnOnce(&mut T) -> Result<()>) -> Result<()> {
        // The data of a transaction that has ended has nowhere to go.
        self.owner.model.read(|_| Ok(()))?;
        match &mut *self.open.lock()? {
            Some((data, _)) => edit(data),
            None => finished(),
        }
    }

    /// Hands the data over. The model cannot be committed until `deliver` returns.
    pub(crate) fn finish(&self, deliver: impl FnOnce(T) -> Result<()>) -> Result<()> {
        let Some((data, _unfinished)) = self.open.lock()?.take() else { return finished() };
        deliver(data)
    }
}
