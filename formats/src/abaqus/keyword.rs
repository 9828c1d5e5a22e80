//! A keyword line and its parameters, with what was cut short spelled out.

use meshstore::{Error, Result};

use super::keywords::plain;
use super::spelling::{Expansion, Unknown, expand, parameters_of, whole_keyword};
use crate::Report;
use crate::common::fail::{bail, ensure, error};
use crate::common::text::{Place, show};

/// A keyword line, with those that continue it.
pub(super) struct Keyword {
    /// In capitals and without blanks.
    pub(super) name: String,
    /// As a message shows it: `*SOLID SECTION`.
    pub(super) shown: String,
    /// The names in capitals, and the values without quotes.
    pub(super) parameters: Vec<(String, String)>,
    pub(super) place: Place,
    /// Its lines as the deck has them, if the analysis is kept.
    pub(super) text: String,
}

impl Keyword {
    /// The keyword that these fields make.
    pub(super) fn new(fields: &[String], text: String, place: Place, report: &mut Report) -> Result<Self> {
        let Some((first, rest)) = fields.split_first() else { bail!(place => Malformed, "a keyword has no name") };
        let given = first.trim_start_matches('*');
        ensure!(given.len() <= 80 && !given.contains('='), place => Malformed, "{} is no keyword", show(first.as_bytes()));
        let mut keyword =
            Self { name: plain(given), shown: format!("*{}", capitals(given)), parameters: Vec::new(), place, text };
        if let Some(whole) = whole_keyword(&keyword.name) {
            keyword.name = whole.to_owned();
            keyword.shown = format!("*{}", whole.replace("GENERAL", " GENERAL").replace("SECTION", " SECTION"));
        }
        for field in rest.iter().filter(|field| !field.is_empty()) {
            let (name, value) = field.split_once('=').unwrap_or((field, ""));
            let name = keyword.whole_parameter(capitals(name), report)?;
            keyword.parameters.push((name, value.trim().to_owned()));
        }
        Ok(keyword)
    }

    /// The parameter that `given` is, or is short for.
    fn whole_parameter(&self, given: String, report: &mut Report) -> Result<String> {
        let Some((known, unknown)) = parameters_of(&self.name) else { return Ok(given) };
        let (start, shown) = (plain(&given), &self.shown);
        match (expand(&start, known), unknown) {
            (Expansion::One(whole), _) if whole != start => return Ok(whole.to_owned()),
            (Expansion::One(_), _) | (_, Unknown::Expected) => {}
            (Expansion::Several, _) => {
                bail!(self.place => Malformed, "{given} is short for several parameters of {shown}; spell it out")
            }
            (Expansion::None, Unknown::Refused) => bail!(
                self.place => Unsupported,
                "the parameter {} of {shown} is not known, and might change the geometry", show(given.as_bytes())
            ),
            (Expansion::None, Unknown::Reported) => {
                report.count("unknown parameters skipped", &format!("{given} of {shown}"));
            }
        }
        Ok(given)
    }

    /// The value of a parameter, which is empty for a flag.
    pub(super) fn get(&self, name: &str) -> Option<&str> {
        self.parameters.iter().find(|(known, _)| plain(known) == plain(name)).map(|(_, value)| value.as_str())
    }

    pub(super) fn has(&self, name: &str) -> bool {
        self.get(name).is_some()
    }

    /// The value of a parameter, unless it is missing or empty.
    pub(super) fn named(&self, name: &str) -> Option<&str> {
        self.get(name).filter(|value| !value.is_empty())
    }

    /// The value of a parameter that chooses among words, in capitals; empty if it is missing.
    pub(super) fn choice(&self, name: &str) -> String {
        plain(self.get(name).unwrap_or_default())
    }

    /// As [`choice`](Self::choice), spelled out if it is short for one of `words`.
    pub(super) fn choice_among(&self, name: &str, words: &[&str]) -> String {
        let given = self.choice(name);
        match expand(&given, words.iter().copied()) {
            Expansion::One(word) => word.to_owned(),
            Expansion::Several | Expansion::None => given,
        }
    }

    pub(super) fn require(&self, name: &str) -> Result<&str> {
        self.named(name).ok_or_else(|| self.place.locate(error!(Malformed, "{} needs {name}=", self.shown)))
    }

    /// A parameter that is a number. Without a default it is required.
    pub(super) fn number<T: std::str::FromStr>(&self, name: &str, default: Option<T>) -> Result<T> {
        if let (None, Some(default)) = (self.named(name), default) {
            return Ok(default);
        }
        let value = self.require(name)?;
        let wrong = || error!(Malformed, "expected a number for {name}, found {}", show(value.as_bytes()));
        value.parse().map_err(|_| self.place.locate(wrong()))
    }

    /// The error for a parameter that changes the geometry in a way that is not read.
    pub(super) fn unsupported(&self, name: &str) -> Error {
        let value = self.named(name).map(|value| format!(" = {}", show(value.as_bytes()))).unwrap_or_default();
        self.place.locate(error!(Unsupported, "{} with {name}{value} is not supported", self.shown))
    }

    pub(super) fn refuse(&self, names: &[&str]) -> Result<()> {
        names.iter().find(|name| self.has(name)).map_or(Ok(()), |name| Err(self.unsupported(name)))
    }
}

fn capitals(text: &str) -> String {
    text.split_whitespace().collect::<Vec<_>>().join(" ").to_ascii_uppercase()
}
