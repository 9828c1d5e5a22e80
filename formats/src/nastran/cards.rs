//! Lines joined into cards, also where a continuation stands apart from its parent.

use std::path::{Path, PathBuf};

use foldhash::HashSet;
use indexmap::IndexMap;
use meshstore::Result;

use super::card::Card;
use super::line::{Found, Line, Lines};
use crate::common::fail::{bail, ensure};
use crate::common::text::{Place, show};

/// Takes the lines of a deck in turn, and hands on each card when it is whole.
pub(super) struct Cards {
    path: PathBuf,
    /// The card that is being read, unless its name is empty, and the label that its last line ended with.
    card: Card,
    label: Vec<u8>,
    /// Cards whose continuation has not come, and continuations whose card has not, by label.
    parents: IndexMap<Vec<u8>, Card>,
    strays: IndexMap<Vec<u8>, (Line, Place)>,
    /// The labels that end any line of the deck. They are gathered if a continuation does not match the line before.
    labels: Option<HashSet<Vec<u8>>>,
}

pub(super) type Take<'a> = dyn FnMut(&mut Card) -> Result<()> + 'a;

impl Cards {
    pub(super) fn new(path: &Path, lines: &Lines) -> Self {
        let (label, parents, strays, labels) = Default::default();
        Self { path: path.to_owned(), card: Card::new(lines.reader.place()), label, parents, strays, labels }
    }

    pub(super) fn add(&mut self, lines: &Lines, take: &mut Take<'_>) -> Result<()> {
        let line = &lines.line;
        if !line.continues() {
            self.set_aside(take)?;
            let name = line.first.strip_suffix(b"*").unwrap_or(&line.first);
            // meshio writes a quadratic solid as `CTETRA_`.
            let name = name.strip_suffix(b"_").filter(|name| !name.is_empty()).unwrap_or(name);
            let is_name =
                name.len() <= 8 && name[0].is_ascii_alphabetic() && name.iter().all(u8::is_ascii_alphanumeric);
            if !is_name && name[0] != b'=' {
                return Err(lines.reader.expected("the name of a card", &line.first));
            }
            self.card.name.extend(name.iter().map(|&byte| char::from(byte)));
            self.card.fields.clear();
            self.card.text.clear();
            lines.reader.mark(&mut self.card.place);
        } else if !line.parent().is_empty() && line.parent() != self.label {
            if let Some(parent) = self.parents.swap_remove(line.parent()) {
                self.set_aside(take)?;
                self.card = parent;
            } else if self.is_claimed(line.parent())? {
                let twin = self.strays.insert(line.parent().to_vec(), (line.clone(), lines.reader.place()));
                ensure!(twin.is_none(), lines.reader => Malformed, "two continuations have the label {}", show(&line.first));
                return Ok(());
            }
        }
        ensure!(!self.card.name.is_empty(), lines.reader => Malformed, "a continuation follows no card");
        self.append(line);
        Ok(())
    }

    /// Whether the last card is a grid that lacks its third coordinate, as one does that is cut off.
    pub(super) fn ends_within_grid(&self) -> bool {
        self.card.name == "GRID" && self.card.fields.get(4).is_empty()
    }

    /// Hands on all that is left.
    pub(super) fn finish(&mut self, take: &mut Take<'_>) -> Result<()> {
        self.set_aside(take)?;
        if let Some((line, place)) = self.strays.values().next() {
            bail!(place => Malformed, "no card is continued by {}", show(&line.first));
        }
        self.parents.drain(..).try_for_each(|(_, mut card)| take(&mut card))
    }

    fn append(&mut self, line: &Line) {
        if !line.is_large() {
            self.card.fields.pad(8);
        }
        line.fields.iter().for_each(|field| self.card.fields.push(field));
        self.card.text.extend_from_slice(&line.text);
        self.label.clone_from(&line.label);
    }

    /// Hands on the current card, unless it waits for a continuation.
    fn set_aside(&mut self, take: &mut Take<'_>) -> Result<()> {
        while let Some((line, _)) = self.strays.swap_remove(&self.label) {
            self.append(&line);
        }
        if !self.label.is_empty() {
            let earlier = self.parents.insert(std::mem::take(&mut self.label), self.card.clone());
            earlier.map_or(Ok(()), |mut card| take(&mut card))?;
        } else if !self.card.name.is_empty() {
            take(&mut self.card)?;
        }
        self.card.name.clear();
        Ok(())
    }

    /// Whether any line of the deck ends with this label.
    fn is_claimed(&mut self, label: &[u8]) -> Result<bool> {
        if self.labels.is_none() {
            let (mut lines, labels) = (Lines::open(&self.path)?, self.labels.insert(HashSet::default()));
            loop {
                match lines.advance()? {
                    Found::End => break,
                    Found::Bulk if !lines.line.label.is_empty() => _ = labels.insert(lines.line.label.clone()),
                    _ => {}
                }
            }
        }
        Ok(self.labels.as_ref().is_some_and(|labels| labels.contains(label)))
    }
}
