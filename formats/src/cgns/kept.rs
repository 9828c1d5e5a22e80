//! Nodes of a file that the model has no place for, kept as lines of text in an attribute.
//!
//! A line has a node's depth, name, label, type, extents and values, parted by tabs.

use std::fmt::{Display, Write};

/// The deepest that kept nodes nest.
pub(super) const MAX_DEPTH: usize = 8;

#[derive(Clone, Default)]
pub(super) struct KeptNode {
    pub(super) name: String,
    pub(super) label: String,
    pub(super) data: KeptData,
    /// All but the last of the data's extents, with the fastest first.
    pub(super) extents: Vec<u32>,
    pub(super) children: Vec<KeptNode>,
}

#[derive(Clone, Default)]
pub(super) enum KeptData {
    #[default]
    None,
    Characters(Vec<u8>),
    Integers(Vec<i64>),
    Singles(Vec<f32>),
    Doubles(Vec<f64>),
}

impl KeptNode {
    pub(super) fn new(name: &str, label: &str, data: KeptData) -> Self {
        Self { name: name.into(), label: label.into(), data, ..Self::default() }
    }

    pub(super) fn of_text(name: &str, label: &str, text: &str) -> Self {
        Self::new(name, label, KeptData::Characters(text.into()))
    }

    pub(super) fn child(&self, name: &str) -> Option<&Self> {
        self.children.iter().find(|child| child.name == name)
    }

    pub(super) fn text(&self) -> Option<&str> {
        let KeptData::Characters(bytes) = &self.data else { return None };
        Some(str::from_utf8(bytes).ok()?.trim_matches([' ', '\0']))
    }

    pub(super) fn integers(&self) -> Option<&[i64]> {
        if let KeptData::Integers(integers) = &self.data { Some(integers) } else { None }
    }

    fn write_lines(&self, depth: usize, lines: &mut String) {
        let (of, values) = match &self.data {
            KeptData::None => ("MT", String::new()),
            KeptData::Characters(bytes) => ("C1", escaped(bytes)),
            KeptData::Integers(values) => ("I8", spaced(values)),
            KeptData::Singles(values) => ("R4", spaced(values)),
            KeptData::Doubles(values) => ("R8", spaced(values)),
        };
        let [name, label] = [&self.name, &self.label].map(|text| escaped(text.as_bytes()));
        let _ = writeln!(lines, "{depth}\t{name}\t{label}\t{of}\t{}\t{values}", spaced(&self.extents));
        for child in &self.children {
            child.write_lines(depth + 1, lines);
        }
    }

    /// The depth and the node of one line.
    fn parse(line: &str) -> Option<(usize, Self)> {
        let [depth, name, label, of, extents, values] = line.split('\t').collect::<Vec<_>>()[..] else { return None };
        let extents: Vec<u32> = numbers(extents)?;
        let (len, data) = match of {
            "MT" => (0, KeptData::None),
            "C1" => unescaped(values).map(|bytes| (bytes.len(), KeptData::Characters(bytes)))?,
            "I8" => numbers(values).map(|values| (values.len(), KeptData::Integers(values)))?,
            "R4" => numbers(values).map(|values| (values.len(), KeptData::Singles(values)))?,
            "R8" => numbers(values).map(|values| (values.len(), KeptData::Doubles(values)))?,
            _ => return None,
        };
        let row_len = extents.iter().try_fold(1usize, |product, &extent| product.checked_mul(extent as usize))?;
        let text = |text| String::from_utf8(unescaped(text)?).ok();
        let node = Self { name: text(name)?, label: text(label)?, data, extents, children: Vec::new() };
        len.is_multiple_of(row_len).then_some((depth.parse().ok()?, node))
    }
}

pub(super) fn to_text(nodes: &[KeptNode]) -> String {
    let mut lines = String::new();
    for node in nodes {
        node.write_lines(0, &mut lines);
    }
    lines
}

/// The nodes that [`to_text`] wrote; `None` if the text is something else.
pub(super) fn from_text(text: &str) -> Option<Vec<KeptNode>> {
    let mut roots: Vec<KeptNode> = Vec::new();
    for line in text.lines() {
        let (depth, node) = KeptNode::parse(line).filter(|(depth, _)| *depth <= MAX_DEPTH + 1)?;
        let mut siblings = &mut roots;
        for _ in 0..depth {
            siblings = &mut siblings.last_mut()?.children;
        }
        siblings.push(node);
    }
    Some(roots)
}

fn spaced<T: Display>(values: &[T]) -> String {
    values.iter().map(T::to_string).collect::<Vec<_>>().join(" ")
}

fn numbers<T: std::str::FromStr>(text: &str) -> Option<Vec<T>> {
    text.split_whitespace().map(|word| word.parse().ok()).collect()
}

/// Bytes as text, with `%` and two hexadecimal digits for each that is no printable ASCII.
fn escaped(bytes: &[u8]) -> String {
    let spell = |&byte: &u8| match byte {
        b' '..=b'~' if byte != b'%' => char::from(byte).to_string(),
        _ => format!("%{byte:02X}"),
    };
    bytes.iter().map(spell).collect()
}

fn unescaped(text: &str) -> Option<Vec<u8>> {
    let mut stretches = text.split('%');
    let mut bytes: Vec<u8> = stretches.next()?.into();
    for stretch in stretches {
        let (digits, plain) = stretch.split_at_checked(2)?;
        bytes.push(u8::from_str_radix(digits, 16).ok()?);
        bytes.extend(plain.bytes());
    }
    Some(bytes)
}
