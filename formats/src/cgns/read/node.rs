//! The tree of labelled nodes in a CGNS file, with its links followed.

use std::path::{Path, PathBuf};
use std::rc::Rc;

use foldhash::HashMap;
use meshstore::{Context, Error, Result};

use super::container::{Data, Role, StoredNode, trimmed};
use crate::Report;
use crate::cgns::conventions::{EXTRAS, NAME_LEN, Note};
use crate::common::fail::{ensure, error};
use crate::common::text::find;

/// The most links that may be followed to reach one node.
const MAX_LINKS: u32 = 32;

struct File {
    root: StoredNode,
    path: PathBuf,
}

#[derive(Clone)]
pub(super) struct Node {
    pub(super) name: String,
    pub(super) label: String,
    stored: StoredNode,
    file: Rc<File>,
}

/// The children of a node, sorted by name.
#[derive(Clone, Default)]
pub(super) struct Children {
    path: String,
    nodes: Vec<Node>,
    /// The positions of the nodes that have each label.
    by_label: HashMap<String, Vec<usize>>,
}

impl Node {
    pub(super) fn root(path: &Path) -> Result<Self> {
        let file = Rc::new(File { root: StoredNode::root(path)?, path: path.into() });
        Ok(Self { name: String::new(), label: String::new(), stored: file.root.clone(), file })
    }

    pub(super) fn path(&self) -> &str {
        self.stored.path()
    }

    /// Puts this node's path in front of an error.
    pub(super) fn locate(&self, error: Error) -> Error {
        error.context(self.path())
    }

    pub(super) fn children(&self) -> Result<Children> {
        let stored = self.stored.children()?.into_iter();
        let nodes: Vec<Self> =
            stored.map(|stored| self.child(stored, &mut MAX_LINKS.clone())).collect::<Result<_>>()?;
        let mut by_label = HashMap::<_, Vec<_>>::default();
        for (position, node) in nodes.iter().enumerate() {
            by_label.entry(node.label.clone()).or_default().push(position);
        }
        Ok(Children { path: self.path().into(), nodes, by_label })
    }

    pub(super) fn data(&self) -> Result<Data> {
        self.find_data()?.ok_or_else(|| self.locate(error!(Malformed, "it has no data")))
    }

    pub(super) fn find_data(&self) -> Result<Option<Data>> {
        self.stored.data()
    }

    fn bytes(&self) -> Result<Vec<u8>> {
        self.find_data()?.map_or(Ok(Vec::new()), |data| data.read_bytes())
    }

    pub(super) fn integers(&self) -> Result<Vec<i64>> {
        self.find_data()?.map_or(Ok(Vec::new()), |data| data.read())
    }

    pub(super) fn text(&self) -> Result<String> {
        Ok(trimmed(&self.bytes()?))
    }

    /// The data as a list of names.
    pub(super) fn names(&self) -> Result<Vec<String>> {
        let data = self.data()?;
        let width = data.shape().last().filter(|_| data.shape().len() > 1).map_or(NAME_LEN, |&width| width as usize);
        Ok(data.read_bytes()?.chunks(width.max(1)).map(trimmed).collect())
    }

    fn child(&self, stored: StoredNode, links: &mut u32) -> Result<Self> {
        let name = stored.name();
        let (file, target) = match stored.role()? {
            Role::Labelled(label) => return Ok(Self { name, label, stored, file: self.file.clone() }),
            Role::Link { file, path } => (file, path),
        };
        ensure!(*links > 0, Limit, "more than {MAX_LINKS} links lead on from one another, or form a cycle");
        *links -= 1;
        let mut follow = || {
            let mut at = match file.as_str() {
                "" => Self { stored: self.file.root.clone(), ..self.clone() },
                file => {
                    let found =
                        self.file.path.parent().and_then(|folder| find(folder, file)).filter(|path| path.is_file());
                    let missing =
                        || error!(NotFound, "there is no file {}", self.file.path.with_file_name(file).display());
                    Self::root(&found.ok_or_else(missing)?)?
                }
            };
            for step in target.split('/').filter(|step| !step.is_empty()) {
                at = at.child(at.stored.child(step)?, links)?;
            }
            Ok::<_, Error>(at)
        };
        Ok(Self { name, ..follow().context(|| format!("{}: the link to {file}{target}", stored.path()))? })
    }
}

impl Children {
    pub(super) fn iter(&self) -> impl Iterator<Item = &Node> {
        self.nodes.iter()
    }

    pub(super) fn named(&self, name: &str) -> Option<&Node> {
        self.nodes.binary_search_by(|node| node.name.as_str().cmp(name)).ok().map(|at| &self.nodes[at])
    }

    pub(super) fn required(&self, name: &str) -> Result<&Node> {
        self.named(name).ok_or_else(|| error!(Malformed, "{}: it has no {name}", self.path))
    }

    pub(super) fn labelled<'a>(&'a self, label: &'a str) -> impl Iterator<Item = &'a Node> {
        self.by_label.get(label).into_iter().flatten().map(|&position| &self.nodes[position])
    }

    /// The text of the first child with that label, unless it is empty.
    pub(super) fn text_of(&self, label: &str) -> Result<Option<String>> {
        Ok(self.labelled(label).next().map(Node::text).transpose()?.filter(|text| !text.is_empty()))
    }

    pub(super) fn note(&self, note: Note) -> Result<Option<String>> {
        let text = |node: &Node| Ok(String::from_utf8_lossy(&node.bytes()?).into_owned());
        self.named(&note.to_string()).map(text).transpose()
    }

    /// The name in the model of `owner`, whose children these are.
    pub(super) fn title(&self, owner: &Node) -> Result<String> {
        Ok(self.note(Note::Name)?.unwrap_or_else(|| owner.name.clone()))
    }

    pub(super) fn position(&self) -> Result<Option<u64>> {
        Ok(self.note(Note::Position)?.and_then(|text| text.parse().ok()))
    }

    /// The children of our own user-defined data.
    pub(super) fn extras(&self) -> Result<Self> {
        self.named(EXTRAS).map_or(Ok(Self::default()), Node::children)
    }

    /// Reports the children whose label and name are both not among `read`.
    pub(super) fn skip_others(&self, read: &[&str], report: &mut Report) {
        let is_read = |node: &Node| read.contains(&node.label.as_str()) || read.contains(&node.name.as_str());
        for node in self.iter().filter(|node| !is_read(node) && !node.name.starts_with(EXTRAS)) {
            report.count(
                "parts of the CGNS tree skipped",
                if node.label.ends_with("_t") { &node.label } else { &node.name },
            );
        }
    }
}
