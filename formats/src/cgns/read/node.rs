//! The tree of labelled nodes in a CGNS file, with its links followed.

use std::path::{Path, PathBuf};
use std::rc::Rc;

use foldhash::HashMap;
use meshstore::{Context, Error, Result};

use crate::Report;
use crate::cgns::conventions::{EXTRAS, NAME_LEN, Note};
use crate::common::fail::{ensure, error};
use crate::common::hdf5::{Dataset, Group};
use crate::common::text::find;

/// The most links that may be followed to reach one node.
const MAX_LINKS: u32 = 32;

struct File {
    root: Group,
    path: PathBuf,
}

#[derive(Clone)]
pub(super) struct Node {
    pub(super) name: String,
    pub(super) label: String,
    group: Group,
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
        let file = Rc::new(File { root: Group::open(path)?, path: path.into() });
        Ok(Self { name: String::new(), label: String::new(), group: file.root.clone(), file })
    }

    pub(super) fn path(&self) -> &str {
        self.group.path()
    }

    /// Puts this node's path in front of an error.
    pub(super) fn locate(&self, error: Error) -> Error {
        error.context(self.path())
    }

    pub(super) fn children(&self) -> Result<Children> {
        let groups = self.group.groups()?.into_iter().filter(|group| !group.name().starts_with(' '));
        let nodes: Vec<Self> = groups.map(|group| self.child(group, &mut MAX_LINKS.clone())).collect::<Result<_>>()?;
        let mut by_label = HashMap::<_, Vec<_>>::default();
        for (position, node) in nodes.iter().enumerate() {
            by_label.entry(node.label.clone()).or_default().push(position);
        }
        Ok(Children { path: self.path().into(), nodes, by_label })
    }

    pub(super) fn data(&self) -> Result<Dataset> {
        self.group.dataset(" data")
    }

    pub(super) fn integers(&self) -> Result<Vec<i64>> {
        self.group.find_dataset(" data")?.map_or(Ok(Vec::new()), |data| data.read())
    }

    pub(super) fn text(&self) -> Result<String> {
        Ok(trimmed(&bytes(&self.group, " data")?))
    }

    /// The data as a list of names.
    pub(super) fn names(&self) -> Result<Vec<String>> {
        let data = self.data()?;
        let width = data.shape().last().filter(|_| data.shape().len() > 1).map_or(NAME_LEN, |&width| width as usize);
        Ok(data.read_bytes()?.chunks(width.max(1)).map(trimmed).collect())
    }

    fn child(&self, group: Group, links: &mut u32) -> Result<Self> {
        let (attributes, name) = (group.attributes()?, group.name().to_owned());
        if attributes.text("type") != Some("LK") {
            let label = attributes.text("label").unwrap_or_default().trim().to_owned();
            return Ok(Self { name, label, group, file: self.file.clone() });
        }
        ensure!(*links > 0, Limit, "more than {MAX_LINKS} links lead on from one another, or form a cycle");
        *links -= 1;
        let (file, target) = (trimmed(&bytes(&group, " file")?), trimmed(&bytes(&group, " path")?));
        let mut follow = || {
            let mut at = match file.as_str() {
                "" => Self { group: self.file.root.clone(), ..self.clone() },
                file => {
                    let found =
                        self.file.path.parent().and_then(|folder| find(folder, file)).filter(|path| path.is_file());
                    let missing =
                        || error!(NotFound, "there is no file {}", self.file.path.with_file_name(file).display());
                    Self::root(&found.ok_or_else(missing)?)?
                }
            };
            for step in target.split('/').filter(|step| !step.is_empty()) {
                at = at.child(at.group.group(step)?, links)?;
            }
            Ok::<_, Error>(at)
        };
        Ok(Self { name, ..follow().context(|| format!("{}: the link to {file}{target}", group.path()))? })
    }
}

fn bytes(group: &Group, name: &str) -> Result<Vec<u8>> {
    group.find_dataset(name)?.map_or(Ok(Vec::new()), |data| data.read_bytes())
}

fn trimmed(bytes: &[u8]) -> String {
    String::from_utf8_lossy(bytes.split(|&byte| byte == 0).next().unwrap_or_default()).trim().to_owned()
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
        let text = |node: &Node| Ok(String::from_utf8_lossy(&bytes(&node.group, " data")?).into_owned());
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
