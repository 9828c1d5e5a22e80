//! Checked changes to [`Fields`].

use super::{
    Column, Data, Declaration, Declarations, Fields, Location, Scalar, Value, ValueType, Values, Variable,
    fields::{Key, place},
};
use crate::{
    array::{ArrayOwner, Lazy, Plain},
    entity::PerKind,
    error::{Context, Result, ensure, error},
};

/// How many rows a column must have.
#[derive(Clone, Copy)]
pub(crate) enum Sizes {
    Entities(PerKind<u32>),
    Members(usize),
}

impl Sizes {
    /// The rows of a column at `location`; `None` for degrees of freedom, which may be any number.
    pub(crate) fn rows(self, location: Location) -> Result<Option<usize>> {
        match (self, location) {
            (Self::Members(count), Location::Members) => Ok(Some(count)),
            (Self::Members(_), _) => Err(error!(Invalid, "a set has values on its members alone")),
            (Self::Entities(_), Location::Members) => Err(error!(Invalid, "only a set has members")),
            (Self::Entities(counts), _) => match location.kind() {
                Some(kind) => Ok(Some(counts[kind.numbered()?] as usize)),
                None => Ok(None),
            },
        }
    }

    /// The rows of a new column at `location`, which has no values yet to tell its length.
    pub(crate) fn fixed_rows(self, location: Location) -> Result<usize> {
        self.rows(location)?.ok_or_else(|| error!(Invalid, "its length is not known; set all its values first"))
    }

    pub(crate) fn check(self, location: Location, column: &Column) -> Result<()> {
        let noun = location.kind().map_or(location, Location::of);
        if let Some(rows) = self.rows(location)? {
            ensure!(column.len() == rows, Invalid, "there are {} values for {rows} {noun}", column.len());
        }
        let per_point = matches!(location, Location::IntegrationPoints | Location::ElementNodes | Location::Members);
        ensure!(per_point || column.points().is_none(), Invalid, "each of the {noun} takes one value, not several");
        if location == Location::Fixity {
            column.value_type().require(&ValueType::Scalar(Scalar::Bool))?;
        }
        Ok(())
    }

    pub(crate) fn check_all(self, fields: &Fields) -> Result<()> {
        fields
            .iter()
            .try_for_each(|(location, name, column)| self.check(location, column).context(|| place(location, name)))
    }
}

/// Changes the columns of a part, an instance or a set. A call that fails changes nothing.
///
/// A column keeps its type until it is removed.
pub struct FieldsMut<'a> {
    fields: &'a mut Fields,
    sizes: Sizes,
    /// The model's array_owner, and the part that the arrays count towards.
    array_owner: Option<(&'a ArrayOwner, u64)>,
    declared: Option<&'a mut Lazy<Declarations>>,
}

impl<'a> FieldsMut<'a> {
    pub(crate) fn new(fields: &'a mut Fields, sizes: Sizes) -> Self {
        Self { fields, sizes, array_owner: None, declared: None }
    }

    pub(crate) fn kept_by(self, array_owner: &'a ArrayOwner, owner: u64) -> Self {
        Self { array_owner: Some((array_owner, owner)), ..self }
    }

    pub(crate) fn declared_in(self, declared: &'a mut Lazy<Declarations>) -> Self {
        Self { declared: Some(declared), ..self }
    }

    /// Adds or replaces a column by name.
    ///
    /// # Errors
    /// Its length is not the number of entities, the name has another type, or the domain requires variables to be
    /// declared and this one is not.
    pub fn insert(&mut self, location: Location, name: &str, column: impl Into<Column>) -> Result<()> {
        let column = column.into();
        self.sizes.check(location, &column).context(|| place(location, name))?;
        let is_new = self.admit(location, name, column.value_type())?;
        self.array_owner.iter().try_for_each(|(array_owner, owner)| array_owner.keep(&column, *owner))?;
        if let Some(declared) = self.declared.as_mut().filter(|_| is_new) {
            let declaration = Declaration { value_type: column.value_type().clone(), binding: false };
            declared.make_mut()?.variables.insert((location, name.into()), declaration);
        }
        self.fields.0.insert((location, name.into()), column);
        Ok(())
    }

    /// Adds or replaces all the values of a variable.
    ///
    /// # Errors
    /// As [`insert`](Self::insert).
    pub fn set<T: Data>(&mut self, variable: Variable<T>, values: Vec<T>) -> Result<()> {
        self.insert(variable.location(), variable.name(), values)
    }

    /// Borrows the values of a variable for writing. They start as its zero, and are copied first if anything else
    /// shares them.
    ///
    /// # Errors
    /// As [`insert`](Self::insert); or some rows are absent, or the old values cannot be read.
    pub fn values_mut<T: Data + Plain>(mut self, variable: Variable<T>) -> Result<&'a mut [T]> {
        let (location, name) = (variable.location(), variable.name());
        if self.fields.get(location, name).is_none() {
            let rows = self.sizes.fixed_rows(location).context(|| place(location, name))?;
            self.insert(location, name, Column::constant(variable.zero()?, rows))?;
        }
        let column = self.fields.0.get_mut(&Key(location, name)).ok_or_else(|| error!(NotFound, "{name} is gone"))?;
        column.require_all_rows().and_then(|()| column.make_mut(self.array_owner)).context(|| place(location, name))
    }

    /// Fixes or frees the degree of freedom of that name, such as `DISPLACEMENT_X`, at these nodes.
    ///
    /// # Errors
    /// A node is past the end, or the old marks cannot be read.
    pub fn fix(&mut self, name: &str, nodes: impl IntoIterator<Item = u32>, fixed: bool) -> Result<()> {
        let count = self.sizes.fixed_rows(Location::Fixity)?;
        let mut marks = match self.fields.get(Location::Fixity, name) {
            Some(column) => column.filled(&Value::from(false))?.bytes().view()?.to_vec(),
            None => vec![0; count],
        };
        for node in nodes {
            let mark = marks.get_mut(node as usize);
            *mark.ok_or_else(|| error!(Invalid, "node index {node} is not among {count} nodes"))? = fixed.into();
        }
        self.insert(Location::Fixity, name, Values::from(marks).reshaped(ValueType::Scalar(Scalar::Bool))?)
    }

    /// Takes a column out.
    pub fn remove(&mut self, location: Location, name: &str) -> Option<Column> {
        self.fields.0.shift_remove(&Key(location, name))
    }

    /// Checks the name and the type. True if the domain has yet to list the variable.
    fn admit(&self, location: Location, name: &str, value_type: &ValueType) -> Result<bool> {
        ensure!(!name.is_empty(), Invalid, "a variable needs a name");
        let declared = self.declared.as_ref().map(|declared| declared.get()).transpose()?;
        let declaration = match declared {
            Some(declared) if declared.strict && location != Location::Fixity => {
                Some(declared.require(location, name)?)
            }
            _ => declared.and_then(|declared| declared.get(location, name)),
        };
        let bound = declaration.filter(|declaration| declaration.binding).map(|declaration| &declaration.value_type);
        let known = bound.or_else(|| self.fields.get(location, name).map(Column::value_type));
        known.iter().try_for_each(|known| known.require(value_type)).context(|| place(location, name))?;
        Ok(declaration.is_none())
    }
}

impl std::ops::Deref for FieldsMut<'_> {
    type Target = Fields;

    fn deref(&self) -> &Fields {
        self.fields
    }
}
