//! The model that a model's handle shares with the handles of all that is in it.

use std::sync::{
    Arc, PoisonError, RwLock,
    atomic::{AtomicUsize, Ordering},
};

use meshstore::{Model, Transaction};

use crate::boundary::{Result, fail};

pub(crate) enum State {
    /// A revision of a store. It refuses edits, which would seem to work and never reach the store.
    Snapshot(Model),
    InMemory(Model),
    Transaction(Transaction),
    /// A transaction after its commit or rollback.
    Ended,
}

pub(crate) struct SharedModel {
    state: RwLock<State>,
    /// The builders and writers whose data the model does not have yet.
    unfinished: AtomicUsize,
}

fn ended<T>() -> Result<T> {
    fail!(Ended, "the transaction has ended; begin another, or get the store's model to read it")
}

impl SharedModel {
    pub(crate) fn new(state: State) -> Arc<Self> {
        Arc::new(Self { state: RwLock::new(state), unfinished: AtomicUsize::new(0) })
    }

    pub(crate) fn read<T>(&self, read: impl FnOnce(&Model) -> Result<T>) -> Result<T> {
        match &*self.state.read()? {
            State::Snapshot(model) | State::InMemory(model) => read(model),
            State::Transaction(transaction) => read(transaction),
            State::Ended => ended(),
        }
    }

    pub(crate) fn edit<T>(&self, edit: impl FnOnce(&mut Model) -> Result<T>) -> Result<T> {
        match &mut *self.state.write()? {
            State::Snapshot(_) => fail!(ReadOnly, "a revision cannot change; begin a transaction, or copy the model"),
            State::InMemory(model) => edit(model),
            State::Transaction(transaction) => edit(transaction),
            State::Ended => ended(),
        }
    }

    pub(crate) fn is_transaction(&self) -> Result<bool> {
        Ok(matches!(*self.state.read()?, State::Transaction(_)))
    }

    /// Takes the transaction out, to commit it or roll it back.
    pub(crate) fn end(&self) -> Result<Transaction> {
        let mut state = self.state.write()?;
        match std::mem::replace(&mut *state, State::Ended) {
            State::Transaction(transaction) => Ok(transaction),
            State::Ended => ended(),
            other => {
                *state = other;
                fail!(Misuse, "the model is no transaction")
            }
        }
    }

    /// Rolls back if this is an open transaction, even after a panic, so that the store's lock is given up.
    pub(crate) fn abandon(&self) {
        let mut state = self.state.write().unwrap_or_else(PoisonError::into_inner);
        if let State::Transaction(_) = *state {
            *state = State::Ended;
        }
    }

    /// Refuses to commit or save a model without data that the caller has written for it.
    pub(crate) fn require_finished(&self) -> Result<()> {
        self.read(|_| match self.unfinished.load(Ordering::Relaxed) {
            0 => Ok(()),
            _ => fail!(Misuse, "a builder or a writer of the model is still open; finish it, or free it"),
        })
    }
}

/// Counts as an open builder or writer of a model until it is dropped.
pub(super) struct Unfinished(Arc<SharedModel>);

impl Unfinished {
    pub(super) fn new(model: &Arc<SharedModel>) -> Result<Self> {
        model.edit(|_| {
            model.unfinished.fetch_add(1, Ordering::Relaxed);
            Ok(Self(model.clone()))
        })
    }
}

impl Drop for Unfinished {
    fn drop(&mut self) {
        self.0.unfinished.fetch_sub(1, Ordering::Relaxed);
    }
}
