//! Builds the tree of labelled nodes that a CGNS file is.

use std::fmt::Display;
use std::io::Write;

use foldhash::HashSet;
use meshstore::Result;

use crate::Report;
use crate::cgns::conventions::{EXTRAS, NAME_LEN, Note};
use crate::common::hdf5::{NewDataset, NewGroup, Number, Scalar};
use crate::common::text::{NameRules, Names};

pub(super) struct NewNode {
    pub(super) name: String,
    pub(super) label: &'static str,
    data_type: &'static str,
    group: NewGroup,
}

impl NewNode {
    pub(super) fn new(name: &str, label: &'static str) -> Self {
        Self { name: name.into(), label, data_type: "MT", group: NewGroup::default() }
    }

    pub(super) fn array(name: &str) -> Self {
        Self::new(name, "DataArray_t")
    }

    /// `extents` are all but the last of the data's, with the fastest first.
    pub(super) fn with<T: Number>(mut self, values: &[T], extents: &[u32]) -> Self {
        self.data_type = match T::SCALAR {
            Scalar::I32 => "I4",
            Scalar::I64 => "I8",
            Scalar::F32 => "R4",
            Scalar::F64 => "R8",
            _ => "C1",
        };
        let row_shape: Vec<u64> = extents.iter().rev().map(|&extent| extent.into()).collect();
        self.group.add_dataset(" data", NewDataset::new(values, &row_shape));
        self
    }

    pub(super) fn with_integers(self, values: impl IntoIterator<Item = i64>, extents: &[u32]) -> Self {
        let (mut values, mut narrow) = (values.into_iter(), Vec::<i32>::new());
        while let Some(value) = values.next() {
            let Ok(value) = value.try_into() else {
                return self.with(
                    &narrow.into_iter().map(i64::from).chain([value]).chain(values).collect::<Vec<_>>(),
                    extents,
                );
            };
            narrow.push(value);
        }
        self.with(&narrow, extents)
    }

    /// A row of numbers for each entity, stored column after column.
    pub(super) fn with_table<const N: usize>(self, rows: &[[i64; N]]) -> Self {
        self.with_integers((0..N).flat_map(|column| rows.iter().map(move |row| row[column])), &[rows.len() as u32])
    }

    pub(super) fn with_text(self, text: &str) -> Self {
        self.with::<i8>(bytemuck::cast_slice(text.as_bytes()), &[])
    }

    pub(super) fn with_names<'a>(self, names: impl IntoIterator<Item = &'a str>) -> Self {
        let padded = |name: &'a str| name.bytes().chain(std::iter::repeat(b' ')).take(NAME_LEN).map(u8::cast_signed);
        self.with(&names.into_iter().flat_map(padded).collect::<Vec<_>>(), &[NAME_LEN as u32])
    }

    pub(super) fn add(&mut self, child: Self) {
        let name = child.name.clone();
        let mut group = child.into_group();
        group.set_integers("flags", &[1]);
        self.group.add_group(&name, group);
    }

    /// Adds a child that holds text and is named after its label, such as `GridLocation`.
    pub(super) fn add_text(&mut self, label: &'static str, text: &str) {
        self.add(Self::new(label.trim_end_matches("_t"), label).with_text(text));
    }

    pub(super) fn note(&mut self, note: Note, text: impl Display) {
        self.add(Self::new(&note.to_string(), "Descriptor_t").with_text(&text.to_string()));
    }

    /// Adds our own user-defined data, unless it is empty.
    pub(super) fn add_extras(&mut self, extras: Vec<Self>) {
        if !extras.is_empty() {
            let mut holder = Self::new(EXTRAS, "UserDefinedData_t");
            extras.into_iter().for_each(|extra| holder.add(extra));
            self.add(holder);
        }
    }

    /// Writes a file that has these nodes below its root.
    pub(super) fn write_file(nodes: impl IntoIterator<Item = Self>, out: impl Write) -> Result<()> {
        let mut root = Self::new("HDF5 MotherNode", "Root Node of HDF5 File");
        nodes.into_iter().for_each(|node| root.add(node));
        for (name, text, len) in
            [(" format", "IEEE_LITTLE_32", 15), (" hdf5version", "HDF5 Version 1.8.0", NAME_LEN + 1)]
        {
            let bytes: Vec<i8> = text.bytes().map(u8::cast_signed).chain(std::iter::repeat(0)).take(len).collect();
            root.group.add_dataset(name, NewDataset::new(&bytes, &[]));
        }
        root.into_group().write(out)
    }

    fn into_group(mut self) -> NewGroup {
        self.group.set_padded_text("name", &self.name, NAME_LEN + 1);
        self.group.set_padded_text("label", self.label, NAME_LEN + 1);
        self.group.set_padded_text("type", self.data_type, 3);
        self.group
    }
}

/// Names the children of one node after things in the model.
pub(super) struct Namer {
    names: Names,
    seen: HashSet<(&'static str, String)>,
}

impl Namer {
    /// A namer that leaves the `reserved` names, and those of notes, to the writer.
    pub(super) fn new(reserved: &[&str]) -> Self {
        let rules =
            NameRules { max_len: NAME_LEN, allowed: |c| c != '/', starts_with_letter: false, ignores_case: false };
        let mut names = Names::new(rules);
        let notes = [Note::Name, Note::Body, Note::Position, Note::Static].map(|note| note.to_string());
        for name in reserved.iter().copied().chain([".", "..", EXTRAS]).chain(notes.iter().map(String::as_str)) {
            names.invent(name);
        }
        Self { names, seen: HashSet::default() }
    }

    /// A free name like `wanted`. A change is reported, unless a node of this label was named after it before.
    pub(super) fn name(&mut self, wanted: &str, label: &'static str, report: &mut Report) -> String {
        let given = self.names.invent(wanted.trim());
        if self.seen.insert((label, wanted.into())) && given != wanted {
            report.count("names changed to suit the format", &format!("{wanted:?} to {given:?}"));
        }
        given
    }

    /// A node that reads back as `title`.
    pub(super) fn titled(&mut self, title: &str, label: &'static str, report: &mut Report) -> NewNode {
        let mut node = NewNode::new(&self.name(title, label, report), label);
        if node.name != title {
            node.note(Note::Name, title);
        }
        node
    }

    /// A node that stands for nothing in the model.
    pub(super) fn invented(&mut self, name: &str, label: &'static str) -> NewNode {
        NewNode::new(&self.names.invent(name), label)
    }
}

/// Makes `node` the head of a section: its type, its number of boundary cells and its range of element numbers.
pub(super) fn header(node: NewNode, code: i64, boundary: usize, range: [i64; 2]) -> NewNode {
    let mut node = node.with_integers([code, boundary as i64], &[]);
    node.add(NewNode::new("ElementRange", "IndexRange_t").with_integers(range, &[]));
    node
}

pub(super) fn add_connectivity(
    mut add: impl FnMut(NewNode),
    items: impl IntoIterator<Item = i64>,
    ends: Option<Vec<i64>>,
) {
    add(NewNode::array("ElementConnectivity").with_integers(items, &[]));
    if let Some(ends) = ends {
        add(NewNode::array("ElementStartOffset").with_integers([0].into_iter().chain(ends), &[]));
    }
}
