//! Writing a variable on all the instances of an assembly at once.

use std::fmt;

use super::{
    Column, Data, FieldsMut, Location, Selector, Sizes, Values, VariableKey, editor::CheckedColumn, fields::place,
};
use crate::{
    entity::Index,
    error::{Context, Result, ensure, error},
};

/// A step or a model, which lends the columns of one instance at a time.
pub(crate) trait EditsInstances {
    fn instance_fields_mut(&mut self, instance: &str) -> Result<FieldsMut<'_>>;
}

/// Changes variables on all the instances of an assembly, whose rows are laid end to end in order of [`Index`]. A call
/// that fails changes nothing.
///
/// See [`Variables`](crate::Variables) for an example.
pub struct VariablesMut<'a> {
    owner: &'a mut (dyn EditsInstances + Send),
    /// The name and the sizes of each instance, in order.
    instances: Vec<(String, Sizes)>,
}

impl<'a> VariablesMut<'a> {
    pub(crate) fn new(owner: &'a mut (dyn EditsInstances + Send), instances: Vec<(String, Sizes)>) -> Self {
        Self { owner, instances }
    }

    /// Adds or replaces a variable or a component by name, as [`FieldsMut::write`] does on each instance. The column is
    /// not copied if there is one instance.
    ///
    /// A vector on [degrees of freedom](Location::Dofs) cannot be divided. The first instance keeps all of it, and the
    /// shares of the others are empty. The next step inherits it only if all of them have the same entities.
    ///
    /// # Errors
    /// There is no instance, the column's length is not the number of entities in all, or as `FieldsMut::write`.
    pub fn write(&mut self, location: Location, name: &str, column: impl Into<Column>) -> Result<()> {
        self.write_selected(&Selector::named(location, name), column.into())
    }

    /// Adds or replaces all the values of a variable, or one component of it.
    ///
    /// # Errors
    /// As [`write`](Self::write).
    pub fn set<T: Data>(&mut self, variable: impl VariableKey<T>, values: Vec<T>) -> Result<()> {
        self.write_selected(&variable.selector(), values.into())
    }

    /// Takes a variable out of every instance that has a column of its own for it.
    ///
    /// # Errors
    /// [`NotFound`](crate::ErrorKind::NotFound) if none has; or an instance's columns cannot be read.
    pub fn remove(&mut self, location: Location, name: &str) -> Result<()> {
        let mut holders = Vec::new();
        for (instance, _) in &self.instances {
            if self.owner.instance_fields_mut(instance)?.get(location, name).is_some() {
                holders.push(instance);
            }
        }
        ensure!(!holders.is_empty(), NotFound, "there is no {}", place(location, name));
        for instance in holders {
            self.owner.instance_fields_mut(instance)?.remove(location, name);
        }
        Ok(())
    }

    /// Fixes or frees the degree of freedom of that name, such as `DISPLACEMENT_X`, at these nodes.
    ///
    /// # Errors
    /// A node is past the end, or the old marks cannot be read.
    pub fn fix(&mut self, name: &str, nodes: impl IntoIterator<Item = Index>, fixed: bool) -> Result<()> {
        let mut nodes: Vec<u64> = nodes.into_iter().map(|Index(node)| node).collect();
        nodes.sort_unstable();
        let counts = self.rows_of_each(Location::Fixity)?;
        let total = counts.iter().sum::<usize>() as u64;
        if let Some(&last) = nodes.last() {
            ensure!(last < total, Invalid, "node index {last} is not among {total} nodes");
        }
        let mut checked = Vec::new();
        let mut later_nodes = &nodes[..];
        let mut first = 0;
        for ((instance, _), count) in self.instances.iter().zip(counts) {
            let end = first + count as u64;
            let (own, rest) = later_nodes.split_at(later_nodes.partition_point(|&node| node < end));
            let own = own.iter().map(|node| (node - first) as u32);
            checked.push(self.owner.instance_fields_mut(instance)?.check_fixity(name, own, fixed)?);
            later_nodes = rest;
            first = end;
        }
        self.put_all(checked)
    }

    fn write_selected(&mut self, selector: &Selector<'_>, column: Column) -> Result<()> {
        ensure!(
            !self.instances.is_empty(),
            Invalid,
            "there is no instance for the variable {:?} to be on",
            selector.name()
        );
        let component = self.as_component(selector, &column)?;
        let shares = self.divide(selector, column)?;
        // Every share is checked before any is put in its place.
        let mut checked = Vec::new();
        for ((instance, _), share) in self.instances.iter().zip(shares) {
            let fields = self.owner.instance_fields_mut(instance)?;
            let has_the_name = fields.visible(selector.location, &selector.name).is_some();
            let selector = component.as_ref().filter(|_| !has_the_name).unwrap_or(selector);
            checked.push(fields.check_selected(selector, share)?);
        }
        self.put_all(checked)
    }

    /// Gives each instance its column.
    fn put_all(&mut self, columns: Vec<CheckedColumn>) -> Result<()> {
        for ((instance, _), column) in self.instances.iter().zip(columns) {
            self.owner.instance_fields_mut(instance)?.put(column)?;
        }
        Ok(())
    }

    /// The component that `selector` stands for on any instance, so that it means the same on those that lack the vector.
    fn as_component(&mut self, selector: &Selector<'_>, column: &Column) -> Result<Option<Selector<'static>>> {
        if selector.split_name().is_none() {
            return Ok(None);
        }
        for (instance, _) in &self.instances {
            let target = self.owner.instance_fields_mut(instance)?.target(selector, column.value_type())?;
            if target.component.is_some() {
                return Ok(Some(target.to_selector()));
            }
        }
        Ok(None)
    }

    /// The share of each instance in turn.
    fn divide(&self, selector: &Selector<'_>, column: Column) -> Result<Vec<Column>> {
        let location = selector.location;
        if self.instances.len() == 1 {
            return Ok(vec![column]);
        }
        if location == Location::Dofs {
            let empty = Column::from(Values::collect(column.value_type().clone(), [])?);
            let mut shares = vec![column];
            shares.resize(self.instances.len(), empty);
            return Ok(shares);
        }
        let lengths = self.rows_of_each(location).context(|| selector)?;
        let total: usize = lengths.iter().sum();
        if column.len() != total {
            return Err(error!(
                Invalid,
                "variable {:?}: there are {} values for the {total} {location} of {} instances; name an instance, or \
                 give values for all",
                selector.name(),
                column.len(),
                lengths.len()
            ));
        }
        column.split(&lengths).context(|| selector)
    }

    fn rows_of_each(&self, location: Location) -> Result<Vec<usize>> {
        self.instances.iter().map(|(_, sizes)| sizes.fixed_rows(location)).collect()
    }
}

impl fmt::Debug for VariablesMut<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "VariablesMut(on {} instances)", self.instances.len())
    }
}
