//! Kept text as a list of entries. Each is a line `@tag`, with words after tabs, and the lines up to the next.

const MARK: char = '@';

/// Kept text that is being put together.
#[derive(Clone, Default)]
pub(crate) struct KeptText {
    text: String,
    /// Whether it holds anything that a deck written from the model alone would lack.
    pub(crate) has_analysis: bool,
}

impl KeptText {
    pub(crate) fn is_empty(&self) -> bool {
        self.text.is_empty()
    }

    /// Starts an entry.
    pub(crate) fn begin(&mut self, tag: &str, words: &[&str]) {
        self.text.push(MARK);
        self.text.push_str(tag);
        for word in words {
            self.text.push('\t');
            self.text.extend(word.chars().map(|c| if c.is_control() { ' ' } else { c }));
        }
        self.text.push('\n');
    }

    /// Adds lines to the last entry. One that looks like the start of another is moved a column to the right.
    pub(crate) fn add_lines(&mut self, lines: &str) {
        for line in lines.lines() {
            if line.starts_with(MARK) {
                self.text.push(' ');
            }
            self.text.push_str(line);
            self.text.push('\n');
        }
    }

    pub(super) fn prepend(&mut self, tag: &str) {
        self.text.insert_str(0, &format!("{MARK}{tag}\n"));
    }

    pub(super) fn into_string(self) -> String {
        self.text
    }
}

#[derive(Clone, Copy)]
pub(crate) struct Entry<'a> {
    pub(crate) tag: &'a str,
    words: &'a str,
    pub(crate) text: &'a str,
}

impl<'a> Entry<'a> {
    /// A word after the tag, counted from 0. It is empty past the end.
    pub(crate) fn word(&self, position: usize) -> &'a str {
        self.words.split('\t').nth(position).unwrap_or_default()
    }

    pub(crate) fn number(&self, position: usize) -> Option<u64> {
        self.word(position).parse().ok()
    }
}

pub(crate) fn entries(text: &str) -> impl Iterator<Item = Entry<'_>> {
    let mut rest = text;
    std::iter::from_fn(move || {
        let entry = rest.strip_prefix(MARK)?;
        let end = entry.find("\n@").map_or(entry.len(), |newline| newline + 1);
        rest = &entry[end..];
        let (head, text) = entry[..end].split_once('\n').unwrap_or((&entry[..end], ""));
        let (tag, words) = head.split_once('\t').unwrap_or((head, ""));
        Some(Entry { tag, words, text })
    })
}
