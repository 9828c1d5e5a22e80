//! The part of XPath and XPointer that XDMF files use.
//!
//! A path is made of `/name`, `//name` and `/*`, each with predicates: a position, `last()`, and tests such as
//! `@Name="u"` and `self::Topology`, joined by `or` and `and`. Lists are kept, so that a series in which each step has
//! its own path takes linear time.

use std::rc::Rc;

use foldhash::{HashMap, HashSet};
use meshstore::Result;

use super::element::{Element, ElementId};
use crate::common::fail::{ensure, error};

/// How many elements the paths of a document may look at, beyond a multiple of those that it has.
const MAX_VISITS: usize = 1 << 22;
const VISITS_PER_ELEMENT: usize = 64;

type List = Rc<[ElementId]>;

/// The children of one name that an element has.
#[derive(Clone, PartialEq, Eq, Hash)]
struct Step {
    parent: ElementId,
    name: String,
}

#[derive(Default)]
pub(super) struct Finder {
    found: HashMap<(ElementId, String), List>,
    children: HashMap<Step, List>,
    /// The elements under an element, itself included, that have a child of this name.
    parents: HashMap<Step, List>,
    /// The children by the value that they have for an attribute.
    by_value: HashMap<(Step, String), HashMap<String, Vec<ElementId>>>,
    visits: usize,
}

impl Finder {
    /// What an `xpointer` attribute selects in the file that `root` stands for.
    pub(super) fn pointer(&mut self, elements: &[Element], root: ElementId, pointer: &str) -> Result<List> {
        let inside = |scheme: &str| pointer.trim().strip_prefix(scheme)?.trim().strip_prefix('(')?.strip_suffix(')');
        let Some(positions) = inside("element") else {
            return self.path(elements, root, inside("xpointer").unwrap_or(pointer));
        };
        let mut at = Some(root);
        for position in positions.trim().split('/').skip(1) {
            let position = position.parse::<usize>().ok().and_then(|position| position.checked_sub(1));
            at = at.zip(position).and_then(|(at, position)| elements[at].children.get(position).copied());
        }
        Ok(at.into_iter().filter(|&at| at != root).collect())
    }

    pub(super) fn path(&mut self, elements: &[Element], root: ElementId, path: &str) -> Result<List> {
        let key = (root, path.to_owned());
        if let Some(found) = self.found.get(&key) {
            return Ok(found.clone());
        }
        let mut found = Vec::new();
        for alternative in split_outside(path, "|") {
            let mut selected = vec![root];
            let mut is_deep = false;
            for step in split_outside(alternative.trim().strip_prefix('/').unwrap_or(alternative), "/") {
                if step.is_empty() {
                    is_deep = true;
                } else {
                    selected = self.step(elements, &selected, step, std::mem::take(&mut is_deep))?;
                }
            }
            found.extend(selected.into_iter().filter(|&at| at != root));
        }
        Ok(self.found.entry(key).or_insert(found.into()).clone())
    }

    fn step(&mut self, elements: &[Element], from: &[ElementId], text: &str, is_deep: bool) -> Result<Vec<ElementId>> {
        let unknown = || error!(Unsupported, "the step {text:?} of a path cannot be followed");
        let (name, predicates) = text.split_at(text.find('[').unwrap_or(text.len()));
        let name = name.trim().trim_start_matches("child::");
        ensure!(!name.contains(['(', '@', ':', '.']), Unsupported, "the step {text:?} of a path cannot be followed");
        let predicates: Vec<&str> = match predicates.trim() {
            "" => Vec::new(),
            all => split_predicates(all).ok_or_else(unknown)?,
        };
        let mut parents = Vec::new();
        for &parent in from {
            if is_deep {
                parents.extend(self.parents_of(elements, Step { parent, name: name.into() })?.iter());
            } else {
                parents.push(parent);
            }
            self.spend(elements, parents.len().min(1))?;
        }
        self.spend(elements, parents.len())?;
        let mut selected = Vec::new();
        for parent in parents {
            let step = Step { parent, name: name.into() };
            let mut rest = &predicates[..];
            let mut list = match rest.first().and_then(|first| comparison(first)) {
                Some((attribute, value)) => {
                    rest = &rest[1..];
                    self.with_value(elements, step, attribute, value)
                }
                None => self.children_of(elements, step),
            };
            for predicate in rest {
                list = match predicate.parse::<usize>() {
                    Ok(position) => list.get(position.wrapping_sub(1)).into_iter().copied().collect(),
                    Err(_) if *predicate == "last()" => list.last().into_iter().copied().collect(),
                    Err(_) => {
                        self.spend(elements, list.len())?;
                        let judged: Option<Vec<bool>> =
                            list.iter().map(|&at| holds(&elements[at], predicate)).collect();
                        let kept = list.iter().zip(judged.ok_or_else(unknown)?).filter(|(_, holds)| *holds);
                        kept.map(|(&at, _)| at).collect()
                    }
                };
            }
            self.spend(elements, list.len())?;
            selected.extend(list.iter());
        }
        Ok(selected)
    }

    fn spend(&mut self, elements: &[Element], visits: usize) -> Result<()> {
        self.visits += visits;
        let is_within = self.visits <= MAX_VISITS + VISITS_PER_ELEMENT * elements.len();
        ensure!(is_within, Limit, "the includes and references search the same elements again and again");
        Ok(())
    }

    fn children_of(&mut self, elements: &[Element], step: Step) -> List {
        let list = |step: &Step| {
            let all = elements[step.parent].children.iter().copied();
            all.filter(|&child| step.name == "*" || elements[child].name == step.name).collect()
        };
        self.children.entry(step).or_insert_with_key(list).clone()
    }

    fn with_value(&mut self, elements: &[Element], step: Step, attribute: &str, value: &str) -> List {
        let children = self.children_of(elements, step.clone());
        let index = self.by_value.entry((step, attribute.into())).or_insert_with(|| {
            let mut index: HashMap<String, Vec<ElementId>> = HashMap::default();
            for &child in children.iter() {
                if let Some(value) = elements[child].verbatim(attribute) {
                    index.entry(value.into()).or_default().push(child);
                }
            }
            index
        });
        index.get(value).map_or(&[][..], Vec::as_slice).into()
    }

    fn parents_of(&mut self, elements: &[Element], step: Step) -> Result<List> {
        if let Some(known) = self.parents.get(&step) {
            return Ok(known.clone());
        }
        let mut parents = Vec::new();
        let mut seen = HashSet::default();
        let mut waiting = vec![step.parent];
        while let Some(at) = waiting.pop() {
            if seen.insert(at) {
                let children = &elements[at].children;
                if children.iter().any(|&child| step.name == "*" || elements[child].name == step.name) {
                    parents.push(at);
                }
                waiting.extend(children.iter().rev());
            }
        }
        self.spend(elements, seen.len())?;
        Ok(self.parents.entry(step).or_insert(parents.into()).clone())
    }
}

/// The pieces of `text` between the separators that stand outside quotes and brackets.
fn split_outside<'t>(text: &'t str, separator: &str) -> Vec<&'t str> {
    let mut pieces = Vec::new();
    let mut start = 0;
    let mut depth = 0i64;
    let mut quote = None;
    for (at, letter) in text.char_indices() {
        if at >= start && quote.is_none() && depth == 0 && text[at..].starts_with(separator) {
            pieces.push(&text[start..at]);
            start = at + separator.len();
        }
        match (letter, quote) {
            (_, Some(open)) if letter == open => quote = None,
            ('"' | '\'', None) => quote = Some(letter),
            ('[', None) => depth += 1,
            (']', None) => depth -= 1,
            _ => {}
        }
    }
    pieces.push(&text[start..]);
    pieces
}

/// What stands in each pair of brackets.
fn split_predicates(text: &str) -> Option<Vec<&str>> {
    split_outside(text, "[").into_iter().skip(1).map(|piece| Some(piece.trim().strip_suffix(']')?.trim())).collect()
}

/// The attribute and the value of a test such as `@Name="u"`.
fn comparison(test: &str) -> Option<(&str, &str)> {
    let (attribute, quoted) = test.trim().strip_prefix('@')?.split_once('=')?;
    let quote = quoted.trim().chars().next().filter(|quote| matches!(quote, '"' | '\''))?;
    let value = quoted.trim().strip_prefix(quote)?.strip_suffix(quote)?;
    (!value.contains(quote) && !attribute.ends_with('!')).then_some((attribute.trim(), value))
}

/// Whether an element passes a predicate, unless that is not understood.
fn holds(element: &Element, predicate: &str) -> Option<bool> {
    let passes = |test: &str| match (test.trim().strip_prefix("self::"), comparison(test)) {
        (Some(name), _) => Some(element.name == name),
        (_, Some((attribute, value))) => Some(element.verbatim(attribute) == Some(value)),
        _ => None,
    };
    let mut any = false;
    for alternative in split_outside(predicate, " or ") {
        let tests: Option<Vec<bool>> = split_outside(alternative, " and ").into_iter().map(passes).collect();
        any |= !tests?.contains(&false);
    }
    Some(any)
}
