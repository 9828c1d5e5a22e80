//! A model that Python's threads share: frozen, in memory, or in a transaction that may have ended.

use std::{
    mem, process,
    sync::{Mutex, MutexGuard, PoisonError},
};

use meshstore::{Error, ErrorKind, Model, Result, Transaction};

use crate::{calls::process_id, errors::invalid};

pub(crate) enum State {
    Frozen(Model),
    Free(Mutex<Model>),
    Pending(Pending),
}

/// A transaction, which only the process that began it may use or end.
pub(crate) struct Pending {
    transaction: Mutex<Option<Transaction>>,
    process: u32,
}

pub(crate) fn lock<T>(mutex: &Mutex<T>) -> MutexGuard<'_, T> {
    // An edit that fails changes nothing.
    mutex.lock().unwrap_or_else(PoisonError::into_inner)
}

fn ended() -> Error {
    invalid("the transaction has ended; read its result from store.model(), or begin another")
}

impl Pending {
    fn lock(&self) -> Result<MutexGuard<'_, Option<Transaction>>> {
        if self.process != process_id() {
            return Err(invalid("the transaction belongs to the process that this one was forked from"));
        }
        Ok(lock(&self.transaction))
    }
}

impl Drop for Pending {
    fn drop(&mut self) {
        let is_open = self.transaction.get_mut().unwrap_or_else(PoisonError::into_inner).is_some();
        // A forked child drops what other threads held before `process_id` knows of the fork.
        if is_open && self.process != process::id() {
            // Rolling back would cut off what the parent is writing.
            mem::forget(mem::take(&mut self.transaction));
        }
    }
}

impl State {
    pub(crate) fn pending(transaction: Transaction) -> Self {
        Self::Pending(Pending { transaction: Some(transaction).into(), process: process_id() })
    }

    pub(crate) fn read<T>(&self, read: impl FnOnce(&Model) -> Result<T>) -> Result<T> {
        match self {
            Self::Frozen(model) => read(model),
            Self::Free(model) => read(&lock(model)),
            Self::Pending(pending) => read(pending.lock()?.as_ref().ok_or_else(ended)?),
        }
    }

    /// A clone, for long work that should keep no other thread waiting.
    pub(crate) fn snapshot(&self) -> Result<Model> {
        self.read(|model| Ok(model.clone()))
    }

    pub(crate) fn edit<T>(&self, edit: impl FnOnce(&mut Model) -> Result<T>) -> Result<T> {
        match self {
            Self::Frozen(_) => Err(Error::new(
                ErrorKind::ReadOnly,
                "the model is frozen; edit the model of store.transaction(), or a copy from model.copy()",
            )),
            Self::Free(model) => edit(&mut lock(model)),
            Self::Pending(pending) => edit(pending.lock()?.as_mut().ok_or_else(ended)?),
        }
    }

    /// Takes the transaction out, to commit it or roll it back.
    pub(crate) fn end(&self) -> Result<Transaction> {
        match self {
            Self::Pending(pending) => pending.lock()?.take().ok_or_else(ended),
            _ => Err(invalid("the model is in no transaction")),
        }
    }
}
