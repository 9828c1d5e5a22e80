//! Converting the unit of length of every mesh in a model.

use std::sync::Arc;

use foldhash::HashMap;

use super::rewrite::Rewrite;
use crate::{
    array::{Array, ArrayOwner, Lazy},
    data::Column,
    error::{Context, Result, ensure, error},
    model::{Configuration, Model, Slot},
    topology::{Vector, scale},
};

impl Model {
    /// A new model in which every coordinate is `factor` times as large, in every configuration and in every step's
    /// mesh. So are the shifts of the instances.
    ///
    /// Nothing else changes, and all else is shared. The store does not know which variables, properties and attributes
    /// hold lengths, so a displacement or a thickness keeps its numbers.
    ///
    /// ```
    /// use meshstore::{Model, Part};
    ///
    /// let mut millimetres = Model::new();
    /// millimetres.add_part(Part::new("tip", vec![[250.0, 0.0, 0.0]], Vec::new())?)?;
    /// assert_eq!(millimetres.scaled(0.001)?.part("tip")?.points().get(0)?, [0.25, 0.0, 0.0]);
    /// # Ok::<(), meshstore::Error>(())
    /// ```
    ///
    /// # Errors
    /// `Invalid` if the factor is not a positive, finite number, or takes a coordinate out of the range of floats; or
    /// something cannot be read, written or spooled.
    pub fn scaled(&self, factor: f64) -> Result<Self> {
        ensure!(factor > 0.0 && factor.is_finite(), Invalid, "a scale must be a positive, finite number, not {factor}");
        if factor == 1.0 {
            return Ok(self.clone());
        }
        let array_owner = &self.array_owner;
        self.rewritten(&mut Scaling { factor, array_owner, slots: HashMap::default(), points: HashMap::default() })
    }
}

struct Scaling<'a> {
    factor: f64,
    array_owner: &'a ArrayOwner,
    /// The new parts, by the identity of the old.
    slots: HashMap<u64, Slot>,
    /// The new coordinates, by the address of the old, which outlive this.
    points: HashMap<usize, Array<Vector>>,
}

impl Rewrite for Scaling<'_> {
    fn configuration(&mut self, old: &Configuration) -> Result<Option<Configuration>> {
        let mut new = old.clone();
        for entry in old.parts.entries()? {
            let slot = self.slot(entry.item()).context(|| format!("part {:?}", entry.name()))?;
            new.parts.replace(entry.serial(), slot)?;
        }
        for instance in old.placed_instances()? {
            let transform = instance.transform().with_lengths_scaled(self.factor).context(|| instance.place())?;
            if transform != instance.transform() {
                new.placement_mut(instance.serial)?.transform = transform;
            }
        }
        if let Some(independent) = &mut new.independent {
            independent.slot = self.slot(&independent.slot)?;
        }
        Ok(Some(new))
    }
}

impl Scaling<'_> {
    fn slot(&mut self, old: &Slot) -> Result<Slot> {
        if let Some(known) = self.slots.get(&old.part.identity()) {
            return Ok(known.clone());
        }
        let mut part = old.part.get()?.clone();
        let points = self.points(old.part.get()?.points())?;
        self.array_owner.keep(&points, old.group)?;
        part.set_points(points)?;
        let new = Slot { part: Lazy::new(part), ..old.clone() };
        new.admit(self.array_owner)?;
        self.slots.insert(old.part.identity(), new.clone());
        Ok(new)
    }

    fn points(&mut self, old: &Array<Vector>) -> Result<Array<Vector>> {
        let address = Arc::as_ptr(old.blob()).addr();
        if let Some(known) = self.points.get(&address) {
            return Ok(known.clone());
        }
        let factor = self.factor;
        let view = old.view()?;
        if let Some(x) = view.as_flattened().iter().find(|x| x.is_finite() && !(*x * factor).is_finite()) {
            return Err(error!(Invalid, "a scale of {factor:e} takes the coordinate {x:e} past the largest float"));
        }
        let new: Array<Vector> = view.iter().map(|&point| scale(point, factor)).collect();
        drop(view);
        Column::from(old.clone()).release_cached_chunks()?;
        self.points.insert(address, new.clone());
        Ok(new)
    }
}
