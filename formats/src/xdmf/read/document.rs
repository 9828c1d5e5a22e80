//! A file and those that it includes, with every include and reference replaced by what it stands for.

use std::cell::RefCell;
use std::fs;
use std::ops::Index;
use std::path::{Path, PathBuf};
use std::rc::Rc;

use foldhash::HashMap;
use meshstore::Result;

use super::element::{Element, ElementId};
use super::inline::NumberParser;
use super::xml::{MAX_DEPTH, parse};
use super::xpath::Finder;
use crate::Report;
use crate::common::fail::{bail, ensure, error};
use crate::common::text::{Reader, find};

/// The limits that all formats have for includes.
const MAX_INCLUDE_DEPTH: usize = 32;
const MAX_INCLUDES: usize = 10_000;

/// Elements that say the same have the same signature, so that data which they name need be read only once.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub(super) struct Signature(usize);

#[derive(PartialEq, Eq, Hash)]
struct Description {
    name: String,
    attributes: Vec<(String, String)>,
    text: String,
    file: Rc<Path>,
    /// The element itself, if it lists numbers.
    listing: Option<ElementId>,
    children: Vec<Signature>,
}

pub(super) struct Document {
    elements: Vec<Element>,
    /// The element that stands for the main file.
    root: ElementId,
    signatures: RefCell<HashMap<ElementId, Signature>>,
    descriptions: RefCell<HashMap<Description, Signature>>,
}

impl Index<ElementId> for Document {
    type Output = Element;

    fn index(&self, id: ElementId) -> &Element {
        &self.elements[id]
    }
}

impl Document {
    pub(super) fn read(path: &Path, report: &mut Report) -> Result<Self> {
        let mut elements = Vec::new();
        let root = parse(path, &mut elements, report)?;
        let mut document = Self { elements, root, signatures: RefCell::default(), descriptions: RefCell::default() };
        document.resolve_includes(report)?;
        document.resolve_references()?;
        Ok(document)
    }

    /// The children of the domains.
    pub(super) fn contents(&self) -> Result<Vec<ElementId>> {
        let Some(top) = self.child(self.root, "Xdmf") else {
            bail!(self[self.root] => Malformed, "the file has no <Xdmf> element");
        };
        let mut contents = Vec::new();
        for &child in &self[top].children {
            if self[child].name == "Domain" {
                contents.extend(&self[child].children)
            } else {
                contents.push(child)
            }
            ensure!(contents.len() <= self.allowance(), Limit, "the same domain is included again and again");
        }
        Ok(contents)
    }

    /// How many elements the document may stand for. A few that each include the next twice would never end.
    pub(super) fn allowance(&self) -> usize {
        16 * self.elements.len() + (1 << 16)
    }

    pub(super) fn children<'d>(&'d self, parent: ElementId, name: &'d str) -> impl Iterator<Item = ElementId> + 'd {
        self[parent].children.iter().copied().filter(move |&child| self[child].name == name)
    }

    pub(super) fn child(&self, parent: ElementId, name: &str) -> Option<ElementId> {
        self.children(parent, name).next()
    }

    /// The file that an element names: beside its own file, or else beside the main one.
    /// One that was named by its full path may have moved here with them.
    pub(super) fn find_file(&self, element: &Element, name: &str) -> Option<PathBuf> {
        let folders = [&element.file, &self[self.root].file].map(|file| file.parent().unwrap_or(Path::new("")));
        let is_full = name.starts_with('/') || name.get(1..2) == Some(":");
        let moved = name.rsplit(['/', '\\']).next().filter(|_| is_full);
        [name].into_iter().chain(moved).find_map(|name| folders.iter().find_map(|folder| find(folder, name)))
    }

    pub(super) fn signature(&self, id: ElementId) -> Result<Signature> {
        self.signature_at(id, 0)
    }

    fn signature_at(&self, id: ElementId, depth: usize) -> Result<Signature> {
        if let Some(&known) = self.signatures.borrow().get(&id) {
            return Ok(known);
        }
        let element = &self[id];
        ensure!(depth <= MAX_DEPTH, element => Malformed, "includes or references form a cycle");
        let description = Description {
            name: element.name.clone(),
            attributes: element.attributes.clone(),
            text: element.text.clone(),
            file: element.file.clone(),
            listing: element.numbers.is_some().then_some(id),
            children: element.children.iter().map(|&it| self.signature_at(it, depth + 1)).collect::<Result<_>>()?,
        };
        let mut descriptions = self.descriptions.borrow_mut();
        let next = Signature(descriptions.len());
        let signature = *descriptions.entry(description).or_insert(next);
        self.signatures.borrow_mut().insert(id, signature);
        Ok(signature)
    }

    /// Pointers select among the elements as the files have them, so all are followed before any is replaced.
    fn resolve_includes(&mut self, report: &mut Report) -> Result<()> {
        let mut files = Files::default();
        files.roots.insert(fs::canonicalize(&self[self.root].file)?, self.root);
        let mut finder = Finder::default();
        let mut targets = HashMap::default();
        let mut own_root = self.root;
        // Included files add their elements at the end.
        let mut parent = 0;
        while parent < self.elements.len() {
            if self[parent].name.is_empty() {
                own_root = parent;
            }
            for include in self.children(parent, "include").collect::<Vec<_>>() {
                let place = self[include].place.clone();
                let found = self.follow(parent, include, own_root, &mut files, &mut finder, report);
                targets.insert(include, found.map_err(|error| place.locate(error))?);
            }
            parent += 1;
        }
        let mut allowance = self.allowance();
        for parent in 0..self.elements.len() {
            if self.child(parent, "include").is_some() {
                let mut children = Vec::new();
                self.expand(&self[parent].children, &targets, 0, &mut children, &mut allowance)?;
                self.elements[parent].children = children;
            }
        }
        Ok(())
    }

    /// The elements that an include stands for. A file of numbers goes straight into `parent`.
    fn follow(
        &mut self,
        parent: ElementId,
        include: ElementId,
        own_root: ElementId,
        files: &mut Files,
        finder: &mut Finder,
        report: &mut Report,
    ) -> Result<Rc<[ElementId]>> {
        let fallback = self.child(include, "fallback").map(|fallback| Rc::from(&self[fallback].children[..]));
        let mut root = own_root;
        if let Some(name) = self[include].get("href") {
            let found = self
                .find_file(&self[include], name)
                .or_else(|| self.find_file(&self[include], &name.replace("%20", " ")));
            let Some(path) = found else {
                return fallback.ok_or_else(|| error!(NotFound, "cannot find the included file {name:?}"));
            };
            let real = fs::canonicalize(&path)?;
            if self[include].keyword("parse") == "text" {
                files.count_one()?;
                self.include_numbers(parent, &path)?;
                return Ok(Rc::default());
            }
            root = match files.roots.get(&real) {
                Some(&known) => known,
                None => {
                    files.count_one()?;
                    let depth = files.depths.get(&own_root).copied().unwrap_or(0) + 1;
                    ensure!(
                        depth <= MAX_INCLUDE_DEPTH,
                        Limit,
                        "includes nest deeper than the limit of {MAX_INCLUDE_DEPTH}"
                    );
                    // The progress is that of the main file.
                    let mut own = Report::new();
                    let root = parse(&path, &mut self.elements, &mut own)?;
                    for warning in own.warnings() {
                        report.warn(warning);
                    }
                    files.depths.insert(root, depth);
                    *files.roots.entry(real).or_insert(root)
                }
            };
        }
        let Some(pointer) = self[include].get("xpointer") else { return Ok(self[root].children[..].into()) };
        let found = finder.pointer(&self.elements, root, pointer)?;
        if found.is_empty() {
            fallback.ok_or_else(|| error!(Malformed, "{pointer:?} selects nothing"))
        } else {
            Ok(found)
        }
    }

    fn include_numbers(&mut self, item: ElementId, path: &Path) -> Result<()> {
        let is_empty = self[item].numbers.as_ref().is_some_and(|numbers| numbers.bytes.is_empty());
        ensure!(
            is_empty || self[item].name == "Information",
            Unsupported,
            "text can be included only as all the numbers of a <DataItem>"
        );
        if !is_empty {
            return Ok(());
        }
        let mut numbers = NumberParser::new(&self[item], "")?;
        let mut reader = Reader::open(path)?;
        while reader.advance_token()? {
            numbers.push(reader.line()).map_err(|error| reader.locate(error))?;
        }
        self.elements[item].numbers = Some(numbers.finish());
        Ok(())
    }

    fn expand(
        &self,
        listed: &[ElementId],
        targets: &HashMap<ElementId, Rc<[ElementId]>>,
        depth: usize,
        expanded: &mut Vec<ElementId>,
        allowance: &mut usize,
    ) -> Result<()> {
        for &id in listed {
            ensure!(*allowance > 0, self[id] => Limit, "the same elements are included again and again");
            *allowance -= 1;
            let Some(included) = targets.get(&id) else {
                expanded.push(id);
                continue;
            };
            ensure!(depth < MAX_INCLUDE_DEPTH, self[id] => Malformed, "include cycle: this leads back to itself");
            self.expand(included, targets, depth + 1, expanded, allowance)?;
        }
        Ok(())
    }

    fn resolve_references(&mut self) -> Result<()> {
        let mut finder = Finder::default();
        let mut targets = HashMap::default();
        let mut own_root = self.root;
        for (id, element) in self.elements.iter().enumerate() {
            if element.name.is_empty() {
                own_root = id;
            }
            let Some(reference) = element.get("Reference") else { continue };
            let path = if reference.eq_ignore_ascii_case("XML") { element.text.trim() } else { reference };
            let mut first_in = |root| -> Result<Option<ElementId>> {
                let found = finder.path(&self.elements, root, path).map_err(|error| element.locate(error))?;
                Ok(found.first().copied())
            };
            let found = match first_in(own_root)? {
                None => first_in(self.root)?,
                found => found,
            };
            targets.insert(id, found.ok_or_else(|| element.locate(error!(Malformed, "{path:?} selects nothing")))?);
        }
        for parent in 0..self.elements.len() {
            let mut children = std::mem::take(&mut self.elements[parent].children);
            for child in &mut children {
                let mut hops = 0;
                while let Some(&target) = targets.get(child) {
                    hops += 1;
                    ensure!(hops <= MAX_DEPTH, self[*child] => Malformed, "references form a cycle");
                    *child = target;
                }
            }
            self.elements[parent].children = children;
        }
        Ok(())
    }
}

/// The files that have been read.
#[derive(Default)]
struct Files {
    roots: HashMap<PathBuf, ElementId>,
    /// How deep each included file lies.
    depths: HashMap<ElementId, usize>,
    count: usize,
}

impl Files {
    fn count_one(&mut self) -> Result<()> {
        self.count += 1;
        ensure!(self.count <= MAX_INCLUDES, Limit, "more includes than the limit of {MAX_INCLUDES}");
        Ok(())
    }
}
