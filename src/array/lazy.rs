//! A shared, copy-on-write value that may still be in the file.

use std::{
    any::Any,
    sync::{
        Arc, Mutex, OnceLock, Weak,
        atomic::{AtomicU64, Ordering::Relaxed},
    },
};

use super::Hash;
use crate::{
    error::{Result, error},
    sync::lock,
};

/// What the store wrote a value as. It lets a commit skip whatever has not changed.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) struct Token {
    pub(crate) number: u64,
    pub(crate) hash: Hash,
}

/// A key that two values have in common only if they are equal.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) enum Sameness {
    Stored(Token),
    InMemory(u64),
}

pub(crate) struct Lazy<T>(Arc<Node<T>>);

/// Decodes a value, given the identity of its node.
type Source<T> = Box<dyn Fn(u64) -> Result<T> + Send + Sync>;

pub(crate) struct Node<T> {
    identity: u64,
    value: OnceLock<Arc<T>>,
    source: Option<Source<T>>,
    token: Mutex<Option<Token>>,
}

impl<T> Lazy<T> {
    fn with(value: OnceLock<Arc<T>>, source: Option<Source<T>>, token: Option<Token>) -> Self {
        static NEXT: AtomicU64 = AtomicU64::new(1);
        Self(Arc::new(Node { identity: NEXT.fetch_add(1, Relaxed), value, source, token: token.into() }))
    }

    pub(crate) fn new(value: T) -> Self {
        Self::with(Arc::new(value).into(), None, None)
    }

    pub(crate) fn deferred(token: Token, source: impl Fn(u64) -> Result<T> + Send + Sync + 'static) -> Self {
        Self::with(OnceLock::new(), Some(Box::new(source)), Some(token))
    }

    /// A value that can never be read.
    pub(crate) fn failing(cause: crate::Error) -> Self {
        Self::with(OnceLock::new(), Some(Box::new(move |_| Err(cause.clone()))), None)
    }

    /// Decodes the value now and forgets where it came from.
    pub(crate) fn detached(self) -> Result<Self> {
        let value = self.shared()?.clone().into();
        Ok(Self(Arc::new(Node { identity: self.identity(), value, source: None, token: self.token().into() })))
    }

    /// A number that the clones of this value share with nothing else in the process.
    pub(crate) fn identity(&self) -> u64 {
        self.0.identity
    }

    pub(crate) fn token(&self) -> Option<Token> {
        *lock(&self.0.token)
    }

    pub(crate) fn set_token(&self, token: Token) {
        *lock(&self.0.token) = Some(token);
    }

    /// Whether two values are known to be equal without decoding them.
    pub(crate) fn is(&self, other: &Self) -> bool {
        Arc::ptr_eq(&self.0, &other.0) || self.token().is_some_and(|token| Some(token) == other.token())
    }

    pub(crate) fn sameness(&self) -> Sameness {
        self.token().map_or(Sameness::InMemory(self.identity()), Sameness::Stored)
    }

    /// The value, if it has been decoded.
    pub(crate) fn peek(&self) -> Option<&T> {
        self.0.value.get().map(Arc::as_ref)
    }

    pub(crate) fn get(&self) -> Result<&T> {
        self.shared().map(Arc::as_ref)
    }

    pub(crate) fn shared(&self) -> Result<&Arc<T>> {
        if let Some(value) = self.0.value.get() {
            return Ok(value);
        }
        let value = self.0.source.as_ref().ok_or_else(missing)?(self.0.identity)?;
        Ok(self.0.value.get_or_init(|| Arc::new(value)))
    }

    pub(crate) fn make_mut(&mut self) -> Result<&mut T>
    where
        T: Clone,
    {
        self.shared()?;
        if Arc::get_mut(&mut self.0).is_none() {
            *self = Self::with(self.shared()?.clone().into(), None, None);
        }
        let node = Arc::get_mut(&mut self.0).ok_or_else(missing)?;
        (node.source, node.token) = (None, None.into());
        node.value.get_mut().map(Arc::make_mut).ok_or_else(missing)
    }
}

impl<T: Send + Sync + 'static> Lazy<T> {
    /// A weak reference, of one type whatever the value's is.
    pub(crate) fn downgrade(&self) -> Weak<dyn Any + Send + Sync> {
        Arc::<Node<T>>::downgrade(&self.0)
    }

    /// The value, if it is still there and of this type.
    pub(crate) fn upgrade(node: &Weak<dyn Any + Send + Sync>) -> Option<Self> {
        node.upgrade()?.downcast().ok().map(Self)
    }
}

fn missing() -> crate::Error {
    error!(Damaged, "a value is neither in memory nor in a file")
}

impl<T> Clone for Lazy<T> {
    fn clone(&self) -> Self {
        Self(self.0.clone())
    }
}

impl<T: Default> Default for Lazy<T> {
    fn default() -> Self {
        Self::new(T::default())
    }
}
