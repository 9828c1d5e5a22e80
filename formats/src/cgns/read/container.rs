//! A node and its array, in either of the containers that CGNS has.

use std::ops::Range;
use std::path::Path;

use meshstore::Result;

use crate::cgns::adf::{AdfArray, AdfNode};
use crate::common::fail::error;
use crate::common::hdf5::{Content, Dataset, Group, Number, Numbers, Scalar, sniff};

#[derive(Clone)]
pub(super) enum StoredNode {
    Hdf5(Group),
    Adf(AdfNode),
}

/// What a node is.
pub(super) enum Role {
    Labelled(String),
    /// A link to a path in a file, whose name is empty for this one.
    Link {
        file: String,
        path: String,
    },
}

pub(super) enum Data {
    Hdf5(Box<Dataset>),
    Adf(AdfArray),
}

/// Text without its padding.
pub(super) fn trimmed(bytes: &[u8]) -> String {
    String::from_utf8_lossy(bytes.split(|&byte| byte == 0).next().unwrap_or_default()).trim().to_owned()
}

impl StoredNode {
    pub(super) fn root(path: &Path) -> Result<Self> {
        Ok(if sniff(path)? == Some(Content::Adf) {
            Self::Adf(AdfNode::root(path)?)
        } else {
            Self::Hdf5(Group::open(path)?)
        })
    }

    pub(super) fn path(&self) -> &str {
        match self {
            Self::Hdf5(group) => group.path(),
            Self::Adf(node) => node.path(),
        }
    }

    pub(super) fn name(&self) -> String {
        match self {
            Self::Hdf5(group) => group.name().into(),
            Self::Adf(node) => node.name(),
        }
    }

    /// Its children, sorted by name.
    pub(super) fn children(&self) -> Result<Vec<Self>> {
        Ok(match self {
            Self::Hdf5(group) => {
                group.groups()?.into_iter().filter(|group| !group.name().starts_with(' ')).map(Self::Hdf5).collect()
            }
            Self::Adf(node) => node.children()?.into_iter().map(Self::Adf).collect(),
        })
    }

    pub(super) fn child(&self, name: &str) -> Result<Self> {
        match self {
            Self::Hdf5(group) => group.group(name).map(Self::Hdf5),
            Self::Adf(node) => {
                let found = node.children()?.into_iter().find(|child| child.name() == name);
                found.map(Self::Adf).ok_or_else(|| error!(Malformed, "{}: the node {name:?} is missing", node.path()))
            }
        }
    }

    pub(super) fn role(&self) -> Result<Role> {
        match self {
            Self::Hdf5(group) => {
                let attributes = group.attributes()?;
                if attributes.text("type") != Some("LK") {
                    return Ok(Role::Labelled(attributes.text("label").unwrap_or_default().trim().into()));
                }
                let text = |name| -> Result<String> {
                    Ok(trimmed(&group.find_dataset(name)?.map_or(Ok(Vec::new()), |data| data.read_bytes())?))
                };
                Ok(Role::Link { file: text(" file")?, path: text(" path")? })
            }
            Self::Adf(node) => Ok(match node.link()? {
                Some((file, path)) => Role::Link { file, path },
                None => Role::Labelled(node.label()),
            }),
        }
    }

    pub(super) fn data(&self) -> Result<Option<Data>> {
        Ok(match self {
            Self::Hdf5(group) => group.find_dataset(" data")?.map(|dataset| Data::Hdf5(Box::new(dataset))),
            Self::Adf(node) => node.array()?.map(Data::Adf),
        })
    }
}

impl Data {
    pub(super) fn scalar(&self) -> Scalar {
        match self {
            Self::Hdf5(dataset) => dataset.scalar(),
            Self::Adf(array) => array.scalar,
        }
    }

    /// The extents, slowest first.
    pub(super) fn shape(&self) -> &[u64] {
        match self {
            Self::Hdf5(dataset) => dataset.shape(),
            Self::Adf(array) => &array.shape,
        }
    }

    /// Every number. A value that `T` cannot hold exactly is an error.
    pub(super) fn read<T: Number>(&self) -> Result<Vec<T>> {
        match self {
            Self::Hdf5(dataset) => dataset.read(),
            Self::Adf(array) => array.read_range(0..array.count()),
        }
    }

    pub(super) fn read_bytes(&self) -> Result<Vec<u8>> {
        match self {
            Self::Hdf5(dataset) => dataset.read_bytes(),
            Self::Adf(array) => array.read_bytes(),
        }
    }
}

impl Numbers for Data {
    fn count(&self) -> u64 {
        match self {
            Self::Hdf5(dataset) => dataset.count(),
            Self::Adf(array) => array.count(),
        }
    }

    fn check_held(&self, range: &Range<u64>) -> Result<()> {
        match self {
            Self::Hdf5(dataset) => dataset.check_held(range),
            Self::Adf(array) => array.check_held(range),
        }
    }

    fn read_range<T: Number>(&self, range: Range<u64>) -> Result<Vec<T>> {
        match self {
            Self::Hdf5(dataset) => dataset.read_range(range),
            Self::Adf(array) => array.read_range(range),
        }
    }
}
