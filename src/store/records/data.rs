//! Arrays, sequences, values and columns in records.

use super::{Body, Extensions, FLAT, Packed, Packer, RecordKind, Recorded, Unpacker, coded, layout};
use crate::{
    array::{Array, Lazy, Plain},
    data::{Attributes, Column, Declaration, Declarations, Fields, Location, Scalar, Value, ValueType, Values},
    entity::{Sequence, SequenceForm},
    error::{Context, Result, ensure, error},
};

impl<T: Recorded> Packed for Lazy<T> {
    type Body = layout::Child;

    fn pack(&self, packer: &mut Packer<'_, '_>) -> Result<Self::Body> {
        packer.child(self)
    }

    fn unpack(body: Self::Body, unpacker: &Unpacker) -> Result<Self> {
        unpacker.child(body, |_| Ok(()))
    }
}

impl<T: Plain> Packed for Array<T> {
    type Body = layout::Array;

    fn pack(&self, packer: &mut Packer<'_, '_>) -> Result<Self::Body> {
        packer.array(self, Self::GRAIN)
    }

    fn unpack(body: Self::Body, unpacker: &Unpacker) -> Result<Self> {
        unpacker.array(body)
    }
}

impl<const STEP: u64> Packed for Sequence<STEP> {
    type Body = layout::Sequence;

    fn pack(&self, packer: &mut Packer<'_, '_>) -> Result<Self::Body> {
        let form = match &self.form {
            SequenceForm::Run => layout::SequenceForm::Run,
            SequenceForm::Runs(runs) => layout::SequenceForm::Runs(runs.pack(packer)?),
            SequenceForm::List(list) => layout::SequenceForm::List(list.pack(packer)?),
        };
        Ok(layout::Sequence { len: self.len as u64, min: self.min, max: self.max, form })
    }

    fn unpack(layout::Sequence { len, min, max, form }: Self::Body, unpacker: &Unpacker) -> Result<Self> {
        let form = match form {
            layout::SequenceForm::Run => SequenceForm::Run,
            layout::SequenceForm::Runs(runs) => SequenceForm::Runs(unpacker.array(runs)?),
            layout::SequenceForm::List(list) => SequenceForm::List(unpacker.array(list)?),
        };
        let fits = match &form {
            SequenceForm::Run => min.checked_add(len.saturating_sub(1) * STEP) == Some(max),
            SequenceForm::Runs(runs) => runs.len() as u64 <= len,
            SequenceForm::List(list) => list.len() as u64 == len,
        };
        ensure!(fits && min <= max, Invalid, "{len} ids or labels do not fit their array or their bounds");
        Ok(Self { len: len as usize, min, max, form })
    }
}

impl Packed for ValueType {
    type Body = layout::ValueType;

    fn pack(&self, _: &mut Packer<'_, '_>) -> Result<Self::Body> {
        self.check()?;
        Ok(match *self {
            Self::Scalar(of) => layout::ValueType::Scalar(of as u8),
            Self::Vector(of, len) => layout::ValueType::Vector(of as u8, len),
            Self::Tensor(of, rows, columns) => layout::ValueType::Tensor(of as u8, rows, columns),
            Self::List(of) => layout::ValueType::List(of as u8),
            Self::Matrix(of) => layout::ValueType::Matrix(of as u8),
            Self::Text => layout::ValueType::Text,
            Self::Bytes => layout::ValueType::Bytes,
            Self::Custom(ref name) => layout::ValueType::Custom(name.to_string()),
        })
    }

    fn unpack(body: Self::Body, _: &Unpacker) -> Result<Self> {
        let scalar = |code| coded(&Scalar::ALL, code, "scalar type");
        let value_type = match body {
            layout::ValueType::Scalar(of) => Self::Scalar(scalar(of)?),
            layout::ValueType::Vector(of, len) => Self::Vector(scalar(of)?, len),
            layout::ValueType::Tensor(of, rows, columns) => Self::Tensor(scalar(of)?, rows, columns),
            layout::ValueType::List(of) => Self::List(scalar(of)?),
            layout::ValueType::Matrix(of) => Self::Matrix(scalar(of)?),
            layout::ValueType::Text => Self::Text,
            layout::ValueType::Bytes => Self::Bytes,
            layout::ValueType::Custom(name) => Self::Custom(name.into()),
        };
        value_type.check().map(|()| value_type)
    }
}

impl Packed for Attributes {
    type Body = Vec<layout::Attribute>;

    fn pack(&self, packer: &mut Packer<'_, '_>) -> Result<Self::Body> {
        let packed = self.iter().map(|(name, value)| {
            // A user's own type may encode what would not be read back.
            value.value_type().check_bytes(value.bytes()).context(|| format!("attribute {name:?}"))?;
            Ok(layout::Attribute {
                name: name.into(),
                value_type: value.value_type().pack(packer)?,
                bytes: value.bytes().into(),
            })
        });
        packed.collect()
    }

    fn unpack(body: Self::Body, unpacker: &Unpacker) -> Result<Self> {
        let value = |each: layout::Attribute| {
            Ok((each.name, Value::from_bytes(ValueType::unpack(each.value_type, unpacker)?, &each.bytes)?))
        };
        body.into_iter().map(value).collect()
    }
}

fn location(code: u8) -> Result<Location> {
    coded(&Location::ALL, code, "location")
}

fn pack_column(location: Location, name: &str, column: &Column, packer: &mut Packer<'_, '_>) -> Result<layout::Column> {
    let values = column.stored();
    let value_type = column.value_type();
    // A user's own type may encode what would not be read back.
    Values::from_parts(value_type.clone(), values.bytes().clone(), values.offsets().cloned())?;
    Ok(layout::Column {
        location: location as u8,
        name: name.into(),
        len: column.len() as u64,
        rows: column.rows().cloned().pack(packer)?,
        points: column.points().cloned().pack(packer)?,
        constant: column.is_constant(),
        value_type: value_type.pack(packer)?,
        bytes: packer.array(values.bytes(), value_type.grain())?,
        offsets: values.offsets().cloned().pack(packer)?,
    })
}

impl Packed for Fields {
    type Body = Vec<layout::Column>;

    fn pack(&self, packer: &mut Packer<'_, '_>) -> Result<Self::Body> {
        let packed = self.iter().map(|(location, name, column)| {
            pack_column(location, name, column, packer).context(|| format!("variable {name:?} on {location}"))
        });
        packed.collect()
    }

    fn unpack(body: Self::Body, unpacker: &Unpacker) -> Result<Self> {
        let column = |each: layout::Column| {
            let value_type = Packed::unpack(each.value_type, unpacker)?;
            let offsets = Packed::unpack(each.offsets, unpacker)?;
            let values = Values::from_parts(value_type, unpacker.array(each.bytes)?, offsets)?;
            let rows = Packed::unpack(each.rows, unpacker)?;
            let points = Packed::unpack(each.points, unpacker)?;
            let column = Column::from_parts(each.len as usize, rows, points, each.constant, values)?;
            Ok(((location(each.location)?, each.name), column))
        };
        body.into_iter().map(column).collect::<Result<_>>().map(Self)
    }
}

impl Recorded for Fields {
    const KIND: RecordKind = RecordKind::Columns;

    fn write(&self, packer: &mut Packer<'_, '_>) -> Result<Body> {
        Body::new(FLAT, self.pack(packer)?)
    }

    fn read(body: &Body, unpacker: &Unpacker) -> Result<Self> {
        Self::unpack(body.open()?, unpacker)
    }
}

impl Packed for Declarations {
    type Body = layout::Declarations;

    fn pack(&self, packer: &mut Packer<'_, '_>) -> Result<Self::Body> {
        let variables =
            self.variables.iter().map(|((location, name), Declaration { value_type, binding, zero: _ })| {
                let value_type = value_type.pack(packer)?;
                Ok(layout::Declaration { location: *location as u8, name: name.clone(), value_type, binding: *binding })
            });
        Ok(layout::Declarations { strict: self.strict, variables: variables.collect::<Result<_>>()? })
    }

    fn unpack(body: Self::Body, unpacker: &Unpacker) -> Result<Self> {
        let variables = body.variables.into_iter().map(|each| {
            let declaration = Declaration::new(Packed::unpack(each.value_type, unpacker)?, each.binding);
            Ok(((location(each.location)?, each.name), declaration))
        });
        Ok(Self { strict: body.strict, variables: variables.collect::<Result<_>>()? })
    }
}

/// The extension of a declarations record that holds the zeros. It is even: a reader that skipped it would give wrong
/// values.
const ZEROS: u32 = 2;

impl Recorded for Declarations {
    const KIND: RecordKind = RecordKind::Declarations;

    fn write(&self, packer: &mut Packer<'_, '_>) -> Result<Body> {
        let mut zeros = Vec::new();
        for (declaration, variable) in self.variables.values().zip(0..) {
            if let Some(zero) = &declaration.zero {
                zeros.push(layout::Zero { variable, bytes: zero.bytes().into() });
            }
        }
        let mut extensions = Extensions::default();
        if !zeros.is_empty() {
            extensions.put(ZEROS, &zeros)?;
        }
        Body::extended(FLAT, self.pack(packer)?, extensions)
    }

    fn read(body: &Body, unpacker: &Unpacker) -> Result<Self> {
        let (packed, extensions) = body.open_extended(&[ZEROS])?;
        let mut declarations = Self::unpack(packed, unpacker)?;
        for layout::Zero { variable, bytes } in extensions.get::<Vec<_>>(ZEROS)?.unwrap_or_default() {
            let Some((_, declaration)) = declarations.variables.get_index_mut(variable as usize) else {
                return Err(error!(Invalid, "there is a zero for variable {variable}, which is not listed"));
            };
            declaration.set_zero(&Value::from_bytes(declaration.value_type.clone(), &bytes)?)?;
        }
        Ok(declarations)
    }
}
