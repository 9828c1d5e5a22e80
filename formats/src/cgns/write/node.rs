//! Builds the tree of labelled nodes that a CGNS file is.

use std::cell::RefCell;
use std::fmt::Display;

use foldhash::HashSet;
use meshstore::Result;

use crate::Report;
use crate::cgns::conventions::{EXTRAS, NAME_LEN, Note};
use crate::cgns::kept::{KeptData, KeptNode};
use crate::common::fail::ensure;
use crate::common::hdf5::{Address, Links, NewAttribute, Number, Scalar, StoredType, StreamWriter};
use crate::common::output::Output;
use crate::common::text::{NameRules, Names};

/// The numbers that are gathered before they go to the file.
const BATCH: usize = 1 << 14;

/// The file being written. Large arrays go into it at once, and the tree that names them at the end.
pub(super) struct NewFile(RefCell<StreamWriter<Output>>);

pub(super) struct NewNode {
    pub(super) name: String,
    pub(super) label: String,
    data: Option<NewData>,
    children: Vec<NewNode>,
}

enum NewData {
    /// The type, the shape and the bytes of a small array.
    Held(Scalar, Vec<u64>, Vec<u8>),
    Written(Scalar, Address),
}

/// The shape of `len` numbers in HDF5. `extents` are all but the last of CGNS's, with the fastest first.
fn shape_of(len: usize, extents: &[u32]) -> Vec<u64> {
    let row_shape: Vec<u64> = extents.iter().rev().map(|&extent| extent.into()).collect();
    let rows = (len as u64).checked_div(row_shape.iter().product()).unwrap_or(0);
    [vec![rows], row_shape].concat()
}

fn padded_text(name: &'static str, text: &str, len: usize) -> NewAttribute {
    let bytes = text.bytes().take(len).chain(std::iter::repeat(0)).take(len + 1).collect();
    NewAttribute::new(name, StoredType::Text(len as u32 + 1), bytes)
}

impl NewFile {
    pub(super) fn new(output: Output) -> Result<Self> {
        Ok(Self(RefCell::new(StreamWriter::new(output)?)))
    }

    /// Ends the file, with these nodes below its root.
    pub(super) fn finish(self, nodes: impl IntoIterator<Item = NewNode>) -> Result<()> {
        let mut writer = self.0.into_inner();
        let mut root = NewNode::new("HDF5 MotherNode", "Root Node of HDF5 File");
        root.children.extend(nodes);
        let (mut links, attributes) = root.write_contents(&mut writer)?;
        for (name, text, len) in
            [(" format", "IEEE_LITTLE_32", 15), (" hdf5version", "HDF5 Version 1.8.0", NAME_LEN + 1)]
        {
            let bytes: Vec<i8> = text.bytes().map(u8::cast_signed).chain(std::iter::repeat(0)).take(len).collect();
            links.add(name, writer.list(&bytes, &[])?);
        }
        writer.finish_with(links, &attributes)?.finish()
    }
}

impl NewNode {
    pub(super) fn new(name: &str, label: &str) -> Self {
        Self { name: name.into(), label: label.into(), data: None, children: Vec::new() }
    }

    pub(super) fn array(name: &str) -> Self {
        Self::new(name, "DataArray_t")
    }

    /// A node as a file had it.
    pub(super) fn of_kept(kept: &KeptNode) -> Self {
        let (node, extents) = (Self::new(&kept.name, &kept.label), &kept.extents);
        let mut node = match &kept.data {
            KeptData::None => node,
            KeptData::Characters(bytes) => node.with::<i8>(bytemuck::cast_slice(bytes), extents),
            KeptData::Integers(values) => node.with_integers(values.iter().copied(), extents),
            KeptData::Singles(values) => node.with(values, extents),
            KeptData::Doubles(values) => node.with(values, extents),
        };
        node.add_kept(&kept.children);
        node
    }

    /// `extents` are all but the last of the data's, with the fastest first.
    pub(super) fn with<T: Number>(mut self, values: &[T], extents: &[u32]) -> Self {
        let mut bytes = Vec::new();
        T::extend_little_endian(&mut bytes, values);
        self.data = Some(NewData::Held(T::SCALAR, shape_of(values.len(), extents), bytes));
        self
    }

    /// As [`with`](Self::with), for values that go straight to the file, a slice at a time.
    pub(super) fn with_slices<T: Number>(
        mut self,
        file: &NewFile,
        slices: impl Iterator<Item = Result<impl AsRef<[T]>>>,
        extents: &[u32],
    ) -> Result<Self> {
        let mut writer = file.0.borrow_mut();
        let mut len = 0;
        for slice in slices {
            let slice = slice?;
            writer.append(slice.as_ref())?;
            len += slice.as_ref().len();
        }
        let address = writer.close_dataset(&StoredType::Number(T::SCALAR), &shape_of(len, extents), &[])?;
        self.data = Some(NewData::Written(T::SCALAR, address));
        Ok(self)
    }

    /// As [`with_slices`](Self::with_slices), for values that come one by one.
    fn with_stream<T: Number>(
        self,
        file: &NewFile,
        mut values: impl Iterator<Item = T>,
        extents: &[u32],
    ) -> Result<Self> {
        let batch = || Some(values.by_ref().take(BATCH).collect::<Vec<_>>()).filter(|batch| !batch.is_empty());
        self.with_slices(file, std::iter::from_fn(batch).map(Ok), extents)
    }

    /// A list of unsigned integers, in 32 bits if the `largest` allows.
    pub(super) fn with_integer_stream(
        self,
        file: &NewFile,
        values: impl Iterator<Item = u64>,
        largest: u64,
        extents: &[u32],
    ) -> Result<Self> {
        if i32::try_from(largest).is_ok() {
            self.with_stream(file, values.map(|value| value as i32), extents)
        } else {
            self.with_stream(file, values.map(u64::cast_signed), extents)
        }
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
        self.children.push(child);
    }

    pub(super) fn add_kept(&mut self, children: &[KeptNode]) {
        self.children.extend(children.iter().map(Self::of_kept));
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

    /// Writes its data and its children, and gives the links and the attributes of its group.
    fn write_contents(self, writer: &mut StreamWriter<Output>) -> Result<(Links, Vec<NewAttribute>)> {
        let mut links = Links::default();
        let data = match self.data {
            Some(NewData::Held(scalar, shape, bytes)) => {
                writer.append(&bytes)?;
                Some((scalar, writer.close_dataset(&StoredType::Number(scalar), &shape, &[])?))
            }
            Some(NewData::Written(scalar, address)) => Some((scalar, address)),
            None => None,
        };
        let data_type = match data.map(|(scalar, _)| scalar) {
            None => "MT",
            Some(Scalar::I32) => "I4",
            Some(Scalar::I64) => "I8",
            Some(Scalar::F32) => "R4",
            Some(Scalar::F64) => "R8",
            Some(_) => "C1",
        };
        if let Some((_, address)) = data {
            links.add(" data", address);
        }
        let mut taken = HashSet::default();
        for child in self.children {
            let name = child.name.clone();
            let is_name = !matches!(name.as_str(), "" | "." | " data") && !name.contains(['/', '\0']);
            ensure!(
                is_name && taken.insert(name.clone()),
                Invalid,
                "{name:?} is taken, or cannot be the name of a node"
            );
            let (own, mut attributes) = child.write_contents(writer)?;
            attributes.push(NewAttribute::number("flags", 1i32));
            links.add(name, writer.group(own, &attributes)?);
        }
        let name = padded_text("name", &self.name, NAME_LEN);
        Ok((links, vec![name, padded_text("label", &self.label, NAME_LEN), padded_text("type", data_type, 2)]))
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
