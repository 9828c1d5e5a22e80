//! One APDL command and its arguments.

use meshstore::{Error, Result};

use crate::common::deck::{Parameters, id_from};
use crate::common::fail::error;
use crate::common::text::{Place, parse_float, show};

#[derive(Clone)]
pub(super) struct Command {
    /// In capitals.
    pub(super) name: String,
    arguments: Vec<String>,
    /// The value of each argument that is a number, or an expression of parameters.
    numbers: Vec<Option<f64>>,
    pub(super) place: Place,
}

impl Command {
    pub(super) fn new(text: &str, parameters: &Parameters, place: Place) -> Self {
        let mut fields = text.split(',').map(str::trim);
        let name = fields.next().unwrap_or_default().to_ascii_uppercase();
        let mut arguments: Vec<_> = fields.map(str::to_owned).collect();
        while arguments.pop_if(|argument| argument.is_empty()).is_some() {}
        let value = |text: &String| parse_float(text.as_bytes()).or_else(|| parameters.evaluate(text)?.number());
        Self { name, numbers: arguments.iter().map(value).collect(), arguments, place }
    }

    /// This command with the arguments of a `*REPEAT`, after its count, added to its own.
    pub(super) fn advanced_by(&self, repeat: &Self) -> Result<Self> {
        let mut next = Self { place: repeat.place.clone(), ..self.clone() };
        let len = self.len().max(repeat.len().saturating_sub(1));
        next.arguments.resize(len, String::new());
        next.numbers.resize(len, None);
        for at in 0..len {
            let step = repeat.number(at + 1)?;
            if step != 0.0 {
                let sum = self.number(at)? + step;
                next.arguments[at] = sum.to_string();
                next.numbers[at] = Some(sum);
            }
        }
        Ok(next)
    }

    /// Whether this is the command `name`, which may be cut to four characters.
    pub(super) fn is(&self, name: &str) -> bool {
        self.name == name || self.name.len() >= 4 && name.starts_with(&self.name)
    }

    pub(super) fn is_among(&self, names: &str) -> bool {
        names.split(' ').any(|name| self.is(name))
    }

    pub(super) fn len(&self) -> usize {
        self.arguments.len()
    }

    /// An argument, counted from 0. It is empty past the end.
    pub(super) fn text(&self, at: usize) -> &str {
        self.arguments.get(at).map_or("", String::as_str)
    }

    pub(super) fn word(&self, at: usize) -> String {
        self.text(at).to_ascii_uppercase()
    }

    /// Whether it has the form that `CDWRITE` gives it, which starts with a release such as `R5.3`.
    pub(super) fn is_coded(&self) -> bool {
        self.word(0).starts_with("R5.") || self.word(0) == "UNBL"
    }

    /// An argument as a number, which is 0 if it is blank.
    pub(super) fn number(&self, at: usize) -> Result<f64> {
        match self.numbers.get(at) {
            Some(Some(number)) => Ok(*number),
            _ if self.text(at).is_empty() => Ok(0.0),
            _ => Err(self.expected(at, "a number, or a parameter whose value the file gives")),
        }
    }

    pub(super) fn id(&self, at: usize) -> Result<u32> {
        let number = Some(self.number(at)?).filter(|number| number.fract() == 0.0);
        id_from(number.ok_or_else(|| self.expected(at, "an integer"))? as i64).map_err(|error| self.place.locate(error))
    }

    /// The arguments from `first` on as ids.
    pub(super) fn ids(&self, first: usize) -> Result<Vec<u32>> {
        (first..self.len()).map(|at| self.id(at)).collect()
    }

    pub(super) fn expected(&self, at: usize, what: &str) -> Error {
        let (name, found) = (&self.name, show(self.text(at).as_bytes()));
        self.place.locate(error!(Malformed, "expected {what} in field {} of {name}, found {found}", at + 2))
    }
}
