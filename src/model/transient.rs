//! Variables that are computed on demand and never saved.

use std::sync::{Arc, Mutex};

use foldhash::HashMap;

use super::{Instance, Model};
use crate::{
    array::Derived,
    data::{Column, Location, Map, Sizes},
    error::{Context, Result, error},
    sync::lock,
};

type Compute = dyn Fn(&Model, Instance<'_>) -> Result<Column> + Send + Sync;

/// The columns computed so far, by the positions of their variable and their instance.
type Cache = Mutex<HashMap<(usize, u32), Arc<Derived<Column>>>>;

#[derive(Clone, Default)]
pub(crate) struct Transients {
    definitions: Map<(Location, String), Arc<Compute>>,
    cache: Arc<Cache>,
}

impl Transients {
    /// Forgets what was computed, since the model is about to change. Its clones keep theirs.
    pub(super) fn forget(&mut self) {
        if !self.definitions.is_empty() {
            self.cache = Arc::default();
        }
    }
}

impl Model {
    /// Defines a variable that is computed for an instance when it is first asked for, and again after any edit. It
    /// counts against the memory budget and is never saved. `compute` may use other transient variables, but not its
    /// own.
    ///
    /// ```
    /// use meshstore::{Location, Model, Part};
    ///
    /// let mut model = Model::new();
    /// model.add_part(Part::new("mast", vec![[0.0; 3], [0.0, 0.0, 7.0]], Vec::new())?)?;
    /// model.define_transient(Location::Nodes, "HEIGHT", |_, instance| {
    ///     Ok(instance.points()?.iter().map(|point| point[2]).collect::<Vec<_>>().into())
    /// });
    /// assert_eq!(*model.transient(Location::Nodes, "HEIGHT", "mast")?.view::<f64>()?, [0.0, 7.0]);
    /// # Ok::<(), meshstore::Error>(())
    /// ```
    pub fn define_transient(
        &mut self,
        location: Location,
        name: &str,
        compute: impl Fn(&Self, Instance<'_>) -> Result<Column> + Send + Sync + 'static,
    ) {
        self.transients.definitions.insert((location, name.into()), Arc::new(compute));
        self.transients.forget();
    }

    /// The values of a transient variable on an instance of the current configuration.
    ///
    /// # Errors
    /// There is no such variable or instance, or the computation fails or gives a column of the wrong length.
    pub fn transient(&self, location: Location, name: &str, instance: &str) -> Result<Column> {
        let place = || format!("transient variable {name:?} on {location}");
        let defined = self.transients.definitions.get_full(&(location, name.to_string()));
        let (variable, _, compute) = defined.ok_or_else(|| error!(NotFound, "there is no {}", place()))?;
        let instance = self.configuration()?.instance(instance)?;
        let cached = lock(&self.transients.cache).entry((variable, instance.position)).or_default().clone();
        let column = cached.ask(Some(&self.array_owner.home(instance.slot.part.identity())), || {
            let column = compute(self, instance)?;
            Sizes::Entities(crate::entity::PerKind(instance.slot.summary.counts)).check(location, &column)?;
            let bytes = column.stored().bytes().len();
            Ok((column, bytes))
        });
        column.map(|column| Column::clone(&column)).context(place)
    }
}
