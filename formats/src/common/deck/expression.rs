//! Named parameters, and the arithmetic that defines them.

use std::fmt;

use foldhash::HashMap;

use crate::common::text::parse_float;

/// The deepest nesting in an expression, and the longest text that one may give.
const MAX_DEPTH: usize = 64;
const MAX_TEXT: usize = 256;

#[derive(Clone, Copy, PartialEq)]
pub(crate) enum Dialect {
    /// Letter case matters, and a quotient of integers is rounded down.
    Abaqus,
    /// Letter case does not matter, and all numbers are real.
    Ansys,
}

#[derive(Clone)]
pub(crate) enum Operand {
    Integer(f64),
    Real(f64),
    Text(String),
}

impl Operand {
    pub(crate) fn number(&self) -> Option<f64> {
        match *self {
            Self::Integer(number) | Self::Real(number) => Some(number).filter(|number| number.is_finite()),
            Self::Text(_) => None,
        }
    }
}

impl fmt::Display for Operand {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Integer(number) => write!(f, "{number}"),
            Self::Real(number) => write!(f, "{number:?}"),
            Self::Text(text) => f.write_str(text),
        }
    }
}

pub(crate) struct Parameters {
    dialect: Dialect,
    values: HashMap<String, Operand>,
}

impl Parameters {
    pub(crate) fn new(dialect: Dialect) -> Self {
        Self { dialect, values: HashMap::default() }
    }

    pub(crate) fn is_empty(&self) -> bool {
        self.values.is_empty()
    }

    pub(crate) fn get(&self, name: &str) -> Option<&Operand> {
        self.values.get(&self.key(name))
    }

    /// Gives `name` the value of `expression`. If that has none, neither has the name, and its use is the error.
    pub(crate) fn define(&mut self, name: &str, expression: &str) {
        match self.evaluate(expression) {
            Some(value) => self.values.insert(self.key(name), value),
            None => self.values.remove(&self.key(name)),
        };
    }

    pub(crate) fn evaluate(&self, expression: &str) -> Option<Operand> {
        let mut parser = Parser { parameters: self, rest: expression, depth: 0 };
        parser.above(0).filter(|_| parser.rest.trim().is_empty())
    }

    fn key(&self, name: &str) -> String {
        if self.dialect == Dialect::Ansys { name.trim().to_ascii_lowercase() } else { name.trim().to_owned() }
    }
}

struct Parser<'a> {
    parameters: &'a Parameters,
    rest: &'a str,
    depth: usize,
}

/// Each operator, how tightly it binds, and how tightly what follows it must.
const OPERATORS: [(&str, u8, u8); 7] =
    [("**", 4, 2), ("//", 2, 2), ("*", 2, 2), ("/", 2, 2), ("%", 2, 2), ("+", 1, 1), ("-", 1, 1)];

impl<'a> Parser<'a> {
    /// The expression whose operators all bind more tightly than `level`.
    fn above(&mut self, level: u8) -> Option<Operand> {
        self.depth = Some(self.depth + 1).filter(|&depth| depth <= MAX_DEPTH)?;
        let mut left = self.operand()?;
        while let Some(&(sign, binds, right)) =
            OPERATORS.iter().find(|(sign, ..)| self.rest.trim_start().starts_with(sign))
            && binds > level
        {
            self.take(sign);
            left = combine(left, sign, self.above(right)?)?;
        }
        self.depth -= 1;
        Some(left)
    }

    fn operand(&mut self) -> Option<Operand> {
        if let Some(sign) = ["-", "+"].into_iter().find(|sign| self.take(sign)) {
            return combine(Operand::Integer(0.0), sign, self.above(2)?);
        }
        if self.take("(") {
            return self.above(0).filter(|_| self.take(")"));
        }
        if let Some(quote) = ["'", "\""].into_iter().find(|quote| self.take(quote)) {
            let text;
            (text, self.rest) = self.rest.split_once(quote)?;
            return (text.len() <= MAX_TEXT).then(|| Operand::Text(text.to_owned()));
        }
        let word = self.word();
        let word = word.strip_prefix("math.").unwrap_or(word);
        if word.starts_with(|c: char| c.is_ascii_digit() || c == '.') {
            let whole = self.parameters.dialect == Dialect::Abaqus && word.bytes().all(|byte| byte.is_ascii_digit());
            return parse_float(word.as_bytes()).map(if whole { Operand::Integer } else { Operand::Real });
        }
        if !self.take("(") {
            let pi = || (word == "pi").then_some(Operand::Real(std::f64::consts::PI));
            return self.parameters.get(word).cloned().or_else(pi);
        }
        let mut arguments = vec![self.above(0)?];
        while self.take(",") {
            arguments.push(self.above(0)?);
        }
        call(&self.parameters.key(word), &arguments).filter(|_| self.take(")"))
    }

    /// A name or a number.
    fn word(&mut self) -> &'a str {
        let (bytes, word) = (self.rest.as_bytes(), self.rest);
        let is_number = bytes.first().is_some_and(|byte| byte.is_ascii_digit() || *byte == b'.');
        let goes_on = |&at: &usize| match bytes[at] {
            b'+' | b'-' => is_number && at > 0 && b"eEdD".contains(&bytes[at - 1]),
            byte => byte.is_ascii_alphanumeric() || b"_.".contains(&byte),
        };
        let length = (0..bytes.len()).take_while(goes_on).count();
        self.rest = &word[length..];
        &word[..length]
    }

    fn take(&mut self, sign: &str) -> bool {
        self.rest = self.rest.trim_start();
        self.rest.strip_prefix(sign).map(|rest| self.rest = rest).is_some()
    }
}

fn combine(left: Operand, sign: &str, right: Operand) -> Option<Operand> {
    if let (Operand::Text(a), "+", Operand::Text(b)) = (&left, sign, &right) {
        return (a.len() + b.len() <= MAX_TEXT).then(|| Operand::Text(format!("{a}{b}")));
    }
    let (a, b) = (left.number()?, right.number()?);
    let value = match sign {
        "+" => a + b,
        "-" => a - b,
        "*" => a * b,
        "/" => a / b,
        "//" => (a / b).floor(),
        "%" => a - b * (a / b).floor(),
        _ => a.powf(b),
    };
    let whole = matches!((left, right), (Operand::Integer(_), Operand::Integer(_))) && (sign != "**" || b >= 0.0);
    Some(if whole { Operand::Integer(value.floor()) } else { Operand::Real(value) })
}

fn call(function: &str, arguments: &[Operand]) -> Option<Operand> {
    let numbers = arguments.iter().map(Operand::number).collect::<Option<Vec<_>>>()?;
    let apply: fn(f64) -> f64 = match (function, arguments) {
        ("pow", [base, exponent]) => return combine(base.clone(), "**", exponent.clone()),
        ("str", [value]) => return Some(Operand::Text(value.to_string())),
        ("int", [_]) => return Some(Operand::Integer(numbers[0].trunc())),
        ("abs", [Operand::Integer(number)]) => return Some(Operand::Integer(number.abs())),
        ("min" | "max", [_, ..]) => {
            let pairs = arguments.iter().zip(&numbers);
            let by_value = |a: &(&Operand, &f64), b: &(&Operand, &f64)| a.1.total_cmp(b.1);
            let extreme = if function == "min" { pairs.min_by(by_value) } else { pairs.max_by(by_value) };
            return extreme.map(|(operand, _)| operand.clone());
        }
        ("atan2", [_, _]) => return Some(Operand::Real(numbers[0].atan2(numbers[1]))),
        ("hypot", [_, _]) => return Some(Operand::Real(numbers[0].hypot(numbers[1]))),
        ("fmod" | "mod", [_, _]) => return Some(Operand::Real(numbers[0] % numbers[1])),
        ("sign", [_, _]) => return Some(Operand::Real(numbers[0].copysign(numbers[1]))),
        ("round", [_, _]) => {
            let scale = 10f64.powf(numbers[1]);
            return Some(Operand::Real((numbers[0] * scale).round() / scale));
        }
        ("abs" | "fabs", [_]) => f64::abs,
        ("round" | "nint", [_]) => f64::round,
        ("floor", [_]) => f64::floor,
        ("ceil", [_]) => f64::ceil,
        ("radians", [_]) => f64::to_radians,
        ("degrees", [_]) => f64::to_degrees,
        ("sinh", [_]) => f64::sinh,
        ("cosh", [_]) => f64::cosh,
        ("tanh", [_]) => f64::tanh,
        ("float", [_]) => |number| number,
        ("sqrt", [_]) => f64::sqrt,
        ("exp", [_]) => f64::exp,
        ("log", [_]) => f64::ln,
        ("log10", [_]) => f64::log10,
        ("sin", [_]) => f64::sin,
        ("cos", [_]) => f64::cos,
        ("tan", [_]) => f64::tan,
        ("asin", [_]) => f64::asin,
        ("acos", [_]) => f64::acos,
        ("atan", [_]) => f64::atan,
        _ => return None,
    };
    Some(Operand::Real(apply(numbers[0])))
}
