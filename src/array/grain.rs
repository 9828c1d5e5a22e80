//! How the bytes of an array divide into scalars and rows.

/// How the bytes of an array divide into scalars and rows. The codecs compress better for knowing it.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct Grain {
    /// The bytes in a scalar.
    pub(crate) width: u8,
    /// The scalars in a row.
    pub(crate) stride: u16,
}

impl Grain {
    /// Bytes without any structure.
    pub(crate) const BYTES: Self = Self { width: 1, stride: 1 };
}
