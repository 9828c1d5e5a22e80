//! Data that is built on first use, counts against the budget, and is built again if it had to leave.

use std::sync::{
    Arc, Mutex, Weak,
    atomic::{AtomicU64, Ordering::Relaxed},
};

use super::{
    Class, Home, Memory,
    memory::{Charge, Evictable, LastUse},
};
use crate::{error::Result, sync::lock};

/// A cache of one value. A clone starts empty, since values are cloned in order to be changed.
pub(crate) struct Derived<T>(Arc<Slot<T>>);

struct Slot<T> {
    value: Mutex<Option<Cached<T>>>,
    last_used: AtomicU64,
    owner: AtomicU64,
}

struct Cached<T> {
    value: Arc<T>,
    _charge: Option<Charge>,
}

impl<T: Send + Sync + 'static> Derived<T> {
    /// The value; `build` gives it, and its size in bytes, if it is not there.
    pub(crate) fn ask(&self, home: Option<&Home>, build: impl FnOnce() -> Result<(T, usize)>) -> Result<Arc<T>> {
        let mut slot = lock(&self.0.value);
        if let Some(home) = home {
            self.0.last_used.store(home.memory.now(), Relaxed);
        }
        if let Some(cached) = &*slot {
            return Ok(cached.value.clone());
        }
        let (value, bytes) = build()?;
        if let Some(home) = home {
            home.memory.make_room(bytes)?;
            self.0.owner.store(home.owner, Relaxed);
            home.memory.enrol(Arc::downgrade(&self.0) as Weak<Slot<T>>);
        }
        let value = Arc::new(value);
        let charge = home.map(|home| home.memory.charge(Class::Derived, bytes));
        *slot = Some(Cached { value: value.clone(), _charge: charge });
        Ok(value)
    }

    pub(crate) fn clear(&self) {
        *lock(&self.0.value) = None;
    }
}

impl<T: Send + Sync> Evictable for Slot<T> {
    fn last_use(&self) -> LastUse {
        LastUse { time: self.last_used.load(Relaxed), owner: self.owner.load(Relaxed) }
    }

    fn evict(&self, memory: &Memory) -> Result<bool> {
        let Ok(mut slot) = self.value.try_lock() else { return Ok(false) };
        if slot.take_if(|cached| Arc::strong_count(&cached.value) == 1).is_some() {
            memory.count_eviction();
        }
        Ok(slot.is_none())
    }
}

impl<T> Default for Derived<T> {
    fn default() -> Self {
        Self(Arc::new(Slot { value: Mutex::new(None), last_used: 0.into(), owner: 0.into() }))
    }
}

impl<T> Clone for Derived<T> {
    fn clone(&self) -> Self {
        Self::default()
    }
}
