//! What the user sees: results, warnings, errors and progress, in which no name can steer the terminal.

use std::{
    fmt::Display,
    io::{self, Write},
    path::Path,
    time::Duration,
};

use indicatif::{ProgressBar, ProgressFinish, ProgressStyle};
use meshstore::{Context, Progress, Result};
use meshstore_formats::Report;

/// Whether a terminal would obey the character, or turn the text around it, rather than show it.
fn is_command(letter: char) -> bool {
    letter.is_control() || matches!(letter, '\u{2028}'..='\u{202e}' | '\u{2066}'..='\u{2069}')
}

/// `text` on one line, with its control characters escaped.
pub(crate) fn printable(text: impl Display) -> String {
    let mut shown = String::new();
    for letter in text.to_string().chars() {
        if is_command(letter) { shown.extend(letter.escape_default()) } else { shown.push(letter) }
    }
    shown
}

/// Whether anyone still reads standard output.
#[derive(PartialEq)]
pub(crate) enum Audience {
    Listening,
    Gone,
}

/// The results of a command, for standard output.
#[derive(Default)]
pub(crate) struct Output(String);

impl Output {
    pub(crate) fn line(&mut self, text: impl Display) {
        self.verbatim(&printable(text));
        self.0.push('\n');
    }

    /// Adds text that holds nothing from a file.
    pub(crate) fn verbatim(&mut self, text: &str) {
        self.0.push_str(text);
    }

    pub(crate) fn json(&mut self, value: &serde_json::Value) {
        self.json_text(&format!("{value:#}\n"));
    }

    pub(crate) fn json_line(&mut self, value: &serde_json::Value) {
        self.json_text(&format!("{value}\n"));
    }

    fn json_text(&mut self, text: &str) {
        // JSON's own escapes stop short of DEL, the C1 controls and the marks of direction.
        for letter in text.chars() {
            if letter != '\n' && is_command(letter) {
                self.verbatim(&format!("\\u{:04x}", u32::from(letter)));
            } else {
                self.0.push(letter);
            }
        }
    }

    /// Writes the results so far. A reader that has seen enough, as `head` does, is no failure.
    pub(crate) fn flush(&mut self) -> Result<Audience> {
        let text = std::mem::take(&mut self.0);
        let mut stdout = io::stdout().lock();
        match stdout.write_all(text.as_bytes()).and_then(|()| stdout.flush()) {
            Err(error) if error.kind() == io::ErrorKind::BrokenPipe => Ok(Audience::Gone),
            outcome => outcome.map(|()| Audience::Listening).context(|| "standard output"),
        }
    }
}

fn tell(label: &str, message: impl Display) {
    // There is nowhere else to report a failure of standard error.
    let _ = writeln!(io::stderr(), "{label}: {}", printable(message));
}

pub(crate) fn warn(message: impl Display) {
    tell("warning", message);
}

pub(crate) fn error(message: impl Display) {
    tell("error", message);
}

/// A progress bar on standard error, if that is a terminal. It spins until it is told a total, and goes when dropped.
pub(crate) struct Bar(ProgressBar);

impl Bar {
    pub(crate) fn new(verb: &str, path: &Path) -> Self {
        let message = printable(format_args!("{verb} {}", path.display()));
        let bar = ProgressBar::new_spinner().with_message(message).with_finish(ProgressFinish::AndClear);
        if !bar.is_hidden() {
            bar.enable_steady_tick(Duration::from_millis(100));
        }
        Self(bar)
    }

    fn show(&self, done: u64, total: u64) {
        if self.0.length().is_none()
            && let Ok(style) = ProgressStyle::with_template("{spinner} {msg} {wide_bar} {percent:>3}%")
        {
            self.0.set_style(style);
        }
        self.0.set_length(total);
        self.0.set_position(done);
    }

    /// A callback for the store's long operations.
    pub(crate) fn follower(self) -> impl FnMut(Progress) {
        move |progress| self.show(progress.done, progress.total)
    }
}

/// Reads or writes the file at `path` behind a progress bar, and then shows the warnings.
pub(crate) fn reporting<T>(verb: &str, path: &Path, work: impl FnOnce(&mut Report) -> Result<T>) -> Result<T> {
    let bar = Bar::new(verb, path);
    let mut report = Report::with_progress(move |done, total| bar.show(done, total));
    let (outcome, warnings) = (work(&mut report), report.warnings());
    drop(report);
    let file = path.display().to_string();
    for warning in warnings.iter().filter(|_| outcome.is_ok()) {
        if warning.starts_with(&file) { warn(warning) } else { warn(format_args!("{file}: {warning}")) }
    }
    outcome
}
