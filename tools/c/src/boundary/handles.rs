//! The table of live handles.
//!
//! A handle is a number that is never used twice, dressed as a pointer. So one that was freed, that is of another type,
//! or that never came from here is refused, where a real pointer would be followed.

use std::{
    any::Any,
    collections::{BTreeMap, BTreeSet},
    ffi::{CString, c_void},
    ops::Deref,
    sync::{Arc, Mutex, MutexGuard, PoisonError},
};

use super::{Result, Text, fail, status::c_string};

/// What a handle stands for.
pub(crate) trait Resource: Any + Send + Sync {
    /// Called when the handle is freed. Calls that are under way in other threads may still hold the resource.
    fn release(&self) {}
}

struct Entry {
    noun: &'static str,
    resource: Arc<dyn Resource>,
    /// The strings that were lent through this handle.
    strings: Mutex<BTreeSet<CString>>,
}

struct Table {
    last: usize,
    entries: BTreeMap<usize, Arc<Entry>>,
}

/// Handles are odd, so the address of a handle, passed by mistake, is never taken for one.
static TABLE: Mutex<Table> = Mutex::new(Table { last: 0x1001, entries: BTreeMap::new() });

fn table() -> MutexGuard<'static, Table> {
    TABLE.lock().unwrap_or_else(PoisonError::into_inner)
}

/// A handle of any type: `void *`.
#[derive(Clone, Copy)]
#[repr(transparent)]
pub(crate) struct AnyHandle(*mut c_void);

impl AnyHandle {
    pub(super) const NULL: Self = Self(std::ptr::null_mut());

    pub(super) fn register(noun: &'static str, resource: impl Resource) -> Self {
        let entry = Arc::new(Entry { noun, resource: Arc::new(resource), strings: Mutex::default() });
        let mut table = table();
        table.last += 2;
        let number = table.last;
        table.entries.insert(number, entry);
        Self(std::ptr::without_provenance_mut(number))
    }

    fn entry(self, argument: &str) -> Result<Arc<Entry>> {
        if self.0.is_null() {
            return fail!(Misuse, "the {argument} is NULL");
        }
        match table().entries.get(&self.0.addr()) {
            Some(entry) => Ok(entry.clone()),
            None => fail!(Misuse, "the {argument} was freed, or is no handle"),
        }
    }

    /// The resource, if it is an `R`.
    pub(crate) fn get_if<R: Resource>(self) -> Result<Option<Held<R>>> {
        Ok(Held::of(self.entry("handle")?))
    }

    /// The resource, which must be an `R`.
    pub(crate) fn get<R: Resource>(self) -> Result<Held<R>> {
        let entry = self.entry("handle")?;
        let noun = entry.noun;
        match Held::of(entry) {
            Some(held) => Ok(held),
            None => fail!(Misuse, "this call does not take the handle of a {noun}"),
        }
    }

    pub(crate) fn free(self) -> Result<()> {
        if self.0.is_null() {
            return Ok(());
        }
        // The table is unlocked before the resource goes, as closing a store takes time.
        let Some(entry) = table().entries.remove(&self.0.addr()) else {
            return fail!(Misuse, "the handle was freed already, or is no handle");
        };
        entry.resource.release();
        Ok(())
    }
}

/// The resource of a handle, kept alive for the length of a call.
pub(crate) struct Held<R> {
    entry: Arc<Entry>,
    resource: Arc<R>,
}

impl<R: Resource> Held<R> {
    fn of(entry: Arc<Entry>) -> Option<Self> {
        let resource: Arc<dyn Any + Send + Sync> = entry.resource.clone();
        Some(Self { resource: resource.downcast().ok()?, entry })
    }

    /// A C string that lives until the handle is freed.
    pub(crate) fn lend(&self, text: &str) -> Text {
        let text = c_string(text);
        let mut strings = self.entry.strings.lock().unwrap_or_else(PoisonError::into_inner);
        if !strings.contains(&text) {
            strings.insert(text.clone());
        }
        strings.get(&text).map(|kept| Text::lent(kept)).unwrap_or_default()
    }
}

impl<R> Deref for Held<R> {
    type Target = R;

    fn deref(&self) -> &R {
        &self.resource
    }
}

/// One of the header's opaque types. [`handle_type`] declares them.
pub(crate) trait HandleType: Copy + From<AnyHandle> + Into<AnyHandle> {
    type Resource: Resource;
    const NOUN: &'static str;

    fn get(self) -> Result<Held<Self::Resource>> {
        let entry = self.into().entry(Self::NOUN)?;
        let noun = entry.noun;
        match Held::of(entry) {
            Some(held) if noun == Self::NOUN => Ok(held),
            _ => fail!(Misuse, "the handle given as the {} is of the type meshstore_{noun}", Self::NOUN),
        }
    }
}

/// Declares the Rust side of `meshstore_<noun> *`, a handle to a `$resource`.
macro_rules! handle_type {
    ($name:ident, $noun:literal, $resource:ty) => {
        #[derive(Clone, Copy)]
        #[repr(transparent)]
        pub(crate) struct $name($crate::boundary::AnyHandle);

        impl From<$crate::boundary::AnyHandle> for $name {
            fn from(handle: $crate::boundary::AnyHandle) -> Self {
                Self(handle)
            }
        }

        impl From<$name> for $crate::boundary::AnyHandle {
            fn from(handle: $name) -> Self {
                handle.0
            }
        }

        impl $crate::boundary::HandleType for $name {
            type Resource = $resource;
            const NOUN: &'static str = $noun;
        }
    };
}
pub(crate) use handle_type;
