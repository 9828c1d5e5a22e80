//! One entity through all the steps.

use super::{Step, Steps, read_ahead::announce_history};
use crate::{
    data::{Data, Location, Selector, Value, VariableKey},
    entity::{Handle, Id, Kind},
    error::{Context, Result, error},
};

impl Steps<'_> {
    /// Each step's time, and the value there of a variable or a component on the entity with that assembly id. Only the
    /// chunks that hold the values are read.
    ///
    /// A variable that was [declared](crate::StepsMut::declare) is its zero until it is written. The value is `None`
    /// where it is absent, and where the step's mesh has no such id.
    ///
    /// The id is looked up in each step's own mesh, so **after a remesh it may be another point in space**.
    /// [`remeshes`](Self::remeshes) tells whether it is.
    ///
    /// ```
    /// # use meshstore::*;
    /// # const T: Variable<f64> = Variable::new("T");
    /// # let mut model = Model::new();
    /// # model.add_part(Part::new("bar", vec![[0.0; 3], [1.0, 0.0, 0.0], [3.0, 0.0, 0.0]], Vec::new())?)?;
    /// # model.add_step(0.5)?.set(T, "bar", vec![20.0, 21.0, 22.0])?;
    /// # model.add_step(1.0)?.set(T, "bar", vec![20.0, 30.0, 40.0])?;
    /// // On the nodes of "bar", at x = 0, 1 and 3, T is [20, 21, 22] at time 0.5 and [20, 30, 40] at time 1.
    /// assert_eq!(model.steps().history(T, Id(3))?, [(0.5, Some(22.0)), (1.0, Some(40.0))]);
    /// # Ok::<(), meshstore::Error>(())
    /// ```
    ///
    /// # Errors
    /// - `NotFound`: the variable is not historical.
    /// - `WrongType`: it is not of type `T`.
    /// - `Invalid`: it does not lie on entities that have ids.
    /// - `Damaged` or `Io`: a step cannot be read from the store.
    pub fn history<T: Data>(&self, variable: impl VariableKey<T>, id: Id) -> Result<Vec<(f64, Option<T>)>> {
        let selector = variable.selector();
        let mut history = Vec::with_capacity(self.len());
        for (time, value) in self.selected_history(&selector, id)? {
            let value = value.map(|value| value.get()).transpose();
            history.push((time, value.context(|| format!("variable {:?}", selector.name()))?));
        }
        Ok(history)
    }

    /// As [`history`](Self::history), for a variable of any type, or a component such as `DISPLACEMENT_X`.
    ///
    /// # Errors
    /// - `NotFound`: the variable is not historical.
    /// - `Invalid`: it does not lie on entities that have ids.
    /// - `Damaged` or `Io`: a step cannot be read from the store.
    pub fn history_by_name(&self, location: Location, name: &str, id: Id) -> Result<Vec<(f64, Option<Value>)>> {
        self.selected_history(&Selector::named(location, name), id)
    }

    /// The [numbers](Step::number) of the steps at which a remesh put the node or the cell with that id somewhere else.
    /// If there are none, its [`history`](Self::history) is that of one point of the body.
    ///
    /// Nodes or instances that move on the same mesh are no remesh. Nor is a change of the mesh that leaves this entity
    /// where it was.
    ///
    /// # Errors
    /// - `Invalid`: the kind has no ids.
    /// - `Damaged` or `Io`: a step or its mesh cannot be read from the store.
    pub fn remeshes(&self, kind: Kind, id: Id) -> Result<Vec<u64>> {
        self.remeshes_of(kind, &[id])
    }

    /// As [`remeshes`](Self::remeshes), for the steps at which any of these ids was put somewhere else.
    ///
    /// # Errors
    /// - `Invalid`: the kind has no ids.
    /// - `Damaged` or `Io`: a step or its mesh cannot be read from the store.
    pub fn remeshes_of(&self, kind: Kind, ids: &[Id]) -> Result<Vec<u64>> {
        let mut numbers = Vec::new();
        let mut previous: Option<Step> = None;
        // For each id: the latest step that had it, and the entity that it was there.
        let mut latest: Vec<Option<(Step, Handle)>> = vec![None; ids.len()];
        for step in self {
            let step = step?;
            if previous.replace(step.clone()).is_some_and(|earlier| earlier.shares_mesh_with(&step)) {
                continue;
            }
            let assembly = step.assembly()?;
            for (&id, latest) in ids.iter().zip(&mut latest) {
                let Some(entity) = assembly.find(kind, id).context(|| step.place())? else { continue };
                if let Some((earlier, old_entity)) = &latest
                    && numbers.last() != Some(&step.number())
                    && !is_same_entity(earlier, *old_entity, &step, entity)?
                    && earlier.points_of(*old_entity)? != step.points_of(entity)?
                {
                    numbers.push(step.number());
                }
                *latest = Some((step.clone(), entity));
            }
        }
        Ok(numbers)
    }

    fn selected_history(&self, selector: &Selector<'_>, id: Id) -> Result<Vec<(f64, Option<Value>)>> {
        self.timeline.declarations.get()?.require_selected(selector)?;
        let kind = match (selector.location.kind(), selector.location) {
            (Some(kind), _) => kind,
            (None, Location::Members) => return Err(error!(Invalid, "the members of sets have no ids of their own")),
            (None, location) => return Err(error!(Invalid, "values on {location} have no ids")),
        };
        announce_history(self.iter(), selector, |step| Ok(Vec::from_iter(step.mesh.get()?.find(kind, id)?)));
        let mut history = Vec::with_capacity(self.len());
        for step in self {
            let step = step?;
            history.push((step.time(), step.value_by_id(selector, kind, id).context(|| step.place())?));
        }
        Ok(history)
    }
}

/// Whether an entity of one step and one of another are the same entity of the same mesh, wherever that has moved.
fn is_same_entity(old_step: &Step, old: Handle, new_step: &Step, new: Handle) -> Result<bool> {
    let old_instance = old_step.mesh.get()?.instance_of(old)?;
    let new_instance = new_step.mesh.get()?.instance_of(new)?;
    Ok(old_instance.name == new_instance.name
        && old.index() == new.index()
        && old_instance.same_entities(&new_instance)?)
}

impl Step {
    fn value_by_id(&self, selector: &Selector<'_>, kind: Kind, id: Id) -> Result<Option<Value>> {
        let mesh = self.mesh.get()?;
        let Some(entity) = mesh.find(kind, id)? else { return Ok(None) };
        let Some(selection) = self.variables_on(mesh.instance_of(entity)?)?.select(selector)? else { return Ok(None) };
        let value = selection.get(entity.index() as usize)?;
        // Thousands of decoded chunks would otherwise stay behind.
        selection.column.release_cached_chunks()?;
        Ok(value)
    }

    /// Where a node is, or the nodes of a cell are.
    fn points_of(&self, entity: Handle) -> Result<Vec<[f64; 3]>> {
        let mesh = self.mesh.get()?;
        if entity.kind() == Kind::Node {
            return Ok(vec![mesh.point(entity)?]);
        }
        let instance = mesh.instance_of(entity)?;
        let (_, indices) = instance.part()?.nodes_of(entity)?;
        let mut points = Vec::new();
        for index in indices {
            if let Some(node) = instance.node(index)? {
                points.push(mesh.point(node)?);
            }
        }
        Ok(points)
    }
}
