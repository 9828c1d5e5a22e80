//! Works out a `DataItem` that is a function of others, such as `JOIN($0, $1, 0 * $1)`.

use meshstore::Result;

use crate::common::fail::{bail, ensure, error};

const MAX_LENGTH: usize = 1024;
/// How many times longer than all its arguments a function's result may be.
const MAX_GROWTH: usize = 16;

type Function = fn(f64) -> f64;

const FUNCTIONS: [(&str, Function); 10] = [
    ("ABS", f64::abs),
    ("SQRT", f64::sqrt),
    ("EXP", f64::exp),
    ("LOG", f64::ln),
    ("SIN", f64::sin),
    ("COS", f64::cos),
    ("TAN", f64::tan),
    ("ASIN", f64::asin),
    ("ACOS", f64::acos),
    ("ATAN", f64::atan),
];

/// `arguments` are the arrays that `$0`, `$1` and so on stand for.
pub(super) fn evaluate(expression: &str, arguments: &[Vec<f64>]) -> Result<Vec<f64>> {
    ensure!(expression.len() <= MAX_LENGTH, Limit, "a function is longer than the limit of {MAX_LENGTH} bytes");
    let limit = MAX_GROWTH * (arguments.iter().map(Vec::len).sum::<usize>() + 1);
    let mut parser = Evaluator { rest: expression, arguments, limit, depth: 0 };
    let result = parser.list()?;
    ensure!(parser.rest.trim().is_empty(), Unsupported, "the function {expression:?} cannot be worked out");
    Ok(result)
}

struct Evaluator<'a> {
    rest: &'a str,
    arguments: &'a [Vec<f64>],
    limit: usize,
    depth: usize,
}

impl<'a> Evaluator<'a> {
    fn take_sign(&mut self, signs: &str) -> Option<char> {
        let sign = self.rest.trim_start().chars().next().filter(|&sign| signs.contains(sign))?;
        self.rest = &self.rest.trim_start()[1..];
        Some(sign)
    }

    fn take_while(&mut self, is_wanted: impl Fn(char) -> bool) -> &'a str {
        let text = self.rest.trim_start();
        let (word, rest) = text.split_at(text.find(|letter| !is_wanted(letter)).unwrap_or(text.len()));
        self.rest = rest;
        word
    }

    /// Arrays that commas interlace, or that semicolons lay end to end.
    fn list(&mut self) -> Result<Vec<f64>> {
        let mut arrays = vec![self.sum()?];
        let mut separator = None;
        while let Some(sign) = self.take_sign(",;") {
            ensure!(*separator.get_or_insert(sign) == sign, Unsupported, "a function mixes commas and semicolons");
            arrays.push(self.sum()?);
            let longest = arrays.iter().map(Vec::len).max().unwrap_or(0);
            ensure!(longest * arrays.len() <= self.limit, Limit, "a function repeats its arguments too often");
        }
        if separator != Some(',') {
            return Ok(arrays.concat());
        }
        let len = common_len(&arrays)?;
        Ok((0..len).flat_map(|at| arrays.iter().map(move |array| array[at % array.len()])).collect())
    }

    fn sum(&mut self) -> Result<Vec<f64>> {
        let mut sum = self.term()?;
        while let Some(sign) = self.take_sign("+-") {
            sum = combine([sum, self.term()?], |a, b| if sign == '+' { a + b } else { a - b })?;
        }
        Ok(sum)
    }

    fn term(&mut self) -> Result<Vec<f64>> {
        let mut term = self.factor()?;
        while let Some(sign) = self.take_sign("*/") {
            term = combine([term, self.factor()?], |a, b| if sign == '*' { a * b } else { a / b })?;
        }
        Ok(term)
    }

    fn factor(&mut self) -> Result<Vec<f64>> {
        self.depth += 1;
        ensure!(self.depth <= 32, Limit, "a function nests too deep");
        let factor = match self.take_sign("-$") {
            Some('-') => self.factor()?.into_iter().map(|number| -number).collect(),
            Some(_) => {
                let position = self.take_while(|letter| letter.is_ascii_digit());
                let found = position.parse().ok().and_then(|position: usize| self.arguments.get(position));
                found.ok_or_else(|| error!(Malformed, "a function has no argument ${position}"))?.clone()
            }
            None => match fast_float2::parse_partial::<f64, _>(self.rest.trim_start()) {
                Ok((number, used)) => {
                    self.rest = &self.rest.trim_start()[used..];
                    vec![number]
                }
                Err(_) => self.call()?,
            },
        };
        self.depth -= 1;
        Ok(factor)
    }

    /// Brackets, with or without the name of a function in front.
    fn call(&mut self) -> Result<Vec<f64>> {
        let name = self.take_while(|letter| letter.is_ascii_alphabetic()).to_ascii_uppercase();
        let function = FUNCTIONS.iter().find(|(known, _)| *known == name).map(|(_, function)| function);
        if function.is_none() && !matches!(name.as_str(), "" | "JOIN") || self.take_sign("(").is_none() {
            bail!(Unsupported, "a function cannot be worked out from \"{name}{}\" on", self.rest);
        }
        let inside = self.list()?;
        ensure!(self.take_sign(")").is_some(), Unsupported, "a function cannot be worked out from {:?} on", self.rest);
        Ok(match function {
            Some(function) => inside.into_iter().map(function).collect(),
            None => inside,
        })
    }
}

/// The length that arrays have, but for those of one number, which stands for all.
fn common_len(arrays: &[Vec<f64>]) -> Result<usize> {
    let len = arrays.iter().map(Vec::len).find(|&len| len != 1).unwrap_or(1);
    ensure!(
        arrays.iter().all(|array| [1, len].contains(&array.len())),
        Malformed,
        "a function's arrays differ in length"
    );
    Ok(len)
}

fn combine(pair: [Vec<f64>; 2], operation: impl Fn(f64, f64) -> f64) -> Result<Vec<f64>> {
    let len = common_len(&pair)?;
    let [left, right] = pair;
    Ok((0..len).map(|at| operation(left[at % left.len()], right[at % right.len()])).collect())
}
