//! The values of a variable while the caller writes them, in pieces or in place.

use std::{borrow::Cow, ffi::c_void};

use meshstore::{Column, ErrorKind, Labels, Location, ValueType};

use super::{
    Draft, Layout, Object,
    buffer::{Buffer, buffer_of},
};
use crate::boundary::{Input, Length, Result, Shape, canonical, fail, handle_type};

handle_type!(WriterHandle, "writer", Draft<ValuesDraft>);

pub(crate) struct ValuesDraft {
    location: Location,
    name: String,
    value_type: ValueType,
    buffer: Box<dyn Buffer>,
    way: Way,
}

enum Way {
    InPieces,
    /// The caller has a pointer into the buffer. The rows keep the points that they had.
    InPlace {
        points: Option<Labels>,
    },
}

impl ValuesDraft {
    pub(crate) fn in_pieces(location: Location, name: &str, value_type: ValueType) -> Self {
        let buffer = buffer_of(Shape::of(&value_type).unit);
        Self { location, name: name.into(), value_type, buffer, way: Way::InPieces }
    }

    /// Starts as the values that `owner` has, or as zeros.
    pub(crate) fn in_place(owner: &Object, location: Location, name: &str, value_type: ValueType) -> Result<Self> {
        let Some(value_bytes) = value_type.size() else {
            return fail!(WrongType, "values of {value_type} have no fixed size, so they cannot be written in place");
        };
        let mut draft = Self::in_pieces(location, name, value_type);
        let variables = owner.variables()?;
        match variables.column(location, name) {
            Ok(column) if *column.value_type() != draft.value_type => {
                return fail!(WrongType, "variable {name:?} is {}, not {}", column.value_type(), draft.value_type);
            }
            Ok(column) if column.rows().is_some() => {
                return fail!(Invalid, "variable {name:?} has absent rows, so it cannot be written in place");
            }
            Ok(column) => {
                draft.buffer.append(&column.values()?.bytes().view()?)?;
                draft.way = Way::InPlace { points: column.points().cloned() };
            }
            Err(error) if error.kind() == ErrorKind::NotFound => {
                draft.buffer.grow_to(variables.rows(location)?.saturating_mul(value_bytes))?;
                draft.way = Way::InPlace { points: None };
            }
            Err(error) => return Err(error.into()),
        }
        Ok(draft)
    }

    /// The number of scalars so far.
    pub(crate) fn length(&self) -> usize {
        self.buffer.bytes().len() / Shape::of(&self.value_type).unit.size()
    }

    pub(crate) fn as_mut_ptr(&mut self) -> *mut c_void {
        self.buffer.as_mut_ptr()
    }

    pub(crate) fn append(&mut self, value_type: &ValueType, data: Input, length: Length) -> Result<()> {
        if let Way::InPlace { .. } = self.way {
            return fail!(Misuse, "values that are written in place cannot be appended to");
        }
        let unit = Shape::of(&self.value_type).unit;
        if *value_type != self.value_type && *value_type != ValueType::Scalar(unit) {
            return fail!(WrongType, "the writer takes {}, not {value_type}", self.value_type);
        }
        self.buffer.append(data.scalars(unit, length, "values")?)
    }

    pub(crate) fn deliver(mut self, owner: &Object, layout: &Layout) -> Result<()> {
        if let Cow::Owned(truths) = canonical(Shape::of(&self.value_type).unit, self.buffer.bytes()) {
            self.buffer = Box::new(truths);
        }
        let length = self.length();
        let column = match self.way {
            Way::InPlace { points: None } => self.buffer.into_values(self.value_type)?.into(),
            Way::InPlace { points: Some(points) } => {
                Column::per_point(points, self.buffer.into_values(self.value_type)?)?
            }
            Way::InPieces => {
                let arrangement = layout.arrange(owner.rows(self.location)?)?;
                arrangement.check_length(&self.value_type, length)?;
                let values = match self.value_type.size() {
                    Some(_) => self.buffer.into_values(self.value_type)?,
                    None => arrangement.divide(self.value_type, self.buffer.bytes())?,
                };
                arrangement.into_column(values)?
            }
        };
        owner.write_column(self.location, &self.name, column)
    }
}
