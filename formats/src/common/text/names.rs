//! Names made safe and unique for a format, so that a user's text never becomes syntax.

use foldhash::{HashMap, HashSet};

use crate::Report;

/// What a format accepts as a name.
#[derive(Clone, Copy)]
pub(crate) struct NameRules {
    /// The longest name, in bytes; at least 16.
    pub(crate) max_len: usize,
    /// The characters that may stand anywhere. `_` and digits must be among them; control characters never are.
    pub(crate) allowed: fn(char) -> bool,
    pub(crate) starts_with_letter: bool,
    /// Whether names that differ only in letter case are the same.
    pub(crate) ignores_case: bool,
}

impl NameRules {
    /// The nearest name to `name` that the format accepts.
    fn fitted(self, name: &str) -> String {
        let mut stem: String =
            name.chars().map(|c| if (self.allowed)(c) && !c.is_control() { c } else { '_' }).collect();
        if stem.is_empty() || self.starts_with_letter && !stem.starts_with(|c: char| c.is_ascii_alphabetic()) {
            stem.insert_str(0, "N_");
        }
        stem.truncate(stem.floor_char_boundary(self.max_len));
        stem
    }

    /// What two names share if the format takes them for one.
    fn key(self, name: &str) -> String {
        if self.ignores_case { name.to_uppercase() } else { name.to_owned() }
    }
}

/// The names given out in one name space of one output file.
pub(crate) struct Names {
    rules: NameRules,
    taken: HashSet<String>,
    given: HashMap<String, String>,
    /// The names that are taken for the first caller who asks for exactly them.
    reserved: HashSet<String>,
    /// The last suffix tried for each stem, so that many clashes stay cheap.
    suffixes: HashMap<String, u64>,
}

impl Names {
    pub(crate) fn new(rules: NameRules) -> Self {
        Self {
            rules,
            taken: HashSet::default(),
            reserved: HashSet::default(),
            given: HashMap::default(),
            suffixes: HashMap::default(),
        }
    }

    /// Keeps those of `names` that suit the format for their owners, so that no changed name comes to take one.
    pub(crate) fn reserve<'n>(&mut self, names: impl IntoIterator<Item = &'n str>) {
        for name in names {
            if self.rules.fitted(name) == name && self.taken.insert(self.rules.key(name)) {
                self.reserved.insert(name.to_owned());
            }
        }
    }

    /// The name to write for `name`: the same on every call.
    pub(crate) fn get(&mut self, name: &str, report: &mut Report) -> String {
        if let Some(given) = self.given.get(name) {
            return given.clone();
        }
        let given = self.fresh(name, report);
        self.given.insert(name.to_owned(), given.clone());
        given
    }

    /// A name like `name` that was not given out before. A change is reported.
    pub(crate) fn fresh(&mut self, name: &str, report: &mut Report) -> String {
        let given = self.invent(name);
        Self::report_change(name, &given, report);
        given
    }

    /// Reports that `name` is written as `given`, if the two differ.
    pub(crate) fn report_change(name: &str, given: &str, report: &mut Report) {
        if given != name {
            report.count("names changed to suit the format", &format!("{name:?} to {given:?}"));
        }
    }

    /// As [`Names::fresh`] without a warning, for a name that the writer makes up or reserves.
    pub(crate) fn invent(&mut self, name: &str) -> String {
        if let Some(name) = self.reserved.take(name) {
            return name;
        }
        let rules = self.rules;
        let stem = rules.fitted(name);
        let mut given = stem.clone();
        while !self.taken.insert(rules.key(&given)) {
            let number = self.suffixes.entry(rules.key(&stem)).or_insert(1);
            *number += 1;
            let suffix = format!("_{number}");
            given =
                format!("{}{suffix}", &stem[..stem.floor_char_boundary(rules.max_len.saturating_sub(suffix.len()))]);
        }
        given
    }
}
