//! The sections, materials and surfaces that the kept analysis has lines for.

use foldhash::HashMap;

/// What is written where the analysis defines something.
pub(super) enum Wording {
    /// The deck's own lines, since the model still has what they say.
    Kept,
    /// The model has changed it.
    New {
        /// The parameters of a section that name something in the analysis.
        references: String,
        /// The model's version, until it has been written. A set or a surface has none, as it is written with the others.
        text: Option<String>,
    },
}

/// The wording of each definition, by its tag and its name in capitals.
#[derive(Default)]
pub(super) struct Definitions(HashMap<(String, String), Wording>);

impl Definitions {
    pub(super) fn insert(&mut self, tag: &str, name: &str, wording: Wording) {
        let known = self.0.entry(key(tag, name)).or_insert(Wording::Kept);
        // If one of several passages for a name is out of date, all are.
        if !matches!(wording, Wording::Kept) {
            *known = wording;
        }
    }

    pub(super) fn get_mut(&mut self, tag: &str, name: &str) -> Option<&mut Wording> {
        self.0.get_mut(&key(tag, name))
    }

    pub(super) fn is_kept(&self, tag: &str, name: &str) -> bool {
        matches!(self.0.get(&key(tag, name)), Some(Wording::Kept))
    }
}

fn key(tag: &str, name: &str) -> (String, String) {
    (tag.to_owned(), name.replace('"', "").to_uppercase())
}
