//! The values of a variable while the caller writes them, in pieces or in place.

use std::{borrow::Cow, ffi::c_void};

use meshstore::{Column, ErrorKind, Labels, Location, ValueType, ValuesWriter};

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
    /// Values of a fixed size pass through the writer, and the buffer stays empty.
    Streamed(Box<ValuesWriter>),
    /// Values that each have their own size are collected in the buffer.
    Collected,
    /// The caller has a pointer into the buffer. The rows keep the points that they had.
    InPlace { points: Option<Labels> },
}

impl ValuesDraft {
    fn empty(location: Location, name: &str, value_type: ValueType) -> Self {
        let buffer = buffer_of(Shape::of(&value_type).unit);
        Self { location, name: name.into(), value_type, buffer, way: Way::Collected }
    }

    pub(crate) fn in_pieces(owner: &Object, location: Location, name: &str, value_type: ValueType) -> Result<Self> {
        let rows = owner.rows(location)?;
        let mut draft = Self::empty(location, name, value_type.clone());
        if value_type.size().is_some() {
            let has_points = matches!(location, Location::IntegrationPoints | Location::ElementNodes);
            let writer =
                owner.model.read(|model| Ok(model.values_writer(value_type, rows.filter(|_| !has_points))?))?;
            draft.way = Way::Streamed(Box::new(writer));
        }
        Ok(draft)
    }

    /// Starts as the values that `owner` has, or as zeros.
    pub(crate) fn in_place(owner: &Object, location: Location, name: &str, value_type: ValueType) -> Result<Self> {
        let Some(value_bytes) = value_type.size() else {
            return fail!(WrongType, "values of {value_type} have no fixed size, so they cannot be written in place");
        };
        let mut draft = Self::empty(location, name, value_type);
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
        let bytes = match &self.way {
            Way::Streamed(writer) => writer.byte_count(),
            _ => self.buffer.bytes().len(),
        };
        bytes / Shape::of(&self.value_type).unit.size()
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
        let bytes = data.scalars(unit, length, "values")?;
        let Way::Streamed(writer) = &mut self.way else { return self.buffer.append(bytes) };
        writer.extend_from_bytes(&canonical(unit, bytes))?;
        // The caller may fork before its next call.
        Ok(writer.wait()?)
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
            way @ (Way::Streamed(_) | Way::Collected) => {
                let arrangement = layout.arrange(owner.rows(self.location)?)?;
                arrangement.check_length(&self.value_type, length)?;
                let values = match way {
                    Way::Streamed(writer) => writer.finish()?,
                    _ => arrangement.divide(self.value_type, self.buffer.bytes())?,
                };
                arrangement.into_column(values)?
            }
        };
        owner.write_column(self.location, &self.name, column)
    }
}
