//! Arrays, sequences, values and columns in records.

use super::{Body, Extensions, FLAT, Packed, Packer, RecordKind, Recorded, Unpacker, coded, layout};
use crate::{
    array::{Array, Lazy, Plain},
    data::{
        Attributes, Column, Declaration, Declarations, Fields, Location, Scalar, Tolerance, Value, ValueType, Values,
    },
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

fn pack_column(location: u8, name: &str, column: &Column, packer: &mut Packer<'_, '_>) -> Result<layout::Column> {
    let values = column.stored();
    let value_type = column.value_type();
    // A user's own type may encode what would not be read back.
    Values::from_parts(value_type.clone(), values.bytes().clone(), values.offsets().cloned())?;
    Ok(layout::Column {
        location,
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

/// The location of an entry that is no column, and holds the tolerance of the column before it as a constant.
const TOLERANCE_ENTRY: u8 = 255;

fn unpack_column(body: layout::Column, unpacker: &Unpacker) -> Result<Column> {
    let value_type = Packed::unpack(body.value_type, unpacker)?;
    let offsets = Packed::unpack(body.offsets, unpacker)?;
    let values = Values::from_parts(value_type, unpacker.array(body.bytes)?, offsets)?;
    let rows = Packed::unpack(body.rows, unpacker)?;
    let points = Packed::unpack(body.points, unpacker)?;
    Column::from_parts(body.len as usize, rows, points, body.constant, values)
}

impl Packed for Fields {
    type Body = Vec<layout::Column>;

    fn pack(&self, packer: &mut Packer<'_, '_>) -> Result<Self::Body> {
        let mut packed = Vec::new();
        for (location, name, column) in self.iter() {
            let place = || format!("variable {name:?} on {location}");
            packed.push(pack_column(location as u8, name, column, packer).context(place)?);
            if let Some(tolerance) = column.tolerance() {
                packed.push(pack_column(TOLERANCE_ENTRY, "", &Column::constant(tolerance, 1), packer)?);
            }
        }
        Ok(packed)
    }

    fn unpack(body: Self::Body, unpacker: &Unpacker) -> Result<Self> {
        let mut columns: Vec<((Location, String), Column)> = Vec::new();
        for mut entry in body {
            if entry.location == TOLERANCE_ENTRY {
                let tolerance = Tolerance::new(unpack_column(entry, unpacker)?.stored().get(0)?.get()?)?;
                let (key, column) = columns.pop().ok_or_else(|| error!(Invalid, "a tolerance follows no column"))?;
                columns.push((key, column.rounded_to(Some(tolerance))));
            } else {
                let key = (location(entry.location)?, std::mem::take(&mut entry.name));
                columns.push((key, unpack_column(entry, unpacker)?));
            }
        }
        Ok(Self(columns.into_iter().collect()))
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
        let variables = self.variables.iter().map(|((location, name), Declaration { value_type, binding, .. })| {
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
/// The extension that holds the tolerance of each variable, or 0. A writer that dropped it would pass rounded values off
/// as exact.
const TOLERANCES: u32 = 4;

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
        let tolerances = self.variables.values().map(|declaration| declaration.tolerance);
        if tolerances.clone().any(|tolerance| tolerance.is_some()) {
            extensions.put(TOLERANCES, &Vec::from_iter(tolerances.map(|it| it.map_or(0.0, Tolerance::value))))?;
        }
        Body::extended(FLAT, self.pack(packer)?, extensions)
    }

    fn read(body: &Body, unpacker: &Unpacker) -> Result<Self> {
        let (packed, extensions) = body.open_extended(&[ZEROS, TOLERANCES])?;
        let mut declarations = Self::unpack(packed, unpacker)?;
        for layout::Zero { variable, bytes } in extensions.get::<Vec<_>>(ZEROS)?.unwrap_or_default() {
            let Some((_, declaration)) = declarations.variables.get_index_mut(variable as usize) else {
                return Err(error!(Invalid, "there is a zero for variable {variable}, which is not listed"));
            };
            declaration.set_zero(&Value::from_bytes(declaration.value_type.clone(), &bytes)?)?;
        }
        let tolerances = extensions.get::<Vec<f64>>(TOLERANCES)?.unwrap_or_default();
        for (declaration, tolerance) in declarations.variables.values_mut().zip(tolerances) {
            if tolerance != 0.0 {
                declaration.tolerance = Some(Tolerance::new(tolerance)?);
            }
        }
        Ok(declarations)
    }
}
