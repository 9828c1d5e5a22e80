//! Node sets, element sets and surfaces as a deck lists them: by ids, and by the names of others.

use indexmap::IndexMap;

use super::keyword::Keyword;
use super::sides::Label;
use crate::common::deck::Span;
use crate::common::text::Place;

/// Sets of different spaces may have the same name.
#[derive(Clone, Copy, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub(super) enum SetSpace {
    Nodes,
    Elements,
    Surfaces,
}

/// What the ids of an entry stand for.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(super) enum Role {
    Node,
    Element,
    NodesOfElement,
    Side(Label),
}

#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(super) struct SetEntry {
    /// The instance that has the ids, unless the set's own scope does.
    pub(super) instance: Option<u32>,
    pub(super) role: Role,
    pub(super) span: Span,
}

#[derive(Clone)]
pub(super) struct ListedSet {
    pub(super) name: String,
    pub(super) entries: Vec<SetEntry>,
    pub(super) unsorted: bool,
    /// The instance that every definition of it named.
    pub(super) instance: Option<u32>,
    /// How many entries it had when its repeats were last removed.
    pub(super) tidied: usize,
}

/// A field that names members of a set.
#[derive(Clone)]
pub(super) struct Reference {
    pub(super) set: usize,
    pub(super) text: String,
    /// Where the name is looked for, and what the ids found there stand for in this set unless they stay as they are.
    pub(super) space: SetSpace,
    pub(super) role: Option<Role>,
    pub(super) instance: Option<u32>,
    pub(super) place: Place,
}

/// The sets of one scope, by their space and their name in capitals.
#[derive(Clone, Default)]
pub(super) struct ListedSets {
    pub(super) listed: IndexMap<(SetSpace, String), ListedSet>,
    /// What is looked up at the end of the deck.
    pub(super) later: Vec<Reference>,
}

impl ListedSet {
    #[inline]
    pub(super) fn push(&mut self, entry: SetEntry) {
        let last = self.entries.last_mut().filter(|last| (last.instance, last.role) == (entry.instance, entry.role));
        if !last.is_some_and(|last| last.span.join(entry.span)) {
            self.entries.push(entry);
        }
    }
}

impl ListedSets {
    /// The position of the set that a parameter names, which is made if it is new. To add to a set in this way sorts it.
    pub(super) fn named_by(&mut self, keyword: &Keyword, parameter: &str, space: SetSpace) -> Option<usize> {
        let set = self.open(space, keyword.named(parameter)?, None);
        self.listed[set].unsorted = false;
        Some(set)
    }

    pub(super) fn name(&self, set: usize) -> &str {
        &self.listed[set].name
    }

    /// Adds a node or an element of the set's own scope, if there is a set.
    #[inline]
    pub(super) fn add_own(&mut self, set: Option<usize>, id: u32) {
        if let Some(((space, _), listed)) = set.and_then(|set| self.listed.get_index_mut(set)) {
            listed.push(SetEntry { instance: None, role: space.role(), span: Span::one(id) });
        }
    }

    pub(super) fn get(&self, space: SetSpace, name: &str) -> Option<&ListedSet> {
        self.listed.get(&(space, name.to_uppercase()))
    }

    pub(super) fn open(&mut self, space: SetSpace, name: &str, instance: Option<u32>) -> usize {
        let entry = self.listed.entry((space, name.to_uppercase()));
        let position = entry.index();
        let new = || ListedSet { name: name.to_owned(), entries: Vec::new(), unsorted: false, instance, tidied: 0 };
        let listed = entry.or_insert_with(new);
        listed.instance = listed.instance.filter(|_| listed.instance == instance);
        position
    }
}

impl SetSpace {
    pub(super) fn role(self) -> Role {
        if self == Self::Nodes { Role::Node } else { Role::Element }
    }
}
