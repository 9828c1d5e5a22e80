//! Variables that are computed on demand and never saved.

use std::sync::{Arc, Mutex};

use foldhash::HashMap;

use super::configuration::Instance;
use crate::{
    array::{ArrayOwner, Derived},
    data::{Column, Location, Map, Selector},
    error::{Context, Result, error},
    sync::lock,
};

/// Works out a variable on one instance of a model of type `M`.
pub(super) type Compute<M> = dyn Fn(&M, Instance<'_>) -> Result<Column> + Send + Sync;

/// The columns computed so far, by the positions of their variable and their instance.
type Cache = Mutex<HashMap<(usize, u32), Arc<Derived<Column>>>>;

/// The transient variables of a model of type `M`.
#[derive(Clone)]
pub(crate) struct Transients<M> {
    definitions: Map<(Location, String), Arc<Compute<M>>>,
    cache: Arc<Cache>,
}

impl<M> Default for Transients<M> {
    fn default() -> Self {
        Self { definitions: Map::default(), cache: Arc::default() }
    }
}

impl<M> Transients<M> {
    /// Forgets what was computed, since the model is about to change. Its clones keep theirs.
    pub(crate) fn forget(&mut self) {
        if !self.definitions.is_empty() {
            self.cache = Arc::default();
        }
    }

    pub(super) fn define(&mut self, location: Location, name: &str, compute: Arc<Compute<M>>) {
        self.definitions.insert((location, name.into()), compute);
        self.forget();
    }

    /// The values of a variable on an instance of `model`, computed now unless they are known.
    pub(super) fn column(
        &self,
        model: &M,
        location: Location,
        name: &str,
        instance: Instance<'_>,
        array_owner: &ArrayOwner,
    ) -> Result<Column> {
        let place = || format!("transient variable {name:?} on {location}");
        let definition = self.definitions.get_full(&(location, name.to_string()));
        if definition.is_none()
            && let Some((vector, index)) = Selector::named(location, name).split_name()
            && self.definitions.contains_key(&(location, vector.to_string()))
        {
            return self.column(model, location, vector, instance, array_owner)?.component(index).context(place);
        }
        let (variable, _, compute) = definition.ok_or_else(|| error!(NotFound, "there is no {}", place()))?;
        let cached = lock(&self.cache).entry((variable, instance.position)).or_default().clone();
        let column = cached.ask(Some(&array_owner.home(instance.slot.group)), || {
            let column = compute(model, instance)?;
            instance.sizes().check(location, &column)?;
            let bytes = column.stored().bytes().len();
            Ok((column, bytes))
        });
        Ok(Column::clone(&*column.context(place)?))
    }
}
