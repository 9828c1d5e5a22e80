//! Checked changes to [`Fields`].

use super::{
    Column, Data, Declaration, Declarations, Fields, Location, Scalar, Selector, Sizes, Value, ValueType, Values,
    Variable, VariableKey,
    fields::{Key, place},
    selector::Target,
};
use crate::{
    array::{ArrayOwner, Lazy, Plain},
    error::{Context, Result, ensure, error},
};

/// Changes the columns of a part, an instance or a set. A call that fails changes nothing.
///
/// A column keeps its type until it is removed.
pub struct FieldsMut<'a> {
    fields: &'a mut Fields,
    /// The columns of the part, if these are an instance's own. Writing a component starts from them.
    shared: Fields,
    sizes: Sizes,
    /// The owner of the model's arrays, and the part that these count towards.
    array_owner: Option<(&'a ArrayOwner, u64)>,
    /// The historical variables, if these are the columns of a step.
    declarations: Option<&'a mut Lazy<Declarations>>,
}

/// A column that has passed every check, and so can be put in its place.
pub(super) struct CheckedColumn {
    location: Location,
    name: String,
    column: Column,
    /// Its entry among the historical variables, if that is new or has changed.
    declaration: Option<Declaration>,
}

impl<'a> FieldsMut<'a> {
    pub(crate) fn new(fields: &'a mut Fields, sizes: Sizes) -> Self {
        Self { fields, shared: Fields::default(), sizes, array_owner: None, declarations: None }
    }

    pub(crate) fn kept_by(self, array_owner: &'a ArrayOwner, part: u64) -> Self {
        Self { array_owner: Some((array_owner, part)), ..self }
    }

    pub(crate) fn laid_over(self, shared: Fields) -> Self {
        Self { shared, ..self }
    }

    pub(crate) fn declared_in(self, declarations: &'a mut Lazy<Declarations>) -> Self {
        Self { declarations: Some(declarations), ..self }
    }

    /// Adds or replaces the column of exactly that name. To write a component by name, see [`write`](Self::write).
    ///
    /// # Errors
    /// Its length is not the number of entities, the name has another type, or the domain requires variables to be
    /// declared and this one is not.
    pub fn insert(&mut self, location: Location, name: &str, column: impl Into<Column>) -> Result<()> {
        let checked = self.check(location, name, column.into(), None)?;
        self.put(checked)
    }

    /// As [`insert`](Self::insert), except that a name ending in `_X`, `_Y` or `_Z` writes that component of its
    /// vector, if that is here or is declared and nothing has the name itself. The other components, and the rows that
    /// are absent in `column`, stay as they are.
    ///
    /// # Errors
    /// As `insert`; or the vector is made of another scalar, or cannot be read.
    pub fn write(&mut self, location: Location, name: &str, column: impl Into<Column>) -> Result<()> {
        self.write_selected(&Selector::named(location, name), column.into())
    }

    /// Adds or replaces all the values of a variable, or one component of it. The other components start as its zero.
    ///
    /// # Errors
    /// As [`write`](Self::write).
    pub fn set<T: Data>(&mut self, variable: impl VariableKey<T>, values: Vec<T>) -> Result<()> {
        self.write_selected(&variable.selector(), values.into())
    }

    /// Borrows the values of a variable for writing. They start as its zero, and are copied first if anything else
    /// shares them.
    ///
    /// # Errors
    /// As [`insert`](Self::insert); or some rows are absent, the old values cannot be read, or
    /// the variable is on [degrees of freedom](Location::Dofs) and has no length yet.
    pub fn values_mut<T: Data + Plain>(mut self, variable: Variable<T>) -> Result<&'a mut [T]> {
        let selector = variable.selector();
        let location = selector.location;
        let target = Target { value_type: T::value_type(), ..self.target(&selector, &T::value_type())? };
        if self.fields.get(location, target.name).is_none() {
            let rows = self.sizes.fixed_rows(location).context(|| &selector)?;
            let zeros = Column::constant(target.whole_zero(self.declarations()?)?, rows);
            let checked = self.check(location, target.name, zeros, target.zero)?;
            self.put(checked)?;
        }
        let column = self.fields.0.edit_within(self.sizes).get_mut(&Key(location, target.name));
        let column = column.ok_or_else(|| error!(NotFound, "there is no {selector}"))?;
        let home = self.array_owner.map(|(array_owner, part)| array_owner.home(part));
        column.make_mut(home.as_ref()).context(|| &selector)
    }

    /// Fixes or frees the degree of freedom of that name, such as `DISPLACEMENT_X`, at these nodes.
    ///
    /// # Errors
    /// A node is past the end, or the old marks cannot be read.
    pub fn fix(&mut self, name: &str, nodes: impl IntoIterator<Item = u32>, fixed: bool) -> Result<()> {
        let checked = self.check_fixity(name, nodes, fixed)?;
        self.put(checked)
    }

    /// The marks that [`fix`](Self::fix) gives. Nothing changes yet.
    pub(super) fn check_fixity(
        &self,
        name: &str,
        nodes: impl IntoIterator<Item = u32>,
        fixed: bool,
    ) -> Result<CheckedColumn> {
        let count = self.sizes.fixed_rows(Location::Fixity)?;
        let mut marks = match self.fields.get(Location::Fixity, name) {
            Some(column) => column.filled(&Value::from(false))?.bytes().view()?.to_vec(),
            None => vec![0; count],
        };
        for node in nodes {
            let Some(mark) = marks.get_mut(node as usize) else {
                return Err(error!(Invalid, "node index {node} is not among {count} nodes"));
            };
            *mark = u8::from(fixed);
        }
        let marks = Values::from(marks).reshaped(ValueType::Scalar(Scalar::Bool))?;
        self.check(Location::Fixity, name, marks.into(), None)
    }

    /// Takes a column out.
    pub fn remove(&mut self, location: Location, name: &str) -> Option<Column> {
        self.fields.0.edit_within(self.sizes).shift_remove(&Key(location, name))
    }

    fn write_selected(&mut self, selector: &Selector<'_>, column: Column) -> Result<()> {
        let checked = self.check_selected(selector, column)?;
        self.put(checked)
    }

    /// Where values of the type `given` go.
    pub(super) fn target<'s>(&self, selector: &'s Selector<'_>, given: &ValueType) -> Result<Target<'s>> {
        let declarations = self.declarations()?;
        selector.resolve_for_writing(given, |name| match self.visible(selector.location, name) {
            Some(column) => Some(column.value_type()),
            None => declarations?.binding_type(selector.location, name),
        })
    }

    /// The column that a reader sees under that name.
    pub(super) fn visible(&self, location: Location, name: &str) -> Option<&Column> {
        self.fields.get(location, name).or_else(|| self.shared.get(location, name))
    }

    /// The whole column that writing `column` gives. Nothing changes yet.
    pub(super) fn check_selected(&self, selector: &Selector<'_>, column: Column) -> Result<CheckedColumn> {
        let location = selector.location;
        let target = self.target(selector, column.value_type())?;
        let Some(index) = target.component else {
            return self.check(location, target.name, column, target.zero);
        };
        self.sizes.check(location, &column).context(|| selector)?;
        let zero = target.whole_zero(self.declarations()?)?;
        let old = match self.visible(location, target.name) {
            Some(old) => old.clone(),
            None if self.binding_type(location, target.name)?.is_some() => Column::constant(zero.clone(), column.len()),
            None => Column::absent(target.value_type.clone(), column.len())?,
        };
        let new = old.with_component(index, &column, &zero).context(|| selector)?;
        self.check(location, target.name, new, target.zero)
    }

    /// Does all that can fail of putting a column in. `zero` is the one that its key chose.
    fn check(&self, location: Location, name: &str, column: Column, zero: Option<&Value>) -> Result<CheckedColumn> {
        self.sizes.check(location, &column).context(|| place(location, name))?;
        self.check_name_and_type(location, name, column.value_type())?;
        let mut declaration = None;
        if self.declarations()?.is_some_and(|declarations| declarations.get(location, name).is_none()) {
            let first_use = declaration.insert(Declaration::new(column.value_type().clone(), false));
            if let Some(zero) = zero {
                first_use.set_zero(zero).context(|| place(location, name))?;
            }
        }
        let known = declaration.as_ref().or(self.declarations()?.and_then(|all| all.get(location, name)));
        if let Some(known) = known.filter(|known| known.tolerance < column.bound()) {
            declaration = Some(Declaration { tolerance: column.bound(), ..known.clone() });
        }
        if let Some((array_owner, part)) = self.array_owner {
            array_owner.keep(&column, part)?;
        }
        Ok(CheckedColumn { location, name: name.into(), column, declaration })
    }

    pub(super) fn put(&mut self, CheckedColumn { location, name, column, declaration }: CheckedColumn) -> Result<()> {
        if let (Some(declarations), Some(declaration)) = (&mut self.declarations, declaration) {
            declarations.make_mut()?.variables.insert((location, name.clone()), declaration);
        }
        self.fields.0.edit_within(self.sizes).insert((location, name), column);
        Ok(())
    }

    fn check_name_and_type(&self, location: Location, name: &str, value_type: &ValueType) -> Result<()> {
        ensure!(!name.is_empty(), Invalid, "a variable needs a name");
        if let Some(declarations) = self.declarations()?
            && declarations.strict
            && location != Location::Fixity
        {
            declarations.require(location, name)?;
        }
        let stored_type = self.fields.get(location, name).map(Column::value_type);
        match self.binding_type(location, name)?.or(stored_type) {
            Some(known) => known.require(value_type).context(|| place(location, name)),
            None => Ok(()),
        }
    }

    fn declarations(&self) -> Result<Option<&Declarations>> {
        self.declarations.as_ref().map(|declarations| declarations.get()).transpose()
    }

    fn binding_type(&self, location: Location, name: &str) -> Result<Option<&ValueType>> {
        Ok(self.declarations()?.and_then(|declarations| declarations.binding_type(location, name)))
    }
}

impl std::ops::Deref for FieldsMut<'_> {
    type Target = Fields;

    fn deref(&self) -> &Fields {
        self.fields
    }
}
