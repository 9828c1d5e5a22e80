//! What a reader or writer tells its caller besides the result: warnings and progress.

use std::fmt;

use indexmap::{IndexMap, IndexSet};

/// The most distinct warnings that are kept, and the most names that one warning lists.
const MAX_WARNINGS: usize = 1000;
const MAX_NAMES: usize = 100;

/// Collects the warnings of reads and writes, and passes their progress on.
///
/// ```
/// let mut report = meshstore_formats::Report::new();
/// report.warn("the set \"a,b\" is written as \"a_b\"");
/// assert_eq!(report.take_warnings().len(), 1);
/// assert!(report.warnings().is_empty());
/// ```
#[derive(Default)]
pub struct Report {
    warnings: IndexSet<String>,
    overflowed: bool,
    counted: IndexMap<String, Tally>,
    progress: Option<Box<dyn FnMut(u64, u64) + Send>>,
}

#[derive(Default)]
struct Tally {
    names: IndexMap<String, u64>,
    others: u64,
}

impl Report {
    /// A report that ignores progress.
    pub fn new() -> Self {
        Self::default()
    }

    /// A report that calls `progress(done, total)` now and then. The unit is bytes or items, as suits the format.
    pub fn with_progress(progress: impl FnMut(u64, u64) + Send + 'static) -> Self {
        Self { progress: Some(Box::new(progress)), ..Self::default() }
    }

    /// Adds a warning, unless it is there already.
    pub fn warn(&mut self, message: impl fmt::Display) {
        let message = message.to_string();
        if self.warnings.len() < MAX_WARNINGS {
            self.warnings.insert(message);
        } else {
            self.overflowed |= !self.warnings.contains(&message);
        }
    }

    /// Counts `name` in the one warning that starts with `heading`.
    pub(crate) fn count(&mut self, heading: &str, name: &str) {
        let tally = match self.counted.get_mut(heading) {
            Some(tally) => tally,
            None => self.counted.entry(heading.to_owned()).or_default(),
        };
        if let Some(count) = tally.names.get_mut(name) {
            *count += 1;
        } else if tally.names.len() < MAX_NAMES {
            tally.names.insert(name.to_owned(), 1);
        } else {
            tally.others += 1;
        }
    }

    /// Tells the caller that `done` of `total` units of work are finished.
    pub(crate) fn progress(&mut self, done: u64, total: u64) {
        if let Some(progress) = &mut self.progress {
            progress(done.min(total), total);
        }
    }

    /// The warnings so far, each on one line and free of control characters.
    pub fn warnings(&self) -> Vec<String> {
        let counted = self.counted.iter().map(|(heading, tally)| format!("{heading}: {tally}"));
        let overflow = self.overflowed.then(|| format!("only the first {MAX_WARNINGS} warnings are shown"));
        self.warnings.iter().cloned().chain(counted).chain(overflow).map(|text| printable(&text)).collect()
    }

    /// Returns the warnings and forgets them, so that the report can serve another file.
    pub fn take_warnings(&mut self) -> Vec<String> {
        let warnings = self.warnings();
        *self = Self { progress: self.progress.take(), ..Self::default() };
        warnings
    }
}

/// `text` with control characters and odd spaces escaped, so that they show and cannot steer a terminal.
pub(crate) fn printable(text: &str) -> String {
    let mut shown = String::with_capacity(text.len());
    for letter in text.chars() {
        if letter.is_control() || letter.is_whitespace() && letter != ' ' {
            shown.extend(letter.escape_default())
        } else {
            shown.push(letter)
        }
    }
    shown
}

impl fmt::Display for Tally {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        for (position, (name, count)) in self.names.iter().enumerate() {
            write!(f, "{}{name}", if position == 0 { "" } else { ", " })?;
            if *count > 1 {
                write!(f, " ({count})")?;
            }
        }
        if self.others > 0 { write!(f, " and {} more", self.others) } else { Ok(()) }
    }
}

impl fmt::Debug for Report {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Report").field("warnings", &self.warnings()).finish_non_exhaustive()
    }
}
