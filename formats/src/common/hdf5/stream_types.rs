//! The types and attributes of a [`StreamWriter`](super::StreamWriter), and their bytes in a file.

use super::{Number, Scalar};

/// The type of one element of a dataset or an attribute. Numbers are little-endian.
#[derive(Clone, Debug, PartialEq)]
pub(crate) enum StoredType {
    Number(Scalar),
    /// This many numbers.
    Array(Scalar, u32),
    /// This many bytes of text, the last of them zero.
    Text(u32),
    /// This many bytes of text, which need no zero after them.
    PaddedText(u32),
    /// This many bytes without a stated meaning.
    Opaque(u32),
    /// A byte that stands for one of these names, counted from 1.
    Enumeration(Vec<&'static str>),
}

impl StoredType {
    /// The body of its datatype message.
    pub(super) fn encoded(&self) -> Vec<u8> {
        match self {
            Self::Number(scalar) => number(*scalar),
            Self::Array(scalar, count) => {
                let head = head(0x3a, [0, 0], scalar.size() as u32 * count);
                [&head[..], &[1], &count.to_le_bytes(), &number(*scalar)].concat()
            }
            Self::Text(size) => head(0x13, [0, 0], *size),
            Self::PaddedText(size) => head(0x13, [1, 0], *size),
            Self::Opaque(size) => [&head(0x15, [16, 0], *size)[..], b"tag_data\0\0\0\0\0\0\0\0"].concat(),
            Self::Enumeration(names) => {
                let mut bytes = head(0x38, [names.len() as u8, 0], 1);
                bytes.extend(number(Scalar::U8));
                for name in names {
                    bytes.extend(name.bytes());
                    bytes.push(0);
                }
                bytes.extend(1..=names.len() as u8);
                bytes
            }
        }
    }
}

impl Scalar {
    /// The bytes in a number; 1 for anything else.
    pub(crate) fn size(self) -> usize {
        match self {
            Self::I16 | Self::U16 => 2,
            Self::I32 | Self::U32 | Self::F32 => 4,
            Self::I64 | Self::U64 | Self::F64 => 8,
            Self::I8 | Self::U8 | Self::Text | Self::Opaque | Self::Other => 1,
        }
    }
}

/// What every datatype message starts with: its version and class, the flags of that class, and its size.
fn head(version_and_class: u8, flags: [u8; 2], size: u32) -> Vec<u8> {
    [[version_and_class, flags[0], flags[1], 0], size.to_le_bytes()].concat()
}

fn number(scalar: Scalar) -> Vec<u8> {
    const SIGNED: u8 = 0x08;
    const IMPLIED_LEADING_BIT: u8 = 0x20;
    let size = scalar.size() as u32;
    let bits = 8 * size as u8;
    let precision = [0, 0, bits, 0];
    let float = |exponent_bits: u8, bias: u32| {
        let mantissa_bits = bits - 1 - exponent_bits;
        let fields = [mantissa_bits, exponent_bits, 0, mantissa_bits];
        [&head(0x11, [IMPLIED_LEADING_BIT, bits - 1], size)[..], &precision, &fields, &bias.to_le_bytes()].concat()
    };
    match scalar {
        Scalar::F32 => float(8, 127),
        Scalar::F64 => float(11, 1023),
        Scalar::I8 | Scalar::I16 | Scalar::I32 | Scalar::I64 => {
            [&head(0x10, [SIGNED, 0], size)[..], &precision].concat()
        }
        _ => [&head(0x10, [0, 0], size)[..], &precision].concat(),
    }
}

/// The body of a dataspace message. An empty shape is a single value.
pub(super) fn dataspace(shape: &[u64]) -> Vec<u8> {
    let mut bytes = vec![2, shape.len() as u8, 0, u8::from(!shape.is_empty())];
    bytes.extend(shape.iter().flat_map(|extent| extent.to_le_bytes()));
    bytes
}

/// An attribute of one value, or of a list of numbers.
pub(crate) struct NewAttribute {
    name: &'static str,
    stored_type: StoredType,
    shape: Vec<u64>,
    bytes: Vec<u8>,
}

impl NewAttribute {
    pub(crate) fn new(name: &'static str, stored_type: StoredType, bytes: Vec<u8>) -> Self {
        Self { name, stored_type, shape: Vec::new(), bytes }
    }

    pub(crate) fn number<T: Number>(name: &'static str, value: T) -> Self {
        let mut bytes = Vec::new();
        T::extend_little_endian(&mut bytes, &[value]);
        Self::new(name, StoredType::Number(T::SCALAR), bytes)
    }

    pub(crate) fn list<T: Number>(name: &'static str, values: &[T]) -> Self {
        let mut bytes = Vec::new();
        T::extend_little_endian(&mut bytes, values);
        Self { shape: vec![values.len() as u64], ..Self::new(name, StoredType::Number(T::SCALAR), bytes) }
    }

    pub(crate) fn text(name: &'static str, text: &str) -> Self {
        let bytes = [text.as_bytes(), &[0]].concat();
        Self::new(name, StoredType::Text(bytes.len() as u32), bytes)
    }

    /// The body of its message.
    pub(super) fn encoded(&self) -> Vec<u8> {
        let name = [self.name.as_bytes(), &[0]].concat();
        let described = [name, self.stored_type.encoded(), dataspace(&self.shape)];
        let mut bytes = vec![3, 0];
        bytes.extend(described.iter().flat_map(|piece| (piece.len() as u16).to_le_bytes()));
        // The name is ASCII.
        bytes.push(0);
        bytes.extend(described.concat());
        bytes.extend(&self.bytes);
        bytes
    }
}
