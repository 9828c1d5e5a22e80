//! Giving a variable a tolerance throughout a model.

use std::sync::Arc;

use foldhash::HashMap;

use super::rewrite::Rewrite;
use crate::{
    array::{ArrayOwner, Lazy},
    cancel::Cancellation,
    data::{Column, Fields, Location, Tolerance},
    error::{Context, Result, ensure},
    model::{Configuration, Model, Slot, Timeline},
};

impl Model {
    /// A new model in which the variable of that name is [rounded](Column::with_tolerance) on every part and instance,
    /// and in every step. All else is shared. Steps are taken one at a time.
    ///
    /// # Errors
    /// `NotFound` if none of those has the variable; as [`Column::with_tolerance`]; or the values cannot be written or
    /// spooled.
    pub fn with_tolerance(&self, variable: &str, tolerance: f64) -> Result<Self> {
        Tolerance::new(tolerance)?;
        let mut rounding = Rounding {
            variable,
            tolerance,
            array_owner: &self.array_owner,
            slots: HashMap::default(),
            columns: HashMap::default(),
        };
        let mut new = self.rewritten(&mut rounding)?;
        for timeline in new.timelines.values_mut() {
            *timeline = rounding.timeline(timeline)?;
        }
        ensure!(!rounding.columns.is_empty(), NotFound, "there is no variable {variable:?}");
        Ok(new)
    }
}

struct Rounding<'a> {
    variable: &'a str,
    tolerance: f64,
    array_owner: &'a ArrayOwner,
    /// The new parts, by the identity of the old.
    slots: HashMap<u64, Slot>,
    /// Each old column and the new, by the address of the old values. Steps share columns, and must go on doing so.
    columns: HashMap<usize, [Column; 2]>,
}

impl Rewrite for Rounding<'_> {
    fn configuration(&mut self, old: &Configuration) -> Result<Option<Configuration>> {
        let mut new = old.clone();
        let mut has_changed = false;
        for entry in old.parts.entries()? {
            if let Some(slot) = self.slot(entry.item()).context(|| format!("part {:?}", entry.name()))? {
                new.parts.replace(entry.serial(), slot)?;
                has_changed = true;
            }
        }
        for instance in old.placed_instances()? {
            if let Some(fields) = self.fields(instance.own_fields()?).context(|| instance.place())? {
                new.placement_mut(instance.serial)?.fields = Some(Lazy::new(fields));
                has_changed = true;
            }
        }
        Ok(has_changed.then_some(new))
    }
}

impl Rounding<'_> {
    fn slot(&mut self, old: &Slot) -> Result<Option<Slot>> {
        if let Some(known) = self.slots.get(&old.part.identity()) {
            return Ok(Some(known.clone()));
        }
        let mut part = old.part.get()?.clone();
        let Some(fields) = self.fields(part.fields())? else { return Ok(None) };
        part.edit().fields = fields;
        let new = old.succeeded_by(part, self.array_owner)?;
        self.slots.insert(old.part.identity(), new.clone());
        Ok(Some(new))
    }

    fn timeline(&mut self, old: &Timeline) -> Result<Timeline> {
        let mut new = Timeline { declarations: old.declarations.clone(), ..Timeline::starting_at(old.first) };
        for number in old.first..old.end {
            Cancellation::check()?;
            let stored = old.get(number)?;
            let mut step = stored.to_data();
            for entry in stored.data.scopes.entries()? {
                let rounded = self.fields(entry.value.get()?).context(|| format!("step {number}"))?;
                let Some(fields) = rounded else { continue };
                for (location, column) in self.columns_in(&fields) {
                    let key = (location, self.variable.to_string());
                    if let Some(declaration) = new.declarations.make_mut()?.variables.get_mut(&key) {
                        declaration.tolerance = declaration.tolerance.max(column.bound());
                    }
                }
                step.scopes.insert(entry.key.clone(), Lazy::new(fields))?;
            }
            new.push(step)?;
        }
        new.buffer = old.buffer;
        Ok(new)
    }

    fn columns_in<'f>(&self, fields: &'f Fields) -> Vec<(Location, &'f Column)> {
        let named = fields.iter().filter(|&(location, name, _)| name == self.variable && location != Location::Fixity);
        named.map(|(location, _, column)| (location, column)).collect()
    }

    /// The columns with the variable rounded; `None` if it is not among them.
    fn fields(&mut self, old: &Fields) -> Result<Option<Fields>> {
        let mut new = None;
        for (location, column) in self.columns_in(old) {
            let column = self.column(column).context(|| format!("variable {:?}", self.variable))?;
            new.get_or_insert_with(|| old.clone()).0.insert((location, self.variable.into()), column);
        }
        Ok(new)
    }

    fn column(&mut self, old: &Column) -> Result<Column> {
        let blob = old.stored().bytes().blob();
        let address = Arc::as_ptr(blob).addr();
        if let Some([known, new]) = self.columns.get(&address)
            && known.bound() == old.bound()
            && known.same_as(old)?
        {
            return Ok(new.clone());
        }
        let new = old.clone().with_tolerance(self.tolerance)?;
        self.array_owner.keep(&new, 0)?;
        if blob.is_backed() {
            old.release_cached_chunks()?;
            self.array_owner.put_away(&new)?;
        }
        self.columns.insert(address, [old.clone(), new.clone()]);
        Ok(new)
    }
}
